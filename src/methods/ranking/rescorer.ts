/** A small network that ranks the top better (Liu and others, Appendix C). */
import type { Monitor } from "../../contract/progress";
import type { Table } from "../../data/types";
import { encode, fitEncoding, readInputs } from "../../learn/encoding";
import { fitLogistic } from "../../learn/logistic";
import { matrixFromColumns, take, takeRows, type Matrix } from "../../learn/matrix";
import * as ops from "../../learn/ops";
import { layersOf } from "../../learn/perceptron";
import { train } from "../../learn/train";
import { evaluateLifted } from "../../models/evaluate";
import type { Feature } from "../../models/lifted";
import { sigmoid } from "../../models/link";
import type { Head } from "../../models/repair/rule";
import type { InputColumn } from "../../models/types";
import { readScores } from "../monotone/prepare";
import type { Rows } from "../monotone/sample";
import type { RankingOptions } from "./declaration";

type Settings = Pick<RankingOptions, "pair_margin" | "temperature">;

export interface TableRows extends Rows {
  readonly data: Table;
}

export interface Rescorer {
  readonly head: Head;
  readonly notes: readonly string[];
  score(rows: TableRows): Promise<Float64Array>;
}

/** Judging an epoch costs the square of the rows, so it reads an evenly spread sample of this many. */
const JUDGED_ROWS = 1500;

/**
 * The pairwise loss says nothing of the scores' level, so a logistic fit of the labels then rescales
 * the last layer. The output is a probability again, and the base's cutoff keeps its meaning.
 */
export async function fitRescorer(
  parts: { readonly fit: TableRows; readonly validation: TableRows },
  inputs: readonly string[],
  options: RankingOptions,
  run: { readonly seed: number; readonly monitor: Monitor },
): Promise<Rescorer> {
  const encoding = await fitEncoding(parts.fit.data, inputs);
  const last: Feature = { kind: "scaled", input: encoding.inputs.length, offset: 0, scale: 1 };
  const features = [...encoding.features, last];
  const columnsOf = async (rows: TableRows): Promise<InputColumn[]> => [
    ...(await readInputs(encoding, rows.data)),
    readScores(rows).scores,
  ];
  const examplesOf = async (
    rows: TableRows,
    most: number,
  ): Promise<{ matrix: Matrix; targets: Float64Array; weights: Float64Array }> => {
    const labelled = [...rows.weight.keys()].filter((row) => !Number.isNaN(rows.label![row]));
    const stride = Math.max(1, Math.ceil(labelled.length / most));
    const kept = labelled.filter((_, at) => at % stride === 0);
    const matrix = takeRows(encode({ features }, await columnsOf(rows)), kept);
    return { matrix, targets: take(rows.label!, kept), weights: take(rows.weight, kept) };
  };
  const examples = await examplesOf(parts.fit, Infinity);
  const validation = await examplesOf(parts.validation, JUDGED_ROWS);

  const { body, outputs } = await train(examples, {
    ...run,
    title: "Training the rescorer",
    hidden: [options.hidden],
    strata: examples.targets,
    lossWeight: 0,
    validation,
    judge: (raw) =>
      topLoss(raw.map(sigmoid), validation.targets, validation.weights, options).value,
    hooks: () => ({
      penalty: ({ rows, outputs: raw }) =>
        ops.custom(ops.sigmoid(raw), (scores) =>
          topLoss(scores, take(examples.targets, rows), take(examples.weights, rows), options),
        ),
    }),
  });
  const scaling = fitLogistic(matrixFromColumns([outputs]), examples.targets, {
    weights: examples.weights,
  });
  const [hidden, final] = layersOf(body);
  const scaled = {
    ...final,
    weights: final.weights.map((weight) => weight * scaling.weights[0]),
    bias: final.bias.map((bias) => bias * scaling.weights[0] + scaling.bias[0]),
  };
  const network = { kind: "network", layers: [hidden, scaled] } as const;
  const lifted = { features, body: network, link: "sigmoid", precision: "float64" } as const;
  return {
    head: { inputs: encoding.inputs, features: encoding.features, network },
    notes: encoding.notes,
    score: async (rows) => evaluateLifted(lifted, await columnsOf(rows))[1],
  };
}

/**
 * The mean over positives of t * log(mean over negatives of exp(L / t)), where L is the squared hinge
 * of a pair and t the temperature, with its gradient in the scores. Without a pair, it is 0.
 */
export function topLoss(
  scores: Float64Array,
  labels: Float64Array,
  weights: Float64Array,
  { pair_margin: margin, temperature }: Settings,
): { value: number; gradient: Float64Array } {
  const [negatives, positives] = [0, 1].map((label) =>
    [...scores.keys()].filter((row) => labels[row] === label && weights[row] > 0),
  );
  const gradient = new Float64Array(scores.length);
  if (negatives.length === 0) return { value: 0, gradient };
  const [negativeWeight, positiveWeight] = [negatives, positives].map((rows) =>
    rows.reduce((sum, row) => sum + weights[row], 0),
  );
  const highest = negatives.reduce((most, row) => Math.max(most, scores[row]), -Infinity);
  const terms = new Float64Array(negatives.length);
  let value = 0;
  for (const positive of positives) {
    const hinge = (score: number): number => Math.max(0, margin - scores[positive] + score);
    const peak = hinge(highest) ** 2;
    let sum = 0;
    negatives.forEach((row, at) => {
      sum += terms[at] = weights[row] * Math.exp((hinge(scores[row]) ** 2 - peak) / temperature);
    });
    const share = weights[positive] / positiveWeight;
    value += share * (peak + temperature * Math.log(sum / negativeWeight));
    negatives.forEach((row, at) => {
      const slope = (2 * share * hinge(scores[row]) * terms[at]) / sum;
      gradient[row] += slope;
      gradient[positive] -= slope;
    });
  }
  return { value, gradient };
}
