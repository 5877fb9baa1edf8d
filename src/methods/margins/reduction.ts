/** Limits on gaps in rates, as costs for a weighted classifier (Deng and others, section 5, after Agarwal and others). */
import { solveProgram } from "../../numerics/linear-program";
import { sum } from "../../numerics/vectors";
import { groupGaps, type Term } from "../kde/penalty";
import type { LabelledRows } from "../training/rows";

type Rows = Pick<LabelledRows, "targets" | "weights">;

/** Per unit of the cell's share, it moves a cost by about 4 times the gap, which rates follow without swinging. */
const STEP = 2;

/** A cell is one group of one term. Every list by cell runs through the terms in order. */
export class Reduction {
  /** Of all the rows' weight, in each cell. */
  readonly shares: readonly number[];

  constructor(
    private readonly rows: Rows,
    private readonly terms: readonly Term[],
  ) {
    const total = sum(rows.weights);
    this.shares = terms.flatMap((term) =>
      Array.from(groupGaps(rows.targets, term, rows.weights).totals, (own) => own / total),
    );
  }

  /** c_i = 1 - 2y + sum of L_ya * (1[a_i = a] / p_ya - 1 / p_y), for the net multipliers L by cell. */
  costs(multipliers: readonly number[]): Float64Array {
    const costs = this.rows.targets.map((label) => 1 - 2 * label);
    let first = 0;
    for (const { codes, groups } of this.terms) {
      const [own, shares] = [multipliers, this.shares].map((list) =>
        list.slice(first, first + groups),
      );
      const common = sum(own) / sum(shares);
      for (let row = 0; row < costs.length; row++) {
        const code = codes[row];
        if (code >= 0 && shares[code] > 0) costs[row] += own[code] / shares[code] - common;
      }
      first += groups;
    }
    return costs;
  }

  /**
   * `size` vectors of multipliers, from 0 outwards, on a lattice within `bound`. Each term's largest
   * cell stays at 0, since the gaps have one degree of freedom fewer than the cells. A multiplier is
   * scaled by its cell's share: unscaled, the first step already turns a small cell's labels round.
   */
  grid(size: number, bound: number): number[][] {
    let first = 0;
    const free = this.terms.flatMap(({ groups }) => {
      const cells = Array.from({ length: groups }, (_, at) => first + at);
      first += groups;
      return cells.sort((a, b) => this.shares[b] - this.shares[a]).slice(1);
    });
    const points = new Map([this.shares.map(() => 0)].map((point) => [point.join(), point]));
    // A map visits what is added while it is walked, so this is a breadth-first walk.
    for (const point of points.values()) {
      for (const next of free.flatMap((cell) =>
        [-1, 1].map((step) => point.with(cell, point[cell] + step)),
      )) {
        if (points.size < size) points.set(next.join(), next);
      }
    }
    const radius = Math.max(1, ...[...points.values()].map((point) => sum(point.map(Math.abs))));
    return [...points.values()].map((point) =>
      point.map((steps, cell) => (this.shares[cell] * bound * steps) / radius),
    );
  }
}

/** Each cell's rate of positive decisions less its term's. 0 for a cell without rows. */
export function cellGaps(
  decisions: Float64Array,
  terms: readonly Term[],
  weights: Float64Array,
): number[] {
  return terms.flatMap((term) =>
    Array.from(groupGaps(decisions, term, weights).gaps, (gap) => gap || 0),
  );
}

/** The multipliers of +gap <= tolerance and -gap <= tolerance: bound * exp(t) / (1 + sum of exp(t)). */
export class ExponentiatedGradient {
  private readonly exponents: [up: number, down: number][];

  /** The paper starts every exp(t) at 1. Starting at the cells' shares lets one step suit cells of any size. */
  constructor(
    starts: readonly number[],
    private readonly bound: number,
    private readonly tolerance: number,
    private step = STEP,
  ) {
    this.exponents = starts.map((start) => [Math.log(start), Math.log(start)]);
  }

  get multipliers(): number[] {
    const peak = Math.max(0, ...this.exponents.flat());
    const total = Math.exp(-peak) + sum(this.exponents.flat().map((each) => Math.exp(each - peak)));
    return this.exponents.map(
      ([up, down]) => (this.bound * (Math.exp(up - peak) - Math.exp(down - peak))) / total,
    );
  }

  observe(gaps: readonly number[]): void {
    this.move(gaps, this.step);
  }

  /** Takes back the observation of these gaps, and halves the step. */
  retreat(gaps: readonly number[]): void {
    this.move(gaps, -this.step);
    this.step /= 2;
  }

  private move(gaps: readonly number[], step: number): void {
    this.exponents.forEach((pair, cell) => {
      pair[0] += step * (gaps[cell] - this.tolerance);
      pair[1] += step * (-gaps[cell] - this.tolerance);
    });
  }
}

/** Theorem 5.1: the step, and the rounds in which exact fits reach a saddle gap of `gap`. */
export function theoremSchedule(
  gap: number,
  bound: number,
  tolerance: number,
  cells: number,
): { step: number; rounds: number } {
  const largest = 1 + tolerance;
  return {
    step: gap / (2 * largest ** 2 * bound),
    rounds: Math.ceil((4 * (largest * bound) ** 2 * Math.log(2 * cells + 1)) / gap ** 2),
  };
}

/** The weights of least expected error with every expected gap within `tolerance`, or as nearly as can be. */
export async function bestMixture(
  fits: readonly { error: number; gaps: readonly number[] }[],
  tolerance: number,
): Promise<number[] | undefined> {
  const excess = fits.length;
  const { values } = await solveProgram({
    variables: [...fits.map(({ error }) => ({ cost: error })), { cost: 100 }],
    constraints: [
      { terms: fits.map((_, at) => [at, 1]), low: 1, high: 1 },
      ...fits[0].gaps.flatMap((_, cell) =>
        [1, -1].map((sign) => ({
          terms: [
            ...fits.map(({ gaps }, at) => [at, sign * gaps[cell]] as const),
            [excess, -1] as const,
          ],
          high: tolerance,
        })),
      ),
    ],
  });
  return values?.slice(0, excess).map((weight) => (weight > 1e-9 ? weight : 0));
}
