/** The messages between an `EngineClient` and its child processes. */
import type { ModelFacts, TableFacts } from "../contract/facts";
import type { Plan, TableSource } from "../contract/plan";
import type { Monitor, Progress } from "../contract/progress";
import type { Report } from "../contract/report";
import type { RowsPage, RowsRequest } from "../contract/rows";
import type { WhatIfAnswer, WhatIfRequest } from "../contract/what-if";

export interface RunOptions {
  /** The folder that the plan's paths are relative to. */
  readonly directory: string;
  /** The names of the tasks to run. Absent for all. */
  readonly tasks?: readonly string[];
  /** Errors already found in the spec, by the task that they keep from running. */
  readonly blocked?: ReadonlyMap<string, string>;
  /** The folder that outputs must stay inside. */
  readonly within?: string;
  /** Variables that hold for this run alone; an empty text counts as none. They may be secret. */
  readonly environment?: Readonly<Record<string, string>>;
  readonly monitor?: Monitor;
  onPartial?(report: Report): void;
}

/** What the child process does, and so what the client offers. */
export interface Engine {
  run(plan: Plan, options: RunOptions): Promise<Report>;
  tableFacts(source: TableSource, directory: string): Promise<TableFacts>;
  modelFacts(file: string, directory: string): Promise<ModelFacts>;
  rows(
    report: Pick<Report, "plan" | "inputs">,
    request: RowsRequest,
    directory: string,
    monitor: Monitor,
  ): Promise<RowsPage>;
}

/** The process keeps the model and rows open between calls, which must come one at a time. */
export type AskWhatIf = (
  report: Pick<Report, "plan" | "inputs">,
  request: WhatIfRequest,
  directory: string,
) => Promise<WhatIfAnswer>;

export type Job =
  | ({ kind: "run"; plan: Plan } & Omit<RunOptions, "monitor" | "onPartial">)
  | { kind: "whatIf"; question: Parameters<AskWhatIf> }
  | {
      kind: "rows";
      report: Pick<Report, "plan" | "inputs">;
      request: RowsRequest;
      directory: string;
    }
  | { kind: "tableFacts"; source: TableSource; directory: string }
  | { kind: "modelFacts"; file: string; directory: string };

export type ToWorker = { type: "start"; id: number; job: Job } | { type: "abort"; id: number };

export type FromWorker =
  | { type: "progress"; id: number; progress: Progress }
  | { type: "partial"; id: number; report: Report }
  | { type: "done"; id: number; value: unknown }
  | { type: "failed"; id: number; input: boolean; message: string; stack?: string };

/** Names the child's own temporary folder, which is removed however the child ends. */
export const SCRATCH_VARIABLE = "EVENHAND_SCRATCH";
