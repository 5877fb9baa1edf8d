/**
 * A lower bound on the Jensen-Shannon divergence between the real pairs of score and attributes and
 * independent ones (Propositions 1 and 2). The critic learns on half of the rows and is measured on
 * the other half, so whatever it has learnt by heart can only lower the estimate.
 */
import { shuffle } from "../../learn/batches";
import { matrixFromColumns, take, takeRows, type Matrix } from "../../learn/matrix";
import { Perceptron } from "../../learn/perceptron";
import { Tape } from "../../learn/tape";
import { countAtOrBelow, distributionOf } from "../../numerics/distribution";
import { seededRandom, type Random } from "../../numerics/random";
import { sum } from "../../numerics/vectors";
import type { Pace } from "../population/pace";
import { attributeMatrix, Critic, sideBySide } from "./critic";
import { errorsAt, standardised, undefinedFigure, type Figure } from "./figures";
import { everyRow, somePeople, varies, type People } from "./people";
import { blocksOf, drawPartners, type Partners } from "./resampling";

export interface DivergenceSettings {
  readonly hidden: readonly number[];
  readonly steps: number;
  readonly alpha: number;
  readonly seed: number;
  readonly pace: Pace;
}

export interface Divergence {
  readonly figure: Figure;
  /** The held-out people, and the critic's odds on resampled pairs of them: how over-represented each pair is. */
  readonly held?: People;
  readonly odds: readonly (Partners & { readonly odds: Float64Array })[];
}

/** Some rows as the critic reads them. */
interface Part {
  readonly signal: Matrix;
  readonly attributes: Matrix;
  readonly weight: Float64Array;
  readonly blocks: readonly Int32Array[];
}

const FEWEST_ROWS = 100;
const BATCH = 256;
const CHECK_EVERY = 25;
const MOST_CHECKED = 2000;
const SHUFFLES = 8;
/** Bounds each row's term, and with it the error of the normal approximation. */
const LARGEST_LOGIT = 8;

export async function divergenceOf(
  people: People,
  givenOutcome: boolean,
  settings: DivergenceSettings,
): Promise<Divergence> {
  const count = people.rows.length;
  const none = (reason: string): Divergence => ({
    figure: undefinedFigure(reason, Math.LN2),
    odds: [],
  });
  if (count < FEWEST_ROWS) return none(`A critic needs at least ${FEWEST_ROWS} rows.`);
  if (!varies(people.score)) return none("The scores do not vary.");
  const random = seededRandom(settings.seed);
  // The divergence depends only on the order of scores, and ranks are easier to learn from.
  const signal = matrixFromColumns(
    [people.score, ...(givenOutcome ? [people.outcome!] : [])].map(ranked),
  );
  const attributes = attributeMatrix(people);
  const partOf = (rows: Int32Array): Part => {
    const own = somePeople(people, rows);
    const mean = sum(own.weight) / rows.length;
    return {
      signal: takeRows(signal, rows),
      attributes: takeRows(attributes, rows),
      weight: own.weight.map((each) => each / mean),
      blocks: blocksOf(own, givenOutcome),
    };
  };
  const order = shuffle(everyRow(count), random);
  const [half, checked] = [Math.floor(count / 2), Math.min(MOST_CHECKED, Math.floor(count / 8))];
  const critic = await fitCritic(
    partOf(order.slice(checked, half)),
    partOf(order.slice(0, checked)),
    settings,
    random,
  );

  const held = partOf(order.slice(half));
  const draws = Array.from({ length: SHUFFLES }, () =>
    drawPartners(held.blocks, held.weight, random),
  );
  await settings.pace();
  const { value, error, logits } = measure(critic, held, draws);
  const lower = value - errorsAt(settings.alpha / 2, count - half) * error;
  const within = (figure: number): number => Math.min(Math.LN2, Math.max(0, figure));
  return {
    figure: { value: within(value), lower: within(lower), upper: Math.LN2 },
    held: somePeople(people, order.slice(half)),
    odds: draws.map((draw, at) => ({ ...draw, odds: logits[at].map(Math.exp) })),
  };
}

