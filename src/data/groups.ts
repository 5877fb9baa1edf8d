/** Turns a column's values into groups. */
import { InputError } from "../contract/errors";
import { LIMITS } from "../contract/limits";
import type { GroupRule } from "../contract/plan";
import { didYouMean, listOf, plural, quoted } from "../contract/words";
import { isMissingWord } from "./number-text";
import { valuesAtRanks } from "./order-statistics";
import { lookAlike, meansCell, spellingKey } from "./spelling";
import { sqlNumber, sqlText } from "./sql";
import type { SqlTable } from "./sql-table";
import { countRows } from "./staging";
import type { GroupColumn } from "./types";

/** More distinct numbers than this are a measurement, unless they look like codes. */
const MOST_NUMBERS = 50;
const UNSEEN = ", where the difference is an invisible character or how an accent is encoded";
const UNKNOWN = new RegExp(
  "^(unknown|unk|undisclosed|unspecified|declined|refused|prefer not to (say|answer)|" +
    "not (known|stated|provided|available|specified|reported))$",
  "i",
);

export async function buildGroupColumn(
  table: SqlTable,
  column: string,
  rule: GroupRule | undefined,
): Promise<GroupColumn> {
  const bands = rule?.cuts?.length ? await bandsOf(table, column, rule.cuts) : undefined;
  let sql = bands?.sql ?? table.textSql(column);
  const found = await table.database.query<{ value: string | null; count: number }>(`
    SELECT ${sql} AS value, count(*) AS count FROM ${table.relation} GROUP BY 1 LIMIT ${LIMITS.groups + 2}`);
  const counts = new Map(
    found.flatMap(({ value, count }) => (value === null ? [] : [[value, count] as const])),
  );
  let values =
    bands?.labels.filter((label) => counts.has(label)) ?? [...counts.keys()].sort(naturalOrder);
  if (!bands) await checkFewEnough(table, column, values, Boolean(rule?.merge?.length));

  const merged = mergedNames(table, column, values, rule?.merge ?? []);
  if (merged.size > 0) {
    const cases = [...new Set(merged.values())].map((name) => {
      const members = [...merged.keys()].filter((value) => merged.get(value) === name);
      return `WHEN ${sql} IN (${members.map(sqlText).join(", ")}) THEN ${sqlText(name)}`;
    });
    sql = `(CASE ${cases.join(" ")} ELSE ${sql} END)`;
  }
  if (!bands) {
    const unmerged = values.filter((value) => !merged.has(value));
    noteDoubtfulValues(table, column, unmerged, merged, counts);
  }
  values = [...new Set(values.map((value) => merged.get(value) ?? value))];
  if (!bands && merged.size > 0) values.sort(naturalOrder);
  return { name: column, sql, values, reference: referenceOf(table, column, values, rule) };
}

async function bandsOf(
  table: SqlTable,
  column: string,
  cuts: readonly number[],
): Promise<{ sql: string; labels: string[] }> {
  if (cuts.some((cut, i) => i > 0 && cut <= cuts[i - 1])) {
    throw new InputError(
      `The cuts of ${quoted(column)} are ${cuts.join(", ")}. List them once each, in ascending order.`,
    );
  }
  const number = await table.numberSql(column);
  const labels = cuts.map((cut, i) => (i === 0 ? `< ${cut}` : `${cuts[i - 1]} to < ${cut}`));
  const cases = cuts.map(
    (cut, i) => `WHEN ${number} < ${sqlNumber(cut)} THEN ${sqlText(labels[i])}`,
  );
  const top = `>= ${cuts.at(-1)}`;
  const sql = `(CASE ${cases.join(" ")} WHEN ${number} IS NOT NULL THEN ${sqlText(top)} END)`;
  return { sql, labels: [...labels, top] };
}

async function checkFewEnough(
  table: SqlTable,
  column: string,
  values: readonly string[],
  merges: boolean,
): Promise<void> {
  if (values.length <= MOST_NUMBERS) return;
  const tooMany = values.length > LIMITS.groups;
  const count = tooMany
    ? `over ${plural(LIMITS.groups, "different value")}`
    : plural(values.length, "different value");
  const present = values.filter((value) => !isMissingWord(value));
  // Postcodes and branch numbers have one length, and many rows share each.
  const codes =
    present.every((value) => /^\d{3,}$/.test(value) && value.length === present[0].length) &&
    table.rowCount >= 5 * values.length &&
    !/age|year|birth|income|score/i.test(column);
  if ((tooMany || (!codes && !merges)) && (await table.isNumeric(column))) {
    const number = await table.numberSql(column);
    const numbers = `(SELECT ${number} AS value FROM ${table.relation} WHERE ${number} IS NOT NULL)`;
    const total = await countRows(table.database, numbers);
    const ranks = [0.25, 0.5, 0.75].map((share) => Math.ceil(share * total));
    const quartiles = [...new Set(await valuesAtRanks(table.database, numbers, ranks))];
    const name = /^[\p{L}_][\p{L}\d_-]*$/u.test(column) ? column : quoted(column);
    throw new InputError(
      `${table.path}: the column ${quoted(column)} holds numbers with ${count}, too many to compare as groups. ` +
        `Divide it into bands in a spec, such as \`groups { ${name} { cuts: ${quartiles.join(", ")} } }\`.`,
    );
  }
  if (tooMany) {
    throw new InputError(
      `${table.path}: the column ${quoted(column)} has ${count}, too many to compare as groups. Choose a column of categories.`,
    );
  }
}

