/** Tables with a row for each group, built a column at a time. */
import { findMeasure } from "../../contract/measures";
import type { Measure } from "../../contract/report";
import type { Cell, TableView } from "../../contract/views";
import { groupName } from "../../contract/words";
import type { Comparison } from "../../measures/comparison";
import { measureCell } from "../cells";
import type { Guide } from "./guide";
import { focusOn } from "./wording";

export interface Column {
  readonly title: string;
  readonly help?: string;
  /** One for each group; none where the outcomes do not allow the measure. */
  readonly cells: readonly Cell[];
}

export function groupTable(
  comparison: Comparison,
  title: string,
  columns: readonly Column[],
): TableView[] {
  const { grouping, compared, tally } = comparison;
  const filled = columns.filter(({ cells }) => cells.length > 0);
  if (filled.length === 0) return [];
  const counts = (of: (index: number) => number): Cell[] =>
    grouping.groups.map((_, index) => ({ value: Math.round(of(index)), format: "count" }));
  const sizes: Column[] = [
    {
      title: grouping.alternative ? "Expected rows" : "Rows",
      cells: counts((index) => grouping.groups[index].count),
    },
  ];
  if (tally.outcomes.weight) {
    const help = "How many unweighted rows would be as informative. Rates are weighted.";
    sizes.push({
      title: "Effective rows",
      help,
      cells: counts((index) => comparison.effectiveSize(index)),
    });
  }
  const shown = [...sizes, ...filled];
  const rows = grouping.groups.map(({ key }, index) => ({
    cells: [groupName(key) || "Everyone", ...shown.map(({ cells }) => cells[index])],
    ...(!compared.includes(index) && { muted: true }),
    ...focusOn(grouping, key),
  }));
  const heads = shown.map(({ title, help }) => ({ title, help }));
  return [{ type: "table", title, columns: [{ title: "Group" }, ...heads], rows }];
}

export function measureColumns(comparison: Comparison, names: readonly string[]): Column[] {
  return names.map((name) => {
    const { title, definition, format } = findMeasure(name)!;
    return {
      title,
      help: definition,
      cells: comparison.measure(name).map((each) => measureCell(each, format)),
    };
  });
}

export function ratioColumn(comparison: Comparison, guide: Guide): Column {
  const reference = comparison.reference();
  const cell = (ratio: Measure, index: number): Cell => {
    if (ratio.compared === false) return { text: "not compared", note: ratio.reason };
    if (index === reference && ratio.value !== null) return { text: "reference" };
    return { ...measureCell(ratio, "ratio"), tone: guide.toneOf(ratio) };
  };
  return {
    title: comparison.hasFixedReference() ? "Ratio to reference" : "Ratio to highest",
    help: findMeasure("impact_ratio")!.definition,
    cells: comparison.measure("impact_ratio").map(cell),
  };
}
