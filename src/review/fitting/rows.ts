/** The rows that a method fits on, as arrays. */
import type { Grouping } from "../../contract/plan";
import { UNMONITORED } from "../../contract/progress";
import type { Dataset } from "../../data/types";
import { take } from "../../learn/matrix";
import { outcomeArrays, type Outcomes } from "../../measures/outcomes";
import { readLabels, readOutcomes } from "../../measures/read-outcomes";
import { fitRowsOf, restrict, type RowSettings } from "../../methods/fit-rows";
import type { FitRows } from "../../methods/fitting";
import type { Scorer } from "../../models/types";

/** Every usable row of a dataset, for calling a method directly. `labels` is what `train` gets. */
export async function readFitRows(
  data: Dataset,
  base: Scorer | "columns" | "labels",
  groupings: readonly Grouping[],
  settings: RowSettings = {},
): Promise<FitRows> {
  const scorer = typeof base === "string" ? undefined : base;
  const outcomes = await (base === "labels"
    ? readLabels(data)
    : readOutcomes(data, scorer, UNMONITORED, { undecided: true }));
  return fitRowsOf(outcomes, groupings, settings);
}

/** The judged rows of `outcomes` that lack one of the groups of `rows`. */
export async function ungroupedRows(
  outcomes: Outcomes,
  rows: FitRows,
): Promise<FitRows | undefined> {
  const codes = await Promise.all(
    rows.groups.columns.map((name) => outcomes.data.groupCodes(name)),
  );
  const [judged] = await outcomeArrays(outcomes, ["1"]);
  const positions = [...judged.keys()].filter(
    (row) => judged[row] === 1 && codes.some((each) => each[row] < 0),
  );
  return positions.length === 0 ? undefined : fitRowsOf(await restrict(outcomes, positions), []);
}

/** The rows at these ascending positions. Groups keep their positions. */
export async function someRows(rows: FitRows, positions: readonly number[]): Promise<FitRows> {
  const outcomes = await restrict(rows.outcomes, positions);
  const of = (values?: Float64Array): Float64Array | undefined => values && take(values, positions);
  return {
    ...rows,
    data: outcomes.data,
    outcomes,
    count: positions.length,
    score: of(rows.score),
    decision: of(rows.decision),
    label: of(rows.label),
    target: of(rows.target),
    weight: take(rows.weight, positions),
    group: Int32Array.from(positions, (row) => rows.group[row]),
  };
}
