import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import * as ops from "../../../src/learn/ops";
import { Perceptron, initialBody, rawOutputs } from "../../../src/learn/perceptron";
import { Tape } from "../../../src/learn/tape";
import { train } from "../../../src/learn/train";
import {
  cosineGap,
  deployable,
  marginLoss,
  marginTraining,
} from "../../../src/methods/margins/loss";
import { adjustedSizes, cellWeights, marginsOf } from "../../../src/methods/margins/margins";
import {
  ExponentiatedGradient,
  Reduction,
  bestMixture,
  cellGaps,
} from "../../../src/methods/margins/reduction";
import { seededRandom } from "../../../src/numerics/random";
import { expectGradient, trained } from "../training/support";

const COUNTS = [
  [900, 100],
  [96, 4],
];
const ODDS = { alpha: 0.5, criterion: "odds", class_margin: 0.837891, cell_margin: 0 } as const;
const random = seededRandom(3);
const draw = (count: number) => new Float64Array(count).map(() => 2 * random() - 1);
const close = (values: number[], digits = 4) => values.map((own) => expect.closeTo(own, digits));

describe("margins", () => {
  it("give the worked example, and LDAM without alpha", () => {
    expect(adjustedSizes(COUNTS, ODDS)).toEqual(close([36.7505, 2.02885]));
    expect(marginsOf(COUNTS, ODDS).classes).toEqual(close([0.406148, 0.837891]));
    expect(marginsOf(COUNTS, { ...ODDS, alpha: 0, class_margin: 1 }).classes).toEqual(
      close([0.562341, 1]),
    );
  });

  it("stand in the ratio that minimises the bound", () => {
    const [a, b] = COUNTS.map(
      ([large, small]) => (large + small) ** -0.5 + large ** -0.5 + small ** -0.5,
    );
    const shares = Array.from({ length: 9999 }, (_, at) => (at + 1) / 10_000);
    const best = shares.reduce((x, y) => (a / x + b / (1 - x) < a / y + b / (1 - y) ? x : y));
    const { classes } = marginsOf(COUNTS, ODDS);
    expect(classes[0] / classes[1]).toBeCloseTo(best / (1 - best), 3);
  });

  it("grow as cells shrink, and follow the criterion", () => {
    const { classes, cells } = marginsOf(COUNTS, {
      ...ODDS,
      cell_margin: 1,
      criterion: "opportunity",
    });
    expect(cells).toEqual([
      [classes[0], classes[0]],
      close([classes[1], classes[1] + 1 - (4 / 96) ** 0.25]),
    ]);
    expect(adjustedSizes(COUNTS, { ...ODDS, criterion: "opportunity" })).toEqual(
      close([1000, 2.02885]),
    );
    expect(
      adjustedSizes(COUNTS, { ...ODDS, criterion: "parity", parity_weights: true })[1],
    ).toBeCloseTo((0.1 + 96 ** 0.5 / 996 + 2 / 104) ** -2);
    const [large, small] = cellWeights(
      { targets: Float64Array.of(0, 1), group: Int32Array.of(0, 1) } as never,
      { of: [0, 1] } as never,
      COUNTS,
    );
    expect(small / large).toBeCloseTo((1 - 0.9999 ** 900) / (1 - 0.9999 ** 4));
  });
});

describe("the loss", () => {
  const tape = new Tape();
  const batchOf = (labels: number[]) => ({
    rows: Int32Array.from(labels.keys()),
    targets: tape.tensor(labels),
    step: 5,
  });

  it("gives the worked example", () => {
    const logit = tape.tensor([1.5]);
    const loss = marginLoss(logit, batchOf([1]), { offsets: Float64Array.of(0.937891), scale: 1 });
    expect([loss.item(), ops.gradients(loss, [logit])[0].item()]).toEqual(
      close([0.451079, -0.36306]),
    );
  });

  it.each(["cross_entropy", "hinge"] as const)(
    "has the right gradient through cosines, costs and late weights: %s",
    (loss) => {
      const settings = {
        loss,
        offsets: draw(4),
        scale: 0.3,
        costs: draw(4),
        late: { weights: Float64Array.of(1, 2, 1, 3), step: 0 },
      };
      const parts = (at: Float64Array) => [
        tape.tensor(at.subarray(0, 12), 4, 3),
        tape.tensor(at.subarray(12, 18), 3, 2),
        tape.tensor(at.subarray(18), 1, 2),
      ];
      const total = ([hidden, weights, bias]: ReturnType<typeof parts>) =>
        ops.sum(marginLoss(cosineGap(hidden, { weights, bias }), batchOf([0, 1, 1, 0]), settings));
      const point = draw(20);
      const leaves = parts(point);
      const gradient = ops.gradients(total(leaves), leaves).flatMap((own) => [...own.read()]);
      expectGradient((at) => total(parts(at)).item(), point, gradient, { step: 5e-3, digits: 3 });
    },
  );

  const matrix = { rows: 40, columns: 3, values: draw(120) };
  const examples = {
    matrix,
    targets: new Float64Array(40).map((_, row) => Number(matrix.values[3 * row] > 0)),
  };

  it("is ordinary training without margins", async () => {
    const usual = { hidden: [], epochs: 20 };
    const own = marginTraining(
      examples,
      { offsets: new Float64Array(40), scale: 30, normalise: false },
      usual,
    );
    expect([...(await train(examples, { ...usual, ...own })).outputs]).toEqual(
      close([...(await train(examples, usual)).outputs]),
    );
  });

  it("ships a model that decides as the cosines do", () => {
    const body = initialBody({ inputs: 3, hidden: [6], outputs: 2 }, random);
    body.layers[1].bias.set([0.2, -0.1]);
    const model = new Perceptron(tape, body);
    const cosines = cosineGap(model.hidden(tape.matrix(matrix)), model.layers[1]).read();
    expect(new Set(cosines.map(Math.sign)).size).toBe(2);
    expect(rawOutputs(deployable(body, examples, 30), matrix).map(Math.sign)).toEqual(
      cosines.map(Math.sign),
    );
  });
});

