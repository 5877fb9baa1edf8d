/** Rows as people find them again, and CSV that a spreadsheet cannot mistake for formulas. */
import { csvField } from "../../contract/csv";
import { rowNumbers } from "../../data/row-numbers";
import type { Dataset } from "../../data/types";

/** The byte order mark makes Excel read it as UTF-8. */
export function sheetOf(lines: readonly (readonly (string | number | null)[])[]): string {
  return `\uFEFF${lines.map((line) => line.map(csvField).join(",")).join("\n")}\n`;
}

/** Each row's key, or else its number among the file's rows, from 1. */
export async function namesOf(data: Dataset): Promise<{ title: string; names: string[] }> {
  const { key } = data.plan;
  if (key === undefined)
    return { title: "row", names: Array.from(await rowNumbers(data), (row) => String(row + 1)) };
  const title = data.column(key, "key");
  return { title, names: (await data.texts(title)).map((text) => text ?? "") };
}
