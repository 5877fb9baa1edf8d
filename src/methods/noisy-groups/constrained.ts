/**
 * Training under worst-case constraints, by descent on the model and ascent on a multiplier for each
 * term. The closed forms are each constraint's exact adversary, in place of the paper's projected
 * steps. Multipliers and feasibility follow hard counts, so a surrogate needs no extra slack.
 */
import type { Monitor } from "../../contract/progress";
import type { Examples } from "../../learn/examples";
import * as ops from "../../learn/ops";
import type { Body } from "../../learn/perceptron";
import { train } from "../../learn/train";
import type { Batch, Context, Epoch, Hooks } from "../../learn/training";
import { sigmoid } from "../../models/link";
import { sum } from "../../numerics/vectors";
import { countsOf, type Counts } from "./counts";
import type { NoisyTrainingOptions } from "./declaration";
import type { Noise } from "./noise";
import type { WorstCase } from "./worst";

export interface Constraint {
  readonly worst: WorstCase;
  readonly limit: number;
  readonly noise: Noise;
  /** Each training row's cell, among those of this many recorded groups. */
  readonly cells: Int32Array;
  readonly groups: number;
}

export type Rows = Examples & Record<"targets" | "weights", Float64Array>;

/** On the training rows. `miss` is how far the worst term is beyond its limit, if above 0. */
export interface Standing {
  readonly error: number;
  readonly miss: number;
}

export interface Constrained extends Standing {
  readonly body: Body;
  readonly history: readonly Epoch[];
  /** Under `ideal`, the expected standing of a model drawn from the rounds. */
  readonly mixture?: Standing & { readonly rounds: number };
}

export type Settings = Pick<
  NoisyTrainingOptions,
  "algorithm" | "hidden" | "steps" | "learning_rate" | "multiplier_rate"
> & { readonly seed: number; readonly monitor?: Monitor };

const HEAT = 0.25;
/** Adam's steps in one best response. */
const ROUND = 25;

export async function fitConstrained(
  rows: Rows,
  constraints: readonly Constraint[],
  settings: Settings,
): Promise<Constrained> {
  const { algorithm, steps, multiplier_rate, seed, monitor } = settings;
  const hidden = settings.hidden === "none" ? [] : settings.hidden;
  const total = sum(rows.weights);
  const members: { error: number; excesses: number[] }[] = [];
  let multipliers: number[][] = constraints.map(() => []);
  let best: (Standing & { body: Body }) | undefined;

  const ascend = (outputs: Float64Array, body: () => Body): void => {
    const said = decisionsOf(outputs, false);
    let wrong = 0;
    for (let row = 0; row < said.length; row++) {
      if (said[row] !== rows.targets[row]) wrong += rows.weights[row];
    }
    const excesses = constraints.map((each) => excessOf(each, counted(each, rows, said)));
    const [error, miss] = [wrong / total, Math.max(0, ...excesses.flat())];
    if (!best || miss < best.miss || (miss === best.miss && error < best.error)) {
      best = { error, miss, body: body() };
    }
    // A round moves the multipliers once for all its steps, within the L1 ball of Theorem 4.
    const rate = multiplier_rate * (algorithm === "ideal" ? Math.sqrt(ROUND) : 1);
    multipliers = excesses.map((own, at) =>
      own.map((excess, term) => Math.max(0, (multipliers[at][term] ?? 0) + rate * excess)),
    );
    if (algorithm !== "ideal") return;
    multipliers = withinBall(multipliers, (steps / ROUND) ** 0.25);
    members.push({ error, excesses: excesses.flat() });
  };

  const hooks = ({ tape, model }: Context): Hooks => ({
    ...(algorithm === "hinge" && { loss: hingeLoss }),
    penalty: ({ outputs, step }) => {
      const raw = outputs.read();
      if (algorithm !== "ideal" || (step + 1) % ROUND === 0) ascend(raw, () => model.toBody());
      const slopes = rowSlopes(rows, constraints, multipliers, raw, algorithm === "hinge");
      // Its gradient is the penalty's. Its value is 0, which leaves the loss curve readable.
      const change = ops.subtract(outputs, tape.tensor(raw));
      return ops.sum(ops.multiply(change, tape.tensor(slopes)));
    },
  });
  const { history } = await train(rows, {
    ...{ hidden, hooks, seed, monitor, epochs: steps, batchSize: Infinity },
    optimiser: { rate: settings.learning_rate ?? (hidden.length > 0 ? 0.01 : 0.05) },
  });
  const mean = (of: (member: (typeof members)[number]) => number): number =>
    members.reduce((sum, member) => sum + of(member), 0) / members.length;
  const mixture = members[0] && {
    rounds: members.length,
    error: mean(({ error }) => error),
    miss: Math.max(0, ...members[0].excesses.map((_, at) => mean(({ excesses }) => excesses[at]))),
  };
  return { ...best!, history, ...(mixture && { mixture }) };
}

