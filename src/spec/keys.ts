/** Every key of the language. A new key is an entry here and a line in plan.ts and print.ts. */
import type { TaskKind } from "../contract/plan";
import type { Key, Named, Shape } from "./shapes";

export type BlockKind = "data" | "model" | TaskKind;

export const BLOCKS: Record<BlockKind, string> = {
  data: "A table, and the role of each column.",
  model: "A model file, and how its scores become decisions.",
  audit: "A task that measures a model or its outputs on the rows at hand.",
  certify: "A task that proves something of a model over every possible input.",
  repair: "A task that adjusts a model, and is judged on rows that it never saw.",
  train: "A task that fits a new model, and is judged on rows that it never saw.",
};

export const BLOCK_KINDS = Object.keys(BLOCKS) as BlockKind[];

export const LEVELS = {
  require:
    "Passes when the measure's whole interval meets the limit, fails when none of it does, and is otherwise inconclusive.",
  warn: "Is judged and shown like `require`, but changes no verdict.",
};

const name = (of: Named): Shape => ({ type: "name", of });
const list = (item: Shape): Shape => ({ type: "list", item });
const record = (key: Named, value: Shape): Shape => ({ type: "record", key, value });
const section = (...keys: Key[]): Shape => ({ type: "section", keys });
const COLUMN = name("column");
const LATER: Shape = { type: "unavailable" };

export const VERSION_KEY: Key = {
  name: "version",
  shape: { type: "choice", choices: ["1"] },
  description: "The version of the language that the file is written in.",
  example: "version: 1",
  default: "1",
};

const GROUP_RULE = section(
  {
    name: "cuts",
    shape: list({ type: "number" }),
    description: "Cuts a numeric column into bands, each of which includes its lower edge.",
    example: "cuts: 25, 40, 65",
  },
  {
    name: "merge",
    shape: record("text", list(name("value"))),
    description: "Puts several values in one named group.",
    example: 'merge { Other: Asian, "Pacific Islander" }',
  },
  {
    name: "reference",
    shape: { type: "reference" },
    description:
      "The group that impact ratios compare with. Quote a group that is itself called highest or largest.",
    example: "reference: White",
    default: "highest",
  },
  {
    name: "probabilities",
    shape: LATER,
    description: "Columns that give the probability of each group.",
  },
);

const JOIN = section(
  {
    name: "data",
    shape: name("data"),
    description: "The data block whose columns are added.",
    example: "data: people",
    required: true,
  },
  {
    name: "on",
    shape: record("column", name("joined")),
    description: "Pairs each key column of this table with one of the other.",
    example: "on { id: applicant_id }",
    required: true,
  },
);

const DATA: Key[] = [
  {
    name: "file",
    shape: name("file"),
    description: "The table, relative to this spec.",
    example: 'file: "applications.csv"',
    required: true,
  },
  {
    name: "sheet",
    shape: name("text"),
    description: "The worksheet of an xlsx file that has several.",
    example: 'sheet: "2025"',
  },
  {
    name: "decimal",
    shape: { type: "choice", choices: [".", ","] },
    description: "The decimal mark, for a file in which 1.234 could be read either way.",
    example: 'decimal: ","',
  },
  {
    name: "rows",
    shape: name("text"),
    description: "A JSON Pointer to the rows of a JSON file.",
    example: 'rows: "/results"',
  },
  {
    name: "columns",
    shape: record("text", name("text")),
    description:
      "Extra columns, each a JSON Pointer into a row. Nested objects can also be named as a.b.",
    example: 'columns { risk: "/output/probs/1" }',
  },
  {
    name: "label",
    shape: COLUMN,
    description: "The column that holds what really happened.",
    example: "label: repaid",
  },
  {
    name: "positive",
    shape: name("outcome"),
    description: "The label or decision that counts as positive.",
    example: 'positive: "yes"',
    default: "1, true or yes",
  },
  {
    name: "favourable",
    shape: name("outcome"),
    description: "The outcome that a person wants. Impact ratios compare its rates.",
    example: 'favourable: "no"',
    default: "the positive value",
  },
  {
    name: "protected",
    shape: list(COLUMN),
    description: "The columns whose groups are compared.",
    example: "protected: sex, race",
  },
  {
    name: "score",
    shape: COLUMN,
    description: "A column of scores, so that a task needs no model. A task's model overrides it.",
    example: "score: risk",
  },
  {
    name: "threshold",
    shape: { type: "threshold" },
    description:
      "Which scores are positive decisions. A bare number means at or above it. Tied rows stay together.",
    example: "threshold: <= 620",
  },
  {
    name: "prediction",
    shape: COLUMN,
    description:
      "A column of decisions or predicted amounts, so that a task needs no model. A task's model overrides it.",
    example: "prediction: decision",
  },
  {
    name: "weight",
    shape: COLUMN,
    description: "A column of row weights, none of them negative.",
    example: "weight: survey_weight",
  },
  {
    name: "key",
    shape: COLUMN,
    description: "The column that identifies a row.",
    example: "key: id",
  },
  {
    name: "groups",
    shape: record("column", GROUP_RULE),
    description: "How a column's values become groups. Models still get the raw values.",
    example: "groups { age { cuts: 25, 40, 65 } }",
  },
  {
    name: "where",
    shape: record("column", { type: "filter" }),
    description: "Keeps only the rows that meet every one of these filters.",
    example: "where { age: >= 18  state: NY, NJ }",
  },
  {
    name: "exclude",
    shape: record("column", { type: "filter" }),
    description: "Leaves out, and counts, the rows that meet any of these filters.",
    example: "exclude { status: withdrawn }",
  },
  {
    name: "join",
    shape: JOIN,
    description:
      "Adds the columns of another data block. Unmatched and duplicate keys are counted.",
    example: "join { data: people  on { id: applicant_id } }",
  },
  { name: "trino", shape: LATER, description: "A table in a Trino warehouse." },
];

