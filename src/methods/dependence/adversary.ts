/** The penalty of `train critic` (Sohn, Song and Lin, Algorithms 1 to 3). */
import { take, takeRows } from "../../learn/matrix";
import * as ops from "../../learn/ops";
import type { Tensor } from "../../learn/tape";
import type { Context } from "../../learn/training";
import { sum } from "../../numerics/vectors";
import type { Beta } from "./beta";
import { attributeMatrix, Critic, type Pairs } from "./critic";
import { standardised } from "./figures";
import type { People } from "./people";
import { blocksOf, drawPartners } from "./resampling";

export interface Game {
  readonly givenOutcome: boolean;
  /** With it, attributes are drawn from the whole batch; without, from those with the same outcome. */
  readonly beta?: Beta;
  readonly hidden: readonly number[];
  readonly rate: number;
  /** The critic's steps for each of the model's. */
  readonly steps: number;
}

export interface Adversary {
  /**
   * Trains the critic on a batch, then gives R + 2 log 2, which is near zero for independent scores.
   * `positions` are those of the signal's rows among the people.
   */
  penalty(signal: Tensor, positions: Int32Array): Tensor;
  readonly critic: Critic;
}

/** `width` is the number of the signal's columns. */
export function adversaryOf(
  people: People,
  width: number,
  game: Game,
  { tape, random }: Pick<Context, "tape" | "random">,
): Adversary {
  const { givenOutcome, beta } = game;
  const attributes = attributeMatrix(people);
  const outcomes = standardised(people.outcome!, people.weight);
  const meanWeight = sum(people.weight) / people.weight.length;
  const critic = new Critic(
    tape,
    width + Number(givenOutcome) + attributes.columns,
    game.hidden,
    game.rate,
    random,
  );
  return {
    critic,
    penalty: (own, positions) => {
      const weight = take(people.weight, positions).map((each) => each / meanWeight);
      const blocks = blocksOf(
        { weight, outcome: take(people.outcome!, positions), amounts: people.amounts },
        givenOutcome && !beta,
      );
      const signal = givenOutcome
        ? ops.concatColumns([own, tape.tensor(take(outcomes, positions))])
        : own;
      const [real, weights] = [tape.matrix(takeRows(attributes, positions)), tape.tensor(weight)];
      const draw = (): Pairs => {
        const { partner, factor } = drawPartners(blocks, weight, random);
        const partners = partner.map((at) => positions[at]);
        const betas = beta?.(positions, partners);
        const resampledWeights = tape.tensor(
          weight.map((each, at) => each * factor[at] * (betas?.[at] ?? 1)),
        );
        return {
          signal,
          real,
          weights,
          resampled: tape.matrix(takeRows(attributes, partners)),
          resampledWeights,
        };
      };
      for (let step = 0; step < game.steps; step++) tape.scope(() => critic.step(draw()));
      return ops.add(critic.value(draw()), 2 * Math.LN2);
    },
  };
}
