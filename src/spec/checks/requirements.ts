/** Checks that a task's requirements name its measures, and that each can both pass and fail. */
import type { MeasureDeclaration } from "../../contract/measures";
import { findMeasure } from "../../contract/measures";
import type { Catalog } from "../../contract/method";
import type { Grouping, GroupRule, Requirement } from "../../contract/plan";
import { quoted } from "../../contract/words";
import { MEASURE_FUNCTIONS } from "../measures";
import { exclusive } from "../notations";
import { dataPlan } from "../plan";
import type { Problems } from "../problems";
import type { ReadBlock, ReadRequirement } from "../reading";
import type { Scope } from "../scope";
import type { RequirementLine } from "../syntax/tree";
import { isAtom, spanOf } from "../syntax/tree";

export function checkRequirements(task: ReadBlock, scope: Scope, problems: Problems): void {
  if (!task.method) return;
  const data = scope.dataOf(task);
  const plan = data && dataPlan(data);
  const groupings = scope.groupings(task);
  const earlier: ReadRequirement[] = [];
  for (const read of task.requirements) {
    const measure = checkRequirement(
      read,
      task.method.measures,
      scope.catalog,
      problems,
      plan ? (plan.groups ?? []) : undefined,
    );
    if (!measure || read.requirement.level === "warn") continue;
    const rival = earlier.find((other) =>
      contradict(other.requirement, read.requirement, measure, groupings),
    );
    earlier.push(read);
    if (!rival) continue;
    const line = problems.source.line(rival.node.start);
    const message = `This contradicts ${quoted(rival.requirement.text)} on line ${line}: no value meets both. Change or remove one.`;
    problems.error(read.node, message, problems.remove(read.node, "Remove this requirement"));
  }
}

/** Checks one requirement by itself. Gives its measure if nothing is wrong with it. */
export function checkRequirement(
  { node, requirement }: ReadRequirement,
  measures: readonly MeasureDeclaration[],
  catalog: Catalog,
  problems: Problems,
  groups?: readonly GroupRule[],
): MeasureDeclaration | undefined {
  const measure = findMeasure(requirement.measure, measures);
  if (!measure) return void reportMeasure(node.measure, measures, catalog, problems);
  const before = problems.all.length;
  checkScope(node, measure, problems);
  checkLimit({ node, requirement }, measure, groups, problems);
  return problems.all.length === before ? measure : undefined;
}

function reportMeasure(
  value: RequirementLine["measure"],
  measures: readonly MeasureDeclaration[],
  catalog: Catalog,
  problems: Problems,
): void {
  if (value?.kind === "call" && value.callee.text === "change" && value.args.length === 1) {
    const [inner] = value.args;
    if (inner.kind !== "call" || inner.callee.text !== "change")
      return reportMeasure(inner, measures, catalog, problems);
    const message = "A change has no change of its own. Require it directly.";
    return problems.error(value, message, problems.change(value, problems.source.slice(inner)));
  }
  const word = value?.kind === "call" ? value.args[0] : value;
  if (!word || !isAtom(word) || word.kind !== "word") return;
  const known = measures
    .filter((measure) => value?.kind !== "call" || measure.scope === "group")
    .map((measure) => measure.name);
  const owner = catalog.find((method) =>
    method.measures.some((measure) => measure.name === word.text),
  );
  if (value?.kind === "call" && !MEASURE_FUNCTIONS.has(value.callee.text)) {
    if (!problems.all.some((problem) => problem.span.start === value.start)) {
      problems.unknown(value.callee, `There is no function ${quoted(value.callee.text)}.`, [
        ...MEASURE_FUNCTIONS.keys(),
      ]);
    }
  } else if (known.includes(word.text)) {
    return;
  } else if (value && measures.some((measure) => measure.name === word.text)) {
    const message = `${word.text} is not a measure of one group by itself, so it has no difference or ratio. Require it directly.`;
    problems.error(value, message, problems.change(value, word.text));
  } else if (owner) {
    problems.error(
      word,
      `This task's method does not measure ${word.text}. Require it in a task of ${owner.kind} with method: ${owner.name}.`,
    );
  } else {
    problems.unknown(word, `There is no measure ${quoted(word.text)}.`, known, {
      otherwise: "This method has none.",
    });
  }
}

function checkScope(node: RequirementLine, measure: MeasureDeclaration, problems: Problems): void {
  const { scope, bound } = node;
  if (!scope || !bound) return;
  const span = spanOf(scope, node);
  const fix = {
    title: `Remove ${problems.source.slice(span)}`,
    span: { start: bound.end, end: node.end },
    text: "",
  };
  if (scope.text === "overall" && (measure.scope === "between" || measure.scope === "relative")) {
    problems.error(
      span,
      `${measure.name} compares groups, so it has no overall value. Remove "overall", or write "by" and a column.`,
      fix,
    );
  } else if (scope.text === "by" && measure.scope === "whole") {
    problems.error(
      span,
      `${measure.name} is one number for the whole task. Remove ${quoted(problems.source.slice(span))}.`,
      fix,
    );
  }
}

function checkLimit(
  { node, requirement }: ReadRequirement,
  measure: MeasureDeclaration,
  groups: readonly GroupRule[] | undefined,
  problems: Problems,
): void {
  const { op, limit, level } = requirement;
  const written = node.bound?.limit;
  if (!node.bound || !written) return;
  // Against the highest group, no ratio is above 1.
  const capped =
    measure.name === "impact_ratio" &&
    groups?.every((rule) => (rule.reference ?? "highest") === "highest");
  const [low, high] = capped ? [0, 1] : measure.range;
  const meets = (value: number): boolean =>
    value === limit ? op.length === 2 : value > limit === (op[0] === ">");
  const text = problems.source.slice(written);
  const fraction = high <= 1 || measure.format === "ratio";
  const percent =
    fraction &&
    limit > 1 &&
    limit <= 100 &&
    !text.endsWith("%") &&
    (limit >= 2 || measure.format !== "ratio");
  const fix = percent ? problems.change(written, `${text}%`) : undefined;
  const advice = percent ? `Did you mean ${text}%?` : "Choose a limit within that range.";
  const range = high === Infinity ? `is never below ${low}` : `lies between ${low} and ${high}`;

  if (!meets(low) && !meets(high)) {
    problems[level === "require" ? "error" : "warning"](
      written,
      `This cannot pass: ${measure.name} ${range}. ${advice}`,
      fix,
    );
  } else if (meets(low) && meets(high)) {
    problems.warning(written, `This cannot fail: ${measure.name} ${range}. ${advice}`, fix);
  } else if (percent && limit >= 10) {
    problems.warning(
      written,
      `This limit is ${text} times the reference group's rate. ${advice}`,
      fix,
    );
  }
}

function contradict(
  a: Requirement,
  b: Requirement,
  measure: MeasureDeclaration,
  groupings: readonly Grouping[],
): boolean {
  if (a.measure !== b.measure || !(exclusive(a, b) || exclusive(b, a))) return false;
  if (measure.scope === "whole" || (!a.by && !b.by)) return true;
  const covered = ({ by }: Requirement): string[] =>
    (by ?? groupings).map((grouping) => JSON.stringify(grouping.toSorted()));
  return covered(a).some((grouping) => covered(b).includes(grouping));
}
