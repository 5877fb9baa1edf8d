/** Who is served worse (Pang et al., definition 3.1 and appendix B). Decisions and labels are enough. */
import { InputError } from "../../contract/errors";
import { formatNumber } from "../../contract/format";
import type { TaskPlan } from "../../contract/plan";
import type { Measure } from "../../contract/report";
import type { Cell, FindingView, View } from "../../contract/views";
import { groupingName, groupName } from "../../contract/words";
import { meanEstimate, type Estimate } from "../../measures/limits";
import { momentsOf } from "../../measures/moments";
import { outcomeArrays, type Outcomes } from "../../measures/outcomes";
import { largest } from "../../numerics/vectors";
import { measureCell } from "../cells";
import type { Groups } from "./objectives";

export interface Judged {
  /** The probability of a wrong decision. */
  readonly errors: Float64Array;
  /** 0 in a row that is not judged. */
  readonly weights: Float64Array;
  /** 1 or 0, where there are two classes. */
  readonly labels?: Float64Array;
}

const SECTION = "Risk";

/** A group's risk minus everyone's is the others' share times its risk minus theirs. */
export function riskDisparities(
  { errors, weights }: Judged,
  { by, keys, codes }: Groups,
  { confidence }: TaskPlan,
): Measure[] {
  const tail = (1 - confidence) / (2 * keys.length);
  const riskOf = (keep: (row: number) => boolean): [Estimate, number] => {
    const [own, counted] = [errors, weights].map((values) =>
      values.filter((_, row) => weights[row] > 0 && keep(row)),
    );
    const moments = momentsOf(own, counted);
    return [meanEstimate(moments, { heaviest: largest(counted) }), moments.w];
  };
  return keys.map((key, group) => {
    const [[own, inside], [rest, outside]] = [
      riskOf((row) => codes[row] === group),
      riskOf((row) => codes[row] !== group),
    ];
    const common = { name: "risk_disparity", by, basis: "estimated" } as const;
    if (own.value === null || rest.value === null) {
      return {
        ...common,
        group: [...key],
        value: null,
        lower: -1,
        upper: 1,
        reason: "The group, or the rest, has no labelled row.",
      };
    }
    const share = outside / (inside + outside);
    return {
      ...common,
      group: [...key],
      value: share * (own.value - rest.value),
      lower: share * (own.lower(tail / 2) - rest.upper(tail / 2)),
      upper: share * (own.upper(tail / 2) - rest.lower(tail / 2)),
    };
  });
}

/** `usual` are the group measures of the same rows. */
export function riskViews(
  risks: readonly Measure[],
  usual: readonly Measure[],
  judged: Judged,
  groupings: readonly Groups[],
): View[] {
  const table: View = {
    type: "table",
    section: SECTION,
    title: "Each group's share of wrong decisions, minus everyone's",
    columns: ["Group", "By", "Risk disparity"].map((title) => ({ title })),
    rows: risks.map((risk) => ({
      cells: [groupName(risk.group!), groupingName(risk.by), measureCell(risk, "points")],
      focus: { groups: risk.group!.map((value, at) => ({ column: risk.by[at], value })) },
    })),
  };
  const { labels, weights } = judged;
  if (!labels) return [table];
  const rows = groupings.map(({ by, keys, codes }) => {
    const gap = (name: string): number =>
      usual.find((each) => each.name === `difference(${name})` && each.by.join() === by.join())
        ?.value ?? NaN;
    const [positives, totals] = [new Float64Array(keys.length), new Float64Array(keys.length)];
    codes.forEach((code, row) => {
      if (code < 0 || !(weights[row] > 0)) return;
      positives[code] += weights[row] * labels[row];
      totals[code] += weights[row];
    });
    const rates = positives.map((each, at) => each / totals[at]);
    const values = [
      gap("accuracy"),
      gap("true_positive_rate") + gap("false_positive_rate"),
      Math.max(...rates) - Math.min(...rates),
      gap("selection_rate"),
      gap("precision"),
    ];
    const cells = values.map((value): Cell => ({
      value: Number.isFinite(value) ? value : null,
      format: "points",
    }));
    return { cells: [groupingName(by), ...cells] };
  });
  const titles = [
    "By",
    "Error gap",
    "True plus false positive gaps",
    "Base rate gap",
    "Parity gap",
    "Precision gap",
  ];
  return [
    table,
    {
      type: "table",
      section: SECTION,
      title: "What caps the gap in errors",
      caption:
        "Where base rates are equal, the error gap is at most the true and false positive gaps together. Where the predictive values of both " +
        "decisions are equal, it is at most the parity gap. Otherwise neither caps it.",
      columns: titles.map((title) => ({ title })),
      rows,
    },
  ];
}

export async function judgedOf(outcomes: Outcomes): Promise<Judged> {
  const { label, positive, multiclass, weight = "1", data } = outcomes;
  const wrong = multiclass?.correct
    ? `1 - (${multiclass.correct})`
    : label &&
      positive &&
      `1 - (${label}) * (${positive}) - (1 - (${label})) * (1 - (${positive}) - (${outcomes.defer ?? 0}))`;
  if (!wrong) {
    throw new InputError(
      `audit influence needs decisions between classes, and their labels. Give the data block ${data.plan.name} a \`label:\` of classes, and any score a \`threshold:\`.`,
    );
  }
  const [errors, weights, labels] = await outcomeArrays(outcomes, [wrong, weight, label ?? "NULL"]);
  return {
    errors,
    weights: weights.map((each, row) => (Number.isNaN(errors[row]) ? 0 : each)),
    labels: multiclass ? undefined : labels,
  };
}

export function riskFinding(risks: readonly Measure[], detail: string): FindingView {
  const [worst] = risks.filter(({ value }) => value !== null).sort((a, b) => b.value! - a.value!);
  if (!worst)
    return {
      type: "finding",
      tone: "unsure",
      text: "There are no two groups with labels to compare.",
      detail,
    };
  const chance = worst.lower! > 0 ? "" : ", which could be chance";
  return {
    type: "finding",
    tone: chance ? "neutral" : "bad",
    text: `${groupName(worst.group!)} is served worst: its share of wrong decisions is ${formatNumber(worst.value, "points")} above everyone's${chance}.`,
    detail,
  };
}
