/** A number as one mode of a Gaussian mixture and an offset within it (Li, Xia and Liu, section 3.1). */
import type { Random } from "../../numerics/random";
import { sum } from "../../numerics/vectors";

export interface Mode {
  readonly weight: number;
  readonly mean: number;
  readonly deviation: number;
}

const [MOST_MODES, MOST_POINTS, ROUNDS] = [10, 1000, 60];
/** So small a Dirichlet prior empties the modes that are not needed. */
const CONCENTRATION = 1e-3;
const LEAST_WEIGHT = 0.005;
/** Of the range. Without it, a spike would have no width. */
const LEAST_DEVIATION = 1e-3;

/** Variational Bayes (Bishop, "Pattern Recognition and Machine Learning", section 10.2), on evenly spaced quantiles. */
export function fitModes(column: Float64Array): Mode[] {
  const sorted = column.filter((value) => !Number.isNaN(value)).sort();
  const count = Math.min(MOST_POINTS, sorted.length);
  const [low, span] = [sorted[0] ?? 0, sorted[sorted.length - 1] - sorted[0]];
  if (!(span > 0)) return [{ weight: 1, mean: low, deviation: 1 }];
  const points = Float64Array.from(
    { length: count },
    (_, at) => (sorted[Math.round((at * (sorted.length - 1)) / (count - 1))] - low) / span,
  );
  const centre = sum(points) / count;
  const spread = points.reduce((sum, x) => sum + (x - centre) ** 2, 0) / count;
  const shares = Array.from({ length: MOST_MODES }, (_, k) =>
    points.map((x) => Number(Math.min(MOST_MODES - 1, Math.floor(x * MOST_MODES)) === k)),
  );
  let modes: Mode[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    modes = shares.map((own) => {
      // The prior is worth one point, at the centre and with the whole column's variance.
      const size = own.reduce((sum, share) => sum + share, 1);
      const mean = own.reduce((sum, share, at) => sum + share * points[at], centre) / size;
      const squares = own.reduce(
        (sum, share, at) => sum + share * (points[at] - mean) ** 2,
        spread + (centre - mean) ** 2,
      );
      const constant =
        digamma(size - 1 + CONCENTRATION) +
        (digamma(size / 2) - Math.log(squares / 2) - 1 / size) / 2;
      points.forEach((x, at) => (own[at] = constant - (size * (x - mean) ** 2) / (2 * squares)));
      return {
        weight: (size - 1) / count,
        mean: low + span * mean,
        deviation: span * Math.max(LEAST_DEVIATION, Math.sqrt(squares / size)),
      };
    });
    points.forEach((_, at) =>
      normalised(shares.map((own) => own[at])).forEach((share, k) => (shares[k][at] = share)),
    );
  }
  return modes.filter(({ weight }) => weight >= LEAST_WEIGHT);
}

/** Draws a mode in proportion to its weight times its density. */
export function encodeNumber(
  modes: readonly Mode[],
  value: number,
  random: Random,
): { mode: number; offset: number } {
  if (Number.isNaN(value)) return { mode: 0, offset: 0 };
  const chances = normalised(
    modes.map(
      ({ weight, mean, deviation }) =>
        Math.log(weight / deviation) - ((value - mean) / deviation) ** 2 / 2,
    ),
  );
  let [mode, left] = [0, random()];
  while (mode < modes.length - 1 && (left -= chances[mode]) >= 0) mode++;
  return { mode, offset: (value - modes[mode].mean) / (4 * modes[mode].deviation) };
}

export function decodeNumber({ mean, deviation }: Mode, offset: number): number {
  return mean + 4 * deviation * offset;
}

function normalised(logs: readonly number[]): number[] {
  const peak = Math.max(...logs);
  const values = logs.map((each) => Math.exp(each - peak));
  const total = sum(values);
  return values.map((each) => each / total);
}

function digamma(x: number): number {
  return x < 6
    ? digamma(x + 1) - 1 / x
    : Math.log(x) - 1 / (2 * x) - 1 / (12 * x ** 2) + 1 / (120 * x ** 4);
}
