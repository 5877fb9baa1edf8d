/** The fast path: DuckDB reads the file, and we then check that there was nothing to skip. */
import { InputError, messageOf } from "../../contract/errors";
import { matchingColumns } from "../../contract/names";
import { type Cells, type DecimalMark, type Reading, unpaddedSql } from "../cells";
import { hasOnlyData, mayNotBeData } from "../grid/body";
import { type GridRow, isBlank } from "../grid/header";
import { TOTAL_LABEL } from "../grid/totals";
import { provenMark, readNumber } from "../number-text";
import { sqlText } from "../sql";
import { isLarge, loadDelimited } from "../staging";
import type { TextFile } from "../text-file";
import { ROW } from "../types";

interface Layout {
  readonly file: TextFile;
  readonly separator: string;
  readonly header: GridRow;
  readonly head: readonly GridRow[];
  rows(): AsyncIterable<GridRow[]>;
}

/** Undefined when the file needs the careful reader. */
export async function readClean(reading: Reading, layout: Layout): Promise<Cells | undefined> {
  const { database } = reading;
  const { file, separator, header, head } = layout;
  const width = header.cells.length;
  if (file.wide || file.notes.length > 0 || header.line > 1 || width < 2) return undefined;
  if (!hasOnlyData(header, head.slice(1, head.findLastIndex((row) => !isBlank(row)) + 1)))
    return undefined;

  const path = await database.admit(reading.file);
  const stored = header.cells.map(() => database.uniqueName("column"));
  const wanted = wantedPositions(header, reading.wanted);
  if (wanted) keepDecimalMarks(wanted, head);
  // The first column is always read, because it shows comments and totals.
  const kept = stored.filter((_, i) => i === 0 || !wanted || wanted.has(i));
  const large = isLarge(path, file.gzip);
  const isFraction = (i: number): boolean => /^-?\d*\.\d/.test(head[1]?.cells[i] ?? "");
  const casts = stored.map((name, i) =>
    large && kept.includes(name) && isFraction(i) ? database.uniqueName("cast") : undefined,
  );
  const selected = [
    ...kept,
    ...casts.flatMap((cast, i) => (cast ? `TRY_CAST(${stored[i]} AS DOUBLE) AS ${cast}` : [])),
  ];
  const options = `header = true, delim = ${sqlText(separator)}, strict_mode = true,
    compression = '${file.gzip ? "gzip" : "none"}'`;
  const [loaded, scan] = await Promise.all([
    loadDelimited(database, path, stored, options, large, selected).catch((error: unknown) => {
      if (/^(Invalid Input|Conversion|IO|Not implemented) Error/.test(messageOf(error)))
        return undefined;
      throw error;
    }),
    scanBytes(file, separator),
  ]);
  if (!loaded || !scan.clean) return undefined;
  const { relation, rowCount } = loaded;
  // Lines without a row are blank, or are inside quotes. Only the careful reader can tell which.
  const linePerRow = scan.lines === rowCount + 1;
  if (!linePerRow && (!scan.quotes || scan.blankLines)) return undefined;

  const texts = kept.map(unpaddedSql);
  const label = wanted ? texts[0] : `coalesce(${texts.join(", ")})`;
  const [{ suspect }] = await database.query(`
    SELECT bool_or(label IS NULL OR starts_with(label, '#') OR starts_with(label, '//')
      OR (label >= 'A' AND regexp_matches(label, ${sqlText(TOTAL_LABEL.source)}, 'i'))
      OR lower(label) = lower(${sqlText(header.cells.find(Boolean) ?? "")})) AS suspect
    FROM (SELECT ${label} AS label FROM ${relation})`);
  const [last] = await database.query<Record<string, string | null>>(`
    SELECT ${texts.map((text, i) => `${text} AS ${kept[i]}`).join(", ")}
    FROM ${relation} WHERE ${ROW} = ${rowCount - 1}`);
  const lastCells = stored.map((name) => last?.[name] ?? "");
  if (suspect || !last || mayNotBeData(lastCells, width)) {
    // The columns that were left out may show that the row is ordinary.
    return wanted && readClean({ ...reading, wanted: undefined }, layout);
  }

  return {
    relation,
    rowCount,
    fields: header.cells
      .map((name, i) => ({ name, stored: stored[i], text: unpaddedSql(stored[i]), cast: casts[i] }))
      .filter((_, i) => !wanted || wanted.has(i)),
    notes: [],
    pointIsUsual: separator === ",",
    place: async (row) => `line ${linePerRow ? row + 2 : await lineOf(reading, layout, row)}`,
  };
}

