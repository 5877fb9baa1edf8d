/** Limits and tests for the transport statistic (sections 3 and 4 of the paper). */
import { setImmediate } from "node:timers/promises";
import normalQuantile from "@stdlib/stats-base-dists-normal-quantile";
import { randomNormal } from "d3-random";
import { meanEstimate, type Estimate } from "../../measures/limits";
import { NO_ROWS, type Moments } from "../../measures/moments";
import { seededRandom } from "../../numerics/random";
import type { SwapOptions } from "./declaration";
import { Transport, hullOf, type Offer } from "./transport";

export interface InferenceSettings extends Pick<
  SwapOptions,
  "interval" | "draws" | "resample_size"
> {
  readonly budget: number;
  /** The most that one row's loss can rise. */
  readonly ceiling: number;
  readonly seed: number;
  readonly signal?: AbortSignal;
}

export interface Inference extends Estimate {
  readonly value: number;
  /** The method that gave the limits, which is not the one asked for where that one breaks down. */
  readonly method: SwapOptions["interval"];
  /** Sorted draws of the scaled error, √n (estimate − truth). */
  readonly draws?: Float64Array;
  readonly warning?: string;
}

export type TestOutcome = "violated" | "certified" | "inconclusive";

/** Rows with the same weight and the same hull are one cell. */
interface Cells {
  readonly transport: Transport;
  readonly counts: Float64Array;
  readonly weights: Float64Array;
  readonly rows: number;
}

type Draw = () => number | undefined;

/** The lower limit is a minimum over prices; beyond this many, evenly spaced ones stand for the rest. */
const MOST_PRICES = 200;
/** The numerical bootstrap gives up when a draw takes this many attempts. */
const MOST_ATTEMPTS = 200;

/** `offers` and `weights` have an entry for each row. Weights are above zero. */
export async function infer(
  offers: readonly (readonly Offer[])[],
  weights: ArrayLike<number>,
  settings: InferenceSettings,
): Promise<Inference> {
  const cells = cellsOf(offers, weights);
  const { value, prices } = cells.transport.solve(massOf(cells, cells.counts), settings.budget);
  const { interval, ceiling } = settings;
  const bounded = (warning?: string): Inference => ({
    ...boundedLimits(cells, value, prices[0], settings),
    ...{ value, rows: cells.rows, method: "bounded", warning },
  });
  if (interval === "bounded") return bounded();

  const limitLaw = limitLawDraw(cells, prices, settings.seed);
  const asked =
    interval === "limit_law"
      ? limitLaw
      : (interval === "numerical" ? numericalDraw : resampledDraw)(cells, value, settings);
  const drawn = await collect(asked, settings);
  const draws = drawn ?? (await collect(limitLaw, settings))!;
  if (draws.at(-1)! - draws[0] <= 1e-9 * ceiling) {
    return bounded(
      `Every draw of the ${interval} interval gave the same value, which would claim certainty. The bounded interval is given instead.`,
    );
  }

  const method = drawn ? interval : "limit_law";
  const deviation = Math.sqrt(covariance(cells, prices[0], prices[0]));
  const quantile = (level: number): number =>
    method === "limit_law" && prices[0] === prices[1]
      ? normalQuantile(level, 0, deviation)
      : draws[Math.max(0, Math.ceil(level * draws.length - 1e-9) - 1)];
  // Equation 4.1 prints a plus in the upper limit; the appendix's minus is the one that covers.
  const limit = (level: number): number => value - quantile(level) / Math.sqrt(cells.rows);
  const warning = !drawn
    ? "The numerical bootstrap kept drawing negative frequencies, as it does when some cells are rare. The limit law is used instead."
    : method === "bootstrap" && (prices[0] !== prices[1] || Math.abs(skewness(draws)) > 0.5)
      ? "The ordinary bootstrap is not valid here: the budget is at a kink, or the draws are far from normal. Use `interval: bounded`."
      : undefined;
  return {
    ...{ value, rows: cells.rows, method, draws, warning },
    lower: (tail) => Math.max(0, Math.min(value, limit(1 - tail))),
    upper: (tail) => Math.min(ceiling, Math.max(value, limit(tail))),
  };
}

/** Tests "at most delta" from each side, each at level `alpha`, and "exactly delta" from both. */
export function testDelta(
  estimate: Estimate,
  delta: number,
  alpha: number,
): { outcome: TestOutcome; differs: boolean } {
  const within = estimate.upper(alpha) <= delta ? "certified" : "inconclusive";
  return {
    outcome: estimate.lower(alpha) > delta ? "violated" : within,
    differs: estimate.lower(alpha / 2) > delta || estimate.upper(alpha / 2) < delta,
  };
}

function cellsOf(offers: readonly (readonly Offer[])[], weights: ArrayLike<number>): Cells {
  const cells = new Map<string | number, { hull: Offer[]; weight: number; count: number }>();
  offers.forEach((own, row) => {
    const hull = own.length > 0 ? hullOf(own) : [];
    const weight = weights[row];
    const key = hull.reduce<string | number>((text, o) => `${text} ${o.cost} ${o.gain}`, weight);
    if (!cells.has(key)) cells.set(key, { hull, weight, count: 0 });
    cells.get(key)!.count++;
  });
  const all = [...cells.values()];
  return {
    transport: new Transport(all.map(({ hull }) => hull)),
    counts: Float64Array.from(all, ({ count }) => count),
    weights: Float64Array.from(all, ({ weight }) => weight),
    rows: offers.length,
  };
}

