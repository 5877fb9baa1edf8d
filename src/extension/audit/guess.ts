/** Guesses what to audit from what is known of a table and the models near it. */
import type { ColumnFacts, ModelFacts, TableFacts } from "../../contract/facts";
import { matchingColumns, outcomeKey, truthOf } from "../../contract/names";
import type { Answers } from "../../view/webview/messages";
import {
  DECIDED,
  LABEL,
  likeliest,
  NEGATED,
  outcomesOf,
  PREDICTION,
  says,
  SCORE,
  UNWANTED,
  WANTED,
  wordsOf,
} from "./vocabulary";

/** Numeric columns that may stand beside a model's inputs: a label, an id and a weight. */
const SPARE_COLUMNS = 3;

export interface KnownModel {
  readonly path: string;
  readonly facts: ModelFacts;
}

/** What is audited: one of the three, or none if the table offers nothing. */
export type Subject = Pick<Answers, "model" | "score" | "prediction">;
export type Roles = Subject & Pick<Answers, "label" | "positive" | "threshold">;

/** `models` are in order of preference. Columns in `taken` are given no role. */
export function guessSubject(
  table: TableFacts,
  models: readonly KnownModel[],
  taken: readonly string[] = [],
): Subject {
  const fitting = models.filter((model) => modelFits(model.facts, table));
  const named = fitting.find((model) => model.facts.named);
  if (named) return { model: named.path };

  const free = table.columns.filter((column) => !taken.includes(column.name));
  const binary = free.filter((column) => outcomesOf(column).length === 2);
  const predicted = binary.find((column) => says(column.name, PREDICTION));
  if (predicted) return { prediction: predicted.name };
  const score = likeliest(free, scoreRank);
  if (score && isProbability(score)) return { score: score.name };
  // A model without names fits any wide table, so it counts for little unless the width is close.
  const width = table.columns.filter((column) => column.type !== "text").length;
  const close = fitting.find((model) => width <= model.facts.inputs.length + SPARE_COLUMNS);
  if (close) return { model: close.path };
  // Beside a recorded decision, a score on another scale is usually an input: a credit score.
  const decided = binary.find((column) => says(column.name, DECIDED));
  if (decided) return { prediction: decided.name };
  if (score) return { score: score.name };
  if (fitting.length > 0) return { model: fitting[0].path };
  const outcome = likeliest(binary, (column) => labelRank(column, table));
  return outcome ? { prediction: outcome.name } : {};
}

/** The label, its positive class and the threshold that go with a subject. */
export function guessRoles(
  table: TableFacts,
  subject: Subject,
  model: ModelFacts | undefined,
  taken: readonly string[] = [],
): Roles {
  const score = columnOf(table, subject.score);
  const prediction = columnOf(table, subject.prediction);
  const inputs = model?.named ? model.inputs.map((input) => columnOf(table, input.name)) : [];
  const used = new Set([score, prediction, ...inputs]);
  const free = table.columns.filter((column) => !used.has(column) && !taken.includes(column.name));
  const label = likeliest(free, (column) => {
    const rank = labelRank(column, table, model);
    // Position alone makes a label only where a model has accounted for the other columns.
    return model || rank >= 2 ? rank : 0;
  });
  const outcomes = label ?? prediction;
  const probabilities = score ? isProbability(score) : model?.task === "binary";
  return {
    ...subject,
    label: label?.name,
    positive: guessPositive(outcomes && outcomesOf(outcomes), model),
    threshold: probabilities ? "0.5" : undefined,
  };
}

/** Whether the table has something to feed each of the model's inputs. */
export function modelFits(model: ModelFacts, table: TableFacts): boolean {
  const isNumeric = (column: ColumnFacts): boolean => column.type !== "text";
  if (!model.named) return table.columns.filter(isNumeric).length >= model.inputs.length;
  return model.inputs.every((input) => {
    const column = columnOf(table, input.name);
    if (!column) return false;
    if (input.type !== "text" && !input.categories) {
      return isNumeric(column) || outcomesOf(column).some((value) => truthOf(value) !== undefined);
    }
    // A table of codes has the right headers for a model that expects the words.
    const known = input.categories?.map(outcomeKey);
    return !known || !isNumeric(column) || known.some((value) => !Number.isNaN(Number(value)));
  });
}

