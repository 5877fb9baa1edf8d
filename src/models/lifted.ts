/**
 * A model's weights in one of three plain forms, whatever file they came from:
 * inputs -> features -> body -> raw outputs -> link -> the columns of `Model.predict`.
 */
export interface Lifted {
  readonly features: readonly Feature[];
  readonly body: Linear | Network | Trees;
  /**
   * `sigmoid`: one raw output, the log-odds of the second class. `probability`: one raw output, the
   * probability of the second class. `softmax`: one per class. `identity`: raw outputs are the
   * columns themselves. `exp`: one raw output, the logarithm of an amount.
   */
  readonly link: "sigmoid" | "probability" | "softmax" | "identity" | "exp";
  /** The arithmetic that the model's own runtime uses for features and sums. */
  readonly precision: "float32" | "float64";
  /** By input, the text that a missing one is read as, where the model has a category for it. */
  readonly missingText?: ReadonlyMap<number, string>;
}

/** One number that the body reads, made from one of the model's inputs. */
export type Feature =
  /** (x - offset) * scale; in float32, x and both steps are rounded. Missing stays NaN. */
  | {
      readonly kind: "scaled";
      readonly input: number;
      readonly offset: number;
      readonly scale: number;
      /** The x that stands in for a missing one, where the model imputes. */
      readonly imputed?: number;
    }
  /** 1 when the input equals `value`, else 0. */
  | { readonly kind: "one-hot"; readonly input: number; readonly value: string | number }
  /** The code of the input's value, or `otherwise` (which may be NaN). */
  | {
      readonly kind: "coded";
      readonly input: number;
      readonly codes: ReadonlyMap<string | number, number>;
      readonly otherwise: number;
    };

export interface Layer {
  /** Row-major: `weights[unit * inputCount + input]`. */
  readonly weights: Float64Array;
  readonly bias: Float64Array;
  readonly activation: "relu" | "sigmoid" | "tanh" | "identity";
}

export interface Linear extends Omit<Layer, "activation"> {
  readonly kind: "linear";
}

/** The last layer's activation is `identity`; a final sigmoid or softmax is the link. */
export interface Network {
  readonly kind: "network";
  readonly layers: readonly Layer[];
}

/** A raw output is its `base` plus one leaf from each of its trees. Averaging is in the leaves. */
export interface Trees {
  readonly kind: "trees";
  readonly base: readonly number[];
  readonly trees: readonly Tree[];
}

/** Parallel arrays by node; the root is node 0. */
export interface Tree {
  /** The raw output that this tree adds to. */
  readonly output: number;
  /** The feature that a node tests; -1 at a leaf. */
  readonly feature: Int32Array;
  /** Left when feature <= threshold. A strict test is stored as the double just below its limit. */
  readonly threshold: Float64Array;
  /** Nodes that test membership instead: left when the feature is in the set. */
  readonly categories: ReadonlyMap<number, ReadonlySet<number>>;
  /** 1 where NaN goes left. */
  readonly missingLeft: Uint8Array;
  readonly left: Int32Array;
  readonly right: Int32Array;
  /** A leaf's value. */
  readonly value: Float64Array;
}
