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
  /** Shows results so far, while the work goes on. */
  publish(result: MethodResult): void;
}

export interface MethodResult {
  readonly measures: Measure[];
  readonly views: View[];
  readonly warnings?: string[];
  readonly slices?: Slice[];
  readonly settings?: TaskReport["settings"];
  /** What would settle a requirement that is inconclusive on one grouping, in sentences. */
  advise?(requirement: Requirement, by: Grouping): string | undefined;
}

/**
 * When `signal` aborts, a method throws its reason, unless what it has so far still holds (a
 * certificate's limits do): then it returns that.
 */
export type MethodFunction<Options = Record<string, never>> = (
  context: MethodContext<Options>,
) => Promise<MethodResult>;
