import { formatInterval, formatNumber, formatShare } from "../../contract/format";
import type { Requirement, TaskPlan } from "../../contract/plan";
import type { Measure } from "../../contract/report";
import type { Cell, FindingView, View } from "../../contract/views";
import { capitalized, groupName, groupingName, listOf } from "../../contract/words";
import { measureCell } from "../cells";
import type { Groups } from "../doubt/rows";
import { atLeast } from "../doubt/wording";
import { atLevel, levelOf, rangesOf, withoutNoise, type Noise } from "./noise";
import type { Sampled } from "./sampling";
import { caseFor, type WorstCase } from "./worst";

interface Shown {
  readonly sampled: Sampled;
  readonly groups: Groups;
  readonly noise: Noise;
  readonly cases: readonly WorstCase[];
  readonly task: TaskPlan;
  /** The requirement that survives the least noise. */
  readonly fragile?: Requirement;
}

const CURVE_POINTS = 30;

export function condition(noise: Noise, level: number): string {
  if (level === 1) return "however many group labels are wrong";
  return isEven(noise)
    ? `if up to ${atLeast(level)} of group labels are wrong in each group`
    : `if the stated errors are scaled until ${atLeast(level)} of group labels are wrong in the worst-recorded group`;
}

export function assumption(noise: Noise): string {
  if (noise.kind === "assignments") {
    return "each recorded group divides among the true groups in the stated shares, in any way";
  }
  const show = (share: number): string => formatShare(Number(share.toPrecision(3)));
  const shares = isEven(noise)
    ? `${show(levelOf(noise)!)} of each group`
    : listOf(noise.keys.map((key, own) => `${show(noise.shares[own])} of ${groupName(key)}`));
  return `at most ${shares} is wrongly recorded, both of those recorded in it and of its true members`;
}

function isEven(noise: Noise): boolean {
  return noise.kind === "distance" ? new Set(noise.shares).size <= 1 : levelOf(noise) === 0;
}

export function noisyViews(shown: Shown): View[] {
  const { cases, fragile, task, noise } = shown;
  const lead = [fragile, ...task.requirements].find((each) => each && caseFor(cases, each));
  const usual = ["worst_equal_opportunity_difference", "worst_demographic_parity_difference"];
  const worst = lead
    ? caseFor(cases, lead)!
    : usual.flatMap((name) => cases.filter((each) => each.name === name))[0];
  return [
    finding(shown, worst),
    ...(levelOf(noise) === undefined ? [] : curve(shown, worst, lead?.limit)),
    ...rateViews(shown),
  ];
}

/** The group that fares worst, where each has a value. */
function extreme({ sampled, task }: Shown, worst: WorstCase, noise: Noise): Measure {
  const badness = ({ value }: Measure): number =>
    value === null ? Infinity : worst.worse === "high" ? value : -value;
  return sampled
    .measures(worst, noise, task.confidence)
    .reduce((a, b) => (badness(b) > badness(a) ? b : a));
}

function subjectOf({ title }: WorstCase): string {
  return title.replace(/^Worst /, "");
}

function finding(shown: Shown, worst: WorstCase): FindingView {
  const { noise, groups } = shown;
  const [now, then] = [withoutNoise(groups), noise].map((each) => extreme(shown, worst, each));
  const opening = `By ${groupingName(groups.by)}, the ${then.group ? `${worst.worse}est ` : ""}${subjectOf(worst)}`;
  if (then.value === null) {
    return { type: "finding", tone: "unsure", text: `${opening} is undefined. ${then.reason}` };
  }
  const show = (value: number | null): string => formatNumber(value, worst.format);
  const empty = then.value === Number(worst.worse === "high") && now.value !== then.value;
  const premise = isEven(noise)
    ? condition(noise, levelOf(noise)!)
    : "with the stated errors in the groups";
  const outcome = empty
    ? "the bound allows any value, so it is empty of information"
    : `it could be as ${worst.worse} as ${show(then.value)}${then.group ? `, for ${groupName(then.group)}` : ""}`;
  const small =
    noise.kind === "distance" ? " A few errors overall can be a large share of a small group." : "";
  return {
    type: "finding",
    tone: empty ? "unsure" : "neutral",
    text: `${opening} is ${show(now.value)} as recorded; ${premise}, ${outcome}.`,
    detail:
      `This assumes that ${assumption(noise)}.${small} The errors are placed where they do most harm. ` +
      `With sampling error, the worst case is ${formatInterval(then.lower, then.upper, worst.format)}.`,
  };
}

