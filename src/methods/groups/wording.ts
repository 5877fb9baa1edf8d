/** Pieces that the findings and tables of a `groups` audit share. */
import type { Measure } from "../../contract/report";
import type { FindingView, Focus, Tone } from "../../contract/views";
import { groupName } from "../../contract/words";
import type { Comparison } from "../../measures/comparison";
import type { GroupingTally } from "../../measures/tally";

export function finding(text: string, tone: Tone, detail?: string): FindingView {
  return { type: "finding", text, tone, ...(detail && { detail }) };
}

/** Nothing for a group known only by probabilities, which has no rows of its own. */
export function focusOn(
  grouping: GroupingTally,
  key: readonly (string | null)[],
): { focus?: Focus } {
  if (grouping.alternative) return {};
  return { focus: { groups: grouping.by.map((column, at) => ({ column, value: key[at] })) } };
}

/** Codes such as 0 or "yes" mean nothing without their column. */
export function nameOf({ grouping }: Comparison, index: number): string {
  const isCode = (value: string | null): boolean =>
    !/\p{L}/u.test(value ?? "") || /^(true|false|yes|no)$/i.test(value!);
  const { key } = grouping.groups[index];
  return groupName(key.map((value, at) => (isCode(value) ? `${grouping.by[at]} ${value}` : value)));
}

/** The position of the group whose impact ratio is most surely low, which a tiny group's 0 may not be. */
export function lowestGroup(comparison: Comparison): number | undefined {
  const reference = comparison.reference();
  const ratios = comparison.measure("impact_ratio");
  const order = (a: Measure, b: Measure): number =>
    (a.upper ?? Infinity) - (b.upper ?? Infinity) || a.value! - b.value!;
  return [...ratios.keys()]
    .filter((at) => ratios[at].value !== null && at !== reference)
    .sort((a, b) => order(ratios[a], ratios[b]))[0];
}
