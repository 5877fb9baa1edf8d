/**
 * Neighbours get closer as a table grows, so a cost means something only at a stated number of
 * people. It is worked out on separate batches of that size, whose spread gives the interval.
 */
import { InputError } from "../../contract/errors";
import type { Monitor } from "../../contract/progress";
import type { Measure } from "../../contract/report";
import { plural } from "../../contract/words";
import { dealBatches, shuffle } from "../../learn/batches";
import type { Matrix } from "../../learn/matrix";
import { distinctCodes } from "../../numerics/bins";
import { seededRandom } from "../../numerics/random";
import { sum } from "../../numerics/vectors";
import { errorsAt, measureOf, type Figure } from "../dependence/figures";
import { everyRow, somePeople, type People } from "../dependence/people";
import { paceOf } from "../population/pace";
import { constraintsOf, normPenalty, type Constraints, type Criterion } from "./constraints";
import { distancesOf } from "./distances";
import { cappedPlan, exactPlan, unsolved, type Plan } from "./exact";
import { SmoothTransport, type SmoothCosts } from "./smooth";

export interface BatchSettings {
  readonly criterion: Criterion;
  readonly smoothing: number;
  readonly batch: number;
  readonly batches: number;
  /** Divides each batch's distances by its longest. */
  readonly toUnit?: boolean;
  readonly capped?: boolean;
  readonly seed: number;
}

export interface Solved {
  /** Their weights have a mean of 1. */
  readonly people: People;
  readonly plan: Plan;
  readonly costs: SmoothCosts;
  readonly norm: number;
  readonly empty: readonly string[];
}

const MOST_CONSTRAINTS = 60;

/** `featuresOf` takes positions in the dataset. A table that is short of two batches is one batch. */
export async function solveBatches(
  all: People,
  featuresOf: (rows: Int32Array) => Matrix,
  settings: BatchSettings,
  monitor: Monitor,
): Promise<Solved[]> {
  const { criterion, smoothing, batch, seed } = settings;
  const random = seededRandom(seed);
  const count = Math.min(settings.batches, Math.floor(all.rows.length / batch));
  const single = all.rows.length < 2 * batch;
  const drawn = single
    ? all
    : somePeople(all, shuffle(everyRow(all.rows.length), random).slice(0, count * batch));
  const batches = dealBatches(
    drawn.rows.length,
    single ? Infinity : batch,
    random,
    strataOf(drawn, criterion),
  );
  const pace = paceOf(monitor.signal);
  const solved: Solved[] = [];
  for (const rows of batches) {
    monitor.progress({ message: "Moving score", fraction: solved.length / batches.length });
    await pace();
    const people = withMeanWeightOne(somePeople(drawn, rows));
    const { score, weight } = people;
    const constraints = checkedConstraints(people, criterion);
    const distances = distancesOf(featuresOf(people.rows), settings.toUnit);
    const plan = await (settings.capped
      ? cappedPlan(distances, constraints, score, weight)
      : exactPlan(distances, constraints, score, weight, pace));
    await pace();
    const costs = new SmoothTransport(distances, constraints, weight, smoothing).at(score, 1e-8);
    if (!(costs.residual <= 1e-5)) throw unsolved();
    solved.push({
      people,
      plan,
      costs,
      norm: normPenalty(constraints, score, weight).value,
      empty: constraints.empty,
    });
  }
  return solved;
}

export function checkedConstraints(people: People, criterion: Criterion): Constraints {
  const constraints = constraintsOf(people, criterion);
  const { columns } = constraints.matrix;
  if (columns <= MOST_CONSTRAINTS) return constraints;
  throw new InputError(
    `These groups give ${columns} constraints, and transport takes at most ${MOST_CONSTRAINTS}. Name a column of numbers in the ` +
      "option `continuous`, name fewer groupings in `by`, or set `min_group`.",
  );
}

export function withMeanWeightOne(people: People): People {
  const mean = sum(people.weight) / people.weight.length;
  return { ...people, weight: people.weight.map((own) => own / mean) };
}

/** A code for each combination of groups, and of labels where they matter. */
function strataOf({ attributes, outcome, rows }: People, criterion: Criterion): Int32Array {
  const columns = attributes.filter(({ keys }) => keys).map(({ values }) => values);
  if (criterion !== "parity") columns.push(outcome!);
  return distinctCodes(Array.from(rows, (_, row) => columns.map((values) => values[row]).join()))
    .codes;
}

export function costMeasures(solved: readonly Solved[], confidence: number): Measure[] {
  const over = (name: string, of: (batch: Solved) => number, most = Infinity): Measure =>
    measureOf(name, [], meanOf(solved.map(of), confidence, most));
  const measures = [
    over("transport_cost", ({ plan, people }) => plan.cost / people.rows.length),
    over("adjusted_transport_cost", ({ costs, people }) => costs.adjusted / people.rows.length),
    over(
      "moved_score_share",
      (batch) => sum(batch.plan.transfers.map(({ amount }) => amount)) / (massOf(batch) || 1),
      1,
    ),
    over("constraint_norm", ({ norm }) => norm),
  ];
  if (solved.every(({ empty }) => empty.length === 0)) return measures;
  // A constraint that could not be formed could only have added to the cost.
  return measures.map((each) => ({ ...each, upper: each.name === "moved_score_share" ? 1 : null }));
}

export function massOf({ people }: Solved): number {
  return people.score.reduce((total, own, row) => total + own * people.weight[row], 0);
}

/** What would give the costs an upper limit, where they have none. */
export function costAdvice(solved: readonly Solved[]): string | undefined {
  const [absent] = solved.flatMap(({ empty }) => empty);
  if (absent)
    return `Some batch has nobody in ${absent}, so the cost has no upper limit. Raise \`batch\`, or set \`min_group\`.`;
  if (solved.length > 1) return undefined;
  return (
    `The ${plural(solved[0].people.rows.length, "row")} make one batch, so the cost has no interval. ` +
    "Lower `batch` to a fifth of that, or judge these rows alone with `evidence: point`."
  );
}

function meanOf(values: readonly number[], confidence: number, most: number): Figure {
  const value = sum(values) / values.length;
  if (values.length < 2) return { value, lower: 0, upper: most };
  const variance = sum(values.map((each) => (each - value) ** 2)) / (values.length - 1);
  const margin =
    errorsAt((1 - confidence) / 2, values.length) * Math.sqrt(variance / values.length);
  return { value, lower: Math.max(0, value - margin), upper: Math.min(most, value + margin) };
}
