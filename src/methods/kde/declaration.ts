import * as z from "zod";
import { GROUP_MEASURES, type MeasureDeclaration } from "../../contract/measures";
import type { MethodDeclaration } from "../../contract/method";
import { marginOptions } from "../margins/options";
import * as option from "../options";
import { strengthOption, trainingOptions } from "../training/options";

const options = z.strictObject({
  ...trainingOptions({ batchSize: 1024 }),
  criterion: z
    .enum(["parity", "odds", "opportunity"])
    .optional()
    .describe(
      "The rates to make equal: of selection, of true and false positives, or of true positives alone. By default, those that the requirements compare.",
    ),
  bandwidth: z
    .number()
    .min(0.001)
    .max(1)
    .default(0.1)
    .describe(
      "How far from 0.5 a score still counts partly on both sides. Rows over four bandwidths away hardly move, so a very small one stalls training.",
    ),
  huber: z
    .number()
    .positive()
    .max(1)
    .default(1)
    .describe(
      "The gap beyond which the penalty grows in a straight line, and no longer with its square.",
    ),
  strength: strengthOption("The paper's lambda is strength / (1 + strength)."),
  corrections: z
    .boolean()
    .default(true)
    .describe(
      "Corrects the penalty for smoothing, for the chance in a batch, and for its fading pull. `false` follows the paper.",
    ),
  classes: option.outputFile.describe(
    "Learns every class of the label, and writes that model to this JSON file. The task's own model then says whether `positive` is the likeliest class.",
  ),
  ...marginOptions,
  seeds: z
    .int()
    .min(1)
    .max(20)
    .default(1)
    .describe("Above 1, trains each strength tried from this many seeds, and draws the spread."),
});
export type KdeOptions = z.infer<typeof options>;

export const CLASS_MEASURES = ["class_ddp", "class_deo"];

function disparity(
  name: string,
  title: string,
  definition: string,
  labels = false,
): MeasureDeclaration {
  const needs = labels ? (["labels", "decisions"] as const) : (["decisions"] as const);
  return {
    name,
    title,
    definition,
    needs,
    scope: "between",
    range: [0, Infinity],
    format: "number",
  };
}

export const kde: MethodDeclaration<typeof options> = {
  kind: "train",
  name: "kde",
  summary: "Parity or odds of decisions",
  papers: [
    {
      id: "kde",
      authors: "Cho, Hwang and Suh",
      title: "A Fair Classifier Using Kernel Density Estimation",
    },
  ],
  options,
  needs: ["data", "labels"],
  produces: "model",
  measures: [
    ...GROUP_MEASURES,
    disparity(
      "ddp",
      "Summed parity gaps (DDP)",
      "The distance of a group's selection rate from that of all the compared groups together, summed over the groups. It grows with their number.",
    ),
    disparity(
      "deo",
      "Summed odds gaps (DEO)",
      "The sum of ddp among positive labels and ddp among negative labels.",
      true,
    ),
    disparity(
      "max_ddp",
      "Largest term of DDP",
      "The largest distance of a group's selection rate from that of all the compared groups.",
    ),
    disparity(
      "max_deo",
      "Largest term of DEO",
      "The larger of max_ddp among positive labels and among negative labels.",
      true,
    ),
    disparity(
      "class_ddp",
      "DDP over all classes",
      "For a model of several classes: ddp of each class's being the likeliest, summed over the classes.",
    ),
    disparity(
      "class_deo",
      "DEO over all classes",
      "For a model of several classes: ddp of each class's being the likeliest among the rows with that label, summed over the classes. It compares recall alone.",
      true,
    ),
    disparity("smoothed_ddp", "Smoothed DDP", "ddp of the smoothed selection rates."),
    disparity("smoothed_deo", "Smoothed DEO", "deo of the smoothed selection rates.", true),
    {
      name: "smoothed_selection_rate",
      title: "Smoothed selection rate",
      definition:
        "The selection rate if each score were blurred by normal noise of one bandwidth. Where it is far from the selection rate, many scores lie near the threshold.",
      scope: "group",
      range: [0, 1],
      format: "percent",
      needs: ["scores"],
    },
  ],
};
