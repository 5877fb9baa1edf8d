import { InputError } from "../contract/errors";
import type { TextFile } from "./text-file";

const SAVE_AS = "Save the table as CSV, Parquet, xlsx or JSON.";

/** Formats that people have tables in and that are not read, by their first bytes. */
const OTHER_FORMATS: readonly (readonly [start: string, what: string, advice: string])[] = [
  ["\xD0\xCF\x11\xE0", "an old xls workbook, or has a password", "Save it as xlsx, without one."],
  ["ARROW1", "an Arrow or Feather file", SAVE_AS],
  ["SQLite format 3", "an SQLite database", SAVE_AS],
  ["%PDF-", "a PDF", SAVE_AS],
  ["\x28\xB5\x2F\xFD", "compressed with Zstandard", "Unpack it, or use gzip."],
  ["\xFD7zXZ", "compressed with xz", "Unpack it, or use gzip."],
  ["BZh91AY", "compressed with bzip2", "Unpack it, or use gzip."],
  ["version https://git-lfs", "a Git LFS pointer and not the table", "Run git lfs pull."],
];

export function formatOf(path: string, file: TextFile): "csv" | "json" | "parquet" | "xlsx" {
  const start = file.start.toString("latin1", 0, 4096);
  const parquet = start.startsWith("PAR1") && /^PAR1.{0,64}[^\t\r\n -\xFF]|^PAR1$/s.test(start);
  if (parquet || start.startsWith("PK\x03\x04")) {
    if (file.gzip) throw new InputError(`${path} is compressed twice. Unpack it with gunzip.`);
    return parquet ? "parquet" : "xlsx";
  }
  const other = OTHER_FORMATS.find(([magic]) => start.startsWith(magic));
  if (other) throw new InputError(`${path} is ${other[1]}. ${other[2]}`);
  const controls = [...start].filter((byte) => byte > "\0" && byte < "\t").length;
  if (!file.wide && (start.split(/[\r\n]/)[0].includes("\0") || controls > start.length / 100))
    throw new InputError(`${path} is not a table. ${SAVE_AS}`);

  const text = start
    .replaceAll("\0", "")
    .replace(/^(\xEF\xBB\xBF|\xFF\xFE|\xFE\xFF)/, "")
    .replace(/^\s*(```\w*\s+)?/, "");
  if (/^<(\?xml|!doctype|html|table)/i.test(text))
    throw new InputError(`${path} is HTML or XML. ${SAVE_AS}`);
  const namedJson = /\.(jsonl?|ndjson)(\.gz)?$/i.test(path);
  // A header may start with a bracket too: [id],[sex].
  return (namedJson ? /^([[{]|\/[/*])/ : /^(\{\s*"|\[\s*[[{])/).test(text) ? "json" : "csv";
}
