/** Refuses a statement of the noise that does not fit the table. */
import { InputError } from "../../contract/errors";
import { didYouMean, groupName, groupingName, listOf, quoted } from "../../contract/words";
import { UNLABELLED, type Counts } from "./counts";
import type { NoiseOptions } from "./declaration";
import type { Recorded } from "./noise";

/**
 * Throws an InputError unless the options describe these groups. `groupings` is how many the task
 * has, and `partial` rows may lack a group that the options name.
 */
export function checkNoise(
  task: string,
  options: NoiseOptions,
  { by, keys }: Recorded,
  counts: Counts,
  groupings: number,
  partial = false,
): void {
  const refuse = (problem: string): never => {
    throw new InputError(`In the options of ${task}, ${problem}`);
  };
  const { true_groups, true_groups_if_positive, noise_by_group } = options;
  if (true_groups && (options.noise !== undefined || noise_by_group)) {
    refuse("`true_groups` replaces `noise` and `noise_by_group`. Keep one or the other.");
  }
  if (!true_groups && (true_groups_if_positive || options.approach === "assignments")) {
    refuse("`true_groups_if_positive` and `approach: assignments` need `true_groups`. Add it.");
  }
  if (
    true_groups_if_positive &&
    counts.size.some((size, cell) => cell % 3 === UNLABELLED && size > 0)
  ) {
    refuse(
      "`true_groups_if_positive` needs a label in every row. Leave out the others with `where`.",
    );
  }
  const names = keys.map(groupName);
  for (const [key, table] of Object.entries({
    noise_by_group,
    true_groups,
    true_groups_if_positive,
  })) {
    if (!table) continue;
    if (groupings > 1)
      refuse(`\`${key}\` names the groups of one grouping. Choose it with \`by\`.`);
    const stray = Object.keys(table).find((name) => !names.includes(name));
    if (stray !== undefined && !partial) {
      const hint = didYouMean(stray, names) || ` They are ${listOf(names.map(quoted))}.`;
      refuse(`\`${key}\` names ${quoted(stray)}, which is no group by ${groupingName(by)}.${hint}`);
    }
    for (const name of key === "noise_by_group" ? [] : names) {
      const total = Object.values<number>(Object(table[name])).reduce((a, b) => a + b, 0);
      if (Math.abs(total - 1) <= 0.011) continue;
      refuse(
        `the shares for ${quoted(name)} in \`${key}\` add up to ${Number(total.toPrecision(6))}. Give every recorded group shares that add up to 1.`,
      );
    }
  }
}
