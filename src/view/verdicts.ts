/** Verdicts and their evidence in words, the same in every format. */
import { formatInterval, formatNumber, formatShare } from "../contract/format";
import type { Location } from "../contract/plan";
import type { Check, Report, RequirementResult, TaskReport, Verdict } from "../contract/report";
import type { Tone } from "../contract/views";
import { groupingName, groupName, listOf, placeName, plural } from "../contract/words";

export interface Standing {
  readonly label: string;
  readonly tone: Tone;
}

const STANDINGS: Record<Verdict, Standing> = {
  pass: { label: "Pass", tone: "good" },
  fail: { label: "Fail", tone: "bad" },
  inconclusive: { label: "Inconclusive", tone: "unsure" },
};

/** A missed `warn` is not called a failure, because it changes no verdict. */
export function standingOf(verdict: Verdict, level: RequirementResult["level"]): Standing {
  return level === "warn" && verdict === "fail"
    ? { label: "Not met", tone: "bad" }
    : STANDINGS[verdict];
}

/** The verdict of some tasks together. One that could not run keeps the rest from reading as a pass. */
export function summaryOf(tasks: readonly TaskReport[]): Standing & { readonly text: string } {
  const all = tasks.flatMap((task) => task.requirements);
  const required = all.filter(({ level }) => level === "require");
  const count = (verdict: Verdict): number => required.filter((r) => r.verdict === verdict).length;
  const words = { fail: "failed", inconclusive: "inconclusive", pass: "passed" } as const;
  const found = (["fail", "inconclusive", "pass"] as const).filter((one) => count(one) > 0);
  const broken = tasks.filter((task) => task.error !== undefined).length;
  const unmet = all.filter(({ level, verdict }) => level === "warn" && verdict !== "pass").length;

  const tally = found.map((verdict, index) => {
    const amount = index === 0 ? plural(count(verdict), "requirement") : count(verdict);
    return `${amount} ${words[verdict]}`;
  });
  const parts = [
    broken > 0 && `${plural(broken, "task")} could not run`,
    tally.join(", "),
    unmet > 0 && `${plural(unmet, "warn rule")} unmet or inconclusive`,
  ].filter(Boolean);
  const text = parts.join("; ");
  if (broken > 0 && found[0] !== "fail") return { label: "Incomplete", tone: "bad", text };
  if (found.length > 0) return { ...STANDINGS[found[0]], text };
  return {
    label: "No verdict",
    tone: "neutral",
    text: ["no requirement set", ...parts].join("; "),
  };
}

export interface Evidence {
  /** "sex: Female", "by race" or "overall". */
  readonly subject: string;
  readonly value: string;
  /** "95% interval 0.27–0.33". Absent where there is none. */
  readonly interval?: string;
}

/** The numbers behind one of a requirement's checks, by default the one that decided it. */
export function evidenceOf(
  report: Report,
  task: TaskReport,
  requirement: RequirementResult,
  check: Check = requirement,
): Evidence {
  const { format, limit } = requirement;
  const { by, group, value, lower, upper } = check;
  const grouping = by.length === 0 ? "overall" : `by ${groupingName(by)}`;
  const who = group && by.length > 0 ? `${groupingName(by)}: ${groupName(group)}` : grouping;
  const basis = task.measures.find(
    (measure) =>
      measure.name === requirement.measure &&
      measure.class === check.class &&
      JSON.stringify([measure.by, measure.group]) === JSON.stringify([by, group]),
  )?.basis;
  const level = confidenceOf(report, task);
  const kind =
    basis === "proved"
      ? "proved limits"
      : basis === "estimated" && level !== undefined
        ? `${formatShare(level)} interval`
        : "interval";
  const bare = (lower === null && upper === null) || (basis === "exact" && lower === upper);
  return {
    subject: [
      who,
      check.class !== undefined && `class ${check.class}`,
      check.at && `at ${placeName(check.at)}`,
    ]
      .filter(Boolean)
      .join(", "),
    value: formatNumber(value, format, [limit]),
    interval: bare ? undefined : `${kind} ${formatInterval(lower, upper, format, [limit])}`,
  };
}

/** "0.30 (95% interval 0.27–0.33), sex: Female". */
export function evidenceLine({ subject, value, interval }: Evidence): string {
  return `${value}${interval === undefined ? "" : ` (${interval})`}, ${subject}`;
}

/** A requirement's checks besides the one that decided it. */
export function otherChecks(requirement: RequirementResult): Check[] {
  const key = (check: Check): string =>
    JSON.stringify([check.by, check.group, check.class, check.at]);
  return requirement.checks.filter((check) => key(check) !== key(requirement));
}

/** A requirement's result as lines of plain text. Numbers that its reason gives are not repeated. */
export function resultLines(
  report: Report,
  task: TaskReport,
  requirement: RequirementResult,
): string[] {
  const line = (check: Check): string => evidenceLine(evidenceOf(report, task, requirement, check));
  const others = otherChecks(requirement).map(
    (check) => `${standingOf(check.verdict, requirement.level).label}: ${line(check)}`,
  );
  const { reason, value, lower, upper, format, limit } = requirement;
  const numbers = [
    formatNumber(value, format, [limit]),
    formatInterval(lower, upper, format, [limit]),
  ];
  const needless = task.error !== undefined || numbers.every((text) => reason.includes(text));
  return [needless ? "" : line(requirement), reason, ...others].filter(Boolean);
}

export function placeOf({ file, line }: Location): string {
  return `${file}:${line}`;
}

export function confidenceOf(report: Report, task: TaskReport): number | undefined {
  return report.plan.tasks.find(({ name }) => name === task.name)?.confidence;
}

/** How to read this report's intervals. It mentions only the kinds that the report holds. */
export function readingNotes(report: Report): string[] {
  const having = (basis: string): TaskReport[] =>
    report.tasks.filter((task) => task.measures.some((measure) => measure.basis === basis));
  const levels = new Set(having("estimated").flatMap((task) => confidenceOf(report, task) ?? []));
  const confidence =
    levels.size > 0 ? `, at ${listOf([...levels].map(formatShare), "or")} confidence` : "";
  const observed = report.plan.tasks.filter(({ evidence }) => evidence === "point");
  const judged = report.tasks.some((task) => task.requirements.length > 0);
  const notes = [
    having("estimated").length > 0 &&
      `An interval beside an estimate gives the values that fit these rows${confidence}. ` +
        "It allows for chance in who was sampled, but not for wrong labels or unrepresentative data.",
    having("proved").length > 0 &&
      "Proved limits hold for the whole of the stated domain or population model. They do not say how well that describes real people.",
    judged &&
      observed.length < report.plan.tasks.length &&
      "A requirement passes when its whole interval meets it, fails when none of it does, and is otherwise inconclusive.",
    judged &&
      observed.length > 0 &&
      `Requirements of ${listOf(observed.map(({ name }) => name))} are judged on the observed value, whatever its interval.`,
    judged && "An undefined value is never a pass.",
  ];
  return notes.filter((note) => note !== false);
}
