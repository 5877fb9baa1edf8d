import type { FitFunction } from "./fitting";
import type { MethodFunction } from "./types";

/** Each method's function, by "kind name", loaded when a task first needs it. */
export const FUNCTIONS: Record<string, () => Promise<MethodFunction<never>>> = {
  "audit groups": async () => (await import("./groups/audit")).auditGroups,
  "certify individual": async () => (await import("./individual/certify")).certifyIndividual,
  "certify population": async () => (await import("./population/certify")).certifyPopulation,
  "audit drivers": async () => (await import("./drivers/audit")).auditDrivers,
  "audit subgroups": async () => (await import("./subgroups/audit")).auditSubgroups,
  "audit swaps": async () => (await import("./swaps/audit")).auditSwaps,
  "audit local_law_144": async () => (await import("./local-law-144/audit")).auditLocalLaw144,
  "audit counterfactual": async () => (await import("./counterfactual/audit")).auditCounterfactual,
  "audit transport": async () => (await import("./transport/audit")).auditTransport,
  "audit dependence": async () => (await import("./dependence/audit")).auditDependence,
  "audit aggregates": async () => (await import("./aggregates/audit")).auditAggregates,
  "audit shift": async () => (await import("./shift/audit")).auditShift,
  "audit noisy_groups": async () => (await import("./noisy-groups/audit")).auditNoisyGroups,
  "audit influence": async () => (await import("./influence/audit")).auditInfluence,
  "audit pairs": async () => (await import("./pairs/audit")).auditPairs,
  "audit metric": async () => (await import("./metric/audit")).auditMetric,
  "audit similarity": async () => (await import("./similarity/audit")).auditSimilarity,
  "repair smooth": async () => (await import("./similarity/repair")).repairSmooth,
};

/** Likewise, the methods that fit a model. */
export const FITTERS: Record<string, () => Promise<FitFunction<never>>> = {
  "repair thresholds": async () => (await import("./thresholds/repair")).repairThresholds,
  "repair counterfactual": async () =>
    (await import("./counterfactual/repair")).repairCounterfactual,
  "repair abstain": async () => (await import("./abstain/repair")).repairAbstain,
  "repair quantiles": async () => (await import("./quantiles/repair")).repairQuantiles,
  "repair ranking": async () => (await import("./ranking/repair")).repairRanking,
  "repair regression": async () => (await import("./regression/repair")).repairRegression,
  "train plain": async () => (await import("./plain/train")).trainPlain,
  "train kde": async () => (await import("./kde/train")).trainKde,
  "train wasserstein": async () => (await import("./wasserstein/train")).trainWasserstein,
  "repair weights": async () => (await import("./weights/repair")).repairWeights,
  "repair stream": async () => (await import("./stream/repair")).repairStream,
  "train transport": async () => (await import("./transport/train")).trainTransport,
  "train critic": async () => (await import("./dependence/train")).trainCritic,
  "repair search": async () => (await import("./search/repair")).repairSearch,
  "train margins": async () => (await import("./margins/train")).trainMargins,
  "train shift": async () => (await import("./shift/train")).trainShift,
  "train noisy_groups": async () => (await import("./noisy-groups/train")).trainNoisyGroups,
  "train scarce_attribute": async () =>
    (await import("./scarce-attribute/train")).trainScarceAttribute,
  "train influence": async () => (await import("./influence/train")).trainInfluence,
  "train antidote": async () => (await import("./antidote/train")).trainAntidote,
  "train metric": async () => (await import("./metric/train")).trainMetric,
};
