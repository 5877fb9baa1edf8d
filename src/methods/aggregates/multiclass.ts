/**
 * An upper bound on the least discrepancy with more than two classes (section 8.2), by sequential
 * linear programs. For a baseline b, let u be the share of a group's label that follows it. Any u
 * with sum_y truth_y u_y b_yz <= predicted_z will do, because the other people can take whichever
 * decisions are left. So the groups' matrices need no variables, and only u times b is linearised.
 */
import { solveProgram, type Constraint, type Variable } from "../../numerics/linear-program";
import { sum } from "../../numerics/vectors";
import { costOf, type Confusion, type Totals, type Witness } from "./totals";

export interface Descent extends Witness {
  readonly baseline: Confusion;
}

interface Step {
  readonly baseline: Confusion;
  /** `following[group][label]` is u. */
  readonly following: number[][];
}

const [FIRST_BOX, LAST_BOX, MOST_STEPS] = [0.2, 1e-4, 250];

export async function descend(
  totals: Totals,
  beta: number,
  start: Confusion,
  signal?: AbortSignal,
): Promise<Descent> {
  const nobody = totals.map(({ truth }) => truth.map(() => 0));
  const settle = (baseline: Confusion): Promise<Step> =>
    linearised(totals, beta, { baseline, following: nobody }, 0);
  let current = await settle(start);
  let best = witnessOf(totals, current);
  for (let step = 0, box = FIRST_BOX; step < MOST_STEPS && box > LAST_BOX; step++) {
    signal?.throwIfAborted();
    const next = await settle((await linearised(totals, beta, current, box)).baseline);
    const witness = witnessOf(totals, next);
    const gain = costOf(best, beta) - costOf(witness, beta);
    if (gain > 0) [current, best] = [next, witness];
    if (gain < 1e-6) box /= 4;
  }
  return { ...best, baseline: current.baseline };
}

/** With a `box` of 0 the baseline stays, and the program is exact. */
async function linearised(totals: Totals, beta: number, from: Step, box: number): Promise<Step> {
  const { baseline, following } = from;
  const classes = [...baseline.keys()];
  const k = classes.length;
  const move = (y: number, z: number): number => y * k + z;
  const follows = (group: number, y: number): number => k * k + 2 * (group * k + y);
  const right = (group: number, y: number): number => follows(group, y) + 1;
  const variables: Variable[] = classes.flatMap((y) =>
    classes.map((z) => {
      const mass = sum(totals.map(({ weight, truth }, g) => weight * truth[y] * following[g][y]));
      const cost = y === z ? (beta - 1) * mass : 0;
      return { cost, low: -Math.min(box, baseline[y][z]), high: box };
    }),
  );
  const constraints: Constraint[] = classes.map((y) => ({
    terms: classes.map((z) => [move(y, z), 1]),
    low: 0,
    high: 0,
  }));
  totals.forEach(({ weight, truth, predicted }, g) => {
    for (const z of classes) {
      const gain = truth[z] * (beta + (1 - beta) * baseline[z][z]);
      variables.push({ cost: -weight * gain, high: 1 }, { cost: weight * (beta - 1) });
      const used = classes.flatMap((y): [number, number][] => [
        [follows(g, y), truth[y] * baseline[y][z]],
        [move(y, z), truth[y] * following[g][y]],
      ]);
      constraints.push(
        {
          terms: [
            [right(g, z), 1],
            [follows(g, z), truth[z]],
          ],
          high: truth[z],
        },
        { terms: [[right(g, z), 1], ...used], high: predicted[z] },
      );
    }
  });
  const { values } = await solveProgram({ variables, constraints });
  if (!values) return from;
  return {
    baseline: baseline.map((row, y) => {
      const moved = row.map((rate, z) => rate + values[move(y, z)]).map((x) => (x > 1e-9 ? x : 0));
      return moved.map((rate) => rate / sum(moved));
    }),
    following: totals.map((_, g) => classes.map((y) => values[follows(g, y)])),
  };
}

/** People off the baseline get the right decision where it is left, and the rest in proportion. */
function witnessOf(totals: Totals, { baseline, following }: Step): Witness {
  let [dcp, error] = [0, 0];
  const matrices = totals.map(({ weight, truth, predicted }, g) => {
    const used = predicted.map((_, z) =>
      sum(truth.map((share, y) => share * following[g][y] * baseline[y][z])),
    );
    // The solver may overshoot a total by its tolerance, which must not make the witness too good.
    const kept = following[g].map((u, y) =>
      Math.min(
        u,
        ...used.map((x, z) => (x > 0 && baseline[y][z] > 0 ? (u * predicted[z]) / x : u)),
      ),
    );
    const joint = baseline.map((row, y) => row.map((rate) => truth[y] * kept[y] * rate));
    const people = truth.map((share, y) => share * (1 - kept[y]));
    const places = predicted.map((share, z) => Math.max(0, share - sum(joint.map((r) => r[z]))));
    dcp += weight * sum(people);
    joint.forEach((row, y) => {
      const right = Math.min(people[y], places[y]);
      row[y] += right;
      people[y] -= right;
      places[y] -= right;
      error += weight * Math.max(0, truth[y] - row[y]);
    });
    const left = sum(places) || 1;
    return joint.map((row, y) =>
      truth[y] > 0
        ? row.map((x, z) => (x + (people[y] * places[z]) / left) / truth[y])
        : baseline[y],
    );
  });
  return { dcp, error, matrices };
}
