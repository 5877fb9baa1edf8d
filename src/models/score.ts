/** Feeds a table to a model, and accounts for every cell that the model was not made for. */
import { InputError } from "../contract/errors";
import type { ModelInput } from "../contract/facts";
import { truthOf } from "../contract/names";
import type { Monitor } from "../contract/progress";
import { didYouMean, listOf, plural, quoted } from "../contract/words";
import type { Table } from "../data/types";
import { faultFinder, knownValues } from "./batches";
import { scoreColumns } from "./link";
import { drawUniform } from "./repair/draws";
import type { Decisions, InputColumn, InputRule, Model, Scorer } from "./types";

/** With this many rows and no known value among them, the column is coded in another way. */
const ROWS_THAT_SHOW_A_MISMATCH = 20;

export interface TableScores {
  /** The columns of `model.predict`, with NaN in rows that cannot be scored. */
  readonly columns: Float64Array[];
  /** From a model that makes its own decisions. */
  readonly decisions?: Decisions;
  readonly warnings: string[];
}

const scored = new WeakMap<Table, WeakMap<Model, Map<string, Promise<TableScores>>>>();

/** A model scores a table once, whatever the threshold. Each caller gets arrays of its own. */
export async function scoreTable(
  scorer: Scorer,
  table: Table,
  monitor?: Monitor,
): Promise<TableScores> {
  const ofTable = scored.get(table) ?? new WeakMap<Model, Map<string, Promise<TableScores>>>();
  const ofModel = ofTable.get(scorer.model) ?? new Map<string, Promise<TableScores>>();
  scored.set(table, ofTable.set(scorer.model, ofModel));
  const binding = JSON.stringify([scorer.inputs.map(({ name }) => name), scorer.draws]);
  const scores = ofModel.get(binding) ?? scoreAnew(scorer, table, monitor);
  ofModel.set(binding, scores);
  // A failure may be one caller's time running out, which says nothing of the next call.
  scores.catch(() => ofModel.delete(binding));
  return structuredClone(await scores);
}

async function scoreAnew(scorer: Scorer, table: Table, monitor?: Monitor): Promise<TableScores> {
  const { model, draws } = scorer;
  const cells = await inputColumns(scorer, table);
  const warnings = scorer.inputs.flatMap((input, index) =>
    inspect(input, model.rules?.[index], cells[index], model.path, table.path),
  );
  const uniform = draws && model.fitted?.jittered ? await drawUniform(table, draws) : undefined;
  const decisions = await model.decide?.(cells, monitor, uniform);
  const columns = decisions
    ? scoreColumns(decisions.score, model.classes)
    : await model.predict(cells, monitor, uniform);
  const unscored = columns[0].reduce((count, value) => count + Number(Number.isNaN(value)), 0);
  if (unscored > 0 && unscored === table.rowCount) {
    const causes = warnings.join(" ") || "Its output is not a number. Check the model's weights.";
    throw new InputError(`${model.path} could not score any row of ${table.path}. ${causes}`);
  }
  if (unscored > 0) {
    warnings.push(`${model.path} gave no score for ${plural(unscored, "row")} of ${table.path}.`);
  }
  return { columns, warnings, ...(decisions && { decisions }) };
}

/** A column per input, as `model.predict` takes them. */
export async function inputColumns(scorer: Scorer, table: Table): Promise<InputColumn[]> {
  const columns: InputColumn[] = [];
  for (const input of scorer.inputs) {
    const name = table.column(input.name, "model input");
    columns.push(
      await (input.type === "text" ? readTexts(input, table, name) : readNumbers(table, name)),
    );
  }
  return columns;
}

/** Tables lose their padding when read, so a category that was learnt with some gets it back. */
async function readTexts(input: ModelInput, table: Table, name: string): Promise<InputColumn> {
  const texts = await table.texts(name);
  const categories = new Set(input.categories);
  const padded = new Map(
    [...categories]
      .filter((value) => !categories.has(value.trim()))
      .map((value) => [value.trim(), value]),
  );
  return padded.size === 0
    ? texts
    : texts.map((text) => (text === null ? null : (padded.get(text) ?? text)));
}

/** Data frames save their flags as True and False. */
async function readNumbers(table: Table, name: string): Promise<Float64Array> {
  if (await table.isNumeric(name)) return table.numbers(name);
  const values = await table.values(name, 20);
  const flags =
    values.length < 20 &&
    values.every(({ value }) => value === null || truthOf(value) !== undefined);
  if (!flags) return table.numbers(name);
  return Float64Array.from(await table.texts(name), (text) =>
    text === null ? NaN : Number(truthOf(text)),
  );
}

function inspect(
  input: ModelInput,
  rule: InputRule | undefined,
  column: InputColumn,
  model: string,
  table: string,
): string[] {
  const faultOf = faultFinder(input, rule);
  const known = knownValues(input);
  const [unseen, broken] = [new Tally(), new Tally()];
  let missing = 0;
  for (const value of column) {
    if (value === null || Number.isNaN(value)) missing++;
    else if (faultOf(value) === "not whole") broken.add(value);
    else if (known && !known.has(value)) unseen.add(value);
  }

  const name = quoted(input.name);
  const hint = (): string => didYouMean(unseen.examples[0], input.categories ?? []);
  if (unseen.count >= ROWS_THAT_SHOW_A_MISMATCH && unseen.count + missing === column.length) {
    throw new InputError(
      `No value of ${name} in ${table} is one that ${model} knows. The column has ${unseen}; the model knows ` +
        `${listOf((input.categories ?? []).map(quoted))}. Use a table coded as the training data was.`,
    );
  }
  const refused = "Those rows cannot be scored.";
  const warnings: string[] = [];
  if (missing > 0) {
    const fate = rule?.required
      ? refused
      : rule?.group
        ? `${model} does not repair a row without a group, so they keep its base model's decision.`
        : `${model} scored them by its own rule for missing values.`;
    warnings.push(`The input ${name} is missing in ${plural(missing, "row")}. ${fate}`);
  }
  if (unseen.count > 0) {
    const fate = rule?.closed ? refused : "They were scored as none of its categories.";
    warnings.push(
      `In ${plural(unseen.count, "row")}, ${name} has a value that ${model} does not know: ${unseen}.${hint()} ${fate}`,
    );
  }
  if (broken.count > 0) {
    warnings.push(
      `In ${plural(broken.count, "row")}, ${name} is not a whole number that ${model} can take: ${broken}. ${refused}`,
    );
  }
  return warnings;
}

/** Counts cells, and keeps the first few distinct ones to show. */
class Tally {
  count = 0;
  readonly examples: string[] = [];
  private more = false;

  add(value: string | number): void {
    this.count++;
    if (this.more || this.examples.includes(String(value))) return;
    if (this.examples.length < 5) this.examples.push(String(value));
    else this.more = true;
  }

  toString(): string {
    return listOf([...this.examples.map(quoted), ...(this.more ? ["others"] : [])]);
  }
}
