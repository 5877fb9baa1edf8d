/** The groups compared within each value of a control column, and what pooling them would miss. */
import { formatInterval, formatNumber } from "../../contract/format";
import type { TaskPlan } from "../../contract/plan";
import type { Cell, TableView } from "../../contract/views";
import { groupName, groupingName, listOf, placeName, plural } from "../../contract/words";
import type { Changes } from "../../measures/change/changes";
import type { Comparison } from "../../measures/comparison";
import { FAVOURABLE_RATE } from "../../measures/estimates";
import type { GroupMeasures } from "../../measures/group-measures";
import { differenceInterval } from "../../measures/pairs";
import { meets } from "../../measures/verdict";
import { measureCell } from "../cells";
import { ratioColumn } from "./columns";
import { guideFor } from "./guide";
import { judged, type Part } from "./part";
import { finding, focusOn, nameOf } from "./wording";

/** One grouping within one value of the control. Its groups are at the same positions as when pooled. */
interface Within {
  readonly value: string | null;
  readonly place: string;
  readonly comparison: Comparison;
}

export function controlPart(
  control: string,
  pooled: GroupMeasures,
  strata: ReadonlyMap<string | null, GroupMeasures>,
  changes: ReadonlyMap<string | null, Changes> | undefined,
  task: TaskPlan,
): Part {
  const slices = [...strata].map(([value, measured]) => ({
    at: { [control]: value },
    ...judged(measured, changes?.get(value)),
  }));
  const warnings: string[] = [];
  const tables: TableView[] = [];
  pooled.comparisons.forEach((whole, at) => {
    const within = [...strata].map(([value, { comparisons }]) => ({
      value,
      place: placeName({ [control]: value }),
      comparison: comparisons[at],
    }));
    if (at === 0 && pooled.comparisons.length > 1) return;
    const known = within.filter(({ value }) => value !== null);
    tables.push(controlTable(control, whole, within, task));
    warnings.push(...hiddenGaps(whole, known, task), ...reversal(control, whole, known));
  });
  const unknown = strata.get(null)?.comparisons[0].tally.count;
  const unplaced = `The control ${control} is missing in ${plural(unknown ?? 0, "row")}. Such rows are pooled and shown, but not judged on their own.`;
  return {
    strata: slices.filter(({ at }) => at[control] !== null),
    slices: slices.filter(({ at }) => at[control] === null),
    warnings: [...warnings, ...(unknown ? [unplaced] : [])],
    views: [
      ...warnings.slice(0, 1).map((warning) => finding(warning, "unsure")),
      ...tables.map((table) => ({ ...table, section: `Within ${control}` })),
    ],
  };
}

/** Groups that reach the guide when pooled, and within some value miss it by a gap beyond chance. */
function hiddenGaps(whole: Comparison, within: readonly Within[], task: TaskPlan): string[] {
  const guide = guideFor(task, whole);
  const show = (value: number | null): string => formatNumber(value, "ratio", [guide.limit]);
  const hidden = whole.measure("impact_ratio").flatMap((pooled, index) => {
    if (pooled.value === null || !meets(pooled.value, guide)) return [];
    const low = within.flatMap(({ place, comparison }) => {
      const { value, lower, upper } = comparison.measure("impact_ratio")[index];
      return value !== null && !meets(value, guide) && (upper ?? Infinity) < 1
        ? [`${show(value)} (${formatInterval(lower, upper, "ratio", [guide.limit])}) at ${place}`]
        : [];
    });
    if (low.length === 0) return [];
    return [
      `${nameOf(whole, index)} has an impact ratio of ${show(pooled.value)} overall, but ${listOf(low, "and", 3)}`,
    ];
  });
  if (hidden.length === 0) return [];
  const more = hidden.length > 2 ? `; likewise ${plural(hidden.length - 2, "more group")}` : "";
  return [
    `Pooling hides a gap by ${groupingName(whole.grouping.by)}: ${hidden.slice(0, 2).join("; ")}${more}.`,
  ];
}

