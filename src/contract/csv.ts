/** Where a spreadsheet would start a formula: in a cell, or after a separator that it may split at. */
const FORMULA_START = /(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])/g;
const PLAIN_NUMBER = /^-\d+(\.\d+)?$/;

/** One field. Text that a spreadsheet would run gets an apostrophe before it; numbers never do. */
export function csvField(field: string | number | boolean | null | undefined): string {
  if (typeof field !== "string") return String(field ?? "");
  const text = PLAIN_NUMBER.test(field) ? field : field.replace(FORMULA_START, "$1'");
  return /[",;\t\r\n]|^\s|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
