/** Which rows a fitted model has seen, so that no other task judges it on them. */
import { InputError } from "../../contract/errors";
import { plural } from "../../contract/words";
import { rowNumbers } from "../../data/row-numbers";
import type { Dataset } from "../../data/types";
import type { Resources } from "../resources";

export interface SeenRows {
  /** The task that was fitted on them. */
  readonly task: string;
  readonly table: string;
  readonly rows: ReadonlySet<number>;
}

export async function seenRows(
  task: string,
  data: Dataset,
  resources: Resources,
): Promise<SeenRows> {
  return { task, table: await tableOf(data, resources), rows: new Set(await rowNumbers(data)) };
}

/** The positions of the rows of `data` that are not among `seen`. */
export async function unseenPositions(
  data: Dataset,
  seen: SeenRows,
  resources: Resources,
): Promise<number[]> {
  const sameTable = seen.table === (await tableOf(data, resources));
  const positions: number[] = [];
  (await rowNumbers(data)).forEach((row, at) => {
    if (!sameTable || !seen.rows.has(row)) positions.push(at);
  });
  return positions;
}

/** A data block without the rows that these models were fitted on, and a warning that counts them. */
export async function withoutSeenRows(
  whole: Dataset,
  seen: readonly SeenRows[],
  resources: Resources,
): Promise<{ data: Dataset; warnings: string[] }> {
  let data = whole;
  const warnings: string[] = [];
  for (const each of seen) {
    const positions = await unseenPositions(data, each, resources);
    if (positions.length === data.rowCount) continue;
    if (positions.length === 0) {
      throw new InputError(
        `${each.task} was fitted on every row left in the data block ${data.plan.name}, so none can judge it. ` +
          "Name a data block of other rows, such as its `test`.",
      );
    }
    warnings.push(
      `Left out: ${plural(data.rowCount - positions.length, "row")} of ${data.path} that ${each.task} was fitted on.`,
    );
    data = await data.subset(positions);
  }
  return { data, warnings };
}

/** A copy of a file under another name holds the same rows. */
async function tableOf({ plan }: Dataset, resources: Resources): Promise<string> {
  const input = (await resources.inputs.list()).find(({ path }) => path === plan.file);
  return JSON.stringify([input?.sha256 ?? plan.file, plan.sheet, plan.rows]);
}
