/** The cheapest transfers of score that make it fair (Buyl and De Bie, section 3.1). */
import { InputError } from "../../contract/errors";
import { solveProgram, type Terms } from "../../numerics/linear-program";
import { sum } from "../../numerics/vectors";
import type { Pace } from "../population/pace";
import type { Constraints } from "./constraints";
import { nearestIn } from "./distances";
import { ascend, eachShare, type Dual, type Point } from "./dual";

export interface Transfer {
  readonly from: number;
  readonly to: number;
  /** Score times weight. */
  readonly amount: number;
  readonly distance: number;
}

export interface Plan {
  readonly cost: number;
  /** Between different people. */
  readonly transfers: readonly Transfer[];
  /** Each person's score afterwards. Unless capped, it can pass 1. */
  readonly fair: Float64Array;
}

/** Of the longest distance. Moving costs this much more, so identical people trade no more than they must. */
const SURCHARGE = 1e-5;
const TOLERANCE = 1e-7;

/**
 * Score only ever goes to the nearest member of a cell. That linear program is the limit of the
 * smooth one, which is followed down to a smoothing of 1e-7 of the longest distance.
 */
export async function exactPlan(
  distances: Float64Array,
  constraints: Constraints,
  score: Float64Array,
  weight: Float64Array,
  pace: Pace,
): Promise<Plan> {
  const { costs, members } = nearestIn(distances, constraints);
  const cells = constraints.sizes.length;
  const longest = costs.reduce((most, cost) => Math.max(most, cost), 0) || 1;
  const scaled = costs.map((cost, at) =>
    members[at] === Math.floor(at / cells) ? 0 : cost / longest + SURCHARGE,
  );
  const mass = score.map((own, row) => own * weight[row]);
  const dualAt = (power: number): Dual => ({
    constraints,
    costs: scaled,
    mass,
    smoothing: 10 ** -power,
  });
  let point: Point | undefined;
  for (let power = 1; power <= 7; power++) {
    const steps = ascend(dualAt(power), TOLERANCE, point?.multipliers);
    let step = steps.next();
    for (; !step.done; step = steps.next()) await pace();
    point = step.value;
  }
  if (!(point!.residual <= 100 * TOLERANCE)) throw unsolved();
  const transfers: Transfer[] = [];
  const least = 1e-10 * sum(mass);
  eachShare(dualAt(7), point!, (from, cell, share) => {
    const [to, amount] = [members[from * cells + cell], share * mass[from]];
    if (to !== from && amount > least)
      transfers.push({ from, to, amount, distance: costs[from * cells + cell] });
  });
  return planOf(transfers, score, weight);
}

/** The full program, with a variable for each pair of people, in which no score may pass `cap`. */
export async function cappedPlan(
  distances: Float64Array,
  { cell, matrix }: Constraints,
  score: Float64Array,
  weight: Float64Array,
  cap = 1,
): Promise<Plan> {
  const people = [...score.keys()];
  const count = people.length;
  const pairs = count * count;
  const longest = distances.reduce((most, each) => Math.max(most, each), 0) || 1;
  const variables = [
    ...Array.from(distances, (distance, at) => ({
      cost: at % (count + 1) === 0 ? 0 : distance / longest + SURCHARGE,
    })),
    ...people.map((to) => ({ high: cap * weight[to] })),
  ];
  const equal = (terms: Terms, value = 0): { terms: Terms; low: number; high: number } => ({
    terms,
    low: value,
    high: value,
  });
  const { status, values } = await solveProgram({
    variables,
    constraints: [
      ...people.map((from) =>
        equal(
          people.map((to) => [from * count + to, 1]),
          score[from] * weight[from],
        ),
      ),
      ...people.map((to) =>
        equal([...people.map((from) => [from * count + to, 1] as const), [pairs + to, -1]]),
      ),
      ...Array.from({ length: matrix.columns }, (_, at) =>
        equal(people.map((to) => [pairs + to, matrix.values[cell[to] * matrix.columns + at]])),
      ),
    ],
  });
  if (status !== "optimal") throw unsolved();
  const transfers = values.slice(0, pairs).flatMap((amount, at) => {
    const [from, to] = [Math.floor(at / count), at % count];
    return from !== to && amount > 1e-10 ? [{ from, to, amount, distance: distances[at] }] : [];
  });
  return planOf(transfers, score, weight);
}

export function unsolved(): InputError {
  return new InputError(
    "The transport problem could not be solved accurately. Compare fewer groups, set `min_group`, or raise `smoothing`.",
  );
}

function planOf(transfers: readonly Transfer[], score: Float64Array, weight: Float64Array): Plan {
  const fair = score.slice();
  for (const { from, to, amount } of transfers) {
    fair[from] = Math.max(0, fair[from] - amount / weight[from]);
    fair[to] += amount / weight[to];
  }
  return { transfers, fair, cost: sum(transfers.map(({ amount, distance }) => amount * distance)) };
}
