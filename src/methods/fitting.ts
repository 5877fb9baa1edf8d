/**
 * What a `repair` or `train` method is given and gives back. It only fits. `review/` holds out the
 * test rows, works out the margin, chooses among sweep points, and judges, reports and exports.
 */
import type { ModelInput } from "../contract/facts";
import type { MethodDeclaration } from "../contract/method";
import type { Comparison, Grouping, Requirement, TaskPlan } from "../contract/plan";
import type { Monitor } from "../contract/progress";
import type { Measure } from "../contract/report";
import type { Dataset } from "../data/types";
import type { Cutoff, Outcomes } from "../measures/outcomes";
import type { Lifted } from "../models/lifted";
import type { RepairRule } from "../models/repair/rule";
import type { Scorer } from "../models/types";
import type { MethodContext, MethodResult } from "./types";

export type FitFunction<Options = Record<string, never>> = (
  context: FitContext<Options>,
) => Promise<FitResult>;

export interface FitContext<Options = Record<string, never>>
  extends Monitor, Pick<MethodContext, "dataset" | "readInput"> {
  readonly task: TaskPlan;
  readonly options: Options;
  /** The model to repair. Absent in `train`, and where the base is a column of the data. */
  readonly scorer: Scorer | undefined;
  /** No test row is among them. */
  readonly rows: FitRows;
  /** The fitting rows that `rows` lacks because a group is missing. They have no groupings. */
  ungrouped(): Promise<FitRows | undefined>;
  /** A seeded split of `rows`, alike in groups and labels, for choosing a strength. */
  split(): Promise<{ fit: FitRows; validation: FitRows }>;
  /** One for each `require` and grouping. A method says so when it cannot aim at one. */
  readonly aims: readonly Aim[];
  /** A first fit, used only to learn how wide the intervals will be. It may be rough. */
  readonly pilot: boolean;
  /** The columns that a new model or a head may read: the task's `inputs`, or the default. */
  readonly inputs: readonly string[];
  /** Shows views, such as a loss curve, while the work goes on. */
  publish(views: MethodResult["views"]): void;
  /** For a method that chooses among the fits of others. */
  readonly candidates?: Candidates;
}

/** Fits and measures other methods on the task's base. Every number comes from the stored form. */
export interface Candidates {
  fit(method: MethodDeclaration, request: CandidateRequest): Promise<FitResult>;
  /** What a model gives some of the fitting rows, and the columns that it reads to do so. */
  apply(model: FitResult["model"], rows: FitRows): Promise<{ outcomes: Outcomes; reads: string[] }>;
  /** The measures of `audit groups`; with `changes`, those against the base too. */
  measure(outcomes: Outcomes, rows: FitRows, changes: boolean): Promise<Measure[]>;
}

export interface CandidateRequest extends Pick<FitContext, "rows" | "aims" | "inputs" | "pilot"> {
  readonly options: TaskPlan["options"];
  readonly monitor: Monitor;
}

/** A requirement's limit, tightened by the margin. It is to hold on the fitting rows' own values. */
export interface Aim {
  readonly requirement: Requirement;
  readonly measure: string;
  /** Empty for `overall`. */
  readonly by: Grouping;
  readonly op: Comparison;
  readonly limit: number;
}

/** Rows that have a base score and known groups. The arrays are aligned with those of `data`. */
export interface FitRows {
  readonly data: Dataset;
  /** Of the base model, with its cutoff and the favourable outcome. In `train`, of the labels alone. */
  readonly outcomes: Outcomes;
  readonly count: number;
  /** The base score; its decision, 1 or 0, where it has none. Absent in `train`. */
  readonly score?: Float64Array;
  readonly decision?: Float64Array;
  /** 1 or 0; NaN where missing. */
  readonly label?: Float64Array;
  /** A regression's label; NaN where missing. */
  readonly target?: Float64Array;
  /** All 1 without weights. */
  readonly weight: Float64Array;
  /** The finest groups: each combination that occurs of the columns in the task's groupings. */
  readonly groups: { readonly columns: readonly string[]; readonly keys: readonly string[][] };
  /** Each row's position in `groups.keys`. */
  readonly group: Int32Array;
  readonly groupings: readonly FitGrouping[];
}

export interface FitGrouping {
  readonly by: Grouping;
  /** The groups that are compared. */
  readonly keys: readonly string[][];
  /** For each finest group, its position in `keys`; -1 where it is under `min_group`. */
  readonly of: Int32Array;
  /** The position of the group that `impact_ratio` is taken against. Absent for the highest. */
  readonly reference?: number;
}

/** Views and slices here speak of fitting or validation rows, and say which. */
export interface FitResult extends Pick<
  MethodResult,
  "views" | "warnings" | "slices" | "settings" | "files"
> {
  /** A `cutoff` replaces the base's. */
  readonly model: ({ readonly rule: RepairRule } | NewModel) & { readonly cutoff?: Cutoff };
  /** The method's own measures and views on the test rows, beside those that every repair gets. */
  evaluate?(test: TestRows): Promise<MethodResult>;
}

/** A model that stands alone. Its one output is the log-odds of the positive label, or an amount. */
export interface NewModel {
  /** Named after their columns. */
  readonly inputs: readonly ModelInput[];
  readonly lifted: Lifted;
}

/** The test rows, with what the fitted model gives each. */
export interface TestRows extends FitRows {
  readonly after: {
    readonly outcomes: Outcomes;
    readonly score: Float64Array;
    readonly positive?: Float64Array;
    readonly defer?: Float64Array;
  };
}
