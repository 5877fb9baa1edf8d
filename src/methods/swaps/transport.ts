/**
 * The auditor's problem of Xue, Yurochkin and Sun, "Auditing ML Models for Individual Bias and
 * Unfairness", equation 3.1: move mass so as to raise the loss most, within a budget. It is a
 * fractional knapsack over each source's concave hull, so it needs no linear programme.
 */

/** A move that is open to a source. Staying put is always open, and a forbidden move is not listed. */
export interface Offer {
  readonly cost: number;
  /** The rise in loss. */
  readonly gain: number;
  /** The caller's name for the move. */
  readonly move: number;
}

export interface Solution {
  readonly value: number;
  readonly spent: number;
  /** The least and the most that a unit of budget is worth: the optimal ν. They differ at a kink. */
  readonly prices: readonly [low: number, high: number];
}

export interface Shipment {
  readonly source: number;
  readonly move: number;
  /** The share of the source's mass. */
  readonly share: number;
}

/** From one corner of a source's hull to the next. */
interface Step {
  readonly source: number;
  readonly from: Offer;
  readonly to: Offer;
  readonly slope: number;
}

const STAY: Offer = { cost: 0, gain: 0, move: -1 };
/** Slopes or budgets this close, relatively, differ only by rounding. */
const ROUNDING = 1e-11;

export class Transport {
  /** Each source's best free move. */
  private readonly free: Offer[] = [];
  /** Steps of equal slope, steepest first. A tier is bought evenly, so row order never decides. */
  private readonly tiers: Step[][] = [];

  constructor(sources: readonly (readonly Offer[])[]) {
    const steps: Step[] = [];
    sources.forEach((offers, source) => {
      const hull = hullOf(offers);
      this.free.push(hull[0]);
      for (let at = 1; at < hull.length; at++) {
        const [from, to] = [hull[at - 1], hull[at]];
        steps.push({ source, from, to, slope: slopeOf(from, to) });
      }
    });
    for (const step of steps.sort((a, b) => b.slope - a.slope)) {
      const tier = this.tiers.at(-1);
      if (tier && step.slope >= tier[0].slope * (1 - ROUNDING)) tier.push(step);
      else this.tiers.push([step]);
    }
  }

  /** Every price at which some source changes its move, falling. */
  get slopes(): number[] {
    return this.tiers.map(([{ slope }]) => slope);
  }

  /** `mass` has an entry for each source, in any unit; `budget` is per unit of mass. */
  solve(mass: ArrayLike<number>, budget: number): Solution {
    return this.buy(mass, budget, () => {});
  }

  /** An optimal plan, without the mass that stays put. */
  plan(mass: ArrayLike<number>, budget: number): Shipment[] {
    const held = this.free.map(({ move }) => new Map([[move, 1]]));
    this.buy(mass, budget, (tier, share) => {
      for (const { source, from, to } of tier) {
        held[source].set(from.move, held[source].get(from.move)! - share).set(to.move, share);
      }
    });
    return held.flatMap((shares, source) =>
      [...shares]
        .filter(([move, share]) => move !== STAY.move && share > 0 && mass[source] > 0)
        .map(([move, share]) => ({ source, move, share })),
    );
  }

  /** g(ν): each source's best gain, net of its cost at this price. ψ = min over ν of ν ε + f · g(ν). */
  surplus(price: number): Float64Array {
    const surplus = Float64Array.from(this.free, ({ gain }) => gain);
    for (const tier of this.tiers) {
      if (tier[0].slope <= price) break;
      for (const { source, to } of tier) {
        surplus[source] = Math.max(surplus[source], to.gain - price * to.cost);
      }
    }
    return surplus;
  }

  private buy(
    mass: ArrayLike<number>,
    budget: number,
    onBuy: (tier: readonly Step[], share: number) => void,
  ): Solution {
    let [total, gained] = [0, 0];
    for (let source = 0; source < this.free.length; source++) {
      total += mass[source];
      gained += mass[source] * this.free[source].gain;
    }
    const funds = budget * total;
    let left = funds;
    let last: number | undefined;
    const solution = (low: number): Solution => ({
      value: gained / total,
      spent: (funds - left) / total,
      prices: [low, left <= ROUNDING * funds ? (last ?? low) : low],
    });
    for (const tier of this.tiers) {
      let cost = 0;
      for (const { source, from, to } of tier) cost += mass[source] * (to.cost - from.cost);
      if (cost === 0) continue;
      const { slope } = tier[0];
      if (left <= ROUNDING * funds) return solution(slope);
      const share = cost <= left + ROUNDING * funds ? 1 : left / cost;
      onBuy(tier, share);
      gained += share * cost * slope;
      left = Math.max(0, left - share * cost);
      last = slope;
      if (share < 1) return solution(slope);
    }
    return solution(0);
  }
}

/** The corners of the upper concave hull, from the best free move on. Of equal offers the first wins. */
export function hullOf(offers: readonly Offer[]): Offer[] {
  const hull = [STAY];
  for (const offer of [...offers].sort((a, b) => a.cost - b.cost || b.gain - a.gain)) {
    if (offer.gain <= hull.at(-1)!.gain) continue;
    if (offer.cost === 0) hull.pop();
    while (
      hull.length > 1 &&
      slopeOf(hull.at(-1)!, offer) >= slopeOf(hull.at(-2)!, hull.at(-1)!) * (1 - 2 * ROUNDING)
    ) {
      hull.pop();
    }
    hull.push(offer);
  }
  return hull;
}

function slopeOf(from: Offer, to: Offer): number {
  return (to.gain - from.gain) / (to.cost - from.cost);
}

export interface Sensitivity {
  readonly lower: number;
  readonly upper: number;
  /** Proposition 2.2's bound on the change. Infinite where a move that may be free raises the loss. */
  readonly bound: number;
}

/** The exact range of the statistic when each cost above zero may be wrong by up to `error`. */
export function costSensitivity(
  sources: readonly (readonly Offer[])[],
  mass: ArrayLike<number>,
  budget: number,
  error: number,
): Sensitivity {
  const shifted = (by: number): Offer[][] =>
    sources.map((offers) =>
      offers.map((offer) => ({ ...offer, cost: offer.cost && Math.max(0, offer.cost + by) })),
    );
  const cheaper = shifted(-error);
  const lipschitz = cheaper
    .flat()
    .reduce(
      (most, { cost, gain }) => (gain > 0 ? Math.max(most, gain / Math.sqrt(cost)) : most),
      0,
    );
  return {
    lower: new Transport(shifted(error)).solve(mass, budget).value,
    upper: new Transport(cheaper).solve(mass, budget).value,
    bound: lipschitz && (lipschitz * error) / Math.sqrt(budget),
  };
}
