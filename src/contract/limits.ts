/** What an input may not exceed. docs/limits.md states each, and a test keeps the two alike. */
const MB = 1e6;

export const LIMITS = {
  /** Of a table, and so of a model's inputs. Excel has 16,384. */
  columns: 20_000,
  /** Different values in a protected column, before they are merged. */
  groups: 20_000,
  /** In one grouping. Comparing every pair takes time and memory with the square of this. */
  comparedGroups: 5000,
  /** Groups times the values of a control column, each of which stores every measure of every group. */
  controlledGroups: 5000,
  /** One line or quoted cell, or one JSON document that holds a table. */
  lineBytes: 256 * MB,
  /** A gzip file may unpack to the larger of this and `gzipRatio` times its own size. */
  gzipBytes: 1000 * MB,
  /** Real tables shrink 3 to 30 times. Deflate's most is about 1,000. */
  gzipRatio: 200,
  workbookBytes: 500 * MB,
  /** Rows times columns up to the furthest value, since the gaps are held in memory too. */
  workbookCells: 50_000_000,
  /** Of JSON tables and saved reports. */
  jsonDepth: 200,
  /** Of a model's JSON and of LightGBM's trees, which that JSON nests. */
  modelDepth: 1000,
  /** With its external weights. */
  onnxBytes: 1000 * MB,
  /** Models and reports that are text. The longest string that Node can hold is just above it. */
  textBytes: 500 * MB,
  modelClasses: 1000,
  /** Of one layer of an ONNX graph that is lifted, which takes memory with its square. */
  liftedWidth: 8192,
  /** Rows times inputs, for an ONNX graph that fixes its batch size. */
  batchCells: 10_000_000,
  specBytes: 0.25 * MB,
  specDepth: 100,
} as const;

/** "250 KB", "256 MB" or "1.5 GB". */
export function sizeText(bytes: number): string {
  if (bytes < MB) return `${bytes / 1000} KB`;
  const [amount, unit] = bytes < 1000 * MB ? [bytes / MB, "MB"] : [bytes / (1000 * MB), "GB"];
  return `${Number(amount.toFixed(1))} ${unit}`;
}
