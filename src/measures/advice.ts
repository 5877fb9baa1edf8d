/** What would settle an inconclusive requirement: more rows, or leaving out the smallest groups. */
import type { Requirement, TaskPlan } from "../contract/plan";
import type { Measure, Verdict } from "../contract/report";
import { groupName, listOf, plural } from "../contract/words";
import type { Comparison, ComparisonSettings } from "./comparison";
import { judge } from "./verdict";

/** Past this many times the rows, the forecast means nothing. */
const MOST_TIMES = 100;
/** A group is small, and may be suggested for leaving out, below this share of rows or this count. */
const SMALL = { share: 0.05, count: 30 };
const MOST_TRIALS = 8;

export function adviseOn(
  requirement: Requirement,
  comparison: Comparison,
  evidence: TaskPlan["evidence"],
  remeasure: (name: string, changes: Partial<ComparisonSettings>) => Measure[],
): string {
  const verdictWith = (
    changes: Partial<ComparisonSettings>,
    measure = requirement.measure,
  ): Verdict =>
    judge({ ...requirement, measure }, remeasure(measure, changes), { evidence }).verdict;
  const { value } = judge(requirement, remeasure(requirement.measure, {}), { evidence });
  const sentences = [
    value === null ? "It cannot pass while it is undefined." : moreRows(comparison, verdictWith),
    withoutSmallGroups(comparison, verdictWith),
  ];
  const { measure, op, limit } = requirement;
  if (measure === "impact_ratio" && op.startsWith(">") && equalsParityRatio(comparison)) {
    const equivalent = "demographic_parity_ratio";
    if (verdictWith({}, equivalent) === "pass") {
      sentences.push(
        `The equivalent \`${equivalent} ${op} ${limit}\` needs fewer rows, and passes.`,
      );
    } else if (comparison.compared.length > 2) {
      sentences.push(`The equivalent \`${equivalent} ${op} ${limit}\` needs fewer rows to pass.`);
    }
  }
  return sentences.filter(Boolean).join(" ");
}

type VerdictWith = (changes: Partial<ComparisonSettings>) => Verdict;

function moreRows(comparison: Comparison, verdictWith: VerdictWith): string {
  const settles = (times: number): boolean => verdictWith({ times }) !== "inconclusive";
  if (!settles(MOST_TIMES)) {
    return comparison.grouping.alternative
      ? "More rows would not settle it while the two estimators lie either side of the limit, or close to it. Recorded groups could."
      : "It is too close to the limit for more rows to settle it.";
  }
  let [low, high] = [1, MOST_TIMES];
  while (high - low > 0.02 * (high - 1) && high - low > 1e-4) {
    const middle = Math.sqrt(low * high);
    if (settles(middle)) high = middle;
    else low = middle;
  }
  const rows = (times: number): number =>
    Number(Math.ceil((times - 1) * comparison.tally.count).toPrecision(2));
  const fewest = rows(high).toLocaleString("en-US");
  return `About ${fewest} to ${plural(rows(2 * high), "more row")} would settle it, if rates hold.`;
}

function withoutSmallGroups(comparison: Comparison, verdictWith: VerdictWith): string | undefined {
  const groups = comparison.compared.map((index) => comparison.grouping.groups[index]);
  const limit = Math.max(SMALL.count, SMALL.share * comparison.tally.count);
  const sizes = [...new Set(groups.map(({ count }) => count))]
    .filter((size) => size < limit && groups.filter(({ count }) => count > size).length >= 2)
    .sort((a, b) => a - b);
  const stride = Math.ceil(sizes.length / MOST_TRIALS);
  for (const size of sizes.filter((_, at) => (sizes.length - 1 - at) % stride === 0)) {
    const verdict = verdictWith({ minGroup: { count: size + 1 } });
    if (verdict === "inconclusive") continue;
    const small = groups
      .filter(({ count }) => count <= size)
      .map(({ key, count }) => `${groupName(key)} (${plural(count, "row")})`);
    return (
      `Without ${listOf(small, "and", 4)} it would ${verdict}; ` +
      `\`min_group: ${size + 1}\` leaves ${small.length === 1 ? "that group" : "them"} out, and the report says so.`
    );
  }
  return undefined;
}

function equalsParityRatio(comparison: Comparison): boolean {
  return comparison.tally.outcomes.favourable === "positive" && !comparison.hasFixedReference();
}