/** The merged group of each value that is in one. */
function mergedNames(
  table: SqlTable,
  column: string,
  values: readonly string[],
  merges: NonNullable<GroupRule["merge"]>,
): Map<string, string> {
  const names = new Map<string, string>();
  const listed = merges.flatMap((merge) => merge.values);
  for (const { name, values: members } of merges) {
    if (name === "")
      throw new InputError(`A merged group of ${quoted(column)} has no name. Give it one.`);
    for (const member of members) {
      const cells = values.filter((value) => meansCell(member, value));
      if (cells.length === 0) {
        const advice = didYouMean(
          member,
          values.filter((value) => !listed.includes(value)),
        );
        table.note(
          `The group ${quoted(name)} merges ${quoted(member)}, which is not in the column ${quoted(column)}.${advice}`,
        );
      }
      for (const cell of cells) {
        const earlier = names.get(cell) ?? name;
        if (earlier !== name) {
          throw new InputError(
            `In ${quoted(column)}, ${quoted(cell)} is merged into both ${quoted(earlier)} and ${quoted(name)}. Keep one.`,
          );
        }
        names.set(cell, name);
      }
    }
  }
  return names;
}

/** Points out values that may not be the groups they seem to be. Only a spec merges them. */
function noteDoubtfulValues(
  table: SqlTable,
  column: string,
  values: readonly string[],
  merged: ReadonlyMap<string, string>,
  counts: ReadonlyMap<string, number>,
): void {
  const counted = (value: string): string =>
    `${quoted(value)} (${plural(counts.get(value) ?? 0, "row")})`;
  const spellings = new Map<string, string[]>();
  for (const value of [...values, ...merged.keys()]) {
    const key = spellingKey(value);
    spellings.set(key, [...(spellings.get(key) ?? []), value]);
  }
  const variants = [...spellings.values()].filter(
    (alike) => new Set(alike.map((value) => merged.get(value) ?? value)).size > 1,
  );
  if (variants.length > 0) {
    const shown = variants
      .slice(0, 5)
      .map((alike) => listOf(alike.map(counted)) + (lookAlike(alike) ? UNSEEN : ""));
    if (variants.length > 5) shown.push(`and ${variants.length - 5} more`);
    table.note(
      `In the column ${quoted(column)}, these are separate groups but differ only in spelling: ${shown.join("; ")}. ` +
        "If they mean the same, correct the file or use `merge`.",
    );
  }
  const unknown = values.filter((value) => isMissingWord(value) || UNKNOWN.test(value));
  if (unknown.length > 0) {
    table.note(
      `In the column ${quoted(column)}, ${listOf(unknown.map(counted))} may mean unknown, but ` +
        `${unknown.length > 1 ? "are compared as groups" : "is compared as a group"}. Only empty cells count as unknown.`,
    );
  }
}

function referenceOf(
  table: SqlTable,
  column: string,
  values: readonly string[],
  rule: GroupRule | undefined,
): GroupColumn["reference"] {
  const reference = rule?.reference ?? "highest";
  if (typeof reference === "string" || values.includes(reference.group)) return reference;
  const group = values.find((value) => meansCell(reference.group, value));
  if (group !== undefined) return { group };
  throw new InputError(
    `${table.path}: the reference group ${quoted(reference.group)} is not a group of ${quoted(column)}.` +
      `${didYouMean(reference.group, values)} Choose from ${listOf(values.map(quoted), "or")}.`,
  );
}

let collator: Intl.Collator | undefined;

/** Numbers by value, then text with "2" before "10". The same in every locale. */
function naturalOrder(a: string, b: string): number {
  const [x, y] = [Number(a), Number(b)];
  if (Number.isFinite(x) !== Number.isFinite(y)) return Number.isFinite(x) ? -1 : 1;
  collator ??= new Intl.Collator("en", { numeric: true });
  return (Number.isFinite(x) ? x - y : collator.compare(a, b)) || (a < b ? -1 : 1);
}
