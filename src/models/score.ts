/** Feeds a table to a model, a batch of rows at a time. */
import { InputError } from "../contract/errors";
import { UNMONITORED, type Monitor } from "../contract/progress";
import { plural } from "../contract/words";
import type { Table } from "../data/types";
import { inputBatches } from "./feed";
import { Inspection } from "./inspection";
import { scoreColumns } from "./link";
import { drawUniform } from "./repair/draws";
import type { Decisions, Model, Scorer } from "./types";

export interface TableScores {
  /** The columns of `model.predict`, with NaN in rows that cannot be scored. */
  readonly columns: Float64Array[];
  /** From a model that makes its own decisions. */
  readonly decisions?: Decisions;
  readonly warnings: string[];
}

const scored = new WeakMap<Table, WeakMap<Model, Map<string, Promise<TableScores>>>>();

/** A model scores a table once, whatever the threshold. Each caller gets arrays of its own. */
export async function scoreTable(
  scorer: Scorer,
  table: Table,
  monitor?: Monitor,
): Promise<TableScores> {
  const ofTable = scored.get(table) ?? new WeakMap<Model, Map<string, Promise<TableScores>>>();
  const ofModel = ofTable.get(scorer.model) ?? new Map<string, Promise<TableScores>>();
  scored.set(table, ofTable.set(scorer.model, ofModel));
  const binding = JSON.stringify([scorer.inputs.map(({ name }) => name), scorer.draws]);
  const scores = ofModel.get(binding) ?? scoreAnew(scorer, table, monitor);
  ofModel.set(binding, scores);
  // A failure may be one caller's time running out, which says nothing of the next call.
  scores.catch(() => ofModel.delete(binding));
  return structuredClone(await scores);
}

async function scoreAnew(
  scorer: Scorer,
  table: Table,
  monitor: Monitor = UNMONITORED,
): Promise<TableScores> {
  const { model, draws } = scorer;
  const inspections = scorer.inputs.map((input, at) => new Inspection(input, model.rules?.[at]));
  const warningsSoFar = (): string[] =>
    inspections.flatMap((each) => each.warnings(model.path, table.path));
  const uniform = draws && model.fitted?.jittered ? await drawUniform(table, draws) : undefined;
  const outputs = new Map<string, Float64Array>();
  let start = 0;
  for await (const cells of inputBatches(scorer, table)) {
    const rows = cells[0]?.length ?? table.rowCount;
    inspections.forEach((each, at) => each.add(cells[at]));
    // A table that is coded in another way is named as such, before the model can refuse it.
    if (start + rows === table.rowCount) warningsSoFar();
    const part: Monitor = {
      signal: monitor.signal,
      progress: ({ message, fraction = 0 }) =>
        monitor.progress({ message, fraction: (start + fraction * rows) / table.rowCount }),
    };
    const given = [cells, part, uniform?.subarray(start, start + rows)] as const;
    const batch = (await model.decide?.(...given)) ?? (await model.predict(...given));
    for (const [name, values] of Object.entries(batch) as [string, Float64Array?][]) {
      if (!values) continue;
      if (!outputs.has(name)) outputs.set(name, new Float64Array(table.rowCount));
      outputs.get(name)!.set(values, start);
    }
    start += rows;
  }

  const warnings = warningsSoFar();
  const decisions = model.decide && (Object.fromEntries(outputs) as unknown as Decisions);
  const columns = decisions ? scoreColumns(decisions.score, model.classes) : [...outputs.values()];
  const unscored = columns[0].reduce((count, value) => count + Number(Number.isNaN(value)), 0);
  if (unscored > 0 && unscored === table.rowCount) {
    const causes = warnings.join(" ") || "Its output is not a number. Check the model's weights.";
    throw new InputError(`${model.path} could not score any row of ${table.path}. ${causes}`);
  }
  if (unscored > 0) {
    warnings.push(`${model.path} gave no score for ${plural(unscored, "row")} of ${table.path}.`);
  }
  return { columns, warnings, ...(decisions && { decisions }) };
}
