/** What must hold of a task before any file is read. A saved plan has not been through the spec's checks. */
import { InputError } from "../contract/errors";
import { findMeasure, type MeasureDeclaration } from "../contract/measures";
import type { MethodDeclaration } from "../contract/method";
import type { Plan, Requirement, TaskPlan } from "../contract/plan";
import { needsRows, whatNeedsRows } from "../contract/warehouse";
import { didYouMean, quoted } from "../contract/words";
import { CATALOG } from "../methods/catalog";

export function methodOf({ kind, method }: TaskPlan): MethodDeclaration {
  const ofKind = CATALOG.filter((each) => each.kind === kind);
  const found = ofKind.find(({ name }) => name === method);
  if (found) return found;
  const names = ofKind.map(({ name }) => name);
  const hint = didYouMean(method, names) || " `evenhand methods` lists those it has.";
  throw new InputError(`This version has no method ${kind} ${quoted(method)}.${hint}`);
}

export function checkedOptions(
  task: TaskPlan,
  method: MethodDeclaration,
  options: TaskPlan["options"],
): unknown {
  const parsed = method.options.safeParse(options);
  if (parsed.success) return parsed.data;
  const { path, message } = parsed.error.issues[0];
  const place = path.length > 0 ? `, at ${path.join(".")}` : "";
  throw new InputError(`In the options of ${task.name}${place}: ${message}.`);
}

export function checkTask(task: TaskPlan, method: MethodDeclaration, plan: Plan): void {
  const title = `${method.kind} ${method.name}`;
  for (const need of method.needs) {
    const key = need === "model" || need === "weights" ? "model" : "data";
    if (task[key] === undefined)
      throw new InputError(`${title} needs \`${key}:\`. Add it to ${task.name}.`);
  }
  const data = plan.data.find(({ name }) => name === task.data);
  const hungry = data?.trino && whatNeedsRows(method, task);
  if (hungry) throw new InputError(needsRows(hungry, data));
  const rules = data?.groups ?? [];
  const grouped = [task.by, ...task.requirements.map(({ by }) => by)].flat(2);
  const given = {
    control: task.control,
    baseline: task.baseline,
    probabilities: rules.find(
      (rule) => rule.probabilities && (!task.by || grouped.includes(rule.column)),
    ),
  };
  for (const key of ["control", "baseline", "probabilities"] as const) {
    if (given[key] === undefined || method.takes?.includes(key)) continue;
    throw new InputError(
      `${title} cannot use \`${key}\`. Use it in a \`groups\` audit instead of ${task.name}.`,
    );
  }
  if (task.kind === "certify" && task.evidence === "point") {
    throw new InputError(
      `${task.name} is a certificate, which judges proved limits. Remove \`evidence: point\`.`,
    );
  }
  for (const requirement of task.requirements) declaredMeasure(requirement, method);
}

export function declaredMeasure(
  { measure }: Requirement,
  method: MethodDeclaration,
): MeasureDeclaration {
  const declared = findMeasure(measure, method.measures);
  if (declared) return declared;
  const names = method.measures.map(({ name }) => name);
  throw new InputError(
    `${method.kind} ${method.name} has no measure ${quoted(measure)}.${didYouMean(measure, names)}`,
  );
}
