import type { ModelFacts, ModelInput } from "../contract/facts";
import type { Threshold } from "../contract/plan";
import type { Monitor } from "../contract/progress";
import type { Lifted } from "./lifted";

/** Text for a `text` input, numbers for the others. Missing is null or NaN. */
export type InputColumn = Float64Array | readonly (string | null)[];

/** A model file, before it is tied to a table. */
export interface Model extends Omit<ModelFacts, "opaque"> {
  /** As the user wrote it. */
  readonly path: string;
  /**
   * Takes a column per input. Gives a column of probabilities per class, or one column of amounts
   * for a regression.
   */
  predict(columns: readonly InputColumn[], monitor?: Monitor): Promise<Float64Array[]>;
  /** The model's weights. Throws an InputError that names what cannot be lifted. */
  lift(): Lifted;
  close(): Promise<void>;
}

/** A model tied to column names, a positive class and a threshold. */
export interface Scorer {
  readonly model: Model;
  /** The model's inputs in order, each named after the column that feeds it. */
  readonly inputs: readonly ModelInput[];
  /** Which column of `model.predict` is the score. Undefined for multiclass without `positive`. */
  readonly scoreColumn: number | undefined;
  /** Undefined for a regression without one, and for multiclass, where the likeliest class wins. */
  readonly threshold: Threshold | undefined;
  /** What binding assumed, for the report's warnings. */
  readonly notes: readonly string[];
}
