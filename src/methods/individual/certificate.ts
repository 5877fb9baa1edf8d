/** A run's results as a task reports them: measures, findings in words, settings and advice. */
import { formatInterval, formatNumber } from "../../contract/format";
import type { Requirement, TaskPlan } from "../../contract/plan";
import type { Measure } from "../../contract/report";
import type { FindingView, Tone } from "../../contract/views";
import { listOf, plural } from "../../contract/words";
import { rateInterval } from "../../measures/limits";
import { verdictOf } from "../../measures/verdict";
import type { MethodResult } from "../types";
import type { Decision } from "./decision";
import { DEFAULT_BUDGET, type IndividualOptions } from "./declaration";
import type { Domain } from "./domain";
import { describeRegion, domainSize, figuresOf } from "./figures";
import type { Problem } from "./proof/problem";
import type { Region } from "./regions";
import type { RowResults } from "./rows";
import type { Estimate } from "./sampler";
import type { Ending, Limits } from "./search";
import type { Counterexample } from "./trials";

export interface Certificate extends Limits {
  readonly task: TaskPlan;
  readonly options: IndividualOptions;
  readonly decision: Decision;
  readonly domain: Domain;
  readonly problem: Problem;
  readonly rows: RowResults | undefined;
  readonly history: readonly (readonly [seconds: number, lower: number, upper: number])[];
  readonly sampled: Estimate;
  readonly drawn: number;
  /** Absent while the run goes on. */
  readonly end?: {
    readonly ending: Ending;
    readonly examples: readonly Counterexample[];
    readonly regions: readonly Region[];
    readonly boxes: number;
  };
}

const ENDINGS: Record<Ending, string> = {
  exact: "every input was decided",
  rounding: "only inputs within the rounding allowance of the threshold were left",
  settled: "every requirement was settled",
  budget: "the budget ran out",
  cancelled: "it was cancelled",
};

const ROUNDING = {
  float32:
    "float32: each sum of n terms may be out by n × 6e-8 of their total size, and a sigmoid, tanh or softmax by 1e-6",
  float64:
    "float64: each sum of n terms may be out by n × 6e-14 of their total size, and a sigmoid, tanh or softmax by 1e-12",
};

export function resultOf(certificate: Certificate): MethodResult {
  const { task, domain, decision, problem, end } = certificate;
  const cancelled =
    "The proof was cancelled. Its limits hold, but are wider than the budget would have made them.";
  return {
    measures: measuresOf(certificate),
    views: [...findingsOf(certificate), ...figuresOf(certificate)],
    warnings: [...domain.warnings, ...(end?.ending === "cancelled" ? [cancelled] : [])],
    settings: [
      { name: "Varied", value: listOf(domain.attributes) },
      { name: "Decision", value: decision.description },
      { name: "Distribution", value: distributionOf(certificate) },
      { name: "Rounding allowance", value: ROUNDING[problem.lifted.precision] },
      { name: "Budget", value: `${task.budget ?? DEFAULT_BUDGET} s` },
      ...(end
        ? [
            {
              name: "Stopped",
              value: `after ${plural(end.boxes, "box", "boxes")}, when ${ENDINGS[end.ending]}`,
            },
          ]
        : []),
    ],
    advise: (requirement) => adviceOn(certificate, requirement),
  };
}

export function measuresOf({
  lower,
  upper,
  sampled,
}: Pick<Certificate, "lower" | "upper" | "sampled">): Measure[] {
  return [
    { name: "unfair_share", by: [], value: sampled.value, lower, upper, basis: "proved" },
    { name: "sampled_unfair_share", by: [], ...sampled, basis: "estimated" },
  ];
}

/** Proved limits in words, rounded outwards so that they still hold. */
export function shareRange({ lower, upper }: Limits): string {
  if (lower === upper) return percent(lower);
  const digits = Math.min(10, Math.max(1, 1 - Math.floor(Math.log10(100 * (upper - lower)))));
  const show = (share: number, round: (value: number) => number): string =>
    `${(round(share * 10 ** (digits + 2)) / 10 ** digits).toFixed(digits)}%`;
  if (lower * 10 ** (digits + 2) < 1) return `at most ${show(upper, Math.ceil)}`;
  return `between ${show(lower, Math.floor)} and ${show(upper, Math.ceil)}`;
}

