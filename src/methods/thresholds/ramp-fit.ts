/** Fits the ramp to a task's aims, and chooses its width and rate on validation rows. */
import { cannotAim, isFloor } from "../decision-table/constraints";
import type { Aim } from "../fitting";
import { CONDITIONAL_COVARIANCE } from "./declaration";
import { effectOf, weightAt } from "./ladder";
import type { Fitted, ThresholdProblem } from "./problem";
import { bestRate, descendShifts, exactShift, type Block } from "./ramp";
import { baseRule, rampRule } from "./scale";

export interface RampSettings {
  readonly rule: "ramp" | "covariance";
  readonly gamma: number;
  /** Absent for the rate that the scores favour. */
  readonly rho?: number;
  /** Absent for the exact solution. */
  readonly descent?: Parameters<typeof descendShifts>[3];
}

export const DEFAULT_GAMMA = 0.05;

const PARITY = ["demographic_parity_difference", "difference(selection_rate)"];

export function rampCanAim(rule: RampSettings["rule"], aim: Aim): boolean {
  const own = rule === "covariance" && aim.measure === CONDITIONAL_COVARIANCE;
  return !isFloor(aim) && (own || PARITY.includes(aim.measure));
}

/** Parity between the finest groups brings parity in every grouping, so the least limit decides. */
export function fitRamp(
  problem: ThresholdProblem,
  wanted: readonly Aim[],
  { rule, gamma, rho, descent }: RampSettings,
): Fitted & { readonly rho?: number } {
  const { ladders, scale, free } = problem;
  const aims = wanted.filter((aim) => rampCanAim(rule, aim));
  const least = (measures: readonly string[]): number =>
    Math.max(
      0,
      Math.min(1, ...aims.filter((aim) => measures.includes(aim.measure)).map((aim) => aim.limit)),
    );
  const gap = least(PARITY);

  let blocks: Block[];
  if (rule === "covariance") {
    blocks = covarianceBlocks(problem, gap, least([CONDITIONAL_COVARIANCE]));
  } else {
    const groups = ladders
      .filter((_, at) => free[at])
      .map((ladder) => ({ members: [{ ladder, z: 1 }], target: 0, slack: gap / 2 }));
    const target = (rho ??= bestRate(groups, scale, gamma));
    blocks = groups.map((block) => ({ ...block, target }));
  }
  const shifts =
    descent && blocks.length > 0
      ? descendShifts(blocks, scale, gamma, descent)
      : blocks.map((block) => exactShift(block, scale, gamma));
  const starts = new Map(
    blocks.flatMap(({ members }, at) =>
      members.map(({ ladder, z }) => [ladder, shifts[at] * z] as const),
    ),
  );
  const rules = ladders.map((ladder) =>
    starts.has(ladder) ? rampRule(scale, starts.get(ladder)!, gamma) : baseRule(scale),
  );
  return { rules, aims, rho, warnings: wanted.filter((aim) => !aims.includes(aim)).map(cannotAim) };
}

/** Takes two groups. A stratum that holds only one is under no constraint, and has no block. */
function covarianceBlocks(
  { ladders, free }: ThresholdProblem,
  gap: number,
  covariance: number,
): Block[] {
  const blocks: Block[] = [];
  for (let at = 0; at < ladders.length; at += 2) {
    if (!free[at] || !free[at + 1]) continue;
    const pair = ladders.slice(at, at + 2);
    const share = weightAt(pair[1], 0) / (weightAt(pair[0], 0) + weightAt(pair[1], 0));
    blocks.push({
      members: pair.map((ladder, group) => ({ ladder, z: group - share })),
      target: 0,
      slack: Math.min(covariance, gap * share * (1 - share)),
    });
  }
  return blocks;
}

/**
 * The most accurate on `validation` of the paper's grid (section 5), to which we add the rate that
 * the scores favour. What is `given` is not tuned.
 */
export function tuneRamp(
  fit: ThresholdProblem,
  validation: ThresholdProblem,
  aims: readonly Aim[],
  given: Pick<RampSettings, "rule"> & Partial<RampSettings>,
): RampSettings {
  const sum = (label: "positive" | "negative"): number =>
    fit.ladders.reduce((total, ladder) => total + ladder[label][0], 0);
  const mean = sum("positive") / (sum("positive") + sum("negative"));
  const nearMean = [0, -0.05, 0.05, -0.1, 0.1]
    .map((step) => mean + step)
    .filter((rate) => rate >= 0 && rate <= 1);
  const rates =
    given.rho !== undefined || given.rule === "covariance" ? [given.rho] : [undefined, ...nearMean];
  const widths = given.gamma === undefined ? [0.01, 0.02, 0.05, 0.1, 0.2] : [given.gamma];
  const positions = new Map(fit.keys.map((key, at) => [JSON.stringify(key), at]));
  const matches = validation.keys.map((key) => positions.get(JSON.stringify(key)) ?? -1);
  const tried = widths.flatMap((gamma) =>
    rates.map((rho) => {
      const settings = { rule: given.rule, gamma, rho };
      const { rules } = fitRamp(fit, aims, settings);
      const effects = validation.ladders.map((ladder, at) =>
        effectOf(ladder, rules[matches[at]] ?? baseRule(fit.scale)),
      );
      const right = effects.reduce(
        (total, each) => total + each.accepted.positive + each.rejected.negative,
        0,
      );
      return { settings, right };
    }),
  );
  return tried.reduce((best, each) => (each.right > best.right ? each : best)).settings;
}
