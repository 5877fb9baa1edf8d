/** The measures and views of a `subgroups` audit. Only confirmed slices become findings. */
import { formatInterval, formatNumber, type NumberFormat } from "../../contract/format";
import type { TaskPlan } from "../../contract/plan";
import type { Measure } from "../../contract/report";
import type { FindingView, View } from "../../contract/views";
import { capitalized, listOf, plural } from "../../contract/words";
import type { MethodResult } from "../types";
import type { SubgroupsOptions } from "./declaration";
import { describe, focusOf } from "./features";
import type { Halves, Limited, Tested } from "./study";
import type { Yardstick } from "./yardstick";

export interface Study {
  readonly task: TaskPlan;
  readonly options: SubgroupsOptions;
  readonly names: readonly string[];
  readonly yardstick: Yardstick;
  readonly halves: Halves;
  /** The rows that the measure counts, before any sampling. */
  readonly counted: number;
  readonly least: number;
  readonly tested: readonly Tested[];
}

const NO_ROWS = "No held-out row is in the slice, or none is outside it.";

export function resultOf(study: Study): MethodResult {
  const { task, options, names, yardstick, halves, counted, least, tested } = study;
  const confirmed = tested.filter((slice) => slice.confirmed);
  const used = halves.searched.length + halves.heldOut.length;
  const settings = {
    "Compared by": "each slice against everyone else",
    "Searched for": `${yardstick.worse} ${yardstick.title}`,
    "Searched columns": listOf(names, "and", 60),
    Slices: `up to ${plural(options.depth, "condition")}, and at least ${least.toLocaleString("en-US")} of the searched rows`,
    Rows:
      `${halves.searched.length.toLocaleString("en-US")} searched and ${halves.heldOut.length.toLocaleString("en-US")} held out, ` +
      `${used < counted ? "a seeded sample " : ""}of the ${counted.toLocaleString("en-US")} that the measure counts`,
    Seed: String(task.seed),
  };
  const findings = confirmed.map((slice, rank) => sliceFinding(slice, study, rank === 0));
  return {
    measures: overall(study),
    slices: tested.map((slice) => ({
      at: { subgroup: describe(slice.conditions), confirmed: slice.confirmed },
      measures: [
        exact("count", slice.rows),
        estimated(yardstick.name, slice.inside),
        estimated("subgroup_gap", slice.gap),
      ],
    })),
    views: [...(findings.length > 0 ? findings : [emptyFinding(study)]), ...figures(study)],
    settings: Object.entries(settings).map(([name, value]) => ({ name, value })),
  };
}

function overall(study: Study): Measure[] {
  const { tested } = study;
  const judged = tested.filter(({ gap }) => gap.value !== null);
  if (judged.length === 0) {
    const reason = whyUntested(study);
    return ["subgroup_gap", "confirmed_subgroups"].map((name) =>
      isUniform(study)
        ? exact(name, 0)
        : { name, by: [], value: null, lower: null, upper: null, basis: "estimated", reason },
    );
  }
  const gap = {
    value: Math.max(...judged.map((slice) => slice.gap.value!)),
    lower: Math.max(...tested.map((slice) => slice.gap.lower)),
    upper: Math.max(...tested.map((slice) => slice.gap.upper)),
  };
  return [
    estimated("subgroup_gap", gap),
    exact("confirmed_subgroups", tested.filter((slice) => slice.confirmed).length),
  ];
}

/** Whether there are enough rows to search, and no slice of them can differ from another. */
function isUniform({
  yardstick: { values },
  halves: { searched, heldOut },
  least,
}: Study): boolean {
  const same = (row: number): boolean => values[row] === values[searched[0]];
  return searched.length >= 2 * least && searched.every(same) && heldOut.every(same);
}

function whyUntested(study: Study): string {
  const { tested, halves, least, yardstick } = study;
  if (isUniform(study)) return `Every row used counts alike towards the ${yardstick.title}.`;
  if (tested.length > 0) return NO_ROWS;
  return (
    `Of the ${plural(halves.searched.length, "row")} searched, no slice that fares worse has ${least} inside it and ${least} outside. ` +
    "Give more rows or columns, or a lower `min_group`."
  );
}

