/** The values of one input, and how likely each is. */
import { InputError } from "../../contract/errors";
import type { ModelInput } from "../../contract/facts";
import { truthOf } from "../../contract/names";
import type { DomainRule } from "../../contract/plan";
import { didYouMean, listOf, plural, quoted } from "../../contract/words";
import { faultFinder, knownValues } from "../../models/faults";
import type { Lifted } from "../../models/lifted";
import type { InputColumn, Model } from "../../models/types";
import { featureOf, featuresOf } from "./proof/features";
import type { List, Range, Value, Variable } from "./proof/problem";

export type Source = "spec" | "weights" | "data" | "model";

export interface VariableRequest {
  readonly model: Model;
  readonly lifted: Lifted;
  readonly input: ModelInput;
  readonly index: number;
  readonly rule: DomainRule | undefined;
  readonly weights: Readonly<Record<string, number>> | undefined;
  readonly column: InputColumn | undefined;
  readonly isProtected: boolean;
  /** Values are as likely as they are frequent in `column`. */
  readonly byFrequency: boolean;
  readonly warnings: string[];
}

/** The longest range that is ever written out value by value. */
export const MOST_LISTED = 4096;

export function variableOf(request: VariableRequest): { variable: Variable; source: Source } {
  const { input, rule, weights, column, byFrequency } = request;
  const declared = rule && declaredVariable(request, rule);
  if (weights) {
    const entries = Object.entries(weights).map(
      ([text, weight]) => [parseValue(request, text), weight] as const,
    );
    const outside = entries.find(([value]) => declared && !holds(declared, value));
    if (entries.length === 0 || outside) {
      const problem = outside
        ? `include ${quoted(String(outside[0] ?? ""))}, which its domain does not`
        : "are empty";
      throw new InputError(
        `The weights of ${quoted(input.name)} ${problem}. Give a weight to each value that it can take.`,
      );
    }
    return { variable: listOfWeights(request, new Map(entries)), source: "weights" };
  }
  if (declared && !byFrequency) return { variable: declared, source: "spec" };
  if (column) return { variable: observedVariable(request, column, declared), source: "data" };
  return { variable: evenList(request, [...knownValues(input)!]), source: "model" };
}

export function holds(variable: Variable, value: Value): boolean {
  if (variable.kind === "list") return variable.values.includes(value);
  if (typeof value !== "number" || value < variable.low || value > variable.high) return false;
  return variable.kind === "real" || Number.isInteger(value);
}

export function cellOf(column: InputColumn, row: number): Value {
  return Number.isNaN(column[row]) ? null : column[row];
}

export function wholeNumbers({ low, high }: Pick<Range, "low" | "high">): number[] {
  return Array.from({ length: high - low + 1 }, (_, k) => low + k);
}

function declaredVariable(request: VariableRequest, rule: DomainRule): Variable {
  if ("values" in rule)
    return evenList(
      request,
      rule.values.map((text) => parseValue(request, text)),
    );
  const { model, input, index, column } = request;
  const { low, high, integer } = rule;
  const refuse = (reason: string): never => {
    throw new InputError(`The domain of ${quoted(input.name)} is ${low}..${high}, but ${reason}`);
  };
  if (low > high) refuse("that holds nothing. Put the lower end first.");
  if (Math.max(-low, high, high - low) > Number.MAX_SAFE_INTEGER)
    refuse("numbers that large are not exact. Narrow it.");
  const fraction =
    column instanceof Float64Array
      ? column.find((x) => x % 1 !== 0 && !Number.isNaN(x))
      : undefined;
  if (integer && fraction !== undefined) {
    refuse(
      `those are whole numbers, and the data holds ${fraction}. For every number between, write ${low}.0..${high}.0.`,
    );
  }
  if (isCategorical(request)) {
    if (!integer || high - low >= MOST_LISTED)
      refuse(`${model.path} reads it as categories. List its values.`);
    return evenList(
      request,
      wholeNumbers(rule).map((value) => parseValue(request, String(value), true)),
    );
  }
  if (!integer && input.type === "integer")
    refuse(`${model.path} takes whole numbers there. Write it without decimals.`);
  if (integer && ![low, high].every(acceptor(request)))
    refuse(`${model.path} cannot take such values. Narrow it.`);
  return { name: input.name, input: index, kind: integer ? "integer" : "real", low, high };
}

