/** Rows as people find them again, and CSV that a spreadsheet cannot mistake for formulas. */
import { csvField } from "../contract/csv";
import { rowNumbers } from "../data/row-numbers";
import { ROW, type Dataset } from "../data/types";

type Lines = readonly (readonly (string | number | null)[])[];

export function csvOf(lines: Lines): string {
  return lines.map((line) => `${line.map(csvField).join(",")}\n`).join("");
}

/** The byte order mark makes Excel read it as UTF-8. */
export function sheetOf(lines: Lines): string {
  return `\uFEFF${csvOf(lines)}`;
}

/** The file, and the line of the row at this position in the dataset's arrays. */
export async function placeOf(data: Dataset, position: number): Promise<string> {
  const place = await data.locate(`${ROW} = ${(await rowNumbers(data))[position]}`);
  return place ? `${data.path}, ${place}` : data.path;
}

/** Each row's key, or else its number among the file's rows, from 1. */
export async function namesOf(data: Dataset): Promise<{ title: string; names: string[] }> {
  const { key } = data.plan;
  if (key === undefined)
    return { title: "row", names: Array.from(await rowNumbers(data), (row) => String(row + 1)) };
  const title = data.column(key, "key");
  return { title, names: (await data.texts(title)).map((text) => text ?? "") };
}
