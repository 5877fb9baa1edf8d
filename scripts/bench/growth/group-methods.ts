// Methods that explain, certify, repair and train for gaps between groups.
import type { GrowthCase } from "./case";
import { AMOUNTS } from "./tables";
import { onAdult, onGroups, onScores } from "./tasks";

const PARITY = "require demographic_parity_difference <= 0.05";
const TREATED = "options { treatment: treated  covariates: first, second }";
const TRAINING = "epochs: 4  strength: 4";

export const CASES: GrowthCase[] = [
  onAdult("audit drivers", 10_000),
  onAdult("audit drivers, trees", 5_000, "", "xgboost-categorical.json"),
  onAdult("audit subgroups", 10_000),
  onAdult("audit swaps", 10_000),
  onAdult(
    "audit swaps, distances",
    1_000,
    "options { distance { education-num: 1 }  cost_budget: 0.1 }",
  ),
  onScores("audit local_law_144", 30_000),
  onScores("audit counterfactual", 10_000, TREATED),
  onAdult("audit transport", 2_000),
  onScores("audit dependence", 5_000, "options { continuous: first }"),
  onAdult(
    "certify individual",
    10_000,
    "protected: sex  require sampled_unfair_share <= 50%  options { threads: 1 }",
  ),
  onAdult("certify population", 10_000, "options { influence: none }"),
  onScores("repair thresholds", 30_000, "require equalized_odds_difference <= 0.05"),
  onScores("repair thresholds, ramp", 10_000, `${PARITY}  options { rule: ramp }`),
  onScores("repair counterfactual", 10_000, TREATED),
  onScores("repair abstain", 10_000, PARITY),
  onScores(
    "repair abstain, networks",
    3_000,
    `${PARITY}  options { rule: networks  features: first, second  hidden: 16  epochs: 4 }`,
  ),
  onScores("repair quantiles", 10_000, "require ks_distance <= 0.1"),
  onScores("repair ranking", 10_000),
  onScores("repair regression", 10_000, "options { loss: pinball }", AMOUNTS),
  onScores(
    "repair regression, spline",
    10_000,
    "options { curve: spline  degree: 3  knots: 2 }",
    AMOUNTS,
  ),
  onAdult(
    "repair search",
    2_000,
    `${PARITY}  options { methods: thresholds, plain  max_candidates: 5 }`,
  ),
  onAdult("train plain", 5_000, "options { epochs: 4 }"),
  ...["kde", "wasserstein", "critic"].map((method) =>
    onAdult(`train ${method}`, 5_000, `options { ${TRAINING} }`),
  ),
  onAdult("train transport", 3_000, `options { ${TRAINING} }`),
  onGroups("audit local_law_144"),
  onGroups("audit counterfactual", TREATED),
  onGroups("audit dependence"),
  onGroups("repair thresholds", "require equalized_odds_difference <= 0.05"),
  onGroups("repair counterfactual", TREATED),
  onGroups(
    "repair abstain",
    "margin: 0  require if_accepted_demographic_parity_difference <= 0.1  require deferral_rate <= 0.5",
  ),
  onGroups("repair quantiles"),
  onGroups("repair regression", "", AMOUNTS),
  ...["kde", "wasserstein"].map((method) =>
    onGroups(`train ${method}`, `inputs: first, second  options { ${TRAINING} }`),
  ),
];
