/**
 * Arithmetic on columns, as ONNX nodes. A column is an [N, 1] tensor of doubles. Every operator here
 * has meant the same since operator set 9, so these nodes can join a base model at its own version.
 */
import type { ModelInput } from "../../contract/facts";
import type { GraphWriter } from "../onnx/write";

/** A value's name, or a constant. */
export type Operand = string | number;

/** One of the model's inputs, as a column of doubles or strings. */
export interface Column {
  readonly value: string;
  readonly input: ModelInput;
  readonly float32?: boolean;
  /** The text that stands for a missing one. */
  readonly missing: string;
}

const CAST = { float: 1, int64: 7, double: 11 };

export class Arithmetic {
  private readonly constants = new Map<string, string>();

  constructor(readonly graph: GraphWriter) {}

  op(operator: string, ...operands: Operand[]): string {
    return this.graph.node(
      operator,
      operands.map((each) => this.named(each)),
    );
  }

  where(condition: string, then: Operand, otherwise: Operand): string {
    return this.op("Where", condition, then, otherwise);
  }

  cast(value: string, type: keyof typeof CAST): string {
    return this.graph.node("Cast", [value], { to: { int: CAST[type] } });
  }

  whole(value: number): string {
    return this.named(value, "int64");
  }

  /** To the nearest float32. */
  round(value: string): string {
    return this.cast(this.cast(value, "float"), "double");
  }

  /** False for NaN, as are the other comparisons. */
  compare(value: string, op: ">=" | ">" | "<=" | "<" | "==", limit: Operand): string {
    if (op === ">" || op === "<") return this.op(op === ">" ? "Greater" : "Less", value, limit);
    const beyond = [
      ...(op === "<=" ? [] : [this.op("Less", value, limit)]),
      ...(op === ">=" ? [] : [this.op("Greater", value, limit)]),
    ];
    return this.op("Not", this.any([this.op("IsNaN", value), ...beyond]));
  }

  any(conditions: readonly string[]): string {
    return conditions.reduce((either, condition) => this.op("Or", either, condition));
  }

  least(value: string, limit: Operand): string {
    return this.where(this.op("Greater", value, limit), limit, value);
  }

  /** To between 0 and 1. NaN stays. */
  clip(value: string): string {
    return this.least(this.where(this.op("Less", value, 0), 0, value), 1);
  }

  sigmoid(value: string): string {
    return this.op("Div", 1, this.op("Add", this.op("Exp", this.op("Neg", value)), 1));
  }

  /** `values[index]`, for a column of int64. */
  lookUp(values: ArrayLike<number>, index: string, type: "double" | "int64" = "double"): string {
    return this.op("Gather", this.graph.constant(type, [values.length], values), index);
  }

  reshape(value: string, shape: readonly number[]): string {
    return this.op("Reshape", value, this.graph.constant("int64", [shape.length], shape));
  }

  column(matrix: string, at: number): string {
    const index = this.graph.constant("int64", [1], [at]);
    return this.graph.node("Gather", [matrix, index], { axis: { int: 1 } });
  }

  matrix(columns: readonly string[]): string {
    return this.graph.node("Concat", columns, { axis: { int: 1 } });
  }

  /** As int64, each cell's position in `values`, or their number for any other. */
  positionIn({ value, input, float32 }: Column, values: readonly (string | number)[]): string {
    if (input.type !== "text") {
      return values.reduce<string>((found, each, at) => {
        const same = this.compare(value, "==", float32 ? Math.fround(Number(each)) : Number(each));
        return this.where(same, this.whole(at), found);
      }, this.whole(values.length));
    }
    const places = new Map(values.map((each, at) => [String(each), at]));
    for (const padded of input.categories ?? []) {
      const place = places.get(padded) ?? places.get(padded.trim());
      if (place !== undefined) places.set(padded, place);
    }
    return this.positionOfText(value, places, values.length);
  }

  positionOfText(value: string, places: ReadonlyMap<string, number>, otherwise: number): string {
    const entries = places.size > 0 ? [...places] : [["", otherwise] as const];
    return this.graph.node("CategoryMapper", [value], {
      cats_strings: { strings: entries.map(([text]) => text) },
      cats_int64s: { ints: entries.map(([, place]) => place) },
      default_int64: { int: otherwise },
    });
  }

  isAmong(column: Column, values: readonly (string | number)[]): string {
    return this.op("Less", this.positionIn(column, values), this.whole(values.length));
  }

  isMissing(column: Column): string {
    if (column.input.type !== "text") return this.op("IsNaN", column.value);
    return this.isAmong(column, ["", column.missing]);
  }

  private named(operand: Operand, type: "double" | "int64" = "double"): string {
    if (typeof operand === "string") return operand;
    const id = `${type} ${operand}`;
    if (!this.constants.has(id)) this.constants.set(id, this.graph.constant(type, [], [operand]));
    return this.constants.get(id)!;
  }
}
