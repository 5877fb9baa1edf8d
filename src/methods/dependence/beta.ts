/**
 * beta(a, y) = p(a, y) / (p(a) p(y)), which makes attributes drawn from everyone stand for those of
 * people with the same outcome. It is taken at the resampled attributes: the paper's Algorithm 3
 * takes it at the real ones, which its own derivation does not support.
 */
import { InputError } from "../../contract/errors";
import { matrixFromColumns, take, takeRows } from "../../learn/matrix";
import { Tape } from "../../learn/tape";
import { distinctCodes } from "../../numerics/bins";
import { seededRandom } from "../../numerics/random";
import { sum } from "../../numerics/vectors";
import type { Pace } from "../population/pace";
import { attributeMatrix, Critic, sideBySide } from "./critic";
import { standardised } from "./figures";
import type { People } from "./people";
import { blocksOf, drawPartners } from "./resampling";

/** For the outcome of each of `rows` with the attributes of its partner. Both are positions among the people. */
export type Beta = (rows: Int32Array, partners: Int32Array) => Float64Array;

/** A rare pair's weight would otherwise swamp its batch. */
const MOST_BETA = 20;
const [STEPS, BATCH] = [400, 1024];

export function frequencyBeta({ attributes, outcome, amounts, weight, rows }: People): Beta {
  if (amounts || attributes.some(({ keys }) => !keys)) {
    throw new InputError(
      "`beta: frequency` counts groups and labels, so it takes no amount or continuous attribute. Use `beta: learned`.",
    );
  }
  const { codes, values } = distinctCodes(
    Array.from(rows, (_, row) => attributes.map((each) => each.values[row]).join()),
  );
  const cells = values.map(() => [0, 0]);
  codes.forEach((code, row) => (cells[code][outcome![row]] += weight[row]));
  const labels = [0, 1].map((label) => sum(cells.map((cell) => cell[label])));
  const betas = cells.map((cell) =>
    cell.map((own, label) =>
      Math.min(MOST_BETA, (own * sum(labels)) / (sum(cell) * labels[label])),
    ),
  );
  return (own, partners) =>
    Float64Array.from(own, (row, at) => betas[codes[partners[at]]][outcome![row]]);
}

/** The odds of a classifier that tells (a, y) from (a', y). */
export async function learnedBeta(
  people: People,
  hidden: readonly number[],
  seed: number,
  pace: Pace,
): Promise<Beta> {
  const [tape, random] = [new Tape(), seededRandom(seed)];
  const attributes = attributeMatrix(people);
  const outcome = matrixFromColumns([standardised(people.outcome!, people.weight)]);
  const critic = new Critic(tape, 1 + attributes.columns, hidden, 0.01, random);
  const mean = sum(people.weight) / attributes.rows;
  for (let step = 0; step < STEPS; step++) {
    await pace();
    const rows = new Int32Array(BATCH).map(() => Math.floor(random() * attributes.rows));
    const weight = take(people.weight, rows).map((each) => each / mean);
    const { partner, factor } = drawPartners(
      blocksOf({ weight, amounts: false }, false),
      weight,
      random,
    );
    tape.scope(() =>
      critic.step({
        signal: tape.matrix(takeRows(outcome, rows)),
        real: tape.matrix(takeRows(attributes, rows)),
        resampled: tape.matrix(takeRows(attributes, take(rows, partner))),
        weights: tape.tensor(weight),
        resampledWeights: tape.tensor(weight.map((each, at) => each * factor[at])),
      }),
    );
    critic.slowDown(0.02 ** (1 / STEPS));
  }
  return (rows, partners) =>
    critic.network
      .predict(sideBySide(takeRows(outcome, rows), takeRows(attributes, partners)))
      .map((logit) => Math.min(MOST_BETA, Math.exp(logit)));
}
