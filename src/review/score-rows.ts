/** A model's score and decision for every row of a table, as an audit would judge them. */
import { auditPlan, type AuditRequest } from "../contract/audit-request";
import { outcomeKey } from "../contract/names";
import type { Monitor } from "../contract/progress";
import { plural } from "../contract/words";
import type { Table } from "../data/types";
import { outcomeArrays, type Outcomes } from "../measures/outcomes";
import { readOutcomes } from "../measures/read-outcomes";
import { drawDecision, drawUniform, type Draws } from "../models/repair/draws";
import { Resources } from "./resources";

export interface ScoredRows {
  readonly columns: readonly string[];
  readonly rowCount: number;
  /** Null in a row that the model could not score. */
  row(index: number): (string | number | null)[];
  readonly warnings: readonly string[];
  /** The files that hold the model's weights, apart from its own. */
  readonly weightFiles: readonly string[];
}

/**
 * `prediction` is 1 for a positive decision and 0 otherwise. For a regression without a threshold it
 * is the amount. For several classes it is the likeliest, `score` is the probability of the positive
 * class or else of that one, and each class has a column of its own. A fitted model adds its
 * probabilities, and its `prediction` is -1 where it defers.
 */
export async function scoreRows(
  { key, seed, ...request }: Omit<AuditRequest, "protected"> & { model: string } & Partial<Draws>,
  directory: string,
  monitor: Monitor,
): Promise<ScoredRows> {
  const plan = auditPlan({ ...request, protected: [] });
  const resources = new Resources(plan, directory, monitor);
  try {
    const data = await resources.dataset(plan.data[0].name);
    const bound = await resources.scorer(plan.models[0].name, data);
    if (key !== undefined) data.column(key, "key");
    const draws = bound.draws && { key, seed: seed ?? bound.draws.seed };
    const scorer = { ...bound, draws };
    const outcomes = await readOutcomes(data, scorer, monitor, { assumePositive: true });
    const fitted = scorer.model.fitted && outcomes.positive;
    const rows = await (fitted
      ? drawnRows(outcomes, draws)
      : outcomes.multiclass
        ? classRows(outcomes)
        : scoreAndDecision(outcomes));
    await resources.inputs.checkUnchanged();
    const warnings = [
      ...data.notes,
      ...scorer.notes,
      ...outcomes.warnings,
      ...(draws ? await drawWarnings(data, draws) : []),
    ];
    return {
      ...rows,
      rowCount: data.rowCount,
      warnings,
      weightFiles: scorer.model.weightFiles ?? [],
    };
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

async function drawnRows(outcomes: Outcomes, draws: Draws | undefined): Promise<Rows> {
  const wanted = [outcomes.score!.sql, outcomes.positive!, outcomes.defer ?? "0"];
  const [score, positive, defer] = await outcomeArrays(outcomes, wanted);
  const uniform = draws && (await drawUniform(outcomes.data, draws));
  return {
    columns: ["score", "prediction", "p_positive", "p_defer"],
    row: (at) =>
      Number.isNaN(positive[at])
        ? [null, null, null, null]
        : [
            score[at],
            drawDecision(positive[at], defer[at], uniform?.[at] ?? 0.5),
            positive[at],
            defer[at],
          ],
  };
}

async function drawWarnings(data: Table, { key }: Draws): Promise<string[]> {
  const advice = "so their decisions may change if rows are added or sorted.";
  if (key === undefined) {
    return [
      `The model draws at random by each row's number, ${advice.replace("their ", "")} Name a column of identifiers with --key.`,
    ];
  }
  const missing = (await data.texts(data.column(key))).filter((text) => text === null).length;
  if (missing === 0) return [];
  return [
    `The key is missing in ${plural(missing, "row")}. Such rows draw by their number, ${advice}`,
  ];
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
