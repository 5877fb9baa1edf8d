/** SOUL-A (section 4.2): similarities near the given ones, under which the worst change does less. */
import { pairGradient, worstChange, type Attack, type Threat } from "./attack";
import { changed, type Graph } from "./graph";
import type { Fit, Learner } from "./learners";

export interface Defended {
  readonly similar: Graph;
  readonly fit: Fit;
  readonly attack: Attack;
}

export interface DefenceOptions extends Threat {
  readonly lambda: number;
  /** The most by which a similarity may be revised. */
  readonly gamma: number;
  readonly epochs: number;
}

/**
 * Each epoch takes a signed step down J, projects it back within `gamma` (which Algorithm 2 omits),
 * refits, and strengthens the attack. The best epoch is attacked afresh too, and is kept if it still
 * beats the start. `control` only adds `gamma` to every pair.
 */
export async function defend(
  learner: Learner,
  start: Defended,
  options: DefenceOptions,
): Promise<{ defended: Defended; control: Defended }> {
  const { lambda, gamma, epochs, pace } = options;
  const given = start.similar.weight;
  const attacked = async (weight: Float64Array, near: Defended): Promise<Defended> => {
    const similar = { ...start.similar, weight };
    const fit = await learner.fit(similar, lambda, near.fit);
    return { similar, fit, attack: await worstChange(fit, similar, options, near.attack.change) };
  };
  const afresh = async (stage: Defended): Promise<Defended> => {
    const attack = await worstChange(stage.fit, stage.similar, options);
    return attack.distance > stage.attack.distance ? { ...stage, attack } : stage;
  };
  let [best, current] = [start, start];
  for (let epoch = 0; epoch < epochs; epoch++) {
    await pace("Revising the similarities", epoch / epochs);
    const slope = await distanceGradient(learner, current, lambda);
    const step = (2 * gamma * (epochs - epoch)) / (epochs * (epochs + 1)) + gamma / (2 * epochs);
    const weight = current.similar.weight.map((w, e) =>
      Math.min(given[e] + gamma, Math.max(given[e] - gamma, 0, w - step * Math.sign(slope[e]))),
    );
    current = await attacked(weight, current);
    if (current.attack.distance < best.attack.distance) best = current;
  }
  await pace("Attacking the revised similarities");
  best = await afresh(best);
  if (best.attack.distance >= start.attack.distance) best = start;
  await pace("Trying the control");
  const raised = given.map((w) => w + gamma);
  return { defended: best, control: await afresh(await attacked(raised, start)) };
}

/** A share of D that is small beside the curvature and large beside the solvers' errors. */
const NUDGE = 0.002;

/**
 * The derivative of J by each similarity, at a fixed D. J is the derivative along D of w . Y, where w
 * is the unit move, so its gradient is the derivative along D of the gradient of w . Y. One refit
 * gives that for any task.
 */
export async function distanceGradient(
  learner: Learner,
  { similar, fit, attack }: Defended,
  lambda: number,
): Promise<Float64Array> {
  const unit = attack.move.map((x) => x.map((value) => value / (attack.distance || 1)));
  const nudged = await learner.fit(changed(similar, attack.change, NUDGE), lambda, fit);
  const carried = learner.carry?.(unit, fit.outcomes, nudged.outcomes) ?? unit;
  const before = pairGradient(fit, similar, unit);
  return pairGradient(nudged, similar, carried).map((value, e) => (value - before[e]) / NUDGE);
}
