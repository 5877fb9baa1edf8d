import { openDatabase } from "../../src/data/database";
import type { Database } from "../../src/data/types";

let opened: Promise<Database> | undefined;

/** One for all the tests of a file. */
export function sharedDatabase() {
  return (opened ??= openDatabase());
}

export async function closeDatabase() {
  const database = await opened;
  opened = undefined;
  await database?.close();
}
