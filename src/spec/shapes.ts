/** What a key may hold. Checks, completion, hover, printing and the reference all read these. */
import { listOf } from "../contract/words";

/**
 * What a name stands for. `joined` is a column of the table that is joined on. `value` is a cell of
 * the enclosing column, `group` one of its groups, and `outcome` a value of the label or decision.
 */
export type Named =
  | "column"
  | "joined"
  | "data"
  | "model"
  | "file"
  | "output"
  | "method"
  | "measure"
  | "value"
  | "group"
  | "outcome"
  | "text";

export interface NumberShape {
  readonly type: "number";
  readonly integer?: boolean;
  readonly min?: number;
  readonly max?: number;
  readonly above?: number;
  readonly below?: number;
}

/** The shapes that have a notation of their own. */
export type Notation =
  "threshold" | "grouping" | "size" | "duration" | "filter" | "domain" | "reference" | "baseline";

export type Shape =
  | { readonly type: "name"; readonly of: Named }
  | NumberShape
  | { readonly type: "boolean" }
  | { readonly type: "choice"; readonly choices: readonly string[] }
  | { readonly type: "list"; readonly item: Shape }
  | { readonly type: "either"; readonly shapes: readonly Shape[] }
  | { readonly type: Notation }
  /** A section with these keys. */
  | { readonly type: "section"; readonly keys: readonly Key[] }
  /** A section whose keys the user names. */
  | { readonly type: "record"; readonly key: Named; readonly value: Shape }
  /** A section whose keys the task's method declares. */
  | { readonly type: "options" };

export interface Key {
  readonly name: string;
  readonly shape: Shape;
  readonly description: string;
  readonly example?: string;
  readonly required?: boolean;
  /** A key that can stand in for this required one. */
  readonly unless?: string;
  /** In words or as written in a spec. */
  readonly default?: string;
}

export function isSection(shape: Shape): boolean {
  if (shape.type === "either") return shape.shapes.every(isSection);
  return shape.type === "section" || shape.type === "record" || shape.type === "options";
}

const NAMED: Record<Named, string> = {
  column: "a column",
  joined: "a column of the joined table",
  data: "a data block",
  model: "a model",
  file: "a file",
  output: "a file",
  method: "a method",
  measure: "a measure",
  value: "a value",
  group: "a group",
  outcome: "a value",
  text: "text",
};

const NOTATIONS: Record<Notation, string> = {
  threshold: "a cutoff such as 0.5, <= 620, > median, top(100) or bottom(10%)",
  grouping: "a column or an intersection such as sex * race",
  size: "a number of rows such as 100 or a share such as 2%",
  duration: "a time such as 500ms, 10s, 5m or 1h",
  filter: "values, comparisons such as >= 18, or a range such as 18..65",
  domain: "values, or a range such as 18..90 or 0.0..1.0",
  reference: "a group, highest or largest",
  baseline: 'a model, or report("FILE", TASK)',
};

/** In words: "a whole number that is at least 1". */
export function describeShape(shape: Shape): string {
  switch (shape.type) {
    case "name":
      return NAMED[shape.of];
    case "number":
      return describeNumber(shape);
    case "boolean":
      return "true or false";
    case "choice":
      return listOf(
        shape.choices.map((choice) => (/^\w/.test(choice) ? choice : `"${choice}"`)),
        "or",
        50,
      );
    case "list":
      return `${describeShape(shape.item)} (one or more)`;
    case "either":
      return listOf(shape.shapes.map(describeShape), "or");
    case "record": {
      const holds = isSection(shape.value) ? "a section" : describeShape(shape.value);
      return `a section that gives each ${shape.key === "column" ? "column" : "name"} ${holds}`;
    }
    case "section":
    case "options":
      return "a section";
    default:
      return NOTATIONS[shape.type];
  }
}

function describeNumber({ integer, min, max, above, below }: NumberShape): string {
  const limits = [
    min !== undefined && `at least ${min}`,
    above !== undefined && `above ${above}`,
    max !== undefined && `at most ${max}`,
    below !== undefined && `below ${below}`,
  ].filter((limit) => limit !== false);
  const noun = integer ? "a whole number" : "a number";
  if (min !== undefined && max !== undefined) return `${noun} from ${min} to ${max}`;
  return limits.length > 0 ? `${noun} that is ${listOf(limits)}` : noun;
}
