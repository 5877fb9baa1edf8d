/** Checks `control`, `baseline`, `change(m)` and group `probabilities`. */
import { matchingColumns } from "../../contract/names";
import { quoted } from "../../contract/words";
import { nameText } from "../literals";
import { dataPlan } from "../plan";
import type { Problems } from "../problems";
import type { Fields, ReadBlock } from "../reading";
import { sectionOf, valueOf, valueSpan } from "../reading";
import type { Scope } from "../scope";
import { isAttempted } from "../sections";

export function checkComparisons(task: ReadBlock, scope: Scope, problems: Problems): void {
  const { method, fields } = task;
  if (!method) return;
  const title = `The method ${quoted(method.name)}`;
  for (const key of ["control", "baseline"] as const) {
    const node = fields.get(key)?.node;
    if (!node || method.takes?.includes(key)) continue;
    problems.error(
      node.key,
      `${title} takes no ${key}. Use it in an audit of groups.`,
      problems.remove(node),
    );
  }

  const compared = [
    ...scope.groupings(task),
    ...task.requirements.flatMap(({ requirement }) => requirement.by ?? []),
  ].flat();
  for (const { atom } of task.mentions.filter(({ path }) => path[0] === "control")) {
    if (matchingColumns(atom.text, compared).length === 0) continue;
    const message = `${quoted(atom.text)} is also compared, so each of its values would hold one group. Control for another column.`;
    problems.error(atom, message);
  }

  const estimated = scope.estimatedAttributes(task).find((name) => compared.includes(name));
  const data = fields.get("data");
  if (estimated !== undefined && data && !method.takes?.includes("probabilities")) {
    const message = `${title} needs each row's group, but ${quoted(estimated)} has only probabilities. Use an audit of groups.`;
    problems.error(valueSpan(data), message);
  }
  checkChanges(task, scope, problems);
}

/** A repair has the model that it repairs as its baseline. */
function checkChanges(task: ReadBlock, scope: Scope, problems: Problems): void {
  if (task.kind === "repair" || isAttempted(task.node, "baseline")) return;
  const takesOne = task.method?.takes?.includes("baseline");
  const others = scope
    .candidates("model")
    .filter((model) => takesOne && model !== scope.modelOf(task));
  for (const { node, requirement } of task.requirements) {
    if (!node.measure || !requirement.measure.startsWith("change(")) continue;
    const advice = takesOne
      ? 'Add baseline: MODEL, or baseline: report("FILE", TASK).'
      : "Require it in an audit of groups.";
    problems.error(
      node.measure,
      `change(...) is measured from a baseline, and this task has none. ${advice}`,
      ...others
        .slice(0, 4)
        .map((model) => problems.insert(task.node, `baseline: ${nameText(model.name)}`)),
    );
  }
}

export function checkProbabilities(data: ReadBlock, scope: Scope, problems: Problems): void {
  for (const rule of dataPlan(data).groups ?? []) {
    const fields = valueOf<Fields>(sectionOf(data.fields, "groups"), rule.column);
    const own = fields?.get("probabilities")?.node;
    if (!fields || !own || !rule.probabilities) continue;
    for (const node of ["cuts", "merge"].flatMap((key) => fields.get(key)?.node ?? [])) {
      const message = `Groups given by probabilities have no values to ${node.key.text === "cuts" ? "cut" : "merge"}. Remove this.`;
      problems.error(node.key, message, problems.remove(node));
    }
    const listed = sectionOf(fields, "probabilities");
    if (listed.size < 2) {
      problems.error(
        own.key,
        "Give a column for each of at least two groups, as in probabilities { Black: p_black  White: p_white }.",
      );
    }
    for (const { group, column } of rule.probabilities) {
      const facts = scope.column(data, column);
      if (facts?.type !== "text" && !(facts?.range && (facts.range[0] < 0 || facts.range[1] > 1)))
        continue;
      const holds = facts.range ? `runs from ${facts.range[0]} to ${facts.range[1]}` : "holds text";
      problems.error(
        valueSpan(listed.get(group)!),
        `A probability lies between 0 and 1, but ${quoted(column)} ${holds}. Choose another column.`,
      );
    }
    const reference = fields.get("reference");
    if (reference && typeof rule.reference === "object" && !listed.has(rule.reference.group)) {
      const { group } = rule.reference;
      problems.unknown(
        { ...valueSpan(reference), text: group },
        `${quoted(rule.column)} has no group ${quoted(group)}.`,
        [...listed.keys()],
      );
    }
  }
}
