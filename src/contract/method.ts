import type * as z from "zod";
import type { MeasureDeclaration } from "./measures";
import type { TaskKind } from "./plan";

export interface Paper {
  /** A short stable name, as `evenhand methods` lists it. */
  readonly id: string;
  readonly authors: string;
  readonly title: string;
}

/**
 * `data`: a data block. `labels`, `scores`, `decisions`: from the data or a model. `model`: one that
 * can be queried. `weights`: one that can be lifted to a linear model, a network or trees.
 */
export type Need = "data" | "labels" | "scores" | "decisions" | "model" | "weights";

/**
 * All that the editor, the checker and the reference know of a method. It loads no engine code.
 *
 * Each option has `.describe()`. One that holds a name says of what with `.meta({ names })`, where
 * `names` is "column", "data", "model", "file" or "output" (a file to write), and is then checked and
 * completed.
 */
export interface MethodDeclaration<Options extends z.ZodObject = z.ZodObject> {
  readonly kind: TaskKind;
  readonly name: string;
  /** The question that it answers. */
  readonly summary: string;
  readonly papers: readonly Paper[];
  readonly options: Options;
  readonly needs: readonly Need[];
  readonly measures: readonly MeasureDeclaration[];
  readonly produces?: "model" | "scores" | "rows";
  /** It has a cutoff of its own for a score column that has none. */
  readonly scoresNeedNoThreshold?: boolean;
  /** A clock can end its work, so that two runs agree only within their limits. */
  readonly timed?: boolean;
  /** It learns from rows whose group is missing too. */
  readonly fitsUngrouped?: boolean;
  /** What it can take beyond what every task has. A task that gives it anything else is refused. */
  readonly takes?: readonly ("control" | "baseline" | "probabilities" | "trino")[];
}

export type Catalog = readonly MethodDeclaration[];

export const DEFAULT_METHOD: Record<TaskKind, string> = {
  audit: "groups",
  certify: "individual",
  repair: "search",
  train: "plain",
};