function observedVariable(
  request: VariableRequest,
  column: InputColumn,
  within: Variable | undefined,
): Variable {
  const { model, input, index, isProtected, byFrequency, warnings } = request;
  const name = quoted(input.name);
  const counts = new Map<Value, number>();
  for (let row = 0; row < column.length; row++) {
    const value = cellOf(column, row);
    counts.set(value, (counts.get(value) ?? 0) + 1);
  }
  const accepts = acceptor(request);
  let refused = 0;
  for (const [value, count] of counts) {
    if (within && !holds(within, value)) counts.delete(value);
    // An unknown value is not a group that someone could be moved to.
    else if (value === null && isProtected) counts.delete(value);
    else if (!accepts(value) && counts.delete(value)) refused += count;
  }
  if (refused > 0) {
    warnings.push(
      `In ${plural(refused, "row")}, ${name} is missing or a value that ${model.path} cannot take. The domain leaves those values out.`,
    );
  }
  if (counts.size === 0) {
    throw new InputError(
      `The data holds no value of ${name} that ${within ? "is in its domain" : `${model.path} can take`}. Give its values in the domain section.`,
    );
  }
  const values = [...counts.keys()].sort(compareValues);
  if (byFrequency)
    return listOfWeights(request, new Map(values.map((value) => [value, counts.get(value)!])));
  const numbers = values.filter((value) => typeof value === "number");
  if (isProtected || isCategorical(request) || numbers.length === 0)
    return evenList(request, values);

  const kind = numbers.every(Number.isSafeInteger) ? "integer" : "real";
  const range: Range = {
    name: input.name,
    input: index,
    kind,
    low: numbers[0],
    high: numbers.at(-1)!,
  };
  if (!counts.has(null)) return range;
  if (kind === "integer" && range.high - range.low < MOST_LISTED)
    return evenList(request, [...wholeNumbers(range), null]);
  warnings.push(
    `${name} is missing in ${plural(counts.get(null)!, "row")}, but its domain is a range, which holds numbers only. ` +
      "To cover missing values too, use options { distribution: data }.",
  );
  return range;
}

/** An empty text is a missing value. `unseen` allows a value that the model treats as no category. */
function parseValue(request: VariableRequest, text: string, unseen = false): Value {
  const { model, input, column, isProtected } = request;
  const refuse = (reason: string): never => {
    throw new InputError(
      `The domain of ${quoted(input.name)} has ${text === "" ? "a missing value" : quoted(text)}, ${reason}`,
    );
  };
  let value: Value =
    text === "" ? null : (input.categories?.find((each) => each.trim() === text) ?? text);
  if (value !== null && input.type !== "text") {
    value = Number(truthOf(text) ?? (text.trim() || NaN));
    if (!Number.isFinite(value))
      refuse(`but ${model.path} takes numbers there. Give the number that stands for it.`);
  }
  // A misspelt category would otherwise be proved, quietly, to be like every other unknown one.
  const known = knownValues(input);
  const allowed = (unseen && !isProtected) || column?.some((cell) => cell === value);
  if (value !== null && known && !known.has(value) && !allowed) {
    const categories = input.categories!;
    refuse(
      `which ${model.path} does not know.${didYouMean(text, categories)} It knows ${listOf(categories.map(quoted))}.`,
    );
  }
  if (!acceptor(request)(value)) refuse(`which ${model.path} cannot take. Remove it.`);
  return value;
}

/** Whether the model gives a score for a value. Of the bodies, only trees can read NaN. */
function acceptor({ model, lifted, index }: VariableRequest): (value: Value) => boolean {
  const faultOf = faultFinder(model.inputs[index], model.rules?.[index]);
  const own = lifted.body.kind === "trees" ? [] : featuresOf(lifted, index);
  return (value) =>
    !faultOf(value) && own.every((feature) => Number.isFinite(featureOf(lifted, feature, value)));
}

/** Whether the model tells single values apart, so that a range of them has no order for it. */
function isCategorical({ lifted, input, index }: VariableRequest): boolean {
  const { features, body } = lifted;
  if (input.type === "text" || input.categories) return true;
  if (features.some((feature) => feature.input === index && feature.kind !== "scaled")) return true;
  return (
    body.kind === "trees" &&
    body.trees.some((tree) =>
      [...tree.categories.keys()].some((node) => features[tree.feature[node]].input === index),
    )
  );
}

function evenList(request: VariableRequest, values: readonly Value[]): List {
  return listOfWeights(request, new Map(values.map((value) => [value, 1])));
}

function listOfWeights(
  { input, index }: VariableRequest,
  weights: ReadonlyMap<Value, number>,
): List {
  const total = [...weights.values()].reduce((sum, weight) => sum + weight, 0);
  const chances = [...weights.values()].map((weight) => weight / total);
  return { name: input.name, input: index, kind: "list", values: [...weights.keys()], chances };
}

function compareValues(a: Value, b: Value): number {
  if (a === null || b === null) return Number(a === null) - Number(b === null);
  return a < b ? -1 : Number(a > b);
}
