/**
 * Worst cases with sampling error. The counts rest on independent proportions: each cell's share of
 * positive decisions, and each group's share of positive labels. Each in turn is set to its limits,
 * and the changes add in quadrature, as in `measures/pairs.ts`.
 */
import type { Grouping } from "../../contract/plan";
import type { Measure } from "../../contract/report";
import { meanEstimate } from "../../measures/limits";
import { countMoments } from "../../measures/moments";
import { UNLABELLED, type Counts } from "./counts";
import type { Noise } from "./noise";
import type { WorstCase } from "./worst";

const NO_RATE =
  "It would divide by zero, as where a group has no row with the label that a rate needs.";

export class Sampled {
  private readonly variants = new Map<number, Counts[][]>();

  constructor(
    readonly by: Grouping,
    readonly counts: Counts,
  ) {}

  /** Without a `confidence`, the limits are the values. */
  measures(worst: WorstCase, noise: Noise, confidence?: number): Measure[] {
    const values = worst.terms(this.counts, noise);
    const limits = (sign: 1 | -1, tests: number): number[] => {
      const variants = confidence === undefined ? [] : this.variantsAt((1 - confidence) / tests);
      const squares = squaredMoves(worst, noise, this.counts, variants, sign);
      return values.map((value, at) =>
        Number.isNaN(value) ? Number(sign > 0) : value + sign * Math.sqrt(squares[at]),
      );
    };
    const measure = (value: number, lower: number, upper: number, reason = NO_RATE): Measure => ({
      ...{ name: worst.name, by: this.by, basis: "estimated" },
      ...{ lower: clamped(lower), upper: clamped(upper) },
      ...(Number.isNaN(value) ? { value: null, reason } : { value: clamped(value) }),
    });
    const alone = noise.keys.length < 2 ? "There are fewer than two groups to compare." : undefined;
    if (worst.scope === "between" || values.length === 0) {
      if (alone) return [measure(NaN, 0, 1, alone)];
      const most = (terms: number[]): number => terms.reduce((a, b) => Math.max(a, b));
      return [measure(most(values), most(limits(-1, values.length)), most(limits(1, 2)))];
    }
    const groups = noise.keys.length;
    const [lower, upper] = [limits(-1, 2 * groups), limits(1, 2 * values.length)];
    const run = values.length / groups;
    return noise.keys.map((group, at) => {
      const own = (terms: number[]): number[] => terms.slice(at * run, (at + 1) * run);
      const least = (terms: number[]): number => Math.min(...own(terms));
      // Against a rival who gets nothing either, a ratio is 0 / 0, and another rival settles it.
      const value = own(values).includes(0) ? 0 : least(values);
      return { ...measure(value, least(lower), least(upper)), group };
    });
  }

  /** For each proportion, the counts at its two limits. */
  private variantsAt(tail: number): Counts[][] {
    const { size, positive, defer, squares } = this.counts;
    const ends = (part: number, whole: number, square: number): number[] => {
      const rows = whole ** 2 / square;
      const estimate = meanEstimate(countMoments(Math.min(1, part / whole) * rows, rows));
      return [estimate.lower(tail), estimate.upper(tail)];
    };
    const decisions = (cell: number): Counts[] =>
      ends(positive[cell], size[cell], squares[cell]).map((share) => ({
        ...this.counts,
        positive: positive.with(cell, share * size[cell]),
        defer: defer.with(cell, Math.min(defer[cell], (1 - share) * size[cell])),
      }));
    const labels = (cell: number): Counts[] => {
      const both = size[cell - 1] + size[cell];
      return ends(size[cell], both, squares[cell - 1] + squares[cell]).map((share) => {
        const scaled = (sums: Float64Array): Float64Array =>
          sums
            .with(cell, (sums[cell] / size[cell]) * share * both)
            .with(cell - 1, (sums[cell - 1] / size[cell - 1]) * (1 - share) * both);
        return { squares, size: scaled(size), positive: scaled(positive), defer: scaled(defer) };
      });
    };
    if (!this.variants.has(tail)) {
      const filled = [...size.keys()].filter((cell) => size[cell] > 0);
      const mixed = filled.filter((cell) => cell % 3 === UNLABELLED - 1 && size[cell - 1] > 0);
      this.variants.set(tail, [...filled.map(decisions), ...mixed.map(labels)]);
    }
    return this.variants.get(tail)!;
  }
}

/** For each term, the sum over the proportions of the square of its furthest move towards `sign`. */
function squaredMoves(
  worst: WorstCase,
  noise: Noise,
  counts: Counts,
  variants: readonly Counts[][],
  sign: 1 | -1,
): Float64Array {
  const [parts, links] = [worst.parts(counts, noise, counts), worst.links(noise.keys.length)];
  const squares = new Float64Array(links.length);
  if (variants.length === 0) return squares;
  const users = parts.map((): number[] => []);
  links.forEach((link, term) => link.forEach((part) => users[part].push(term)));
  const visited = new Int32Array(links.length).fill(-1);
  variants.forEach((ends, variant) => {
    const [low, high] = ends.map((moved) => worst.parts(moved, noise, moved));
    parts.forEach((part, at) => {
      if (Object.is(low[at], part) && Object.is(high[at], part)) return;
      for (const term of users[at]) {
        if (visited[term] === variant) continue;
        visited[term] = variant;
        const [a, b] = links[term];
        const value = worst.join(parts[a], parts[b]);
        const move = (moved: number[]): number =>
          sign * (worst.join(moved[a], moved[b]) - value) || 0;
        squares[term] += Math.max(0, move(low), move(high)) ** 2;
      }
    });
  });
  return squares;
}

function clamped(value: number): number {
  return Math.min(1, Math.max(0, value));
}
