/** Everything that totals prove. */
import { setImmediate } from "node:timers/promises";
import type { Monitor } from "../../contract/progress";
import type { Random } from "../../numerics/random";
import { sum } from "../../numerics/vectors";
import { binaryDiscrepancy } from "./binary";
import { leastErrorIfFair, variationBound } from "./fair";
import { descend, type Descent } from "./multiclass";
import { costOf, leastError, type Confusion, type Discrepancy, type Totals } from "./totals";

export interface Study {
  readonly leastError: number;
  /** Undefined where no fair classifier gives the totals. */
  readonly errorIfFair: number | undefined;
  /** From beta 1 down to 0. */
  readonly sweep: readonly Discrepancy[];
}

/** As shares of the rarer class: for the betas that are reported, and for the rest of the curve. */
const [FINE, COARSE] = [1e-6, 1e-3];

export async function studyTotals(
  totals: Totals,
  { beta, margin }: { readonly beta: number; readonly margin: number },
  random: Random,
  monitor: Monitor,
): Promise<Study> {
  const binary = totals[0].truth.length === 2;
  const steps = !binary ? 5 : totals.length > 200 ? 20 : 100;
  const grid = Array.from({ length: steps + 1 }, (_, at) => at / steps);
  const betas = [...new Set([beta, ...grid])].sort((a, b) => b - a);
  const fair = await leastErrorIfFair(totals);
  const solve = binary
    ? (at: number) =>
        binaryDiscrepancy(
          totals,
          at,
          at === 1 || at === beta ? FINE : COARSE,
          fair && [fair.matrix],
        )
    : await multiclassSolver(totals, random, monitor.signal);
  const sweep: Discrepancy[] = [];
  for (const at of betas) {
    monitor.progress({ message: "Weighing DCP against error", fraction: 1 - at });
    await setImmediate();
    monitor.signal.throwIfAborted();
    sweep.push(await solve(at));
  }
  // A classifier found for one beta may be the best known for another; ties go to the fewer errors.
  const shared = sweep.map(({ beta, lower }) => {
    const merit = (each: Discrepancy): number => costOf(each, beta) + 1e-9 * costOf(each, 1 - beta);
    const best = sweep.reduce((best, each) => (merit(each) < merit(best) ? each : best));
    return { ...best, beta, lower: Math.min(lower, costOf(best, beta)) };
  });
  const errorIfFair = (margin > 0 ? await leastErrorIfFair(totals, margin) : fair)?.error;
  return { leastError: leastError(totals), errorIfFair, sweep: shared };
}

async function multiclassSolver(
  totals: Totals,
  random: Random,
  signal: AbortSignal,
): Promise<(beta: number) => Promise<Discrepancy>> {
  const bound = await variationBound(totals);
  const drawn = bound.matrix.map((row, y) => {
    const rates = row.map((_, z) => random() + Number(y === z));
    return rates.map((rate) => rate / sum(rates));
  });
  const perfect = bound.matrix.map((row, y) => row.map((_, z) => Number(y === z)));
  let starts: Confusion[] = [bound.matrix, drawn, perfect];
  return async (beta) => {
    const found: Descent[] = [];
    for (const start of starts) found.push(await descend(totals, beta, start, signal));
    const best = found.reduce((a, b) => (costOf(b, beta) < costOf(a, beta) ? b : a));
    starts = [best.baseline];
    return { ...best, beta, lower: costOf({ dcp: bound.dcp, error: leastError(totals) }, beta) };
  };
}
