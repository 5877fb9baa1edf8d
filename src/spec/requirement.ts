import type { Grouping, Requirement } from "../contract/plan";
import { quoted } from "../contract/words";
import { numberOf } from "./literals";
import { comparisonOf } from "./notations";
import type { Place } from "./reading";
import { mention } from "./reading";
import type { RequirementLine, Value } from "./syntax/tree";
import { isAtom, spanOf } from "./syntax/tree";
import { readValues } from "./values";

/**
 * Reads a `require` or `warn` line. One that cannot be read is kept, with an empty measure, which
 * nothing computes: however the plan is run, it can neither vanish nor pass.
 */
export function readRequirement(node: RequirementLine, outer: Place): Requirement {
  const place = { ...outer, path: [node.level.text] };
  const { problems } = place;
  reportReversed(node, place);
  const measure = node.measure && readMeasure(node.measure, place);
  const [op, limit] = [comparisonOf(node.bound), numberOf(node.bound?.limit)];
  const by = readScope(node, place);

  if (!node.measure) {
    problems.error(
      node.level,
      `A measure is missing. Write, for example: ${node.level.text} impact_ratio >= 0.8.`,
    );
  } else if (!node.bound) {
    problems.error(node.measure, "A limit is missing. Add a comparison, such as >= 0.8 or <= 5%.");
  } else if (node.bound.limit && limit === undefined) {
    const text = problems.source.slice(node.bound.limit);
    problems.error(node.bound.limit, `A limit is a number such as 0.8 or 5%, not ${text}.`);
  }

  const written = {
    text: plainText(problems.source.slice({ start: node.level.end, end: node.end })),
    level: node.level.text === "warn" ? "warn" : "require",
    location: problems.source.location(node),
  } as const;
  if (!measure || !op || limit === undefined || (node.scope && !by)) {
    return { ...written, measure: "", op: ">=", limit: 0 };
  }
  return { ...written, measure, op, limit, ...(by && { by }) };
}

function reportReversed({ measure, bound }: RequirementLine, { problems }: Place): void {
  const op = comparisonOf(bound);
  if (measure?.kind !== "number" || !op || !bound?.limit || bound.limit.kind === "number") return;
  const mirrored = (op[0] === "<" ? ">" : "<") + op.slice(1);
  const meant = `${problems.source.slice(bound.limit)} ${mirrored} ${measure.text}`;
  const span = spanOf(measure, bound);
  problems.syntax(span, `The measure comes first. Write ${meant}.`, problems.change(span, meant));
}

function readMeasure(value: Value, place: Place): string | undefined {
  if (value.kind === "call" && value.callee.text === "change" && value.args.length === 1) {
    mention(value.callee, { type: "name", of: "measure" }, place);
    const inner = readMeasure(value.args[0], place);
    return inner && `change(${inner})`;
  }
  const parts = value.kind === "call" ? [value.callee, ...value.args] : [value];
  for (const part of parts.filter(isAtom)) mention(part, { type: "name", of: "measure" }, place);
  if (value.kind === "word") return value.text;
  if (value.kind === "call" && value.args.length === 1 && value.args[0].kind === "word") {
    return `${value.callee.text}(${value.args[0].text})`;
  }
  const text = quoted(place.problems.source.slice(value));
  place.problems.error(
    value,
    `${text} is not a measure. Write a name such as impact_ratio, or difference(accuracy).`,
  );
  return undefined;
}

function readScope({ scope, by }: RequirementLine, place: Place): Grouping[] | undefined {
  if (!scope) return undefined;
  if (scope.text === "overall") return [[]];
  if (by.length === 0) {
    place.problems.error(
      scope,
      'A column is missing after "by". Name one, or remove "by".',
      place.problems.remove(scope),
    );
    return undefined;
  }
  const shape = { type: "list", item: { type: "grouping" } } as const;
  return readValues(by, shape, { ...place, path: [...place.path, "by"] }) as Grouping[] | undefined;
}

/** On one line, without comments. */
function plainText(text: string): string {
  const collapse = (token: string): string => (token[0] === '"' ? token : " ");
  return text.replace(/"[^"\r\n]*"?|(?:\s|#[^\r\n]*)+/g, collapse).trim();
}
