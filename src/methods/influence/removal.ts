/** One step's influence only ranks rows. What they account for is measured, by refitting without them. */
import { setImmediate } from "node:timers/promises";
import { InputError } from "../../contract/errors";
import { formatNumber } from "../../contract/format";
import type { Monitor } from "../../contract/progress";
import type { CurveView, FindingView } from "../../contract/views";
import { plural } from "../../contract/words";
import { shuffle } from "../../learn/batches";
import { fitLogistic, linearOutputs } from "../../learn/logistic";
import type { Linear } from "../../models/lifted";
import { sigmoid } from "../../models/link";
import { seededRandom } from "../../numerics/random";
import { sum } from "../../numerics/vectors";
import type { Jacobian } from "./derivatives";
import { widestGap, type Labelled, type Validation } from "./objectives";

export interface Removal {
  /** The gap after a refit on every row. */
  readonly whole: number;
  /** Rows removed, and the gap after the refit. */
  readonly curves: Record<"widening" | "narrowing" | "random", [count: number, gap: number][]>;
}

const SHARES = [0.0025, 0.005, 0.01, 0.02, 0.035, 0.05, 0.075, 0.1];
const points = (gap: number): string => formatNumber(gap, "points");

/** Refits the last layer of a model with two classes. `order` has the rows that widen the gap most first. */
export async function removalOf(
  model: Jacobian,
  validation: Validation,
  rows: Labelled,
  order: readonly number[],
  context: Monitor & { task: { seed: number } },
): Promise<Removal | undefined> {
  const [inputs, held] = [model.hidden(rows.matrix), model.hidden(validation.matrix)];
  const meanWeight = sum(rows.weights) / rows.weights.length;
  const refit = (without: readonly number[], start?: Linear): Linear | undefined => {
    const weights = rows.weights.map((weight) => weight / meanWeight);
    for (const row of without) weights[row] = 0;
    try {
      return fitLogistic(inputs, rows.targets, { weights, start });
    } catch (error) {
      // No fit exists once one label is left.
      if (error instanceof InputError) return undefined;
      throw error;
    }
  };
  const gapOf = (fit: Linear): number => {
    const raw = linearOutputs(fit, held);
    return widestGap(
      validation,
      new Float64Array(2 * raw.length).map((_, at) => sigmoid((at % 2 ? 1 : -1) * raw[at >> 1])),
    );
  };
  const full = refit([]);
  if (!full) return undefined;
  const whole = gapOf(full);
  const counts = [...new Set(SHARES.map((share) => Math.ceil(share * order.length)))];
  const curve = async (ranked: readonly number[]): Promise<[number, number][]> => {
    const found: [number, number][] = [[0, whole]];
    let fit: Linear | undefined = full;
    for (const count of counts) {
      context.progress({ message: `Refitting without ${plural(count, "row")}` });
      await setImmediate();
      context.signal.throwIfAborted();
      fit = refit(ranked.slice(0, count), fit);
      if (!fit) break;
      found.push([count, gapOf(fit)]);
    }
    return found;
  };
  const random = shuffle([...order], seededRandom(context.task.seed));
  return {
    whole,
    curves: {
      widening: await curve(order),
      narrowing: await curve(order.toReversed()),
      random: await curve(random),
    },
  };
}

/** `own` is the audited model's gap. The fewest rows that account for a third, or else the most that any do. */
export function removalFinding(
  { whole, curves }: Removal,
  own: number,
  rows: number,
  subject: string,
): FindingView {
  const least = Math.min(...curves.widening.map(([, gap]) => gap));
  const [count, gap] = curves.widening.find(
    ([, each]) => each <= Math.max(least, (2 * whole) / 3),
  )!;
  const unlike = Math.abs(whole - own) > own / 4;
  const of = `of the ${plural(rows, "labelled row")}`;
  return {
    type: "finding",
    tone: unlike || count === 0 ? "unsure" : "neutral",
    text:
      count === 0
        ? `No small set ${of} accounts for ${subject}: refitted without those that seem to widen it, it stays at ${points(whole)} or more.`
        : `${count.toLocaleString("en-US")} ${of} account for ${formatNumber(1 - gap / whole, "percent")} of ${subject}: refitted without them, it goes from ${points(whole)} to ${points(gap)}.`,
    detail:
      `This assumes that the model was learnt from rows like these: only its last layer is refitted, and its own gap is ${points(own)}. ` +
      (unlike ? "The refit is far from that, so it says little about this model. " : "") +
      "The rows were ranked and the gap measured on the same people, so expect less on others. An influential row need not be a wrong one.",
  };
}

export function removalCurve({ curves }: Removal): CurveView {
  return {
    type: "curve",
    title: "The gap against the number of rows in doubt",
    caption:
      "The last layer is refitted without them. The worst case is the worst that influence finds, and no bound.",
    x: { label: "Rows removed", format: "count" },
    y: { label: "Gap in mean score", format: "points" },
    series: [
      { name: "Those that widen it most", style: "line", points: curves.widening },
      { name: "Worst case: those that narrow it most", style: "line", points: curves.narrowing },
      { name: "Random rows", style: "dashed", points: curves.random },
    ],
  };
}
