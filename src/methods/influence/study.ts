/** An audit's tables as arrays, and its model as something with gradients. */
import { InputError } from "../../contract/errors";
import { outcomeKey } from "../../contract/names";
import type { Grouping, TaskPlan } from "../../contract/plan";
import { plural } from "../../contract/words";
import type { Dataset } from "../../data/types";
import { take, takeRows, matrixFromColumns, type Matrix } from "../../learn/matrix";
import type { Body } from "../../learn/perceptron";
import { outcomeArrays, type Outcomes } from "../../measures/outcomes";
import { evaluateLifted } from "../../models/evaluate";
import type { Lifted } from "../../models/lifted";
import { inputColumns } from "../../models/feed";
import type { Scorer } from "../../models/types";
import { readGroups } from "../doubt/rows";
import type { Groups, Labelled } from "./objectives";

export type Smooth = Lifted & { readonly body: Body };

/** The model's weights, or why it has no gradients. */
export function smoothModel(scorer: Scorer | undefined): Smooth | string {
  if (!scorer) return "Scores and decisions in a table have no gradients.";
  try {
    const { body, ...lifted } = scorer.model.lift();
    if (body.kind === "trees") return "Trees have no gradients.";
    if (lifted.link === "sigmoid" || lifted.link === "softmax") return { ...lifted, body };
    return "Its output is not the logit of a class.";
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
}

/** The groups that are compared, and each row's. */
export async function groupsOf(data: Dataset, by: Grouping, task: TaskPlan): Promise<Groups> {
  const { keys, compared, group } = await readGroups(data, by, task);
  let count = 0;
  const places = compared.map((own) => (own ? count++ : -1));
  return {
    by,
    keys: keys.filter((_, at) => compared[at]),
    codes: group.map((own) => places[own] ?? -1),
  };
}

/** What the model's body reads, for the rows that `usable` accepts and that lack no input. */
export async function featuresOf(
  model: Smooth,
  scorer: Scorer,
  data: Dataset,
  usable: (row: number) => boolean,
): Promise<{ matrix: Matrix; positions: Int32Array; warnings: string[] }> {
  const bare = { ...model, body: { kind: "network", layers: [] }, link: "identity" } as const;
  const columns = evaluateLifted(bare, await inputColumns(scorer, data));
  const positions = Int32Array.from(columns[0].keys()).filter(
    (row) => usable(row) && columns.every((column) => Number.isFinite(column[row])),
  );
  const lack = "no label, no weight, or inputs that the model cannot read";
  if (positions.length === 0)
    throw new InputError(`Every row of ${data.path} has ${lack}. Check its data block.`);
  const left = data.rowCount - positions.length;
  const warnings =
    left > 0 ? [`Left out of influence: ${plural(left, "row")} of ${data.path} with ${lack}.`] : [];
  return { matrix: takeRows(matrixFromColumns(columns), positions), positions, warnings };
}

/** Under a threshold such as `< 0.5`, the score is that of the other class. */
export function positiveClass(
  { model, scoreColumn }: Scorer,
  { score }: Outcomes,
): number | undefined {
  return model.classes!.length === 2 && score?.reversed ? 1 - scoreColumn! : scoreColumn;
}

/** The model's classes as the table's labels spell them. */
export async function classNames(
  scorer: Scorer,
  data: Dataset,
  { targets, positions }: Labelled & { positions: Int32Array },
): Promise<string[]> {
  const texts = await data.texts(data.plan.label!);
  return scorer.model.classes!.map((own, at) => texts[positions[targets.indexOf(at)]] ?? own);
}

export async function labelledOf(
  model: Smooth,
  scorer: Scorer,
  outcomes: Outcomes,
): Promise<Labelled & { positions: Int32Array; warnings: string[] }> {
  const { data } = outcomes;
  const [weights, labels] = await outcomeArrays(outcomes, [
    outcomes.weight ?? "1",
    outcomes.label ?? "NULL",
  ]);
  const classes = scorer.model.classes!.map(outcomeKey);
  const targets =
    classes.length === 2
      ? labels.map((label) => (positiveClass(scorer, outcomes) === 0 ? 1 - label : label))
      : Float64Array.from(await data.texts(data.plan.label!), (text) =>
          text === null ? -1 : classes.indexOf(outcomeKey(text)),
        );
  const features = await featuresOf(
    model,
    scorer,
    data,
    (row) => targets[row] >= 0 && weights[row] > 0,
  );
  return {
    ...features,
    targets: take(targets, features.positions),
    weights: take(weights, features.positions),
  };
}
