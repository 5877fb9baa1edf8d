/** The keys of `data` and `model` blocks. */
import type { Key } from "../shapes";
import { COLUMN, list, name, record, section } from "./shorthand";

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
    shape: record("text", COLUMN),
    description:
      "For an attribute that is not recorded: each group's column of probabilities, such as those of BISG.",
    example: "probabilities { Black: p_black  White: p_white }",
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

const TRINO = section(
  {
    name: "connection",
    shape: name("text"),
    description: "Its name in your user settings or the environment, which hold the address.",
    example: "connection: warehouse",
    required: true,
  },
  {
    name: "table",
    shape: name("text"),
    description: "The catalog, schema and name of a table or view.",
    example: 'table: "hive.loans.decisions"',
    required: true,
  },
);

export const DATA: Key[] = [
  {
    name: "file",
    shape: name("file"),
    description: "The table, relative to this spec.",
    example: 'file: "applications.csv"',
    required: true,
    unless: "trino",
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
      "Which scores are positive decisions. A bare number means at or above it. Tied rows stay together. sweep(...) tries several.",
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
  {
    name: "trino",
    shape: TRINO,
    description: "A table in a Trino warehouse, in place of a file. Only totals leave it.",
    example: 'trino { connection: warehouse  table: "hive.loans.decisions" }',
  },
];

export const MODEL: Key[] = [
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
