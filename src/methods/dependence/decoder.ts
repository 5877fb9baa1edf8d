/** Keeps in a fair hidden layer what it can hold of the inputs, as in Deng and others, appendix A.5. */
import { take, takeRows } from "../../learn/matrix";
import * as ops from "../../learn/ops";
import { Optimiser } from "../../learn/optimiser";
import { initialBody, Perceptron } from "../../learn/perceptron";
import type { Tensor } from "../../learn/tape";
import type { Context } from "../../learn/training";
import { sum } from "../../numerics/vectors";
import { attributeMatrix } from "./critic";
import type { People } from "./people";

/** Takes one step itself, then gives its mean squared error. `positions` are the rows' among the people. */
export type Decoder = (hidden: Tensor, inputs: Tensor, positions: Int32Array) => Tensor;

const HIDDEN = [32];
const RATE = 0.01;

/** It is told the attributes, so the layer gains nothing by holding them. */
export function decoderOf(people: People, { tape, model, random }: Context): Decoder {
  const attributes = attributeMatrix(people);
  const meanWeight = sum(people.weight) / people.weight.length;
  const shape = {
    inputs: model.layers.at(-1)!.weights.rows + attributes.columns,
    hidden: HIDDEN,
    outputs: model.layers[0].weights.rows,
  };
  const network = new Perceptron(tape, initialBody(shape, random));
  const optimiser = new Optimiser(network.parameters, { rate: RATE });
  return (hidden, inputs, positions) => {
    const known = tape.matrix(takeRows(attributes, positions));
    const weights = tape.tensor(take(people.weight, positions).map((each) => each / meanWeight));
    const errorFrom = (layer: Tensor): Tensor => {
      const guess = network.forward(ops.concatColumns([layer, known]));
      return ops.mean(ops.multiply(ops.square(ops.subtract(guess, inputs)), weights));
    };
    tape.scope(() => optimiser.minimise(errorFrom(ops.detach(hidden))));
    return errorFrom(hidden);
  };
}
