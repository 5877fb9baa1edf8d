import type { ColumnFacts, TableFacts } from "../../contract/facts";
import { listOf, plural } from "../../contract/words";
import { ALSO_PROTECTED, likeliest, PROTECTED_KINDS, says, wordsOf } from "./vocabulary";

/** A column with more values than this makes groups too small to be worth ticking unasked. */
const MOST_GROUPS = 20;

export interface ProtectedOption {
  readonly column: string;
  /** Its values, or how many there are. */
  readonly summary: string;
  /** Its name suggests a protected attribute. */
  readonly likely: boolean;
  readonly ticked: boolean;
}

/** Every column that can form groups, the likely ones first. */
export function protectedOptions(table: TableFacts): ProtectedOption[] {
  const columns = table.columns.filter((column) => column.distinct > 1);
  const bestOf = (kind: RegExp): ColumnFacts | undefined =>
    likeliest(columns, (column) =>
      says(column.name, kind) && column.distinct <= MOST_GROUPS
        ? (column.type === "text" ? 1 : 0) + 1 / wordsOf(column.name).length
        : 0,
    );
  const main = PROTECTED_KINDS.map(bestOf).filter((column) => column !== undefined);
  const ticked = main.length > 0 ? main : [bestOf(ALSO_PROTECTED)];
  const options = [...new Set([...main, ...columns])].map((column) => ({
    column: column.name,
    summary: summarise(column),
    likely: [...PROTECTED_KINDS, ALSO_PROTECTED].some((kind) => says(column.name, kind)),
    ticked: ticked.includes(column),
  }));
  return options.sort((a, b) => Number(b.likely) - Number(a.likely));
}

function summarise(column: ColumnFacts): string {
  if (column.distinct <= MOST_GROUPS && column.distinct === column.values.length) {
    const values = column.values.map(({ value }) => value);
    return listOf(values, "and", 5);
  }
  const count = plural(column.distinct, "value");
  return column.range ? `${count}, each its own group; a spec can band them with cuts` : count;
}
