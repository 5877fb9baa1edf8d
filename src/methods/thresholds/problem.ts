/** The fitting rows, reduced to a ladder for each group that gets a rule. */
import { InputError } from "../../contract/errors";
import { quoted } from "../../contract/words";
import type { Piecewise } from "../../models/repair/rule";
import type { TableProblem } from "../decision-table/table";
import type { Aim, FitRows } from "../fitting";
import { acceptedAt, laddersOf, weightAt, type Ladder } from "./ladder";
import { scaleOf, type Scale } from "./scale";

export interface ThresholdProblem {
  readonly scale: Scale;
  readonly ladders: readonly Ladder[];
  /** The columns that the rule reads, and each ladder's values: none where its stratum is missing. */
  readonly columns: readonly string[];
  readonly keys: readonly (readonly string[] | undefined)[];
  /** False for a ladder that no grouping compares. It keeps the base threshold. */
  readonly free: readonly boolean[];
  /** A cell for each ladder, without choices. */
  readonly table: Omit<TableProblem, "aims">;
}

/** A rule for each ladder. */
export interface Fitted {
  readonly rules: readonly Piecewise[];
  /** What it was fitted to. */
  readonly aims: readonly Aim[];
  readonly warnings: readonly string[];
}

/** A column that splits every group further. A row's code is -1 where it is missing. */
export interface Strata {
  readonly column: string;
  readonly values: readonly string[];
  readonly codes: Int32Array;
}

/** With strata, ladders run through the groups within each stratum in turn. */
export function problemOf(rows: FitRows, strata?: Strata, scale = scaleOf(rows)): ThresholdProblem {
  const { columns, keys: finest } = rows.groups;
  const size = finest.length;
  const keys = strata
    ? [
        ...strata.values.flatMap((value) => finest.map((key) => [...key, value])),
        ...finest.map(() => undefined),
      ]
    : finest;
  const ladderOf = strata
    ? strata.codes.map(
        (code, row) => (code < 0 ? strata.values.length : code) * size + rows.group[row],
      )
    : rows.group;
  const ladders = laddersOf(rows, ladderOf, keys.length, scale);
  const compared = (group: number): boolean =>
    rows.groupings.length === 0 || rows.groupings.some(({ of }) => of[group] >= 0);
  return {
    scale,
    ladders,
    columns: strata ? [...columns, strata.column] : columns,
    keys,
    free: ladders.map((each, at) => !!keys[at] && compared(at % size) && weightAt(each, 0) > 0),
    table: {
      cells: ladders.map((ladder, at) => ({
        group: at % size,
        mass: acceptedAt(ladder, 0),
        base: ladder.base,
        choices: [],
      })),
      groupings: rows.groupings,
      favourable: rows.outcomes.favourable,
    },
  };
}

const MOST_STRATA = 1000;

export async function strataOf(
  rows: FitRows,
  name: string | undefined,
): Promise<Strata | undefined> {
  if (name === undefined) return undefined;
  const { data } = rows;
  const column = data.column(name, "strata");
  if (rows.groups.columns.some((group) => data.column(group) === column)) {
    throw new InputError(
      `\`strata\` names ${quoted(name)}, which already forms the groups. Name another column, such as the job.`,
    );
  }
  const { values } = await data.groupColumn(name);
  if (values.length > MOST_STRATA) {
    throw new InputError(
      `${data.path}: ${quoted(name)} has over ${MOST_STRATA} values, too many for \`strata\`. Band or merge them with \`groups\`.`,
    );
  }
  return { column: name, values, codes: await data.groupCodes(name) };
}