function sliceFinding(
  { conditions, rows, inside, outside, gap }: Tested,
  study: Study,
  leads: boolean,
): FindingView {
  const { title, format } = study.yardstick;
  const share = formatNumber(rows / study.halves.heldOut.length, "percent");
  return {
    type: "finding",
    tone: "bad",
    text:
      `Where ${describe(conditions)}, the ${title} is ${formatNumber(inside.value, format)}, ` +
      `against ${formatNumber(outside.value, format)} for everyone else.`,
    detail:
      `Confirmed on ${plural(rows, "row")} that the search did not see (${share} of those held out): worse by ` +
      `${formatNumber(gap.value, gapFormat(format))} (interval ${formatInterval(gap.lower, gap.upper, gapFormat(format))}).` +
      (leads
        ? ` Intervals allow for the ${plural(study.tested.length, "slice")} tested. A slice shows where outcomes are worse, not why.`
        : ""),
    focus: focusOf(conditions),
  };
}

function emptyFinding(study: Study): FindingView {
  const { tested, yardstick, halves } = study;
  if (tested.every(({ gap }) => gap.value === null) && !isUniform(study)) {
    return {
      type: "finding",
      tone: "unsure",
      text: "No slice could be tested.",
      detail: whyUntested(study),
    };
  }
  return {
    type: "finding",
    tone: "neutral",
    text: `No slice is confirmed to have a ${yardstick.worse} ${yardstick.title} than everyone else.`,
    detail:
      tested.length === 0
        ? whyUntested(study)
        : `The search offered ${plural(tested.length, "slice")}, and the ${plural(halves.heldOut.length, "row")} ` +
          `that it did not see bore out none. ` +
          "A small slice, or a small gap, can go unfound.",
  };
}

function figures({ tested, yardstick: { title, format } }: Study): View[] {
  if (tested.length === 0) return [];
  const section = "Slices tested";
  const confirmed = tested.filter((slice) => slice.confirmed);
  const table: View = {
    type: "table",
    section,
    title: `${capitalized(title)} on the held-out rows`,
    caption: "Slices can overlap. One that is not confirmed may be a product of the search alone.",
    columns: [
      { title: "Slice" },
      { title: "Rows", help: "The held-out rows in the slice that the measure counts." },
      { title: "In the slice" },
      { title: "Everyone else" },
      { title: "Worse by" },
      { title: "Confirmed", help: "Whether the gap's whole interval is above zero." },
    ],
    rows: tested.map((slice) => ({
      cells: [
        describe(slice.conditions),
        { value: slice.rows, format: "count" },
        { ...slice.inside, format },
        { value: slice.outside.value, format },
        { ...slice.gap, format: gapFormat(format), tone: slice.confirmed ? "bad" : "unsure" },
        slice.confirmed ? "yes" : "no",
      ],
      ...(!slice.confirmed && { muted: true }),
      focus: focusOf(slice.conditions),
    })),
  };
  const chart: View = {
    type: "intervals",
    section,
    title: "How much worse the confirmed slices fare",
    axis: { label: `Gap in ${title}`, format: gapFormat(format) },
    guides: [{ value: 0, label: "no gap" }],
    points: confirmed.map(({ conditions, gap }) => ({
      label: describe(conditions),
      ...gap,
      tone: "bad",
    })),
  };
  return confirmed.length > 1 ? [table, chart] : [table];
}

function gapFormat(format: NumberFormat): NumberFormat {
  return format === "percent" ? "points" : format;
}

function exact(name: string, value: number): Measure {
  return { name, by: [], value, lower: value, upper: value, basis: "exact" };
}

function estimated(name: string, figure: Limited): Measure {
  return {
    name,
    by: [],
    ...figure,
    basis: "estimated",
    ...(figure.value === null && { reason: NO_ROWS }),
  };
}
