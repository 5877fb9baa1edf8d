/** Reads the items between a pair of braces, as the table of keys or a method declares them. */
import { closest, listOf, quoted } from "../contract/words";
import { BLOCK_KINDS, KEYS, LEVELS } from "./keys";
import type { Field, Fields, Place, ReadBlock } from "./reading";
import { mention } from "./reading";
import type { Key, Shape } from "./shapes";
import { describeShape, isSection } from "./shapes";
import { readSweep } from "./sweep";
import { reportStray } from "./syntax/strays";
import type { Block, Item, Section, Setting } from "./syntax/tree";
import { spanOf } from "./syntax/tree";
import { readValues } from "./values";

export interface BodyPlace extends Place {
  readonly bodies: ReadBlock["bodies"][number][];
  /** Those of the task's method. Undefined when that is unknown. */
  readonly options?: readonly Key[];
  /** What holds the items, in words: 'A data block', '"join"'. */
  readonly owner: string;
  readonly takesRequirements?: boolean;
}

type BodyShape = Shape & { type: "section" | "record" };

export function readBody(node: Block | Section, shape: BodyShape, place: BodyPlace): Fields {
  const { problems } = place;
  place.bodies.push({ node, shape, path: place.path });
  const keys = shape.type === "section" ? shape.keys : [];
  reportLooseItems(node.items, keys, place);

  const fields = new Map<string, Field>();
  for (const item of node.items) {
    if ((item.kind !== "setting" && item.kind !== "section") || isNameless(item)) continue;
    const name = item.key.text;
    const key = keys.find((declared) => declared.name === name);
    const column = shape.type === "record" && shape.key === "column" ? name : place.column;
    const inner = { ...place, path: [...place.path, name], column };
    if (shape.type === "record") mention(item.key, { type: "name", of: shape.key }, place);
    const held = shape.type === "record" ? shape.value : key?.shape;
    if (!held) {
      reportUnknownKey(item, keys, place);
      continue;
    }
    const points = readSweep(item, held, inner);
    const sweep = points?.includes(undefined) ? undefined : points;
    const value = points ? sweep?.[0] : readItem(item, held, inner, key);
    const earlier = fields.get(name);
    if (!earlier) {
      fields.set(name, { node: item, value, sweep, key });
      continue;
    }
    const line = problems.source.line(earlier.node.start);
    const message = `${quoted(name)} is already given on line ${line}. Keep one, or combine them.`;
    problems.error(item.key, message, problems.remove(item, "Remove this one"));
  }
  reportMissingKeys(node, keys, fields, place);
  return fields;
}

function isNameless(item: Item | undefined): boolean {
  return item?.kind === "section" && item.key.start === item.body.start;
}

function readItem(item: Setting | Section, shape: Shape, place: BodyPlace, key?: Key): unknown {
  const { problems } = place;
  const name = quoted(item.key.text);
  const example = key?.example ? `, as in ${key.example}` : "";
  if (item.kind === "section") {
    const held = shape.type === "either" ? (shape.shapes.find(isSection) ?? shape) : shape;
    const inner = { ...place, owner: name, takesRequirements: false };
    if (held.type === "section" || held.type === "record") return readBody(item, held, inner);
    if (held.type !== "options") {
      problems.error(item.key, `${name} takes a colon and ${describeShape(shape)}${example}.`);
    } else if (place.options) {
      return readBody(item, { type: "section", keys: place.options }, inner);
    }
  } else if (isSection(shape)) {
    const advice = key?.example ?? `${problems.source.slice(item.key)} { ... }`;
    problems.error(item.key, `${name} is a section, with braces and no colon: ${advice}.`);
  } else if (item.values.length === 0) {
    problems.error(item.key, `${name} has no value. Give it ${describeShape(shape)}${example}.`);
  } else {
    return readValues(item.values, shape, place);
  }
  return undefined;
}

