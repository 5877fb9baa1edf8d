/** Scores that a repair gave the rows of one table. They can be looked up, but not computed for others. */
import { InputError } from "../../contract/errors";
import type { Comparison, DataPlan } from "../../contract/plan";
import { rowNumbers } from "../../data/row-numbers";
import type { Dataset } from "../../data/types";
import type { Model, Scorer } from "../types";

export interface StoredScores extends Reading {
  /** The task that made them. */
  readonly name: string;
  readonly plan: DataPlan;
  /** By each row's position in its file. */
  readonly byRow: ReadonlyMap<number, number>;
}

/** How the scores are to be read. */
interface Reading {
  readonly cutoff?: { readonly op: Comparison; readonly value: number };
  readonly amounts: boolean;
  /** The model that they were made from, whose positive class they keep. */
  readonly scorer?: Scorer;
}

/** `scores` has an entry for each row of `data`. */
export async function storeScores(
  name: string,
  data: Dataset,
  scores: Float64Array,
  reading: Reading,
): Promise<StoredScores> {
  const byRow = new Map(Array.from(await rowNumbers(data), (row, at) => [row, scores[at]]));
  return { ...reading, name, plan: data.plan, byRow };
}

/** For reading the outcomes of `data` alone. It has no inputs, so no method may be given it to query. */
export async function scorerFor(stored: StoredScores, data: Dataset): Promise<Scorer> {
  const { name, plan, byRow, cutoff, amounts, scorer } = stored;
  for (const key of ["file", "sheet", "rows", "positive"] as const) {
    if (plan[key] === data.plan[key]) continue;
    throw new InputError(
      `${name} scored only the rows of the data block ${plan.name}, and ${data.plan.name} has another \`${key}\`. ` +
        `Use \`data: ${plan.name}\`, or repair that table too.`,
    );
  }
  const scores = (await rowNumbers(data)).map((row) => byRow.get(row) ?? NaN);
  const positive = scorer?.model.classes?.[scorer.scoreColumn ?? -1];
  const others = scorer?.model.classes?.filter((each) => each !== positive) ?? [];
  const model: Model = {
    path: name,
    format: "repaired scores",
    task: amounts ? "regression" : "binary",
    classes: positive === undefined ? undefined : [positive, ...others],
    inputs: [],
    named: true,
    predict: async () => [scores],
    lift: () => {
      throw notAModel(name);
    },
    close: async () => {},
  };
  // Beside a score column or a model, the data's threshold is on that one's scale.
  const threshold =
    cutoff ?? (!scorer && data.plan.score === undefined ? data.plan.threshold : undefined);
  return { model, inputs: [], scoreColumn: 0, threshold, notes: [] };
}

export function notAModel(name: string): InputError {
  return new InputError(
    `${name} gives scores to the rows of one table, and is no model that can be queried or repaired. ` +
      "Name it in an audit that needs only scores, such as `groups`.",
  );
}
