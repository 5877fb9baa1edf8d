/** Finds each row's group as a stored repair defines it. */
import { InputError } from "../../contract/errors";
import type { ModelInput } from "../../contract/facts";
import { didYouMean, groupName, groupingName, listOf, quoted } from "../../contract/words";
import type { InputColumn } from "../types";
import type { GroupInput } from "./document";

export interface KnownGroups {
  readonly columns: readonly GroupInput[];
  readonly groups: readonly { readonly key: readonly string[] }[];
}

export interface GroupReader {
  readonly path: string;
  readonly inputs: readonly ModelInput[];
  readonly float32?: readonly boolean[];
}

/** Each row's position in `known.groups`; -1 where a value is missing or the row is not `wanted`. */
export function findGroups(
  known: KnownGroups,
  model: GroupReader,
  columns: readonly InputColumn[],
  wanted: (row: number) => boolean = () => true,
): Int32Array {
  const positions = new Map(known.groups.map(({ key }, at) => [key.join("\0"), at]));
  const namers = known.columns.map((column) => namer(column, model.float32?.[column.input]));
  const cells = known.columns.map(({ input }) => columns[input]);
  const found = new Int32Array(columns[0].length).fill(-1);
  for (let row = 0; row < found.length; row++) {
    if (!wanted(row) || cells.some((each) => each[row] === null || Number.isNaN(each[row])))
      continue;
    const key = namers.map((nameOf, at) => nameOf(cells[at][row]!));
    const position = key.includes(undefined) ? undefined : positions.get(key.join("\0"));
    if (position === undefined) {
      const shown = key.map((name, at) => name ?? String(cells[at][row]).trim());
      throw unseenGroup(known, model, groupName(shown));
    }
    found[row] = position;
  }
  return found;
}

/** A float32 input holds 0.7 as a little less, so what it is compared with is rounded too. */
function namer(column: GroupInput, float32 = false): (cell: string | number) => string | undefined {
  const round = (value: number): number => (float32 ? Math.fround(value) : value);
  if ("cuts" in column) {
    const cuts = column.cuts.map(round);
    return (cell) => column.bands[cuts.findLastIndex((cut) => cut <= round(Number(cell))) + 1];
  }
  const held = (value: string | number): string | number =>
    typeof value === "string" ? value.trim() : round(value);
  const names = new Map(column.values.map(([value, name]) => [held(value), name]));
  return (cell) => names.get(held(cell));
}

function unseenGroup(known: KnownGroups, model: GroupReader, name: string): InputError {
  const by = groupingName(known.columns.map(({ input }) => model.inputs[input].name));
  const names = known.groups.map(({ key }) => groupName(key));
  return new InputError(
    `${model.path} has no rule for the group ${quoted(name)} of ${by}: it was fitted on ${listOf(names.map(quoted))}.` +
      `${didYouMean(name, names)} Fit it again with rows of that group, or leave those rows out with \`exclude\`.`,
  );
}
