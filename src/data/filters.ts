/** `where` and `exclude`. */
import { InputError } from "../contract/errors";
import type { DataPlan, RowFilter } from "../contract/plan";
import { didYouMean, listOf, plural, quoted } from "../contract/words";
import { meansCell, spellingKey } from "./spelling";
import { sqlNumber, sqlText } from "./sql";
import type { SqlTable } from "./sql-table";

/** Values fetched to look for a near one. A listed value is found however rare it is. */
const MOST_VALUES = 5000;

/** Each filter's note counts the rows that it removes from those that earlier filters left. */
export async function applyFilters(whole: SqlTable, plan: DataPlan): Promise<SqlTable> {
  const steps = [
    ...(plan.where ?? []).map((filter) => ({ filter, keyword: "where" })),
    ...(plan.exclude ?? []).map((filter) => ({ filter, keyword: "exclude" })),
  ];
  // Lists go first, so that a bound never trips over text in a row that is left out anyway.
  steps.sort((a, b) => Number(hasBounds(a.filter)) - Number(hasBounds(b.filter)));

  let table = whole;
  for (const { filter, keyword } of steps) {
    const column = table.column(filter.column, "filter");
    const terms = [
      ...(filter.values ?? []).map(quoted),
      ...(filter.bounds ?? []).map(({ op, limit }) => `${op} ${limit}`),
    ];
    const written = `\`${keyword} { ${filter.column}: ${terms.join(", ")} }\``;
    const text = table.textSql(column);
    const cells = await listedCells(whole, column, filter.values ?? [], written);
    const listed =
      cells.length > 0 ? `coalesce(${text} IN (${cells.map(sqlText).join(", ")}), false)` : "false";
    let holds = filter.values?.includes("") ? `(${listed} OR ${text} IS NULL)` : listed;
    let missing = filter.values?.includes("") ? "false" : `${text} IS NULL`;
    if (hasBounds(filter)) {
      // The count of these rows is not needed; -1 only says that it may differ from the table's.
      const number = await (cells.length > 0 ? table.where(`NOT ${listed}`, -1) : table).numberSql(
        column,
      );
      const bounds = (filter.bounds ?? []).map(
        ({ op, limit }) => `${number} ${op} ${sqlNumber(limit)}`,
      );
      missing = `${number} IS NULL AND NOT ${holds}`;
      holds = `(${holds} OR coalesce(${bounds.join(" AND ")}, false))`;
    }
    const keeps = keyword === "where" ? holds : `NOT ${holds}`;
    const [counts] = await table.database.query<{ kept: number; missing: number }>(`
      SELECT count(*) FILTER (WHERE ${keeps}) AS kept, count(*) FILTER (WHERE ${missing}) AS missing
      FROM ${table.relation}`);
    if (counts.kept === 0) {
      const found = (await table.values(column, 13)).map(({ value }) =>
        value === null ? "empty cells" : quoted(value),
      );
      const near = filter.values?.find((value) => !cells.includes(value));
      const others = (await table.values(column, MOST_VALUES)).flatMap(({ value }) => value ?? []);
      throw new InputError(
        `${table.path}: ${written} leaves none of ${plural(table.rowCount, "row")}. They have ` +
          `${found.length > 12 ? `${found.slice(0, 12).join(", ")} and more` : listOf(found)} in ${quoted(column)}.` +
          ((near !== undefined && didYouMean(near, others)) || " Change or remove the filter."),
      );
    }
    const removed = (table.rowCount - counts.kept).toLocaleString("en-US");
    const empty = `${plural(counts.missing, "row")} with no value in ${quoted(column)}`;
    const aside =
      counts.missing === 0
        ? ""
        : keyword === "where"
          ? `, including ${empty}`
          : `, and kept ${empty}`;
    table.note(`${written} left out ${removed} of ${plural(table.rowCount, "row")}${aside}.`);
    table = table.where(keeps, counts.kept);
  }
  return table;
}

function hasBounds(filter: RowFilter): boolean {
  return (filter.bounds?.length ?? 0) > 0;
}

/** The cells that a filter's values mean. Says so when one means none, or misses another spelling. */
async function listedCells(
  table: SqlTable,
  column: string,
  values: readonly string[],
  written: string,
): Promise<string[]> {
  if (values.length === 0) return [];
  const text = table.textSql(column);
  const spellings = values.flatMap((value) => [value, `${value}.0`, value.replace(/\.0+$/, "")]);
  const frequent = (await table.values(column, MOST_VALUES)).flatMap(({ value }) => value ?? []);
  const rare =
    frequent.length < MOST_VALUES - 1
      ? []
      : await table.database.query<{ cell: string }>(`
          SELECT DISTINCT ${text} AS cell FROM ${table.relation} WHERE ${text} IN (${spellings.map(sqlText).join(", ")})`);
  const present = [...new Set([...frequent, ...rare.map(({ cell }) => cell)])];
  const cells = present.filter((cell) => values.some((value) => meansCell(value, cell)));
  const others = present.filter((cell) => !cells.includes(cell));
  const otherKeys = others.map(spellingKey);
  for (const value of values.filter(Boolean)) {
    const key = spellingKey(value);
    const variants = listOf(others.filter((_, i) => otherKeys[i] === key).map(quoted), "or");
    const absent = `${written} names ${quoted(value)}, which is not in the column ${quoted(column)}.`;
    if (cells.some((cell) => meansCell(value, cell))) {
      if (variants)
        table.note(
          `${written} does not cover the spelling ${variants}. List it too if it means the same.`,
        );
    } else if (variants) {
      throw new InputError(`${table.path}: ${absent} Did you mean ${variants}?`);
    } else {
      table.note(absent + didYouMean(value, others));
    }
  }
  return cells;
}
