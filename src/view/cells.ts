/** A table's cells as text, with their notes gathered into numbered footnotes. */
import { formatInterval, formatNumber } from "../contract/format";
import type { Cell, TableView, Tone } from "../contract/views";
import type { Limits } from "./outline";

export interface ShownCell {
  readonly text: string;
  readonly interval?: string;
  readonly tone?: Tone;
  /** A position in `notes`, from 1. */
  readonly note?: number;
}

export interface ShownRow {
  readonly cells: readonly ShownCell[];
  readonly muted?: boolean;
  /** Goes beside the name of a muted row, unless one of its cells says the same. */
  readonly remark?: string;
}

export interface ShownTable {
  readonly rows: readonly ShownRow[];
  readonly notes: readonly string[];
  /** The tones that occur, for a key. */
  readonly tones: readonly MarkedTone[];
}

export type MarkedTone = Exclude<Tone, "neutral">;

/** What stands for a tone where there is no colour. */
export const TONES: Record<MarkedTone, { readonly mark: string; readonly meaning: string }> = {
  bad: { mark: "!", meaning: "a concern" },
  unsure: { mark: "?", meaning: "not settled" },
  good: { mark: "✓", meaning: "no concern" },
};

const NOT_COMPARED = "not compared";

export function isMarked(tone: Tone | undefined): tone is MarkedTone {
  return tone !== undefined && tone !== "neutral";
}

export function tonesAmong(items: readonly { readonly tone?: Tone }[]): MarkedTone[] {
  return (["bad", "unsure", "good"] as const).filter((tone) => items.some((i) => i.tone === tone));
}

export function showRows(rows: TableView["rows"], limits: Limits): ShownTable {
  const notes = new Map<string, number>();
  const show = (cell: Cell): ShownCell => {
    if (typeof cell === "string") return { text: cell };
    if (cell.note && !notes.has(cell.note)) notes.set(cell.note, notes.size + 1);
    const marks = { tone: cell.tone, note: cell.note ? notes.get(cell.note) : undefined };
    if ("text" in cell) return { text: cell.text, ...marks };
    const { value, lower = null, upper = null, format } = cell;
    const hasInterval =
      lower === null && upper === null
        ? value !== null && (cell.lower === null || cell.upper === null)
        : lower !== value || upper !== value;
    const interval = hasInterval ? formatInterval(lower, upper, format, limits(format)) : undefined;
    return {
      text: formatNumber(value, format, limits(format)),
      interval: value === null ? interval : interval?.replace(" points", ""),
      ...marks,
    };
  };
  const shown = rows.map((row) => {
    const cells = row.cells.map(show);
    const unsaid = row.muted && !cells.some(({ text }) => text === NOT_COMPARED);
    return { cells, muted: row.muted, remark: unsaid ? NOT_COMPARED : undefined };
  });
  return {
    rows: shown,
    notes: [...notes.keys()],
    tones: tonesAmong(shown.flatMap(({ cells }) => cells)),
  };
}

/** For each column, whether it holds numbers, which align to the right. */
export function numericColumns({ columns, rows }: TableView): boolean[] {
  return columns.map((_, index) =>
    rows.some(({ cells }) => typeof cells[index] === "object" && "value" in cells[index]),
  );
}

/** The lines under a table of plain text: the key to its marks, then its footnotes. */
export function legendLines({ tones, notes }: ShownTable): string[] {
  const key = tones.map((tone) => `${TONES[tone].mark} ${TONES[tone].meaning}`).join(" · ");
  return [key, ...notes.map((note, index) => `[${index + 1}] ${note}`)].filter(Boolean);
}
