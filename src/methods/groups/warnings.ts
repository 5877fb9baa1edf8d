import { formatNumber } from "../../contract/format";
import { groupName, groupingName, listOf, plural } from "../../contract/words";
import type { Comparison } from "../../measures/comparison";
import type { GroupMeasures } from "../../measures/group-measures";
import { isKnown, type GroupTally } from "../../measures/tally";

/** Who was not compared, and signs that the audit was set up the wrong way round. */
export function groupWarnings({ comparisons: [overall, ...groupings] }: GroupMeasures): string[] {
  return [...groupings.flatMap((each) => leftOut(each, groupings)), ...suspicions(overall)];
}

function leftOut(comparison: Comparison, all: readonly Comparison[]): string[] {
  const { grouping, tally, compared } = comparison;
  const name = groupingName(grouping.by);
  const rows = (groups: readonly GroupTally[]): string => {
    const count = groups.reduce((sum, group) => sum + group.count, 0);
    return `${plural(count, "row")} (${formatNumber(count / tally.count, "percent")})`;
  };
  const unknown = grouping.groups.filter((group) => !isKnown(group));
  const small = grouping.groups.filter((group, at) => isKnown(group) && !compared.includes(at));
  const countedAlone =
    grouping.by.length > 1 &&
    grouping.by.every((column) =>
      all.some(({ grouping: { by } }) => by.length === 1 && by[0] === column),
    );

  const warnings = [...(grouping.warnings ?? [])];
  if (unknown.length > 0 && !countedAlone && !grouping.alternative) {
    warnings.push(
      `The group by ${name} is unknown for ${rows(unknown)}. Such rows are counted and shown, but not compared.`,
    );
  }
  if (small.length > 0) {
    const names = listOf(
      small.map(({ key }) => groupName(key)),
      "and",
      6,
    );
    warnings.push(
      `Under the minimum size by ${name}, so listed but not compared: ${names}, with ${rows(small)}.`,
    );
  }
  if (compared.length < 2) {
    warnings.push(
      `There are fewer than two groups to compare by ${name}, so its gaps are undefined.`,
    );
  }
  return warnings;
}

export function suspicions(overall: Comparison): string[] {
  const [auc] = overall.measure("auc");
  const [selected] = overall.measure("selection_rate");
  const [balanced] = overall.measure("balanced_accuracy");
  const warnings: string[] = [];
  const skill = auc ?? balanced;
  if (skill?.value !== null && (skill?.upper ?? 1) < 0.5) {
    warnings.push(
      `Decisions run against the labels (${auc ? "AUC" : "balanced accuracy"} ${formatNumber(skill.value, "number")}). ` +
        "Check which outcome is positive, and the direction of the threshold.",
    );
  }
  if (selected?.value === 0 || selected?.value === 1) {
    warnings.push(
      `${selected.value === 0 ? "Nobody" : "Everybody"} got a positive decision, so equal rates say nothing of the model. ` +
        "Check the threshold and the positive value.",
    );
  }
  return warnings;
}
