/** What a repair starts from: a model, a column of scores or a column of decisions. */
import { InputError } from "../../contract/errors";
import type { ModelInput } from "../../contract/facts";
import { truthOf } from "../../contract/names";
import type { TaskPlan, Threshold } from "../../contract/plan";
import type { Monitor } from "../../contract/progress";
import { plural } from "../../contract/words";
import type { Dataset } from "../../data/types";
import { outcomeNames, readOutcomeColumn, sameOutcome } from "../../measures/outcome-column";
import type { Outcomes } from "../../measures/outcomes";
import { readLabels, readOutcomes } from "../../measures/read-outcomes";
import { roundScores } from "../../models/repair/apply";
import type { FittedDocument } from "../../models/repair/document";
import type { InputColumn, Model, Scorer } from "../../models/types";
import type { Resources } from "../resources";

export interface Base extends Pick<FittedDocument, "classes" | "cutoff" | "inputs"> {
  /** In words. Absent in `train`, as `stored` is. */
  readonly name?: string;
  readonly stored?: FittedDocument["base"];
  readonly scorer?: Scorer;
  /** The model inside `stored`, already open. */
  readonly inner?: Model;
  /** For every row of the task's data. */
  readonly outcomes: Outcomes;
}

const REMEMBERED_TABLES = 3;

export async function readBase(
  task: TaskPlan,
  data: Dataset,
  resources: Resources,
  monitor: Monitor,
  options: { override?: Threshold; undecided?: boolean },
): Promise<Base> {
  if (task.kind === "train") {
    const outcomes = await readLabels(data);
    if (outcomes.target) return { outcomes, inputs: [] };
    const cutoff = { op: ">=", value: 0.5 } as const;
    return { outcomes, inputs: [], cutoff, classes: await classesOf(data, []) };
  }
  if (task.model === undefined) {
    return columnBase(data, await readOutcomes(data, undefined, monitor, options));
  }
  return modelBase(data, await resources.scorer(task.model, data, options.override), monitor);
}

async function modelBase(data: Dataset, scorer: Scorer, monitor: Monitor): Promise<Base> {
  const { model, threshold, scoreColumn } = scorer;
  if (model.fitted?.repair) {
    throw new InputError(
      `${model.path} is already a repair, and a second would undo the first. Repair its base model, with every requirement in one task.`,
    );
  }
  if (model.task === "multiclass" && !threshold) {
    throw new InputError(
      `${model.path} has ${plural(model.classes!.length, "class", "classes")}, and a repair changes yes-or-no decisions. ` +
        "Name one class with `positive:`, and give the model a `threshold:` for it.",
    );
  }
  const keep =
    threshold && "op" in threshold && threshold.value !== "median" ? threshold.value : undefined;
  const inner = remembering(model);
  const predict: Model["predict"] = async (columns, watcher) =>
    (await inner.predict(columns, watcher)).map((scores) => roundScores(scores, keep));
  const rounded = { ...scorer, model: { ...model, predict } };
  const outcomes = await readOutcomes(data, rounded, monitor);
  const content = model.content!();
  return {
    name: model.path,
    scorer,
    inner,
    outcomes,
    cutoff: outcomes.cutoff,
    classes: model.classes && (await classesOf(data, model.classes, model.classes[scoreColumn!])),
    inputs: scorer.inputs.map(storeInput),
    stored: {
      kind: "file",
      name: model.path.replace(/^.*[\\/]/, ""),
      output: scoreColumn!,
      keep,
      ...(typeof content === "string"
        ? { encoding: "text", content }
        : { encoding: "base64", content: Buffer.from(content).toString("base64") }),
    },
  };
}

async function columnBase(data: Dataset, outcomes: Outcomes): Promise<Base> {
  const { score, prediction } = data.plan;
  if (outcomes.multiclass) {
    throw new InputError(
      `${data.path} has ${plural(outcomes.multiclass.classes.length, "class", "classes")}, and a repair changes ` +
        "yes-or-no decisions. Name one class with `positive:`.",
    );
  }
  const inputs: Base["inputs"] = [];
  const stored: Base["stored"] = { kind: "columns" };
  if (outcomes.score) {
    stored.score = inputs.push({ name: data.column(score ?? prediction!), type: "real" }) - 1;
  }
  let names: string[] = [];
  if (outcomes.positive && !outcomes.cutoff) {
    const name = data.column(prediction!);
    const found = await data.database.query<{ text: string; decided: number }>(
      `SELECT DISTINCT ${data.textSql(name)} AS text, ${outcomes.positive} AS decided FROM ${outcomes.relation}
       WHERE ${outcomes.judged} ORDER BY 1`,
    );
    names = found.map(({ text }) => text);
    const positive = found.filter(({ decided }) => decided === 1).map(({ text }) => text);
    const input = inputs.push({ name, type: "text", categories: names }) - 1;
    stored.decision = { input, positive };
  }
  const amounts = outcomes.target !== undefined || outcomes.positive === undefined;
  return {
    name: `the ${outcomes.score ? "scores" : "decisions"} in ${inputs[0].name}`,
    outcomes,
    inputs,
    stored,
    cutoff: outcomes.score ? outcomes.cutoff : { op: ">=", value: 0.5 },
    classes: amounts ? undefined : await classesOf(data, names),
  };
}

export function storeInput({ name, type, categories }: ModelInput): Base["inputs"][number] {
  return { name, type, ...(categories && { categories: [...categories] }) };
}

/** The negative and positive outcomes, in the label's words where it has them. */
async function classesOf(
  data: Dataset,
  known: readonly string[],
  assumed = "1",
): Promise<[string, string]> {
  const { label, favourable, positive = assumed } = data.plan;
  const labels =
    label === undefined ? [] : outcomeNames(await readOutcomeColumn(data, label, "label"));
  const isPositive = (name: string): boolean => sameOutcome(name, positive);
  const names = [labels, known].find((each) => each.some(isPositive)) ?? [];
  const others = names.filter((name) => !isPositive(name));
  const truth = truthOf(positive);
  const opposite = truth === undefined ? `not ${positive}` : truth ? "0" : "1";
  const wanted = favourable !== undefined && !isPositive(favourable) ? favourable : undefined;
  return [
    others.length === 1 ? others[0] : (wanted ?? opposite),
    names.find(isPositive) ?? positive,
  ];
}

/** Each candidate of a sweep holds the same base model, and meets the same few tables. */
function remembering(model: Model): Model {
  const known: { columns: readonly InputColumn[]; scores: Float64Array[] }[] = [];
  const same = (a: InputColumn, b: InputColumn): boolean =>
    a.length === b.length && a.every((value, row) => Object.is(value, b[row]));
  return {
    ...model,
    async predict(columns, monitor) {
      const found = known.find((each) =>
        each.columns.every((column, at) => same(column, columns[at])),
      );
      if (found) return found.scores;
      const scores = await model.predict(columns, monitor);
      known.splice(REMEMBERED_TABLES - 1);
      known.unshift({ columns: columns.map((column) => column.slice()), scores });
      return scores;
    },
    close: async () => {},
  };
}
