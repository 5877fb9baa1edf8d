/** DCP where each group's confusion matrix is known (section 7), one true label at a time. */
import { shuffle } from "../../learn/batches";
import { solveProgram, type Constraint } from "../../numerics/linear-program";
import type { Random } from "../../numerics/random";
import { sum } from "../../numerics/vectors";
import { eta, snapped } from "./totals";

/** A group's people of one label: their share of everyone, and the chance of each decision. */
export interface LabelRow {
  readonly weight: number;
  readonly rates: readonly number[];
}
type Rows = readonly LabelRow[];

export interface LabelDcp {
  readonly lower: number;
  /** What `baseline` gives. */
  readonly upper: number;
  readonly baseline: readonly number[];
}

/** In rates compared. Beyond it, bounds replace the enumeration. */
const MOST_WORK = 5e7;
const [ORDERS, MOST_STEPS] = [10, 200];

export async function labelDcp(all: Rows, label: number, random: Random): Promise<LabelDcp> {
  const rows = all.filter(({ weight }) => weight > 0);
  const k = all[0].rates.length;
  if (rows.length === 0) return { lower: 0, upper: 0, baseline: all[0].rates };
  if (k <= 2 || k ** (k - 1) * rows.length ** k <= MOST_WORK) {
    const baseline = exactBaseline(rows);
    return { lower: dcpAt(rows, baseline), upper: dcpAt(rows, baseline), baseline };
  }
  const starts = [averageBaseline(rows), greedyBaseline(rows, label, random)];
  const baseline = bestOf(rows, await Promise.all(starts.map((start) => refine(rows, start))));
  const upper = dcpAt(rows, baseline);
  return { lower: Math.min(upper, columnBound(rows)), upper, baseline };
}

/** The share of a group's people of this label who are off the baseline. */
export function offBaseline(rates: readonly number[], baseline: readonly number[]): number {
  let kept = 1;
  for (let z = 0; z < rates.length; z++) {
    if (baseline[z] > 0) kept = Math.min(kept, rates[z] / baseline[z]);
  }
  return snapped(1 - kept);
}

export function dcpAt(rows: Rows, baseline: readonly number[]): number {
  return rows.reduce(
    (total, { weight, rates }) => total + weight * offBaseline(rates, baseline),
    0,
  );
}

/**
 * The objective is concave between the planes on which two decisions tie for a group, so a vertex
 * is best: a tree over some decisions, each of whose edges takes one group's ratio. Trees grow
 * breadth first from their lowest decision, so each comes once.
 */
export function exactBaseline(rows: Rows): number[] {
  const baseline = rows[0].rates.map(() => 0);
  let best = { value: Infinity, baseline };
  const grow = (tree: readonly number[], parent: number, first: number): void => {
    if (parent === tree.length) {
      const scaled = normalised(baseline);
      const value = dcpAt(rows, scaled);
      if (value < best.value) best = { value, baseline: scaled };
      return;
    }
    grow(tree, parent + 1, tree[0] + 1);
    for (let child = first; child < baseline.length; child++) {
      if (tree.includes(child)) continue;
      for (const { rates } of rows) {
        if (rates[child] === 0 || rates[tree[parent]] === 0) continue;
        baseline[child] = (baseline[tree[parent]] * rates[child]) / rates[tree[parent]];
        grow([...tree, child], parent, child + 1);
      }
      baseline[child] = 0;
    }
  };
  for (const root of baseline.keys()) {
    baseline.fill(0)[root] = 1;
    grow([root], 0, root + 1);
  }
  return best.baseline;
}

/** Section 7.2: no baseline does better than the best for one decision against the rest. */
export function columnBound(rows: Rows): number {
  const bounds = rows[0].rates.map((_, z) => {
    const binary = rows.map(({ weight, rates }) => ({ weight, rates: [rates[z], 1 - rates[z]] }));
    return dcpAt(binary, exactBaseline(binary));
  });
  return Math.max(...bounds);
}

