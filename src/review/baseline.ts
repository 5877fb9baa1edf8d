/** What a task's `baseline` decides for the task's own rows. */
import { isAbsolute, relative, resolve } from "node:path";
import { InputError } from "../contract/errors";
import { truthOf } from "../contract/names";
import type { DataPlan, Plan, TaskPlan } from "../contract/plan";
import type { Monitor } from "../contract/progress";
import { parseReport } from "../contract/report";
import { plural, quoted } from "../contract/words";
import { rowNumbers } from "../data/row-numbers";
import type { Dataset } from "../data/types";
import { outcomeArrays, type Outcomes } from "../measures/outcomes";
import { sameOutcome } from "../measures/outcome-column";
import { readOutcomes } from "../measures/read-outcomes";
import type { Baseline } from "../methods/types";
import type { Scorer } from "../models/types";
import { combinePlans } from "./combine";
import { Resources, named } from "./resources";
import { findInputs } from "./saved-report";

export async function readBaseline(
  baseline: NonNullable<TaskPlan["baseline"]>,
  data: Dataset,
  resources: Resources,
  monitor: Monitor,
): Promise<Baseline> {
  const scored = async (scorer: Scorer): Promise<Outcomes> => {
    const outcomes = await readOutcomes(data, scorer, monitor);
    return { ...outcomes, warnings: [...scorer.notes, ...outcomes.warnings] };
  };
  if ("model" in baseline) {
    const scorer = await resources.outcomeSource(baseline.model, data);
    return { name: scorer.model.path, outcomes: await scored(scorer) };
  }

  const { report: file } = baseline;
  const report = parseReport(await resources.text(file), file);
  const saved =
    baseline.task === undefined
      ? report.tasks[0]
      : named(report.tasks, baseline.task, `task in ${file}`);
  if (!saved || saved.error !== undefined) {
    throw new InputError(
      `${file} has no results${saved ? ` for ${quoted(saved.name)}` : ""} to compare with. Name another report.`,
    );
  }
  const name = `${file} (${saved.name})`;
  const unpaired = (whyUnpaired: string): Baseline => ({
    name,
    measures: saved.measures,
    whyUnpaired,
  });

  // A report keeps no rows, so pairing needs the model or the table behind it, unchanged.
  const { directory, changed } = await findInputs(
    report,
    resolve(resources.directory, file),
    resources.directory,
  );
  const task = named(report.plan.tasks, saved.name, `task in ${file}`);
  const oldData = report.plan.data.find((block) => block.name === task.data);
  const oldModel = report.plan.models.find((block) => block.name === task.model);
  if (oldData) checkSameOutcomes(oldData, data.plan, name);
  if (task.kind !== "audit" || !oldData || (task.model !== undefined && !oldModel)) {
    return unpaired("its model is not a file");
  }
  const stale = changed.get((oldModel ?? oldData).file);
  if (stale)
    return unpaired(
      `${(oldModel ?? oldData).file} ${stale === "missing" ? "is missing" : "has changed since"}`,
    );

  const folder = relative(resources.directory, directory);
  const { plan } = combinePlans([
    { plan: report.plan, file: `${isAbsolute(folder) ? directory : folder || "."}/report` },
  ]);
  if (oldModel) {
    const block = named(plan.models, oldModel.name, "model");
    const inherited = oldData.score === undefined ? oldData.threshold : undefined;
    const bare = { ...data.plan, threshold: undefined };
    const scorer = await resources.bind(
      { ...block, threshold: block.threshold ?? inherited },
      data,
      bare,
    );
    return { name, outcomes: await scored(scorer) };
  }
  const outcomes = await pairedByRow(
    plan,
    named(plan.data, oldData.name, "data"),
    data,
    resources,
    monitor,
  );
  return typeof outcomes === "string" ? unpaired(outcomes) : { name, outcomes };
}

/** Rates of opposite outcomes must not be subtracted. An outcome left unnamed is 1, true or yes. */
function checkSameOutcomes(old: DataPlan, own: DataPlan, name: string): void {
  const roles = {
    positive: [old.positive, own.positive],
    favourable: [old.favourable ?? old.positive, own.favourable ?? own.positive],
  };
  for (const [role, values] of Object.entries(roles)) {
    const [was, is] = values.map((value) => value ?? "1");
    const comparable =
      !values.includes(undefined) || [was, is].every((value) => truthOf(value) !== undefined);
    if (!comparable || sameOutcome(was, is)) continue;
    throw new InputError(
      `${name} took ${quoted(was)} as ${role}, and this audit takes ${quoted(is)}. Use the same \`${role}\`, or name the old model as the baseline.`,
    );
  }
}

/** The old table's scores and decisions, laid beside the rows of `data` that have the same key. Or why not. */
async function pairedByRow(
  plan: Plan,
  block: DataPlan,
  data: Dataset,
  resources: Resources,
  monitor: Monitor,
): Promise<Outcomes | string> {
  const sameFile =
    resolve(resources.directory, block.file) === resolve(resources.directory, data.path);
  if (!sameFile && (block.key === undefined || data.plan.key === undefined))
    return "the two tables are different files, and do not both name a `key`";
  const others = new Resources(plan, resources.directory, monitor, resources.inputs);
  try {
    const table = await others.dataset(block.name);
    const old = await readOutcomes(table, undefined, monitor);
    if (old.multiclass) return "columns of several classes are not paired";
    const [oldKeys, keys] = sameFile
      ? [await rowNumbers(table), await rowNumbers(data)]
      : [await uniqueKeys(table), await uniqueKeys(data)];
    const positions = new Map<unknown, number>(
      Array.from<unknown, [unknown, number]>(oldKeys, (key, at) => [key, at]),
    );
    positions.delete(null);
    const arrays = await outcomeArrays(old, [old.score?.sql ?? "0", old.positive ?? "0"]);
    const aligned = arrays.map((values) =>
      Float64Array.from<unknown>(keys, (key) => values[positions.get(key) ?? -1] ?? NaN),
    );
    const { relation, sql } = await data.withNumbers(aligned);
    const unmatched = aligned[0].filter(Number.isNaN).length;
    if (unmatched === data.rowCount) return "the two tables have no row in common";
    return {
      ...old,
      data,
      relation,
      judged: `(${sql[0]} IS NOT NULL)`,
      score: old.score && { ...old.score, sql: sql[0] },
      positive: old.positive && sql[1],
      // Both models are judged against today's labels and weights, which the caller has.
      label: undefined,
      target: undefined,
      weight: await data.weightSql(),
      warnings:
        unmatched > 0
          ? [`The baseline has no decision for ${plural(unmatched, "row")} of ${data.path}.`]
          : [],
    };
  } finally {
    await others.close();
  }
}

async function uniqueKeys(data: Dataset): Promise<(string | null)[]> {
  const key = data.column(data.plan.key!, "key");
  const repeated = (await data.values(key, 2)).find(
    ({ value, count }) => value !== null && count > 1,
  );
  if (!repeated) return data.texts(key);
  throw new InputError(
    `${data.path}: the key ${quoted(key)} has ${quoted(repeated.value!)} in ${plural(repeated.count, "row")}, ` +
      "so its rows cannot be paired with the baseline's. Choose a column that names each row once.",
  );
}
