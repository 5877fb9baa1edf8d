/** Turns every form of `threshold` into a cutoff on the score. Row order never decides. */
import type { Threshold } from "../contract/plan";
import { plural } from "../contract/words";
import { valuesAtRanks } from "../data/order-statistics";
import { sqlNumber } from "../data/sql";
import { countRows } from "../data/staging";
import type { Cutoff, Outcomes } from "./outcomes";

type Rows = Pick<Outcomes, "data" | "relation" | "judged">;

export async function resolveCutoff(
  { data, relation, judged }: Rows,
  score: string,
  threshold: Threshold,
  warnings: string[],
): Promise<Cutoff> {
  const { database } = data;
  const scores = `(SELECT ${score} AS value FROM ${relation} WHERE ${judged})`;
  const count = (condition: string): Promise<number> =>
    countRows(database, `${scores} WHERE ${condition}`);

  if ("op" in threshold) {
    const { op } = threshold;
    if (threshold.value !== "median") return { op, value: threshold.value };
    const middle = ((await count("true")) + 1) / 2;
    const [low, high] = await valuesAtRanks(database, scores, [
      Math.floor(middle),
      Math.ceil(middle),
    ]);
    const value = low / 2 + high / 2;
    const tied = await count(`value = ${sqlNumber(value)}`);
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
  const taken = Math.min(asked, total);
  const [op, rank] =
    threshold.end === "top" ? ([">=", total + 1 - taken] as const) : (["<=", taken] as const);
  const [value] = await valuesAtRanks(database, scores, [rank]);
  const selected = await count(decisionSql("value", { op, value }));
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
