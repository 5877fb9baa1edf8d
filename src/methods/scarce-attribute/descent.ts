/** Descent on the loss and ascent on a multiplier for each limit (Shah et al., equation 11). */
import { fitLogistic, linearOutputs } from "../../learn/logistic";
import { take, takeRows, type Matrix } from "../../learn/matrix";
import * as ops from "../../learn/ops";
import type { Tensor } from "../../learn/tape";
import type { TrainOptions } from "../../learn/training";
import { sigmoid } from "../../models/link";
import type { Random } from "../../numerics/random";
import { sum } from "../../numerics/vectors";
import type { TrainingRows } from "../training/rows";
import { attributeBins, resample, type Attribute } from "./attributes";
import { chiSquare, codeBins, kernelBins, probabilityBins } from "./chi-square";
import type { ScarceOptions } from "./declaration";
import { USUAL_TOLERANCE, type Limit } from "./limits";

/** A limit with the rows that it must hold on. */
export interface Constraint extends Limit {
  /** Positions among the training rows. Absent for all of them, a batch at a time. */
  readonly rows?: Int32Array;
  /** The attribute's memberships, and the labels', for those rows. */
  readonly bins: Matrix;
  readonly strata?: Matrix;
  /** The rows' weights, then those in each resample. Each has its own multiplier. */
  readonly weightings: readonly Float64Array[];
}

/** Multiplies log-odds, so that probabilities stand for decisions and still have a slope. */
const SHARPNESS = 3;
/** Of the recorded rows, a step reads at most this many. */
const MOST_ROWS = 1024;
const [MULTIPLIER_STEP, LEAST_MULTIPLIER, MOST_MULTIPLIER] = [0.05, 1e-3, 30];

/** Bootstrap-S: the limit on the recorded rows, and on resamples of them that are drawn once. */
export function resampled(
  limit: Limit,
  fit: TrainingRows,
  options: ScarceOptions,
  random: Random,
): Constraint {
  const { attribute } = limit;
  const weights = take(fit.weights, attribute.known);
  const draws = Array.from({ length: options.resamples }, () =>
    resample(attribute, random, options.resample_size).map((count, at) => count * weights[at]),
  );
  const strata = strataOf(limit, fit, take(fit.targets, attribute.known));
  return {
    ...limit,
    rows: attribute.known,
    bins: attributeBins(attribute),
    strata,
    weightings: [weights, ...draws],
  };
}

/** The limit on every row, with the attribute's probabilities where it is not recorded. */
export function imputed(limit: Limit, fit: TrainingRows): Constraint {
  // Within labels, what matters is the attribute's probability given the label too.
  const matrix = limit.within === "all" ? fit.matrix : withLabel(fit);
  const bins = impute(limit.attribute, matrix, fit.weights);
  return { ...limit, bins, strata: strataOf(limit, fit, fit.targets), weightings: [fit.weights] };
}

export function descentHooks(
  constraints: readonly Constraint[],
  { matrix, targets, task }: TrainingRows,
  options: Pick<ScarceOptions, "multiplier" | "multiplier_rate">,
): NonNullable<TrainOptions["hooks"]> {
  const first = options.multiplier ?? (task === "binary" ? 10 : 5);
  const mean = sum(targets) / targets.length;
  // A squared error grows with the label's unit, and chi-square does not.
  const unit =
    task === "binary" ? 1 : sum(targets.map((each) => (each - mean) ** 2)) / targets.length;
  const ascend = (multiplier: number, excess: number, tolerance: number): number => {
    const rate = options.multiplier_rate;
    if (rate !== undefined) return Math.max(0, multiplier + rate * excess);
    const relative = Math.min(1, excess / Math.max(tolerance, USUAL_TOLERANCE));
    const next = multiplier * Math.exp(MULTIPLIER_STEP * relative);
    return Math.min(Math.max(first, MOST_MULTIPLIER), Math.max(LEAST_MULTIPLIER, next));
  };
  return ({ tape, model, random }) => {
    const states = constraints.map((constraint) => ({
      constraint,
      inputs: constraint.rows && tape.matrix(takeRows(matrix, constraint.rows)),
      multipliers: constraint.weightings.map(() => first),
    }));
    return {
      penalty: (batch) =>
        states
          .map(({ constraint, inputs, multipliers }): Tensor => {
            const some = !inputs ? batch.rows : sampleOf(inputs.rows, random);
            const outputs = inputs ? model.forward(ops.gatherRows(inputs, some)) : batch.outputs;
            return ops.custom(outputs, (raw) => {
              const { values, gradient } = penaltyOf(constraint, some, raw, task, multipliers);
              const value = sum(values.map((each, at) => each * multipliers[at]));
              values.forEach((each, at) => {
                multipliers[at] = ascend(
                  multipliers[at],
                  each - constraint.tolerance,
                  constraint.tolerance,
                );
              });
              return { value: unit * value, gradient: gradient.map((slope) => unit * slope) };
            });
          })
          .reduce((total, each) => ops.add(total, each)),
    };
  };
}

