/** From a model's outputs to a decision in words, for each kind of model. */
import { formatNumber } from "../../contract/format";
import type { Comparison } from "../../contract/plan";
import type { WhatIfOutcome } from "../../contract/what-if";
import type { Cutoff, Outcomes } from "../../measures/outcomes";
import type { TableScores } from "../../models/score";
import type { Scorer } from "../../models/types";

export type Scores = Pick<TableScores, "columns" | "decisions">;

export interface Judge {
  /** How decisions are made, in sentences. */
  readonly notes: readonly string[];
  /** Which rows count as decided the other way, as a noun phrase. Absent without decisions. */
  readonly others?: string;
  /** Equal for rows that are decided alike. */
  side(scores: Scores, row: number): number;
  outcome(scores: Scores, row: number): WhatIfOutcome;
}

const OTHER_WAY = "rows that were decided the other way";

const MEETS: Record<Comparison, (score: number, limit: number) => boolean> = {
  ">=": (score, limit) => score >= limit,
  ">": (score, limit) => score > limit,
  "<=": (score, limit) => score <= limit,
  "<": (score, limit) => score < limit,
};

/** `outcomes` are the table's, if there is one. */
export function judgeOf(scorer: Scorer, cutoff: Cutoff | undefined, outcomes?: Outcomes): Judge {
  const { model, scoreColumn, threshold } = scorer;
  if (model.task === "multiclass" && !cutoff) return likeliestClass(model.classes!, scoreColumn);
  const name = outcomes ? outcomes.names.positive : model.classes?.[scoreColumn!];
  const positive = name === undefined ? "positive" : `positive (${name})`;
  const notes = [
    ...(outcomes?.favourable === "negative" ? ["People want the negative decision."] : []),
    ...(model.fitted?.jittered
      ? ["The model breaks ties at random. Edits keep this row's own random number."]
      : []),
  ];
  if (model.decide && outcomes?.positive && !cutoff) return ownDecisions(scorer, positive, notes);

  const score = ({ columns }: Scores, row: number): number => columns[scoreColumn!][row];
  const numbers = (scores: Scores, row: number): WhatIfOutcome["numbers"] => [
    { name: "Score", value: score(scores, row) },
  ];
  if (!cutoff) {
    return {
      notes: ["The model predicts an amount. With no threshold, there is no decision.", ...notes],
      side: () => 0,
      outcome: (scores, row) => ({ numbers: numbers(scores, row) }),
    };
  }
  const meets = (scores: Scores, row: number): boolean =>
    MEETS[cutoff.op](score(scores, row), cutoff.value);
  const fixed = threshold && "op" in threshold && threshold.value !== "median";
  return {
    notes: [
      `The decision is ${positive} when score ${cutoff.op} ${cutoff.value}.`,
      ...(fixed ? [] : ["That cutoff comes from the table's scores, and edits do not move it."]),
      ...notes,
    ],
    others: OTHER_WAY,
    side: (scores, row) => Number(meets(scores, row)),
    outcome: (scores, row) => ({
      decision: meets(scores, row) ? "positive" : "negative",
      numbers: numbers(scores, row),
    }),
  };
}

function likeliestClass(classes: readonly string[], named: number | undefined): Judge {
  const best = ({ columns }: Scores, row: number): number =>
    columns.reduce((most, column, at) => (column[row] > columns[most][row] ? at : most), 0);
  return {
    notes: ["The decision is the likeliest class."],
    others:
      named === undefined
        ? "rows that were given another class"
        : `${OTHER_WAY}, taking ${classes[named]} against the rest`,
    side: (scores, row) =>
      named === undefined ? best(scores, row) : Number(best(scores, row) === named),
    outcome: (scores, row) => ({
      decision: classes[best(scores, row)],
      numbers: classes.map((name, at) => ({
        name: `Probability of ${name}`,
        value: scores.columns[at][row],
      })),
    }),
  };
}

/** A repair gives chances. No draw is made, since one draw would pass for the model's answer. */
function ownDecisions({ model }: Scorer, positive: string, notes: readonly string[]): Judge {
  const chances = ({ decisions }: Scores, row: number): [string, number][] => {
    const [yes, defer] = [decisions!.positive![row], decisions!.defer?.[row] ?? 0];
    return [
      ["positive", yes],
      ["negative", 1 - yes - defer],
      ["deferred", defer],
    ];
  };
  const randomised = model.fitted?.randomised;
  return {
    notes: [
      `The repair's own rule, not one cutoff, says when the decision is ${positive}.`,
      ...(randomised ? ["Where it decides at random, the chances are shown."] : []),
      ...notes,
    ],
    others: randomised ? "rows whose likeliest decision is another" : OTHER_WAY,
    side: (scores, row) =>
      chances(scores, row).reduce((most, each, at, all) => (each[1] > all[most][1] ? at : most), 0),
    outcome(scores, row) {
      const possible = chances(scores, row).filter(([, chance]) => chance > 1e-12);
      const inWords = ([name, chance]: [string, number]): string =>
        possible.length === 1 ? name : `${formatNumber(chance, "percent")} ${name}`;
      return {
        decision: possible.map(inWords).join(", "),
        numbers: [{ name: "Score", value: scores.decisions!.score[row] }],
      };
    },
  };
}
