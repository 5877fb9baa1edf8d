import { EigenvalueDecomposition, Matrix, solve } from "ml-matrix";
import { describe, expect, test } from "vitest";
import {
  corner,
  estimatedMove,
  exposure,
  pairGradient,
  worstChange,
} from "../../../src/methods/similarity/attack";
import { clusteringLearner } from "../../../src/methods/similarity/clustering";
import { defend, distanceGradient } from "../../../src/methods/similarity/defence";
import { walkGradient } from "../../../src/methods/similarity/edge-attacks";
import { ndcg } from "../../../src/methods/similarity/evaluate";
import {
  addAdjacency,
  changed,
  laplacian,
  minus,
  normalised,
  pairProducts,
  size,
} from "../../../src/methods/similarity/graph";
import {
  classificationLearner,
  rankingHessian,
  rankingLearner,
  scoreLearner,
} from "../../../src/methods/similarity/learners";
import { networkLearner } from "../../../src/methods/similarity/network";
import {
  adjacencyVectors,
  featureVectors,
  similarPairs,
} from "../../../src/methods/similarity/similar";
import { seededRandom } from "../../../src/numerics/random";
import { neumannSeries } from "../../../src/numerics/sparse-solve";
import { dot, largest } from "../../../src/numerics/vectors";
import { dense, denseLaplacian, graphOf, pace, randomGraph } from "./support";

const NODES = 24;
const random = seededRandom(5);
const draw = (length = NODES) => Float64Array.from({ length }, random);
const [edges, similar] = [randomGraph(NODES, 0.1, 1), randomGraph(NODES, 0.1, 2)];
const scores = draw();
const labels = scores.map((score, i) => (i % 4 === 0 ? NaN : Number(score > 0.5)));
const learners = {
  scores: scoreLearner(scores),
  ranking: rankingLearner(edges, 0.85),
  classification: classificationLearner(
    scores.map((x, i) => (i < 6 ? i % 2 : x)),
    pace,
  ),
  clustering: clusteringLearner(edges, 3, 0, pace),
  network: networkLearner(edges, [scores.map((x) => 8 * x - 4), draw()], labels, pace),
};
const threat = { epsilon: 0.05, attack: "corner", seed: 0, pace } as const;
const expectClose = (ours, expected, share) =>
  expect(size(minus(ours, expected)) / size(expected)).toBeLessThan(share);

