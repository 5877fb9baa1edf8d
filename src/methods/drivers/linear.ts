import { evaluateLifted } from "../../models/evaluate";
import type { Lifted, Linear } from "../../models/lifted";
import type { InputColumn } from "../../models/types";
import { distinctCodes } from "../../numerics/bins";
import { pickRows } from "../../models/pick-rows";
import { VERSIONS, meanGaps, type Sample, type Split } from "./sample";

/**
 * A linear model is a sum of one term for each input, so an input's part is the gap in its term's
 * mean.
 */
export function splitLinear(terms: readonly Float64Array[], sample: Sample): Split[] {
  const splits = sample.members.map(() => ({ parts: new Float64Array(terms.length * VERSIONS) }));
  meanGaps(sample, terms).forEach((gaps, input) =>
    gaps.forEach((gap, group) => splits[group].parts.set(gap, input * VERSIONS)),
  );
  return splits;
}

/** One input's term in each row. `mix` weighs the raw outputs into the one that is explained. */
export function termOf(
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
  return pickRows(evaluate(values), codes);
}
