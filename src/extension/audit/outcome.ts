/** The last question: which outcome people want and, for a score on its own scale, the cutoff. */
import type { ColumnFacts, ModelFacts, TableFacts } from "../../contract/facts";
import { formatNumber } from "../../contract/format";
import { outcomeKey, truthOf } from "../../contract/names";
import { quoted } from "../../contract/words";
import type { Answers } from "../../view/webview/messages";
import { columnOf, isProbability, type Roles, sameOutcomes, soundsWanted } from "./guess";
import { outcomesOf } from "./vocabulary";

export interface OutcomeOption {
  readonly label: string;
  readonly detail: string;
  readonly answers: Pick<Answers, "favourable" | "positive" | "threshold">;
}

export interface OutcomeQuestion {
  readonly title: string;
  readonly hint: string;
  /** Whether what the user types is a cutoff, rather than a filter. */
  readonly takesCutoff: boolean;
  /** The likelier answer first. */
  options(typed?: string): OutcomeOption[];
}

/** Undefined where there are no outcomes to choose between, as for a regression. */
export function outcomeQuestion(
  table: TableFacts,
  roles: Roles,
  model?: ModelFacts,
): OutcomeQuestion | undefined {
  if (model?.task === "regression" && roles.positive === undefined) return undefined;
  const score = columnOf(table, roles.score);
  const column = columnOf(table, roles.label ?? roles.prediction);
  if (score && (!column || !isProbability(score))) return cutoffQuestion(score, column, roles);

  const values = column ? outcomesOf(column) : (model?.classes ?? (model ? ["0", "1"] : []));
  if (values.length < 2) return undefined;
  const wanted = wantedValue(values, column?.name, roles.positive) ?? roles.positive;
  const options = [...values]
    .sort((a, b) => Number(b === wanted) - Number(a === wanted))
    .map((value) => ({
      label: `${column?.name ?? "The model's class"} = ${value}`,
      detail: [
        column && shareOf(column, (cell) => same(cell, value)),
        assumption(values, roles, model),
      ]
        .filter(Boolean)
        .join(" · "),
      // Among several classes, the one that people want is compared with all the rest.
      answers: { favourable: value, ...(values.length > 2 && { positive: value }) },
    }));
  return {
    title: "Which outcome do people want?",
    hint: "Groups are compared by how often they get it",
    takesCutoff: false,
    options: () => options,
  };
}

function cutoffQuestion(
  score: ColumnFacts,
  label: ColumnFacts | undefined,
  { positive }: Roles,
): OutcomeQuestion {
  const [low, high] = score.range ?? [0, 1];
  const middle = (low + high) / 2;
  const rounded = score.type === "integer" ? Math.floor(middle) : Number(middle.toPrecision(2));
  const suggested = isProbability(score)
    ? 0.5
    : rounded > low && rounded <= high
      ? rounded
      : middle;
  const values = label ? outcomesOf(label) : [];
  const negative = values.find((value) => value !== positive);
  const wanted = wantedValue(values, label?.name, positive);

  const option = (cutoff: number, wantsHigh: boolean): OutcomeOption => {
    // Where the label's name does not say what is wanted, high scores predict its positive class.
    const favourable = wanted ?? (wantsHigh ? positive : negative);
    const highIsPositive = wantsHigh === (favourable === positive);
    const share = shareOf(score, (cell) => Number(cell) >= cutoff === wantsHigh);
    return {
      label: wantsHigh ? `${score.name} of ${cutoff} or more` : `${score.name} below ${cutoff}`,
      detail: [share, label && `if wanted, it is taken to predict ${label.name} = ${favourable}`]
        .filter(Boolean)
        .join(" · "),
      answers: { threshold: `${highIsPositive ? ">=" : "<"} ${cutoff}`, favourable },
    };
  };
  const lowFirst = soundsWanted(score.name) === false || (!!wanted && wanted !== positive);
  return {
    title: "Which outcome do people want, and at what cutoff?",
    hint: `${score.name} runs from ${low} to ${high}. Type the cutoff in use, if it is not ${suggested}`,
    takesCutoff: true,
    options(typed = "") {
      const cutoff = typed.trim() === "" ? suggested : Number(typed);
      if (!(cutoff >= low && cutoff <= high) && typed.trim() !== "") return [];
      return [option(cutoff, !lowFirst), option(cutoff, lowFirst)];
    },
  };
}

/** The value that names suggest people want: `approved`, or 0 in a column called `default`. */
function wantedValue(
  values: readonly string[],
  column = "",
  positive?: string,
): string | undefined {
  const byValue = values.find((value) => soundsWanted(value) === true);
  if (byValue !== undefined || values.length !== 2) return byValue;
  if (values.some((value) => soundsWanted(value) === false)) {
    return values.find((value) => soundsWanted(value) === undefined);
  }
  const byName = soundsWanted(column);
  if (byName === undefined || positive === undefined) return undefined;
  if (!truthOf(positive) && Number.isNaN(Number(positive))) return undefined;
  return values.find((value) => (value === positive) === byName);
}

/** What has been assumed in tying a model's or a score's numbers to the label's words. */
function assumption(values: readonly string[], roles: Roles, model?: ModelFacts): string {
  if (roles.positive === undefined) return "";
  if (roles.score) return `${roles.score} is taken as the chance of ${quoted(roles.positive)}`;
  const plain = values.every((value) => truthOf(value) !== undefined);
  if (!model || plain || sameOutcomes(values, model.classes ?? [])) return "";
  return `the model's class ${model.classes?.[1] ?? 1} is taken to mean ${quoted(roles.positive)}`;
}

/** "45.1% of rows", where every value of the column is known. */
function shareOf(column: ColumnFacts, holds: (cell: string) => boolean): string {
  if (column.distinct > column.values.length) return "";
  if (column.type !== "text" && column.values.some(({ value }) => Number.isNaN(Number(value)))) {
    return "";
  }
  const total = (cells: ColumnFacts["values"]): number =>
    cells.reduce((sum, { count }) => sum + count, 0);
  const share = total(column.values.filter(({ value }) => holds(value))) / total(column.values);
  return `${formatNumber(share, "percent")} of rows`;
}

function same(a: string, b: string): boolean {
  return outcomeKey(a) === outcomeKey(b);
}
