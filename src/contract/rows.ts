/** The rows behind a group or a finding. They are read on request, and no report holds them. */
import * as z from "zod";
import { Focus } from "./views";

export const RowsRequest = z.object({
  task: z.string(),
  focus: Focus,
  /** How many of the matching rows to skip. */
  offset: z.int().min(0),
});
export type RowsRequest = z.infer<typeof RowsRequest>;

export const ROWS_PER_PAGE = 50;

export interface RowsPage {
  /** The first is the row's number, counted from 1. */
  readonly columns: readonly string[];
  readonly rows: readonly (readonly (string | null)[])[];
  /** Matching rows, on every page. */
  readonly total: number;
}
