import * as z from "zod";
import { GROUP_MEASURES, type MeasureDeclaration } from "../../contract/measures";
import type { MethodDeclaration } from "../../contract/method";
import * as option from "../options";
import { trainingOptions } from "../training/options";

export const DEFAULT_NOISE = 0.05;

const assignments = z.record(z.string(), z.record(z.string(), option.share)).optional();

const noise = {
  noise: option.share
    .optional()
    .describe(
      "The most that is wrong in each group, both of those recorded in it and of its true members. By default 5%.",
    ),
  noise_by_group: z
    .record(z.string(), option.share)
    .optional()
    .describe("Replaces `noise` for these groups, as `Asian: 30%`."),
  true_groups: assignments.describe(
    "In place of `noise`: for each recorded group, the shares that truly belong to each group, as `A { A: 95%  B: 5% }`.",
  ),
  true_groups_if_positive: assignments.describe(
    "The same among rows with a positive label. `true_groups` is then of the negative ones, and the bounds are tighter.",
  ),
  approach: z
    .enum(["assignments", "distance"])
    .optional()
    .describe(
      "How `true_groups` is used: as given, by default, or only for each group's distance from a recorded one, which is looser.",
    ),
};
export type NoiseOptions = z.infer<z.ZodObject<typeof noise>>;

const auditOptions = z.strictObject({
  ...noise,
  score_distance: z
    .number()
    .min(0)
    .optional()
    .describe(
      "The most Wasserstein distance between a true group's scores and the recorded group's, for `worst_mean_prediction_difference`.",
    ),
});
export type NoisyAuditOptions = z.infer<typeof auditOptions>;

const trainOptions = z.strictObject({
  ...noise,
  naive: z
    .boolean()
    .default(false)
    .describe("Trains as if the recorded groups were right. The worst case is still judged."),
  algorithm: z
    .enum(["soft", "hinge", "ideal"])
    .default("soft")
    .describe(
      "`soft` differentiates the worst case through soft counts. `hinge` uses the paper's bounds, and `ideal` its rounds of best responses.",
    ),
  hidden: trainingOptions({ hidden: "none" }).hidden,
  steps: z.int().min(25).max(100_000).default(750).describe("Adam's steps, each on all the rows."),
  learning_rate: z
    .number()
    .positive()
    .optional()
    .describe("Adam's step size. By default 0.05, or 0.01 for a network."),
  multiplier_rate: z
    .number()
    .positive()
    .default(0.5)
    .describe("How fast the price of a missed requirement rises."),
});
export type NoisyTrainingOptions = z.infer<typeof trainOptions>;

const JUDGED = ["labels", "decisions"] as const;

function worst(name: string, definition: string): MeasureDeclaration {
  const base = GROUP_MEASURES.find((measure) => measure.name === name)!;
  const scope = base.scope === "group" ? "relative" : base.scope;
  const title = `Worst ${base.title.toLowerCase()}`;
  return { ...base, name: `worst_${name}`, title, definition, scope, range: [0, 1] };
}

function gap(
  name: string,
  definition: string,
  needs: MeasureDeclaration["needs"] = JUDGED,
): MeasureDeclaration {
  const title = `Worst ${name.replaceAll("_", " ")}`;
  return {
    name: `worst_${name}`,
    title,
    definition,
    needs,
    scope: "between",
    range: [0, 1],
    format: "points",
  };
}

const own = (end: string, rate: string): string =>
  `The ${end} ${rate} that the true group can have.`;
const between = (rate: string): string =>
  `The widest gap in ${rate} that two true groups can have.`;
const apart = (rate: string, side: string): string =>
  `The furthest that a true group's ${rate} can be ${side} everyone's.`;

export const WORST_MEASURES: readonly MeasureDeclaration[] = [
  worst("selection_rate", own("least favourable", "selection rate")),
  worst("true_positive_rate", own("lowest", "true positive rate")),
  worst("false_positive_rate", own("highest", "false positive rate")),
  worst("true_negative_rate", own("lowest", "true negative rate")),
  worst("false_negative_rate", own("highest", "false negative rate")),
  worst("precision", own("lowest", "precision")),
  worst("accuracy", own("lowest", "accuracy")),
  worst("impact_ratio", own("lowest", "rate of favourable decisions, over the highest group's,")),
  worst("demographic_parity_difference", between("selection rate")),
  worst("equal_opportunity_difference", between("true positive rate")),
  gap("false_positive_difference", between("false positive rate")),
  worst("equalized_odds_difference", between("true or in false positive rate")),
  gap("selection_shortfall", apart("rate of favourable decisions", "below"), ["decisions"]),
  gap("true_positive_shortfall", apart("true positive rate", "below")),
  gap("false_positive_excess", apart("false positive rate", "above")),
  gap("accuracy_shortfall", apart("accuracy", "below")),
];

const measures: MeasureDeclaration[] = [
  ...WORST_MEASURES,
  {
    name: "tolerated_noise",
    title: "Tolerated noise",
    definition:
      "The largest share of a group's labels that may be wrong while every requirement holds.",
    scope: "between",
    range: [0, 1],
    format: "percent",
    needs: ["decisions"],
  },
  ...GROUP_MEASURES,
];

const papers = [
  {
    id: "noisy-groups",
    authors: "Wang, Guo, Narasimhan, Cotter, Gupta and Jordan",
    title: "Robust Optimization for Fairness with Noisy Protected Groups",
  },
];

export const noisyGroupsAudit: MethodDeclaration<typeof auditOptions> = {
  kind: "audit",
  name: "noisy_groups",
  summary: "How bad can it be if group labels are partly wrong?",
  papers,
  options: auditOptions,
  needs: ["data", "decisions"],
  measures: [
    ...measures,
    {
      ...gap(
        "mean_prediction_difference",
        `${between("mean score")} It needs \`score_distance\`.`,
        ["scores"],
      ),
      range: [0, Infinity],
      format: "number",
    },
  ],
};

export const noisyGroupsTraining: MethodDeclaration<typeof trainOptions> = {
  kind: "train",
  name: "noisy_groups",
  summary: "Fair on the true groups",
  papers,
  options: trainOptions,
  needs: ["data", "labels"],
  produces: "model",
  measures,
};
