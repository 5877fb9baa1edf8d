/** Values with the same key are probably one value typed in two ways: Male and male, >50K and >50K. */
export function spellingKey(value: string): string {
  return value
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[\u0300-\u036f\p{Cf}]/gu, "")
    .replace(/(?<=\p{L})[\s_-]+(?=\p{L})/gu, "")
    .replace(/\s+/g, "")
    .replace(/^(-?\d+)[.,]0+$/, "$1")
    .replace(/(?<=.)\.$/, "");
}

/** Whether some of these different values are the same to the eye. */
export function lookAlike(values: readonly string[]): boolean {
  const look = (value: string): string =>
    value
      .normalize("NFC")
      .replace(/\p{Cf}/gu, "")
      .replace(/\s/g, " ");
  return new Set(values.map(look)).size < new Set(values).size;
}

/**
 * Whether a value in a spec means this cell. They must be the same text, but for what exporters
 * change by themselves: 1 and 1.0, true and True, composed and decomposed accents.
 */
export function meansCell(value: string, cell: string): boolean {
  return value === cell || exportKey(value) === exportKey(cell);
}

function exportKey(text: string): string {
  if (/^(true|false)$/i.test(text)) return text.toLowerCase();
  return text.normalize("NFC").replace(/^(-?\d+)(\.0{1,2}|,0{1,2})$/, "$1");
}