describe("the reduction", () => {
  const targets = new Float64Array(30).map((_, row) => Number(row % 5 < 2));
  const weights = draw(30).map(Math.abs);
  const terms = [0, 1].map((label) => ({
    codes: targets.map((own, row) => (own === label ? row % 3 : -1)),
    groups: 3,
  }));
  const reduction = new Reduction({ targets, weights }, terms);

  it("prices any decisions as the Lagrangian does", () => {
    const multipliers = [...draw(6)];
    const costs = reduction.costs(multipliers);
    const mean = (of: (row: number) => number) =>
      weights.reduce((sum, weight, row) => sum + weight * of(row), 0) /
      weights.reduce((a, b) => a + b);
    const decisions = draw(30).map((own) => Number(own > 0));
    const priced = cellGaps(decisions, terms, weights).reduce(
      (sum, gap, cell) => sum + gap * multipliers[cell],
      0,
    );
    expect(mean((row) => costs[row] * decisions[row] + targets[row])).toBeCloseTo(
      mean((row) => Math.abs(decisions[row] - targets[row])) + priced,
      12,
    );
  });

  it("lays a grid of different points within the bound, from 0", () => {
    const grid = reduction.grid(20, 2);
    expect(new Set(grid.map(String)).size).toBe(20);
    expect(grid[0]).toEqual([0, 0, 0, 0, 0, 0]);
    expect(
      Math.max(
        ...grid.map((point) =>
          point.reduce((sum, own, cell) => sum + Math.abs(own) / reduction.shares[cell], 0),
        ),
      ),
    ).toBeCloseTo(2);
  });

  it("updates multipliers by the paper's formula", () => {
    const player = new ExponentiatedGradient([1], 3, 0.01, 2);
    player.observe([0.2]);
    const [up, down] = [Math.exp(0.38), Math.exp(-0.42)];
    expect(player.multipliers[0]).toBeCloseTo((3 * (up - down)) / (1 + up + down), 12);
  });

  it("mixes fits up to the tolerance", async () => {
    const fits = [
      { error: 0.1, gaps: [0.2] },
      { error: 0.2, gaps: [0] },
      { error: 0.5, gaps: [0] },
    ];
    expect(await bestMixture(fits, 0.05)).toEqual(close([0.25, 0.75, 0]));
  });
});

describe("train margins", () => {
  const QUICK = "epochs: 6 batch_size: 128";

  it("meets a limit on odds, and reports how it carries over", async () => {
    const { gap, find, task, folder } = await trained(
      `method: margins test: d require equalized_odds_difference <= 0.05 margin: 0 options { ${QUICK} mixture: "mix.json" }`,
    );
    expect(gap("equalized_odds_difference")).toBeLessThanOrEqual(0.05);
    expect(gap("combined_loss")).toBeCloseTo(
      (1 - find("balanced_accuracy").value! + gap("equalized_odds_difference")) / 2,
      9,
    );
    expect(JSON.stringify(task.views)).toMatch(/on the training rows and .* on the test rows/);
    const { members } = JSON.parse(readFileSync(join(folder, "mix.json"), "utf8"));
    expect(members.reduce((sum, { weight }) => sum + weight, 0)).toBeCloseTo(1);
  });

  it("narrows parity on a grid, with a hinge and late weights", async () => {
    const options = `${QUICK} reduction: grid fits: 9 loss: hinge reweight_from: 60% class_margin: 0.03 cell_margin: 0`;
    const { gap } = await trained(
      `method: margins test: d require demographic_parity_difference <= 0.199 margin: 0 options { ${options} }`,
    );
    expect(gap("demographic_parity_difference")).toBeLessThanOrEqual(0.2);
  });

  it("says how many rounds the theorem asks for", async () => {
    const { warnings } = await trained(
      `method: margins options { ${QUICK} saddle_gap: 0.5 fits: 2 class_margin: 0.03 cell_margin: 0 }`,
    );
    expect(warnings).toMatch(/may take 323 rounds/);
  });
});
