/** Wording shared by error messages, findings and reports. */

/** `plural(1482, "row")` is "1,482 rows". */
export function plural(count: number, noun: string, nouns = `${noun}s`): string {
  return `${count.toLocaleString("en-US")} ${count === 1 ? noun : nouns}`;
}

/** "a, b and c"; past `most` items, "a, b and 12 more". */
export function listOf(items: readonly string[], joiner = "and", most = 12): string {
  const shown =
    items.length > most ? [...items.slice(0, most), `${items.length - most} more`] : items;
  if (shown.length <= 1) return shown.join("");
  return `${shown.slice(0, -1).join(", ")} ${joiner} ${shown.at(-1)}`;
}

/** A user's value in quotes, cut short and with control characters escaped. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}…` : text);
}

export function capitalized(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** A grouping as people read it: "sex × race". */
export function groupingName(by: readonly string[]): string {
  return by.length === 0 ? "overall" : by.join(" × ");
}

/** A group as people read it: "Female × Black". */
export function groupName(group: readonly (string | null)[]): string {
  return group.map((value) => value ?? "(unknown)").join(" × ");
}

/** The candidate that `word` is most likely a misspelling of, if any is close. */
export function closest(word: string, candidates: Iterable<string>): string | undefined {
  const fold = (text: string): string => text.toLowerCase().replace(/[\s_-]+/g, "_");
  const target = fold(word);
  let best: string | undefined;
  let limit = Math.max(1, Math.floor(target.length / 3)) + 1;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - target.length) >= limit) continue;
    const distance = editDistance(target, fold(candidate));
    if (distance < limit) [best, limit] = [candidate, distance];
  }
  return best;
}

/** ` Did you mean "race"?`, or nothing, to append to a message. */
export function didYouMean(word: string, candidates: Iterable<string>): string {
  const match = closest(word, candidates);
  return match === undefined ? "" : ` Did you mean ${quoted(match)}?`;
}

/** Insertions, deletions, replacements and swaps of neighbours each cost one. */
function editDistance(a: string, b: string): number {
  let older: number[] = [];
  let last = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(last[j] + 1, row[j - 1] + 1, last[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) {
        row[j] = Math.min(row[j], older[j - 2] + 1);
      }
    }
    [older, last] = [last, row];
  }
  return last[b.length];
}

/** A slice's place as people read it: "region North, threshold 0.3". */
export function placeName(at: Readonly<Record<string, string | number | boolean | null>>): string {
  return Object.entries(at)
    .map(([name, value]) => `${name} ${value ?? "(unknown)"}`)
    .join(", ");
}
