/** The fair gap (Mukherjee and others, equation 3.6): the rise in log loss when rows move within a budget. */
import { setImmediate } from "node:timers/promises";
import { InputError } from "../../contract/errors";
import type { Monitor } from "../../contract/progress";
import { listOf, quoted } from "../../contract/words";
import { encode } from "../../learn/encoding";
import { take, takeRows } from "../../learn/matrix";
import * as ops from "../../learn/ops";
import { Perceptron, layersOf } from "../../learn/perceptron";
import { Tape, type Tensor } from "../../learn/tape";
import { meanEstimate, undefinedEstimate, type Estimate } from "../../measures/limits";
import { momentsOf } from "../../measures/moments";
import { evaluateLifted } from "../../models/evaluate";
import type { Lifted } from "../../models/lifted";
import { sigmoid, softplus } from "../../models/link";
import { axesOf } from "../../numerics/symmetric";
import { dot, largest } from "../../numerics/vectors";
import { pickRows } from "../../models/pick-rows";
import type { People } from "../swaps/people";
import { Attack, type AttackOptions } from "./attack";
import { transfer, type Metric, type Vectors } from "./metric";

/** A weight along ignored directions below this share of the whole is rounding error. */
const ROUNDING = 1e-6;
/** A report cannot hold an infinite lower limit, and an unbounded gap exceeds any finite one. */
const BEYOND_ANY_LIMIT = 1000;
const [BLOCK, PRICES] = [1000, 4];

/** On the people at `rows`. Undefined, with the reason, for a model that has no gradient to follow. */
export async function fairGap(
  people: People,
  rows: readonly number[],
  metric: Metric,
  options: AttackOptions,
  monitor: Monitor,
  warnings: string[],
): Promise<Estimate> {
  const { scorer, truth } = people;
  const unknown = (reason: string): Estimate => undefinedEstimate(reason, [0, Infinity]);
  let lifted: Lifted;
  try {
    lifted = scorer.model.lift();
  } catch (error) {
    if (error instanceof InputError)
      return unknown(`It needs the model's weights. ${error.message}`);
    throw error;
  }
  const { body, link, features } = lifted;
  const layers = body.kind === "trees" ? [] : layersOf(body);
  const outputs = layers.at(-1)?.bias.length;
  if (
    body.kind === "trees" ||
    scorer.model.decide ||
    !(link === "sigmoid" ? outputs === 1 : link === "softmax" && outputs === 2)
  ) {
    return unknown("It needs gradients: a logistic model or a network, with two classes.");
  }
  const labelled = rows.filter((row) => !Number.isNaN(truth![row]));
  if (labelled.length === 0) return unknown("No row has a label.");
  const moves = transfer(metric, scorer.inputs, features);
  const fixed = scorer.inputs.filter(
    (_, input) =>
      !features.some(
        (feature, at) => feature.input === input && moves.some((row) => row[at] !== 0),
      ),
  );
  if (fixed.length === scorer.inputs.length)
    return unknown(
      "The metric has none of the model's inputs, in the form in which the model reads them.",
    );
  if (fixed.length > 0)
    warnings.push(
      `The fair gap holds ${listOf(fixed.map(({ name }) => quoted(name)))} fixed, which the metric lacks or the model reads in another form. The true gap may be larger.`,
    );

  const columns = people.inputs.map((column, at) => {
    const [picked, filler] = [pickRows(column, labelled), lifted.missingText?.get(at)];
    return filler === undefined || picked instanceof Float64Array
      ? picked
      : picked.map((cell) => cell ?? filler);
  });
  // Raw outputs times `towards` are the log-odds of the positive label, and times a sign, of the wrong one.
  const towards = (outputs === 1 ? [1] : [-1, 1]).map((each) =>
    scorer.scoreColumn === 0 ? -each : each,
  );
  const signs = take(truth!, labelled).map((label) => 1 - 2 * label);
  const weights = take(people.weights, labelled);

  const summed = (rises: Float64Array, open: boolean): Estimate => {
    const estimate = meanEstimate(momentsOf(rises, weights), {
      range: [0, largest(rises)],
      heaviest: largest(weights),
    });
    return open ? { ...estimate, upper: () => Infinity } : estimate;
  };

  if (layers.length === 1) {
    const slopes = features.map((_, at) =>
      towards.reduce(
        (sum, part, unit) => sum + part * layers[0].weights[unit * features.length + at],
        0,
      ),
    );
    const reach = linearReach(
      metric.sigma,
      moves.map((row) => dot(row, slopes)),
    );
    if (reach === Infinity) {
      const reason =
        "It is unbounded: the model's score moves along a direction that the metric ignores, so the loss can rise without limit at no distance.";
      return undefinedEstimate(reason, [BEYOND_ANY_LIMIT, Infinity]);
    }
    const raw = evaluateLifted({ ...lifted, link: "identity" }, columns);
    const margins = signs.map(
      (sign, row) =>
        sign *
        dot(
          towards,
          raw.map((column) => column[row]),
        ),
    );
    return summed(linearRises(margins, weights, reach * options.budget), fixed.length > 0);
  }

  if (metric.free.length > 0 && options.free_steps > 0) {
    const reach = options.free_steps * options.free_rate;
    warnings.push(
      `The fair gap of a network is what a search found within about ${reach} units along each ignored direction. A longer search may find more.`,
    );
  }
  const [matrix, tape] = [encode(lifted, columns), new Tape()];
  const [model, attack, odds] = [
    new Perceptron(tape, body),
    new Attack(tape, metric, moves, options),
    tape.tensor(towards),
  ];
  const rises = new Float64Array(labelled.length);
  for (let first = 0; first < labelled.length; first += BLOCK) {
    monitor.progress({ message: "Seeking the worst moves", fraction: first / labelled.length });
    await setImmediate();
    monitor.signal.throwIfAborted();
    const block = [...labelled.keys()].slice(first, first + BLOCK);
    tape.scope(() => {
      const [inputs, sides, mass] = [
        tape.matrix(takeRows(matrix, block)),
        tape.tensor(take(signs, block)),
        tape.tensor(take(weights, block)),
      ];
      const losses = (moved: Tensor): Tensor =>
        ops.softplus(ops.multiply(ops.matmul(model.forward(moved), odds), sides));
      const start = attack.freely(inputs, losses);
      let best = -1;
      for (let round = 0; round < PRICES; round++) {
        const { shift, distances } = attack.fully(start, losses);
        const spent = ops.weightedMean(distances, mass).item();
        attack.reprice(spent);
        // Moves are shortened to fit the budget, and a row may stay put, so each result can be reached.
        const moved = ops.add(
          start,
          ops.multiply(shift, Math.sqrt(options.budget / Math.max(spent, options.budget))),
        );
        const found = ops.relu(
          ops.subtract(ops.maximum(losses(moved), losses(start)), losses(inputs)),
        );
        const mean = ops.weightedMean(found, mass).item();
        if (mean > best) rises.set(found.read(), first);
        best = Math.max(best, mean);
      }
    });
  }
  return summed(rises, true);
}

