/**
 * The statistical interval beside the proof.
 *
 * Each look draws a fresh sample from the pieces that the proof has left open, and adds what it has
 * settled. The looks share the error rate between them and their intervals are intersected, so the
 * result keeps its confidence however many were taken, and whichever of them ended the run.
 */
import { rateInterval } from "../../measures/limits";
import type { Random } from "../../numerics/random";
import { drawWeighted, runningTotals } from "./proof/features";
import type { Prover } from "./proof/problem";
import type { Piece } from "./proof/refine";
import type { Limits } from "./search";
import type { Counterexample, Trials } from "./trials";

export interface Estimate extends Limits {
  readonly value: number;
}

/** A counterexample, with the share of the domain that it stands for. */
export interface Witness extends Counterexample {
  readonly weight: number;
}

/** The part of the error rate that the last look has. The others have half of the rest, a quarter, ... */
const LAST_LOOK = 0.8;
/** A sample this unlikely under the proved limits means that the proof is wrong. */
const CONTRADICTION = 1e-9;

export class Sampler {
  /** Points drawn for the interval, in all looks. */
  drawn = 0;
  /** Those of the look that gave the value. */
  witnesses: Witness[] = [];
  private interval: Estimate = { value: 0, lower: 0, upper: 1 };
  private width = Infinity;
  private looks = 0;

  constructor(
    private readonly prover: Prover,
    private readonly trials: Trials,
    private readonly random: Random,
    private readonly confidence: number,
  ) {}

  /** The estimate, inside limits that are known to hold. */
  within({ lower, upper }: Limits): Estimate {
    const low = Math.max(lower, this.interval.lower);
    const high = Math.min(upper, this.interval.upper);
    const limits = low <= high ? { lower: low, upper: high } : { lower, upper };
    return {
      ...limits,
      value: Math.min(limits.upper, Math.max(limits.lower, this.interval.value)),
    };
  }

  /** The first look also checks the lifted model. `stopped` may cut a sample short, but never sees it. */
  async look(
    pieces: readonly Piece[],
    size: number,
    last: boolean,
    stopped: () => boolean,
  ): Promise<void> {
    const check = this.looks++ === 0;
    const error = (1 - this.confidence) * (last ? LAST_LOOK : (1 - LAST_LOOK) / 2 ** this.looks);
    const open = pieces.filter(({ lower, upper }) => lower < upper);
    const closed = pieces.filter(({ lower, upper }) => lower === upper);
    const settled = total(closed, "lower");
    const mass = total(open, "mass");
    const { found, drawn } = await this.sample(open, "mass", size, stopped, check);
    if (drawn > 0) this.crossCheck(open, found.length, drawn);

    const rate = rateInterval(found.length, drawn, 1 - error);
    const [lower, upper] = [settled + mass * rate.lower, settled + mass * rate.upper];
    const best = upper - lower <= this.width;
    this.drawn += drawn;
    this.width = Math.min(this.width, upper - lower);
    this.interval = {
      value: best ? settled + mass * (rate.value ?? 0) : this.interval.value,
      lower: Math.max(this.interval.lower, lower),
      upper: Math.min(this.interval.upper, upper),
    };
    if (!best) return;
    const inClosed = await this.sample(
      closed,
      "mass",
      Math.ceil(size * (1 - mass / (mass + total(closed, "mass")))),
      stopped,
    );
    this.witnesses = [...found, ...inClosed.found];
  }

  /** Counterexamples that are too rare for a fair sample, from where some are proved to be. */
  async hunt(
    pieces: readonly Piece[],
    size: number,
    stopped: () => boolean,
  ): Promise<Counterexample[]> {
    const richest = pieces
      .filter(({ lower }) => lower > 0)
      .sort((a, b) => b.lower / b.mass - a.lower / a.mass);
    return (await this.sample(richest.slice(0, 10), "lower", size, stopped)).found;
  }

  private async sample(
    pieces: readonly Piece[],
    by: "mass" | "lower",
    size: number,
    stopped: () => boolean,
    check = false,
  ): Promise<{ found: Witness[]; drawn: number }> {
    const totals = runningTotals(pieces.map((piece) => piece[by]));
    const found: Counterexample[] = [];
    let drawn = 0;
    while (pieces.length > 0 && drawn < size && (drawn === 0 || !stopped())) {
      const points = Array.from({ length: Math.min(this.trials.batch, size - drawn) }, () =>
        this.prover.draw(
          pieces[drawWeighted(totals, 0, pieces.length - 1, this.random)].box,
          this.random,
        ),
      );
      for (const example of await this.trials.counterexamples(points, check))
        if (example) found.push(example);
      drawn += points.length;
    }
    const weight = totals[pieces.length] / drawn;
    return { found: found.map((example) => ({ ...example, weight })), drawn };
  }

  private crossCheck(open: readonly Piece[], unfair: number, drawn: number): void {
    const mass = total(open, "mass");
    const { lower, upper } = rateInterval(unfair, drawn, 1 - CONTRADICTION);
    if (lower * mass <= total(open, "upper") && upper * mass >= total(open, "lower")) return;
    throw new Error(
      `${unfair} unfair inputs in a sample of ${drawn} contradict the proved limits, so they are withheld.`,
    );
  }
}

function total(pieces: readonly Piece[], part: "mass" | "lower" | "upper"): number {
  return pieces.reduce((sum, piece) => sum + piece[part], 0);
}
