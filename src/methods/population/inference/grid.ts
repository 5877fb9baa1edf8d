/**
 * A linear model with its terms rounded to multiples of a power of two. The rounding errors have a
 * known range, so reading the result at both ends of it brackets the unrounded model's rate.
 */
import type { Bounds } from "../bounds";
import { rangeOf } from "./classifier";
import { LIKELY_NO, LIKELY_YES, YES } from "./cutoff";
import { costOf, merged, sumOut, type Problem, type Stage } from "./pass";

/** A grid with fewer points gives limits too far apart to be worth having. */
const FEWEST_POINTS = 256;
const MOST_POINTS = 2 ** 16;

/**
 * The finest spacing that keeps within `maxStates` and about `products` multiplications, or
 * undefined if even a coarse one does not.
 */
export function gridSpacing(
  problem: Problem,
  maxStates: number,
  effort: { readonly products: number; readonly times: number },
): number | undefined {
  const { population, classifier, schedule } = problem;
  const terms = schedule.order.map((variable) => classifier.terms[variable]);
  const ranges = terms.map(rangeOf);
  const spreads = schedule.order.map((variable) =>
    population.variables[variable].within.map(({ values }) => {
      const own = values.map(
        (i) => classifier.terms[variable][classifier.cellOfValue[variable][i]],
      );
      const [low, high] = rangeOf(own);
      return { count: own.length, span: Math.max(0, high - low) };
    }),
  );
  const span = ranges.reduce((total, [low, high]) => total + high - low, 0) || 1;
  const target = classifier.level - classifier.base;

  let chosen: number | undefined;
  const coarsest = 2 ** Math.ceil(Math.log2(span));
  for (let spacing = coarsest; spacing > coarsest * 2 ** -40; spacing /= 2) {
    const steps = ranges.map(([low, high]) => [low, high].map((end) => Math.round(end / spacing)));
    const middle = Math.round(target / spacing);
    const windows = windowsOf(steps, middle - terms.length - 1, middle + terms.length + 1);
    const sizes = spreads.map((own, step) => ({
      width: windows[step].width,
      moves: own.reduce((moves, { count, span }) => moves + Math.min(count, span / spacing + 1), 0),
    }));
    const { states, products } = costOf(problem, sizes);
    const allowed = chosen === undefined ? 2e9 * Math.max(1, effort.times) : effort.products;
    if (states > maxStates || products > allowed) break;
    if (terms.every((own) => own.every((term) => Number.isInteger(term / spacing)))) return spacing;
    const points = Math.max(...sizes.map(({ width }) => width));
    if (points >= FEWEST_POINTS || spacing <= coarsest * 2 ** -24) chosen = spacing;
    if (points >= Math.max(FEWEST_POINTS, MOST_POINTS * effort.times)) break;
  }
  return chosen;
}

export async function gridRates(problem: Problem, spacing: number): Promise<Bounds[]> {
  const { classifier, schedule } = problem;
  const { terms, cellOfValue, base, outcome } = classifier;
  const rounded = terms.map((own) => own.map((term) => Math.round(term / spacing)));
  let [leastError, mostError] = [0, 0];
  terms.forEach((own, variable) => {
    const [low, high] = rangeOf(own.map((term, cell) => term - rounded[variable][cell] * spacing));
    [leastError, mostError] = [leastError + low, mostError + high];
  });
  const steps = schedule.order.map((variable) => rangeOf(rounded[variable]));
  const [fewest, most] = [0, 1].map((end) => steps.reduce((total, own) => total + own[end], 0));

  // The least total of steps that reaches an outcome, by bisection; one past the most if none does.
  const needed = (wanted: number, error: number): number => {
    let [low, high] = [fewest, most + 1];
    while (low < high) {
      const middle = low + Math.floor((high - low) / 2);
      if (outcome(base + middle * spacing + error) >= wanted) high = middle;
      else low = middle + 1;
    }
    return low;
  };
  const [possibly, surely] = [needed(LIKELY_NO, mostError), needed(YES, leastError)];
  const likely = Math.min(surely, Math.max(possibly, needed(LIKELY_YES, 0)));

  const windows = windowsOf(steps, possibly, surely);
  const stages = schedule.order.map((variable, step): Stage => {
    const stepsOfValue = Float64Array.from(
      cellOfValue[variable],
      (cell) => rounded[variable][cell],
    );
    const offset = windows[step].start - windows[step + 1].start;
    return {
      width: windows[step].width,
      carrier(spread) {
        const moves = [...merged(spread, stepsOfValue)];
        return (after, before) => {
          for (const [own, share] of moves) addShifted(before, after, offset - own, share);
        };
      },
    };
  });
  const end = windows[windows.length - 1];
  const last = Float64Array.from({ length: end.width }, (_, i) => Number(end.start + i <= 0));
  const { start } = windows[0];
  return (await sumOut(problem, stages, last)).map((vector) => ({
    value: vector[likely - start],
    lower: vector[surely - start],
    upper: vector[possibly - start],
  }));
}

/**
 * A vector holds the chance that the remaining variables add k steps or more. For each variable, and
 * after the last, the k that are both asked for and in doubt; past either end the chance is 1 or 0.
 */
function windowsOf(
  steps: readonly (readonly number[])[],
  lowest: number,
  highest: number,
): { start: number; width: number }[] {
  let [fewest, most] = [0, 1].map((end) => steps.reduce((total, own) => total + own[end], 0));
  return [...steps, [0, 0]].map(([low, high]) => {
    const [start, end] = [lowest, highest].map((k) => Math.min(most + 1, Math.max(fewest, k)));
    [lowest, highest, fewest, most] = [lowest - high, highest - low, fewest - low, most - high];
    return { start, width: end - start + 1 };
  });
}

/** `into[i] += factor * from[i + shift]`, where `from` goes on with its first and last entries. */
function addShifted(into: Float64Array, from: Float64Array, shift: number, factor: number): void {
  const start = Math.min(into.length, Math.max(0, -shift)) | 0;
  const end = Math.min(into.length, Math.max(start, from.length - shift)) | 0;
  const [first, last] = [factor * from[0], factor * from[from.length - 1]];
  const inner = shift | 0;
  for (let i = 0; i < start; i++) into[i] += first;
  for (let i = start; i < end; i++) into[i] += factor * from[i + inner];
  if (last !== 0) for (let i = end; i < into.length; i++) into[i] += last;
}
