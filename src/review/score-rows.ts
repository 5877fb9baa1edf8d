/** A model's score and decision for every row of a table, as an audit would judge them. */
import { auditPlan, type AuditRequest } from "../contract/audit-request";
import { outcomeKey } from "../contract/names";
import type { Monitor } from "../contract/progress";
import { outcomeArrays, type Outcomes } from "../measures/outcomes";
import { readOutcomes } from "../measures/read-outcomes";
import { Resources } from "./resources";

export interface ScoredRows {
  readonly columns: readonly string[];
  readonly rowCount: number;
  /** Null in a row that the model could not score. */
  row(index: number): (string | number | null)[];
  readonly warnings: readonly string[];
}

/**
 * `prediction` is 1 for a positive decision and 0 otherwise. For a regression without a threshold it
 * is the amount. For several classes it is the likeliest, `score` is the probability of the positive
 * class or else of that one, and each class has a column of its own.
 */
export async function scoreRows(
  request: Omit<AuditRequest, "protected"> & { model: string },
  directory: string,
  monitor: Monitor,
): Promise<ScoredRows> {
  const plan = auditPlan({ ...request, protected: [] });
  const resources = new Resources(plan, directory, monitor);
  try {
    const data = await resources.dataset(plan.data[0].name);
    const scorer = await resources.scorer(plan.models[0].name, data);
    const outcomes = await readOutcomes(data, scorer, monitor);
    const rows = await (outcomes.multiclass ? classRows(outcomes) : scoreAndDecision(outcomes));
    await resources.inputs.checkUnchanged();
    const warnings = [...data.notes, ...scorer.notes, ...outcomes.warnings];
    return { ...rows, rowCount: data.rowCount, warnings };
  } finally {
    await resources.close();
  }
}

type Rows = Pick<ScoredRows, "columns" | "row">;

async function scoreAndDecision(outcomes: Outcomes): Promise<Rows> {
  const score = outcomes.score!.sql;
  const arrays = await outcomeArrays(outcomes, [score, outcomes.positive ?? score]);
  return {
    columns: ["score", "prediction"],
    row: (index) => arrays.map((values) => (Number.isNaN(values[index]) ? null : values[index])),
  };
}

async function classRows(outcomes: Outcomes): Promise<Rows> {
  const { classes } = outcomes.multiclass!;
  const expressions = classes.map(({ score }) => score!.sql);
  const chosen = classes.map(({ positive }, at) => `${at} * ${positive}`).join(" + ");
  const own = outcomes.score?.sql ?? `greatest(${expressions.join(", ")})`;
  const [score, decision, ...scores] = await outcomeArrays(outcomes, [own, chosen, ...expressions]);
  const columns = ["score", "prediction", ...classes.map(({ name }) => `score_${name}`)];
  const names = classes.map(({ name }) => (/^-?\d+$/.test(outcomeKey(name)) ? Number(name) : name));
  return {
    columns,
    row: (index) =>
      Number.isNaN(decision[index])
        ? columns.map(() => null)
        : [score[index], names[decision[index]], ...scores.map((values) => values[index])],
  };
}
