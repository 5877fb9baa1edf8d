/**
 * Ascending cuts that part the values into at most `most` bins of similar counts. A bin includes its
 * lower cut, equal values stay together, and NaN is ignored.
 */
export function evenCuts(values: Float64Array, most: number): number[] {
  // NaN sorts last.
  const all = values.slice().sort();
  const sorted = all.subarray(0, all.findLastIndex((value) => !Number.isNaN(value)) + 1);
  const starts: number[] = [];
  for (let at = 1; at < sorted.length; at++) if (sorted[at] > sorted[at - 1]) starts.push(at);
  const cutAt = (at: number): number => roundest(sorted[at - 1], sorted[at]);
  if (starts.length < most) return starts.map(cutAt);

  // Sizes are set by what remains, so that a heavy tie, such as a mass of zeros, uses one bin.
  const cuts: number[] = [];
  let opened = 0;
  starts.forEach((at, index) => {
    const size = (sorted.length - opened) / (most - cuts.length);
    const next = (starts[index + 1] ?? sorted.length) - at;
    if (cuts.length === most - 1 || (at - opened < size && next < size)) return;
    cuts.push(cutAt(at));
    opened = at;
  });
  return cuts;
}

/** Each value's bin, from 0 to the number of cuts; -1 for NaN. */
export function binsOf(values: Float64Array, cuts: readonly number[]): Int32Array {
  const bins = new Int32Array(values.length);
  for (let row = 0; row < values.length; row++) {
    let low = 0;
    for (let high = cuts.length; low < high;) {
      const middle = (low + high) >> 1;
      if (values[row] >= cuts[middle]) low = middle + 1;
      else high = middle;
    }
    bins[row] = Number.isNaN(values[row]) ? -1 : low;
  }
  return bins;
}

/** The distinct values in order of appearance, and each row's position among them. */
export function distinctCodes<Value>(column: ArrayLike<Value>): {
  values: Value[];
  codes: Int32Array;
} {
  const known = new Map<Value, number>();
  const codes = new Int32Array(column.length);
  for (let row = 0; row < column.length; row++) {
    let code = known.get(column[row]);
    if (code === undefined) known.set(column[row], (code = known.size));
    codes[row] = code;
  }
  return { values: [...known.keys()], codes };
}

/** A number with few digits that is above `below` and at most `above`. */
function roundest(below: number, above: number): number {
  for (let digits = 1; digits < 16; digits++) {
    for (const near of [above, below / 2 + above / 2]) {
      const cut = Number(near.toPrecision(digits));
      const whole = Number.isInteger(cut) || !Number.isInteger(above);
      if (cut > below && cut <= above && whole) return cut;
    }
  }
  return above;
}
