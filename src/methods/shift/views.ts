import { formatInterval, formatNumber } from "../../contract/format";
import type { FindingView, View } from "../../contract/views";
import { groupName, groupingName, listOf, plural } from "../../contract/words";
import type { Dataset } from "../../data/types";
import type { Groups } from "../doubt/rows";
import type { Tolerance } from "../doubt/tolerance";
import { roundedDown } from "../doubt/wording";
import { namesOf } from "../sheet";
import { Knapsack, type People } from "./adversary";
import type { Shift } from "./declaration";
import type { Drift } from "./drift";
import type { ShiftStudy } from "./study";

interface Shown {
  readonly study: ShiftStudy;
  readonly people: People;
  readonly groups: Groups;
  /** Each of the people's position in `data`. */
  readonly rows: readonly number[];
  readonly data: Dataset;
  readonly drift: Drift;
  readonly tolerances: readonly Tolerance[];
}

const [CURVE_POINTS, MOST_LISTED] = [16, 200];

export function condition({ subject, unit }: Drift, radius: number): string {
  return `if ${subject} drift by up to ${roundedDown(radius)}${unit} on average`;
}

export async function shiftViews(shown: Shown, shift: Shift, confidence: number): Promise<View[]> {
  const { study } = shown;
  if (study.reason) {
    const text = `By ${groupingName(study.by)}, there is no gap in true positive rate to bound. ${study.reason}`;
    return [{ type: "finding", tone: "unsure", text }];
  }
  return [
    await rangeFinding(shown, shift, confidence),
    await curve(shown, shift, confidence),
    ...(await movedRows(shown, shift)),
  ];
}

async function rangeFinding(
  { study, drift }: Shown,
  shift: Shift,
  confidence: number,
): Promise<FindingView> {
  const { worst, best } = await study.at(shift.radius, confidence);
  const now = formatNumber((await study.at(0)).worst.value, "points");
  const fair = await study.distanceToFairness();
  const empty = worst.value! > 1 - 1e-9 && best.value === 0;
  const changes = [
    ...(shift.group_cost ? [`a change of group counts as ${shift.group_cost}`] : []),
    ...(shift.label_cost ? [`a change of label counts as ${shift.label_cost}`] : []),
  ];
  const detail = [
    `This assumes that each group keeps its size and its share of positive labels, and that ${listOf(changes) || "nobody's group or label changes"}.`,
    `With sampling error, the worst gap is ${formatInterval(worst.lower, worst.upper, "points")}.`,
    !study.tight && "The true range lies within these bounds, and may be much narrower.",
    fair.value && `Closing the gap takes a drift of at least ${roundedDown(fair.value)}.`,
  ];
  return {
    type: "finding",
    tone: empty ? "unsure" : "neutral",
    text:
      `By ${groupingName(study.by)}, the gap in true positive rate is ${now}; ${condition(drift, shift.radius)}, ` +
      (empty
        ? "the bound allows any gap, so it is empty of information."
        : `it stays between ${formatNumber(best.value, "points")} and ${formatNumber(worst.value, "points")}.`),
    detail: detail.filter(Boolean).join(" "),
  };
}

async function curve(
  { study, drift, tolerances }: Shown,
  { radius }: Shift,
  confidence: number,
): Promise<View> {
  const last = 3 * radius || 0.03;
  const points: Record<"worst" | "best" | "upper", [number, number][]> = {
    worst: [],
    best: [],
    upper: [],
  };
  for (let step = 0; step <= CURVE_POINTS; step++) {
    // The first drift is the cheapest, so the curve is steepest there.
    const x = last * (step / CURVE_POINTS) ** 2;
    const { worst, best } = await study.at(x, confidence);
    points.worst.push([x, worst.value!]);
    points.upper.push([x, worst.upper!]);
    points.best.push([x, best.value!]);
  }
  return {
    type: "curve",
    title: `The gap against the drift, by ${groupingName(study.by)}`,
    x: {
      label: `Mean drift of ${drift.subject} (${drift.unit.replace(/^ (in |of )?/, "")})`,
      format: "number",
      guides: [{ value: radius, label: "Stated" }],
    },
    y: {
      label: "Gap in true positive rate",
      format: "points",
      guides: tolerances.map(({ requirement }) => ({ value: requirement.limit, label: "Limit" })),
    },
    series: [
      { name: "Worst", style: "line", points: points.worst },
      { name: "Worst, with sampling error", style: "dashed", points: points.upper },
      { name: "Best", style: "line", points: points.best },
    ],
  };
}

async function movedRows(shown: Shown, { radius }: Shift): Promise<View[]> {
  const { study, people, groups, rows, data, drift } = shown;
  const adversary = (await study.worstDirection(radius))?.adversary;
  const moves = adversary instanceof Knapsack && study.tight ? adversary.moves(radius) : [];
  if (moves.length === 0) return [];
  const { title: key, names } = await namesOf(data);
  const titles = [
    data.plan.key ? key : "Row",
    "Group",
    "Decision becomes",
    "Distance",
    "Share moved",
  ];
  return [
    {
      type: "table",
      section: "The worst drift",
      individual: true,
      title: `Who moves, by ${groupingName(study.by)}`,
      caption:
        `The worst drift takes ${plural(moves.length, "row")} with a positive label just across the boundary. ` +
        (moves.length > MOST_LISTED ? `These are the ${MOST_LISTED} cheapest. ` : "") +
        "It may give values that no person could have, such as part of a category.",
      columns: [...titles, ...(drift.describe ? ["Largest changes"] : [])].map((title) => ({
        title,
      })),
      rows: moves.slice(0, MOST_LISTED).map(({ row, share }) => ({
        cells: [
          names[rows[row]],
          groupName(groups.keys[people.group[row]]),
          people.decision[row] ? "negative" : "positive",
          { value: people.distance[row], format: "number" },
          { value: share, format: "percent" },
          ...(drift.describe ? [drift.describe(rows[row])] : []),
        ],
      })),
    },
  ];
}
