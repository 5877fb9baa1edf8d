/**
 * The ramp of Alabdulmohsin and Lucic: h = clip((f - t * z) / gamma) minimises the sum of
 * gamma * h² / 2 - f * h, while each block's mean of z * h stays within a slack of its target. For
 * parity a block is a group, with z = 1. For covariance it is a stratum, and z is the centred group.
 */
import { seededRandom } from "../../numerics/random";
import { firstWhere, weightAt, type Ladder } from "./ladder";
import { leanOf, type Scale } from "./scale";

export interface Block {
  readonly members: readonly { readonly ladder: Ladder; readonly z: number }[];
  readonly target: number;
  readonly slack: number;
}

/** Enough to pin a double. */
const HALVINGS = 64;

/** A block's t, exactly. Where several give the same decisions, the one nearest to 0. */
export function exactShift({ members, target, slack }: Block, scale: Scale, gamma: number): number {
  const total = blockWeight(members);
  const mean = (t: number): number =>
    members.reduce((sum, { ladder, z }) => sum + z * rampWeight(ladder, scale, t * z, gamma), 0) /
    total;
  const unmoved = mean(0);
  if (Math.abs(unmoved - target) <= slack) return 0;
  const direction = Math.sign(unmoved - target);
  const goal = target + direction * slack;
  const reach = members.map(({ ladder: { scores }, z }) => {
    const ends = [scores[0], scores[scores.length - 1]].map((end) => Math.abs(leanOf(scale, end)));
    return (Math.max(...ends) + gamma) / Math.abs(z);
  });
  return boundary(0, direction * Math.max(...reach), (t) => direction * (mean(t) - goal) > 0);
}

/**
 * The common selection rate of least cost. The cost is convex in it, with a slope of minus the
 * weighted sum of the shifts, so no labels are needed.
 */
export function bestRate(blocks: readonly Block[], scale: Scale, gamma: number): number {
  const pull = (target: number): number =>
    blocks.reduce(
      (sum, block) =>
        sum + blockWeight(block.members) * exactShift({ ...block, target }, scale, gamma),
      0,
    );
  return boundary(0, 1, (rate) => pull(rate) > 0);
}

/** Each block's t by projected stochastic gradient descent, with averaged iterates (Algorithm 1). */
export function descendShifts(
  blocks: readonly Block[],
  scale: Scale,
  gamma: number,
  { steps, seed, signal }: { steps: number; seed: number; signal?: AbortSignal },
): number[] {
  const random = seededRandom(seed);
  const members = blocks.flatMap((each, block) =>
    each.members.map((member) => ({ ...member, block })),
  );
  let total = 0;
  const ends = members.map(({ ladder }) => (total += weightAt(ladder, 0)));
  // The paper's rate, over the mean of z², so that the covariance variant settles as fast as parity.
  const rates = blocks.map(({ members: own }) => {
    const squares = own.reduce((sum, { ladder, z }) => sum + z * z * weightAt(ladder, 0), 0);
    return (0.1 * Math.sqrt(blocks.length / steps) * blockWeight(own)) / squares;
  });
  const [lambda, mu, sums, since] = Array.from(
    { length: 4 },
    () => new Float64Array(blocks.length),
  );
  for (let step = 0; step < steps; step++) {
    if (step % 65_536 === 0) signal?.throwIfAborted();
    const draw = random() * total;
    const at = firstWhere(members.length - 1, (member) => ends[member] > draw);
    const { ladder, z, block } = members[at];
    const rung = firstWhere(
      ladder.scores.length - 1,
      (cut) => weightAt(ladder, cut + 1) < ends[at] - draw,
    );
    const { target, slack } = blocks[block];
    const t = lambda[block] - mu[block];
    const chance = Math.min(1, Math.max(0, (leanOf(scale, ladder.scores[rung]) - t * z) / gamma));
    sums[block] += t * (step - since[block]);
    since[block] = step;
    lambda[block] = Math.max(0, lambda[block] - rates[block] * (slack + target - z * chance));
    mu[block] = Math.max(0, mu[block] - rates[block] * (slack - target + z * chance));
  }
  return blocks.map((_, at) => (sums[at] + (lambda[at] - mu[at]) * (steps - since[at])) / steps);
}

/** The weight accepted by a ramp that starts where f is `start`. */
function rampWeight(ladder: Ladder, scale: Scale, start: number, gamma: number): number {
  const { scores, lean } = ladder;
  const foot = firstWhere(scores.length, (rung) => leanOf(scale, scores[rung]) > start);
  const top = firstWhere(scores.length, (rung) => leanOf(scale, scores[rung]) >= start + gamma);
  const sloped = weightAt(ladder, foot) - weightAt(ladder, top);
  return weightAt(ladder, top) + (lean[foot] - lean[top] - start * sloped) / gamma;
}

function blockWeight(members: Block["members"]): number {
  return members.reduce((sum, { ladder }) => sum + weightAt(ladder, 0), 0);
}

/** The first point from `start` towards `end` at which `short` stops holding. */
function boundary(start: number, end: number, short: (value: number) => boolean): number {
  for (let step = 0; step < HALVINGS; step++) {
    const middle = (start + end) / 2;
    if (short(middle)) start = middle;
    else end = middle;
  }
  return end;
}
