/** Maps a group's quantiles to a target's (Jiang and others, Algorithm 2). */
import type { Piecewise } from "../../models/repair/rule";
import {
  SHARE_ROUNDING,
  lowerQuantile,
  positionAbove,
  upperQuantile,
  type Distribution,
} from "../../numerics/distribution";
import { linesThrough, stepsThrough } from "../monotone/maps";
import type { QuantilesOptions } from "./declaration";

type Matching = Pick<QuantilesOptions, "map" | "bins" | "ties">;

export function binsOf({ map, bins }: Matching): number {
  return bins ?? (map === "steps" ? 100 : 1000);
}

/** Undefined where the group already has the target's quantiles. */
export function matchQuantiles(
  group: Distribution,
  target: Distribution,
  options: Matching,
): Piecewise | undefined {
  const bins = binsOf(options);
  const highest = options.ties === "highest";
  // A tie, or a group with fewer rows than bins, is the edge of several bins in a row.
  const edges = new Map<number, { first: number; last: number }>();
  for (let bin = 0; bin < bins; bin++) {
    const at = positionAbove(group, bin / bins + SHARE_ROUNDING);
    edges.set(at, { first: edges.get(at)?.first ?? bin, last: bin });
  }
  if (options.map === "steps") {
    return stepsThrough(
      [...edges.keys()].map((at) => group.values[at]),
      [...edges.values()].map(({ first, last }) =>
        upperQuantile(target, (highest ? last : Math.floor((first + last) / 2)) / bins),
      ),
    );
  }
  // A large tie's neighbours are knots too, or they would be drawn towards its rank.
  const around = [...edges].flatMap(([at, { first, last }]) =>
    first < last ? [at - 1, at, at + 1] : [at],
  );
  const positions = [...new Set([...around, group.values.length - 1])]
    .filter((at) => at >= 0 && at < group.values.length)
    .sort((a, b) => a - b);
  const inputs = positions.map((at) => group.values[at]);
  const outputs = positions.map((at) =>
    lowerQuantile(
      target,
      (group.through[at] - (highest ? 0 : group.weights[at] / 2)) / group.total,
    ),
  );
  if (outputs.every((output, at) => output === inputs[at])) return undefined;
  return linesThrough(inputs, outputs);
}