/** How far each term is beyond the limit. An undefined one has no say. */
export function excessOf(
  { worst, limit, noise }: Constraint,
  counts: Counts,
  everyone = counts,
): number[] {
  const sign = worst.worse === "high" ? 1 : -1;
  return worst.terms(counts, noise, everyone).map((value) => sign * (value - limit) || 0);
}

export function counted({ cells, groups }: Constraint, rows: Rows, positive: Float64Array): Counts {
  return countsOf(cells, groups, { weight: rows.weights, positive });
}

/**
 * The penalty's slope in each row's output. A term depends on a row only through its cell's sum of
 * decisions, so a few differences of the closed form give them all. Under `hinge` (appendix F.1), a
 * decision is max(0, 1 + z) where the penalty rises with it and min(1, z) where it falls.
 */
export function rowSlopes(
  rows: Rows,
  constraints: readonly Constraint[],
  multipliers: readonly number[][],
  outputs: Float64Array,
  hinge: boolean,
): Float64Array {
  const slopes = new Float64Array(outputs.length);
  const said = decisionsOf(outputs, !hinge);
  constraints.forEach((constraint, at) => {
    if (!multipliers[at].some((multiplier) => multiplier > 0)) return;
    const counts = counted(constraint, rows, said);
    const penalty = (own: Counts, everyone: Counts): number =>
      excessOf(constraint, own, everyone).reduce(
        (sum, x, term) => sum + multipliers[at][term] * x,
        0,
      );
    const byCell = (value: (moved: Counts) => number): Float64Array =>
      counts.size.map((size, cell) => {
        const ends = [-1e-6, 1e-6].map((step) =>
          Math.min(size, Math.max(0, counts.positive[cell] + step * size)),
        );
        const [low, high] = ends.map((sum) =>
          value({ ...counts, positive: counts.positive.with(cell, sum) }),
        );
        // Where a ratio is 0 / 0 its difference is unbounded.
        return (
          Math.min(1e3, Math.max(-1e3, (size * (high - low)) / (ends[1] - ends[0]))) / size || 0
        );
      });
    const parts = [byCell((own) => penalty(own, counts)), byCell((all) => penalty(counts, all))];
    const [rising, falling] = [Math.max, Math.min].map((side) =>
      parts[0].map((slope, cell) => side(0, slope) + side(0, parts[1][cell])),
    );
    for (let row = 0; row < slopes.length; row++) {
      const cell = constraint.cells[row];
      const slope = hinge
        ? (outputs[row] > -1 ? rising[cell] : 0) + (outputs[row] < 1 ? falling[cell] : 0)
        : ((rising[cell] + falling[cell]) * said[row] * (1 - said[row])) / HEAT;
      slopes[row] += rows.weights[row] * slope;
    }
  });
  return slopes;
}

function decisionsOf(outputs: Float64Array, soft: boolean): Float64Array {
  const said = new Float64Array(outputs.length);
  for (let row = 0; row < said.length; row++) {
    said[row] = soft ? sigmoid(outputs[row] / HEAT) : outputs[row] >= 0 ? 1 : 0;
  }
  return said;
}

function hingeLoss({ outputs, targets }: Batch): Batch["outputs"] {
  const against = ops.add(ops.multiply(targets, -2), 1);
  return ops.relu(ops.add(ops.multiply(outputs, against), 1));
}

/** The nearest values, none negative, that add up to at most `radius`. */
function withinBall(values: readonly number[][], radius: number): number[][] {
  let [sum, shift] = [0, 0];
  for (const [at, value] of values
    .flat()
    .sort((a, b) => b - a)
    .entries()) {
    sum += value;
    shift = Math.max(shift, (sum - radius) / (at + 1));
  }
  return values.map((own) => own.map((value) => Math.max(0, value - shift)));
}
