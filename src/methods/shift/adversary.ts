/**
 * The most that a drift can make of one group's true positive rate minus another's (section 4).
 * Every drift keeps the share of people in each group and label.
 */
import { setImmediate } from "node:timers/promises";
import { solveProgram, type Constraint } from "../../numerics/linear-program";
import { countAtOrBelow } from "../../numerics/distribution";
import { sortOrder } from "../../numerics/sort-order";
import type { Shift } from "./declaration";

/** `mass` adds up to 1. `distance` is to the other decision, and may be infinite. */
export interface People {
  readonly mass: Float64Array;
  readonly group: Int32Array;
  readonly label: Float64Array;
  readonly decision: Float64Array;
  readonly distance: Float64Array;
}

export interface Adversary {
  /** Never below the truth. */
  gap(radius: number): Promise<number>;
  /** The least radius that reaches a gap, and never above it; Infinity if none does. */
  radiusFor(gap: number): Promise<number>;
}

export type Pair = readonly [raised: number, lowered: number];

/** A group's rows with a positive label, their share of everyone, and its true positive rate. */
interface Positives {
  readonly rows: readonly number[];
  readonly share: number;
  readonly rate: number;
}

/** Every pair of groups asks, so the table is read once. */
const positiveRows = new WeakMap<People, number[][]>();

export function positivesOf(people: People, group: number): Positives {
  if (!positiveRows.has(people)) {
    const lists: number[][] = [];
    people.group.forEach((own, row) => people.label[row] === 1 && (lists[own] ??= []).push(row));
    positiveRows.set(people, lists);
  }
  const rows = positiveRows.get(people)![group] ?? [];
  let [share, hits] = [0, 0];
  for (const row of rows) {
    share += people.mass[row];
    hits += people.mass[row] * people.decision[row];
  }
  return { rows, share, rate: hits / share };
}

/** Theorem 4.2, where groups and labels stay: the cheapest gains are taken first. */
export class Knapsack implements Adversary {
  private readonly rows: number[];
  /** After each number of whole rows. */
  private readonly costs = [0];
  private readonly gaps: number[];

  constructor(people: People, pair: Pair) {
    const { mass, decision, distance } = people;
    const sides = pair.map((each) => positivesOf(people, each));
    // The raised group's false negatives, and the lowered group's true positives.
    const movable = sides.flatMap(({ rows }, side) =>
      rows.filter((row) => decision[row] === side && distance[row] < Infinity),
    );
    const prices = Float64Array.from(movable, (row) => distance[row] * sides[decision[row]].share);
    this.rows = Array.from(sortOrder(prices), (at) => movable[at]);
    this.gaps = [sides[0].rate - sides[1].rate];
    this.rows.forEach((row, at) => {
      this.costs.push(this.costs[at] + mass[row] * distance[row]);
      this.gaps.push(this.gaps[at] + mass[row] / sides[decision[row]].share);
    });
  }

  async gap(radius: number): Promise<number> {
    if (radius === 0) return this.gaps[0];
    return Math.min(1, along(this.costs, this.gaps, radius) ?? this.gaps.at(-1)!);
  }

  async radiusFor(gap: number): Promise<number> {
    if (gap <= this.gaps[0]) return 0;
    const reached = gap <= this.gaps.at(-1)! + 1e-12;
    return along(this.gaps, this.costs, gap) ?? (reached ? this.costs.at(-1)! : Infinity);
  }

  /** Proposition 4.3: the rows that the worst drift takes to the boundary, the last one in part. */
  moves(radius: number): { row: number; share: number }[] {
    const { rows, costs } = this;
    return rows
      .filter((_, at) => costs[at] < radius)
      .map((row, at) => ({
        row,
        share: Math.min(1, (radius - costs[at]) / (costs[at + 1] - costs[at])),
      }));
  }
}

/** Undefined from the last x on. */
function along(xs: readonly number[], ys: readonly number[], x: number): number | undefined {
  const at = countAtOrBelow(xs, x);
  if (at === xs.length) return undefined;
  return ys[at - 1] + ((x - xs[at - 1]) / (xs[at] - xs[at - 1])) * (ys[at] - ys[at - 1]);
}

/** Everyone's choice of cell and decision: its gap, its cost, and each cell's change in share. */
interface Choice {
  readonly gap: number;
  readonly cost: number;
  readonly changes: readonly number[];
}

/** The gap is at most `slope * radius + height` at every radius. */
interface Line {
  readonly slope: number;
  readonly height: number;
}

const [TOLERANCE, MOST_CUTS, KEPT_CUTS] = [2e-7, 400, 60];
/** Boxes the dual. Any point of it bounds the gap, so a box that binds only loosens the bound. */
const MOST_PRICE = 1e7;

