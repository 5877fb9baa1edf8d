/** The ways in which the runtime turns a model's raw sums into its output, in float32 to the last bit. */
import { kernel } from "../../numerics/kernel";
import { applyOperator } from "./runtime";

/** Takes and gives a column for each output. It gives none where it does not apply. */
export type Ending = (raw: readonly Float64Array[]) => Promise<Float64Array[]>;

const { fround } = Math;

const unchanged: Ending = async (raw) => [...raw];

/** Tree ensembles have a sigmoid and a softmax of their own. */
const treeSigmoid: Ending = async (raw) => {
  const { singleExp } = kernel();
  return raw.map((column) =>
    mapped(column, (sum) => {
      const larger = fround(1 / fround(1 + singleExp(-Math.abs(sum))));
      return sum < 0 ? fround(1 - larger) : larger;
    }),
  );
};

const treeSoftmax: Ending = async (raw) => {
  const highest = raw.reduce((most, column) => most.map((sum, row) => Math.max(sum, column[row])));
  const shifted = raw.map((column) => column.map((sum, row) => sum - highest[row]));
  return normalised(shifted.map((column) => mapped(column, kernel().singleExp)));
};

const exponential: Ending = (raw) => applyOperator("Exp", raw);
const sigmoid: Ending = (raw) => applyOperator("Sigmoid", raw);
const softmax: Ending = (raw) => applyOperator("Softmax", raw);

/** Two classes from one sum: the first's score is that of the negated sum, or one minus the second's. */
function mirrored(ending: Ending): Ending {
  return async (raw) => (raw.length > 1 ? [] : ending([mapped(raw[0], (sum) => -sum), raw[0]]));
}

function complemented(ending: Ending): Ending {
  return async (raw) => {
    if (raw.length > 1) return [];
    const [second] = await ending(raw);
    return [mapped(second, (share) => fround(1 - share)), second];
  };
}

function thenNormalised(ending: Ending): Ending {
  return async (raw) => normalised(await ending(raw));
}

/** Those that need no operator of the runtime come first, as they are the quickest to try. */
export const ENDINGS: readonly Ending[] = [
  ...[unchanged, treeSigmoid].flatMap((each) => [each, complemented(each), mirrored(each)]),
  treeSoftmax,
  thenNormalised(treeSoftmax),
  exponential,
  complemented(sigmoid),
  ...[sigmoid, mirrored(sigmoid), softmax].flatMap((each) => [each, thenNormalised(each)]),
];

function normalised(columns: readonly Float64Array[]): Float64Array[] {
  const totals = new Float32Array(columns[0]?.length ?? 0);
  for (const column of columns) {
    for (let row = 0; row < totals.length; row++) totals[row] += column[row];
  }
  return columns.map((column) => {
    const shares = new Float64Array(totals.length);
    for (let row = 0; row < totals.length; row++) shares[row] = fround(column[row] / totals[row]);
    return shares;
  });
}

/** Quicker than a typed array's own `map`. */
function mapped(column: Float64Array, change: (value: number) => number): Float64Array {
  const changed = new Float64Array(column.length);
  for (let row = 0; row < column.length; row++) changed[row] = change(column[row]);
  return changed;
}
