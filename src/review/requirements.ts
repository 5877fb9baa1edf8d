/** Judges a task's requirements against the measures that its method returned. */
import { InputError } from "../contract/errors";
import { findMeasure, type MeasureDeclaration } from "../contract/measures";
import type { MethodDeclaration } from "../contract/method";
import { matchingColumns } from "../contract/names";
import { groupingsOf, type Grouping, type Requirement, type TaskPlan } from "../contract/plan";
import { combineVerdicts, type Check, type RequirementResult } from "../contract/report";
import { didYouMean, groupingName, listOf, quoted } from "../contract/words";
import { sameGrouping } from "../measures/group-measures";
import { judge, slack } from "../measures/verdict";
import type { MethodResult } from "../methods/types";

/** A task's groupings, with each column spelt one way. */
export class TaskGroupings {
  readonly own: Grouping[];
  /** With those that only a requirement names. */
  readonly all: Grouping[];
  private readonly spellings: string[] = [];

  constructor(
    task: TaskPlan,
    protectedColumns: readonly string[],
    private readonly columns: readonly string[] = [],
  ) {
    this.own = distinct(
      groupingsOf(task.by, this.respelt(protectedColumns)).map((by) => this.respelt(by)),
    );
    this.all = distinct([
      ...this.own,
      ...task.requirements.flatMap((each) => this.named(each) ?? []),
    ]).filter((by) => by.length > 0);
  }

  named({ by }: Requirement): Grouping[] | undefined {
    return by?.map((grouping) => this.respelt(grouping));
  }

  private respelt(grouping: readonly string[]): Grouping {
    const header = (name: string): string => matchingColumns(name, this.columns)[0] ?? name;
    const spelt = grouping.map((name) => {
      this.spellings.push(name);
      return this.spellings.find((first) => header(first) === header(name))!;
    });
    return [...new Set(spelt)];
  }
}

function distinct(groupings: readonly Grouping[]): Grouping[] {
  return groupings.filter(
    (by, at) => groupings.findIndex((other) => sameGrouping(by, other)) === at,
  );
}

export function declaredMeasure(
  { measure }: Requirement,
  method: MethodDeclaration,
): MeasureDeclaration {
  const declared = findMeasure(measure, method.measures);
  if (declared) return declared;
  const hint = didYouMean(
    measure,
    method.measures.map(({ name }) => name),
  );
  throw new InputError(`${method.kind} ${method.name} has no measure ${quoted(measure)}.${hint}`);
}

export function judgeRequirement(
  requirement: Requirement,
  result: MethodResult,
  task: TaskPlan,
  method: MethodDeclaration,
  groupings: TaskGroupings,
): RequirementResult {
  const declared = declaredMeasure(requirement, method);
  const measures = result.measures.filter(({ name }) => name === requirement.measure);
  const covered = declared.scope === "whole" ? [] : (groupings.named(requirement) ?? groupings.own);
  // A method may settle its own groupings, such as a population whose variables the spec declares.
  const fallback = distinct(measures.map(({ by }) => by));
  const grouped = fallback.filter((by) => by.length > 0);
  const judged = covered.length > 0 ? covered : grouped.length > 0 ? grouped : [[]];

  const checks = judged.map((by): Check => {
    const own = measures.filter((measure) => sameGrouping(measure.by, by));
    if (own.length === 0) throw new InputError(whyAbsent(requirement, declared, by));
    const check = judge(requirement, own, { evidence: task.evidence, format: declared.format });
    const advice = check.verdict === "inconclusive" && result.advise?.(requirement, by);
    return advice ? { ...check, reason: `${check.reason} ${advice}` } : check;
  });

  const verdict = combineVerdicts(checks.map((check) => check.verdict));
  const [deciding, ...alike] = checks
    .filter((check) => check.verdict === verdict)
    .sort(
      (a, b) => a.by.length - b.by.length || slack(a, requirement) - slack(b, requirement) || 0,
    );
  const opening = deciding.by.length > 0 ? `By ${groupingName(deciding.by)}: ` : "";
  const others = listOf(alike.map(({ by }) => groupingName(by)));
  const also = { pass: "passes", fail: "fails", inconclusive: "is inconclusive" }[deciding.verdict];
  const closing = alike.length > 0 ? ` It ${also} by ${others} too.` : "";
  const reason =
    opening + (opening ? deciding.reason.replace(/^The /, "the ") : deciding.reason) + closing;
  return { ...stated(requirement), format: declared.format, ...deciding, reason, checks };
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
  const needs = listOf(declared.needs.map((need) => SUPPLIED_BY[need]));
  return `${opening} is not available here. ${needs ? `It needs ${needs}.` : "Choose another measure."}`;
}
