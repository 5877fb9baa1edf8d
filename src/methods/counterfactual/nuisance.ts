/** Logistic models of who is treated and of what happens to the untreated. */
import { InputError } from "../../contract/errors";
import type { Monitor } from "../../contract/progress";
import { quoted } from "../../contract/words";
import { encode, fitEncoding, readInputs } from "../../learn/encoding";
import { fitLogistic, linearOutputs } from "../../learn/logistic";
import { take, takeRows, type Matrix } from "../../learn/matrix";
import type { Linear } from "../../models/lifted";
import { sigmoid } from "../../models/link";
import { seededRandom } from "../../numerics/random";
import type { CounterfactualOptions } from "./declaration";
import type { Rows } from "./rows";

/** More would make the models slow, and leave each group too few rows. */
const MOST_GROUPS = 200;

/** The covariates, then the decision, then a column for each finest group. */
export async function nuisanceFeatures(
  { data, decision, group, groups }: Rows,
  { covariates, treatment }: CounterfactualOptions,
  warnings: string[],
): Promise<Matrix> {
  if (!covariates?.length) {
    throw new InputError(
      "Name the option `covariates`: the columns, known before the intervention, that bear on both who got it and the " +
        "outcome. If it was given at random, name a protected column. Or supply `propensity` and `untreated_risk`.",
    );
  }
  const later = [treatment, data.plan.label!].map((name) => data.column(name));
  const leak = covariates.find((name) => later.includes(data.column(name, "covariate")));
  if (leak !== undefined) {
    throw new InputError(
      `\`covariates\` names ${quoted(leak)}, the treatment or the label. List only what was known before the intervention.`,
    );
  }
  if (groups.keys.length > MOST_GROUPS) {
    throw new InputError(
      `${data.path}: the groups number ${groups.keys.length}, and outcomes can be modelled for at most ${MOST_GROUPS}. Group by fewer columns.`,
    );
  }
  const encoding = await fitEncoding(data, covariates);
  warnings.push(...encoding.notes.map((note) => note.replace("`inputs`", "`covariates`")));
  const {
    rows,
    columns: own,
    values: encoded,
  } = encode(encoding, await readInputs(encoding, data));
  const columns = own + 1 + groups.keys.length;
  const values = new Float64Array(rows * columns);
  for (let row = 0; row < rows; row++) {
    values.set(encoded.subarray(row * own, (row + 1) * own), row * columns);
    values[row * columns + own] = decision![row];
    values[row * columns + own + 1 + group[row]] = 1;
  }
  return { rows, columns, values };
}

/**
 * Each row's probability, from a model that never saw its fold. Rows of weight 0 are not learnt
 * from. The folds depend on the seed alone, so both models share them.
 */
export function crossFit(
  features: Matrix,
  targets: Float64Array,
  weights: Float64Array,
  { folds, seed, monitor }: { folds: number; seed: number; monitor: Monitor },
): Float64Array {
  const random = seededRandom(seed);
  const all = [...targets.keys()];
  const foldOf = all.map((row) => row % folds);
  for (let row = all.length - 1; row > 0; row--) {
    const other = Math.floor(random() * (row + 1));
    [foldOf[row], foldOf[other]] = [foldOf[other], foldOf[row]];
  }
  const predictions = new Float64Array(all.length);
  let start: Linear | undefined;
  for (let fold = 0; fold < folds; fold++) {
    monitor.signal.throwIfAborted();
    monitor.progress({
      message: "Estimating outcomes without the intervention",
      fraction: fold / folds,
    });
    const held = all.filter((row) => foldOf[row] === fold);
    const learnt = all.filter((row) => foldOf[row] !== fold && weights[row] > 0);
    if (learnt.length === 0) {
      throw new InputError(
        "Too few rows are untreated and labelled to model their outcomes. Give more rows.",
      );
    }
    if (learnt.every((row) => targets[row] === targets[learnt[0]])) {
      for (const row of held) predictions[row] = targets[learnt[0]];
      continue;
    }
    // With a mean weight of 1, the penalty does not depend on the weights' unit.
    const own = take(weights, learnt);
    const mean = own.reduce((sum, weight) => sum + weight, 0) / own.length;
    start = fitLogistic(takeRows(features, learnt), take(targets, learnt), {
      weights: own.map((weight) => weight / mean),
      start,
    });
    linearOutputs(start, takeRows(features, held)).forEach(
      (raw, at) => (predictions[held[at]] = sigmoid(raw)),
    );
  }
  return predictions;
}
