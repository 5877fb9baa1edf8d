import { resolve } from "node:path";
import { InputError } from "../contract/errors";
import { matchingColumns } from "../contract/names";
import type { DataPlan, GroupRule } from "../contract/plan";
import { type Monitor, UNMONITORED } from "../contract/progress";
import { needsRows } from "../contract/warehouse";
import { didYouMean, quoted } from "../contract/words";
import { applyFilters } from "./filters";
import { buildGroupColumn } from "./groups";
import { joinTables } from "./join";
import { SqlTable, type TableParts } from "./sql-table";
import { openSqlTable } from "./table";
import { type Database, type Dataset, type GroupColumn, ROW } from "./types";

/**
 * Opens the data block called `name`, and those of `blocks` that it joins. `only` promises that no
 * column will be asked for but these and those the block names, which loads a wide CSV faster.
 */
export function openDataset(
  database: Database,
  name: string,
  blocks: readonly DataPlan[],
  directory: string,
  monitor: Monitor = UNMONITORED,
  only?: readonly string[],
): Promise<Dataset> {
  const notes = new Set<string>();

  async function open(name: string, joining: readonly string[]): Promise<SqlDataset> {
    const plan = blocks.find((block) => block.name === name);
    if (!plan) {
      const advice =
        didYouMean(
          name,
          blocks.map((block) => block.name),
        ) || " Add one.";
      throw new InputError(`There is no data block called ${quoted(name)}.${advice}`);
    }
    if (joining.includes(name)) {
      const circle = [...joining.slice(joining.indexOf(name)), name].join(" → ");
      throw new InputError(`Data blocks join each other in a circle: ${circle}. Remove one join.`);
    }
    if (plan.trino && joining.length > 0) throw new InputError(needsRows("A join", plan));
    const other = plan.join && (await open(plan.join.data, [...joining, name]));
    const file = resolve(directory, plan.file);
    const wanted =
      only && !other && joining.length === 0 ? [...only, ...namedColumns(plan)] : undefined;
    const whole = plan.trino
      ? await (await import("./trino/table")).openWarehouseTable(plan, monitor.signal, notes)
      : await openSqlTable({ database, source: plan, file, monitor, wanted }, notes);
    const join = other && plan.join && (await joinTables(whole, other, plan.join));
    const table = await applyFilters(join?.table ?? whole, plan);
    await join?.report(table);
    const rules = plan.groups ?? [];
    for (const column of rules.flatMap(columnsOf)) table.column(column, "group");
    return new SqlDataset({ ...table.parts, parent: table }, plan, whole.rowCount);
  }

  return open(name, []);
}

function namedColumns(plan: DataPlan): string[] {
  const filters = [...(plan.where ?? []), ...(plan.exclude ?? [])];
  const roles = [plan.label, plan.score, plan.prediction, plan.weight, plan.key];
  return [
    ...plan.protected,
    ...roles.flatMap((name) => name ?? []),
    ...(plan.groups ?? []).flatMap(columnsOf),
    ...filters.map((filter) => filter.column),
  ];
}

/** An attribute given by probabilities has a name, but no column of its own. */
function columnsOf(rule: GroupRule): string[] {
  return rule.probabilities?.map(({ column }) => column) ?? [rule.column];
}

class SqlDataset extends SqlTable implements Dataset {
  constructor(
    parts: TableParts,
    readonly plan: DataPlan,
    readonly sourceRowCount: number,
    /** The dataset that a subset was taken from. */
    private readonly whole?: SqlDataset,
  ) {
    super(parts);
  }

  groupColumn(name: string): Promise<GroupColumn> {
    return this.cached(`group ${name}`, async () => {
      if (!this.whole) {
        const column = this.column(name, "protected");
        return { ...(await buildGroupColumn(this, column, this.ruleFor(column))), name };
      }
      const group = await this.whole.groupColumn(name);
      const sql = `SELECT DISTINCT ${group.sql} FROM ${this.relation}`;
      const present = new Set(await this.database.strings(sql));
      return { ...group, values: group.values.filter((value) => present.has(value)) };
    });
  }

