/** Turns every form of `threshold` into a cutoff on the score. Row order never decides. */
import type { Threshold } from "../contract/plan";
import { plural } from "../contract/words";
import { sqlNumber } from "../data/sql";
import type { Cutoff, Outcomes } from "./outcomes";

type Rows = Pick<Outcomes, "data" | "relation" | "judged">;

export async function resolveCutoff(
  { data, relation, judged }: Rows,
  score: string,
  threshold: Threshold,
  warnings: string[],
): Promise<Cutoff> {
  const scores = `(SELECT ${score} AS score FROM ${relation} WHERE ${judged})`;
  const first = async (sql: string): Promise<number> =>
    (await data.database.query<{ result: number }>(sql))[0].result;
  const count = (condition: string): Promise<number> =>
    first(`SELECT count(*) AS result FROM ${scores} WHERE ${condition}`);

  if ("op" in threshold) {
    const { op } = threshold;
    if (threshold.value !== "median") return { op, value: threshold.value };
    const value = await first(`SELECT median(score) AS result FROM ${scores}`);
    const tied = await count(`score = ${sqlNumber(value)}`);
    if (tied > 1) {
      const side = op.endsWith("=") ? "positive" : "negative";
      warnings.push(
        `${plural(tied, "row")} score exactly the median, ${value}. With ${op} they are all ${side}.`,
      );
    }
    return { op, value };
  }

  const total = await count("true");
  // The allowance keeps 7% of 100 rows at 7, though the product rounds to a little more.
  const asked =
    "count" in threshold ? threshold.count : Math.max(1, Math.ceil(threshold.share * total - 1e-9));
  const [op, order] =
    threshold.end === "top" ? ([">=", "DESC"] as const) : (["<=", "ASC"] as const);
  const value = await first(
    `SELECT score AS result FROM ${scores} ORDER BY score ${order} LIMIT 1 OFFSET ${Math.min(asked, total) - 1}`,
  );
  const selected = await count(decisionSql("score", { op, value }));
  if (selected !== asked) {
    const why = selected > asked ? `rows tied at ${value} stay together` : "there are no more";
    warnings.push(
      `The threshold asks for the ${threshold.end} ${plural(asked, "row")} and selects ${selected.toLocaleString("en-US")}: ${why}.`,
    );
  }
  return { op, value };
}

export function decisionSql(score: string, { op, value }: Cutoff): string {
  return `(${score} ${op} ${sqlNumber(value)})`;
}

export function describeCutoff(threshold: Threshold, { op, value }: Cutoff): string {
  const rule = `score ${op} ${value}`;
  if ("op" in threshold) return threshold.value === "median" ? `${rule}, the median row's` : rule;
  const amount =
    "count" in threshold ? threshold.count : `${Number((threshold.share * 100).toPrecision(12))}%`;
  return `${rule}, the ${threshold.end} ${amount} of rows`;
}
