/** Judges a task's requirements against the measures that its method returned. */
import { InputError } from "../contract/errors";
import type { MeasureDeclaration } from "../contract/measures";
import type { Grouping, Requirement } from "../contract/plan";
import { combineVerdicts, type Check, type RequirementResult } from "../contract/report";
import { capitalized, groupingName, listOf, placeName, quoted } from "../contract/words";
import { sameGrouping } from "../measures/group-measures";
import { judge, slack } from "../measures/verdict";
import type { Stratum } from "../methods/types";
import { distinctGroupings } from "./groupings";
import { declaredMeasure } from "./task-checks";
import type { TaskRun } from "./task-report";

const VERBS = { pass: "passes", fail: "fails", inconclusive: "is inconclusive" };

/** A requirement must hold on each grouping that it covers, in the task and in each of its strata. */
export function judgeRequirement(requirement: Requirement, run: TaskRun): RequirementResult {
  const { result, task } = run;
  const declared = declaredMeasure(requirement, run.method);
  const whole: Stratum = { at: {}, measures: result.measures, advise: result.advise };
  const covered = coveredBy(requirement, declared, run);
  const checks = [...(run.swept ? [] : [whole]), ...(result.strata ?? [])].flatMap((stratum) =>
    covered.map((by): Check => {
      const { at, measures } = stratum;
      const own = measures.filter(
        (each) => each.name === requirement.measure && sameGrouping(each.by, by),
      );
      if (own.length === 0) throw new InputError(whyAbsent(requirement, declared, by));
      const check = judge(requirement, own, { evidence: task.evidence, format: declared.format });
      const advice = check.verdict === "inconclusive" && stratum.advise?.(requirement, by);
      const reason = advice ? `${check.reason} ${advice}` : check.reason;
      return { ...check, ...(stratum !== whole && { at }), reason };
    }),
  );

  const verdict = combineVerdicts(checks.map((check) => check.verdict));
  const [deciding, ...alike] = checks
    .filter((check) => check.verdict === verdict)
    .sort(
      (a, b) => a.by.length - b.by.length || slack(a, requirement) - slack(b, requirement) || 0,
    );
  const where = whereJudged(deciding);
  const sentences = [
    where ? `${capitalized(where)}: ${deciding.reason.replace(/^The /, "the ")}` : deciding.reason,
    alike.length > 0 &&
      `It ${VERBS[deciding.verdict]} ${listOf(
        alike.map((check) => whereJudged(check) || "overall"),
        "and",
        4,
      )} too.`,
  ];
  const reason = sentences.filter(Boolean).join(" ");
  return { ...stated(requirement), format: declared.format, ...deciding, reason, checks };
}

function coveredBy(
  requirement: Requirement,
  declared: MeasureDeclaration,
  run: TaskRun,
): Grouping[] {
  const { groupings, result } = run;
  const covered = declared.scope === "whole" ? [] : (groupings.named(requirement) ?? groupings.own);
  if (covered.length > 0) return covered;
  // A method may settle its own groupings, such as a population whose variables the spec declares.
  const own = result.measures.filter(
    ({ name, by }) => name === requirement.measure && by.length > 0,
  );
  return own.length > 0 ? distinctGroupings(own.map(({ by }) => by)) : [[]];
}

function whereJudged({ by, at }: Check): string {
  return [by.length > 0 && `by ${groupingName(by)}`, at && `at ${placeName(at)}`]
    .filter(Boolean)
    .join(" ");
}

/** A requirement of a task that could not run. It is listed, and it is not a pass. */
export function unjudged(requirement: Requirement): RequirementResult {
  const nothing = { by: [], value: null, lower: null, upper: null, checks: [] };
  const reason = "The task could not run.";
  return { ...stated(requirement), ...nothing, format: "number", verdict: "inconclusive", reason };
}

function stated(requirement: Requirement): Omit<Requirement, "by"> {
  const { text, level, measure, op, limit, location } = requirement;
  return { text, level, measure, op, limit, ...(location && { location }) };
}

const SUPPLIED_BY = {
  labels: "labels (--label, or `label:`)",
  scores: "scores (a model, --score or `score:`)",
  decisions: "yes-or-no decisions (a threshold, or a positive class)",
};

function whyAbsent(
  { text, measure }: Requirement,
  declared: MeasureDeclaration,
  by: Grouping,
): string {
  const opening = `Cannot judge ${quoted(text)}: ${measure}`;
  if (by.length === 0 && (declared.scope === "between" || declared.scope === "relative")) {
    return `${opening} compares groups, so it has no overall value. Name a protected column to compare by.`;
  }
  const supplies = declared.needs.map((need) => SUPPLIED_BY[need]);
  if (measure.startsWith("change(")) supplies.unshift("a baseline (--baseline, or `baseline:`)");
  const needs = listOf(supplies);
  return `${opening} is not available here. ${needs ? `It needs ${needs}.` : "Choose another measure."}`;
}
