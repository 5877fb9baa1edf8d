import * as z from "zod";
import { GROUP_MEASURES, type MeasureDeclaration } from "../../contract/measures";
import type { MethodDeclaration } from "../../contract/method";
import * as option from "../options";

const dataBlock = (description: string): z.ZodOptional<z.ZodString> =>
  option.dataBlock.describe(description);

const shared = {
  edges: dataBlock(
    "The data block that lists the graph: a row for each undirected edge, with its `weight` if it has one.",
  ),
  ends: z
    .array(z.string())
    .length(2)
    .optional()
    .describe(
      "The two columns that hold an edge's nodes. By default `source` and `target`, `from` and `to`, or the first two.",
    ),
  unknown_ids: z
    .enum(["error", "drop"])
    .optional()
    .describe(
      "What to do with an edge to a node that `data` lacks. By default it is an error, unless `data` is filtered.",
    ),
  task: z
    .enum(["scores", "classification", "ranking", "clustering", "network"])
    .optional()
    .describe(
      "The outcomes: given `scores`; given probabilities (`classification`); PageRank (`ranking`); spectral `clustering`; " +
        "or a graph `network` trained on the labels. By default `scores` if there are any, else `ranking`.",
    ),
  similarity: z
    .enum(["edges", "jaccard", "cosine", "features"])
    .optional()
    .describe(
      "Who is alike: the `edges` themselves, the `jaccard` or `cosine` of two nodes' neighbours, or the cosine of their `features`. " +
        "By default `edges` for given scores, `features` without a graph, and otherwise `jaccard`.",
    ),
  pairs: dataBlock(
    "A data block of similar pairs, laid out like `edges`, in place of `similarity`.",
  ),
  features: option.columns.describe(
    "The columns that describe a node. By default the model's inputs, or those without another role; never the protected ones.",
  ),
  beta: z
    .number()
    .default(0.75)
    .describe("Pairs are kept whose similarity is this many deviations above the mean, or more."),
  neighbours: z
    .int()
    .min(1)
    .max(1000)
    .optional()
    .describe(
      "Each node keeps only this many of its most similar. By default all, or 20 where all would not be sparse.",
    ),
  epsilon: z.number().positive().default(0.01).describe("How wrong each similarity may be."),
  change: dataBlock(
    "A data block of changes to try: two nodes, and in the column `change` what to add to their similarity.",
  ),
  attack: z
    .enum(["corner", "gradient"])
    .default("corner")
    .describe("How the worst change is sought. `gradient` is the paper's ascent, and slower."),
  damping: z.number().gt(0).lt(1).default(0.85).describe("PageRank's damping."),
  clusters: z.int().min(2).max(50).default(10).describe("The number of clusters."),
};

const WEIGHT = "The weight of individual bias beside the task's own loss.";

const auditOptions = z.strictObject({
  ...shared,
  lambda: z.number().positive().default(0.5).describe(WEIGHT),
});

const repairOptions = z.strictObject({
  ...shared,
  lambda: z
    .number()
    .positive()
    .optional()
    .describe(
      `${WEIGHT} By default the least that meets the requirements on bias, or 0.5 without any.`,
    ),
  gamma: z
    .number()
    .min(0)
    .optional()
    .describe(
      "How far the defence may revise each similarity. By default 0.1 if `sensitivity` or `largest_shift` is required, else 0.",
    ),
  epochs: z
    .int()
    .min(1)
    .max(100)
    .default(4)
    .describe("The number of steps that the defence takes."),
  write_pairs: option.outputFile.describe(
    "A CSV file for the similar pairs as revised, which `pairs` can read.",
  ),
});

export type GraphOptions = Omit<z.infer<typeof auditOptions>, "lambda">;
export type SimilarityOptions = z.infer<typeof auditOptions>;
export type SmoothOptions = z.infer<typeof repairOptions>;

function whole(
  name: string,
  title: string,
  definition: string,
  more: Partial<MeasureDeclaration> = {},
): MeasureDeclaration {
  const usual = { scope: "whole", range: [0, Infinity], format: "number", needs: [] } as const;
  return { name, title, definition, ...usual, ...more };
}

const ndcg = (k: number): MeasureDeclaration =>
  whole(
    `ndcg_${k}`,
    `NDCG at ${k}`,
    `For a ranking: how well the smoothed top ${k} keeps the unsmoothed top ${k}. 1 keeps them all.`,
    { range: [0, 1] },
  );

const measures = [
  whole(
    "individual_bias",
    "Individual bias",
    "The sum over similar pairs of their similarity times the squared gap between their outcomes. " +
      "An audit gives it before smoothing, and a repair after.",
  ),
  whole(
    "similar_gap",
    "Gap between similar nodes",
    "The root mean square gap between the outcomes of similar nodes, weighted by similarity: `individual_bias` on the outcomes' own scale.",
  ),
  whole(
    "bias_reduction",
    "Bias removed",
    "The share of the individual bias that smoothing removes.",
    { range: [-Infinity, 1], format: "percent" },
  ),
  whole("outcome_change", "Mean move", "How far smoothing moves a node's outcome, on average."),
  whole(
    "largest_shift",
    "Largest shift",
    "The furthest that one node's smoothed outcome can move, to first order, if each similarity is wrong by up to `epsilon`. " +
      "The value is the worst case found, and the upper limit covers every node.",
  ),
  whole(
    "sensitivity",
    "Sensitivity",
    "The same for all outcomes together: the root of their summed squared moves. The value is the worst case found, and the upper limit is loose.",
  ),
  whole(
    "estimate_error",
    "Error of the estimate",
    "Under random noise in the similarities, the largest error of the first-order estimate over the largest move on refitting.",
    { format: "percent" },
  ),
  ndcg(50),
  ndcg(100),
  whole("similar_pairs", "Similar pairs", "The number of pairs that count as alike.", {
    format: "count",
  }),
];

const common = {
  papers: [
    {
      id: "graph-sensitivity",
      authors: "He, Kang, Qiu, Wang, Sepulveda and Tong",
      title: "On the Sensitivity of Individual Fairness: Measures and Robust Algorithms",
    },
  ],
  needs: [],
  scoresNeedNoThreshold: true,
};

export const similarity: MethodDeclaration = {
  ...common,
  kind: "audit",
  name: "similarity",
  summary: "How fragile is fairness under my similarity graph?",
  options: auditOptions,
  measures,
};

export const smooth: MethodDeclaration = {
  ...common,
  kind: "repair",
  name: "smooth",
  summary: "Steady outcomes on a similarity graph",
  options: repairOptions,
  measures: [...measures, ...GROUP_MEASURES],
  produces: "scores",
};
