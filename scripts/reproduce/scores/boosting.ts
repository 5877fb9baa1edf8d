// Boosted trees with XGBoost's default settings, to stand in for it as a base model.
import { sigmoid } from "../../../src/models/link";
import { countAtOrBelow } from "../../../src/numerics/distribution";

const [TREES, DEPTH, RATE, L2, LEAST_CURVATURE, BINS] = [100, 6, 0.3, 1, 1, 256];

/** Fits on the rows at `fitting`, and gives the probability of every row. */
export function boostedScores(
  columns: readonly (readonly number[])[],
  labels: readonly number[],
  fitting: readonly number[],
): Float64Array {
  const features = columns.map((column) => binned(column, fitting));
  const width = features.length;
  // A histogram holds a sum of slopes and one of curvatures for each bin of each feature.
  let size = 0;
  const starts = features.map(({ bins }) => (size += 2 * bins) - 2 * bins);
  const slots = new Int32Array(labels.length * width).map(
    (_, at) => starts[at % width] + 2 * features[at % width].codes[Math.floor(at / width)],
  );
  const raw = new Float64Array(labels.length);
  const [slope, curvature] = [raw.slice(), raw.slice()];
  const histogramOf = (rows: Int32Array): Float64Array => {
    const sums = new Float64Array(size);
    for (let at = 0; at < rows.length; at++) {
      const row = rows[at];
      for (let cell = row * width, end = cell + width; cell < end; cell++) {
        sums[slots[cell]] += slope[row];
        sums[slots[cell] + 1] += curvature[row];
      }
    }
    return sums;
  };

  const grow = (rows: Int32Array, others: Int32Array, sums: Float64Array, depth: number): void => {
    let [g, h] = [0, 0];
    for (let bin = 0; bin < features[0].bins; bin++) {
      g += sums[2 * bin];
      h += sums[2 * bin + 1];
    }
    let best = { gain: (g * g) / (h + L2) + 1e-6, feature: -1, bin: 0 };
    for (let feature = 0; depth < DEPTH && feature < width; feature++) {
      for (let bin = 0, left = 0, mass = 0; bin < features[feature].bins - 1; bin++) {
        left += sums[starts[feature] + 2 * bin];
        mass += sums[starts[feature] + 2 * bin + 1];
        if (Math.min(mass, h - mass) < LEAST_CURVATURE) continue;
        const gain = (left * left) / (mass + L2) + (g - left) ** 2 / (h - mass + L2);
        if (gain > best.gain) best = { gain, feature, bin };
      }
    }
    if (best.feature < 0) {
      for (const list of [rows, others]) {
        for (let at = 0; at < list.length; at++) raw[list[at]] -= (RATE * g) / (h + L2);
      }
      return;
    }
    const [own, rest] = [rows, others].map((list) => {
      const count = partition(list, features[best.feature].codes, best.bin);
      return [list.subarray(0, count), list.subarray(count)];
    });
    const smaller = Number(own[1].length < own[0].length);
    const part = histogramOf(own[smaller]);
    for (let at = 0; at < size; at++) sums[at] -= part[at];
    grow(own[smaller], rest[smaller], part, depth + 1);
    grow(own[1 - smaller], rest[1 - smaller], sums, depth + 1);
  };
  const fitted = new Set(fitting);
  const all = Int32Array.from(labels.keys());
  const [own, others] = [true, false].map((wanted) =>
    all.filter((row) => fitted.has(row) === wanted),
  );
  for (let tree = 0; tree < TREES; tree++) {
    for (const row of fitting) {
      const chance = sigmoid(raw[row]);
      slope[row] = chance - labels[row];
      curvature[row] = chance * (1 - chance);
    }
    grow(own.slice(), others.slice(), histogramOf(own), 0);
  }
  return raw.map((own) => Math.fround(sigmoid(own)));
}

/** Puts the rows at or below `bin` first, and counts them. */
function partition(rows: Int32Array, codes: Uint8Array, bin: number): number {
  let count = 0;
  for (let at = 0; at < rows.length; at++) {
    const row = rows[at];
    if (codes[row] > bin) continue;
    rows[at] = rows[count];
    rows[count++] = row;
  }
  return count;
}

function binned(
  column: readonly number[],
  fitting: readonly number[],
): { codes: Uint8Array; bins: number } {
  const sorted = Float64Array.from(fitting, (row) => column[row]).sort();
  const step = new Set(sorted).size <= BINS ? 1 : Math.ceil(sorted.length / BINS);
  const edges = [...new Set(sorted.filter((_, at) => at % step === 0))].slice(1);
  const codes = Uint8Array.from(column, (value) => countAtOrBelow(edges, value));
  return { codes, bins: edges.length + 1 };
}