function curve(shown: Shown, worst: WorstCase, limit?: number): View[] {
  const stated = levelOf(shown.noise)!;
  const last = Math.min(1, Math.max(0.1, 2 * stated));
  const points = Array.from({ length: CURVE_POINTS + 1 }, (_, step) => (last * step) / CURVE_POINTS)
    .map((level) => ({ level, ...extreme(shown, worst, atLevel(shown.noise, level)) }))
    .filter(({ value }) => value !== null);
  if (points.length === 0) return [];
  const end = worst.worse === "high" ? "upper" : "lower";
  return [
    {
      type: "curve",
      title: `The worst case against the noise, by ${groupingName(shown.groups.by)}`,
      x: {
        label: `Wrong group labels in ${isEven(shown.noise) ? "each" : "the worst-recorded"} group`,
        format: "percent",
        guides: [{ value: stated, label: "Stated" }],
      },
      y: {
        label: capitalized(subjectOf(worst)),
        format: worst.format,
        guides: limit === undefined ? [] : [{ value: limit, label: "Limit" }],
      },
      series: [
        { name: "Worst", style: "line", points: points.map((each) => [each.level, each.value!]) },
        {
          name: "Worst, with sampling error",
          style: "dashed",
          points: points.map((each) => [each.level, each[end]!]),
        },
      ],
    },
  ];
}

function rateViews({ sampled, groups, noise, cases, task }: Shown): View[] {
  const section = `True groups by ${groupingName(groups.by)}`;
  const has = (rate: string): boolean => cases.some(({ name }) => name === `worst_${rate}`);
  const rates = (
    ["selection_rate", "true_positive_rate", "false_positive_rate", "accuracy"] as const
  ).filter(has);
  const percent = (value: number | undefined, empty = false): Cell => ({
    value: value === undefined || Number.isNaN(value) ? null : value,
    format: "percent",
    ...(empty && {
      tone: "unsure",
      note: "The bound allows any rate, so it is empty of information.",
    }),
  });
  const plain = withoutNoise(groups);
  const ranges: View = {
    type: "table",
    section,
    title: "The rates that each true group can have",
    caption: "On these rows, without sampling error.",
    columns: ["Group", "Rate", "As recorded", "Lowest", "Highest"].map((title) => ({ title })),
    rows: rates.flatMap((rate) => {
      const [recorded, { low, high }] = [plain, noise].map((each) =>
        rangesOf(sampled.counts, rate, each),
      );
      return noise.keys.map((key, own) => ({
        cells: [
          groupName(key),
          capitalized(rate.replaceAll("_", " ")),
          percent(recorded.low[plain.recorded.indexOf(noise.recorded[own])]),
          ...[low[own], high[own]].map((value) => percent(value, high[own] - low[own] === 1)),
        ],
      }));
    }),
  };
  const gaps: View = {
    type: "table",
    section,
    title: "Gaps",
    columns: ["Measure", "As recorded", "Worst case"].map((title) => ({ title })),
    rows: cases
      .filter(({ scope, format }) => scope === "between" || format === "ratio")
      .map((worst) => ({
        cells: [
          capitalized(subjectOf(worst)),
          ...[plain, noise].map((each) =>
            measureCell(
              extreme({ sampled, groups, noise, cases, task }, worst, each),
              worst.format,
            ),
          ),
        ],
      })),
  };
  return [ranges, gaps];
}
