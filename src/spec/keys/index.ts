/** Every key of the language. A new one is an entry in this folder, and a line in plan.ts and print.ts. */
import type { TaskKind } from "../../contract/plan";
import type { Key } from "../shapes";
import { DATA, MODEL } from "./inputs";
import { CERTIFY, FITTED, REPAIR, TASK_KEYS, TRAIN_INPUTS } from "./tasks";

export { TASK_KEYS };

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

export const VERSION_KEY: Key = {
  name: "version",
  shape: { type: "choice", choices: ["1"] },
  description: "The version of the language that the file is written in.",
  example: "version: 1",
  default: "1",
};

export const KEYS: Record<BlockKind, readonly Key[]> = {
  data: DATA,
  model: MODEL,
  audit: TASK_KEYS,
  certify: [...TASK_KEYS, ...CERTIFY],
  repair: [...TASK_KEYS, ...FITTED, ...REPAIR],
  train: [...TASK_KEYS, ...FITTED, TRAIN_INPUTS],
};

export function isTaskKind(kind: BlockKind): kind is TaskKind {
  return kind !== "data" && kind !== "model";
}
