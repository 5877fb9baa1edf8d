/** Columns as small codes, the conditions that can be put on them, and how those are told. */
import type { Focus } from "../../contract/views";
import type { InputColumn } from "../../models/types";
import { binsOf, distinctCodes, evenCuts } from "../../numerics/bins";

/** Code 0 is a missing cell. */
export type Feature = {
  readonly name: string;
  readonly codes: Int32Array;
  readonly count: number;
} & (
  | /** Code i is the bin from `cuts[i - 2]` up to, but without, `cuts[i - 1]`. */
    { readonly kind: "number"; readonly cuts: readonly number[]; readonly whole: boolean }
    /** Code i is `values[i - 1]`. A `group` is a protected column after its bands and merges. */
  | { readonly kind: "category" | "group"; readonly values: readonly string[] }
);

/** Holds where a feature has one of `codes`: the missing one alone, a run of bins, or a few categories. */
export interface Condition {
  readonly feature: Feature;
  readonly codes: readonly number[];
}

const MOST_BINS = 100;

/** Numbers are cut by their values in the `searched` rows. */
export function featureOf(name: string, column: InputColumn, searched: Int32Array): Feature {
  if (column instanceof Float64Array) {
    const seen = new Float64Array(searched).map((row) => column[row]);
    const cuts = evenCuts(seen, MOST_BINS);
    const whole = column.every((value) => Number.isNaN(value) || Number.isSafeInteger(value));
    const codes = binsOf(column, cuts).map((bin) => bin + 1);
    return { name, kind: "number", cuts, whole, codes, count: cuts.length + 2 };
  }
  const { values, codes } = distinctCodes(column);
  return {
    name,
    kind: "category",
    values: values.map((value) => value ?? ""),
    codes: codes.map((code) => (values[code] === null ? 0 : code + 1)),
    count: values.length + 1,
  };
}

export function rowsMeeting(conditions: readonly Condition[], rows: Int32Array): Int32Array {
  return conditions.reduce((kept, { feature, codes }) => {
    const allowed = new Uint8Array(feature.count);
    for (const code of codes) allowed[code] = 1;
    const met = new Int32Array(kept.length);
    let count = 0;
    for (let at = 0; at < kept.length; at++) {
      met[count] = kept[at];
      count += allowed[feature.codes[kept[at]]];
    }
    return met.subarray(0, count);
  }, rows);
}

/** "age ≥ 50 and job = clerk". */
export function describe(conditions: readonly Condition[]): string {
  return conditions.map(inWords).join(" and ");
}

export function focusOf(conditions: readonly Condition[]): Focus {
  const focus: Focus = {};
  for (const { feature, codes } of conditions) {
    const column = feature.name;
    if (feature.kind === "group") {
      (focus.groups ??= []).push({ column, value: feature.values[codes[0] - 1] ?? null });
    } else if (codes[0] === 0) {
      (focus.missing ??= []).push(column);
    } else if (feature.kind === "number") {
      const [from, below] = edges(feature.cuts, codes);
      const bounds = [
        ...(from === undefined ? [] : [{ op: ">=", limit: from } as const]),
        ...(below === undefined ? [] : [{ op: "<", limit: below } as const]),
      ];
      (focus.where ??= []).push({ column, bounds });
    } else {
      (focus.where ??= []).push({ column, values: codes.map((code) => feature.values[code - 1]) });
    }
  }
  return focus;
}

function inWords({ feature, codes }: Condition): string {
  const { name } = feature;
  if (codes[0] === 0) return `${name} is ${feature.kind === "group" ? "unknown" : "missing"}`;
  if (feature.kind !== "number") {
    const values = codes.map((code) => feature.values[code - 1]).sort();
    return values.length === 1
      ? `${name} = ${values[0]}`
      : `${name} is one of (${values.join(", ")})`;
  }
  const [from, below] = edges(feature.cuts, codes);
  if (below === undefined) return `${name} ≥ ${from}`;
  const top = feature.whole ? `≤ ${below - 1}` : `< ${below}`;
  if (from === undefined) return `${name} ${top}`;
  return feature.whole && from === below - 1 ? `${name} = ${from}` : `${from} ≤ ${name} ${top}`;
}

function edges(cuts: readonly number[], codes: readonly number[]): (number | undefined)[] {
  return [cuts[codes[0] - 2], cuts[codes.at(-1)! - 1]];
}
