import { rateInterval } from "../../../measures/limits";
import { seededRandom } from "../../../numerics/random";
import type { Bounds } from "../bounds";
import { settingOf, structureOf, type Spread } from "../network/types";
import { OUTCOME_COUNT } from "./cutoff";
import { merged, type Problem } from "./pass";

export interface DrawSettings {
  readonly draws: number;
  readonly confidence: number;
  readonly seed: number;
}

const FEWEST_DRAWS = 100;
const DRAWS_BETWEEN_PAUSES = 1024;

/**
 * Each compound group's rate, estimated from draws of the network. Half the draws are shared evenly
 * and half by the groups' sizes. The intervals hold all together, and for two populations at once,
 * because a measure of odds, paths or influence rests on two.
 */
export async function sampledRates(
  { population, classifier, schedule, pace }: Problem,
  { draws, confidence, seed }: DrawSettings,
): Promise<Bounds[]> {
  const { variables, protectedCount, compounds } = population;
  const { sizes } = structureOf(population);
  const pickers = variables.map(({ within }, variable) =>
    within.map((spread) => pickerOf(spread, classifier.cellOfValue[variable])),
  );
  const each = 1 - (1 - confidence) / (2 * compounds.length);
  const random = seededRandom(seed);
  const states = new Int32Array(variables.length);
  const cells = new Int32Array(variables.length);

  // One random number gives both state and value, so that similar populations get similar draws.
  const draw = (): number => {
    for (const variable of schedule.order) {
      let rest = random();
      if (variable >= protectedCount) {
        const { table, parents } = variables[variable];
        const row = settingOf(parents, sizes, states) * sizes[variable];
        for (let state = 0, left = rest; state < sizes[variable] && left >= 0; state++) {
          const chance = table[row + state];
          if (chance === 0) continue;
          states[variable] = state;
          rest = left / chance;
          left -= chance;
        }
      }
      cells[variable] = pickers[variable][states[variable]](rest);
    }
    return classifier.classify(cells);
  };

  const rates: Bounds[] = [];
  for (const compound of compounds) {
    states.set(compound.states);
    const share = (compound.share + 1 / compounds.length) / 2;
    const count = Math.max(FEWEST_DRAWS, Math.ceil(draws * share));
    const outcomes = new Float64Array(OUTCOME_COUNT);
    for (let drawn = 0; drawn < count; drawn++) {
      if (drawn % DRAWS_BETWEEN_PAUSES === 0) await pace();
      outcomes[draw()]++;
    }
    const [no, , likelyYes, yes] = outcomes;
    rates.push({
      value: (likelyYes + yes) / count,
      lower: rateInterval(yes, count, each).lower,
      upper: rateInterval(count - no, count, each).upper,
    });
  }
  return rates;
}

/** Turns a number from [0, 1) into the class of a value drawn from `spread`. */
export function pickerOf(spread: Spread, classOf: ArrayLike<number>): (uniform: number) => number {
  const shares = merged(spread, classOf);
  const classes = [...shares.keys()];
  let total = 0;
  const ends = Float64Array.from(shares.values(), (share) => (total += share));
  return (uniform) => {
    let low = 0;
    for (let high = classes.length - 1; low < high;) {
      const middle = (low + high) >> 1;
      if (uniform < ends[middle]) high = middle;
      else low = middle + 1;
    }
    return classes[low];
  };
}
