/** The rows that a counterfactual audit or repair works on, and their groups. */
import { InputError } from "../../contract/errors";
import type { Grouping, TaskPlan } from "../../contract/plan";
import { listOf, plural } from "../../contract/words";
import { outcomeArrays, type Outcomes } from "../../measures/outcomes";
import { fitRowsOf } from "../fit-rows";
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

/** The whole table and then each grouping, with the groups that are too small to compare. */
export function groupRows({ groups: finest, group, groupings }: FitRows): Groups[] {
  const whole = { by: [], groups: [{ key: [], rows: [...group.keys()], compared: true }] };
  const parts = groupings.map(({ by, of }) => {
    const found = new Map<string, Group & { rows: number[] }>();
    const homes = finest.keys.map((values, at) => {
      const key = by.map((column) => values[finest.columns.indexOf(column)]);
      const id = JSON.stringify(key);
      if (!found.has(id)) found.set(id, { key, rows: [], compared: of[at] >= 0 });
      return found.get(id)!;
    });
    group.forEach((at, row) => homes[at].rows.push(row));
    return { by, groups: [...found.values()].filter(({ rows }) => rows.length > 0) };
  });
  return [whole, ...parts];
}

/** The rows that have a decision and known groups. */
export async function auditedRows(
  outcomes: Outcomes,
  groupings: readonly Grouping[],
  minGroup: TaskPlan["minGroup"],
): Promise<{ rows: Rows; groups: Groups[]; warnings: string[] }> {
  if (!outcomes.positive || !outcomes.label) {
    throw new InputError(
      `${outcomes.data.path}: a counterfactual audit needs yes-or-no labels and decisions. Name the \`label\` and its \`positive\` value.`,
    );
  }
  const rows = await fitRowsOf(outcomes, groupings, { minGroup });
  const [judged] = await outcomeArrays(outcomes, ["1"]);
  const unknown = judged.filter((each) => each === 1).length - rows.count;
  const left = `Left out of every measure: ${plural(unknown, "row")} with no value for ${listOf(rows.groups.columns, "or")}.`;
  return { rows, groups: groupRows(rows), warnings: unknown > 0 ? [left] : [] };
}
