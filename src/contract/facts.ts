/** What the worker has read from a file, for checks, completion, hovers and guesses. */

export interface ColumnFacts {
  readonly name: string;
  /** `integer` and `real` mean that every cell that is not missing reads as such a number. */
  readonly type: "integer" | "real" | "text";
  readonly missing: number;
  readonly distinct: number;
  /** The most frequent values first. All of them when there are `distinct` entries. */
  readonly values: readonly { readonly value: string; readonly count: number }[];
  readonly range?: readonly [low: number, high: number];
}

export interface TableFacts {
  readonly rowCount: number;
  readonly columns: readonly ColumnFacts[];
}

export interface ModelInput {
  readonly name: string;
  readonly type: "integer" | "real" | "text";
  /** The values that the model knows, where it records them. */
  readonly categories?: readonly string[];
}

export interface ModelFacts {
  /** In words: "ONNX", "XGBoost JSON". */
  readonly format: string;
  readonly task: "binary" | "multiclass" | "regression";
  readonly classes?: readonly string[];
  /** One for each column that the model reads. */
  readonly inputs: readonly ModelInput[];
  /** False when the file holds no column names, so that only the order of `inputs` has meaning. */
  readonly named: boolean;
  /** Why the model cannot be lifted for a certificate, naming the operator. Absent if it can. */
  readonly opaque?: string;
}
