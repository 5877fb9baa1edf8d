import type { ModelFacts, ModelInput } from "../contract/facts";
import type { Comparison, Threshold } from "../contract/plan";
import type { Monitor } from "../contract/progress";
import type { Lifted } from "./lifted";
import type { Draws } from "./repair/draws";

/** Text for a `text` input, numbers for the others. Missing is null or NaN. */
export type InputColumn = Float64Array | readonly (string | null)[];

export interface InputRule {
  /** The model has no treatment for a missing value. */
  readonly required?: boolean;
  /** The model has no treatment for a value outside the input's `categories`. */
  readonly closed?: boolean;
  /** The whole numbers that the input can hold. */
  readonly whole?: readonly [low: number, high: number];
  /** A repair finds the row's group in it, and leaves a row without one as it was. */
  readonly group?: boolean;
}

/** What a model from a `repair` or `train` task knows of itself. */
export interface FittedFacts {
  /** It puts a rule after a base model, rather than standing alone. */
  readonly repair: boolean;
  readonly randomised: boolean;
  /** Its scores depend on the draw too, not just its decisions. */
  readonly jittered: boolean;
  /** The cutoff that it was judged at. With `decide`, it only tells which end is positive. */
  readonly cutoff?: { readonly op: Comparison; readonly value: number };
  readonly seed: number;
}

/** What a model that makes its own decisions gives each row. NaN in a row that it cannot score. */
export interface Decisions {
  readonly score: Float64Array;
  /** The probability of a positive decision. Absent for amounts that have no cutoff. */
  readonly positive?: Float64Array;
  /** The probability of deferring. Absent for a model that never defers. */
  readonly defer?: Float64Array;
}

/** A model file, before it is tied to a table. */
export interface Model extends Omit<ModelFacts, "opaque"> {
  /** As the user wrote it. */
  readonly path: string;
  /** The other files that were read for it, from the folder that `path` starts in. */
  readonly weightFiles?: readonly string[];
  /** What was assumed in reading the file. `Scorer.notes` repeats these. */
  readonly notes?: readonly string[];
  /** For each input, what it must hold. A row that breaks a rule is predicted as NaN. */
  readonly rules?: readonly InputRule[];
  /** A regression whose file does not rule out that its one output is a classifier's logit. */
  readonly mayBeLogit?: boolean;
  /** The "probabilities" are squashed margins, so exactly one half means the first class. */
  readonly margins?: boolean;
  /** For each input, whether the model's file holds it as a float32. */
  readonly float32?: readonly boolean[];
  readonly fitted?: FittedFacts;
  /** What `predict` computes, for a model that needs no runtime. Its trees may share nodes. */
  readonly weights?: Lifted;
  /**
   * Takes a column per input. Gives a column of probabilities per class, or one column of amounts
   * for a regression. A `jittered` model breaks ties with `uniform`, by default one half.
   */
  predict(
    columns: readonly InputColumn[],
    monitor?: Monitor,
    uniform?: Float64Array,
  ): Promise<Float64Array[]>;
  /**
   * Present on a model that makes its own decisions, such as a repair. Takes a column per input, as
   * `predict` does. Where it is present, use it in place of a threshold on `predict`.
   */
  decide?(
    columns: readonly InputColumn[],
    monitor?: Monitor,
    uniform?: Float64Array,
  ): Promise<Decisions>;
  /** The model's weights. Throws an InputError that names what cannot be lifted. */
  lift(): Lifted;
  /** A file that opens as this model and needs no other. */
  content?(): string | Uint8Array;
  close(): Promise<void>;
}

/** A model tied to column names, a positive class and a threshold. */
export interface Scorer {
  readonly model: Model;
  /** The model's inputs in order, each named after the column that feeds it. */
  readonly inputs: readonly ModelInput[];
  /** Which column of `model.predict` is the score. Undefined for multiclass without `positive`. */
  readonly scoreColumn: number | undefined;
  /**
   * Undefined for a regression without one, for multiclass, where the likeliest class wins, and for a
   * model with `decide`.
   */
  readonly threshold: Threshold | undefined;
  /** Nothing said which of two classes is positive, and their names do not: the second was taken. */
  readonly positiveAssumed?: boolean;
  /** Where a randomised model's random numbers come from. */
  readonly draws?: Draws;
  /** What binding assumed, for the report's warnings. */
  readonly notes: readonly string[];
}
