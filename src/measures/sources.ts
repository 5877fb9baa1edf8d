/** Where decisions come from: a model, a column of scores or a column of predictions. */
import { InputError } from "../contract/errors";
import type { Threshold } from "../contract/plan";
import type { Monitor } from "../contract/progress";
import { quoted } from "../contract/words";
import type { Dataset } from "../data/types";
import { scoreTable } from "../models/score";
import type { Scorer } from "../models/types";
import {
  codeSql,
  indicatorSql,
  isYesNo,
  outcomeNames,
  readOutcomeColumn,
  sameOutcome,
  type OutcomeColumn,
} from "./outcome-column";

/** The strings are SQL expressions over `relation`. */
export interface Source {
  /** In words, for the report's settings. */
  readonly description: string;
  readonly relation: string;
  /** NULL in the rows that cannot be judged. */
  readonly present: string;
  readonly score?: string;
  readonly threshold?: Threshold;
  /** Decisions that need no threshold. */
  readonly positive?: string;
  readonly defer?: string;
  /** Low scores are the positive ones, though no threshold says so. */
  readonly reversed?: boolean;
  /** The scores predict an amount, such as a grade or a price. */
  readonly amounts?: boolean;
  /** The positive outcome, where the source settles it. */
  readonly positiveName?: string;
  /** The outcomes that the source knows by name. */
  readonly names: readonly string[];
  /** With more than two outcomes: the position in `names` of each row's, and a score for each. */
  readonly multiclass?: { readonly decision: string; readonly scores?: readonly string[] };
}

export async function modelSource(
  data: Dataset,
  scorer: Scorer,
  warnings: string[],
  monitor: Monitor,
): Promise<Source> {
  const { model, scoreColumn, threshold } = scorer;
  const scored = await scoreTable(scorer, data, monitor);
  warnings.push(...scored.warnings);
  const names = model.classes ?? [];
  const positiveName = data.plan.positive ?? names[scoreColumn ?? -1];
  const common = { description: `${model.path} (${model.format})`, names, positiveName };
  const amounts = model.task === "regression";
  if (scored.decisions?.positive) {
    const { score, positive, defer } = scored.decisions;
    const { relation, sql } = await data.withNumbers([score, positive, ...(defer ? [defer] : [])]);
    const reversed = model.fitted?.cutoff?.op.startsWith("<");
    const decided = { present: sql[1], score: sql[0], positive: sql[1], defer: sql[2] };
    return { ...common, ...decided, relation, amounts, reversed };
  }
  if (model.task !== "multiclass" || threshold) {
    const { relation, sql } = await data.withNumbers([scored.columns[scoreColumn!]]);
    return { ...common, relation, present: sql[0], score: sql[0], threshold, amounts };
  }
  const { relation, sql } = await data.withNumbers([
    likeliestClasses(scored.columns),
    ...scored.columns,
  ]);
  const [decision, ...scores] = sql;
  return {
    ...common,
    relation,
    present: decision,
    multiclass: { decision, scores },
    ...(scoreColumn !== undefined && {
      score: scores[scoreColumn],
      positive: `CAST(${decision} = ${scoreColumn} AS DOUBLE)`,
    }),
  };
}

/** The first of tied classes wins, as in the libraries that export models. */
function likeliestClasses(scores: readonly Float64Array[]): Float64Array {
  return scores[0].map((first, row) => {
    let best = 0;
    for (let at = 1; at < scores.length; at++) if (scores[at][row] > scores[best][row]) best = at;
    return Number.isNaN(first) ? NaN : best;
  });
}

export async function columnSource(
  data: Dataset,
  label: OutcomeColumn | undefined,
  warnings: string[],
): Promise<Source> {
  const { score, prediction, threshold, positive } = data.plan;
  const decided =
    prediction === undefined
      ? undefined
      : await predictionSource(data, prediction, label, warnings);
  if (score === undefined) {
    if (!decided) {
      throw new InputError(
        `Nothing says what to audit in ${data.path}. Name a model, a score column or a prediction column.`,
      );
    }
    if (threshold && !decided.amounts) {
      throw new InputError(
        `${data.path}: a threshold applies to scores, and ${quoted(prediction!)} is given as decisions. ` +
          "Use --score (`score:` in a spec), or remove the threshold.",
      );
    }
    return decided;
  }

  const name = data.column(score, "score");
  const sql = await data.numberSql(name);
  if (decided) {
    if (threshold || decided.amounts || decided.multiclass) {
      throw new InputError(
        `${data.path}: both ${quoted(prediction!)} and the score ${quoted(name)} say what was decided. ` +
          "Beside a score, `prediction` takes yes-or-no decisions and no threshold; remove one.",
      );
    }
    const description = `${decided.description}, with the scores in ${name}`;
    return { ...decided, description, score: sql, present: `(${decided.present} + 0 * ${sql})` };
  }
  const graded = label?.numeric && label.outcomes.size > 2 && positive === undefined && !threshold;
  return {
    description: `the scores in ${name}`,
    relation: data.relation,
    present: sql,
    score: sql,
    threshold,
    amounts: label?.amounts || graded,
    names: [],
  };
}

async function predictionSource(
  data: Dataset,
  name: string,
  label: OutcomeColumn | undefined,
  warnings: string[],
): Promise<Source> {
  const { positive, threshold } = data.plan;
  const column = await readOutcomeColumn(data, name, "prediction");
  const common = { description: `the predictions in ${column.name}`, relation: data.relation };
  const own = outcomeNames(column);
  if (column.amounts) {
    if (!label?.numeric || label.outcomes.size <= 2 || positive !== undefined) {
      const example = own.find((value) => !/^[01]$/.test(value)) ?? own[0];
      throw new InputError(
        `${column.subject} holds numbers such as ${example}, which are scores rather than decisions. ` +
          "Use --score with --threshold (`score:` and `threshold:` in a spec).",
      );
    }
    const sql = await data.numberSql(column.name);
    return { ...common, present: sql, score: sql, threshold, amounts: true, names: [] };
  }

  const labels = label && !label.amounts ? outcomeNames(label) : [];
  const shared = labels.filter((value) => own.some((other) => sameOutcome(other, value)));
  if (positive === undefined && labels.length > 2 && shared.length > 0 && !isYesNo(label!)) {
    const names = [
      ...labels,
      ...own.filter((value) => !shared.some((other) => sameOutcome(other, value))),
    ];
    names.sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
    const decision = codeSql(column, (value) =>
      names.findIndex((other) => sameOutcome(other, value)),
    );
    if (column.numeric) {
      warnings.push(
        `${column.subject} is read as ${names.length} classes. If its numbers are amounts, give it as the score.`,
      );
    }
    return { ...common, present: decision, names, multiclass: { decision } };
  }
  const sql = indicatorSql(column, positive, labels, warnings);
  return { ...common, present: sql, positive: sql, names: own };
}
