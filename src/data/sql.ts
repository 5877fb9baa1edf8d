/** The only ways in which text and numbers enter SQL. */

export function sqlText(text: string): string {
  return `'${text.replaceAll("'", "''").replaceAll("\0", "' || chr(0) || '")}'`;
}

export function sqlName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** Through text, because DuckDB reads a bare 0.1 as a DECIMAL. */
export function sqlNumber(value: number): string {
  return `CAST('${value}' AS DOUBLE)`;
}
