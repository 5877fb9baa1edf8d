/** FACE (Mukherjee and others, section 2.1): the directions in which comparable rows differ most. */
import type { Matrix } from "../../learn/matrix";
import { axesOf, type Axis } from "../../numerics/symmetric";

/**
 * The axes of the variation within groups of rows, which are the right singular vectors of the
 * centred groups. A pair is a group of two: that gives the directions of its uncentred difference.
 */
export function withinGroups(
  { columns, values }: Matrix,
  groups: readonly (readonly number[])[],
): Axis[] {
  const scatter = Array.from({ length: columns }, () => new Array<number>(columns).fill(0));
  const freedom = groups.reduce((sum, { length }) => sum + length - 1, 0);
  for (const group of groups) {
    const mean = scatter.map(
      (_, at) => group.reduce((sum, row) => sum + values[row * columns + at], 0) / group.length,
    );
    for (const row of group) {
      const centred = mean.map((centre, at) => values[row * columns + at] - centre);
      centred.forEach((x, i) => {
        if (x !== 0) for (let j = 0; j < columns; j++) scatter[i][j] += (x * centred[j]) / freedom;
      });
    }
  }
  return axesOf(scatter);
}

/** How many axes come before the largest fall in variance. */
export function widestGap(axes: readonly Axis[]): number {
  const falls = axes.slice(1).map(({ value }, at) => axes[at].value - value);
  return Math.max(1, falls.indexOf(Math.max(...falls)) + 1);
}
