/** Which column feeds which of a model's inputs. */
import { InputError } from "../contract/errors";
import type { ModelInput } from "../contract/facts";
import { matchingColumns } from "../contract/names";
import type { DataPlan } from "../contract/plan";
import { didYouMean, listOf, plural, quoted } from "../contract/words";
import type { Binding } from "./bind";
import type { Model } from "./types";

const LIST_THEM = "List the columns in the model's order with --inputs (inputs: in a spec).";
const LABEL_LIKE = /^(label|target|y|class|outcome)$/i;
const INDEX_LIKE = /^(|id|.*[ _-]id|index|row|unnamed: ?0|column_?0)$/i;
const PANDAS_INDEX = "__index_level_0__";

/** The model's inputs, each renamed after its column. Adds what it assumes to `notes`. */
export function bindInputs(model: Model, binding: Binding, notes: string[]): ModelInput[] {
  const { columns, plan, data } = binding;
  if (plan.inputs) checkListed(model, plan.inputs);
  let names = plan.inputs ?? model.inputs.map((input) => input.name);
  if (columns && (plan.inputs || model.named)) {
    names = findColumns(model, names, columns, plan.inputs !== undefined);
    const [label] = resolved([data?.label], columns);
    if (names.includes(label)) {
      notes.push(
        `${model.path} reads the label ${quoted(label)} as an input, so its errors are understated.`,
      );
    }
  } else if (columns) {
    names = guessColumns(model, columns, data);
    notes.push(
      `${model.path} holds no column names. It was fed, in this order: ${names.join(", ")}. ` +
        "If it was trained on another order, give that with --inputs (inputs: in a spec).",
    );
  }
  return model.inputs.map((input, index) => ({ ...input, name: names[index] }));
}

function checkListed(model: Model, listed: readonly string[]): void {
  if (listed.length !== model.inputs.length) {
    throw new InputError(
      `${model.path} takes ${plural(model.inputs.length, "input")}, but the list of inputs has ${listed.length}. ${LIST_THEM}`,
    );
  }
  if (!model.named) return;
  const own = model.inputs.map((input) => input.name);
  listed.forEach((name, index) => {
    const matches = matchingColumns(name, own);
    if (matches.length === 0 || matches.includes(own[index])) return;
    throw new InputError(
      `The list of inputs has ${quoted(name)} in place ${index + 1}, where ${model.path} takes ${quoted(own[index])}. ` +
        `Leave the list out, or follow the model's order: ${own.join(", ")}.`,
    );
  });
}

function findColumns(
  model: Model,
  names: readonly string[],
  columns: readonly string[],
  listed: boolean,
): string[] {
  const matches = names.map((name) => matchingColumns(name, columns));
  const absent = names.filter((_, index) => matches[index].length === 0);
  if (absent.length > 0) {
    const unused = columns.filter((column) => !matches.flat().includes(column));
    throw new InputError(
      `${model.path} needs ${listOf(absent.map(quoted))}, which the table does not have.${didYouMean(absent[0], unused)} ` +
        `Its columns are ${listOf(columns, "and", 30)}. ${listed ? "Correct the list of inputs." : LIST_THEM}`,
    );
  }
  const found = matches.map(([first, ...others], index) => {
    if (others.length === 0) return first;
    throw new InputError(
      `The input ${quoted(names[index])} of ${model.path} could be ${listOf(matches[index].map(quoted), "or")}. ${LIST_THEM}`,
    );
  });
  // A fitted model may read one column twice: as a number for its base, and as text for its rule.
  const repeated = found.find(
    (column, index) => model.inputs[found.indexOf(column)].name !== model.inputs[index].name,
  );
  if (repeated !== undefined) {
    throw new InputError(
      `The column ${quoted(repeated)} would feed two inputs of ${model.path}. ${LIST_THEM}`,
    );
  }
  return found;
}

/** Only layouts that leave one natural reading are guessed, and none that feeds a label or a row number. */
function guessColumns(model: Model, columns: readonly string[], data?: DataPlan): string[] {
  const count = model.inputs.length;
  const taken = resolved(
    [data?.label, data?.weight, data?.key, data?.score, data?.prediction],
    columns,
  );
  const groups = resolved(data?.protected ?? [], columns);
  const reserved = (column: string): boolean => taken.includes(column) || LABEL_LIKE.test(column);
  // Further in, a name such as region_id is more likely an input than a row number.
  const leading = columns.findIndex((column) => !INDEX_LIKE.test(column));
  const free = columns
    .slice(leading < 0 ? columns.length : leading)
    .filter((column) => !reserved(column) && column !== PANDAS_INDEX);
  const labelAt = columns.findIndex((column) =>
    data?.label === undefined ? LABEL_LIKE.test(column) : column === taken[0],
  );
  const guess = [
    free,
    free.filter((column) => columns.indexOf(column) < labelAt),
    free.filter((column) => !groups.includes(column)),
  ].find((candidate) => candidate.length === count);
  if (guess) return guess;
  throw new InputError(
    `${model.path} takes ${plural(count, "input")} and holds no column names, and the table has ` +
      `${plural(free.length, "column")} that could feed it${free.length > 0 ? `: ${listOf(free, "and", 30)}` : ""}. ${LIST_THEM}`,
  );
}

function resolved(names: readonly (string | undefined)[], columns: readonly string[]): string[] {
  return names.flatMap((name) => (name === undefined ? [] : matchingColumns(name, columns)));
}
