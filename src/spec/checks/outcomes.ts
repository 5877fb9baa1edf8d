/** Checks that a data block's labels, scores and decisions can be read as the engine reads them. */
import { truthOf } from "../../contract/names";
import type { DataPlan } from "../../contract/plan";
import { listOf, quoted } from "../../contract/words";
import { cellsOf, dropsRows, holdsAmounts, isYesNo, outcomesOf, sameOutcome } from "../columns";
import { cellText } from "../literals";
import { dataPlan } from "../plan";
import type { Fix, Problem, Problems } from "../problems";
import type { ReadBlock } from "../reading";
import { valueSpan } from "../reading";
import type { Column, Scope } from "../scope";
import { isAttempted } from "../sections";

/** A fault of the data block, shown at its `key`. */
interface Fault {
  readonly key: string;
  readonly message: string;
  readonly severity?: Problem["severity"];
  readonly fixes?: readonly Fix[];
}

interface Roles {
  readonly data: ReadBlock;
  readonly plan: DataPlan;
  readonly label?: Column;
  readonly score?: Column;
  readonly prediction?: Column;
}

export function checkOutcomes(data: ReadBlock, scope: Scope, problems: Problems): void {
  const roles = rolesOf(data, scope);
  const users = scope.users(data);
  checkNamedOutcomes(roles, users, scope, problems);
  const faultsFor = (task: ReadBlock | undefined): Fault[] => {
    if (task?.kind === "certify") return [];
    const own = !task?.fields.has("model") && task?.kind !== "train";
    const uncut = task?.method?.scoresNeedNoThreshold && !roles.plan.threshold;
    const faults = own
      ? [uncut ? undefined : thresholdFault(roles, problems), predictionFault(roles, problems)]
      : [];
    return [...faults, positiveFault(roles, own ? undefined : task, scope, problems)].filter(
      (fault) => fault !== undefined,
    );
  };
  const onlyJoined =
    users.length === 0 && scope.blocks.some((other) => scope.joinedTo(other) === data);
  const faults = users.length > 0 || onlyJoined ? users.map(faultsFor) : [faultsFor(undefined)];
  faults.forEach((ofTask, i) => {
    for (const { key, message, severity = "error", fixes = [] } of ofTask) {
      // An error in the data block would stop the tasks that it does not concern.
      const shared = faults.every((others) => others.some((other) => other.message === message));
      const field =
        shared || severity === "warning" ? data.fields.get(key) : users[i].fields.get("data");
      if (field) problems[severity](valueSpan(field), message, ...fixes);
    }
  });
}

function rolesOf(data: ReadBlock, scope: Scope): Roles {
  const plan = dataPlan(data);
  const [label, score, prediction] = [plan.label, plan.score, plan.prediction].map((name) =>
    scope.column(data, name),
  );
  return { data, plan, label, score, prediction };
}

/** Whether a data block's own outputs are amounts rather than decisions. Undefined until that is known. */
export function predictsAmounts(data: ReadBlock, scope: Scope): boolean | undefined {
  const roles = rolesOf(data, scope);
  if (roles.plan.label === undefined) return false;
  return roles.label && isRegression(roles);
}

function isRegression({ plan, label, score, prediction }: Roles): boolean {
  if (!label || label.type === "text") return false;
  const graded = (outcomesOf(label)?.length ?? Infinity) > 2 && plan.positive === undefined;
  if (plan.prediction !== undefined) return holdsAmounts(prediction) && graded;
  return score !== undefined && (holdsAmounts(label) || (graded && !plan.threshold));
}

function thresholdFault(roles: Roles, problems: Problems): Fault | undefined {
  const { data, plan, score } = roles;
  if (!score?.range || plan.prediction !== undefined) return undefined;
  const [low, high] = score.range;
  const { threshold } = plan;
  if (threshold && "op" in threshold && threshold.value !== "median") {
    if (threshold.value >= low && threshold.value <= high) return undefined;
    const message =
      `The scores in ${quoted(score.name)} run from ${low} to ${high}, ` +
      `so this gives every row the same decision. Choose a cutoff within that range.`;
    return { key: "threshold", severity: "warning", message };
  }
  if (isAttempted(data.node, "threshold") || isRegression(roles)) return undefined;
  const add = (text: string): Fix => problems.insert(data.node, `threshold: ${text}`, "score");
  const middle = low >= 0 && high <= 1 ? 0.5 : Number(((low + high) / 2).toPrecision(2));
  return {
    key: "score",
    message:
      `The scores in ${quoted(score.name)} run from ${low} to ${high} and need a threshold. ` +
      `Add the cutoff in use, such as threshold: ${middle}, or threshold: <= ${middle} if low scores are positive.`,
    fixes: [add(String(middle)), add("> median")],
  };
}

