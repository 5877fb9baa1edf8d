/** The same question asked of the data's own rows, which unlike the domain hold no impossible people. */
import { setImmediate } from "node:timers/promises";
import type { InputColumn } from "../../models/types";
import type { Random } from "../../numerics/random";
import type { Variable } from "./proof/problem";
import type { Counterexample, Trials } from "./trials";
import { cellOf, holds } from "./variable";

export interface RowResults {
  readonly rowCount: number;
  /** All the rows, or a random part of them when time is short. */
  readonly tried: number;
  readonly unscored: number;
  readonly outsideDomain: number;
  readonly unfair: number;
  readonly examples: readonly Counterexample[];
}

const MOST_EXAMPLES = 200;

export async function tryRows(
  columns: readonly InputColumn[],
  free: readonly Variable[],
  trials: Trials,
  random: Random,
  stopped: () => boolean,
): Promise<RowResults> {
  const rowCount = columns[0].length;
  const order = new Uint32Array(rowCount).map((_, row) => row);
  const sets = free.map((variable) =>
    variable.kind === "list" ? new Set(variable.values) : undefined,
  );
  const results = { rowCount, tried: 0, unscored: 0, outsideDomain: 0, unfair: 0 };
  const examples: Counterexample[] = [];
  while (results.tried < rowCount && (results.tried === 0 || !stopped())) {
    const points = Array.from(
      { length: Math.min(trials.batch, rowCount - results.tried) },
      (_, k) => {
        const at = results.tried + k;
        const pick = at + Math.floor(random() * (rowCount - at));
        [order[at], order[pick]] = [order[pick], order[at]];
        return free.map(({ input }) => cellOf(columns[input], order[at]));
      },
    );
    for (const trial of await trials.run(points, results.tried === 0)) {
      if (trial === "unscored") results.unscored++;
      else if (trial !== "fair" && results.unfair++ < MOST_EXAMPLES) examples.push(trial);
    }
    results.outsideDomain += points.filter(
      (point) => !point.every((value, v) => sets[v]?.has(value) ?? holds(free[v], value)),
    ).length;
    results.tried += points.length;
    await setImmediate();
  }
  return { ...results, examples };
}
