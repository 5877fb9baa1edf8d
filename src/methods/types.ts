import type { Grouping, Requirement, TaskPlan } from "../contract/plan";
import type { Monitor } from "../contract/progress";
import type { Measure, Slice, TaskReport } from "../contract/report";
import type { View } from "../contract/views";
import type { Dataset } from "../data/types";
import type { Outcomes } from "../measures/outcomes";
import type { OutcomeOptions } from "../measures/read-outcomes";
import type { Scorer } from "../models/types";

/** What a method is given. What its declaration `needs` is present. */
export interface MethodContext<Options = Record<string, never>> extends Monitor {
  readonly task: TaskPlan;
  readonly options: Options;
  readonly data: Dataset | undefined;
  readonly scorer: Scorer | undefined;
  /** The task's groupings, and any more that its requirements name. */
  readonly groupings: readonly Grouping[];
  /** The labels, scores and decisions of `data`. Computed once, with the first call's options. */
  outcomes(options?: OutcomeOptions): Promise<Outcomes>;
  /** The text of a file that an option names. The report records its hash with the other inputs. */
  readInput(file: string): Promise<string>;
  /** What the task's `baseline` names, if it has one. */
  baseline(): Promise<Baseline | undefined>;
  /** A data block that an option names. */
  dataset(name: string): Promise<Dataset>;
  /** A model that an option names, tied to `data`. */
  scorerOf(name: string): Promise<Scorer>;
  /** Shows results so far, while the work goes on. */
  publish(result: MethodResult): void;
}

/**
 * `outcomes` are over the task's own dataset, so the two models pair row by row. Only their scores
 * and decisions count: labels and weights are the task's own. Where a saved
 * report's model can no longer be run, there are only the `measures` that it stored.
 */
export type Baseline =
  | { readonly name: string; readonly outcomes: Outcomes }
  | { readonly name: string; readonly measures: readonly Measure[]; readonly whyUnpaired: string };

export interface MethodResult {
  readonly measures: Measure[];
  readonly views: View[];
  readonly warnings?: string[];
  readonly slices?: Slice[];
  /** Slices in each of which the requirements must hold too, such as the values of a control. */
  readonly strata?: Stratum[];
  readonly settings?: TaskReport["settings"];
  /** The text to write for each option that names an "output", by the option's name. */
  readonly files?: Record<string, string>;
  /** What would settle a requirement that is inconclusive on one grouping, in sentences. */
  advise?(requirement: Requirement, by: Grouping): string | undefined;
}

export interface Stratum extends Slice {
  advise?: MethodResult["advise"];
}

/**
 * When `signal` aborts, a method throws its reason, unless what it has so far still holds (a
 * certificate's limits do): then it returns that.
 */
export type MethodFunction<Options = Record<string, never>> = (
  context: MethodContext<Options>,
) => Promise<MethodResult>;
