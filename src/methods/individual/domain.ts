/** Which inputs are protected, and which values every input takes: from the spec, else from the data. */
import { InputError } from "../../contract/errors";
import { matchingColumns } from "../../contract/names";
import { didYouMean, listOf, plural, quoted } from "../../contract/words";
import type { Lifted } from "../../models/lifted";
import type { InputColumn } from "../../models/types";
import type { MethodContext } from "../types";
import type { IndividualOptions } from "./declaration";
import type { Variable } from "./proof/problem";
import { variableOf, type Source } from "./variable";

export interface Domain {
  readonly free: readonly Variable[];
  /** The protected inputs that the model reads. */
  readonly varied: readonly Variable[];
  /** Every protected attribute, read or not. */
  readonly attributes: readonly string[];
  /** For each of the model's inputs. */
  readonly sources: readonly Source[];
  readonly warnings: readonly string[];
}

type Context = Pick<MethodContext<IndividualOptions>, "task" | "options" | "data" | "scorer">;

/** `columns` are the data's, one for each input. */
export function resolveDomain(
  { task, options, data, scorer }: Context,
  lifted: Lifted,
  columns: readonly InputColumn[] | undefined,
): Domain {
  const { model, inputs } = scorer!;
  const names = inputs.map(({ name }) => name);
  const inputOf = (name: string): number => {
    const matches = matchingColumns(name, names);
    if (matches.length < 2) return names.indexOf(matches[0]);
    throw new InputError(
      `${quoted(name)} could be the input ${listOf(matches.map(quoted), "or")}. Spell it exactly.`,
    );
  };
  const unknown = (name: string, role: string): InputError =>
    new InputError(
      model.named || data || names.some((each, input) => each !== model.inputs[input].name)
        ? `The ${role} ${quoted(name)} is not an input of ${model.path}.${didYouMean(name, names)} Its inputs are ${listOf(names, "and", 30)}.`
        : `${model.path} holds no column names, so nothing says which of its ${plural(names.length, "input")} is ${quoted(name)}. ` +
            "List them in order with inputs: in the model block.",
    );

  const attributes = [...new Set(task.protected ?? data?.plan.protected ?? [])];
  if (attributes.length === 0) {
    throw new InputError(
      `The task ${quoted(task.name)} has nothing to vary. Name the attributes with protected:.`,
    );
  }
  if (options.distribution === "data" && !data) {
    throw new InputError(
      `The task ${quoted(task.name)} asks for the data's distribution, but has no data. Add data: to it.`,
    );
  }
  const warnings: string[] = [];
  const unread = attributes.filter((name) => inputOf(name) < 0);
  for (const name of unread) {
    if (matchingColumns(name, data?.columns ?? []).length === 0)
      throw unknown(name, "protected attribute");
    warnings.push(
      `${model.path} does not read ${quoted(name)}, so changing it alone changes nothing. ` +
        "Other inputs may stand in for it: an audit by group shows that.",
    );
  }

  const byInput = <Item>(
    items: readonly (readonly [string, Item])[],
    role: string,
  ): Map<number, Item> => {
    const found = new Map<number, Item>();
    for (const [name, item] of items) {
      const input = inputOf(name);
      if (input < 0 && matchingColumns(name, unread).length > 0) continue;
      if (input < 0) throw unknown(name, role);
      if (found.has(input))
        throw new InputError(`The ${role} ${quoted(name)} is given twice. Keep one.`);
      found.set(input, item);
    }
    return found;
  };
  const rules = byInput(
    (task.domain ?? []).map((rule) => [rule.column, rule] as const),
    "domain entry",
  );
  const weights = byInput(Object.entries(options.weights ?? {}), "weighted input");
  const isProtected = (input: number): boolean =>
    attributes.some((name) => inputOf(name) === input);

  const absent = names.filter(
    (_, input) => !columns && !rules.has(input) && !weights.has(input) && !inputs[input].categories,
  );
  if (absent.length > 0) {
    throw new InputError(
      `Nothing says which values ${listOf(absent.map(quoted), "and", 30)} can take. ` +
        `List them in the domain section, as in "${absent[0]}: 0..100", or add data: to the task.`,
    );
  }
  const resolved = inputs.map((input, index) =>
    variableOf({
      model,
      lifted,
      input,
      index,
      rule: rules.get(index),
      weights: weights.get(index),
      column: columns?.[index],
      isProtected: isProtected(index),
      byFrequency: options.distribution === "data" && !isProtected(index),
      warnings,
    }),
  );
  const variables = resolved.map(({ variable }) => variable);
  return {
    free: variables.filter(({ input }) => !isProtected(input)),
    varied: variables.filter(({ input }) => isProtected(input)),
    attributes,
    sources: resolved.map(({ source }) => source),
    warnings,
  };
}