/** The critic as it was when it did best on the `checks`. */
async function fitCritic(
  fit: Part,
  checks: Part,
  { hidden, steps, pace }: DivergenceSettings,
  random: Random,
): Promise<Perceptron> {
  const tape = new Tape();
  const critic = new Critic(
    tape,
    fit.signal.columns + fit.attributes.columns,
    hidden,
    0.01,
    random,
  );
  const draws = [0, 1].map(() => drawPartners(checks.blocks, checks.weight, random));
  const order = everyRow(fit.weight.length);
  const size = Math.min(BATCH, order.length);
  let best = { value: -Infinity, body: critic.network.toBody() };
  let [next, partners] = [order.length, drawPartners(fit.blocks, fit.weight, random)];
  for (let step = 1; step <= steps; step++) {
    await pace();
    if (next + size > order.length) {
      shuffle(order, random);
      [next, partners] = [0, drawPartners(fit.blocks, fit.weight, random)];
    }
    const rows = order.subarray(next, (next += size));
    const { partner, factor } = partners;
    tape.scope(() =>
      critic.step({
        signal: tape.matrix(takeRows(fit.signal, rows)),
        real: tape.matrix(takeRows(fit.attributes, rows)),
        resampled: tape.matrix(takeRows(fit.attributes, take(partner, rows))),
        weights: tape.tensor(take(fit.weight, rows)),
        resampledWeights: tape.tensor(
          Float64Array.from(rows, (row) => fit.weight[row] * factor[row]),
        ),
      }),
    );
    critic.slowDown(0.1 ** (1 / steps));
    if (step % CHECK_EVERY > 0 && step < steps) continue;
    const { value } = measure(critic.network, checks, draws);
    if (value > best.value) best = { value, body: critic.network.toBody() };
  }
  return new Perceptron(tape, best.body);
}

/** R / 2 + log 2. A row bears on it three ways: in its real pair, and as either side of a resampled one. */
function measure(
  critic: Perceptron,
  { signal, attributes, weight }: Part,
  draws: readonly Partners[],
): { value: number; error: number; logits: Float64Array[] } {
  const logitsWith = (own: Matrix): Float64Array =>
    critic
      .predict(sideBySide(signal, own))
      .map((logit) => Math.max(-LARGEST_LOGIT, Math.min(LARGEST_LOGIT, logit)));
  const gain = (logit: number): number => (Math.LN2 - Math.log1p(Math.exp(-logit))) / 2;
  const real = logitsWith(attributes).map(gain);
  const logits = draws.map(({ partner }) => logitsWith(takeRows(attributes, partner)));
  const [asScore, asAttributes] = [new Float64Array(real.length), new Float64Array(real.length)];
  draws.forEach(({ partner, factor }, at) =>
    logits[at].forEach((logit, row) => {
      const term = (factor[row] * gain(-logit)) / draws.length;
      asScore[row] += term;
      asAttributes[partner[row]] += (term * weight[row]) / weight[partner[row]];
    }),
  );
  const meanOf = (values: Float64Array): number =>
    sum(values.map((each, row) => each * weight[row])) / values.length;
  const influence = real.map((own, row) => own + asScore[row] + asAttributes[row]);
  const centre = meanOf(influence);
  const error =
    Math.sqrt(sum(influence.map((own, row) => (weight[row] * (own - centre)) ** 2))) / real.length;
  return { value: meanOf(real) + meanOf(asScore), error, logits };
}

function ranked(values: Float64Array): Float64Array {
  const { values: sorted, through, weights } = distributionOf(values);
  return standardised(
    values.map((value) => {
      const at = countAtOrBelow(sorted, value) - 1;
      return through[at] - weights[at] / 2;
    }),
  );
}
