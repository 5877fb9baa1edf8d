/** The numbers that a lifted model's body reads. */
import { codingOf, type CodedText } from "../coded-text";
import type { Feature, Lifted } from "../lifted";
import type { InputColumn } from "../types";

/** A feature, or a run of one-hot features of one input, of which at most one is 1. */
export interface Slot {
  /** Its first feature's place among the model's. */
  readonly first: number;
  /** Of a run. Its `feature` gives the position of the 1, or `length` where there is none. */
  readonly length?: number;
  readonly feature: Feature;
}

export type FeatureReader = (feature: Feature) => Float64Array;

export function slotsOf(features: readonly Feature[]): Slot[] {
  const slots: Slot[] = [];
  for (let first = 0; first < features.length;) {
    const { input } = features[first];
    const codes = new Map<string | number, number>();
    for (
      let next = features[first];
      next?.kind === "one-hot";
      next = features[first + codes.size]
    ) {
      if (next.input !== input || codes.has(next.value) || Number.isNaN(next.value)) break;
      codes.set(next.value, codes.size);
    }
    const length = codes.size;
    slots.push(
      length === 0
        ? { first, feature: features[first] }
        : { first, length, feature: { kind: "coded", input, codes, otherwise: length } },
    );
    first += length || 1;
  }
  return slots;
}

export function featureReader(
  { precision, missingText }: Lifted,
  columns: readonly InputColumn[],
): FeatureReader {
  const single = precision === "float32";
  const codings: CodedText[] = [];
  return (feature) => {
    const column = columns[feature.input];
    const result = new Float64Array(column.length);
    if (!(column instanceof Float64Array)) {
      const { values, codes } = (codings[feature.input] ??= codingOf(column));
      const missing = missingText?.get(feature.input) ?? NaN;
      const table = new Float64Array(values.length);
      values.forEach((text, code) => (table[code] = valueOf(feature, text ?? missing, single)));
      for (let row = 0; row < result.length; row++) result[row] = table[codes[row]];
    } else if (feature.kind === "scaled") {
      const { offset, scale, imputed = NaN } = feature;
      for (let row = 0; row < result.length; row++) {
        const cell = column[row];
        result[row] = scaled(Number.isNaN(cell) ? imputed : cell, offset, scale, single);
      }
    } else {
      for (let row = 0; row < result.length; row++)
        result[row] = valueOf(feature, column[row], single);
    }
    return result;
  };
}

function valueOf(feature: Feature, cell: string | number, single: boolean): number {
  if (feature.kind === "one-hot") return Number(cell === feature.value);
  if (feature.kind === "coded") return feature.codes.get(cell) ?? feature.otherwise;
  const present = Number.isNaN(cell) ? (feature.imputed ?? NaN) : Number(cell);
  return scaled(present, feature.offset, feature.scale, single);
}

function scaled(value: number, offset: number, scale: number, single: boolean): number {
  return single
    ? Math.fround(Math.fround(Math.fround(value) - offset) * scale)
    : (value - offset) * scale;
}