/** Each weighting's chi-square on `some` of a constraint's rows, and the gradient of their weighted sum in `raw`. */
export function penaltyOf(
  { attribute, bins, strata, weightings, decisions }: Constraint,
  some: Int32Array,
  raw: Float64Array,
  task: TrainingRows["task"],
  multipliers: readonly number[] = weightings.map(() => 1),
): { values: number[]; gradient: Float64Array } {
  const sharpness = decisions ? SHARPNESS : 1;
  const scores = task === "binary" ? raw.map((each) => sigmoid(sharpness * each)) : raw;
  const score =
    task === "binary" ? probabilityBins(scores) : kernelBins(scores, attribute.known.length);
  const slopes = new Float64Array(score.values.length);
  const [own, ownStrata] = [narrowRows(bins, some), strata && narrowRows(strata, some)];
  const values = weightings.map(
    (weights, at) =>
      chiSquare(own, score, take(weights, some), ownStrata, { slopes, scale: multipliers[at] })
        .value,
  );
  const gradient = score
    .back(slopes)
    .map((slope, row) =>
      task === "binary" ? slope * sharpness * scores[row] * (1 - scores[row]) : slope,
    );
  return { values, gradient };
}

/** As `takeRows`, whose view of each row costs more than copying so few columns. */
function narrowRows({ columns, values }: Matrix, rows: Int32Array): Matrix {
  const taken = new Float64Array(rows.length * columns);
  for (let at = 0; at < rows.length; at++)
    for (let bin = 0; bin < columns; bin++)
      taken[at * columns + bin] = values[rows[at] * columns + bin];
  return { rows: rows.length, columns, values: taken };
}

function sampleOf(rows: number, random: Random): Int32Array {
  return new Int32Array(Math.min(rows, MOST_ROWS)).map((_, at) =>
    rows > MOST_ROWS ? Math.floor(random() * rows) : at,
  );
}

function strataOf(
  { within, attribute }: Limit,
  { task }: TrainingRows,
  targets: Float64Array,
): Matrix | undefined {
  if (within === "all") return undefined;
  if (within !== "labels")
    return codeBins(
      targets.map((label) => Number(label !== within)),
      1,
    );
  return task === "binary" ? codeBins(targets, 2) : kernelBins(targets, attribute.known.length);
}

/** A logistic regression for each bin against the rest, from the recorded rows. These keep their own. */
function impute(attribute: Attribute, matrix: Matrix, weights: Float64Array): Matrix {
  const { known } = attribute;
  const recorded = attributeBins(attribute);
  const { columns } = recorded;
  if (known.length === matrix.rows) return recorded;
  const values = new Float64Array(matrix.rows * columns);
  const [inputs, own] = [takeRows(matrix, known), take(weights, known)];
  const meanWeight = sum(own) / own.length;
  for (let bin = 0; bin < columns; bin++) {
    const members = own.map((_, at) => recorded.values[at * columns + bin]);
    if (sum(members) < 0.01) continue;
    const model = fitLogistic(inputs, members, { weights: own.map((each) => each / meanWeight) });
    linearOutputs(model, matrix).forEach(
      (raw, row) => (values[row * columns + bin] = sigmoid(raw)),
    );
  }
  known.forEach((row, at) =>
    values.set(recorded.values.subarray(at * columns, (at + 1) * columns), row * columns),
  );
  for (let start = 0; start < values.length; start += columns) {
    const total = sum(values.subarray(start, start + columns)) || 1;
    for (let bin = 0; bin < columns; bin++) values[start + bin] /= total;
  }
  return { rows: matrix.rows, columns, values };
}

function withLabel({ matrix: { rows, columns, values }, targets }: TrainingRows): Matrix {
  const mean = sum(targets) / rows;
  const deviation = Math.sqrt(sum(targets.map((each) => (each - mean) ** 2)) / rows);
  const wider = new Float64Array(rows * (columns + 1));
  for (let row = 0; row < rows; row++) {
    wider.set(values.subarray(row * columns, (row + 1) * columns), row * (columns + 1));
    wider[row * (columns + 1) + columns] = (targets[row] - mean) / deviation;
  }
  return { rows, columns: columns + 1, values: wider };
}
