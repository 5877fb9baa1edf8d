/** Checks that a task has the groups, labels, scores and decisions that its method and measures need. */
import type { MeasureDeclaration } from "../../contract/measures";
import { findMeasure } from "../../contract/measures";
import { DEFAULT_METHOD } from "../../contract/method";
import { quoted } from "../../contract/words";
import { holdsAmounts } from "../columns";
import { nameText } from "../literals";
import type { Fix, Problems } from "../problems";
import type { ReadBlock } from "../reading";
import { sectionOf, valueOf } from "../reading";
import type { Scope } from "../scope";
import { isAttempted } from "../sections";
import { predictsAmounts } from "./outcomes";
import { headerOf } from "./tasks";

type Supply = MeasureDeclaration["needs"][number];

interface Lack {
  readonly advice: string;
  readonly fixes: readonly Fix[];
}

export function checkNeeds(task: ReadBlock, scope: Scope, problems: Problems): void {
  const { method } = task;
  const data = scope.dataOf(task);
  if (!method || (!data && (task.kind !== "certify" || isAttempted(task.node, "data")))) return;
  const lacks = data ? lacksOf(task, data, scope, problems) : {};

  const needed = method.needs.find((need): need is Supply => need in lacks);
  const usual = method.name === DEFAULT_METHOD[method.kind];
  if (needed) {
    const { advice = "", fixes = [] } = lacks[needed] ?? {};
    return problems.error(
      headerOf(task),
      `The method ${quoted(method.name)} needs ${needed}. ${advice}`,
      ...fixes,
    );
  }
  if (usual && task.kind === "audit" && lacks.scores && lacks.decisions) {
    const message = `Nothing says what to audit. ${lacks.decisions.advice} For a table of totals, use \`method: aggregates\`.`;
    return problems.error(headerOf(task), message, ...lacks.decisions.fixes);
  }

  const named =
    ["by", "protected"].some((key) => isAttempted(task.node, key)) ||
    (data && isAttempted(data.node, "protected"));
  const advice = `Add protected to ${task.kind === "certify" ? "this task or its data" : "the data block, or by to this task"}.`;
  const addProtected = problems.insert(
    (task.kind === "certify" || !data ? task : data).node,
    "protected: ",
  );
  if (!named && task.kind === "certify") {
    return problems.error(
      headerOf(task),
      `Nothing says which attributes are protected. ${advice}`,
      addProtected,
    );
  }
  for (const { node, requirement } of task.requirements) {
    const measure = findMeasure(requirement.measure, method.measures);
    if (!measure || !node.measure) continue;
    const need = measure.needs.find((each) => each in lacks);
    const lack = need && lacks[need];
    if (lack) {
      problems.error(node.measure, `${measure.name} needs ${need}. ${lack.advice}`, ...lack.fixes);
    } else if (!named && !requirement.by && measure.scope !== "whole") {
      const overall = measure.scope === "group" ? problems.append(node, " overall") : undefined;
      problems.error(
        node.measure,
        `There are no groups to measure ${measure.name} on. ${advice}`,
        addProtected,
        overall,
      );
    }
  }
}

/** What the task certainly lacks. Nothing is said of what only unread files could tell. */
function lacksOf(
  task: ReadBlock,
  data: ReadBlock,
  scope: Scope,
  problems: Problems,
): Partial<Record<Supply, Lack>> {
  const has = (key: string): boolean => isAttempted(data.node, key);
  const block = `the data block ${quoted(data.name)}`;
  const add = (key: string, to = data): Fix => problems.insert(to.node, `${key}: `);
  const lacks: Partial<Record<Supply, Lack>> = {};
  if (!has("label") && !sectionOf(task.fields, "options").has("label")) {
    lacks.labels = { advice: `Add label to ${block}.`, fixes: [add("label")] };
  }
  const undecided = (owner: ReadBlock): Lack => ({
    advice: `These predictions are amounts. Add a threshold to ${quoted(owner.name)}, or use a measure such as mean_prediction.`,
    fixes: [add("threshold", owner)],
  });

  if (isAttempted(task.node, "model") || task.kind === "train") {
    const model = scope.modelOf(task);
    const amounts =
      scope.model(model)?.task === "regression" &&
      holdsAmounts(scope.column(data, valueOf(data.fields, "label")));
    if (model && amounts && !isAttempted(model.node, "threshold") && !has("threshold"))
      lacks.decisions = undecided(model);
    return lacks;
  }
  const models = scope
    .candidates("model")
    .filter((model) => model !== task)
    .slice(0, 4);
  const naming = models.map((model) =>
    problems.insert(task.node, `model: ${nameText(model.name)}`),
  );
  const amounts = predictsAmounts(data, scope);
  if (!has("score") && (!has("prediction") || amounts === false)) {
    lacks.scores = {
      advice: `Name a model, or add score to ${block}.`,
      fixes: [...naming, add("score")],
    };
  }
  if (!has("score") && !has("prediction")) {
    lacks.decisions = {
      advice: `Name a model, or add score or prediction to ${block}.`,
      fixes: [...naming, add("prediction"), add("score")],
    };
  } else if (amounts && !has("threshold")) {
    lacks.decisions = undecided(data);
  }
  return lacks;
}
