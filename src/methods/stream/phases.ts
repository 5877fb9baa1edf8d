/** Cuts the fitting rows into the phases of a stream. */
import { InputError } from "../../contract/errors";
import { groupName, listOf, plural, quoted } from "../../contract/words";
import { takeRows, type Matrix } from "../../learn/matrix";
import type { FitRows } from "../fitting";
import { membersOf } from "../groupings";
import { finest, isCompared, type Rows } from "../monotone/sample";
import { range, rowsAt, type EditRows } from "../weights/rows";
import type { Source } from "./learner";

export interface Phase extends Source {
  /** Empty where the table is one phase. */
  readonly name: string;
  /** The rows to update on, and then the validation rows. `inputs` follow them. */
  readonly rows: Rows;
  readonly parts: { readonly fit: Int32Array; readonly validation: Int32Array };
}

const MOST_PHASES = 100;

/** `inputs` are what the last layer reads in each of the rows. */
export async function phasesOf(
  whole: FitRows,
  { all, fit, validation }: EditRows,
  inputs: Matrix,
  column: string | undefined,
): Promise<Phase[]> {
  const namesIn = async ({ data, count }: FitRows): Promise<(string | null)[]> =>
    column === undefined
      ? new Array<string>(count).fill("")
      : data.texts(data.column(column, "phase"));
  const inOrder = await namesIn(whole);
  const names = [...new Set(inOrder)];
  const { path } = whole.data;
  if (names.includes(null)) {
    const count = inOrder.filter((name) => name === null).length;
    throw new InputError(
      `${path}: the phase ${quoted(column!)} is empty in ${plural(count, "fitting row")}. Fill it in, or exclude those rows.`,
    );
  }
  if (names.length > MOST_PHASES) {
    throw new InputError(
      `${path}: ${quoted(column!)} has ${plural(names.length, "value")}, and a stream has at most ${MOST_PHASES} phases. ` +
        "Name a coarser column, such as a month.",
    );
  }
  const own = [...(await namesIn(fit)), ...(await namesIn(validation))];
  return names.map((name) => {
    const positions = range(0, all.count).filter((row) => own[row] === name);
    const rows = rowsAt(all, positions);
    const fitted = positions.filter((row) => row < fit.count).length;
    const members = membersOf(rows, finest(rows)).flatMap((group, at) => {
      const usable = group.filter((row) => row < fitted && rows.weight[row] > 0);
      return usable.length > 0 && isCompared(rows, at)
        ? [[keyOf(rows.groups.keys[at]), usable] as const]
        : [];
    });
    if (members.length < 2) {
      const where = name ? `the phase ${quoted(name)}` : "the table";
      throw new InputError(
        `${path}: ${where} has rows to update on in fewer than two compared groups. Join small phases, lower \`min_group\`, or give more rows.`,
      );
    }
    const parts = { fit: range(0, fitted), validation: range(fitted, rows.count) };
    return {
      name: name!,
      rows,
      parts,
      inputs: takeRows(inputs, positions),
      weight: rows.weight,
      members: new Map(members),
    };
  });
}

/** What a group's potentials are kept under. */
export function keyOf(group: readonly string[]): string {
  return JSON.stringify(group);
}

export function phaseWarnings(phases: readonly Phase[], splitsForTest: boolean): string[] {
  const [{ rows }] = phases;
  const absent = rows.groups.keys.flatMap((key, at) => {
    const without = phases
      .filter(({ members }) => !members.has(keyOf(key)))
      .map(({ name }) => quoted(name));
    if (without.length === 0 || !isCompared(rows, at)) return [];
    const where = phases.length > 1 ? ` in ${listOf(without, "and", 4)}` : "";
    return [
      `${groupName(key)} has no row to update on${where}, so the stream does not steer its scores there.`,
    ];
  });
  const mixed =
    "The model is chosen for the last phase, but the test rows are drawn from every phase. " +
    "To judge it on recent rows alone, name a block of them in `test:`.";
  return [...absent, ...(phases.length > 1 && splitsForTest ? [mixed] : [])];
}
