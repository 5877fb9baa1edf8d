import { join } from "node:path";
import { onTestFinished } from "vitest";
import { openTable } from "../../src/data/table";
import type { Database, Table } from "../../src/data/types";
import { bindModel, type Binding } from "../../src/models/bind";
import { loadModel } from "../../src/models/load";
import { scoreTable } from "../../src/models/score";
import { sharedDatabase } from "../support/database";
import { folderWith } from "../support/folder";

export const FIXTURES = join(import.meta.dirname, "../fixtures/models");

/** A fixture by name, an ONNX file's bytes, or an object to save as JSON. */
export async function modelOf(source: string | object) {
  const [file, folder] =
    typeof source === "string"
      ? [source, FIXTURES]
      : source instanceof Uint8Array
        ? ["model.onnx", folderWith({ "model.onnx": source })]
        : ["model.json", folderWith({ "model.json": JSON.stringify(source) })];
  const model = await loadModel(file, folder);
  onTestFinished(() => model.close());
  return model;
}

const read = new WeakMap<Database, Map<string, Promise<Table>>>();

/** Each file is read once. */
export async function tableOf(file: string, folder: string) {
  const key = join(folder, file);
  const opened = await sharedDatabase();
  const tables = read.get(opened) ?? new Map<string, Promise<Table>>();
  const table = tables.get(key) ?? openTable(opened, { file }, folder);
  read.set(opened, tables.set(key, table));
  return table;
}

/** Scores CSV text, whose rows are separated by " / ". */
export async function scored(source: string | object, csv: string, binding: Partial<Binding> = {}) {
  const model = await modelOf(source);
  const table = await tableOf("rows.csv", folderWith({ "rows.csv": csv.replaceAll(" / ", "\n") }));
  const scorer = bindModel(model, {
    columns: table.columns,
    plan: { name: "m", file: model.path },
    ...binding,
  });
  const { columns, warnings } = await scoreTable(scorer, table);
  return { scores: [...columns[scorer.scoreColumn ?? 0]], warnings };
}

/** NaN if either side has one, so that no tolerance is met. */
export function largestGap(
  actual: readonly ArrayLike<number>[],
  expected: readonly ArrayLike<number>[],
) {
  if (actual.length !== expected.length || actual[0].length !== expected[0].length) return NaN;
  let gap = 0;
  expected.forEach((column, index) => {
    for (let row = 0; row < column.length; row++)
      gap = Math.max(gap, Math.abs(actual[index][row] - column[row]));
  });
  return gap;
}
