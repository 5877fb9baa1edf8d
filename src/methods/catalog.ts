/** Declarations only, so that the language server can load this without the engine. */
import type { Catalog } from "../contract/method";
import { groups } from "./groups/declaration";
import { individual } from "./individual/declaration";
import { population } from "./population/declaration";
import { drivers } from "./drivers/declaration";
import { subgroups } from "./subgroups/declaration";
import { swaps } from "./swaps/declaration";
import { localLaw144 } from "./local-law-144/declaration";
import { thresholds } from "./thresholds/declaration";
import { counterfactualAudit, counterfactualRepair } from "./counterfactual/declaration";
import { abstain } from "./abstain/declaration";
import { quantiles } from "./quantiles/declaration";
import { ranking } from "./ranking/declaration";
import { regression } from "./regression/declaration";
import { plain } from "./plain/declaration";
import { kde } from "./kde/declaration";
import { wasserstein } from "./wasserstein/declaration";
import { weights } from "./weights/declaration";
import { stream } from "./stream/declaration";
import { transportAudit, transportTraining } from "./transport/declaration";
import { dependence, critic } from "./dependence/declaration";
import { search } from "./search/declaration";
import { margins } from "./margins/declaration";
import { aggregates } from "./aggregates/declaration";
import { shiftAudit, shiftTraining } from "./shift/declaration";
import { noisyGroupsAudit, noisyGroupsTraining } from "./noisy-groups/declaration";
import { scarceAttribute } from "./scarce-attribute/declaration";
import { influenceAudit, influenceTraining } from "./influence/declaration";
import { pairs } from "./pairs/declaration";
import { antidote } from "./antidote/declaration";
import { metricAudit, metricTraining } from "./metric/declaration";
import { similarity, smooth } from "./similarity/declaration";

export const CATALOG: Catalog = [
  groups,
  individual,
  population,
  drivers,
  subgroups,
  swaps,
  localLaw144,
  thresholds,
  counterfactualAudit,
  counterfactualRepair,
  abstain,
  quantiles,
  ranking,
  regression,
  plain,
  kde,
  wasserstein,
  weights,
  stream,
  transportAudit,
  transportTraining,
  dependence,
  critic,
  search,
  margins,
  aggregates,
  shiftAudit,
  shiftTraining,
  noisyGroupsAudit,
  noisyGroupsTraining,
  scarceAttribute,
  influenceAudit,
  influenceTraining,
  pairs,
  antidote,
  metricAudit,
  metricTraining,
  similarity,
  smooth,
];