describe("the mathematics", () => {
  test("similarities are those of the dense matrix", async () => {
    const features = [0, 1, 2].map(() => draw().map((x) => x - 0.5));
    const cosine = (a, b) => dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b));
    const jaccard = (a, b) =>
      a.filter((x, k) => x && b[k]).length / a.filter((x, k) => x || b[k]).length;
    for (const [vectors, rows, measure] of [
      [adjacencyVectors(edges), dense(edges).to2DArray(), "jaccard"],
      [adjacencyVectors(edges), dense(edges).to2DArray(), "cosine"],
      [featureVectors(features), new Matrix(features).transpose().to2DArray(), "cosine"],
    ] as const) {
      const all = rows.map((a) => rows.map((b) => ({ cosine, jaccard })[measure](a, b)));
      const nonzero = Matrix.rowVector(all.flat().filter(Boolean));
      const limit = nonzero.mean() + 0.1 * nonzero.standardDeviation({ unbiased: false });
      const kept = all.map((row, i) => row.map((x, j) => (i !== j && x >= limit ? x : 0)));
      const { graph } = await similarPairs(vectors, { measure, beta: 0.1 }, pace);
      expect(graph.weight.length).toBeGreaterThan(3);
      expect(dense(graph).sub(kept).norm()).toBeLessThan(1e-12);

      const nearest = await similarPairs(vectors, { measure, beta: 0.1, neighbours: 1 }, pace);
      expect(nearest.graph.weight.length).toBeLessThanOrEqual(NODES);
      kept.forEach((row, i) =>
        expect(dense(nearest.graph).maxRow(i)).toBeCloseTo(Math.max(...row), 12),
      );
    }
  });

  test("a hub does not make the similarities dense", async () => {
    const star = graphOf(
      1101,
      Array.from({ length: 1100 }, (_, leaf) => [0, leaf + 1]),
    );
    const found = await similarPairs(
      adjacencyVectors(star),
      { measure: "jaccard", beta: 0.75 },
      pace,
    );
    expect([found.neighbours, found.graph.weight.length]).toEqual([20, 22_000]);
  });

  test("smoothed scores, and the paper's series, agree with dense solves", async () => {
    const system = Matrix.eye(NODES).add(denseLaplacian(similar).mul(0.7));
    const expected = solve(system, Matrix.columnVector(scores)).getColumn(0);
    expectClose(
      (await learners.scores.fit(similar, 0.7)).outcomes,
      [Float64Array.from(expected)],
      1e-10,
    );

    const hessian = rankingHessian(edges, 0.85, similar, 0.5);
    const ranks = (await learners.ranking.fit(similar, 0.5)).outcomes;
    expectClose(
      [
        neumannSeries(
          hessian,
          15,
          scores.map(() => 0.15 / NODES),
          1e-9,
        ).x,
      ],
      ranks,
      1e-7,
    );
  });

  test("the embedding spans the lowest eigenvectors, and a tie is refused", async () => {
    const whole = denseLaplacian(edges).add(denseLaplacian(similar).mul(0.5));
    const lowest = new EigenvalueDecomposition(whole).eigenvectorMatrix.subMatrix(
      0,
      NODES - 1,
      0,
      2,
    );
    const ours = new Matrix((await learners.clustering.fit(similar, 0.5)).outcomes as never);
    expect(ours.transpose().mmul(ours).sub(lowest.mmul(lowest.transpose())).norm()).toBeLessThan(
      1e-7,
    );

    const ring = graphOf(
      30,
      Array.from({ length: 30 }, (_, i) => [i, (i + 1) % 30]),
    );
    await expect(clusteringLearner(ring, 2, 0, pace).fit(ring, 0.5)).rejects.toThrow(
      "eigenvalues 2 and 3 are both",
    );
  });

  test("cross-entropy smoothing is stationary", async () => {
    const [y] = (await classificationLearner(scores, pace).fit(similar, 0.5)).outcomes;
    const slope = laplacian(similar, y).map(
      (pull, i) => pull - scores[i] / y[i] + (1 - scores[i]) / (1 - y[i]),
    );
    expect(largest(slope)).toBeLessThan(1e-8);
  });

  test.each(Object.entries(learners))(
    "%s: derivatives match finite differences",
    async (_, learner) => {
      const fit = await learner.fit(similar, 0.5);
      const change = draw(similar.weight.length).map((x) => 2e-3 * (x - 0.25));
      const [up, down] = await Promise.all(
        [1, -1].map(async (sign) => {
          const { outcomes } = await learner.fit(changed(similar, change, sign), 0.5);
          return learner.align?.(outcomes, fit.outcomes) ?? outcomes;
        }),
      );
      const twice = change.map((x) => 2 * x);
      expectClose(estimatedMove(fit, { ...similar, weight: twice }), minus(up, down), 1e-3);

      const attack = await worstChange(fit, similar, threat);
      const distanceAt = async (sign) =>
        size(
          estimatedMove(await learner.fit(changed(similar, change, sign), 0.5), {
            ...similar,
            weight: attack.change,
          }),
        );
      const slope = await distanceGradient(learner, { similar, fit, attack }, 0.5);
      expect(dot(slope, twice) / ((await distanceAt(1)) - (await distanceAt(-1)))).toBeCloseTo(
        1,
        1,
      );
    },
  );

  test("the defence's gradient is the closed form for a quadratic loss", async () => {
    const fit = await learners.ranking.fit(similar, 0.5);
    const attack = await worstChange(fit, similar, threat);
    const u = fit.respond([attack.move[0].map((x) => x / attack.distance)]);
    const second = pairGradient(fit, similar, [
      laplacian({ ...similar, weight: attack.change }, u[0]),
    ]);
    const expected = pairProducts(similar, u, attack.move).map((x, e) => x + second[e]);
    expectClose(
      [await distanceGradient(learners.ranking, { similar, fit, attack }, 0.5)],
      [expected],
      2e-3,
    );
  });

  test.each(["scores", "ranking", "classification", "network"])(
    "%s: attacks and ceilings against every corner",
    async (name) => {
      const few = graphOf(NODES, [
        [0, 1, 0.5],
        [1, 2, 0.02],
        [0, 2, 0.9],
        [2, 9, 0.4],
        [9, 7, 0.3],
        [5, 6, 0.6],
        [7, 1, 0.2],
      ]);
      const fit = await learners[name].fit(few, 0.5);
      const moves = Array.from({ length: 128 }, (_, bits) => {
        const signs = few.weight.map((_, e) => ((bits >> e) & 1) - 0.5);
        return estimatedMove(fit, { ...few, weight: corner(few, signs, threat.epsilon) });
      });
      const worst = Math.max(...moves.map(size));
      expect((await worstChange(fit, few, threat)).distance / worst).toBeCloseTo(1, 5);
      const climbed = (await worstChange(fit, few, { ...threat, attack: "gradient" })).distance;
      expect(climbed / worst).toBeCloseTo(1, 2);

      const each = scores.map((_, i) => Math.max(...moves.map(([move]) => Math.abs(move[i]))));
      const found = (await exposure(fit, few, threat))!;
      expect(found.nodes[0].shift / largest(each)).toBeCloseTo(1, 5);
      expect(found.upper / largest(each)).toBeCloseTo(1, 5);
      expect(found.upperDistance).toBeGreaterThanOrEqual(worst);
      fit
        .ceiling()
        .forEach((ceiling, i) =>
          expect(threat.epsilon * ceiling + 1e-9).toBeGreaterThanOrEqual(each[i]),
        );
    },
  );

  test("the defence lowers the sensitivity and stays within gamma", async () => {
    const fit = await learners.ranking.fit(similar, 0.5);
    const start = { similar, fit, attack: await worstChange(fit, similar, threat) };
    const { defended } = await defend(learners.ranking, start, {
      ...threat,
      lambda: 0.5,
      gamma: 0.1,
      epochs: 4,
    });
    expect(defended.attack.distance).toBeLessThan(0.9 * start.attack.distance);
    expect(largest(minus([defended.similar.weight], [similar.weight])[0])).toBeLessThanOrEqual(
      0.1 + 1e-12,
    );
  });

  test("the edge attacks' gradient matches finite differences", () => {
    const [u, change] = [draw(), draw(edges.weight.length).map((x) => 1e-5 * x)];
    const at = (sign) =>
      dot(
        u,
        addAdjacency(new Float64Array(NODES), 1, normalised(changed(edges, change, sign)), scores),
      );
    expect((2 * dot(walkGradient(edges, u, scores), change)) / (at(1) - at(-1))).toBeCloseTo(1, 5);
  });

  test("NDCG discounts by rank", () => {
    const third = 1 / Math.log2(3);
    expect(ndcg(Float64Array.of(2, 1, 3), Float64Array.of(3, 2, 1), 2)).toBeCloseTo(
      third / (1 + third),
      12,
    );
  });
});
