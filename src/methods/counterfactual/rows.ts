/** The rows that a counterfactual audit or repair works on, and their groups. */
import { InputError } from "../../contract/errors";
import type { Grouping, TaskPlan } from "../../contract/plan";
import { listOf, plural } from "../../contract/words";
import { take } from "../../learn/matrix";
import { outcomeArrays, type Outcomes } from "../../measures/outcomes";
import type { FitRows } from "../fitting";

export type Rows = Pick<FitRows, "data" | "decision" | "label" | "weight" | "groups" | "group">;

export interface Group {
  /** Empty for the whole table. */
  readonly key: readonly string[];
  readonly rows: readonly number[];
  readonly compared: boolean;
}

export interface Groups {
  readonly by: Grouping;
  readonly groups: readonly Group[];
}

/** The whole table and then each grouping. `compared` is given a finest group inside the group. */
export function groupRows(
  { groups: finest, group }: Rows,
  groupings: readonly Grouping[],
  compared: (grouping: number, finest: number, size: number) => boolean,
): Groups[] {
  const whole = { by: [], groups: [{ key: [], rows: [...group.keys()], compared: true }] };
  const parts = groupings.map((by, grouping) => {
    const found = new Map<string, { key: string[]; rows: number[]; first: number }>();
    const homes = finest.keys.map((values, first) => {
      const key = by.map((column) => values[finest.columns.indexOf(column)]);
      const id = JSON.stringify(key);
      if (!found.has(id)) found.set(id, { key, rows: [], first });
      return found.get(id)!;
    });
    group.forEach((at, row) => homes[at].rows.push(row));
    const groups = [...found.values()]
      .filter(({ rows }) => rows.length > 0)
      .map(({ key, rows, first }) => ({
        key,
        rows,
        compared: compared(grouping, first, rows.length),
      }));
    return { by, groups };
  });
  return [whole, ...parts];
}

export function groupFitRows(rows: FitRows): Groups[] {
  const { groupings } = rows;
  return groupRows(
    rows,
    groupings.map(({ by }) => by),
    (at, finest) => groupings[at].of[finest] >= 0,
  );
}

/** The rows that have a decision and known groups. */
export async function auditedRows(
  outcomes: Outcomes,
  groupings: readonly Grouping[],
  minGroup: TaskPlan["minGroup"],
): Promise<{ rows: Rows; groups: Groups[]; warnings: string[] }> {
  const { data, positive, label, weight = "1" } = outcomes;
  if (!positive || !label) {
    throw new InputError(
      `${data.path}: a counterfactual audit needs yes-or-no labels and decisions. Name the \`label\` and its \`positive\` value.`,
    );
  }
  const arrays = await outcomeArrays(outcomes, [positive, label, weight]);
  const columns = [...new Set(groupings.flat())];
  const codes = await Promise.all(columns.map((name) => data.groupCodes(name)));
  const values = await Promise.all(
    columns.map(async (name) => (await data.groupColumn(name)).values),
  );

  const judged = [...arrays[0].keys()].filter((row) => !Number.isNaN(arrays[0][row]));
  const kept = judged.filter((row) => codes.every((column) => column[row] >= 0));
  if (kept.length === 0) {
    throw new InputError(
      `${data.path}: no row has a decision and a value for ${listOf(columns)}. Choose other groups with \`by\`.`,
    );
  }
  const ids = kept.map((row) => codes.map((column) => column[row]).join());
  const finest = [...new Map(ids.map((id, at) => [id, kept[at]]))].sort(
    ([, a], [, b]) => codes.map((column) => column[a] - column[b]).find((step) => step !== 0) ?? 0,
  );
  const positions = new Map(finest.map(([id], at) => [id, at]));
  const [decision, labels, weights] = arrays.map((array) => take(array, kept));
  const rows: Rows = {
    data: kept.length === data.rowCount ? data : await data.subset(kept),
    decision,
    label: labels,
    weight: weights,
    groups: {
      columns,
      keys: finest.map(([, row]) => codes.map((column, at) => values[at][column[row]])),
    },
    group: Int32Array.from(ids, (id) => positions.get(id)!),
  };

  const least = !minGroup
    ? 0
    : "count" in minGroup
      ? minGroup.count
      : minGroup.share * judged.length - 1e-9;
  const unknown = judged.length - kept.length;
  return {
    rows,
    groups: groupRows(rows, groupings, (_, __, size) => size >= least),
    warnings:
      unknown > 0
        ? [
            `Left out of every measure: ${plural(unknown, "row")} with no value for ${listOf(columns, "or")}.`,
          ]
        : [],
  };
}