/**
 * Theorem 4.1, where groups or labels may change at a cost. Its dual has a price for the budget and
 * one for each cell, so cutting planes solve it in passes over the rows. Other groups count as one.
 */
export class Flips implements Adversary {
  private readonly cells: Int32Array;
  private readonly rewards: readonly number[];
  private readonly costs: readonly number[][];
  private readonly observed: Choice;
  private readonly lines: Line[] = [{ slope: 0, height: 1 }];
  private cuts: Choice[] = [];

  constructor(
    private readonly people: People,
    pair: Pair,
    { group_cost = Infinity, label_cost = Infinity }: Omit<Shift, "radius">,
    private readonly signal?: AbortSignal,
  ) {
    const side = (group: number): number => (pair.includes(group) ? pair.indexOf(group) : 2);
    this.cells = people.group.map((group, row) => 2 * side(group) + people.label[row]);
    const all = this.cells.some((cell) => cell > 3) ? [0, 1, 2, 3, 4, 5] : [0, 1, 2, 3];
    this.costs = all.map((from) =>
      all.map(
        (to) => (from >> 1 === to >> 1 ? 0 : group_cost) + ((from ^ to) & 1 ? label_cost : 0),
      ),
    );
    const [raised, lowered] = pair.map((group) => positivesOf(people, group));
    this.rewards = [0, 1 / raised.share, 0, -1 / lowered.share, 0, 0];
    this.observed = { gap: raised.rate - lowered.rate, cost: 0, changes: all.map(() => 0) };
  }

  async gap(radius: number): Promise<number> {
    if (radius === 0) return this.observed.gap;
    const { slope, height } = await this.lineAt(radius);
    return slope * radius + height;
  }

  async radiusFor(gap: number): Promise<number> {
    let radius = 0;
    for (let step = 0; step < 50 && gap > this.observed.gap; step++) {
      const { slope, height } = await this.lineAt(radius);
      if (slope * radius + height >= gap - 1e-9) break;
      if (slope === 0) return Infinity;
      radius = (gap - height) / slope;
    }
    return radius;
  }

  private async lineAt(radius: number): Promise<Line> {
    const at = ({ slope, height }: Line): number => slope * radius + height;
    const lowest = (): Line => this.lines.reduce((a, b) => (at(b) < at(a) ? b : a));
    const free = this.observed.changes.map(() => ({ low: -MOST_PRICE, high: MOST_PRICE }));
    for (let round = 0; round < MOST_CUTS; round++) {
      await setImmediate();
      this.signal?.throwIfAborted();
      const solution = await solveProgram({
        variables: [
          { cost: 1, low: this.observed.gap },
          { cost: radius, high: MOST_PRICE },
          ...free,
        ],
        constraints: this.cuts.map(({ gap, cost, changes }): Constraint => ({
          terms: [...[1, cost, ...changes].entries()].filter(([, x]) => Math.abs(x) > 1e-13),
          low: gap,
        })),
      });
      if (!solution.values || at(lowest()) <= solution.cost + TOLERANCE) break;
      const [, slope, ...prices] = solution.values;
      const worth = ({ gap, cost, changes }: Choice): number =>
        changes.reduce((sum, change, cell) => sum - change * prices[cell], gap - slope * cost);
      const choice = this.respond(slope, prices);
      this.lines.push({ slope, height: worth(choice) });
      if (this.cuts.length > 2 * KEPT_CUTS) {
        this.cuts = this.cuts.sort((a, b) => worth(b) - worth(a)).slice(0, KEPT_CUTS);
      }
      this.cuts.push(choice);
    }
    return lowest();
  }

  private respond(slope: number, prices: readonly number[]): Choice {
    const { mass, decision, distance } = this.people;
    const changes = prices.map(() => 0);
    let [gap, cost] = [0, 0];
    for (let row = 0; row < mass.length; row++) {
      const from = this.cells[row];
      let [best, to, reward, spent] = [-Infinity, from, 0, 0];
      for (let option = 0; option < 2 * prices.length; option++) {
        const [cell, crosses] = [option >> 1, option & 1];
        const price = this.costs[from][cell] + (crosses ? distance[row] : 0);
        const gain = this.rewards[cell] * (decision[row] ^ crosses);
        const worth = gain - slope * price - prices[cell];
        if (price < Infinity && worth > best)
          [best, to, reward, spent] = [worth, cell, gain, price];
      }
      gap += mass[row] * reward;
      cost += mass[row] * spent;
      if (to === from) continue;
      changes[to] += mass[row];
      changes[from] -= mass[row];
    }
    return { gap, cost, changes };
  }
}
