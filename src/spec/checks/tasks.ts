/** Checks a task against its method's declaration. */
import { DEFAULT_METHOD } from "../../contract/method";
import type { TaskKind } from "../../contract/plan";
import { closest, listOf, quoted } from "../../contract/words";
import { nameText } from "../literals";
import { objectOf } from "../plan";
import type { Problems } from "../problems";
import type { Field, ReadBlock } from "../reading";
import { sectionOf, valueOf, valueSpan } from "../reading";
import type { Scope } from "../scope";
import { isAttempted } from "../sections";
import type { Span } from "../syntax/tree";
import { spanOf } from "../syntax/tree";
import { checkOutput } from "./output";

export function checkTask(
  task: ReadBlock,
  scope: Scope,
  problems: Problems,
  within?: string,
): void {
  checkOutput(task, scope, problems, within);
  const evidence = task.fields.get("evidence");
  if (task.kind === "certify" && evidence?.value === "point") {
    problems.error(
      valueSpan(evidence),
      "A certificate is judged on its proved limits, never on a point. " +
        "Remove this, and require sampled_unfair_share if an estimate will do.",
      problems.remove(evidence.node),
    );
  }
  if (!task.method) return reportMethod(task, scope, problems);
  checkOptions(task, problems);
  checkRescoring(task, scope, problems);
  const { needs } = task.method;
  if (needs.includes("model") || needs.includes("weights"))
    requireKey(task, "model", scope, problems);
  if (needs.some((need) => need !== "model" && need !== "weights"))
    requireKey(task, "data", scope, problems);
}

export function headerOf(block: ReadBlock): Span {
  return spanOf(block.node, block.node.key);
}

/** A repair that produces scores holds no rows out, and leaves no model to query. */
function checkRescoring(task: ReadBlock, scope: Scope, problems: Problems): void {
  const { produces, needs } = task.method!;
  for (const key of produces === "scores" ? ["test", "margin"] : []) {
    const node = task.fields.get(key)?.node;
    const message = `This method rescores one table, and holds no rows out. Remove ${key}.`;
    if (node) problems.error(node.key, message, problems.remove(node));
  }
  const source = scope.modelOf(task);
  if (source?.method?.produces !== "scores") return;
  if (task.kind === "audit" && !needs.includes("model") && !needs.includes("weights")) return;
  problems.error(
    valueSpan(task.fields.get("model")!),
    `${quoted(source.name)} gives scores to the rows of one table, and is no model that can be queried or repaired. ` +
      "Name it in an audit that needs only scores, such as groups.",
  );
}

function reportMethod(task: ReadBlock, { catalog }: Scope, problems: Problems): void {
  const field = task.fields.get("method");
  if (field && field.value === undefined) return;
  const name = valueOf(task.fields, "method") ?? DEFAULT_METHOD[task.kind as TaskKind];
  const known = catalog.filter((method) => method.kind === task.kind).map((method) => method.name);
  const elsewhere = catalog.find((method) => method.name === name);
  if (known.length === 0) {
    const message = `${task.kind} tasks are not available in this version. Remove this one; the file's other tasks still run.`;
    problems.error(task.node.keyword, message, problems.remove(task.node, "Remove the task"));
  } else if (!field) {
    const message =
      `The default ${task.kind} method, ${quoted(name)}, is not available in this version. ` +
      `Add a method: ${listOf(known, "or")}.`;
    problems.error(
      headerOf(task),
      message,
      ...known.map((each) => problems.insert(task.node, `method: ${each}`)),
    );
  } else if (elsewhere) {
    const message =
      `${quoted(name)} is a method of ${elsewhere.kind}, not of ${task.kind}. ` +
      `Change the kind of block, or choose ${listOf(known, "or")}.`;
    problems.error(valueSpan(field), message, problems.change(task.node.keyword, elsewhere.kind));
  } else {
    const message = closest(name, known)
      ? `There is no ${task.kind} method ${quoted(name)}.`
      : `The ${task.kind} method ${quoted(name)} is not available in this version.`;
    problems.unknown({ ...valueSpan(field), text: name }, message, known);
  }
}

function requireKey(
  task: ReadBlock,
  key: "data" | "model",
  scope: Scope,
  problems: Problems,
): void {
  if (isAttempted(task.node, key)) return;
  const lines = scope
    .candidates(key)
    .filter((block) => block !== task)
    .map((block) => `${key}: ${nameText(block.name)}`);
  const advice =
    lines.length > 0
      ? `Add ${listOf(lines, "or", 4)}.`
      : `Declare a ${key} block, and name it here with ${key}: NAME.`;
  const message = `The method ${quoted(task.method?.name ?? "")} needs ${key === "data" ? "data" : "a model"}. ${advice}`;
  problems.error(
    headerOf(task),
    message,
    ...lines.slice(0, 4).map((line) => problems.insert(task.node, line)),
  );
}

/** The schema has the last word, for the rules that shapes do not express. */
function checkOptions(task: ReadBlock, problems: Problems): void {
  const section = task.fields.get("options")?.node;
  const within = (span: Span): boolean =>
    section !== undefined && section.start <= span.start && span.end <= section.end;
  if (problems.all.some((problem) => problem.severity === "error" && within(problem.span))) return;
  const fields = sectionOf(task.fields, "options");
  for (const issue of task.method?.options.safeParse(objectOf(fields)).error?.issues ?? []) {
    let [field, inner]: [Field | undefined, unknown] = [undefined, fields];
    for (const step of issue.path) {
      const next: Field | undefined = inner instanceof Map ? inner.get(String(step)) : undefined;
      if (next) [field, inner] = [next, next.value];
    }
    const name = quoted(issue.path.filter((step) => typeof step === "string").join("."));
    const reason = issue.message.replace(/\.?$/, ".");
    const message =
      issue.path.length === 0
        ? reason
        : field
          ? `The option ${name} is not valid. ${reason}`
          : `The method ${quoted(task.method?.name ?? "")} needs the option ${name}. Add it in options { ... }.`;
    problems.error(field ? valueSpan(field) : (section?.key ?? headerOf(task)), message);
  }
}
