/** A left join that never adds or loses a row. */
import { InputError } from "../contract/errors";
import { matchingColumns } from "../contract/names";
import type { DataPlan } from "../contract/plan";
import { listOf, plural, quoted } from "../contract/words";
import { SqlTable, type TableField } from "./sql-table";
import { ROW } from "./types";

export interface Join {
  readonly table: SqlTable;
  /** Notes how well the keys matched, among the rows that the filters kept. */
  report(kept: SqlTable): Promise<void>;
}

export async function joinTables(
  left: SqlTable,
  right: SqlTable,
  plan: NonNullable<DataPlan["join"]>,
): Promise<Join> {
  const { database } = left;
  if (plan.on.length === 0) {
    throw new InputError(
      `The join to ${quoted(plan.data)} has no key. Add one, such as \`on { id: id }\`.`,
    );
  }
  const leftKeys = plan.on.map((pair) => left.field(left.column(pair.left, "join")));
  const rightKeys = plan.on.map((pair) => right.field(right.column(pair.right, "join")));
  const lookup = database.uniqueName("lookup");
  const [copies, conflict] = [`${lookup}_copies`, `${lookup}_conflict`];
  const keys = rightKeys.map((_, i) => `${lookup}_key${i}`);

  const repeatsKey = (field: TableField): boolean =>
    rightKeys.some(
      (key, i) => key === field && matchingColumns(key.name, [leftKeys[i].name]).length > 0,
    );
  const added = right.parts.fields.filter((field) => !repeatsKey(field));
  const agrees = ({ text }: TableField): string =>
    `(count(${text}) = 0 OR (count(${text}) = count(*) AND min(${text}) = max(${text})))`;
  const values = added.filter((field) => !rightKeys.includes(field));
  const selected = [
    ...rightKeys.map((key, i) => `${keySql(key)} AS ${keys[i]}`),
    `count(*) AS ${copies}`,
    `NOT (${values.map(agrees).join(" AND ") || "true"}) AS ${conflict}`,
    ...added.map((field) => {
      const condition = values.includes(field) ? agrees(field) : "true";
      return `CASE WHEN ${condition} THEN min(${field.stored}) END AS ${field.stored}`;
    }),
  ];
  await database.execute(`
    CREATE TABLE ${lookup} AS SELECT ${selected.join(", ")} FROM ${right.relation}
    GROUP BY ${keys.map((_, i) => i + 1).join(", ")}`);

  const fields = [...left.parts.fields];
  const renamed: string[] = [];
  for (const field of added) {
    let name = field.name;
    while (
      matchingColumns(name, left.columns).length > 0 ||
      (name !== field.name && right.columns.includes(name))
    ) {
      name = `${plan.data}.${name}`;
    }
    if (name !== field.name) renamed.push(name);
    fields.push({ ...field, name, origin: { table: right, name: field.name } });
  }
  if (renamed.length > 0) {
    left.note(
      `Columns of ${right.path} whose names are taken here are called ${listOf(renamed.map(quoted))}.`,
    );
  }
  const on = leftKeys.map((key, i) => `${keySql(key)} = ${keys[i]}`).join(" AND ");
  const relation = `(SELECT * FROM ${left.relation} LEFT JOIN ${lookup} ON ${on})`;
  const table = new SqlTable({ ...left.parts, relation, fields, parent: left, shuffled: true });

  async function report(kept: SqlTable): Promise<void> {
    const key = `concat_ws(', ', ${leftKeys.map(({ text }) => text).join(", ")})`;
    const keyless = `(${leftKeys.map(({ text }) => `${text} IS NULL`).join(" OR ")})`;
    const keyNames = listOf(leftKeys.map(({ name }) => quoted(name)));
    const tally = async (
      condition: string,
    ): Promise<{ rows: number; keys: string; examples: string }> => {
      const found = await database.query<{ key: string; keys: number; total: number }>(`
        SELECT ${key} AS key, count(*) OVER () AS keys, sum(count(*)) OVER () AS total
        FROM ${kept.relation} WHERE ${condition} GROUP BY 1 ORDER BY min(${ROW}) LIMIT 5`);
      const count = found[0]?.keys ?? 0;
      const shown = found.map((row) => quoted(row.key));
      if (count > shown.length)
        shown.push(`${(count - shown.length).toLocaleString("en-US")} more`);
      return { rows: found[0]?.total ?? 0, keys: plural(count, "key"), examples: listOf(shown) };
    };
    const [empty, unmatched, repeated, conflicting] = await Promise.all(
      [
        keyless,
        `${copies} IS NULL AND NOT ${keyless}`,
        `${copies} > 1 AND NOT ${conflict}`,
        conflict,
      ].map(tally),
    );
    if (empty.rows + unmatched.rows === kept.rowCount) {
      const theirs = await database.strings(
        `SELECT concat_ws(', ', ${keys.join(", ")}) FROM ${lookup} ORDER BY 1 LIMIT 3`,
      );
      throw new InputError(
        `${left.path}: no row has a match in ${right.path}. Here ${keyNames} holds ${unmatched.examples || "nothing"}; ` +
          `there the keys are like ${listOf(theirs.map((text) => quoted(text ?? "")))}. ` +
          "Check the columns in `on`, and that both files write keys the same way.",
      );
    }
    const unknown = `so the columns from ${right.path} are unknown there`;
    if (empty.rows > 0)
      left.note(`${keyNames} is empty in ${plural(empty.rows, "row")}, ${unknown}.`);
    if (unmatched.rows > 0) {
      const share = `${unmatched.rows.toLocaleString("en-US")} of ${plural(kept.rowCount, "row")}`;
      left.note(
        `The join found no match for ${share}, ${unknown} (${keyNames}: ${unmatched.examples}).`,
      );
    }
    if (repeated.rows > 0) {
      right.note(
        `Identical rows repeat ${repeated.keys} (${repeated.examples}). Each was joined once.`,
      );
    }
    if (conflicting.rows > 0) {
      right.note(
        `Rows that disagree share ${conflicting.keys} (${conflicting.examples}). ` +
          `The cells on which they disagree are unknown in ${plural(conflicting.rows, "row")} of ${left.path}.`,
      );
    }
    const [{ unkeyed }] = await database.query<{ unkeyed: number | null }>(
      `SELECT sum(${copies}) AS unkeyed FROM ${lookup} WHERE ${keys.map((name) => `${name} IS NULL`).join(" OR ")}`,
    );
    if (unkeyed) right.note(`${plural(unkeyed, "row")} with an empty key could not be joined.`);
  }

  return { table, report };
}

/** Keys match as text, but pandas writes 17 as 17.0 once a column has a gap. */
function keySql({ text }: TableField): string {
  return `(CASE WHEN ends_with(${text}, '.0') THEN regexp_replace(${text}, '^(-?\\d+)\\.0$', '\\1') ELSE ${text} END)`;
}
