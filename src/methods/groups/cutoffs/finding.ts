/** Whether a different cutoff would change the answer. */
import { formatInterval, formatNumber } from "../../../contract/format";
import type { FindingView } from "../../../contract/views";
import { meets } from "../../../measures/verdict";
import { finding, lowestGroup, nameOf } from "../wording";
import { approval, approvalRate, cutoffName, type Study } from "./study";

/** Cutoffs this many steps either side are nearby: 0.3 to 0.7, for probabilities cut at 0.5. */
const NEARBY = 8;
/** A ratio that moves less than this stays where it is. */
const FLAT = 0.05;

export function cutoffFinding(study: Study): FindingView[] {
  const { comparison, sums, guide } = study;
  const group = lowestGroup(comparison);
  if (group === undefined) return [];
  const inUse = study.outcomes.cutoff!.value;
  const ratiosAt = (cutoff: number): (number | null)[] =>
    study
      .at(cutoff)
      .measure("impact_ratio")
      .map(({ value }) => value);
  const ratioAt = (cutoff: number): number | null => ratiosAt(cutoff)[study.groups.indexOf(group)];
  const reaches = (ratio: number | null): boolean => ratio !== null && meets(ratio, guide);
  const show = (ratio: number | null): string => formatNumber(ratio, "ratio", [guide.limit]);
  const distance = (cutoff: number): number =>
    Math.abs(approvalRate(study, cutoff) - approvalRate(study, inUse));
  const nearest = (cutoffs: readonly number[]): number | undefined =>
    [...cutoffs].sort((a, b) => distance(a) - distance(b))[0];

  const nearby = sums.stops.filter(
    (cutoff) => Math.abs(cutoff - inUse) <= (NEARBY + 1e-6) * sums.step && ratioAt(cutoff) !== null,
  );
  if (nearby.length < 2) return [];
  const ratios = nearby.map((cutoff) => ratioAt(cutoff)!);
  const [low, high] = [Math.min(...ratios), Math.max(...ratios)];
  const range =
    show(low) === show(high) ? show(low) : formatInterval(low, high, "ratio", [guide.limit]);
  const span = `from ${cutoffName(Math.min(...nearby))} to ${cutoffName(Math.max(...nearby))}`;
  const whose = `This is the ${nameOf(comparison, group)} group's ratio.`;
  const effect = (cutoff: number): string =>
    `${show(ratioAt(cutoff))}, with ${approval(study, cutoff)} of people favoured instead of ${approval(study, inUse)}`;

  if (reaches(ratioAt(inUse))) {
    const failing = nearest(nearby.filter((cutoff) => !reaches(ratioAt(cutoff))));
    return failing === undefined
      ? [finding(`Nearby cutoffs agree: the ratio is ${range} ${span}.`, "good", whose)]
      : [
          finding(
            `The cutoff matters: at ${cutoffName(failing)} the ratio falls to ${effect(failing)}.`,
            "unsure",
            whose,
          ),
        ];
  }

  const helping = nearest(nearby.filter((cutoff) => reaches(ratioAt(cutoff))));
  if (helping !== undefined) {
    const rest = ratiosAt(helping).every(reaches)
      ? ""
      : ` Another group is below ${guide.limit} there.`;
    const detail = `${whose}${rest} The cutoff was picked on these rows, so check it on others.`;
    return [
      finding(
        `A cutoff of ${cutoffName(helping)} would bring the ratio to ${effect(helping)}.`,
        "neutral",
        detail,
      ),
    ];
  }
  const far = nearest(
    [...sums.stops, ...sums.deciles].filter(
      (cutoff) => approvalRate(study, cutoff) < 1 && reaches(ratioAt(cutoff)),
    ),
  );
  return [
    finding(
      high - low < FLAT
        ? `Moving the cutoff won't help: the ratio stays at ${range} ${span}.`
        : `Moving the cutoff a little won't reach ${guide.limit}: the ratio is ${range} ${span}.`,
      "neutral",
      far === undefined ? whose : `${whose} At ${cutoffName(far)} it would be ${effect(far)}.`,
    ),
  ];
}
