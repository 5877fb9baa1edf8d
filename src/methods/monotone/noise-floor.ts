/** The KS distance that chance alone leaves between groups that a repair has made alike. */
import { undefinedGap } from "../../measures/gaps";
import { effectiveRows } from "../../numerics/distribution";
import type { FitGrouping } from "../fitting";
import type { Gauge } from "./gauges";
import { Sample, groupingOf, type Rows } from "./sample";

/** The mean of Kolmogorov's distribution, 0.87. */
const MEAN_DISTANCE = Math.sqrt(Math.PI / 2) * Math.LN2;

/** For the two noisiest groups. The rows that the maps were fitted on add their noise to a sample's. */
export function noiseFloor(fitting: Rows): Gauge {
  const fitted = new Sample(fitting);
  return (sample, grouping) => {
    const earlier = groupingOf(fitting, grouping.by);
    const fittedOn = earlier && sizes(fitted, earlier);
    const [first, second] = [...sizes(sample, grouping)]
      .filter(([, size]) => size > 0)
      .map(([key, size]) => 1 / size + 1 / (fittedOn?.get(key) || Infinity))
      .sort((a, b) => b - a);
    if (second === undefined) return [undefinedGap("There are fewer than two groups to compare.")];
    const value = Math.min(1, MEAN_DISTANCE * Math.sqrt(first + second));
    return [{ value, lower: value, upper: value, exact: true }];
  };
}

function sizes(sample: Sample, grouping: FitGrouping): Map<string, number> {
  const groups = sample.distributions(grouping);
  return new Map(grouping.keys.map((key, at) => [JSON.stringify(key), effectiveRows(groups[at])]));
}
