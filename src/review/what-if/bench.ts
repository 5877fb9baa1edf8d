/** A task's model and rows, read once from the files that the report was made from. */
import { InputError } from "../../contract/errors";
import { matchingColumns } from "../../contract/names";
import type { TaskPlan } from "../../contract/plan";
import type { Monitor } from "../../contract/progress";
import { rowNumbers } from "../../data/row-numbers";
import type { Dataset } from "../../data/types";
import type { Cutoff } from "../../measures/outcomes";
import { readOutcomes } from "../../measures/read-outcomes";
import { drawUniform } from "../../models/repair/draws";
import { inputColumns } from "../../models/feed";
import { scoreTable } from "../../models/score";
import type { Scorer } from "../../models/types";
import { judgedRows } from "../fitting/judged-rows";
import type { Resources } from "../resources";
import { usualThreshold } from "../rows";
import { EditableInput } from "./inputs";
import { judgeOf, type Judge, type Scores } from "./judge";

export interface Bench {
  readonly scorer: Scorer;
  readonly judge: Judge;
  readonly cutoff?: Cutoff;
  /** One for each of the model's inputs. A fitted model may read a column twice. */
  readonly inputs: readonly EditableInput[];
  readonly protected: readonly string[];
  readonly table?: BenchTable;
}

export interface BenchTable {
  /** Each row's position among its file's data rows. */
  readonly rows: Float64Array;
  readonly scores: Scores;
  readonly uniform?: Float64Array;
  /** The protected columns, label and key, where the model does not read them. */
  readonly context: readonly { column: string; texts: readonly (string | null)[] }[];
}

export async function openBench(
  task: TaskPlan,
  resources: Resources,
  monitor: Monitor,
): Promise<Bench> {
  const data = task.data === undefined ? undefined : await judgedRows(task, resources);
  const scorer = await resources.scorer(task.model!, data);
  const options = { threshold: usualThreshold(task), assumePositive: true };
  const outcomes = data && (await readOutcomes(data, scorer, monitor, options));
  const cutoff = outcomes ? outcomes.cutoff : fixedCutoff(scorer);
  const columns = data && (await inputColumns(scorer, data));
  const read = scorer.inputs.map(({ name }) => name);
  const attributes = task.protected ?? [...(data?.plan.protected ?? []), ...(task.by ?? []).flat()];
  const found = attributes.flatMap((name) => matchingColumns(name, data?.columns ?? read));
  return {
    scorer,
    cutoff,
    judge: judgeOf(scorer, cutoff, outcomes),
    inputs: scorer.inputs.map(
      (input, at) => new EditableInput(scorer.model, at, input, columns?.[at] ?? []),
    ),
    protected: found,
    table: data && (await tableOf(data, scorer, found, monitor)),
  };
}

async function tableOf(
  data: Dataset,
  scorer: Scorer,
  attributes: readonly string[],
  monitor: Monitor,
): Promise<BenchTable> {
  const { label, key } = data.plan;
  const roles = [label, key].flatMap((name) => (name === undefined ? [] : data.column(name)));
  const unread = [...new Set([...attributes, ...roles])].filter((column) =>
    scorer.inputs.every(({ name }) => name !== column),
  );
  const { draws, model } = scorer;
  return {
    rows: await rowNumbers(data),
    scores: await scoreTable(scorer, data, monitor),
    uniform: draws && model.fitted?.jittered ? await drawUniform(data, draws) : undefined,
    context: await Promise.all(
      unread.map(async (column) => ({ column, texts: await data.texts(column) })),
    ),
  };
}

function fixedCutoff({ threshold, model }: Scorer): Cutoff | undefined {
  if (threshold === undefined) return undefined;
  if ("op" in threshold && threshold.value !== "median")
    return { op: threshold.op, value: threshold.value };
  throw new InputError(
    `The threshold of ${model.path} depends on a table's rows, and this task has none. Give the model a fixed one.`,
  );
}
