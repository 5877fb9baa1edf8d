import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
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
  individualBias,
  laplacian,
  largest,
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
import { dot, neumannSeries } from "../../../src/numerics/sparse-solve";
import { evenhand, reportOf } from "../../support/cli";
import { folderWith } from "../../support/folder";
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

const FILES = {
  "edges.csv": "source,target\n0,1\n1,2\n2,3\n1,3\n",
  "pairs.csv": "a,b,w\n0,1,0.5\n1,2,0.2\n0,3,0.3\n",
  "change.csv": "source,target,change\n1,0,0.1\n",
  "people.csv": "id,g,s,y\n0,a,0.9,1\n1,b,0.2,0\n2,a,0.55,0\n3,b,0.1,0\n=4,b,0.7,1\n",
};
const BLOCKS = `data friendships { file: "edges.csv" }
  data alike { file: "pairs.csv" weight: w }
  data mistake { file: "change.csv" }
  data people { file: "people.csv" key: id score: s threshold: 0.5 label: y protected: g }\n`;

async function run(tasks: string, files = {}, index = 0) {
  const folder = folderWith({ ...FILES, ...files, "a.fair": BLOCKS + tasks });
  const rows = (file) =>
    readFileSync(join(folder, file), "utf8")
      .trim()
      .split("\n")
      .map((line) => line.split(","));
  return { folder, rows, ...(await reportOf(folder, ["run", "a.fair"], index)) };
}

const inSlice = (task, place, name) =>
  task.slices
    .find(({ at }) => Object.values(at).includes(place))
    .measures.find((each) => each.name === name).value;

