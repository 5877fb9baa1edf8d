import type { Schedule } from "../network/order";
import { readSetting, settingCount, settingOf, structureOf } from "../network/types";
import type { Population, Spread } from "../network/types";
import type { Pace } from "../pace";
import type { Classifier } from "./classifier";

export interface Problem {
  readonly population: Population;
  readonly classifier: Classifier;
  readonly schedule: Schedule;
  readonly pace: Pace;
}

/**
 * What the model does with one variable. A vector has an entry for each state that the model may be
 * in (a partial score, the clauses still open): the chance of a positive decision from there.
 */
export interface Stage {
  /** The length of a vector before the variable is read. */
  readonly width: number;
  /** For a value drawn from `spread`: a function that adds to `before` the mean of `after`. */
  carrier(spread: Spread): (after: Float64Array, before: Float64Array) => void;
}

/**
 * The vector before the first variable, for each compound group. `stages` follow the schedule, and
 * `last` is the vector once all is read.
 *
 * This is the recursion of Ghosh, Basu and Meel (section 3.3), tabulated from the last variable back
 * and remembered for each setting of the frontier. Groups share all the work on the variables that
 * follow their last child.
 */
export async function sumOut(
  { population, schedule: { order, frontiers }, pace }: Problem,
  stages: readonly Stage[],
  last: Float64Array,
): Promise<Float64Array[]> {
  const { variables, protectedCount, compounds } = population;
  const { sizes } = structureOf(population);
  let vectors = last;
  let width = last.length;
  const vectorAt = (setting: number): Float64Array =>
    vectors.subarray(setting * width, (setting + 1) * width);

  for (let step = order.length - 1; step >= protectedCount; step--) {
    const variable = order[step];
    const { table, parents, within } = variables[variable];
    const [before, after] = [frontiers[step], frontiers[step + 1]];
    const stage = stages[step];
    const carriers = new Map([...new Set(within)].map((own) => [own, stage.carrier(own)]));
    const isKept = after.includes(variable);

    // Settings that differ only in parents now done with lead to the same vectors.
    const sources = new Map<number, { setting: number; row: number }[]>();
    const settings = settingCount(before, sizes);
    for (let setting = 0; setting < settings; setting++) {
      const states = readSetting(setting, before, sizes, []);
      states[variable] = 0;
      const target = settingOf(after, sizes, states);
      if (!sources.has(target)) sources.set(target, []);
      sources
        .get(target)!
        .push({ setting, row: settingOf(parents, sizes, states) * within.length });
    }

    const next = new Float64Array(settings * stage.width);
    const carried = new Float64Array(stage.width);
    for (const [target, members] of sources) {
      await pace();
      let carriedBy: Spread | undefined;
      for (let state = 0; state < within.length; state++) {
        if (isKept) carriedBy = undefined;
        for (const { setting, row } of members) {
          if (table[row + state] === 0) continue;
          if (carriedBy !== within[state]) {
            carriedBy = within[state];
            // A kept variable is last in the frontier, so its state counts in ones.
            carriers.get(carriedBy)!(vectorAt(isKept ? target + state : target), carried.fill(0));
          }
          addScaled(next, setting * stage.width, carried, table[row + state]);
        }
      }
    }
    [vectors, width] = [next, stage.width];
  }

  const results: Float64Array[] = [];
  for (const { states } of compounds) {
    await pace();
    let vector = vectorAt(settingOf(frontiers[protectedCount], sizes, states));
    for (let step = protectedCount - 1; step >= 0; step--) {
      const before = new Float64Array(stages[step].width);
      stages[step].carrier(variables[step].within[states[step]])(vector, before);
      vector = before;
    }
    results.push(vector);
  }
  return results;
}

function addScaled(into: Float64Array, start: number, from: Float64Array, factor: number): void {
  for (let i = 0; i < from.length; i++) into[start + i] += factor * from[i];
}

/** What one variable costs in `sumOut`: its vectors' `width`, and the products to carry them all. */
export interface StageSize {
  readonly width: number;
  /** Over the variable's states, the sum of the distinct moves that each makes. */
  readonly moves: number;
}

export interface Cost {
  /** The most entries held for one variable. */
  readonly states: number;
  readonly products: number;
}

export function costOf(
  { population, schedule: { order, frontiers } }: Problem,
  stages: readonly StageSize[],
): Cost {
  const { sizes, protectedCount } = structureOf(population);
  let [states, products] = [0, 0];
  stages.forEach(({ width, moves }, step) => {
    const size = sizes[order[step]];
    if (step < protectedCount) {
      products += (population.compounds.length * width * moves) / size;
      return;
    }
    const settings = settingCount(frontiers[step], sizes);
    const isKept = frontiers[step + 1].includes(order[step]);
    const targets = settingCount(frontiers[step + 1], sizes) / (isKept ? size : 1);
    // Listing a setting takes as much memory as several entries.
    states = Math.max(states, settings * Math.max(width, 8));
    products += width * (settings * size + targets * moves);
  });
  return { states, products };
}

/** A spread's shares, added up over the values that `classOf` puts together. */
export function merged(spread: Spread, classOf: ArrayLike<number>): Map<number, number> {
  const shares = new Map<number, number>();
  spread.values.forEach((value, i) => {
    shares.set(classOf[value], (shares.get(classOf[value]) ?? 0) + spread.shares[i]);
  });
  return shares;
}
