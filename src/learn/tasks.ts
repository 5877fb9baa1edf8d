/** What differs between classification and regression, and the signs that a fit went wrong. */
import { InputError } from "../contract/errors";
import { checkExamples, type Examples } from "./examples";
import * as ops from "./ops";
import type { Tape, Tensor } from "./tape";
import { TrainingFailure, type Task } from "./training";

/** The best model that reads no input. */
export interface Baseline {
  readonly outputs: Float64Array;
  /** Its mean loss: the targets' entropy or variance. */
  readonly loss: number;
  readonly totalWeight: number;
}

export function usualLoss(task: Task, outputs: Tensor, targets: Tensor): Tensor {
  if (task === "binary") return ops.binaryCrossEntropy(outputs, targets);
  return (task === "regression" ? ops.squaredError : ops.softmaxCrossEntropy)(outputs, targets);
}

/** The weighted mean of the usual loss. */
export function meanLoss(tape: Tape, task: Task, outputs: Float64Array, rows: Examples): number {
  const { targets, weights } = rows;
  return tape.scope(() => {
    const raw = tape.tensor(outputs, targets.length, outputs.length / targets.length);
    const losses = usualLoss(task, raw, tape.tensor(targets));
    return (weights ? ops.weightedMean(losses, tape.tensor(weights)) : ops.mean(losses)).item();
  });
}

/** Also checks the rows, and refuses targets that are all alike. */
export function baselineOf(task: Task, examples: Examples): Baseline {
  const totalWeight = checkExamples(examples, task === "binary");
  const { targets, weights } = examples;
  const average = (of: (target: number) => number): number => {
    let sum = 0;
    for (let row = 0; row < targets.length; row++) sum += (weights?.[row] ?? 1) * of(targets[row]);
    return sum / totalWeight;
  };
  const first = targets[weights ? Array.from(weights).findIndex((weight) => weight > 0) : 0];
  if (task !== "binary" && average((target) => Number(target !== first)) === 0) {
    throw new InputError("All the rows to learn from have one label. Check `label`.");
  }
  const mean = average((target) => target);
  if (task === "regression") {
    const loss = average((target) => (target - mean) ** 2);
    return { outputs: Float64Array.of(mean), loss, totalWeight };
  }
  checkClasses(task, targets);
  const shares =
    task === "binary"
      ? Float64Array.of(1 - mean, mean)
      : new Float64Array(task.classes).map((_, code) => average((target) => +(target === code)));
  // A class without rows starts far down, but finite.
  const logs = shares.map((share) => Math.log(Math.max(share, 1e-9)));
  return {
    outputs: task === "binary" ? Float64Array.of(logs[1] - logs[0]) : logs,
    loss: shares.reduce((sum, share, code) => sum - share * logs[code], 0),
    totalWeight,
  };
}

export function checkClasses(task: Task, targets: ArrayLike<number>): void {
  if (typeof task === "string") return;
  for (let row = 0; row < targets.length; row++) {
    const code = targets[row];
    if (!Number.isInteger(code) || code < 0 || code >= task.classes) {
      throw new Error(`${code} is not the position of one of ${task.classes} classes.`);
    }
  }
}

/** Throws for a constant model, and warns of one that is nearly as useless. */
export function collapseWarnings(
  task: Task,
  outputs: Float64Array,
  loss: number,
  baseline: Baseline,
): string[] {
  const width = baseline.outputs.length;
  if (outputs.every((value, at) => value === outputs[at % width])) {
    throw new TrainingFailure(
      "The trained model gives every row the same score, so it would look fair and be useless. " +
        "Lower the learning rate or the penalty, or give it inputs that vary.",
    );
  }
  const warnings: string[] = [];
  const decisionAt = (start: number): number => {
    if (width === 1) return Number(outputs[start] >= 0);
    const logits = outputs.subarray(start, start + width);
    return logits.indexOf(Math.max(...logits));
  };
  const first = decisionAt(0);
  if (task !== "regression" && outputs.every((_, at) => at % width || decisionAt(at) === first)) {
    warnings.push(
      `${width === 1 ? "At a threshold of 0.5, the" : "The"} trained model makes the same decision for ` +
        "every training row. Its equal rates are no evidence of fairness.",
    );
  }
  if (loss >= baseline.loss) {
    warnings.push("On its training rows, the model's loss is no lower than a constant model's.");
  }
  return warnings;
}
