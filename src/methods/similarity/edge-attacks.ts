/** The attacks that the paper compares with: on the weights of a ranking's edges, with S held fixed. */
import { randomNormal } from "d3-random";
import { seededRandom } from "../../numerics/random";
import type { Threat } from "./attack";
import { addAdjacency, changed, degrees, minus, normalised, type Graph } from "./graph";
import { rankingLearner, type Fit } from "./learners";

const PGD_STEPS = 8;

/** Each moves every edge's weight by at most `epsilon`, to push the ranks far from those of `fit`. */
export async function edgeAttacks(
  { edges, damping }: { readonly edges: Graph; readonly damping: number },
  similar: Graph,
  lambda: number,
  fit: Fit,
  { epsilon, seed, pace }: Threat,
): Promise<Record<"Gaussian" | "FGSM" | "PGD", Fit>> {
  const refit = (change: Float64Array): Promise<Fit> =>
    rankingLearner(changed(edges, change), damping).fit(similar, lambda);
  const within = (value: number): number => Math.min(epsilon, Math.max(-epsilon, value));
  const ascent = (change: Float64Array, moved: Fit): Float64Array => {
    // `respond` is -2 lambda inv(H), and only the sign of the gradient is used.
    const [u] = moved.respond(minus(fit.outcomes, moved.outcomes));
    return walkGradient(changed(edges, change), u, moved.outcomes[0]).map(Math.sign);
  };
  const normal = randomNormal.source(seededRandom(seed))(0, epsilon / 2);
  // The distance has no gradient at no change, so both searches start from the noise.
  let change = edges.weight.map(() => within(normal()));
  const Gaussian = await refit(change);
  const FGSM = await refit(ascent(change, Gaussian).map((sign) => sign * epsilon));
  let PGD = Gaussian;
  for (let step = 0; step < PGD_STEPS; step++) {
    await pace();
    const signs = ascent(change, PGD);
    change = change.map((value, e) => within(value + (signs[e] * epsilon) / 2));
    PGD = await refit(change);
  }
  return { Gaussian, FGSM, PGD };
}

/** The derivative of u'Ay by each edge's weight, where A is normalised by degrees that change too. */
export function walkGradient(edges: Graph, u: Float64Array, y: Float64Array): Float64Array {
  const degree = degrees(edges);
  const walk = normalised(edges, degree);
  const [au, ay] = [u, y].map((x) => addAdjacency(new Float64Array(x.length), 1, walk, x));
  const dilution = degree.map((value, i) => (u[i] * ay[i] + y[i] * au[i]) / (2 * value));
  return edges.weight.map((_, e) => {
    const [i, j] = [edges.from[e], edges.to[e]];
    const direct = (u[i] * y[j] + u[j] * y[i]) / Math.sqrt(degree[i] * degree[j]);
    return direct - dilution[i] - dilution[j] || 0;
  });
}
