/** The losses that a repair can keep low (Feng and others, section 3), all of a prediction on the label's scale. */
import { sigmoid } from "../../models/link";
import { distributionOf, lowerQuantile } from "../../numerics/distribution";
import type { ConvexLoss } from "../../numerics/isotonic";
import type { SmoothLoss } from "../../numerics/monotone-spline";
import type { RegressionOptions } from "./declaration";

export type LossName = NonNullable<RegressionOptions["loss"]>;

export interface Loss extends ConvexLoss {
  /** At least 0. Infinite for a prediction that the loss does not allow. */
  value(prediction: number, target: number): number;
  /** Its best constant is the mean. */
  readonly ofMean?: boolean;
  /** Predictions lie strictly between these. */
  readonly bounds?: readonly [low: number, high: number];
  /** A spline is fitted on the scale on which the loss is convex and has no bounds. */
  readonly link?: { to(prediction: number): number; from(raw: number): number };
  /** On that scale, with any kink rounded off over about `width`. */
  smooth(width: number): SmoothLoss;
  readonly kinked?: boolean;
}

export function lossOf(name: LossName, { quantile = 0.5, width = 1 } = {}): Loss {
  if (name === "absolute") return pinball(0.5, 2);
  if (name === "pinball") return pinball(quantile, 1);
  if (name === "huber") return huber(width);
  return { squared: SQUARED, poisson: POISSON, gamma: GAMMA, cross_entropy: CROSS_ENTROPY }[name];
}

const MEAN = {
  ofMean: true,
  best(targets: Float64Array, weights: Float64Array): number {
    let [sum, total] = [0, 0];
    for (let row = 0; row < targets.length; row++) {
      sum += weights[row] * (targets[row] - targets[0]);
      total += weights[row];
    }
    return targets[0] + sum / total;
  },
  slope: (prediction: number, target: number): number => prediction - target,
};

const LOG = { bounds: [0, Infinity], link: { to: Math.log, from: Math.exp } } as const;

const SQUARED: Loss = {
  ...MEAN,
  value: (prediction, target) => (prediction - target) ** 2,
  smooth: () => ({
    value: SQUARED.value,
    slope: (raw, target) => 2 * (raw - target),
    curvature: () => 2,
  }),
};

/** The paper's exp(q) - y q, less its least value. */
const POISSON: Loss = {
  ...MEAN,
  ...LOG,
  value: (mean, count) =>
    mean < 0
      ? Infinity
      : Math.max(0, mean - count + (count === 0 ? 0 : count * Math.log(count / mean))),
  smooth: () => ({
    value: (raw, count) => POISSON.value(Math.exp(raw), count),
    slope: (raw, count) => Math.exp(raw) - count,
    curvature: (raw) => Math.exp(raw),
  }),
};

const GAMMA: Loss = {
  ...MEAN,
  ...LOG,
  value: (mean, amount) =>
    mean <= 0 ? Infinity : Math.max(0, amount / mean - 1 - Math.log(amount / mean)),
  smooth: () => ({
    value: (raw, amount) => GAMMA.value(Math.exp(raw), amount),
    slope: (raw, amount) => 1 - amount * Math.exp(-raw),
    curvature: (raw, amount) => amount * Math.exp(-raw),
  }),
};

const CROSS_ENTROPY: Loss = {
  ...MEAN,
  bounds: [0, 1],
  link: { to: (chance) => Math.log(chance / (1 - chance)), from: sigmoid },
  value: (chance, label) =>
    chance < 0 || chance > 1
      ? Infinity
      : (label === 0 ? 0 : -label * Math.log(chance)) +
        (label === 1 ? 0 : (label - 1) * Math.log1p(-chance)),
  smooth: () => ({
    value: (raw, label) => Math.max(raw, 0) + Math.log1p(Math.exp(-Math.abs(raw))) - label * raw,
    slope: (raw, label) => sigmoid(raw) - label,
    curvature: (raw) => sigmoid(raw) * sigmoid(-raw),
  }),
};

function pinball(quantile: number, scale: number): Loss {
  return {
    kinked: true,
    value: (prediction, target) =>
      scale * Math.max(quantile * (target - prediction), (quantile - 1) * (target - prediction)),
    best: (targets, weights) => lowerQuantile(distributionOf(targets, weights), quantile),
    slope: (prediction, target, side) =>
      prediction > target || (prediction === target && side === "right") ? 1 - quantile : -quantile,
    smooth(width) {
      const size = (error: number): number => Math.sqrt(error * error + width * width);
      return {
        value: (raw, target) => (0.5 - quantile) * (raw - target) + size(raw - target) / 2,
        slope: (raw, target) => 0.5 - quantile + (raw - target) / size(raw - target) / 2,
        curvature(raw, target) {
          const own = size(raw - target);
          return (width * width) / (2 * own * own * own);
        },
      };
    },
  };
}

function huber(width: number): Loss {
  const slope = (prediction: number, target: number): number =>
    Math.min(width, Math.max(-width, prediction - target));
  const value = (prediction: number, target: number): number => {
    const inner = slope(prediction, target);
    return inner * (prediction - target - inner / 2);
  };
  // Beyond the width there is no curvature; a little keeps Newton's steps finite.
  const curvature = (raw: number, target: number): number =>
    Math.abs(raw - target) <= width ? 1 : (1e-3 * width) / Math.abs(raw - target);
  return {
    value,
    slope,
    smooth: () => ({ value, slope, curvature }),
    best(targets, weights) {
      let [low, high] = [Infinity, -Infinity];
      for (const target of targets) [low, high] = [Math.min(low, target), Math.max(high, target)];
      for (;;) {
        const middle = (low + high) / 2;
        if (high - low <= 1e-13 * width || middle <= low || middle >= high) return middle;
        let pull = 0;
        for (let row = 0; row < targets.length; row++) {
          pull += weights[row] * slope(middle, targets[row]);
        }
        if (pull === 0) return middle;
        if (pull > 0) high = middle;
        else low = middle;
      }
    },
  };
}
