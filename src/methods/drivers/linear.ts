import { evaluateLifted } from "../../models/evaluate";
import type { Lifted, Linear } from "../../models/lifted";
import type { InputColumn } from "../../models/types";
import { distinctCodes } from "../../numerics/bins";
import { VERSIONS, meanGaps, type Sample, type Split } from "./sample";

/**
 * A linear model is a sum of one term for each input, so an input's part is the gap in its term's
 * mean. `mix` weighs the raw outputs into the one that is explained.
 */
export function splitLinear(
  lifted: Lifted,
  body: Linear,
  mix: readonly number[],
  sample: Sample,
): Split[] {
  const splits = sample.members.map(() => ({
    parts: new Float64Array(sample.columns.length * VERSIONS),
  }));
  sample.columns.forEach((column, input) => {
    const gaps = meanGaps(sample, termOf(lifted, body, mix, input, column));
    gaps.forEach((gap, group) => splits[group].parts.set(gap, input * VERSIONS));
  });
  return splits;
}

function termOf(
  lifted: Lifted,
  body: Linear,
  mix: readonly number[],
  input: number,
  column: InputColumn,
): Float64Array {
  const own = lifted.features.flatMap((feature, at) => (feature.input === input ? [at] : []));
  const weights = Float64Array.from(own, (at) =>
    mix.reduce(
      (sum, share, unit) => sum + share * body.weights[unit * lifted.features.length + at],
      0,
    ),
  );
  const alone: Lifted = {
    ...lifted,
    features: own.map((at) => lifted.features[at]),
    body: { kind: "linear", weights, bias: new Float64Array(1) },
    link: "identity",
  };
  const evaluate = (cells: InputColumn): Float64Array =>
    evaluateLifted(alone, new Array<InputColumn>(input + 1).fill(cells))[0];
  if (column instanceof Float64Array) return evaluate(column);
  const { values, codes } = distinctCodes(column);
  const terms = evaluate(values);
  return new Float64Array(codes).map((code) => terms[code]);
}
