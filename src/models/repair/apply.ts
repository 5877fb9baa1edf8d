/** Runs a stored repair on a base model's scores. `export/rule.ts` takes the same steps in ONNX. */
import type { Comparison } from "../../contract/plan";
import { evaluateLifted } from "../evaluate";
import type { Lifted } from "../lifted";
import type { Decisions, InputColumn } from "../types";
import { defers, drawsDecisions, type FittedDocument, type StoredHead } from "./document";
import { findGroups, type GroupReader } from "./groups";
import { piecewiseAt } from "./rule";
import { restoreFeature, restoreLayer } from "./stored-weights";

/** Where one draw must both break ties and decide, the tie takes its digits after these bits. */
export const DECIDING_STEPS = 4096;

const COMPARISONS: Record<Comparison, (score: number, limit: number) => boolean> = {
  ">=": (score, limit) => score >= limit,
  ">": (score, limit) => score > limit,
  "<=": (score, limit) => score <= limit,
  "<": (score, limit) => score < limit,
};

/** `start.positive` is the base's decision, where that is not a cutoff on its score. */
export function applyRule(
  document: FittedDocument,
  model: GroupReader,
  start: Decisions,
  columns: readonly InputColumn[],
  uniform?: Float64Array,
): Decisions {
  const { cutoff, rule: { rescore, byGroup, gates } = {} } = document;
  const run = (head: StoredHead, score: Float64Array): Float64Array =>
    runHead(head, model, columns, score);
  const incoming = rescore ? run(rescore, start.score) : start.score;
  const score = incoming.slice();
  const positive = new Float64Array(score.length);
  const defer = new Float64Array(score.length);
  const group = byGroup && findGroups(byGroup, model, columns, (row) => !Number.isNaN(score[row]));
  const steps = byGroup?.jitter && drawsDecisions(document) ? DECIDING_STEPS : 1;

  for (let row = 0; row < score.length; row++) {
    const own = group && group[row] >= 0 ? byGroup.groups[group[row]] : undefined;
    const read = incoming[row] + (byGroup?.jitter ?? 0) * (((uniform?.[row] ?? 0.5) * steps) % 1);
    if (own?.score) score[row] = piecewiseAt(own.score, read);
    const deferred = own?.defer ? clip(piecewiseAt(own.defer, read)) : 0;
    const decided =
      start.positive?.[row] ??
      (cutoff ? Number(COMPARISONS[cutoff.op](score[row], cutoff.value)) : NaN);
    positive[row] = own?.positive
      ? clip(piecewiseAt(own.positive, read))
      : decided * (1 - deferred);
    defer[row] = Math.min(deferred, 1 - positive[row]);
  }

  if (gates) {
    const [deferring, flipping] = [run(gates.defer, score), gates.flip && run(gates.flip, score)];
    for (let row = 0; row < score.length; row++) {
      if (Number.isNaN(deferring[row] + (flipping?.[row] ?? 0))) score[row] = NaN;
      else if (deferring[row] > 0.5) [positive[row], defer[row]] = [0, 1];
      else if (flipping && flipping[row] > 0.5) positive[row] = 1 - positive[row] - defer[row];
    }
  }
  for (let row = 0; row < score.length; row++) {
    if (Number.isNaN(score[row])) positive[row] = defer[row] = NaN;
  }
  return { score, positive, ...(defers(document) && { defer }) };
}

/** A head as a model whose last input is the score. */
export function headAsLifted({ features, layers }: StoredHead, inputCount: number): Lifted {
  const score = { kind: "scaled", input: inputCount, offset: 0, scale: 1 } as const;
  return {
    features: [...features.map(restoreFeature), score],
    body: { kind: "network", layers: layers.map(restoreLayer) },
    link: "sigmoid",
    precision: "float64",
  };
}

/** A head reads an input as the base model's file holds it, but without a category's padding. */
function runHead(
  head: StoredHead,
  model: GroupReader,
  columns: readonly InputColumn[],
  score: Float64Array,
): Float64Array {
  const held = columns.map((column, at): InputColumn => {
    if (!(column instanceof Float64Array)) return column.map((text) => text?.trim() ?? null);
    return model.float32?.[at] ? column.map(Math.fround) : column;
  });
  return evaluateLifted(headAsLifted(head, columns.length), [...held, score])[1];
}

function clip(probability: number): number {
  return Math.min(1, Math.max(0, probability));
}

/**
 * Runtimes differ in the last digits of a double, which would move rows that are tied at a knot.
 * So a repair reads scores rounded to float32. One that rounds as the cutoff `keep` does becomes it.
 */
export function roundScores(scores: Float64Array, keep: number | undefined): Float64Array {
  const near = Math.fround(keep ?? NaN);
  return scores.map((score) => (Math.fround(score) === near ? keep! : Math.fround(score)));
}
