import * as z from "zod";
import { GROUP_MEASURES } from "../../contract/measures";
import type { MethodDeclaration } from "../../contract/method";
import * as option from "../options";
import { trainingOptions } from "../training/options";

const PAPER = {
  id: "influence-sampling",
  authors: "Pang, Wang, Zhu, Yao, Qian and Liu",
  title: "Fairness Without Harm: An Influence-Guided Active Sampling Approach",
};

const shared = {
  criterion: z
    .enum(["parity", "opportunity", "odds"])
    .optional()
    .describe(
      "Where groups' mean scores are compared: among all rows, positive labels, or each label. By default as the requirements do, or else `parity`.",
    ),
  proxy: z
    .enum(["least_influence", "predicted"])
    .default("least_influence")
    .describe(
      "The label that an unlabelled row is assumed to have: that with the least influence on the loss, or the likeliest. With two classes they agree.",
    ),
  layers: z
    .int()
    .min(1)
    .optional()
    .describe("Takes influence through only this many of the last layers. By default all."),
};

const auditOptions = z.strictObject({
  ...shared,
  training: option.dataBlock.describe(
    "The labelled rows to score, such as those that the model learnt from. They need no groups. By default the task's data.",
  ),
  pool: option.dataBlock.describe(
    "Unlabelled rows, to be ranked by how much their labels would help.",
  ),
  step: z
    .number()
    .positive()
    .default(0.01)
    .describe("The learning rate of the one gradient step whose effect is a row's influence."),
  top: z.int().min(1).max(1000).default(20).describe("How many rows each list shows."),
  influences: option.outputFile.describe(
    "A CSV file to write, with the influences of every labelled row.",
  ),
});
export type InfluenceAuditOptions = z.infer<typeof auditOptions>;

const Strategy = z.enum(["fair", "random", "entropy", "accuracy", "upweight", "fine_tune"]);
export type Strategy = z.infer<typeof Strategy>;

const trainOptions = z.strictObject({
  ...trainingOptions({ hidden: [64], batchSize: 256 }),
  ...shared,
  pool: z
    .string()
    .meta({ names: "data" })
    .describe(
      "The rows that could be labelled. They need no groups. If the block has a `label`, the run is a rehearsal that looks labels up there.",
    ),
  ask: option.outputFile.describe(
    "The CSV file to write, with the rows to label next. One that exists is never replaced.",
  ),
  answers: option.dataBlock.describe(
    "The data block of that file, once it is filled in and saved under another name.",
  ),
  rounds: z
    .int()
    .min(1)
    .max(1000)
    .default(10)
    .describe("How often rows are chosen and learnt from."),
  per_round: z.int().min(1).default(64).describe("How many labels a round requests."),
  refill: z
    .boolean()
    .default(false)
    .describe(
      "Goes on requesting until `per_round` rows are kept, as the paper does. A round then takes several trips to the labellers.",
    ),
  budget: z
    .int()
    .min(0)
    .optional()
    .describe(
      "The most labels to request, kept or not. By default `rounds` times `per_round`, or twice that with `refill`.",
    ),
  keep: z
    .enum(["helpful", "all"])
    .default("helpful")
    .describe(
      "Which labelled rows `fair` learns from: those whose true label helps both loss and gap, or all.",
    ),
  accuracy_loss: option.share
    .default(0.01)
    .describe(
      "A round is undone if validation accuracy falls further than this below the first model's.",
    ),
  patience: z
    .int()
    .min(1)
    .default(2)
    .describe("Stops asking for labels once this many rounds in a row are undone."),
  strategy: Strategy.default("fair").describe(
    "How rows are chosen: by influence on the gap; at random; by the model's uncertainty; by influence on the loss; " +
      "at random, with mistakes weighted 20; or at random, with fair fine-tuning on the validation rows.",
  ),
  compare: z
    .array(Strategy)
    .min(1)
    .optional()
    .describe("More strategies to run in a rehearsal, beside `random`."),
  checkpoint: z
    .enum(["fairest", "last"])
    .default("fairest")
    .describe(
      "Which round's model is returned: that with the smallest gap on the validation rows, or the last that was not undone.",
    ),
  validation_rows: z
    .int()
    .min(4)
    .optional()
    .describe("Uses only a seeded sample of this many validation rows."),
  round_steps: z.int().min(1).default(8).describe("The gradient steps in each round."),
  round_rate: z
    .number()
    .positive()
    .default(0.01)
    .describe("Their learning rate, with momentum 0.9."),
  new_share: option.share.default(0.5).describe("The share of their rows that are newly labelled."),
});
export type InfluenceTrainOptions = z.infer<typeof trainOptions>;

export const influenceAudit: MethodDeclaration<typeof auditOptions> = {
  kind: "audit",
  name: "influence",
  summary: "Which rows cause the gap; which should be labelled next?",
  papers: [PAPER],
  options: auditOptions,
  needs: ["data", "labels"],
  measures: [
    ...GROUP_MEASURES,
    {
      name: "risk_disparity",
      title: "Risk disparity",
      definition:
        "A group's share of wrong decisions, minus that of all rows. Above 0, the group is served worse.",
      scope: "relative",
      range: [-1, 1],
      format: "points",
      needs: ["labels", "decisions"],
    },
  ],
};

export const influenceTraining: MethodDeclaration<typeof trainOptions> = {
  kind: "train",
  name: "influence",
  summary: "Acquire labels that help fairness",
  papers: [PAPER],
  options: trainOptions,
  needs: ["data", "labels"],
  produces: "model",
  fitsUngrouped: true,
  measures: GROUP_MEASURES,
};