function massOf({ weights }: Cells, frequencies: Float64Array): Float64Array {
  return frequencies.map((frequency, cell) => frequency * weights[cell]);
}

function momentsAt({ transport, counts, weights, rows }: Cells, price: number): Moments {
  const sums = { ...NO_ROWS, rows };
  transport.surplus(price).forEach((y, cell) => {
    const [count, w] = [counts[cell], weights[cell]];
    sums.w += count * w;
    sums.ww += count * w * w;
    sums.wy += count * w * y;
    sums.wwy += count * w * w * y;
    sums.wwyy += count * w * w * y * y;
  });
  return sums;
}

/**
 * At each price ν, ν ε + mean g(ν) is a mean of bounded values, and the statistic is the least of
 * them. So the least of their lower limits is a lower limit. With free moves alone and wrong
 * decisions as the loss, this is the Clopper-Pearson interval.
 */
function boundedLimits(
  cells: Cells,
  value: number,
  price: number,
  { budget, ceiling }: InferenceSettings,
): Pick<Estimate, "lower" | "upper"> {
  const heaviest = cells.weights.reduce((most, weight) => Math.max(most, weight), 0);
  const meanAt = (nu: number): Estimate =>
    meanEstimate(momentsAt(cells, nu), { range: [0, ceiling], heaviest });
  const { slopes } = cells.transport;
  const stride = Math.ceil(slopes.length / MOST_PRICES);
  const prices = [...new Set([price, 0, ...slopes.filter((_, at) => at % stride === 0)])];
  const means = prices.map(meanAt);
  // The price is chosen from the data, between two that tie at a kink, so each gets half the tail.
  const share = slopes.length > 0 ? 0.5 : 1;
  return {
    lower: (tail) =>
      Math.min(value, ...prices.map((nu, at) => nu * budget + means[at].lower(tail))),
    upper: (tail) =>
      Math.min(ceiling, Math.max(value, price * budget + means[0].upper(tail * share))),
  };
}

/** Of g(a) · Z and g(b) · Z, where Z is the limit of the scaled error in the frequencies. */
function covariance(cells: Cells, a: number, b: number): number {
  const { transport, counts, weights, rows } = cells;
  const [first, second] = [a, b].map((price) => {
    const { w, wy } = momentsAt(cells, price);
    return transport.surplus(price).map((y, cell) => ((y - wy / w) * weights[cell] * rows) / w);
  });
  return counts.reduce((sum, count, cell) => sum + count * first[cell] * second[cell], 0) / rows;
}

/** Theorem 3.1: the least of g(ν) · Z over the optimal prices, which is reached at one of the two ends. */
function limitLawDraw(cells: Cells, [low, high]: readonly [number, number], seed: number): Draw {
  const normal = randomNormal.source(seededRandom(seed))();
  const first = Math.sqrt(covariance(cells, low, low));
  const shared = first && covariance(cells, low, high) / first;
  const own = Math.sqrt(Math.max(0, covariance(cells, high, high) - shared ** 2));
  return () => {
    const z = normal();
    return Math.min(first * z, shared * z + own * normal());
  };
}

/** Algorithm 1, which with m = n is the ordinary bootstrap. */
function resampledDraw(cells: Cells, value: number, settings: InferenceSettings): Draw {
  const { rows, counts, transport } = cells;
  const wanted = settings.resample_size ?? Math.round(2 * Math.sqrt(rows));
  const size = settings.interval === "bootstrap" ? rows : Math.min(rows, wanted);
  const random = seededRandom(settings.seed);
  const cellOfRow = new Int32Array(rows);
  counts.reduce((start, count, cell) => {
    cellOfRow.fill(cell, start, start + count);
    return start + count;
  }, 0);
  return () => {
    const drawn = new Float64Array(counts.length);
    for (let at = 0; at < size; at++) drawn[cellOfRow[Math.floor(random() * rows)]]++;
    return Math.sqrt(size) * (transport.solve(massOf(cells, drawn), settings.budget).value - value);
  };
}

/** Algorithm 2, with a cap on attempts: as published it can run for ever. */
function numericalDraw(cells: Cells, value: number, { seed, budget }: InferenceSettings): Draw {
  const normal = randomNormal.source(seededRandom(seed))();
  const step = cells.rows ** -0.25;
  const frequencies = cells.counts.map((count) => count / cells.rows);
  return () => {
    for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
      const noise = frequencies.map((frequency) => Math.sqrt(frequency) * normal());
      const total = noise.reduce((sum, each) => sum + each, 0);
      const moved = frequencies.map((f, cell) => f + step * (noise[cell] - f * total));
      if (moved.some((frequency) => frequency < 0)) continue;
      return (cells.transport.solve(massOf(cells, moved), budget).value - value) / step;
    }
    return undefined;
  };
}

async function collect(draw: Draw, settings: InferenceSettings): Promise<Float64Array | undefined> {
  const draws = new Float64Array(settings.draws);
  for (let at = 0; at < draws.length; at++) {
    if (at % 50 === 49) await setImmediate();
    settings.signal?.throwIfAborted();
    const drawn = draw();
    if (drawn === undefined) return undefined;
    draws[at] = drawn;
  }
  return draws.sort();
}

function skewness(values: Float64Array): number {
  const moment = (power: number, centre: number): number =>
    values.reduce((sum, value) => sum + (value - centre) ** power, 0) / values.length;
  const mean = moment(1, 0);
  return moment(3, mean) / moment(2, mean) ** 1.5;
}