  async groupCodes(name: string): Promise<Int32Array> {
    const { sql, values } = await this.groupColumn(name);
    return this.codes(sql, values);
  }

  weightSql(): Promise<string | undefined> {
    return this.whole?.weightSql() ?? this.cached("weight", () => this.checkWeights());
  }

  async subset(positions: ArrayLike<number>): Promise<Dataset> {
    const rows = await this.rowNumbers();
    const chosen = Float64Array.from(positions, (position, index) => {
      if (rows[position] === undefined || (index > 0 && position <= positions[index - 1])) {
        throw new RangeError("The positions of a subset must ascend and be within the dataset.");
      }
      return rows[position];
    });
    const relation = this.database.uniqueName("subset");
    await this.database.store(`${relation}_rows`, { chosen });
    await this.database.execute(`
      CREATE TABLE ${relation} AS SELECT * FROM ${this.relation}
      WHERE ${ROW} IN (SELECT CAST(chosen AS BIGINT) FROM ${relation}_rows) ORDER BY ${ROW};
      DROP TABLE ${relation}_rows`);
    const parts = {
      ...this.parts,
      relation,
      rowCount: chosen.length,
      parent: this,
      shuffled: false,
    };
    return new SqlDataset(parts, this.plan, this.sourceRowCount, this.whole ?? this);
  }

  async withNumbers(arrays: readonly Float64Array[]): Promise<{ relation: string; sql: string[] }> {
    if (arrays.some((array) => array.length !== this.rowCount)) {
      throw new RangeError("Each array must have a number for every row of the dataset.");
    }
    if (arrays.length === 0) return { relation: this.relation, sql: [] };
    const table = this.database.uniqueName("numbers");
    const sql = arrays.map((_, index) => `${table}_${index}`);
    const columns = Object.fromEntries(sql.map((name, index) => [name, arrays[index]]));
    await this.database.store(table, { [`${table}_row`]: await this.rowNumbers(), ...columns });
    const relation = `(
      SELECT * EXCLUDE (${table}_row) FROM ${this.relation}
      JOIN ${table} ON ${ROW} = CAST(${table}_row AS BIGINT))`;
    return { relation, sql };
  }

  private rowNumbers(): Promise<Float64Array> {
    return this.cached("rows", async () =>
      this.rowCount === this.sourceRowCount
        ? new Float64Array(this.rowCount).map((_, row) => row)
        : this.evaluate(ROW),
    );
  }

  /** A joined column follows its own block's rule, unless this block has one. */
  private ruleFor(column: string): GroupRule | undefined {
    const own = this.plan.groups?.filter(
      (rule) => matchingColumns(rule.column, this.columns)[0] === column,
    );
    if (own && own.length > 1) {
      throw new InputError(
        `The data block ${quoted(this.plan.name)} groups ${quoted(column)} twice. Keep one rule.`,
      );
    }
    const { origin } = this.field(column);
    return (
      own?.[0] ??
      (origin?.table instanceof SqlDataset ? origin.table.ruleFor(origin.name) : undefined)
    );
  }

  private async checkWeights(): Promise<string | undefined> {
    if (this.plan.weight === undefined) return undefined;
    const column = this.column(this.plan.weight, "weight");
    const sql = await this.numberSql(column);
    const bad = `coalesce(${sql} < 0, true)`;
    const [found] = await this.database.query<{ bad: number; largest: number }>(
      `SELECT count(*) FILTER (WHERE ${bad}) AS bad, max(${sql}) AS largest FROM ${this.relation}`,
    );
    if (found.bad > 0) {
      const { text, place } = await this.cellWhere(this.textSql(column), bad);
      throw new InputError(
        `${place}: the weight ${quoted(column)} is ${text === null ? "empty" : quoted(text)}. ` +
          "Give every row a weight of zero or more, or leave such rows out with `where`.",
      );
    }
    if (found.largest === 0) {
      throw new InputError(
        `${this.path}: every weight in ${quoted(column)} is zero. Choose another column.`,
      );
    }
    return sql;
  }
}