const MODEL: Key[] = [
  {
    name: "file",
    shape: name("file"),
    description:
      "The model, relative to this spec: ONNX, XGBoost JSON, LightGBM JSON or text, or Evenhand's own JSON.",
    example: 'file: "credit.onnx"',
    required: true,
  },
  {
    name: "threshold",
    shape: { type: "threshold" },
    description: "Which scores are positive decisions. A bare number means at or above it.",
    example: "threshold: 0.5",
    default: "0.5 for probabilities",
  },
  {
    name: "inputs",
    shape: list(COLUMN),
    description: "The columns that feed the model, in order, for a model whose file has no names.",
    example: "inputs: age, income",
  },
];

export const TASK_KEYS: readonly Key[] = [
  {
    name: "method",
    shape: name("method"),
    description: "What the task does.",
    example: "method: groups",
    default: "groups for audit, individual for certify, search for repair, plain for train",
  },
  {
    name: "model",
    shape: name("model"),
    description: "A model block, or a task that produces a model.",
    example: "model: credit",
  },
  {
    name: "data",
    shape: name("data"),
    description: "The data block that supplies the rows.",
    example: "data: holdout",
  },
  {
    name: "by",
    shape: list({ type: "grouping" }),
    description: "The groupings to compare. Any column may be named.",
    example: "by: sex, race, sex * race",
    default: "each protected column and their intersection",
  },
  {
    name: "min_group",
    shape: { type: "size" },
    description: "Smaller groups are listed, but not compared.",
    example: "min_group: 2%",
    default: "none",
  },
  {
    name: "confidence",
    shape: { type: "number", above: 0, below: 1 },
    description: "The confidence level of statistical intervals.",
    example: "confidence: 99%",
    default: "95%",
  },
  {
    name: "evidence",
    shape: { type: "choice", choices: ["interval", "point"] },
    description:
      "Whether requirements judge the whole interval or the observed value alone. `certify` refuses `point`.",
    example: "evidence: point",
    default: "interval",
  },
  {
    name: "seed",
    shape: { type: "number", integer: true },
    description: "Fixes every random choice, so that a run repeats.",
    example: "seed: 7",
    default: "0",
  },
  { name: "options", shape: { type: "options" }, description: "The method's own keys." },
  {
    name: "control",
    shape: LATER,
    description: "Columns within whose values groups are also compared.",
  },
  { name: "baseline", shape: LATER, description: "A model or report to compare with." },
];

const CERTIFY: Key[] = [
  {
    name: "protected",
    shape: list(COLUMN),
    description: "The attributes that must not change a decision.",
    example: "protected: sex",
    default: "those of the data",
  },
  {
    name: "domain",
    shape: record("column", { type: "domain" }),
    description:
      "The values that each input may take. 1..9 holds integers and 0.0..1.0 real numbers; both ends are included.",
    example: 'domain { age: 18..90  job: clerk, "head nurse" }',
    default: "what the data holds",
  },
  {
    name: "budget",
    shape: { type: "duration" },
    description: "How long the proof may run. Its limits hold whenever it stops.",
    example: "budget: 10s",
  },
];

const FITTED: Key[] = [
  {
    name: "test",
    shape: name("data"),
    description: "The data block that the result is judged on.",
    example: "test: holdout",
    default: "a seeded split of the data",
  },
  {
    name: "margin",
    shape: { type: "number", min: 0 },
    description: "How far inside each limit the fit aims.",
    example: "margin: 0.01",
    default: "twice the expected half-width on the test rows",
  },
  {
    name: "output",
    shape: name("output"),
    description: "Where to write the model: a .json or .onnx file within the workspace.",
    example: 'output: "fairer.onnx"',
  },
];

const TRAIN_INPUTS: Key = {
  name: "inputs",
  shape: list(COLUMN),
  description: "The columns that the model learns from.",
  example: "inputs: age, income",
  default: "every column without another role, and the protected ones",
};

export const KEYS: Record<BlockKind, readonly Key[]> = {
  data: DATA,
  model: MODEL,
  audit: TASK_KEYS,
  certify: [...TASK_KEYS, ...CERTIFY],
  repair: [...TASK_KEYS, ...FITTED],
  train: [...TASK_KEYS, ...FITTED, TRAIN_INPUTS],
};

/** Functions of the language that this version cannot run, each with what to write instead. */
export const UNAVAILABLE_CALLS: ReadonlyMap<string, string> = new Map([
  ["sweep", "Give one value, and a task for each other value."],
  ["change", "State a limit on the measure itself."],
]);

export function isTaskKind(kind: BlockKind): kind is TaskKind {
  return kind !== "data" && kind !== "model";
}
