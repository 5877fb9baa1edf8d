/** Single values in the language's notation, as flags and forms give them. */
import { InputError } from "../contract/errors";
import type { Catalog } from "../contract/method";
import { DEFAULT_METHOD } from "../contract/method";
import type { Requirement, TaskPlan, Threshold } from "../contract/plan";
import { quoted } from "../contract/words";
import { checkRequirement } from "./checks/requirements";
import { Problems } from "./problems";
import type { Place } from "./reading";
import { readRequirement } from "./requirement";
import type { Shape } from "./shapes";
import { describeShape } from "./shapes";
import { Source } from "./source";
import { parse } from "./syntax/parse";
import type { Block, Item } from "./syntax/tree";
import { readValues } from "./values";

/** "impact_ratio >= 0.8 by race", for an audit of groups. It may start with `require` or `warn`. */
export function parseRequirement(text: string, catalog: Catalog): Requirement {
  const measures =
    catalog.find((method) => method.kind === "audit" && method.name === DEFAULT_METHOD.audit)
      ?.measures ?? [];
  const line = /^\s*(require|warn)\s/.test(text) ? text : `require ${text}`;
  return parseItem(
    line,
    `the requirement ${quoted(text)}`,
    "Write it like impact_ratio >= 0.8 by race.",
    (node, place) => {
      if (node.kind !== "requirement") return undefined;
      const requirement = readRequirement(node, place);
      checkRequirement({ node, requirement }, measures, catalog, place.problems, []);
      delete requirement.location;
      return requirement;
    },
  );
}

/** "0.5", "<= 620", "> median", "top(100)" or "bottom(10%)". */
export function parseThreshold(text: string): Threshold {
  return parseValue("threshold", text, { type: "threshold" }) as Threshold;
}

/** "100" or "2%". */
export function parseMinGroup(text: string): TaskPlan["minGroup"] {
  return parseValue("min_group", text, { type: "size" }) as TaskPlan["minGroup"];
}

function parseValue(key: string, text: string, shape: Shape): unknown {
  return parseItem(
    `${key}: ${text}`,
    `${quoted(text)} as ${key}`,
    `Give ${describeShape(shape)}.`,
    (node, place) =>
      node.kind === "setting" && node.values.length > 0
        ? readValues(node.values, shape, { ...place, path: [key] })
        : undefined,
  );
}

function parseItem<Read>(
  text: string,
  subject: string,
  advice: string,
  read: (node: Block | Item, place: Place) => Read | undefined,
): Read {
  const problems = new Problems(new Source(text, ""));
  const { items } = parse(problems);
  const value =
    items.length === 1 ? read(items[0], { problems, mentions: [], path: [] }) : undefined;
  const error = problems.all.find((problem) => problem.severity === "error");
  if (value !== undefined && !error) return value;
  throw new InputError(`Cannot use ${subject}. ${error?.message ?? advice}`);
}
