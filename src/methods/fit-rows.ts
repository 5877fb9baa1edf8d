/** Outcomes as arrays in memory, with their groups. */
import { InputError } from "../contract/errors";
import type { Grouping, TaskPlan } from "../contract/plan";
import { listOf } from "../contract/words";
import { ROW, type Dataset, type GroupColumn } from "../data/types";
import { take } from "../learn/matrix";
import { outcomeArrays, type Outcomes } from "../measures/outcomes";
import type { FitGrouping, FitRows } from "./fitting";

export interface RowSettings extends Pick<TaskPlan, "minGroup"> {
  /** Finest groups that keep their positions, whether or not they occur. */
  readonly keys?: readonly string[][];
}

/** The rows of `outcomes` that are judged and whose groups are known. */
export async function fitRowsOf(
  outcomes: Outcomes,
  groupings: readonly Grouping[],
  settings: RowSettings = {},
): Promise<FitRows> {
  const { data } = outcomes;
  const names = [...new Set(groupings.flat())];
  const columns = await Promise.all(names.map((name) => data.groupColumn(name)));
  const codes = await Promise.all(names.map((name) => data.groupCodes(name)));
  const expressions = {
    weight: outcomes.weight ?? "1",
    score: outcomes.score?.sql ?? outcomes.positive,
    decision: outcomes.positive,
    label: outcomes.label,
    target: outcomes.target,
  };
  const given = Object.entries(expressions).filter(([, sql]) => sql !== undefined);
  const arrays = await outcomeArrays(
    outcomes,
    given.map(([, sql]) => sql!),
  );

  const usable: number[] = [];
  let judged = 0;
  arrays[0].forEach((weight, row) => {
    if (Number.isNaN(weight)) return;
    judged++;
    if (codes.every((each) => each[row] >= 0)) usable.push(row);
  });
  if (usable.length === 0) {
    throw new InputError(
      `${data.path}: no row has both a decision and a known ${listOf(names)}. Check the groups in \`by\`.`,
    );
  }
  const { keys, group } = finestGroups(columns, codes, usable, settings.keys ?? []);
  const sizes = keys.map(() => 0);
  for (const each of group) sizes[each]++;
  const { minGroup } = settings;
  const least = !minGroup
    ? 0
    : "count" in minGroup
      ? minGroup.count
      : minGroup.share * judged - 1e-9;
  const kept = await restrict(outcomes, usable);
  return {
    ...(Object.fromEntries(given.map(([name], at) => [name, take(arrays[at], usable)])) as Pick<
      FitRows,
      keyof typeof expressions
    >),
    data: kept.data,
    outcomes: kept,
    count: usable.length,
    groups: { columns: names, keys },
    group,
    groupings: groupings.map((by) => {
      const places = by.map((name) => names.indexOf(name));
      const own = keys.map((key) => places.map((place) => key[place]));
      return comparedGroups(
        by,
        places.map((place) => columns[place]),
        own,
        sizes,
        least,
      );
    }),
  };
}

/** The same outcomes for the rows at these ascending positions. Nothing is scored again. */
export async function restrict(
  outcomes: Outcomes,
  positions: readonly number[],
): Promise<Outcomes> {
  if (positions.length === outcomes.data.rowCount) return outcomes;
  return within(outcomes, await outcomes.data.subset(positions));
}

/** `data` is a subset of the outcomes' own. */
export function within(outcomes: Outcomes, data: Dataset): Outcomes {
  const relation =
    outcomes.relation === outcomes.data.relation
      ? data.relation
      : `(SELECT * FROM ${outcomes.relation} WHERE ${ROW} IN (SELECT ${ROW} FROM ${data.relation}))`;
  return { ...outcomes, data, relation };
}

function finestGroups(
  columns: readonly GroupColumn[],
  codes: readonly Int32Array[],
  rows: readonly number[],
  known: readonly string[][],
): { keys: string[][]; group: Int32Array } {
  const ids = rows.map((row) => codes.map((each) => each[row]).join());
  const found = new Map(
    [...new Set(ids)].map((id) => {
      const places = id.split(",").map(Number);
      return [id, columns.map(({ values }, at) => values[places[at]])];
    }),
  );
  const ordered = [...known, ...[...found.values()].sort(displayOrder(columns))];
  const keys = [...new Map(ordered.map((key) => [JSON.stringify(key), key])).values()];
  const positions = new Map(keys.map((key, at) => [JSON.stringify(key), at]));
  const byId = new Map([...found].map(([id, key]) => [id, positions.get(JSON.stringify(key))!]));
  return { keys, group: Int32Array.from(ids, (id) => byId.get(id)!) };
}

/** `own` is each finest group's key in this grouping, and `sizes` its number of rows. */
function comparedGroups(
  by: Grouping,
  columns: readonly GroupColumn[],
  own: readonly string[][],
  sizes: readonly number[],
  least: number,
): FitGrouping {
  const ids = own.map((key) => JSON.stringify(key));
  const groups = new Map<string, { key: string[]; size: number }>();
  ids.forEach((id, at) =>
    groups.set(id, { key: own[at], size: (groups.get(id)?.size ?? 0) + sizes[at] }),
  );
  const order = displayOrder(columns);
  const compared = [...groups.values()]
    .filter(({ size }) => size > 0 && size >= least)
    .sort((a, b) => order(a.key, b.key));
  const positions = new Map(compared.map(({ key }, at) => [JSON.stringify(key), at]));
  const [reference] = compared
    .filter(({ key }) =>
      columns.every(({ reference }, at) =>
        typeof reference === "string" ? reference === "largest" : reference.group === key[at],
      ),
    )
    .sort((a, b) => b.size - a.size);
  return {
    by,
    keys: compared.map(({ key }) => key),
    of: Int32Array.from(ids, (id) => positions.get(id) ?? -1),
    ...(reference && { reference: compared.indexOf(reference) }),
  };
}

function displayOrder(columns: readonly GroupColumn[]): (a: string[], b: string[]) => number {
  const ranks = columns.map(({ values }) => new Map(values.map((value, at) => [value, at])));
  return (a, b) => {
    const at = a.findIndex((value, column) => value !== b[column]);
    return at < 0 ? 0 : ranks[at].get(a[at])! - ranks[at].get(b[at])!;
  };
}
