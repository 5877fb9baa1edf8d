import * as z from "zod";
import { GROUP_MEASURES, type MeasureDeclaration } from "../../contract/measures";
import type { MethodDeclaration, Paper } from "../../contract/method";
import { marginOptions } from "../margins/options";
import * as option from "../options";
import { strengthOption, trainingOptions } from "../training/options";
import { blind, continuous, LARGEST } from "./options";

const PAPER: Paper = {
  id: "random-sampler",
  authors: "Sohn, Song and Lin",
  title: "Fair Supervised Learning with A Simple Random Sampler of Sensitive Attributes",
};

function measures(
  name: string,
  titles: [string, string],
  high: number,
  definition: string,
): MeasureDeclaration[] {
  const common = { scope: "whole", range: [0, high], format: "number" } as const;
  const given = `\`${name}\` among people with the same label. For an amount, it holds that fixed or takes those up to each decile.`;
  return [
    { ...common, name, title: titles[0], definition, needs: [] },
    {
      ...common,
      name: `${name}_given_label`,
      title: titles[1],
      definition: given,
      needs: ["labels"],
    },
  ];
}

export const DEPENDENCE_MEASURES: readonly MeasureDeclaration[] = [
  ...measures(
    "ks_dependence",
    ["KS dependence (KS-GSP)", "KS dependence within labels (KS-GEO)"],
    Infinity,
    "The Kolmogorov-Smirnov distance from each group's scores to everyone's, summed; for a continuous attribute, " +
      `from those up to each decile, averaged. ${LARGEST}`,
  ),
  ...measures(
    "rate_dependence",
    ["Rate dependence (SP)", "Rate dependence within labels (EO)"],
    Infinity,
    "How far from 1 each group's selection rate, or mean score, is as a ratio to the reference group's, summed; " +
      `for a continuous attribute, those up to each decile to everyone's, averaged. ${LARGEST}`,
  ),
  ...measures(
    "js_dependence",
    ["Divergence from independence", "Divergence from independence within labels"],
    Math.LN2,
    "A critic's lower bound on the Jensen-Shannon divergence between real pairs of score and attributes and shuffled ones. " +
      "It can show dependence, but never its absence.",
  ),
];

const criticHidden = z
  .array(z.int().min(1).max(512))
  .min(1)
  .max(4)
  .default([32, 32])
  .describe("The units in each hidden layer of the critic.");

const auditOptions = z.strictObject({
  continuous,
  permutations: z
    .int()
    .min(0)
    .max(100_000)
    .default(99)
    .describe("How many shuffles of the attributes show what chance alone gives."),
  critic_hidden: criticHidden,
  steps: z.int().min(1).max(1e6).default(400).describe("How many batches the critic learns from."),
  rows: option.mostRows(50_000),
});
export type DependenceOptions = z.infer<typeof auditOptions>;

export const dependence: MethodDeclaration<typeof auditOptions> = {
  kind: "audit",
  name: "dependence",
  summary: "Do scores depend on continuous or mixed attributes?",
  papers: [PAPER],
  options: auditOptions,
  needs: ["data"],
  measures: DEPENDENCE_MEASURES,
  scoresNeedNoThreshold: true,
};

const criticOptions = z.strictObject({
  continuous,
  criterion: z
    .enum(["independence", "separation", "both"])
    .optional()
    .describe(
      "Whether scores are to be independent of the attributes overall, or within each label. By default the requirements decide.",
    ),
  beta: z
    .enum(["within_label", "frequency", "learned", "constant"])
    .optional()
    .describe(
      "How separation allows for the link between attributes and label: by shuffling within labels, or with weights that are " +
        "counted, learned or all 1. By default `within_label`, and `learned` for amounts.",
    ),
  representation: z
    .boolean()
    .default(false)
    .describe(
      "The critic reads the last hidden layer rather than the score, so that the layer itself is fair.",
    ),
  reconstruction: z
    .number()
    .min(0)
    .default(0)
    .describe(
      "With `representation`, the weight of a decoder's squared error in rebuilding the inputs from that layer and the attributes.",
    ),
  ...marginOptions,
  critic_hidden: criticHidden,
  critic_steps: z
    .int()
    .min(1)
    .max(100)
    .optional()
    .describe(
      "The critic's steps for each of the model's. By default 1, or 5 with `representation`.",
    ),
  critic_rate: z.number().positive().default(0.01).describe("The critic's first step size."),
  blind,
  strength: strengthOption(
    "It multiplies the critic's score, and is the paper's lambda / (1 - lambda).",
  ),
  ...trainingOptions({ batchSize: 512 }),
});
export type CriticOptions = z.infer<typeof criticOptions>;

export const critic: MethodDeclaration<typeof criticOptions> = {
  kind: "train",
  name: "critic",
  summary:
    "Which model has scores that are independent of several attributes at once, continuous ones too?",
  papers: [PAPER],
  options: criticOptions,
  needs: ["data", "labels"],
  measures: [...GROUP_MEASURES, ...DEPENDENCE_MEASURES],
  produces: "model",
};
