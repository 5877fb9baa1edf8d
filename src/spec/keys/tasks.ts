/** The keys of tasks. */
import type { Key } from "../shapes";
import { COLUMN, list, name, record } from "./shorthand";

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
  {
    name: "options",
    shape: { type: "options" },
    description: "The method's own keys. Any of them may be a sweep(...) of values.",
  },
  {
    name: "control",
    shape: list(COLUMN),
    description:
      "Groups are also compared within each value of these columns, and requirements must hold in each.",
    example: "control: job, region",
  },
  {
    name: "baseline",
    shape: { type: "baseline" },
    description:
      "What change(m) is measured from, row by row: a model, or a task of a saved report.",
    example: 'baseline: report("v1.fair-report.json", release)',
  },
];

export const CERTIFY: Key[] = [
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

export const FITTED: Key[] = [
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

export const REPAIR: Key[] = [
  {
    name: "budget",
    shape: { type: "duration" },
    description: "How long `search` may try candidates. It then chooses among those that it has.",
    example: "budget: 120s",
    default: "60s",
  },
  {
    name: "inputs",
    shape: list(COLUMN),
    description: "The columns that a new model, or a part that the repair learns, may read.",
    example: "inputs: age, income",
    default: "the model's inputs",
  },
];

export const TRAIN_INPUTS: Key = {
  name: "inputs",
  shape: list(COLUMN),
  description: "The columns that the model learns from.",
  example: "inputs: age, income",
  default: "every column without another role, and the protected ones",
};