/** Reports all that is neither a key nor, in a task, a requirement. It explains more, so it goes first. */
function reportLooseItems(items: readonly Item[], keys: readonly Key[], place: BodyPlace): void {
  const { problems, takesRequirements } = place;
  items.forEach((item, i) => {
    const previous: Item | undefined = items[i - 1];
    if (takesRequirements && item.kind === "setting" && Object.hasOwn(LEVELS, item.key.text)) {
      const colon = {
        start: item.key.end,
        end: problems.source.text.indexOf(":", item.key.end) + 1,
      };
      const fix = {
        title: "Remove the colon",
        span: colon,
        text: /\s/.test(problems.source.text.charAt(colon.end)) ? "" : " ",
      };
      problems.syntax(item.key, `${quoted(item.key.text)} takes no colon. Remove it.`, fix);
    } else if (item.kind === "stray") {
      if (
        previous?.kind === "setting" &&
        takesRequirements &&
        Object.hasOwn(LEVELS, previous.key.text)
      )
        return;
      const starts = new Map(
        keys.map(({ name, shape }) => [name, isSection(shape) ? `${name} ` : `${name}: `]),
      );
      if (takesRequirements)
        for (const level of Object.keys(LEVELS)) starts.set(level, `${level} `);
      const advice = `Write "key: value"${takesRequirements ? ', or a requirement that starts with "require"' : ""}.`;
      if (
        previous?.kind === "setting" &&
        previous.values.length === 0 &&
        sameLine(previous, item, place)
      ) {
        problems.explain(previous.key);
      }
      reportStray(item, previous, { starts, advice }, problems);
    } else if (item.kind === "requirement" && !takesRequirements) {
      problems.syntax(
        item,
        `${place.owner} cannot hold a requirement. Move it into a task, such as an audit block.`,
      );
    } else if (item.kind === "section" && isNameless(item)) {
      if (previous?.kind !== "setting" || previous.values.length > 0) {
        problems.syntax(item.key, 'This "{" needs a name before it, as in where { age: >= 18 }.');
        return;
      }
      const colon = { start: previous.key.end, end: previous.end };
      problems.syntax(
        previous,
        "A section has no colon before its brace. Remove the colon.",
        problems.remove(colon, "Remove the colon"),
      );
    }
  });
}

function sameLine(first: Item, second: Item, { problems: { source } }: Place): boolean {
  return source.line(first.end) === source.line(second.start);
}

function reportUnknownKey(item: Setting | Section, keys: readonly Key[], place: BodyPlace): void {
  const { problems } = place;
  const name = item.key.text;
  const message = `${place.owner} has no key ${quoted(name)}.`;
  const known = keys.map((key) => key.name);
  const homes = BLOCK_KINDS.filter((kind) => KEYS[kind].some((key) => key.name === name));
  if (place.takesRequirements && place.options?.some((option) => option.name === name)) {
    const moved = `options { ${problems.source.slice(item)} }`;
    problems.error(
      item.key,
      `${message} It is an option of the method: write options { ${name}: ... }.`,
      problems.change(item, moved),
    );
  } else if (place.path.length === 0 && homes.length > 0) {
    problems.error(item.key, `${message} Move it to a block that has: ${listOf(homes, "or")}.`);
  } else {
    problems.unknown(item.key, message, known, {
      otherwise: "It has none at all, so remove this.",
    });
  }
}

function reportMissingKeys(
  node: Block | Section,
  keys: readonly Key[],
  fields: Fields,
  place: BodyPlace,
): void {
  for (const key of keys) {
    if (!key.required || fields.has(key.name) || isAttempted(node, key.name)) continue;
    if (key.unless && isAttempted(node, key.unless)) continue;
    const example = key.example ? `, as in ${key.example}` : "";
    const line = isSection(key.shape) ? `${key.name} {  }` : `${key.name}: `;
    const message = `${place.owner} needs ${quoted(key.name)}. Add it${example}.`;
    place.problems.error(spanOf(node, node.key), message, place.problems.insert(node, line));
  }
}

/** Whether `node` holds `key`, even misspelt or half-typed: that has an error of its own. */
export function isAttempted(node: Block | Section, key: string): boolean {
  return node.items.some((item) => {
    if (item.kind === "requirement") return false;
    const word = item.kind === "stray" ? item.text.split(/[\s=]/)[0] : item.key.text;
    if (word === key) return true;
    return (item.kind === "stray" || !ALL_KEYS.has(word)) && closest(word, [key]) !== undefined;
  });
}

const ALL_KEYS = new Set(Object.values(KEYS).flatMap((keys) => keys.map((key) => key.name)));
