/** The rows most like a person, by Gower's distance: summed over inputs, rather than averaged. */
import type { EditableInput, Value } from "./inputs";

export interface Neighbour {
  readonly position: number;
  readonly distance: number;
}

/**
 * Another category counts 1, as does a missing value beside a present one. Numbers count their
 * difference as a share of the column's range. Of rows equally near, the earlier comes first.
 */
export function nearestRows(
  inputs: readonly EditableInput[],
  values: readonly Value[],
  eligible: (position: number) => boolean,
  count: number,
): Neighbour[] {
  const distances = new Float64Array(inputs[0].column.length);
  inputs.forEach(({ column, range }, at) => {
    const value = values[at];
    const width = range ? range[1] - range[0] : 0;
    for (let row = 0; row < distances.length; row++) {
      const cell = column[row];
      if (cell === null || Number.isNaN(cell)) distances[row] += value === null ? 0 : 1;
      else if (value === null || width === 0) distances[row] += cell === value ? 0 : 1;
      else distances[row] += Math.abs((cell as number) - (value as number)) / width;
    }
  });
  const best: Neighbour[] = [];
  distances.forEach((distance, position) => {
    if ((best.length === count && distance >= best[count - 1].distance) || !eligible(position))
      return;
    best.push({ position, distance });
    best.sort((a, b) => a.distance - b.distance).splice(count);
  });
  return best;
}
