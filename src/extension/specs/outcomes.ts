/** Results in the few words that fit beside a line of a spec or an item of Test Explorer. */
import type { Requirement } from "../../contract/plan";
import type { Report, RequirementResult, TaskReport } from "../../contract/report";
import type { Tone } from "../../contract/views";
import { evidenceOf, resultLines, standingOf, summaryOf } from "../../view/verdicts";
import { withoutFlags } from "../flags";

export interface Outcome {
  readonly tone: Tone;
  /** One line. It differs between verdicts by its mark and its word, not by colour alone. */
  readonly text: string;
  readonly details: readonly string[];
}

const MARKS: Record<Tone, string> = { good: "✓", bad: "✗", unsure: "?", neutral: "·" };

export function requirementOutcome(
  report: Report,
  task: TaskReport,
  result: RequirementResult,
): Outcome {
  const { label, tone } = standingOf(result.verdict, result.level);
  const { value, interval, subject } = evidenceOf(report, task, result);
  // Room is short beside an open report, so the confidence level is left to the details.
  const limits = interval ? ` (${interval.replace(/^(\S+% )?interval /, "")})` : "";
  const evidence = value + limits + (subject === "overall" ? "" : `, ${subject}`);
  const advice =
    result.verdict === "inconclusive"
      ? `. ${result.value === null ? result.reason : adviceIn(result.reason)}`
      : "";
  const text = `${MARKS[tone]} ${label}: ${evidence}${advice}`;
  return { tone, text, details: resultLines(report, task, result) };
}

/** A reason's first sentence restates the numbers. The rest says what would settle the matter. */
function adviceIn(reason: string): string {
  return /\. (\p{Lu}.*)/su.exec(reason)?.[1] ?? reason;
}

export function taskOutcome(task: TaskReport): Outcome {
  if (task.error !== undefined) {
    const error = withoutFlags(task.error);
    return { tone: "bad", text: `! Could not run: ${error}`, details: [error] };
  }
  const { label, tone, text } = summaryOf([task]);
  const details = task.warnings.map(({ message }) => message);
  return { tone, text: `${MARKS[tone]} ${label}: ${text}`, details };
}

/** The same outcome, no longer coloured as a verdict. */
export function staleOutcome(outcome: Outcome, why: string | undefined): Outcome {
  if (why === undefined) return outcome;
  const text = `Stale, ${why}. Was: ${outcome.text.replace(/^\S+ /, "")}`;
  return { tone: "neutral", text, details: [`Since this ran, ${why}.`, ...outcome.details] };
}

/**
 * The result, from an earlier run, of each requirement as it now stands. One is found by its text
 * wherever it has moved; one whose limit has been edited keeps the result for its measure.
 */
export function matchResults(
  requirements: readonly Pick<Requirement, "text" | "level" | "measure">[],
  results: readonly RequirementResult[],
): (RequirementResult | undefined)[] {
  const left = [...results];
  const take = (matches: (result: RequirementResult) => boolean): RequirementResult | undefined => {
    const index = left.findIndex(matches);
    return index < 0 ? undefined : left.splice(index, 1)[0];
  };
  return requirements
    .map(({ text, level }) => take((result) => result.text === text && result.level === level))
    .map((found, index) => found ?? take(({ measure }) => measure === requirements[index].measure));
}
