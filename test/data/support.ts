import { join } from "node:path";
import { InputError } from "../../src/contract/errors";
import type { DataPlan, TableSource } from "../../src/contract/plan";
import { openDataset } from "../../src/data/dataset";
import { openTable } from "../../src/data/table";
import type { Table } from "../../src/data/types";
import { sharedDatabase } from "../support/database";
import { folderWith } from "../support/folder";

export async function table(content: string | Uint8Array, source: Partial<TableSource> = {}) {
  const file = source.file ?? "t.csv";
  return openTable(await sharedDatabase(), { ...source, file }, folderWith({ [file]: content }));
}

export async function fixture(file: string, source: Partial<TableSource> = {}) {
  return openTable(
    await sharedDatabase(),
    { ...source, file },
    join(import.meta.dirname, "../fixtures/data"),
  );
}

/** The block "t" reads t.csv, and the block "people" reads people.csv. */
export async function dataset(
  text: string,
  plan: Partial<DataPlan> = {},
  people = "",
  peoplePlan: Partial<DataPlan> = {},
  only?: string[],
) {
  const blocks = [
    { name: "t", file: "t.csv", protected: [], ...plan },
    { name: "people", file: "people.csv", protected: [], ...peoplePlan },
  ];
  return openDataset(
    await sharedDatabase(),
    "t",
    blocks,
    folderWith({ "t.csv": text, "people.csv": people }),
    undefined,
    only,
  );
}

export async function contents(opened: Table) {
  const texts = await Promise.all(opened.columns.map((column) => opened.texts(column)));
  return Object.fromEntries(opened.columns.map((column, i) => [column, texts[i]]));
}

/** The message of the InputError that `work` must end in. */
export async function refusal(work: Promise<unknown>) {
  try {
    await work;
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
  throw new Error("It was accepted.");
}
