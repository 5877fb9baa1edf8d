/** Reads and checks the columns that give each row's probability of being in each group. */
import { InputError } from "../../contract/errors";
import { matchingColumns } from "../../contract/names";
import type { GroupRule, Grouping } from "../../contract/plan";
import { listOf, plural, quoted } from "../../contract/words";
import { ROW, type Dataset, type GroupColumn } from "../../data/types";
import { labelSql, variablesOf, type Variable } from "../cells";
import { outcomeArrays, type Outcomes } from "../outcomes";

/** Probabilities written to two places can miss a total of 1 by about this much. */
const ROUNDING = 0.03;

/** One attribute that is known only by probabilities. */
export interface Attribute {
  /** A last null stands for the groups that are not listed, where the probabilities leave room for any. */
  readonly groups: readonly (string | null)[];
  /** For each group. They add up to 1, or are NaN in a row that lacks any. */
  readonly shares: readonly Float64Array[];
}

/** Every array has an entry for each row of the dataset. */
export interface Memberships {
  readonly outcomes: Outcomes;
  readonly by: Grouping;
  readonly columns: readonly GroupColumn[];
  /** For each column of `by`, its probabilities or each row's position among its values. */
  readonly sources: readonly (Attribute | Int32Array)[];
  /** The positions of the rows that are judged and have probabilities, by their value of the control. */
  readonly strata: ReadonlyMap<string | null, number[]>;
  readonly weight: Float64Array;
  readonly label: Float64Array;
  readonly variables: Partial<Record<Variable, Float64Array>>;
  readonly warnings: readonly string[];
}

export function probabilityRule(data: Dataset, name: string): GroupRule | undefined {
  return data.plan.groups?.find(
    (rule) => rule.probabilities && matchingColumns(name, [rule.column]).length > 0,
  );
}

export async function readMemberships(
  outcomes: Outcomes,
  by: Grouping,
  control: string | undefined,
): Promise<Memberships> {
  const { data } = outcomes;
  const expressions = Object.entries(variablesOf(outcomes));
  const [weight, label, ...arrays] = await outcomeArrays(outcomes, [
    outcomes.weight ?? "1",
    labelSql(outcomes),
    ...expressions.map(([, sql]) => sql),
  ]);
  let rows = [...weight.keys()].filter((row) => !Number.isNaN(weight[row]));
  const [columns, sources, warnings] = [
    [] as GroupColumn[],
    [] as (Attribute | Int32Array)[],
    [] as string[],
  ];
  for (const name of by) {
    const rule = probabilityRule(data, name);
    if (!rule) {
      columns.push(await data.groupColumn(name));
      sources.push(await data.groupCodes(name));
      continue;
    }
    columns.push(columnOf(rule, name));
    const attribute = await readAttribute(data, rule);
    sources.push(attribute);
    const isComplete = (row: number): boolean => !Number.isNaN(attribute.shares[0][row]);
    const lacking = weight.filter((w, row) => !Number.isNaN(w) && !isComplete(row)).length;
    rows = rows.filter(isComplete);
    if (lacking > 0) {
      warnings.push(
        `A probability of ${name} is missing in ${plural(lacking, "row")}. Such rows count overall, but in no group by ${name}.`,
      );
    }
    if (attribute.groups.includes(null)) {
      warnings.push(
        `The probabilities of ${name} add up to less than 1. The rest is shown as an unknown group, and not compared.`,
      );
    }
  }

  const strata = new Map<string | null, number[]>();
  const values = control === undefined ? [] : (await data.groupColumn(control)).values;
  const codes = control === undefined ? undefined : await data.groupCodes(control);
  for (const row of rows) {
    const value = values[codes?.[row] ?? -1] ?? null;
    if (!strata.has(value)) strata.set(value, []);
    strata.get(value)!.push(row);
  }
  const variables = Object.fromEntries(expressions.map(([name], at) => [name, arrays[at]]));
  return { outcomes, by, columns, sources, strata, weight, label, variables, warnings };
}

function columnOf(rule: GroupRule, name: string): GroupColumn {
  const values = rule.probabilities!.map(({ group }) => group);
  const { reference = "highest" } = rule;
  const subject = `The probabilities of ${quoted(name)}`;
  if (rule.cuts?.length || rule.merge?.length) {
    throw new InputError(
      `${subject} cannot be used with \`cuts\` or \`merge\`. Add up the columns in the file instead.`,
    );
  }
  if (values.length < 2 || new Set(values).size < values.length) {
    throw new InputError(
      `${subject} are for ${listOf(values.map(quoted)) || "no group"}. Name at least two groups, once each.`,
    );
  }
  if (typeof reference !== "string" && !values.includes(reference.group)) {
    throw new InputError(
      `The reference group ${quoted(reference.group)} is not a group of ${quoted(name)}. Choose from ${listOf(values.map(quoted), "or")}.`,
    );
  }
  return { name, sql: "NULL", values, reference };
}

async function readAttribute(data: Dataset, rule: GroupRule): Promise<Attribute> {
  const names = rule.probabilities!.map(({ column }) => data.column(column, "probability"));
  const repeated = names.find((name, at) => names.indexOf(name) < at);
  if (repeated !== undefined) {
    throw new InputError(
      `${data.path}: the column ${quoted(repeated)} is the probability of two groups of ${quoted(rule.column)}. Give each its own.`,
    );
  }
  const refuse = async (
    sql: string,
    condition: string,
    say: (value: number) => string,
    advice: string,
  ): Promise<void> => {
    const [first] = await data.database.query<{ value: number }>(
      `SELECT ${sql} AS value FROM ${data.relation} WHERE ${sql} ${condition} ORDER BY ${ROW} LIMIT 1`,
    );
    if (!first) return;
    const place = await data.locate(`${sql} ${condition}`);
    throw new InputError(
      `${data.path}: ${say(Number(first.value.toPrecision(6)))} at ${place}. ${advice}`,
    );
  };
  const sql: string[] = [];
  for (const name of names) {
    sql.push(await data.numberSql(name));
    await refuse(
      sql.at(-1)!,
      "NOT BETWEEN 0 AND 1",
      (value) => `the probability column ${quoted(name)} has ${value}`,
      "Write probabilities from 0 to 1, not percentages.",
    );
  }
  await refuse(
    `(${sql.join(" + ")})`,
    `> ${1 + ROUNDING}`,
    (value) => `the probabilities of ${quoted(rule.column)} add up to ${value}`,
    "Name groups that do not overlap, so that they add up to at most 1.",
  );

  const listed = await Promise.all(names.map((name) => data.numbers(name)));
  const totals = listed[0].map((_, row) => listed.reduce((sum, share) => sum + share[row], 0));
  const hasRest = totals.some((total) => total < 1 - ROUNDING);
  const shares = listed.map((share) =>
    share.map((value, row) => value / (hasRest ? Math.max(1, totals[row]) : totals[row])),
  );
  const groups = rule.probabilities!.map(({ group }) => group);
  return hasRest
    ? {
        groups: [...groups, null],
        shares: [...shares, totals.map((total) => Math.max(0, 1 - total))],
      }
    : { groups, shares };
}
