/** Builds the functions of the score that a repair stores for each group. */
import { piecewiseAt, type Piecewise } from "../../models/repair/rule";
import { countAtOrBelow } from "../../numerics/distribution";
import type { Rows } from "./sample";

/** One for each finest group. A group without one keeps its scores. */
export type Maps = readonly (Piecewise | undefined)[];

/** `outputs[i]` holds from `inputs[i]` up to the next, and `below` under the first. */
export function stepsThrough(
  inputs: readonly number[],
  outputs: readonly number[],
  below = outputs[0],
): Piecewise {
  const kept = [...inputs.keys()].filter((at) => at === 0 || outputs[at] !== outputs[at - 1]);
  return { knots: kept.map((at) => inputs[at]), values: [below, ...kept.map((at) => outputs[at])] };
}

/** Joins the points, whose inputs ascend strictly. Beyond them it keeps the nearest one's output. */
export function linesThrough(inputs: readonly number[], outputs: readonly number[]): Piecewise {
  const last = inputs.length - 1;
  const slopeAfter = (at: number): number =>
    at < 0 || at === last ? 0 : (outputs[at + 1] - outputs[at]) / (inputs[at + 1] - inputs[at]);
  const kept = [...inputs.keys()].filter((at) => at === 0 || slopeAfter(at) !== slopeAfter(at - 1));
  return {
    knots: kept.map((at) => inputs[at]),
    values: [outputs[0], ...kept.map((at) => outputs[at])],
    slopes: [0, ...kept.map(slopeAfter)],
  };
}

/** (1 - share) * score + share * map(score). It shrinks a distance to the target by that share. */
export function partWay(map: Piecewise | undefined, share: number): Piecewise | undefined {
  if (!map || share === 0) return undefined;
  if (share === 1) return map;
  const { knots, values, slopes } = map;
  return {
    knots,
    values: values.map((value, piece) => {
      const knot = knots[Math.max(0, piece - 1)];
      return knot + share * (value - knot);
    }),
    slopes: values.map((_, piece) => 1 + share * ((slopes?.[piece] ?? 0) - 1)),
  };
}

/** Scores below `edge`, or with `above` those over it, stay as they are. No knot may lie there. */
export function sparing(map: Piecewise, edge: number, above: boolean): Piecewise {
  const { knots, values, slopes = values.map(() => 0) } = map;
  if (above) {
    const next = edge + Math.max(Math.abs(edge) * Number.EPSILON, Number.MIN_VALUE);
    return { knots: [...knots, next], values: [...values, next], slopes: [...slopes, 1] };
  }
  const from = knots[0] === edge ? 1 : 0;
  return {
    knots: [edge, ...knots.slice(from)],
    values: [edge, ...values.slice(from)],
    slopes: [1, ...slopes.slice(from)],
  };
}

/** Rounding must not carry a score that is left on the cutoff across it, so it gets its own knot. */
export function pinned(map: Piecewise, cutoff: number | undefined): Piecewise {
  const { knots, values, slopes } = map;
  if (cutoff === undefined || !slopes) return map;
  const piece = countAtOrBelow(knots, cutoff);
  const drift = Math.abs(piecewiseAt(map, cutoff) - cutoff);
  const scale = Math.abs(cutoff) + Math.abs(values[piece]);
  if (drift === 0 || drift > 1e-14 * scale || knots[piece - 1] === cutoff) return map;
  const inserted = (list: readonly number[], at: number, value: number): number[] => [
    ...list.slice(0, at),
    value,
    ...list.slice(at),
  ];
  const raised = inserted(values, piece + 1, cutoff);
  if (piece === 0) raised[0] = cutoff;
  return {
    knots: inserted(knots, piece, cutoff),
    values: raised,
    slopes: inserted(slopes, piece + 1, slopes[piece]),
  };
}

/** The new score of each row. `read` is what the maps read, and a group without one keeps `base`. */
export function mapScores(
  maps: Maps,
  { group, outcomes }: Pick<Rows, "group" | "outcomes">,
  read: Float64Array,
  base: Float64Array = read,
): Float64Array {
  const stored = maps.map((map) => map && pinned(map, outcomes.cutoff?.value));
  return read.map((score, row) => {
    const map = stored[group[row]];
    return map ? piecewiseAt(map, score) : base[row];
  });
}