function findingsOf(certificate: Certificate): FindingView[] {
  const { task, domain, problem, lower, upper, sampled, drawn, rows, end } = certificate;
  const change = `Changing only ${listOf(domain.attributes, "or")}`;
  const over = `The share is over ${domainSize(domain.free)}, with ${distributionOf(certificate)}. That counts combinations which no real person has.`;
  const finding = (text: string, detail: string, tone: Tone = "neutral"): FindingView => ({
    type: "finding",
    text,
    detail,
    tone,
  });
  const findings: FindingView[] = [];

  if (upper === 0) {
    const why =
      problem.copies.length === 1 ? "The model cannot tell the protected values apart. " : "";
    findings.push(
      finding(`${change} changes no decision in the domain: this is proved.`, why + over, "good"),
    );
  } else {
    const text = `${change} changes the decision for ${shareRange(certificate)} of all inputs: this is proved.`;
    const shares =
      lower === upper
        ? "No input is left undecided."
        : `${percent(upper - lower)} of inputs are ${end ? "left" : "still"} undecided.`;
    findings.push(finding(text, `${shares} ${over}`, toneOf(certificate)));
  }
  if (lower < upper) {
    const interval = formatInterval(sampled.lower, sampled.upper, "percent");
    findings.push(
      finding(
        `Sampling puts the share at ${percent(sampled.value)} (${interval}).`,
        `This is a ${Number((100 * task.confidence).toPrecision(10))}% interval from ${plural(drawn, "input")} run through the model, not a proof.`,
      ),
    );
  }
  if (rows && rows.tried > rows.unscored) {
    const scored = rows.tried - rows.unscored;
    const { lower: low, upper: high } = rateInterval(rows.unfair, scored, task.confidence);
    const notes = [
      rows.tried < rows.rowCount &&
        `The budget allowed a random ${rows.tried.toLocaleString("en-US")} of the ${plural(rows.rowCount, "row")}, so for all of them it is ${formatInterval(low, high, "percent")}.`,
      "Each row was scored with every protected value, and counts once.",
      rows.unscored > 0 && `The model gave no score for ${plural(rows.unscored, "more row")}.`,
      rows.outsideDomain > 0 &&
        `The domain, and so the proof, leaves out ${plural(rows.outsideDomain, "row")}${rows.tried < rows.rowCount ? " of that sample" : ""}.`,
    ];
    findings.push(
      finding(
        `Among real rows, it changes the decision for ${percent(rows.unfair / scored)}: ${rows.unfair.toLocaleString("en-US")} of ${scored.toLocaleString("en-US")}.`,
        notes.filter(Boolean).join(" "),
      ),
    );
  }
  const region = end?.regions[0];
  if (region) {
    findings.push(
      finding(
        `Unfairness concentrates where ${describeRegion(domain.free, region)}.`,
        `That is ${percent(region.mass)} of all inputs, and holds about ${Math.round(100 * region.coverage)}% of the unfair ones.`,
      ),
    );
  }
  return findings;
}

/** Only a requirement says how much is too much. */
function toneOf(certificate: Certificate): Tone {
  const [proved] = measuresOf(certificate);
  const verdicts = certificate.task.requirements
    .filter(({ measure }) => measure === proved.name)
    .map((requirement) => verdictOf(proved, requirement));
  if (verdicts.length === 0) return "neutral";
  return verdicts.includes("fail") ? "bad" : verdicts.includes("inconclusive") ? "unsure" : "good";
}

function distributionOf({ options, domain }: Certificate): string {
  const weighted = domain.free
    .filter(({ input }) => domain.sources[input] === "weights")
    .map(({ name }) => name);
  const rest =
    options.distribution === "data"
      ? "each value as likely as it is frequent in the data"
      : "every value equally likely";
  return `inputs independent and ${rest}${weighted.length > 0 ? `, except for the weights given to ${listOf(weighted)}` : ""}`;
}

function adviceOn(
  { task, sampled, end }: Certificate,
  requirement: Requirement,
): string | undefined {
  if (!end) return undefined;
  if (end.ending === "cancelled") return "Let the run finish.";
  const budget = `a budget longer than ${task.budget ?? DEFAULT_BUDGET} s`;
  const verdict = verdictOf(sampled, requirement);
  if (requirement.measure === "sampled_unfair_share" || verdict === "inconclusive") {
    return `The share is so near the limit that sampling cannot tell either. Try ${budget}, which also draws more samples, or a narrower domain.`;
  }
  const hint = `Sampling suggests that it ${verdict === "pass" ? "holds" : "does not hold"}.`;
  const statistical = "or require sampled_unfair_share to accept statistical evidence";
  if (end.ending === "rounding")
    return `${hint} More time cannot help, as the rest lies within rounding of the threshold: move the limit, ${statistical}.`;
  return `${hint} To prove that, try a narrower domain or ${budget} (ten times as long roughly halves what is undecided), ${statistical}.`;
}

function percent(share: number): string {
  return formatNumber(share, "percent");
}