export function averageBaseline(rows: Rows): number[] {
  return normalised(rows[0].rates.map((_, z) => sum(rows.map((row) => row.weight * row.rates[z]))));
}

/** Section 7.2.1: the right decision first, then the others one at a time, in random orders. */
export function greedyBaseline(rows: Rows, label: number, random: Random): number[] {
  const others = [...rows[0].rates.keys()].filter((z) => z !== label);
  const tries = Array.from({ length: ORDERS }, () => {
    const order = [label, ...shuffle([...others], random)];
    const baseline = order.map(() => 0);
    let [left, floors] = [1, rows.map(() => 0)];
    order.slice(0, -1).forEach((z, place) => {
      const parts = rows.map(({ weight, rates }, at) => {
        const rest = snapped(sum(order.slice(place + 1).map((other) => rates[other])));
        return { weight, own: rates[z], rest, floor: floors[at] };
      });
      baseline[z] = bestSplit(parts, left);
      floors = parts.map(({ floor, own }) => Math.max(floor, eta(baseline[z], own)));
      left = snapped(left - baseline[z]);
    });
    baseline[order.at(-1)!] = left;
    return baseline;
  });
  return bestOf(rows, tries);
}

function bestSplit(
  parts: readonly { weight: number; own: number; rest: number; floor: number }[],
  left: number,
): number {
  const candidates = parts.flatMap(({ own, rest, floor }) => {
    // Each branch of the maximum is 1 - n / (d + s x).
    const branches = [
      [1 - floor, 1, 0],
      [own, 0, 1],
      [1 - own, 1, -1],
      [rest, left, -1],
      [1 - rest, 1 - left, 1],
    ];
    const crossings = branches.flatMap(([n, d, s], at) =>
      branches.slice(0, at).map(([m, e, t]) => (m * d - n * e) / (n * t - m * s)),
    );
    return [own, left - rest, ...crossings].filter((x) => x > 0 && x < left);
  });
  const cost = (x: number): number =>
    parts.reduce(
      (total, { weight, own, rest, floor }) =>
        total + weight * Math.max(floor, eta(x, own), eta(left - x, rest)),
      0,
    );
  const all = [0, left, ...candidates];
  const costs = all.map(cost);
  return all[costs.reduce((best, value, at) => (value < costs[best] ? at : best), 0)];
}

/**
 * Section 7.2.2, over the factor t by which each entry changes. 1 - ratio / t is concave, so its
 * tangent lies above it and no step needs backtracking. With t <= 2, a ratio over 2 cannot bind.
 */
export async function refine(rows: Rows, start: readonly number[]): Promise<readonly number[]> {
  const total = sum(rows.map(({ weight }) => weight));
  let baseline = start;
  for (let step = 0; step < MOST_STEPS; step++) {
    const tangents = rows.flatMap(({ rates }, group) =>
      baseline.flatMap((rate, z): Constraint[] => {
        const ratio = rates[z] / rate;
        if (!(ratio <= 2)) return [];
        return [
          {
            terms: [
              [baseline.length + group, 1],
              [z, -ratio],
            ],
            low: 1 - 2 * ratio,
          },
        ];
      }),
    );
    const { values } = await solveProgram({
      variables: [
        ...baseline.map(() => ({ high: 2 })),
        ...rows.map(({ weight }) => ({ cost: weight / total })),
      ],
      constraints: [{ terms: [...baseline.entries()], low: 1, high: 1 }, ...tangents],
    });
    if (!values) break;
    const next = normalised(baseline.map((rate, z) => rate * values[z]));
    if (!(dcpAt(rows, next) < dcpAt(rows, baseline) - 1e-9 * total)) break;
    baseline = next;
  }
  return baseline;
}

function bestOf<Baseline extends readonly number[]>(rows: Rows, all: Baseline[]): Baseline {
  return all.reduce((best, each) => (dcpAt(rows, each) < dcpAt(rows, best) ? each : best));
}

function normalised(values: readonly number[]): number[] {
  const total = sum(values);
  return values.map((value) => value / total);
}
