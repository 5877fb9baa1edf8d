/** The rows behind a group or a finding, read again from the files that the report was made from. */
import { InputError } from "../contract/errors";
import type { TaskPlan, Threshold } from "../contract/plan";
import type { Monitor } from "../contract/progress";
import type { Report } from "../contract/report";
import { ROWS_PER_PAGE, type RowsPage, type RowsRequest } from "../contract/rows";
import type { Focus } from "../contract/views";
import { needsRows } from "../contract/warehouse";
import { sqlNumber, sqlText } from "../data/sql";
import { ROW, type Dataset } from "../data/types";
import type { Outcomes } from "../measures/outcomes";
import { readOutcomes } from "../measures/read-outcomes";
import { fitsModel } from "./dependencies";
import { judgedRows } from "./fitting/judged-rows";
import { Resources, named } from "./resources";
import { changedInputs } from "./saved-report";

export async function rowsBehind(
  { plan, inputs }: Pick<Report, "plan" | "inputs">,
  request: RowsRequest,
  directory: string,
  monitor: Monitor,
): Promise<RowsPage> {
  await checkSameInputs(inputs, directory, "the report's rows cannot be shown");
  const task = named(plan.tasks, request.task, "task");
  if (task.data === undefined)
    throw new InputError(`${task.name} read no table, so it has no rows.`);
  const source = named(plan.data, task.data, "data");
  if (source.trino) throw new InputError(needsRows("This view", source));
  const resources = new Resources(plan, directory, monitor);
  try {
    const data = await judgedRows(task, resources);
    if (fitsModel(task) || plan.tasks.some(({ name }) => name === task.model)) {
      return await basePage(task, data, resources, request, monitor);
    }
    const scorer = task.model === undefined ? undefined : await resources.scorer(task.model, data);
    const outcomes = await readOutcomes(data, scorer, monitor, { threshold: usualThreshold(task) });
    return await pageOf(outcomes, decisionColumns(outcomes), request);
  } finally {
    await resources.close();
  }
}

/** `otherwise` follows "so" in the error. */
export async function checkSameInputs(
  inputs: Report["inputs"],
  directory: string,
  otherwise: string,
): Promise<void> {
  for (const [path, how] of await changedInputs(inputs, directory)) {
    const what = how === "missing" ? "is missing" : "has changed since this report was made";
    throw new InputError(`${path} ${what}, so ${otherwise}. Run it again.`);
  }
}

/** The one method that accepts scores with no threshold cuts them at the median. */
export function usualThreshold({ method }: TaskPlan): Threshold | undefined {
  return method === "local_law_144" ? { op: ">", value: "median" } : undefined;
}

/**
 * No report holds a fitted model, and fitting again could take minutes or end otherwise. So its rows
 * come with what the repair started from, and those of a trained model with the table's cells alone.
 */
async function basePage(
  task: TaskPlan,
  data: Dataset,
  resources: Resources,
  request: RowsRequest,
  monitor: Monitor,
): Promise<RowsPage> {
  const { tasks, models } = resources.plan;
  const fitted = fitsModel(task) ? task : named(tasks, task.model!, "task");
  const file = models.find(({ name }) => name === fitted.model);
  const source = named(resources.plan.data, fitted.data!, "data");
  const sameColumns =
    source.score === data.plan.score && source.prediction === data.plan.prediction;
  if (fitted.kind === "train" || (fitted.model === undefined ? !sameColumns : !file)) {
    return pageOf({ data, relation: data.relation, judged: "true" }, [], request);
  }
  const scorer = file && (await resources.scorer(file.name, data));
  const outcomes = await readOutcomes(data, scorer, monitor, { undecided: true });
  const [[title, sql]] = decisionColumns(outcomes);
  return pageOf(outcomes, [[`${title} before the repair`, sql]], request);
}

async function pageOf(
  { data, relation, judged }: Pick<Outcomes, "data" | "relation" | "judged">,
  decisions: readonly [title: string, sql: string][],
  { focus, offset }: RowsRequest,
): Promise<RowsPage> {
  const shown: [title: string, sql: string][] = [
    ["Row", `${ROW} + 1`],
    ...decisions,
    ...data.columns.map((name): [string, string] => [name, data.textSql(name)]),
  ];
  const from = `FROM ${relation} WHERE ${[judged, ...(await conditions(data, focus))].join(" AND ")}`;
  const [{ total }] = await data.database.query<{ total: number }>(
    `SELECT count(*) AS total ${from}`,
  );
  const list = shown.map(([, sql], at) => `CAST(${sql} AS VARCHAR) AS shown_${at}`).join(", ");
  const rows = await data.database.query<Record<string, string | null>>(
    `SELECT ${list} ${from} ORDER BY ${ROW} LIMIT ${ROWS_PER_PAGE} OFFSET ${Math.trunc(offset)}`,
  );
  return {
    columns: shown.map(([title]) => title),
    rows: rows.map((row) => Object.values(row)),
    total,
  };
}

function decisionColumns({ score, positive, defer, multiclass }: Outcomes): [string, string][] {
  const chance = (sql: string): string => `printf('%.1f%%', 100 * ${sql})`;
  const classes = multiclass?.classes.map(
    (each) => `WHEN ${each.positive} = 1 THEN ${sqlText(each.name)}`,
  );
  const columns = {
    Score: score && `printf('%.6g', ${score.sql})`,
    Decision: classes
      ? `CASE ${classes.join(" ")} END`
      : positive &&
        `CASE WHEN ${defer ?? 0} = 1 THEN 'deferred' WHEN ${positive} = 1 THEN 'positive'
          WHEN ${positive} = 0 AND ${defer ?? 0} = 0 THEN 'negative' ELSE ${chance(positive)} || ' positive' END`,
    "Chance of deferral": defer && chance(defer),
  };
  return Object.entries(columns).flatMap(([title, sql]) =>
    sql ? [[title, sql] as [string, string]] : [],
  );
}

async function conditions(
  data: Dataset,
  { groups = [], where = [], missing = [] }: Focus,
): Promise<string[]> {
  const all = missing.map((column) => `${data.textSql(column)} IS NULL`);
  for (const { column, value } of groups) {
    const { sql } = await data.groupColumn(column);
    all.push(value === null ? `${sql} IS NULL` : `${sql} = ${sqlText(value)}`);
  }
  for (const { column, values = [], bounds = [] } of where) {
    const ways = values.map((value) => `coalesce(${data.textSql(column)}, '') = ${sqlText(value)}`);
    if (bounds.length > 0) {
      const number = await data.numberSql(column);
      ways.push(bounds.map(({ op, limit }) => `${number} ${op} ${sqlNumber(limit)}`).join(" AND "));
    }
    all.push(`(${ways.join(" OR ") || "false"})`);
  }
  return all;
}
