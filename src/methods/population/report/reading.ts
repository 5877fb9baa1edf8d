import { formatNumber, type NumberFormat } from "../../../contract/format";
import type { Measure, Slice } from "../../../contract/report";
import type { Answers, Questions } from "../analysis";
import type { Partition } from "../groups";
import type { Solver } from "../inference/solver";

/** All that a report is written from. Its numbers are the measures', so the two cannot disagree. */
export interface Reading {
  readonly questions: Questions;
  readonly answers: Answers;
  readonly solver: Solver;
  readonly measures: readonly Measure[];
  readonly influences: readonly Slice[];
}

/** The measures of one name in a grouping: one for each group, in order, or just one. */
export function named(measures: readonly Measure[], name: string, { by }: Partition): Measure[] {
  return measures.filter((measure) => measure.name === name && measure.by === by);
}

/** Whether limits print differently, and so are worth printing. */
export function limitsShow(
  { lower, upper }: Pick<Measure, "lower" | "upper">,
  format: NumberFormat,
): boolean {
  return formatNumber(lower, format) !== formatNumber(upper, format);
}

export function networkName({ questions }: Reading): string {
  return questions.study.origin === "learned" ? "the learned network" : "the declared network";
}