/** The pooled lowest group is ahead of the highest in every value, or in some beyond chance. */
function reversal(control: string, whole: Comparison, within: readonly Within[]): string[] {
  const name = rateName(whole);
  const pooled = whole.estimatesOf(name);
  const order = whole.compared
    .filter((index) => (pooled?.[index].value ?? null) !== null)
    .sort((a, b) => pooled![a].value! - pooled![b].value!);
  const [low, high] = [order[0], order.at(-1)!];
  if (order.length < 2 || pooled![low].value === pooled![high].value) return [];
  const shared = within.flatMap(({ place, comparison }) => {
    const [a, b] = [low, high].map((index) => comparison.estimatesOf(name)![index]);
    const both = comparison.compared.includes(low) && comparison.compared.includes(high);
    return both && a.value !== null && b.value !== null ? [{ place, a, b }] : [];
  });
  const tail = (1 - whole.settings.confidence) / (2 * shared.length);
  const clear = shared
    .filter(({ a, b }) => differenceInterval(a, b, tail).lower > 0)
    .map(({ place }) => place);
  const always = shared.length > 1 && shared.every(({ a, b }) => a.value! > b.value!);
  if (!always && clear.length === 0) return [];
  const what = name === FAVOURABLE_RATE ? "rate of favourable decisions" : "mean prediction";
  return [
    `Pooling reverses a gap by ${groupingName(whole.grouping.by)}: ${nameOf(whole, low)} has a lower ${what} than ` +
      `${nameOf(whole, high)} overall, but a higher one ${always ? `in every ${control} that has both` : `at ${listOf(clear, "and", 3)}`}.`,
  ];
}

function rateName({ tally }: Comparison): string {
  return tally.outcomes.positive ? FAVOURABLE_RATE : "mean_prediction";
}

function controlTable(
  control: string,
  whole: Comparison,
  within: readonly Within[],
  task: TaskPlan,
): TableView {
  const { by } = whole.grouping;
  const guide = guideFor(task, whole);
  const { positive, score } = whole.tally.outcomes;
  const name = positive || score ? rateName(whole) : "accuracy";
  const rowsOf = (
    label: string,
    comparison: Comparison,
    value?: string | null,
  ): TableView["rows"] => {
    const { grouping, compared } = comparison;
    const [rates, ratios] = [comparison.measure(name), ratioColumn(comparison, guide).cells];
    return grouping.groups.flatMap(({ key, count }, index) => {
      if (count === 0) return [];
      const figures: Cell[] = [
        ...rates
          .slice(index, index + 1)
          .map((rate) => measureCell(rate, name === "mean_prediction" ? "number" : "percent")),
        ...ratios.slice(index, index + 1),
      ];
      const groups = focusOn(grouping, key).focus?.groups;
      return {
        cells: [
          label,
          groupName(key) || "Everyone",
          { value: count, format: "count" as const },
          ...figures,
        ],
        ...((value === null || !compared.includes(index)) && { muted: true }),
        ...(groups && {
          focus: { groups: value === undefined ? groups : [...groups, { column: control, value }] },
        }),
      };
    });
  };
  const ratio = ratioColumn(whole, guide);
  const rate = positive ? "Favourable decisions" : score ? "Mean prediction" : "Accuracy";
  return {
    type: "table",
    title: `${by.length > 0 ? `By ${groupingName(by)}` : "Everyone"}, within each ${control}`,
    caption:
      "Requirements must hold pooled and in each value. A control explains a gap only if it is itself a fair ground for the decision.",
    columns: [
      { title: control },
      { title: "Group" },
      { title: "Rows" },
      ...(whole.measure(name).length > 0 ? [{ title: rate }] : []),
      ...(ratio.cells.length > 0 ? [{ title: ratio.title, help: ratio.help }] : []),
    ],
    rows: [
      ...rowsOf("(pooled)", whole),
      ...within.flatMap(({ value, comparison }) => rowsOf(groupName([value]), comparison, value)),
    ],
  };
}
