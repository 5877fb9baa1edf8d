/** What one gradient step on a row would do to the validation rows (Pang et al., lemmas 4.1 and 4.2). Negative helps. */
import { takeRows, type Matrix } from "../../learn/matrix";
import { conjugateGradients, type Operator } from "../../numerics/sparse-solve";
import { Jacobian } from "./derivatives";
import { accuracyLoss, fairnessLoss, type Validation } from "./objectives";

/** Each has a column for each label that the row might have. */
export interface Influences {
  readonly classes: number;
  readonly probabilities: Float64Array;
  readonly accuracy: Float64Array;
  readonly fairness: Float64Array;
}

export type Proxy = "least_influence" | "predicted";

const [DAMPING, CONJUGATE_STEPS] = [0.01, 15];

export function influencesOf(
  model: Jacobian,
  validation: Validation,
  matrix: Matrix,
  step: number,
): Influences {
  const held = model.probabilities(validation.matrix);
  const probabilities = model.probabilities(matrix);
  const [accuracy, fairness] = [accuracyLoss, fairnessLoss].map((objective) =>
    along(
      model,
      matrix,
      probabilities,
      model.pullBack(validation.matrix, objective(validation, held).slopes),
      step,
    ),
  );
  return { classes: model.classes, probabilities, accuracy, fairness };
}

function proxyLabel(
  { classes, probabilities, accuracy }: Influences,
  row: number,
  proxy: Proxy,
): number {
  const own = (values: Float64Array): Float64Array =>
    values.subarray(row * classes, (row + 1) * classes);
  const costs =
    proxy === "predicted" ? own(probabilities).map((each) => -each) : own(accuracy).map(Math.abs);
  return costs.indexOf(Math.min(...costs));
}

export function helps(
  { classes, accuracy, fairness }: Influences,
  row: number,
  label: number,
): boolean {
  return accuracy[row * classes + label] <= 0 && fairness[row * classes + label] <= 0;
}

/** The rows that help under their proxy labels, those that narrow the gap most first. */
export function candidatesOf(
  influences: Influences,
  proxy: Proxy,
): { row: number; label: number; fairness: number }[] {
  const { classes, fairness } = influences;
  return Array.from({ length: fairness.length / classes }, (_, row) => {
    const label = proxyLabel(influences, row, proxy);
    return { row, label, fairness: fairness[row * classes + label] };
  })
    .filter(({ row, label }) => helps(influences, row, label))
    .sort((a, b) => a.fairness - b.fairness);
}

/** The changes in the two losses after really taking the step on one row. */
export function realStep(
  model: Jacobian,
  validation: Validation,
  matrix: Matrix,
  { row, label, step }: { row: number; label: number; step: number },
): { accuracy: number; fairness: number } {
  const one = takeRows(matrix, [row]);
  const slopes = model.probabilities(one).map((each, at) => each - Number(at === label));
  const [before, after] = [
    model,
    new Jacobian(model.moved(model.pullBack(one, slopes), -step)),
  ].map((each) => each.probabilities(validation.matrix));
  const [accuracy, fairness] = [accuracyLoss, fairnessLoss].map(
    (objective) => objective(validation, after).value - objective(validation, before).value,
  );
  return { accuracy, fairness };
}

/**
 * Influence on the loss through the inverse of the training loss's curvature, as in Liu et al.,
 * "Influence Selection for Active Learning". Conjugate gradients solve the damped Gauss-Newton system.
 */
export function curvedInfluence(
  model: Jacobian,
  validation: Validation,
  training: Matrix,
  matrix: Matrix,
): Float64Array {
  const { classes } = model;

  const p = model.probabilities(training);
  const curve = (direction: Float64Array): Float64Array => {
    const centred = centre(model.pushForward(training, direction), p, classes);
    const slopes = centred.map((move, at) => (p[at] * move) / training.rows);
    return model.pullBack(training, slopes).map((each, at) => each + DAMPING * direction[at]);
  };
  const gradient = model.pullBack(
    validation.matrix,
    accuracyLoss(validation, model.probabilities(validation.matrix)).slopes,
  );
  const operator: Operator = {
    diagonal: gradient.map(() => 1),
    multiply: (x, into) => into.set(curve(x)),
  };
  const { x } = conjugateGradients(operator, gradient, 1e-7, CONJUGATE_STEPS);
  return along(model, matrix, model.probabilities(matrix), x, 1);
}

/** -step * (p - onehot(k))·d for each label k, where d is how the row's logits move along `gradient`. */
function along(
  model: Jacobian,
  matrix: Matrix,
  probabilities: Float64Array,
  gradient: Float64Array,
  step: number,
): Float64Array {
  return centre(model.pushForward(matrix, gradient), probabilities, model.classes).map(
    (move) => step * move,
  );
}

/** d_k - p·d, summed as differences so that a probability near 1 loses no digits. */
function centre(moves: Float64Array, probabilities: Float64Array, classes: number): Float64Array {
  return moves.map((own, at) => {
    let sum = 0;
    for (let other = at - (at % classes), end = other + classes; other < end; other++)
      sum += probabilities[other] * (own - moves[other]);
    return sum;
  });
}