describe("in a spec", () => {
  test("a worked example of four nodes", async () => {
    const options = "options { edges: friendships pairs: alike change: mistake epsilon: 0.1 }";
    const { find, task, rows } =
      await run(`audit a { method: similarity ${options} require sensitivity <= 0.005 }
      repair r { method: smooth ${options} output: "ranks.csv" }`);
    expect(find("individual_bias").value).toBeCloseTo(0.008164, 6);
    expect(inSlice(task, "smoothed", "individual_bias")).toBeCloseTo(0.001796, 6);
    expect(find("sensitivity").value).toBeCloseTo(0.007303, 6);
    expect(inSlice(task, "Your change", "estimate_error")).toBeCloseTo(0.084, 3);
    expect(task.verdict).toBe("fail");
    expect(
      rows("ranks.csv")
        .slice(1)
        .map((row) => Number(row[1]).toFixed(6)),
    ).toEqual(["0.192102", "0.247368", "0.218627", "0.210682"]);
  });

  test("odd edges are counted, and change nothing", async () => {
    const { find, warnings } = await run(
      "audit a { method: similarity data: people options { edges: friendships unknown_ids: drop } }",
      { "edges.csv": `${FILES["edges.csv"]}1,0\n0,1\n2,2\n2,9\n` },
    );
    expect(find("individual_bias").value).toBeCloseTo(
      0.7 ** 2 + 0.35 ** 2 + 0.45 ** 2 + 0.1 ** 2,
      12,
    );
    for (const words of [
      "2 rows repeating",
      "1 row joining a node to itself",
      "1 row with an id",
      "Similar to no other: 1 node",
    ]) {
      expect(warnings).toContain(words);
    }
  });

  test.each([
    [
      "edges: friendships",
      { "edges.csv": "source,target\n0,1\n2,9\n" },
      'line 3: the id "9" is not in',
    ],
    [
      "edges: friendships",
      { "edges.csv": "source,target\n0,1\n2,\n" },
      'line 3: "target" is empty',
    ],
    [
      "pairs: alike",
      { "pairs.csv": "a,b,w\n0,1,0.5\n1,0,0.2\n" },
      "with 0.2 here, and with 0.5 earlier",
    ],
    [
      "edges: friendships",
      { "people.csv": `${FILES["people.csv"]}1,a,0.3,1\n` },
      'line 7: the key "id" repeats "1"',
    ],
    [
      "pairs: alike change: mistake",
      { "change.csv": "a,b,change\n0,1,-0.6\n" },
      "Take off at most 0.5",
    ],
    ["edges: friendships similarity: jaccard beta: 9", {}, "No two nodes are similar"],
  ])("bad input is refused: %s %#", async (options, files, message) => {
    const { task, status } = await run(
      `audit a { method: similarity data: people options { ${options} } }`,
      files,
    );
    expect([status, task.error]).toEqual([2, expect.stringContaining(message)]);
  });

  test("a repair finds the least smoothing, writes it, and can be audited", async () => {
    const { report, find, rows, task } = await run(`
      repair r { method: smooth data: people options { edges: friendships } require bias_reduction >= 80% output: "s.csv" }
      audit again { method: similarity model: r data: people options { edges: friendships } }
      audit groups { model: r data: people }
      audit against { data: people baseline: r }`);
    expect(task.verdict).toBe("pass");
    expect(find("bias_reduction").value).toBeLessThan(0.81);
    const written = rows("s.csv");
    expect([written[0], written[5]]).toEqual([
      ["id", "score", "score_before", "prediction"],
      ["'=4", "0.7", "0.7", "1"],
    ]);
    const smoothed = Float64Array.from(written.slice(1), (row) => Number(row[1]));
    const bias = individualBias(
      graphOf(5, [
        [0, 1],
        [1, 2],
        [2, 3],
        [1, 3],
      ]),
      [smoothed],
    );
    const later = (index, name) =>
      report.tasks[index].measures.find((each) => each.name === name && each.by.length === 0)!
        .value;
    expect(later(3, "change(accuracy)")).toBeCloseTo(-0.2, 12);
    expect(later(1, "individual_bias")).toBeCloseTo(bias, 12);
    expect([
      later(2, "accuracy"),
      find("accuracy").value,
      inSlice(task, "unsmoothed", "accuracy"),
    ]).toEqual([1, 1, 0.8]);
  });

  test("a repair's sweep is chosen without labels, and an audit's must hold throughout", async () => {
    const body =
      "data: people options { edges: friendships lambda: sweep(0.01, 0.5, 0.9) } require bias_reduction >= 50%";
    const { report, task } =
      await run(`repair r { method: smooth ${body} require accuracy <= 90% overall evidence: point }
      audit a { method: similarity ${body} }`);
    expect(task.settings).toContainEqual({ name: "Chosen from the sweep", value: "lambda 0.5" });
    expect(task.requirements.map(({ verdict }) => verdict)).toEqual(["pass", "fail"]);
    expect(report.tasks[1].verdict).toBe("fail");
  });

  test("a network's training nodes are left out of later audits; clusters follow communities", async () => {
    const people = Array.from(
      { length: 40 },
      (_, i) => `${i},${"ab"[i % 2]},0.5,${Number(i < 20)},${(i < 20 ? 1 : 0) + random()}`,
    );
    const links = people.flatMap((_, i) =>
      [1, 2, 5].map((step) => `${i},${((i + step) % 20) + (i < 20 ? 0 : 20)}`),
    );
    const { report, rows, find } = await run(
      `repair r { method: smooth data: people options { edges: friendships task: network beta: 0 gamma: 0.05 write_pairs: "p.csv" } }
      audit a { model: r data: people }
      repair c { method: smooth options { edges: friendships task: clustering clusters: 2 beta: 0 } output: "c.csv" }`,
      {
        "people.csv": `id,g,s,y,x\n${people.join("\n")}\n`,
        "edges.csv": `from,to\n${links.join("\n")}\n0,39\n`,
      },
    );
    expect([find("count").value, find("accuracy").value]).toEqual([12, 1]);
    expect(report.tasks[1].warnings.map(({ message }) => message).join()).toContain("28 rows");
    expect(rows("p.csv")).toHaveLength(find("similar_pairs").value! + 1);
    const kinds = new Set(
      rows("c.csv")
        .slice(1)
        .map(([id, cluster]) => `${Number(id) < 20} ${cluster}`),
    );
    expect([kinds.size, new Set([...kinds].map((kind) => kind.at(-1))).size]).toEqual([2, 2]);
  });

  test("smoothed scores are no model, and belong to one table", async () => {
    const repair = "repair r { method: smooth data: people options { edges: friendships }";
    const folder = folderWith({
      ...FILES,
      "a.fair": `${BLOCKS}${repair} margin: 0 output: "m.onnx" }\nrepair t { method: thresholds model: r data: people }`,
    });
    const { stdout, stderr } = await evenhand(folder, ["check", "a.fair"]);
    for (const words of [
      "holds no rows out",
      "End the name with .csv",
      "no model that can be queried",
    ]) {
      expect(stdout + stderr).toContain(words);
    }
    expect(existsSync(join(folder, "m.onnx"))).toBe(false);
    const { task } = await run(
      `${repair} } data other { file: "other.csv" protected: g } audit a { model: r data: other }`,
      { "other.csv": FILES["people.csv"] },
      1,
    );
    expect(task.error).toContain("scored only the rows of the data block people");
  });
});
