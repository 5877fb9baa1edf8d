/** The rows under audit as arrays, and how the model's answers about them are read. */
import { InputError } from "../../contract/errors";
import type { Monitor } from "../../contract/progress";
import { ROW } from "../../data/types";
import { take } from "../../learn/matrix";
import { isProbability, outcomeArrays, type Cutoff, type Outcomes } from "../../measures/outcomes";
import { drawUniform } from "../../models/repair/draws";
import { inputColumns } from "../../models/feed";
import type { InputColumn, Scorer } from "../../models/types";
import { pickRows } from "../../models/pick-rows";
import type { SwapOptions } from "./declaration";

/** NaN where the model gave no answer. */
export interface Answers {
  /** By `People.kind`: the probability of a positive decision, a class's position, or the amount. */
  readonly decision: Float64Array;
  readonly score?: Float64Array;
  /** The probability of deferring, for a model that can. */
  readonly defer?: Float64Array;
}

/** Only rows that have an answer and a weight above zero. */
export interface People extends Answers {
  readonly scorer: Scorer;
  readonly outcomes: Outcomes;
  readonly kind: "binary" | "class" | "amount";
  readonly count: number;
  /** Each one's position among the file's data rows, from 0. */
  readonly rows: Float64Array;
  readonly inputs: readonly InputColumn[];
  readonly weights: Float64Array;
  /** The random number that breaks ties for each person, and for all of their variants. */
  readonly uniform?: Float64Array;
  /** The label, class position or amount; NaN where missing. Absent without labels. */
  readonly truth?: Float64Array;
  readonly loss: NonNullable<SwapOptions["loss"]>;
  /** A protected column: the groups' names, each one's position in them or -1, and the raw cells. */
  groupsOf(column: string): Promise<Groups>;
}

export interface Groups {
  readonly names: readonly string[];
  readonly codes: Int32Array;
  readonly cells: InputColumn;
}

/** `sample` holds ascending positions in `outcomes.data`. */
export async function readPeople(
  outcomes: Outcomes,
  scorer: Scorer,
  asked: SwapOptions["loss"],
  sample?: readonly number[],
): Promise<People> {
  const { positive, multiclass, score, label, target } = outcomes;
  const kind = positive ? "binary" : multiclass ? "class" : "amount";
  const position = (of: "positive" | "label"): string | undefined =>
    multiclass?.classes[0][of] &&
    multiclass.classes.map((each, at) => `${at} * ${each[of]}`).join(" + ");
  const truthSql = kind === "class" ? position("label") : (label ?? target);
  const decisionSql = positive ?? position("positive") ?? score!.sql;
  const whole = await outcomeArrays(outcomes, [
    decisionSql,
    outcomes.weight ?? "1",
    ROW,
    score?.sql ?? "NULL",
    truthSql ?? "NULL",
    outcomes.defer ?? "NULL",
  ]);

  const data = sample ? await outcomes.data.subset(sample) : outcomes.data;
  const drawn = sample ? whole.map((column) => take(column, sample)) : whole;
  const kept: number[] = [];
  drawn[1].forEach((weight, row) => weight > 0 && kept.push(row));
  if (kept.length === 0) {
    throw new InputError(
      `${data.path}: no row to swap has both a score and a weight above zero. Check the weights and filters.`,
    );
  }
  const [decision, weights, rows, scores, truth, defer] = drawn.map((column) => take(column, kept));
  const { draws, model } = scorer;
  return {
    ...{ scorer, outcomes, kind, count: kept.length, rows, weights, decision },
    inputs: (await inputColumns(scorer, data)).map((column) =>
      kept.length < column.length ? pickRows(column, kept) : column,
    ),
    score: score && scores,
    defer: outcomes.defer ? defer : undefined,
    uniform:
      draws && model.fitted?.jittered ? take(await drawUniform(data, draws), kept) : undefined,
    truth: truthSql ? truth : undefined,
    loss: lossFor(outcomes, kind, asked),
    groupsOf: async (column) => ({
      names: (await data.groupColumn(column)).values,
      codes: Int32Array.from(take(await data.groupCodes(column), kept)),
      cells: pickRows(await data.texts(column), kept),
    }),
  };
}

function lossFor(outcomes: Outcomes, kind: People["kind"], asked?: People["loss"]): People["loss"] {
  const { data, score, target } = outcomes;
  const amounts = kind === "amount" || target !== undefined;
  const loss = asked ?? (amounts ? "absolute" : "decision");
  if (loss === "decision" ? !amounts : amounts || (score && isProbability(score))) return loss;
  throw new InputError(
    amounts
      ? `${data.path}: \`loss: decision\` needs decisions and labels of the same few outcomes. For amounts use \`absolute\` or \`squared\`.`
      : `${data.path}: \`loss: ${loss}\` needs a predicted amount, or the probability of one positive class. Use \`loss: decision\`.`,
  );
}

/** The model's answers for variants of the people at `rows`, under the cutoff that the real rows were given. */
export async function answersFor(
  people: People,
  rows: readonly number[],
  inputs: readonly InputColumn[],
  monitor: Monitor,
): Promise<Answers> {
  const { scorer, outcomes, kind } = people;
  const { model, scoreColumn } = scorer;
  const { cutoff } = outcomes;
  const uniform = people.uniform && take(people.uniform, rows);
  const decided = await model.decide?.(inputs, monitor, uniform);
  if (decided?.positive) return { ...decided, decision: decided.positive };
  const columns = await model.predict(inputs, monitor, uniform);
  const score = scoreColumn === undefined ? undefined : columns[scoreColumn];
  if (kind === "amount") return { decision: score!, score };
  const decide = (row: number): number => {
    if (cutoff) return Number(passes(score![row], cutoff));
    const best = columns.reduce((top, each, at) => (each[row] > columns[top][row] ? at : top), 0);
    return kind === "class" ? best : Number(best === scoreColumn);
  };
  return {
    decision: columns[0].map((first, row) => (Number.isNaN(first) ? NaN : decide(row))),
    score,
  };
}

/** The loss of the answer at `at`, were it given to `person`. NaN without a label. */
export function lossOf(people: People, person: number, answers: Answers, at: number): number {
  const truth = people.truth?.[person] ?? NaN;
  if (people.loss === "decision") {
    // As in accuracy, a deferral is not a right decision.
    const deferred = truth === 0 ? (answers.defer?.[at] ?? 0) : 0;
    const error = Math.abs(answers.decision[at] - truth) + deferred;
    return people.kind === "class" ? Math.sign(error) : error;
  }
  return Math.abs(answers.score![at] - truth) ** (people.loss === "squared" ? 2 : 1);
}

function passes(score: number, { op, value }: Cutoff): boolean {
  if (score === value) return op.endsWith("=");
  return op.startsWith(">") === score > value;
}
