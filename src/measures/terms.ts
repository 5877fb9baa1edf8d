/** The per-group measures that are a plain mean: of which variable, over which rows. */
import type { CellTable, Variable } from "./cells";
import { FAVOURABLE_RATE } from "./estimates";
import type { Range } from "./limits";
import type { Outcomes } from "./outcomes";

export interface Term {
  readonly variable: Variable;
  readonly rows: "all" | "labelled" | 0 | 1;
}

/** The terms of one measure cover different rows. */
export function termsOf(name: string, outcomes: Outcomes): Term[] | undefined {
  const term = (variable: Variable, rows: Term["rows"]): Term[] => [{ variable, rows }];
  const terms: Record<string, Term[] | undefined> = {
    selection_rate: term("positive", "all"),
    deferral_rate: term("defer", "all"),
    [FAVOURABLE_RATE]: term(outcomes.favourable, "all"),
    true_positive_rate: term("positive", 1),
    false_positive_rate: term("positive", 0),
    true_negative_rate: term("negative", 0),
    false_negative_rate: term("negative", 1),
    accuracy: outcomes.multiclass?.correct
      ? term("correct", "labelled")
      : [...term("positive", 1), ...term("negative", 0)],
    mean_prediction: term("prediction", "all"),
    mean_absolute_error: term("absoluteError", "labelled"),
    mean_squared_error: term("squaredError", "labelled"),
  };
  return terms[name];
}

export function covers({ rows }: Term, label: number | null): boolean {
  return rows === "all" || (rows === "labelled" ? label !== null : label === rows);
}

export function rangeOf(variable: Variable, ranges: CellTable["ranges"]): Range {
  return (ranges as Partial<Record<Variable, Range>>)[variable] ?? [0, 1];
}

/** What was taken off a variable before it was summed. */
export function offsetOf(variable: Variable, ranges: CellTable["ranges"]): number {
  return variable === "prediction" ? ranges.prediction[0] : 0;
}
