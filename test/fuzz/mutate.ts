/** Damage of the kinds that files meet: to their characters, their bytes, or the values they hold. */
import type { Random } from "../../src/numerics/random";

export const below = (random: Random, count: number) => Math.floor(random() * count);
export const pick = <T>(random: Random, items: readonly T[]) => items[below(random, items.length)];

const NUMBERS = [0, 1, -1, 2, 3, 0.5, -2, 255, 1e6, 2 ** 31, 2 ** 53, 1e300, -1e300, 1e-320];
const TEXTS = ["", "0", "-1", "1e9", "NaN", "__proto__", "constructor", "é😀", "a\nb", "[1,2]"];

/** Up to four cuts, copies, insertions from `pieces` and changed numbers. */
export function mutateText(random: Random, text: string, pieces: readonly string[]) {
  for (let edits = 1 + below(random, 4); edits > 0; edits--) {
    const at = below(random, text.length + 1);
    const [before, after] = [text.slice(0, at), text.slice(at)];
    const from = below(random, text.length);
    const choice = random();
    if (choice < 0.03) text = before;
    else if (choice < 0.15) text = before + text.slice(from, from + below(random, 80)) + after;
    else if (choice < 0.45)
      text = before + after.replace(/-?\d[\d.]*/, String(pick(random, NUMBERS)));
    else text = before + pick(random, ["", ...pieces]) + after.slice(below(random, 12));
  }
  return text;
}

export function mutateBytes(random: Random, bytes: Uint8Array) {
  const copy = Buffer.from(bytes);
  for (let edits = 1 + below(random, 3); edits > 0; edits--)
    copy[below(random, copy.length)] = below(random, 256);
  return copy;
}

type Tree = Record<string, unknown>;

/**
 * Changes up to three places in parsed JSON or a protobuf message, so that the damage gets past the
 * syntax. With `keepTypes` a value stays of its type, as a message's must.
 */
export function mutateTree(random: Random, root: object, keepTypes = false) {
  // Each field is as likely as any other, however long the lists that hold it.
  const places = new Map<string, [Tree, string][]>();
  const texts = new Set(TEXTS);
  const visit = (parent: Tree, path: string) => {
    for (const [key, value] of Object.entries(parent)) {
      if (key === "$typeName" || (keepTypes && key === "case")) continue;
      if (keepTypes && (value as ArrayLike<unknown>)?.length === 0) continue;
      const field = `${path}/${Array.isArray(parent) ? "" : key}`;
      if (!places.has(field)) places.set(field, []);
      places.get(field)!.push([parent, key]);
      if (typeof value === "string") texts.add(value);
      if (value && typeof value === "object" && !ArrayBuffer.isView(value))
        visit(value as Tree, field);
    }
  };
  visit(root as Tree, "");

  const changed = (value: unknown): unknown => {
    if (!keepTypes && random() < 0.15) return pick(random, [undefined, null, [], {}, "x", 7, true]);
    if (typeof value === "string") return pick(random, random() < 0.3 ? TEXTS : [...texts]);
    if (typeof value === "boolean") return !value;
    if (typeof value === "bigint")
      return BigInt(pick(random, NUMBERS.filter(Number.isSafeInteger)));
    if (typeof value === "number") {
      if (keepTypes)
        return Number.isInteger(value) ? below(random, 12) : pick(random, [NaN, Infinity, 0]);
      return pick(random, [value + 1, value - 1, -value, ...NUMBERS]);
    }
    if (value instanceof Uint8Array)
      return random() < 0.5
        ? value.subarray(below(random, value.length + 1))
        : mutateBytes(random, value);
    if (!Array.isArray(value) || value.length === 0) return value;
    const at = below(random, value.length);
    return pick(random, [[], value.toSpliced(at, 1), [...value, value[at]], value.toReversed()]);
  };
  const fields = [...places.values()];
  for (let edits = 1 + below(random, 3); edits > 0; edits--) {
    const [parent, key] = pick(random, pick(random, fields));
    parent[key] = changed(parent[key]);
  }
  return root;
}
