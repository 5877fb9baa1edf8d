/** What reading a spec's blocks yields, for the checks and for the editor. */
import type { MethodDeclaration } from "../contract/method";
import type { Requirement } from "../contract/plan";
import { quoted } from "../contract/words";
import type { BlockKind } from "./keys";
import { stringText } from "./literals";
import type { Problems } from "./problems";
import type { Key, Shape } from "./shapes";
import { describeShape } from "./shapes";
import type { Atom, Block, RequirementLine, Section, Setting, Span } from "./syntax/tree";

/** A key that was given. Its value is undefined if it could not be read; a section's is Fields. */
export interface Field {
  readonly node: Setting | Section;
  readonly value: unknown;
  /** Every point of a `sweep(...)`. `value` is then the first. */
  readonly sweep?: readonly unknown[];
  /** Absent where the user names the keys. */
  readonly key?: Key;
}

export type Fields = ReadonlyMap<string, Field>;

/** A word, string or number, and what it was read as. */
export interface Mention {
  readonly atom: Atom;
  readonly shape: Shape;
  /** The keys that lead to it: ["groups", "race", "merge", "Other"]. */
  readonly path: readonly string[];
  /** The column that it is a value of. */
  readonly column?: string;
}

export interface ReadRequirement {
  readonly node: RequirementLine;
  readonly requirement: Requirement;
}

export interface ReadBlock {
  readonly kind: BlockKind;
  readonly name: string;
  readonly node: Block;
  readonly fields: Fields;
  /** Undefined for `data` and `model`, and for a method that the catalog lacks. */
  readonly method?: MethodDeclaration;
  readonly requirements: readonly ReadRequirement[];
  readonly mentions: readonly Mention[];
  /** The block and each section within it, with the shape that it was read as. */
  readonly bodies: readonly {
    readonly node: Block | Section;
    readonly shape: Shape;
    readonly path: readonly string[];
  }[];
}

/** Where a value is being read. */
export interface Place {
  readonly problems: Problems;
  readonly mentions: Mention[];
  readonly path: readonly string[];
  readonly column?: string;
}

export function mention(atom: Atom, shape: Shape, { mentions, path, column }: Place): void {
  mentions.push({ atom, shape, path, column });
}

export function keyOf(place: Place): string {
  return quoted(place.path.at(-1) ?? "");
}

/** Reports a value of the wrong shape. `quotable` offers to make it a string. */
export function mismatch(span: Span, shape: Shape, place: Place, quotable = false): undefined {
  const { problems } = place;
  const text = problems.source.slice(span);
  const advice = quotable ? ` If that is a name or a value, quote it: ${stringText(text)}.` : "";
  problems.error(
    span,
    `${keyOf(place)} takes ${describeShape(shape)}, not ${text}.${advice}`,
    quotable ? problems.change(span, stringText(text)) : undefined,
  );
  return undefined;
}

/** The fields of the section `key`; none if it is absent. */
export function sectionOf(fields: Fields, key: string): Fields {
  const value = fields.get(key)?.value;
  return value instanceof Map ? value : new Map();
}

/** The value of `key`. The caller names the type that the key's shape reads as. */
export function valueOf<Read = string>(fields: Fields, key: string): Read | undefined {
  return fields.get(key)?.value as Read | undefined;
}

/** A field's values, or its key if it has none: where a problem with the value is shown. */
export function valueSpan({ node }: Field): Span {
  const values = node.kind === "setting" ? node.values : [];
  return values.length > 0 ? { start: values[0].start, end: node.end } : node.key;
}
