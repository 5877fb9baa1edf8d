/** Closing one gap can widen another, so the data's other protected columns are measured too. */
import { InputError } from "../../contract/errors";
import { formatNumber } from "../../contract/format";
import type { Grouping } from "../../contract/plan";
import type { Measure } from "../../contract/report";
import type { FindingView } from "../../contract/views";
import { groupingName, listOf } from "../../contract/words";
import { groupsResult } from "../../methods/groups/audit";
import type { MethodResult } from "../../methods/types";
import { figureOf, worstOf } from "../../methods/figures";
import type { Judgement, Setting } from "./fitter";

const SECTION = "Other protected columns";
const GAPS = ["demographic_parity_difference", "equalized_odds_difference", "ks_distance"];

/**
 * The judgement's audit with those columns added, apart, so that the report still leads with the
 * task's own groups. `columns` are the protected ones that the test rows have.
 */
export async function measureOthers(
  { task, monitor }: Setting,
  { after, baseline, groups }: Judgement,
  names: readonly string[],
  known: readonly Grouping[],
): Promise<{ columns: string[]; groups: MethodResult }> {
  const { data } = after;
  const columns: string[] = [];
  const groupings: Grouping[] = [];
  const warnings = [...(groups.warnings ?? [])];
  for (const name of names) {
    try {
      const column = data.column(name, "protected");
      columns.push(name);
      if (known.some((by) => by.length === 1 && data.column(by[0]) === column)) continue;
      await data.groupColumn(name);
      groupings.push([name]);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      warnings.push(`Gaps by ${name} are not measured. ${error.message}`);
    }
  }
  if (groupings.length === 0) return { columns, groups: { ...groups, warnings } };

  const unjudged = { ...task, requirements: [] };
  const more = await groupsResult({
    task: unjudged,
    outcomes: after,
    groupings,
    baseline,
    monitor,
  });
  const grouped = (measures: readonly Measure[] = []): Measure[] =>
    measures.filter(({ by }) => by.length > 0);
  const before = grouped(more.slices?.find(({ at }) => "baseline" in at)?.measures);
  const shown = new Set(groups.views.map((view) => JSON.stringify(view)));
  const views = more.views.filter((view) => !shown.has(JSON.stringify(view)));
  return {
    columns,
    groups: {
      ...groups,
      measures: [...groups.measures, ...grouped(more.measures)],
      slices: groups.slices?.map((slice) =>
        "baseline" in slice.at ? { ...slice, measures: [...slice.measures, ...before] } : slice,
      ),
      warnings: [...warnings, ...(more.warnings ?? [])],
      views: [
        ...groups.views,
        ...growth(groupings, before, more.measures),
        ...views.map((view) => ({ ...view, section: SECTION })),
      ],
    },
  };
}

function growth(
  groupings: readonly Grouping[],
  before: readonly Measure[],
  after: readonly Measure[],
): FindingView[] {
  const grown = groupings.flatMap((by) =>
    GAPS.flatMap((measure) => {
      const figure = figureOf({ measure, by, op: "<=" });
      const [then, now] = [before, after].map(
        (measures) => worstOf(figure, measures)?.value ?? NaN,
      );
      const [from, to] = [then, now].map((value) => formatNumber(value, figure.format));
      if (!(now > then) || from === to) return [];
      const change = worstOf({ ...figure, measure: `change(${measure})` }, after);
      const text = `${measure} by ${groupingName(by)} (from ${from} to ${to})`;
      return [{ text, sure: (change?.lower ?? 0) > 0 }];
    }),
  );
  if (grown.length === 0) return [];
  const sure = grown.some((each) => each.sure);
  return [
    {
      type: "finding",
      tone: sure ? "bad" : "unsure",
      text: `Gaps grew in columns that this task does not aim at: ${listOf(grown.map(({ text }) => text))}.`,
      detail: `${sure ? "At least one change is beyond chance." : "This could be chance."} To hold them too, add the columns to \`by\`.`,
    },
  ];
}
