import type { Lifted } from "./lifted";
import type { Model } from "./types";

/** Turns raw outputs, a column each, into the columns of `Model.predict`. */
export function applyLink(link: Lifted["link"], raw: Float64Array[]): Float64Array[] {
  switch (link) {
    case "identity":
      return raw;
    case "exp":
      return raw.map((column) => column.map(Math.exp));
    case "probability":
      return [raw[0].map((value) => 1 - value), raw[0]];
    case "sigmoid":
      return [raw[0].map((value) => sigmoid(-value)), raw[0].map(sigmoid)];
    case "softmax":
      return softmax(raw);
  }
}

/** The columns of `Model.predict`, for a model that has one score. */
export function scoreColumns(score: Float64Array, classes?: readonly string[]): Float64Array[] {
  return classes ? [score.map((value) => 1 - value), score] : [score];
}

const logitReadings = new WeakMap<Model, Model>();

/** A model whose one unbounded output is read as log-odds. The same one each time, so that its scores are kept. */
export function asLogit(model: Model): Model {
  const reading: Model = logitReadings.get(model) ?? {
    ...model,
    task: "binary",
    classes: ["0", "1"],
    mayBeLogit: false,
    predict: async (columns, monitor) =>
      applyLink("sigmoid", await model.predict(columns, monitor)),
    lift: () => ({ ...model.lift(), link: "sigmoid" }),
  };
  logitReadings.set(model, reading);
  return reading;
}

export function sigmoid(value: number): number {
  return 1 / (1 + Math.exp(-value));
}

/** log(1 + exp(value)), without overflow. */
export function softplus(value: number): number {
  return Math.max(value, 0) + Math.log1p(Math.exp(-Math.abs(value)));
}

function softmax(raw: readonly Float64Array[]): Float64Array[] {
  const shares = raw.map((column) => new Float64Array(column.length));
  for (let row = 0; row < raw[0].length; row++) {
    let highest = -Infinity;
    for (const column of raw) highest = Math.max(highest, column[row]);
    let total = 0;
    for (let at = 0; at < raw.length; at++)
      total += shares[at][row] = Math.exp(raw[at][row] - highest);
    for (const column of shares) column[row] /= total;
  }
  return shares;
}
