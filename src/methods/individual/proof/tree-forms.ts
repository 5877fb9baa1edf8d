/** Turns the tables of one copy's raw outputs into the kernel's forms, one for each claim. */
import type { Rule } from "./problem";
import type { Layout, Tables } from "./tables";

export function writeForms(
  { margins, pooled, cuts }: Rule,
  { low, high }: Tables,
  allowances: readonly number[],
  layout: Layout,
  forms: readonly Float64Array[],
): void {
  const { columns } = layout;
  let [least, greatest] = [0, 0];
  margins.forEach(({ plus, minus }, m) => {
    const first = pooled === undefined ? 2 * m : 0;
    const [below, above] = [forms[first], forms[first + 1]];
    for (let column = 0; column <= columns; column++) {
      below[column] = low[plus][column] - (minus === undefined ? 0 : high[minus][column]);
      above[column] = (minus === undefined ? 0 : low[minus][column]) - high[plus][column];
    }
    const allowance = allowances[plus] + (minus === undefined ? 0 : allowances[minus]);
    below[columns] -= allowance;
    above[columns] -= allowance;
    if (pooled === undefined) return;
    least += Math.exp(pooled + leastOf(below, layout));
    greatest += Math.exp(pooled - leastOf(above, layout));
  });
  if (pooled !== undefined) {
    // A sum of exponentials is not a sum of tables, so it keeps only its range.
    forms[0].fill(0, 0, columns)[columns] = Math.min(least, 1e30);
    forms[1].fill(0, 0, columns)[columns] = -Math.min(greatest, 1e300);
  }
  cuts.forEach((cut, claim) => (forms[claim][columns] -= cut));
}

function leastOf(form: Float64Array, { starts, ends, columns }: Layout): number {
  let sum = form[columns];
  starts.forEach(
    (start, v) => (sum += form.subarray(start, ends[v]).reduce((a, b) => Math.min(a, b))),
  );
  return sum;
}
