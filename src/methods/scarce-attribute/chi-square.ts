/**
 * The chi-square divergence between score and attribute, from soft bin memberships, with its
 * gradient (Shah et al., section 3; the kernel estimate is that of Mary, Calauzènes and El Karoui).
 */
import type { Matrix } from "../../learn/matrix";
import { sum } from "../../numerics/vectors";

/** Memberships of a row per score, and the way from slopes in them back to slopes in the scores. */
export interface ScoreBins extends Matrix {
  back(slopes: Float64Array): Float64Array;
}

export interface Dependence {
  readonly value: number;
  /** `value` is their sum of squares. */
  readonly residuals: number[];
}

/** Kernels lie within this many deviations of the mean. */
const REACH = 2.5;
const MOST_BINS = 50;

/**
 * Phi = sum P² / (pq) - 1, where P is the weighted table of attribute by score, and p and q its
 * margins. With `strata`, the mean of Phi within each. Adds `scale` times its slopes in the score's
 * memberships to `into.slopes`.
 */
export function chiSquare(
  attribute: Matrix,
  score: Matrix,
  weights: Float64Array,
  strata?: Matrix,
  into?: { slopes: Float64Array; scale: number },
): Dependence {
  const parts = Array.from({ length: strata?.columns ?? 1 }, (_, at) =>
    strata
      ? weights.map((weight, row) => weight * strata.values[row * strata.columns + at])
      : weights,
  );
  const sizes = parts.map(sum);
  const residuals = parts.flatMap((own, at) => {
    const share = sizes[at] > 0 ? sizes[at] / sum(sizes) : 0;
    const scaled = into && { ...into, scale: into.scale * share };
    return tableResiduals(attribute, score, own, scaled).map((each) => each * Math.sqrt(share));
  });
  return { value: sum(residuals.map((each) => each * each)), residuals };
}

function tableResiduals(
  { rows, columns: height, values: a }: Matrix,
  { columns: width, values: b }: Matrix,
  weights: Float64Array,
  into?: { slopes: Float64Array; scale: number },
): number[] {
  const table = new Float64Array(height * width);
  for (let row = 0; row < rows; row++) {
    for (let r = 0; r < height; r++) {
      const mass = weights[row] * a[row * height + r];
      if (mass > 0)
        for (let c = 0; c < width; c++) table[r * width + c] += mass * b[row * width + c];
    }
  }
  const total = sum(table);
  const [p, q] = [new Float64Array(height), new Float64Array(width)];
  const line = (cell: number): number => Math.floor(cell / width);
  const shares = table.map((mass) => (total > 0 ? mass / total : 0));
  shares.forEach((share, cell) => {
    p[line(cell)] += share;
    q[cell % width] += share;
  });
  // An empty bin, as under a constant score, holds no dependence.
  const expected = shares.map((_, cell) => p[line(cell)] * q[cell % width]);
  const lift = shares.map((share, cell) => (expected[cell] > 0 ? share / expected[cell] : 0));
  if (into && total > 0) {
    const [byLine, byColumn] = [new Float64Array(height), new Float64Array(width)];
    lift.forEach((each, cell) => {
      if (each === 0) return;
      byLine[line(cell)] += (each * shares[cell]) / p[line(cell)];
      byColumn[cell % width] += (each * shares[cell]) / q[cell % width];
    });
    const slope = lift.map((each, cell) => 2 * each - byLine[line(cell)] - byColumn[cell % width]);
    for (let row = 0; row < rows; row++) {
      for (let r = 0; r < height; r++) {
        const mass = (into.scale * weights[row] * a[row * height + r]) / total;
        if (mass === 0) continue;
        for (let c = 0; c < width; c++) into.slopes[row * width + c] += mass * slope[r * width + c];
      }
    }
  }
  return Array.from(lift, (each, cell) => (each - 1) * Math.sqrt(expected[cell]));
}

/** A probability u is the two memberships 1 - u and u. */
export function probabilityBins(scores: Float64Array): ScoreBins {
  const values = new Float64Array(2 * scores.length);
  scores.forEach((score, row) => {
    values[2 * row] = 1 - score;
    values[2 * row + 1] = score;
  });
  const back = (slopes: Float64Array): Float64Array =>
    scores.map((_, row) => slopes[2 * row + 1] - slopes[2 * row]);
  return { rows: scores.length, columns: 2, values, back };
}

/** Standardised amounts in normal kernels of width n^(-1/6). `count` is that n. */
export function kernelBins(amounts: Float64Array, count = amounts.length): ScoreBins {
  const rows = amounts.length;
  const width = count ** (-1 / 6);
  const columns = Math.min(MOST_BINS, Math.floor((2 * REACH) / width));
  const mean = sum(amounts) / rows;
  const deviation = Math.sqrt(sum(amounts.map((amount) => (amount - mean) ** 2)) / rows) || 1;
  const z = amounts.map((amount) => (amount - mean) / deviation);
  const offset = (row: number, bin: number): number =>
    (z[row] - REACH * ((2 * bin) / (columns - 1) - 1)) / width;
  const values = new Float64Array(rows * columns);
  for (let row = 0; row < rows; row++) {
    for (let bin = 0; bin < columns; bin++) {
      const distance = offset(row, bin);
      // Far tails would underflow in the margins' products.
      if (Math.abs(distance) < 8) values[row * columns + bin] = Math.exp(-(distance ** 2) / 2);
    }
  }
  const back = (slopes: Float64Array): Float64Array => {
    const inZ = new Float64Array(rows);
    for (let row = 0; row < rows; row++) {
      for (let bin = 0, cell = row * columns; bin < columns; bin++, cell++)
        inZ[row] -= (slopes[cell] * values[cell] * offset(row, bin)) / width;
    }
    const [shift, stretch] = [sum(inZ) / rows, sum(inZ.map((each, row) => each * z[row])) / rows];
    return inZ.map((each, row) => (each - shift - stretch * z[row]) / deviation);
  };
  return { rows, columns, values, back };
}

/** A row whose code is not among the `columns` belongs nowhere. */
export function codeBins(codes: ArrayLike<number>, columns: number): Matrix {
  const values = new Float64Array(codes.length * columns);
  for (let row = 0; row < codes.length; row++)
    if (codes[row] >= 0 && codes[row] < columns) values[row * columns + codes[row]] = 1;
  return { rows: codes.length, columns, values };
}
