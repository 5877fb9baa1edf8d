/** The part of a report that compares with a baseline. */
import type { Changes } from "../../../measures/change/changes";
import type { Comparison } from "../../../measures/comparison";
import type { Part } from "../part";
import { suspicions } from "../warnings";
import { finding } from "../wording";
import type { BaselineComparison } from "./compare";
import { approvalWarnings, changeFindings, shiftsOf } from "./findings";
import { changeTables } from "./tables";

/** `comparisons` is the whole table, then each grouping. */
export function baselinePart(
  { name, warnings, mismatch }: BaselineComparison,
  changes: Changes,
  comparisons: readonly Comparison[],
  lead: Comparison,
): Part {
  const { outcomes } = lead.tally;
  const shiftOf = shiftsOf(changes);
  const groupings = [...new Set([lead, ...comparisons])]
    .map(({ grouping }) => grouping.by)
    .filter((by) => by.length > 0);
  const doubts = changes.paired ? suspicions(changes.paired.before.comparisons[0]) : [];
  const tables = changeTables(changes, shiftOf, comparisons, name);
  return {
    views: [
      ...(mismatch
        ? [
            finding(
              "The baseline and this model disagree on what a decision means.",
              "unsure",
              mismatch,
            ),
          ]
        : []),
      ...changeFindings(shiftOf, groupings, outcomes),
      ...tables.map((table) => ({ ...table, section: "Against the baseline" })),
    ],
    slices: [{ at: { baseline: name }, measures: [...changes.before] }],
    warnings: [
      ...warnings,
      ...doubts.map((doubt) => `Baseline: ${doubt}`),
      ...approvalWarnings(shiftOf, outcomes),
    ],
    settings: [
      { name: "Baseline", value: `${name}, ${changes.paired ? "paired row by row" : "unpaired"}` },
    ],
  };
}
