/** The one verdict rule. */
import { formatInterval, formatNumber, type NumberFormat } from "../contract/format";
import type { Comparison, Requirement, TaskPlan } from "../contract/plan";
import { combineVerdicts, type Check, type Measure, type Verdict } from "../contract/report";
import { groupName, listOf } from "../contract/words";

type Bound = Pick<Requirement, "op" | "limit">;

export interface JudgeSettings extends Pick<TaskPlan, "evidence"> {
  readonly format?: NumberFormat;
}

/** Closer than this to a limit is on it: 0.6 / 0.75 is four fifths, whatever floating point says. */
const ROUNDING = 1e-12;

export function meets(value: number, { op, limit }: Bound): boolean {
  if (Math.abs(value - limit) <= ROUNDING * Math.abs(limit)) return op === ">=" || op === "<=";
  return isFloor(op) ? value > limit : value < limit;
}

/**
 * A measure passes when its whole interval meets the bound, and fails when none of it does. An
 * undefined value never passes.
 */
export function verdictOf(
  measure: Pick<Measure, "value" | "lower" | "upper">,
  bound: Bound,
  evidence: TaskPlan["evidence"] = "interval",
): Verdict {
  const { value } = measure;
  if (evidence === "point") {
    return value === null ? "inconclusive" : meets(value, bound) ? "pass" : "fail";
  }
  const ends = [measure.lower ?? -Infinity, measure.upper ?? Infinity];
  const met = ends.filter((end) => meets(end, bound)).length;
  return met === 0 ? "fail" : met === 2 && value !== null ? "pass" : "inconclusive";
}

/**
 * A requirement's verdict on the measures of one grouping; it must hold for every group compared.
 * Measures of other names are ignored. Classes count only where there is no measure without one.
 */
export function judge(
  requirement: Bound & Pick<Requirement, "measure">,
  measures: readonly Measure[],
  settings: JudgeSettings = { evidence: "interval" },
): Check {
  const named = measures.filter(({ name }) => name === requirement.measure);
  const classless = named.filter((measure) => measure.class === undefined);
  const judged = (classless.length > 0 ? classless : named)
    .filter(({ compared }) => compared !== false)
    .map((measure) => ({ measure, verdict: verdictOf(measure, requirement, settings.evidence) }));
  if (judged.length === 0) {
    const reason = "No group is known and large enough to be judged.";
    const nothing = { value: null, lower: null, upper: null };
    return { by: named[0]?.by ?? [], ...nothing, verdict: "inconclusive", reason };
  }

  const verdict = combineVerdicts(judged.map((each) => each.verdict)) as Verdict;
  const deciding = judged
    .filter((each) => each.verdict === verdict)
    .map(({ measure }) => measure)
    .sort((a, b) => slack(a, requirement) - slack(b, requirement) || 0);
  const { by, group, value, lower, upper } = deciding[0];
  const reason = explain(deciding, verdict, requirement, settings);
  return {
    by,
    ...(group && { group }),
    ...(deciding[0].class !== undefined && { class: deciding[0].class }),
    value,
    lower,
    upper,
    verdict,
    reason,
  };
}

/** How far a value is on the right side of a bound. Undefined is the furthest on the wrong side. */
export function slack({ value }: Pick<Measure, "value">, { op, limit }: Bound): number {
  return value === null ? -Infinity : isFloor(op) ? value - limit : limit - value;
}

function isFloor(op: Comparison): boolean {
  return op === ">=" || op === ">";
}

const MET = { ">=": "at or above", ">": "above", "<=": "at or below", "<": "below" };
const MISSED = { ">=": "below", ">": "at or below", "<=": "above", "<": "at or above" };

function explain(
  [worst, ...others]: readonly Measure[],
  verdict: Verdict,
  { op, limit }: Bound,
  { evidence, format = "number" }: JudgeSettings,
): string {
  const show = (value: number | null): string => formatNumber(value, format, [limit]);
  const bound = `${(verdict === "pass" ? MET : MISSED)[op]} ${showLimit(limit, format)}`;
  const interval = formatInterval(worst.lower, worst.upper, format, [limit]);
  const who = subject(worst);
  const closest = verdict === "pass" && others.length > 0;
  const opening = who ? `${closest ? `The closest, ${who},` : who} is at` : "The value is";
  const limits = worst.basis === "proved" ? "proved range" : "interval";

  let sentence: string;
  if (worst.value === null) {
    sentence =
      `${who ? `${who} has no value` : "The value is undefined"}. ${worst.reason ?? ""}`.trim();
    if (verdict === "fail") sentence += ` Even so, its whole ${limits} (${interval}) is ${bound}.`;
  } else if (evidence === "point" || worst.basis === "exact") {
    sentence = `${opening} ${show(worst.value)}, which is ${bound}.`;
  } else if (verdict === "inconclusive") {
    sentence = `${opening} ${show(worst.value)}, but its ${limits} (${interval}) includes ${showLimit(limit, format)}.`;
  } else {
    sentence = `${opening} ${show(worst.value)}, and its whole ${limits} (${interval}) is ${bound}.`;
  }
  if (verdict === "pass" || others.length === 0) return sentence;
  const also = verdict === "fail" ? "Also failing" : "Also undecided";
  return `${sentence} ${also}: ${listOf(others.map(subject), "and", 4)}.`;
}

/** A limit keeps every digit that it was written with. */
function showLimit(limit: number, format: NumberFormat): string {
  if (format !== "percent" && format !== "points") return String(limit);
  return `${Number((limit * 100).toPrecision(12))}${format === "percent" ? "%" : " points"}`;
}

function subject(measure: Measure): string {
  const group = measure.group && groupName(measure.group);
  if (measure.class === undefined) return group ?? "";
  return group ? `${group} (class ${measure.class})` : `Class ${measure.class}`;
}
