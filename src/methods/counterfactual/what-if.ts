/** How recorded rates hide counterfactual ones (Mishler, Kennedy and Chouldechova, section 4). */
import { InputError } from "../../contract/errors";
import type { CurveView } from "../../contract/views";
import { groupName, groupingName, listOf } from "../../contract/words";
import { FALSE_NEGATIVE, FALSE_POSITIVE } from "./declaration";
import type { Sample } from "./estimates";
import type { Measured } from "./measures";
import type { Groups } from "./rows";

/** Those whom treatment saves are recorded as negative, and so are flagged at the false positive rate. */
export function whatIfRate(
  truePositive: number,
  falsePositive: number,
  treatedInNeed: number,
  success: number,
): number {
  const saved = treatedInNeed * success;
  return (1 - saved) * truePositive + saved * falsePositive;
}

export function whatIfView(
  { by, groups }: Groups,
  recorded: Measured,
  { outcomes, weight }: Sample,
  label: Float64Array,
  given: readonly number[] | undefined,
): CurveView[] {
  const compared = groups.filter((group) => group.compared);
  if (given && given.length !== compared.length) {
    const names = listOf(compared.map(({ key }) => groupName(key)));
    throw new InputError(
      `\`treated_in_need\` has ${given.length} values. Give one for each of ${names}.`,
    );
  }
  const series = compared.flatMap((group, at) => {
    const [missed, alarmed] = [FALSE_NEGATIVE, FALSE_POSITIVE].map(
      (name) => recorded.estimate(name, group).value,
    );
    const sum = (of: (row: number) => number): number =>
      group.rows.reduce((total, row) => total + weight[row] * of(row), 0);
    const inNeed = sum((row) => outcomes.values[row]);
    if (missed === null || alarmed === null || inNeed <= 0) return [];
    const treated =
      given?.[at] ?? Math.max(0, 1 - sum((row) => (outcomes.seen[row] ? label[row] : 0)) / inNeed);
    return {
      name: `${groupName(group.key)} (${Math.round(100 * treated)}% of those in need treated)`,
      style: "line" as const,
      points: [0, 1].map((success): [number, number] => [
        success,
        whatIfRate(1 - missed, alarmed, treated, success),
      ]),
    };
  });
  if (series.length === 0) return [];
  return [
    {
      type: "curve",
      section: "What if",
      title: `True positive rate by ${groupingName(by)}, if the intervention works`,
      caption:
        "An illustration from the recorded rates, not an estimate. It assumes that the intervention only ever turns a " +
        "positive label negative, and that decisions depend on nothing but the group and the recorded label.",
      x: { label: "Share of interventions that succeed", format: "percent", domain: [0, 1] },
      y: { label: "Counterfactual true positive rate", format: "percent" },
      series,
    },
  ];
}
