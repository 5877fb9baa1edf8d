/**
 * Scores large batches of an ONNX model on our own kernels, which are several times quicker than the
 * runtime. A row that sits exactly on a cutoff must not move, so the kernels are used only while they
 * give the runtime's very bits on a sample of every batch. Otherwise the runtime scores the batch.
 */
import { InputError } from "../../contract/errors";
import { pickRows } from "../pick-rows";
import { rawOutputs } from "../evaluate";
import type { Lifted } from "../lifted";
import type { InputColumn } from "../types";
import { ENDINGS, type Ending } from "./endings";

export type Values = ArrayLike<number | string>[];
type Run = (columns: readonly InputColumn[]) => Promise<Values>;

/** Fewer rows than this, in all or in one batch, do not repay lifting the model or checking a sample. */
const [WORTH_ROWS, WORTH_BATCH] = [40_000, 2048];
/** Rows on which an ending is chosen, and on which each later batch is checked. */
const [CHOOSING_ROWS, CHECKING_ROWS] = [1024, 64];

export function withShortcut(run: Run, lift: () => Lifted, worthRows = WORTH_ROWS): Run {
  let seen = 0;
  let lifted: Lifted | undefined;
  let ending: Ending | undefined;
  let abandoned = false;

  async function onKernels(columns: readonly InputColumn[]): Promise<Values | undefined> {
    lifted ??= liftedOrNothing(lift);
    if (lifted?.precision !== "float32") return undefined;
    const raw = rawOutputs(lifted, columns, true);
    if (raw.some((column) => column.includes(NaN))) return undefined;
    const rows = spread(columns[0].length, ending ? CHECKING_ROWS : CHOOSING_ROWS);
    const expected = await run(columns.map((column) => pickRows(column, rows)));
    const sample = (all: readonly Float64Array[]): Float64Array[] =>
      all.map((column) => pickRows(column, rows));
    for (const each of ending ? [] : ENDINGS) {
      if (!identical(await each(sample(raw)), expected)) continue;
      ending = each;
      break;
    }
    const values = await ending?.(raw);
    return values && identical(sample(values), expected) ? values : undefined;
  }

  return async (columns) => {
    seen += columns[0].length;
    if (abandoned || seen < worthRows || columns[0].length < WORTH_BATCH) return run(columns);
    const values = await onKernels(columns);
    abandoned = !values;
    return values ?? run(columns);
  };
}

function liftedOrNothing(lift: () => Lifted): Lifted | undefined {
  try {
    return lift();
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** By the golden ratio, so that no period in the table lines up with the sample. */
function spread(rowCount: number, length: number): number[] {
  return Array.from({ length }, (_, at) => Math.floor(((at * 0.6180339887498949) % 1) * rowCount));
}

function identical(ours: readonly Float64Array[], theirs: Values): boolean {
  return (
    ours.length === theirs.length &&
    ours.every((column, at) => column.every((value, row) => value === theirs[at][row]))
  );
}
