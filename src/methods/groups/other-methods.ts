/** Points to the method that fits, where the data is not what a groups audit expects. */
import type { Grouping } from "../../contract/plan";
import type { Dataset } from "../../data/types";
import type { Comparison } from "../../measures/comparison";
import { probabilityRule } from "../../measures/probabilities/memberships";
import { isKnown } from "../../measures/tally";

const MANY_UNKNOWN = 0.1;
const MOST_TOTALS = 5000;
const TOTALS_HEADER = /count|total|population|people|applicants|rate|share|percent|pct|%|^n$/i;

export function doubtAdvice(comparisons: readonly Comparison[]): string[] {
  return comparisons.flatMap(({ grouping: { by, groups, alternative }, tally }) => {
    if (by.length !== 1) return [];
    if (alternative) {
      return `To see how many wrong guesses of ${by[0]} a requirement survives, put each person's likeliest group in a column, and give that to \`audit noisy_groups\`.`;
    }
    const unknown = groups.find((group) => !isKnown(group))?.count ?? 0;
    if (unknown < MANY_UNKNOWN * tally.count) return [];
    return (
      `Many rows do not record ${by[0]}. \`train scarce_attribute\` fits a fair model from the few that do. ` +
      "If you fill the rest in by guessing, `audit noisy_groups` bounds what wrong guesses can hide."
    );
  });
}

/** For a table with one row for each group, and a column that is headed like a count or a rate. */
export async function totalsAdvice(
  data: Dataset,
  groupings: readonly Grouping[],
): Promise<string | undefined> {
  if (data.rowCount < 2 || data.rowCount > MOST_TOTALS) return undefined;
  if (!data.columns.some((name) => TOTALS_HEADER.test(name))) return undefined;
  const names = [...new Set(groupings.flat())].filter((name) => !probabilityRule(data, name));
  if (names.length === 0) return undefined;
  const cells = names.map(
    (name, at) => `${data.textSql(data.column(name, "protected"))} AS g${at}`,
  );
  const [{ kinds }] = await data.database.query<{ kinds: number }>(
    `SELECT count(*) AS kinds FROM (SELECT DISTINCT ${cells.join(", ")} FROM ${data.relation})`,
  );
  if (kinds < data.rowCount) return undefined;
  return (
    `${data.path} has one row for each group, so it looks like a table of totals, and this audit reads a row as one person. ` +
    "`audit aggregates` finds what totals alone prove."
  );
}
