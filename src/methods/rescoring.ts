/**
 * What a repair that `produces: "scores"` gives back. It rescores the rows of one table, such as the
 * nodes of a graph, and leaves no model for others. So no rows are held out, and it measures itself.
 */
import type { Dataset } from "../data/types";
import type { StoredScores } from "../models/repair/stored-scores";
import type { MethodContext, MethodResult } from "./types";

export type Rescorer<Options> = (context: MethodContext<Options>) => Promise<RescoringResult>;

export interface RescoringResult extends MethodResult {
  readonly rescored: Rescored;
}

export interface Rescored {
  /** For later audits of the same table. Absent if the outcomes are not scores of its rows. */
  readonly scores?: StoredScores;
  /** The rows whose labels were used. Later audits leave them out. */
  readonly trainedOn?: Dataset;
  /** The unfairness that remains, and how far the scores moved. Both are found without labels. */
  readonly gap: number;
  readonly cost: number;
  /** The CSV text for `output`. */
  file(): string;
}
