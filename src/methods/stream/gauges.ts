/** The exact distances that a stream is judged by. */
import { distributionOf } from "../../numerics/distribution";
import { wassersteinDistance } from "../../numerics/line-transport";
import { MOVEMENT_GAUGES, type Gauges } from "../monotone/gauges";
import { disparityGauge, pairwiseDisparity, pooledDisparity } from "../quantiles/disparity";
import { stream } from "./declaration";

export function streamGauges(sample: Float64Array): Gauges {
  const target = distributionOf(sample);
  return {
    declared: stream.measures,
    own: {
      target_distance: disparityGauge((groups) => ({
        value: groups.reduce((sum, group) => sum + wassersteinDistance(group, target), 0),
        leverage: groups.map(() => 1),
      })),
      spdd: disparityGauge(pairwiseDisparity),
      sdd: disparityGauge(pooledDisparity),
      ...MOVEMENT_GAUGES,
    },
  };
}
