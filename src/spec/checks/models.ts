/** Checks a model block against its file, and against the data and method of each task that names it. */
import { InputError } from "../../contract/errors";
import type { ModelFacts } from "../../contract/facts";
import { DEFAULT_METHOD } from "../../contract/method";
import { matchingColumns, truthOf } from "../../contract/names";
import { closest, didYouMean, listOf, quoted } from "../../contract/words";
import { bindInputs } from "../../models/bind-inputs";
import type { Binding } from "../../models/bind";
import type { Model } from "../../models/types";
import { sameOutcome } from "../columns";
import { nameText } from "../literals";
import { dataPlan, modelPlan } from "../plan";
import type { Problems } from "../problems";
import type { ReadBlock } from "../reading";
import { sectionOf, valueOf, valueSpan } from "../reading";
import type { Scope } from "../scope";
import { isAttempted } from "../sections";
import type { Span } from "../syntax/tree";

export function checkModel(model: ReadBlock, scope: Scope, problems: Problems): void {
  const facts = scope.model(model);
  const plan = modelPlan(model);
  const [threshold, inputs] = [model.fields.get("threshold"), model.fields.get("inputs")];
  const cutoff = plan.threshold && "op" in plan.threshold ? plan.threshold.value : undefined;
  if (
    threshold &&
    facts &&
    facts.task !== "regression" &&
    typeof cutoff === "number" &&
    (cutoff < 0 || cutoff > 1)
  ) {
    const span = valueSpan(threshold);
    const text = problems.source.slice(span);
    const meant = cutoff > 1 && cutoff <= 100 && !text.endsWith("%") ? `${text}%` : undefined;
    const message = `${plan.file} gives probabilities, so its threshold lies between 0 and 1.${meant ? ` Did you mean ${meant}?` : ""}`;
    problems.error(span, message, meant ? problems.change(span, meant) : undefined);
  }
  if (!inputs || !plan.inputs) return;
  const failure = facts && bindingFailure(facts, { plan });
  if (failure) problems.error(valueSpan(inputs), failure);

  // A column that only some tasks lack is reported in those, so that the others still run.
  const tables = scope.users(model).map((task) => columnNames(task, scope));
  for (const { atom, path } of model.mentions) {
    if (path[0] !== "inputs" || !tables[0] || !tables.every((names) => lacks(names, atom.text)))
      continue;
    problems.unknown(
      atom,
      `The data has no column ${quoted(atom.text)} to feed this input.`,
      tables[0],
    );
  }
}

export function checkModelUse(task: ReadBlock, scope: Scope, problems: Problems): void {
  const [field, model] = [task.fields.get("model"), scope.modelOf(task)];
  const facts = scope.model(model);
  if (!field || !model || !facts) return;
  const span = valueSpan(field);
  if (facts.opaque !== undefined && task.method?.needs.includes("weights")) {
    const swaps = facts.opaque.includes("swaps")
      ? ""
      : " To test it on real rows instead, use audit swaps.";
    // The reason says which file cannot be certified.
    const need = task.kind === "certify" ? "A certificate" : "This method";
    problems.error(
      span,
      `${need} needs the weights of ${quoted(model.name)}. ${facts.opaque}${swaps}`,
    );
  }
  checkInputs(task, model, facts, span, scope, problems);

  const data = scope.dataOf(task);
  const positive = data && valueOf(data.fields, "positive");
  const classes = facts.task === "regression" ? [] : (facts.classes ?? []);
  const numbered = classes.length === 0 || (classes.length === 2 && classes.some(truthOf));
  if (positive !== undefined && !numbered && !classes.some((name) => sameOutcome(name, positive))) {
    const message =
      `The data's positive value, ${quoted(positive)}, is not a class of ${quoted(model.name)}. ` +
      `Name ${listOf(classes.map(quoted), "or")} as positive.`;
    problems.error(span, message);
  }
}

function checkInputs(
  task: ReadBlock,
  model: ReadBlock,
  facts: ModelFacts,
  span: Span,
  scope: Scope,
  problems: Problems,
): void {
  const [data, columns, names] = [
    scope.dataOf(task),
    columnNames(task, scope),
    scope.inputNames(task),
  ];
  const declared = [...sectionOf(task.fields, "domain").keys()];
  const undeclared = names?.filter((name) => lacks(declared, name));
  const plan = modelPlan(model);
  if (!data || !columns) {
    const selfContained = task.kind === "certify" && task.method?.name === DEFAULT_METHOD.certify;
    if (!selfContained || isAttempted(task.node, "data") || task.fields.has("options")) return;
    const open =
      undeclared?.filter((name) => !facts.inputs[names?.indexOf(name) ?? 0]?.categories) ?? [];
    if (open.length === 0) return;
    const message =
      `Nothing says what values ${listOf(open.map(quoted))} may take. ` +
      `Name a data block, or add each to domain, as in domain { ${nameText(open[0])}: 0..9 }.`;
    return problems.error(span, message);
  }
  const absent = undeclared?.filter((name) => lacks(columns, name));
  if (!absent) {
    const failure =
      declared.length === 0 &&
      !model.fields.has("inputs") &&
      bindingFailure(facts, { plan, columns, data: dataPlan(data) });
    if (failure) problems.error(span, failure);
    return;
  }
  const reported = (name: string): boolean =>
    plan.inputs !== undefined &&
    scope.users(model).every((user) => lacks(columnNames(user, scope), name));
  if (absent.every(reported)) return;
  const unused = columns.filter((column) => lacks(names, column));
  const mapped = names?.map((name) => (absent.includes(name) ? closest(name, unused) : name));
  const line =
    mapped?.every((name) => name !== undefined) &&
    !plan.inputs &&
    `inputs: ${mapped.map(nameText).join(", ")}`;
  problems.error(
    span,
    `${plan.file} reads ${listOf(absent.map(quoted))}, which ${valueOf(data.fields, "file")} does not have.` +
      `${didYouMean(absent[0], unused)} List the columns that feed it with inputs, in the model block.`,
    line ? problems.insert(model.node, line, "file") : undefined,
  );
}

function columnNames(task: ReadBlock, scope: Scope): string[] | undefined {
  return scope.columns(scope.dataOf(task))?.map((column) => column.name);
}

function lacks(names: readonly string[] | undefined, name: string): boolean {
  if (names === undefined) return false;
  return names.length === 0 || matchingColumns(name, names).length === 0;
}

/** Why the engine would refuse to feed the model, in its own words. */
function bindingFailure(facts: ModelFacts, binding: Binding): string | undefined {
  try {
    // Binding inputs reads a model's facts and its path, and never runs it.
    bindInputs({ ...facts, path: binding.plan.file } as Model, binding, []);
    return undefined;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return error.message.replaceAll("--inputs (inputs: in a spec)", "inputs, in the model block");
  }
}
