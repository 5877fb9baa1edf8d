/** The column of decisions that people made (Appendix F). */
import { InputError } from "../../contract/errors";
import { plural } from "../../contract/words";
import { indicatorSql, outcomeNames, readOutcomeColumn } from "../../measures/outcome-column";
import { outcomeArrays } from "../../measures/outcomes";
import type { FitRows } from "../fitting";

export interface Reviewer {
  readonly sql: string;
  readonly decisions: Float64Array;
  readonly warnings: string[];
}

/** Any row may be deferred, and people seldom review at random, so none may lack a decision. */
export async function readReviewer({ data, outcomes }: FitRows, name: string): Promise<Reviewer> {
  const column = await readOutcomeColumn(data, name, "prediction");
  const label = await readOutcomeColumn(data, data.plan.label!, "label");
  const subject = column.subject.replace("the prediction column", "the reviewer column");
  if (column.name === label.name) {
    throw new InputError(`${subject} is the label. Name the column of people's own decisions.`);
  }
  if (column.amounts) {
    throw new InputError(`${subject} holds amounts. Name a column of yes-or-no decisions.`);
  }
  const warnings: string[] = [];
  const sql = indicatorSql(
    { ...column, subject },
    data.plan.positive,
    outcomeNames(label),
    warnings,
  );
  const [decisions] = await outcomeArrays(outcomes, [sql]);
  const missing = decisions.filter(Number.isNaN).length;
  if (missing > 0) {
    throw new InputError(
      `${subject} is empty in ${plural(missing, "row")}. Fill it in, keep only reviewed rows with \`where\`, or remove \`reviewer\`.`,
    );
  }
  return { sql, decisions, warnings };
}