/** w' pinv(sigma) w: the squared change in log-odds that a unit of squared distance can buy. */
export function linearReach(sigma: Vectors, slopes: readonly number[]): number {
  const floor = ROUNDING ** 2 * dot(slopes, slopes);
  return axesOf(sigma).reduce((sum, { value, vector }) => {
    const square = dot(vector, slopes) ** 2;
    return sum + (value > 0 ? square / value : square > floor ? Infinity : 0);
  }, 0);
}

/**
 * Each row's term of the dual of: maximise the mean of softplus(margin + t), with the mean of t² at
 * most `allowance`. Their weighted mean is the exact rise in loss.
 */
export function linearRises(
  margins: Float64Array,
  weights: Float64Array,
  allowance: number,
): Float64Array {
  if (allowance === 0) return margins.map(() => 0);

  const terms = (price: number): Float64Array =>
    margins.map((margin) => {
      // The maxima are the least and greatest solutions of 2 price t = sigmoid(margin + t); above a price of 1/8 they are one.
      const gains = (price > 1 / 8 ? [0] : [0, 1 / (2 * price)]).map((shift) => {
        for (
          let step = 0, last = Infinity;
          step < 200 && Math.abs(shift - last) > 1e-7 * shift;
          step++
        )
          [last, shift] = [shift, sigmoid(margin + shift) / (2 * price)];
        return softplus(margin + shift) - price * shift ** 2;
      });
      return price * allowance + Math.max(...gains) - softplus(margin);
    });
  // The dual is convex in the price, whose best value is at most 1 / (2 sqrt(allowance)).
  const dual = (logPrice: number): number => dot(terms(Math.exp(logPrice)), weights);
  let high = -Math.log(2 * Math.sqrt(allowance));
  let low = high - 20;
  for (let round = 0; round < 16; round++) {
    const middle = (low + high) / 2;
    if (dual(middle + 1e-4) > dual(middle)) high = middle;
    else low = middle;
  }
  return terms(Math.exp(high));
}
