/** Text with few values is handled once for each value, rather than once for each row. */
import { distinctCodes } from "../numerics/bins";
import type { InputColumn } from "./types";

export type Texts = Exclude<InputColumn, Float64Array>;

export interface CodedText {
  readonly values: Texts;
  /** Each row's position in `values`. */
  readonly codes: Int32Array;
}

/** Only for arrays made here, which nobody changes. */
const codings = new WeakMap<Texts, CodedText>();

export function codingOf(texts: Texts): CodedText {
  return codings.get(texts) ?? distinctCodes(texts);
}

export function textsOf({ values, codes }: CodedText): (string | null)[] {
  const texts = new Array<string | null>(codes.length);
  for (let row = 0; row < codes.length; row++) texts[row] = values[codes[row]];
  return texts;
}

/** A column to score, whose coding need not be found again. */
export function columnOf(cells: Float64Array | CodedText): InputColumn {
  if (cells instanceof Float64Array) return cells;
  const texts = textsOf(cells);
  codings.set(texts, cells);
  return texts;
}

/** Numbers are not copied. */
export function rowsBetween(column: InputColumn, start: number, end: number): InputColumn {
  if (column instanceof Float64Array) return column.subarray(start, end);
  const texts = column.slice(start, end);
  const whole = codings.get(column);
  codings.set(
    texts,
    whole ? { values: whole.values, codes: whole.codes.subarray(start, end) } : codingOf(texts),
  );
  return texts;
}