/** Undefined unless each name means one column, so that an error can list them all. */
function wantedPositions(header: GridRow, names?: readonly string[]): Set<number> | undefined {
  const positions = names?.map((name) => {
    const [match, ...others] = matchingColumns(name, header.cells);
    const position = header.cells.indexOf(match);
    return others.length === 0 && position === header.cells.lastIndexOf(match) ? position : -1;
  });
  return positions?.length && !positions.includes(-1) ? new Set(positions) : undefined;
}

/** Other columns may show which decimal mark the file has, so those are read too. */
function keepDecimalMarks(wanted: Set<number>, head: readonly GridRow[]): void {
  const showing = (mark: DecimalMark): number[] =>
    head.flatMap(({ cells }) =>
      [...cells.keys()].filter((i) => {
        const number = cells[i].includes(mark) && readNumber(cells[i]);
        return number && provenMark(number) === mark;
      }),
    );
  const points = showing(".");
  for (const i of [...showing(","), ...(points.some((each) => wanted.has(each)) ? [] : points)])
    wanted.add(i);
}

/** Counts lines up to the last that holds anything, and looks for what DuckDB reads differently. */
async function scanBytes(
  file: TextFile,
  separator: string,
): Promise<{ clean: boolean; lines: number; quotes: boolean; blankLines: boolean }> {
  const scan = { clean: true, lines: 0, quotes: false, blankLines: false };
  const marks = ["\0", "\x1a", "\uFEFF", ...(separator === "\t" ? [] : ["\t"])].map((mark) =>
    Buffer.from(mark),
  );
  const quoteMarks = ['  "', '\u00A0"', '="'].map((mark) => Buffer.from(mark));
  let [lineEnds, offset, lineStart] = [0, 0, 0];
  let tail: Buffer | undefined;
  for await (const chunk of file.bytes()) {
    const quotes: boolean = (scan.quotes ||= chunk.includes(34));
    const parts = tail
      ? [Buffer.concat([tail, chunk.subarray(0, 2)]), chunk]
      : [chunk.subarray(chunk[0] === 0xef ? 1 : 0)];
    const sought = quotes ? [...marks, ...quoteMarks] : marks;
    if (sought.some((mark) => parts.some((part) => part.includes(mark))))
      return { ...scan, clean: false };
    for (let end = chunk.indexOf(10); end >= 0; end = chunk.indexOf(10, end + 1)) {
      const length = offset + end - lineStart;
      lineEnds++;
      lineStart = offset + end + 1;
      if (length === 0 || (length === 1 && (end > 0 ? chunk[end - 1] : tail?.at(-1)) === 13))
        continue;
      scan.blankLines ||= lineEnds > scan.lines + 1;
      scan.lines = lineEnds;
    }
    offset += chunk.length;
    tail = chunk.subarray(-2);
  }
  if (lineStart < offset) {
    scan.blankLines ||= lineEnds > scan.lines;
    scan.lines = lineEnds + 1;
  }
  return { ...scan, clean: lineEnds > 0 };
}

async function lineOf(reading: Reading, layout: Layout, row: number): Promise<number> {
  let ahead = row + 1;
  for await (const batch of layout.rows()) {
    if (ahead < batch.length) return batch[ahead].line;
    ahead -= batch.length;
  }
  throw new InputError(`${reading.source.file} changed while it was being read. Run again.`);
}