/** Whether the table has most of a model's inputs by name, and so was probably meant for it. */
export function nearlyFits(model: ModelFacts, table: TableFacts): boolean {
  const found = model.inputs.filter((input) => columnOf(table, input.name));
  return model.named && found.length > model.inputs.length / 2;
}

/** Whether a table holds more to audit than a bare outcome: a model's inputs, or its outputs. */
export function tableFits(table: TableFacts, models: readonly KnownModel[]): boolean {
  const { model, score, prediction } = guessSubject(table, models);
  if (prediction === undefined) return (model ?? score) !== undefined;
  return says(prediction, PREDICTION) || says(prediction, DECIDED);
}

export function columnOf(table: TableFacts, name: string | undefined): ColumnFacts | undefined {
  if (name === undefined) return undefined;
  const names = table.columns.map((column) => column.name);
  const matches = matchingColumns(name, names);
  return matches.length === 1 ? table.columns[names.indexOf(matches[0])] : undefined;
}

export function isProbability(column: ColumnFacts): boolean {
  return column.range !== undefined && column.range[0] >= 0 && column.range[1] <= 1;
}

/** Whether a name or value speaks of something that people want, or undefined if it does not say. */
export function soundsWanted(name: string): boolean | undefined {
  if (!says(name, UNWANTED) && !says(name, WANTED)) return undefined;
  return says(name, UNWANTED) === says(name, NEGATED);
}

function guessPositive(values: string[] | undefined, model?: ModelFacts): string | undefined {
  if (model?.task === "multiclass") return undefined;
  const pair = values ?? model?.classes;
  if (pair?.length !== 2) return undefined;
  const truthful = pair.find((value) => truthOf(value) === true);
  if (truthful && pair.some((value) => truthOf(value) === false)) return truthful;
  if (model?.classes && sameOutcomes(pair, model.classes)) {
    const second = outcomeKey(model.classes[1]);
    return pair.find((value) => outcomeKey(value) === second);
  }
  // Training libraries number classes in sorted order, and score the last.
  return [...pair].sort()[1];
}

function scoreRank(column: ColumnFacts): number {
  if (column.type === "text" || column.distinct <= 2) return 0;
  if (!says(column.name, SCORE) && !says(column.name, PREDICTION)) return 0;
  // Of a pair such as prob_0 and prob_1, the second scores the positive class.
  const negative = /^(0|no|false|neg|negative)$/.test(wordsOf(column.name).at(-1) ?? "");
  return (isProbability(column) ? 4 : 2) - (negative ? 1 : 0) + 1 / wordsOf(column.name).length;
}

function labelRank(column: ColumnFacts, table: TableFacts, model?: ModelFacts): number {
  if (says(column.name, PREDICTION)) return 0;
  const values = outcomesOf(column);
  // A network that ends in a logit looks like a regression until it is given a label of two values.
  const isAmount = model?.task === "regression" && column.type !== "text" && column.distinct > 2;
  const suits = isAmount || values.length === (model?.classes?.length ?? 2);
  if (!suits) return 0;
  const classes = model?.classes ?? [];
  const wordy = classes.some((value) => truthOf(value) === undefined);
  return (
    (wordy && sameOutcomes(values, classes) ? 8 : 0) +
    (says(column.name, LABEL) ? 4 : 0) +
    (soundsWanted(column.name) === undefined ? 0 : 2) +
    (column === table.columns.at(-1) ? 1 : 0)
  );
}

export function sameOutcomes(these: readonly string[], those: readonly string[]): boolean {
  const keys = new Set(those.map(outcomeKey));
  return these.length === keys.size && these.every((value) => keys.has(outcomeKey(value)));
}