function predictionFault(roles: Roles, problems: Problems): Fault | undefined {
  const { data, plan, label, prediction } = roles;
  const [field, threshold] = [data.fields.get("prediction"), data.fields.get("threshold")];
  if (!field || !prediction || (plan.label !== undefined && !label) || isRegression(roles))
    return undefined;
  const asScore = plan.score === undefined ? [problems.change(field.node.key, "score")] : [];
  if (holdsAmounts(prediction) && !dropsRows(data)) {
    const message = `${quoted(prediction.name)} holds scores rather than decisions. Write score instead of prediction, with a threshold.`;
    return { key: "prediction", message, fixes: asScore };
  }
  if (!threshold || holdsAmounts(prediction)) return undefined;
  const message = `${quoted(prediction.name)} already holds decisions, so a threshold has nothing to decide. Remove one of them.`;
  return {
    key: "threshold",
    message,
    fixes: [problems.remove(threshold.node, "Remove the threshold"), ...asScore],
  };
}

/** Outcomes other than 1/0, true/false and yes/no need `positive`, unless they are classes or grades. */
function positiveFault(
  roles: Roles,
  task: ReadBlock | undefined,
  scope: Scope,
  problems: Problems,
): Fault | undefined {
  const { data, plan, label, prediction } = roles;
  if (isAttempted(data.node, "positive") || (plan.label !== undefined && !label)) return undefined;
  const model = task && scope.model(scope.modelOf(task));
  const labels = holdsAmounts(label) ? undefined : outcomesOf(label);
  if (task && !model && (label?.type !== "text" || labels?.length !== 2)) return undefined;
  if (model?.task === "multiclass" || (model?.task === "regression" && label?.type !== "text"))
    return undefined;
  if (
    model?.classes?.some(
      (name) => truthOf(name) && labels?.some((other) => sameOutcome(name, other)),
    )
  )
    return undefined;
  if (!task && isRegression(roles)) return undefined;
  const many = (labels?.length ?? 0) > 2;
  if (many && !task && plan.score === undefined) return undefined;

  const decisions = task || holdsAmounts(prediction) ? undefined : outcomesOf(prediction);
  for (const [key, outcomes] of [
    ["label", labels],
    ["prediction", decisions],
  ] as const) {
    if (!outcomes || isYesNo(outcomes)) continue;
    if (dropsRows(data) && outcomes.some((outcome) => truthOf(outcome) !== undefined)) continue;
    return {
      key,
      message:
        `The ${key} ${quoted(plan[key] ?? "")} has ${listOf(outcomes.map(quoted))}. ` +
        `Say which is positive, as in positive: ${cellText(outcomes.at(-1) ?? "")}.`,
      fixes: outcomes
        .slice(0, 6)
        .map((outcome) => problems.insert(data.node, `positive: ${cellText(outcome)}`, key)),
    };
  }
  return undefined;
}

/** The values that `positive` and `favourable` may name, as far as they are known. */
export function knownOutcomes(data: ReadBlock, scope: Scope): string[] {
  const { label, prediction } = rolesOf(data, scope);
  const classes = scope
    .users(data)
    .flatMap((task) => scope.model(scope.modelOf(task))?.classes ?? []);
  return [...new Set([...(cellsOf(label) ?? []), ...(cellsOf(prediction) ?? []), ...classes])];
}

function checkNamedOutcomes(
  { data, plan, label, prediction }: Roles,
  users: readonly ReadBlock[],
  scope: Scope,
  problems: Problems,
): void {
  const column = plan.label === undefined ? prediction : label;
  const outcomes = outcomesOf(column);
  const unread = users.some(
    (task) => task.fields.has("model") && !scope.model(scope.modelOf(task)),
  );
  if (!column || !outcomes || holdsAmounts(column) || (unread && isYesNo(outcomes))) return;
  const known = knownOutcomes(data, scope);
  for (const { atom, shape } of data.mentions) {
    if (shape.type !== "name" || shape.of !== "outcome") continue;
    if (known.some((outcome) => sameOutcome(outcome, atom.text))) continue;
    if (isYesNo(outcomes) && truthOf(atom.text) !== undefined) continue;
    problems.unknown(
      atom,
      `The column ${quoted(column.name)} has no value ${quoted(atom.text)}.`,
      outcomes,
      { write: cellText },
    );
  }
}
