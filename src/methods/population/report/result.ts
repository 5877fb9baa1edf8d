import { formatNumber } from "../../../contract/format";
import type { TaskPlan } from "../../../contract/plan";
import { groupingName, groupName, listOf, plural, quoted } from "../../../contract/words";
import type { Cutoff } from "../../../measures/outcomes";
import type { MethodResult } from "../../types";
import type { Answers, Questions } from "../analysis";
import type { Solver } from "../inference/solver";
import { influenceSlices, measuresOf } from "../measures";
import { figuresOf } from "./figures";
import { findingsOf, misfits } from "./findings";
import type { Reading } from "./reading";

export interface Run {
  readonly questions: Questions;
  readonly solver: Solver;
  readonly task: TaskPlan;
  readonly cutoff: Cutoff;
}

/** A rate fitted to fewer rows than this could be off by ten points through chance alone. */
const FEW_ROWS = 100;

export function resultOf({ questions, solver, task, cutoff }: Run, answers: Answers): MethodResult {
  const sampled = solver.way === "sampling";
  const measures = questions.partitions.flatMap((each) =>
    measuresOf(questions, each, answers, sampled),
  );
  const influences = influenceSlices(questions, answers, sampled);
  const reading: Reading = { questions, answers, solver, measures, influences };
  return {
    measures,
    slices: influences,
    views: [...findingsOf(reading), ...figuresOf(reading)],
    warnings: warningsOf(reading, task),
    settings: [
      ...questions.study.settings,
      { name: "Rates from", value: solver.description },
      ...(task.data
        ? []
        : [{ name: "Positive decision", value: `score ${cutoff.op} ${cutoff.value}` }]),
    ],
    advise: ({ measure }, by) => {
      if (answers.stopped && !/selection|parity|impact/.test(measure))
        return "A larger budget would let it finish.";
      const own = measures.filter(
        (each) => each.name === measure && groupingName(each.by) === groupingName(by),
      );
      return own.some(({ value, compared }) => value === null && compared !== false)
        ? undefined
        : adviceOf(reading);
    },
  };
}

function adviceOf({ questions: { study }, solver }: Reading): string {
  if (solver.way === "sampling") return "Four times the effort would about halve the interval.";
  if (study.anywhere && study.binned.length > 0) {
    return `${study.origin === "tables" ? "Narrower ranges" : "More bins"} would narrow the limits.`;
  }
  if (solver.way === "grid") return "More effort, with more max_states, would narrow the limits.";
  return "Some scores lie so near the threshold that the model's own rounding decides them. Move the threshold slightly.";
}

function warningsOf(reading: Reading, { minGroup }: TaskPlan): string[] {
  const { questions, answers, solver } = reading;
  const { study, partitions, mediators } = questions;
  const { variables, protectedCount } = study.population;
  const warnings = [...study.warnings];
  if (solver.gaveUp)
    warnings.push(`The rates are estimates from draws of the network. ${solver.gaveUp}`);
  if (answers.stopped) warnings.push(`Some results may be missing. ${answers.stopped}`);

  const missed = misfits(reading).map(
    ({ name, computed, observed }) =>
      `${name} (${formatNumber(computed, "percent")} against ${formatNumber(observed, "percent")})`,
  );
  if (missed.length > 0) {
    warnings.push(
      `The network's rate is outside the observed rate's interval for ${listOf(missed, "and", 4)}. ` +
        "It does not describe these rows well: declare the edges that it lacks, or rely on audit groups.",
    );
  }
  for (const { by, groups } of partitions) {
    const empty = groups.filter(({ share }) => share === 0).map(({ key }) => groupName(key));
    if (empty.length > 0) {
      warnings.push(
        `By ${groupingName(by)}, nobody is in ${listOf(empty, "or", 5)}. Empty groups have no rate and are not compared.`,
      );
    }
  }
  const thin = partitions
    .slice(1)
    .flatMap(({ groups }) =>
      groups.filter(({ excluded, count = Infinity }) => !excluded && count < FEW_ROWS),
    )
    .map(({ key, count }) => `${groupName(key)} (${plural(count!, "row")})`);
  if (study.origin !== "tables" && thin.length > 0) {
    warnings.push(
      `The network rests on few rows for ${listOf(thin, "and", 4)}, and its limits leave out that chance. ` +
        "Read the observed intervals, or set min_group.",
    );
  }
  if (study.origin === "tables" && minGroup && "count" in minGroup) {
    warnings.push(
      "A declared network has no rows to count, so min_group left no group out. Give it as a share.",
    );
  }
  if (mediators.length > 0 && study.origin === "learned") {
    warnings.push(
      "The path-specific difference rests on learned edges, which are no evidence of cause. Declare the edges that you believe.",
    );
  }
  for (const { name, parents } of mediators.map((mediator) => variables[mediator])) {
    if (parents.some((parent) => parent < protectedCount)) continue;
    warnings.push(
      `The mediator ${quoted(name)} has no protected parent, so naming it changes nothing. Add that edge, or name the mediators between.`,
    );
  }
  return warnings;
}
