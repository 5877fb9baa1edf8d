/** The combinations of protected values, without those that the model cannot tell from another. */
import { InputError } from "../../contract/errors";
import { listOf, plural, quoted } from "../../contract/words";
import type { Lifted } from "../../models/lifted";
import { cellsOf } from "./proof/cells";
import { featureOf, featuresOf } from "./proof/features";
import type { Rule, Value, Variable } from "./proof/problem";
import { MOST_LISTED, wholeNumbers } from "./variable";

export function copiesOf(lifted: Lifted, rule: Rule, varied: readonly Variable[]): Value[][] {
  const lists = varied.map((variable) => distinctValues(lifted, rule, variable));
  const count = lists.reduce((product, { length }) => product * length, 1);
  if (count > MOST_LISTED) {
    throw new InputError(
      `The model tells apart ${plural(count, "combination")} of ${listOf(varied.map(({ name }) => quoted(name)))}, ` +
        `and a certificate can compare ${MOST_LISTED}. List fewer values in the domain section, or certify one attribute at a time.`,
    );
  }
  return lists.reduce<Value[][]>(
    (copies, values) => copies.flatMap((copy) => values.map((value) => [...copy, value])),
    [[]],
  );
}

function distinctValues(lifted: Lifted, rule: Rule, variable: Variable): Value[] {
  const { body, features } = lifted;
  if (body.kind === "trees") return cellsOf(lifted, body, variable).map(({ value }) => value);
  const { weights, bias } = body.kind === "linear" ? body : body.layers[0];
  const weighed = featuresOf(lifted, variable.input).filter((feature) =>
    bias.some((_, unit) => weights[unit * features.length + feature] !== 0),
  );
  if (variable.kind === "list") {
    const key = (value: Value): string =>
      weighed.map((feature) => featureOf(lifted, feature, value)).join();
    const seen = new Set<string>();
    return variable.values.filter((value) => !seen.has(key(value)) && seen.add(key(value)));
  }
  if (weighed.length === 0 || variable.low === variable.high) return [variable.low];
  // A linear score moves one way with an input, so whatever changes a decision, the two ends do.
  if (body.kind === "linear" && weighed.length === 1 && rule.margins.length === 1)
    return [variable.low, variable.high];
  if (variable.kind === "integer" && variable.high - variable.low < MOST_LISTED)
    return wholeNumbers(variable);
  throw new InputError(
    `The protected attribute ${quoted(variable.name)} takes too many values, ${variable.low} to ${variable.high}, to compare them all in this model. ` +
      `List the values to compare in the domain section, or give a range of at most ${MOST_LISTED} whole numbers.`,
  );
}
