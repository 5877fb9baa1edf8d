/** How a name in a spec, a flag or a model finds its column. The checker and the engine share it. */

/**
 * The columns that `name` may mean: the exact match, else those equal but for letter case and
 * padding, else those equal once punctuation is ignored too (`hours_per_week`, `hours-per-week`).
 * More than one result is an ambiguity for the caller to report.
 */
export function matchingColumns(name: string, columns: readonly string[]): string[] {
  if (columns.includes(name)) return [name];
  for (const fold of [foldCase, foldPunctuation]) {
    const target = fold(name);
    const matches = columns.filter((column) => fold(column) === target);
    if (matches.length > 0) return matches;
  }
  return [];
}

function foldCase(name: string): string {
  return name.normalize("NFC").trim().toLowerCase();
}

function foldPunctuation(name: string): string {
  return foldCase(name).replace(/[^\p{L}\p{N}]/gu, "_");
}

const TRUTH = new Map([
  ["1", true],
  ["true", true],
  ["yes", true],
  ["0", false],
  ["false", false],
  ["no", false],
]);

/** What 1/0, true/false and yes/no mean. No other value has a meaning by default. */
export function truthOf(value: string): boolean | undefined {
  return TRUTH.get(outcomeKey(value));
}

/**
 * Labels, decisions and classes with the same key are the same outcome: `1` and `1.0`, `Yes` and
 * `yes`. Groups are never compared this way, because there `01` and `1` are different codes.
 */
export function outcomeKey(value: string): string {
  return foldCase(value).replace(/^(-?\d+)[.,]0*$/, "$1");
}
