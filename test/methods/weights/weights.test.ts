import { Matrix as Dense, solve } from "ml-matrix";
import { describe, expect, it } from "vitest";
import { matrixFromColumns } from "../../../src/learn/matrix";
import { meanRow } from "../../../src/learn/moments";
import { forward } from "../../../src/methods/weights/dense";
import { Editor, denseOf } from "../../../src/methods/weights/editor";
import { meanGap, momentsOf, squaredGaps } from "../../../src/methods/weights/moments";
import { closeGap, leastSquares } from "../../../src/methods/weights/refit";
import { EPSILON, boundOf, covarianceRoot, shrink } from "../../../src/methods/weights/spectrum";
import { covarianceSpectrum, meanSpectrum } from "../../../src/methods/weights/spectrum";
import { seededRandom } from "../../../src/numerics/random";
import { evenhand } from "../../support/cli";
import { applicants, csv, expectClose, floats, runSpec } from "../dependence/support";

const RATIOS = { mean_ratio: 15, covariance_ratio: 150 };
const layerOf = (weights: ArrayLike<number>, units: number) =>
  ({ weights: floats(weights), bias: new Float64Array(units), activation: "identity" }) as const;

function halves(count: number) {
  const side = (second: boolean) =>
    new Float64Array(count).map((_, row) => +(row >= count / 2 === second));
  return { sides: [side(false), side(true)], weight: new Float64Array(count).fill(1) } as const;
}

describe("six rows and a layer of two units", () => {
  const inputs = matrixFromColumns([
    [1, 2, 3, 0, 1, 2],
    [0, 1, 5, 1, 1, 1],
  ]);
  const layer = layerOf([1, 2, 0, 1], 2);
  const [weights, moments] = [denseOf(layer), momentsOf(inputs, halves(6))];

  it("explains both gaps by a spectrum", () => {
    expectClose(Object.values(squaredGaps(weights, moments)), [10, 2037.5]);
    expect(boundOf(meanSpectrum(weights, moments).values, 2) - 6 * EPSILON).toBeCloseTo(10, 9);
    expect(boundOf(covarianceSpectrum(weights, moments).values, 4)).toBeCloseTo(2042.9054, 3);
  });

  it("shrinks the covariances and then the means", () => {
    const spectrum = covarianceSpectrum(weights, moments);
    const { multiplier, values } = shrink(spectrum, 150);
    expectClose([...spectrum.values, ...spectrum.costs], [6.722968, 0.37186, 5.367568, 10.088718]);
    expectClose([multiplier, ...values], [1.819609, 1.920488, 0.355635]);
    const [edited] = new Editor([layer], inputs, halves(6)).shrunk(1, RATIOS).layers;
    expectClose(edited.weights, [0.129133, 0.110199, -0.277589, 0.309265]);
    expectClose(Object.values(squaredGaps(denseOf(edited), moments)), [0.058283, 0.219331]);
    expect(covarianceRoot(1, 2, 0.5)).toBeCloseTo(0.770917, 6);
  });

  it("changes outputs less by the closed form than by the paper's step", () => {
    const change = (edited: Dense) =>
      Dense.from1DArray(6, 2, inputs.values).mmul(Dense.sub(edited, weights).transpose()).norm() **
      2;
    const [gap, direction] = [moments.meanGap, solve(moments.gram, moments.meanGap)].map((each) =>
      floats(each.to1DArray()),
    );
    const closed = weights
      .to2DArray()
      .map((row) => [...closeGap(floats(row), gap, direction, 1 - 15 ** -0.5)]);
    const changes = [shrink(meanSpectrum(weights, moments), 15).weights, new Dense(closed)].map(
      change,
    );
    expectClose(changes, [133.8255, 103.8633], 2);
  });
});

describe.each([1, 2, 3])("random activations with a dead unit, seed %d", (seed) => {
  const random = seededRandom(seed);
  const column = (scale: number) =>
    Array.from({ length: 40 }, (_, row) => scale * random() * (row < 20 ? 1 : 2));
  const inputs = matrixFromColumns([column(1), column(3), column(0), column(1)]);
  const groups = halves(40);

  it("keep each gap within its budget", () => {
    const layer = layerOf(
      Array.from({ length: 12 }, () => random() - 0.5),
      3,
    );
    const editor = new Editor([layer], inputs, groups);
    const { layers, mean, covariance } = editor.shrunk(1, RATIOS);
    const gaps = squaredGaps(denseOf(layers[0]), editor.moments);
    expect(gaps.mean).toBeLessThanOrEqual(boundOf(mean.spectrum.values, 2) / 15);
    expect(gaps.covariance).toBeLessThanOrEqual(boundOf(covariance.spectrum.values, 4) / 150);
  });

  it("get equal mean outputs at the least squared error", () => {
    const targets = floats(column(5));
    const last = leastSquares({ last: layerOf([0, 0, 7, 0], 1), inputs, targets, groups }, 1);
    const outputs = forward([last], inputs);
    expectClose([meanGap(outputs, groups)[0], last.weights[2]], [0, 7], 9);
    // Lagrange's condition: the error's gradient is a multiple of the gap in mean inputs.
    const misses = outputs.values.map((own, row) => own - targets[row]);
    const slopes = meanRow(
      inputs,
      misses.map((miss) => miss + 1),
    );
    const [centre, gap] = [meanRow(inputs, groups.weight), meanGap(inputs, groups)];
    const multiples = [0, 1, 3].map((at) => (slopes[at] - centre[at]) / gap[at]);
    expectClose(multiples, Array(3).fill(multiples[0]), 2);
  });
});

it("gives no large weight to a hidden unit that hardly fires", () => {
  const inputs = matrixFromColumns([
    [1, 2, 3, 2, 3, 4],
    [0, 0, 0, 0, 0, 1e-4],
  ]);
  const problem = { last: layerOf([1, 1], 1), inputs, groups: halves(6), hidden: true };
  const { weights } = leastSquares({ ...problem, targets: floats([1, 2, 3, 2, 3, 5]) }, 1);
  expect(Math.abs(weights[1])).toBeLessThan(2);
});

it("leaves a layer alone where the groups do not differ", () => {
  const editor = new Editor([layerOf([2], 1)], matrixFromColumns([[1, 3, 1, 3]]), halves(4));
  expect([...editor.shrunk(1, RATIOS).layers[0].weights]).toEqual([2]);
});

describe("repair weights", () => {
  const ROWS = applicants(1200).map((row, at) => ({
    ...row,
    male: +(row.sex === "M"),
    site: at % 3,
  }));
  const network = (more: object, bias = 0) => ({
    ...{ evenhand: 1, kind: "network", inputs: ["skill", "proxy"], ...more },
    layers: [
      {
        weights: [
          [1, 0],
          [-1, 0],
          [0, 1],
          [0, -1],
        ],
        bias: [0, 0, 0, 0],
      },
      {
        weights: [
          [1, -1, 0.2, -0.2],
          [0, 0, 1, -1],
          [0, 0, 0, 0],
        ],
        bias: [9, 9, -1],
      },
      { weights: [[2, 1.1, 1]], bias: bias - 27.9 },
    ],
  });
  const AMOUNTS = network({ link: "identity" }, 10);
  const repair = (
    body: string,
    model: object = AMOUNTS,
    roles = "label: amount  protected: sex",
    cutoff = "",
  ) =>
    runSpec(
      `data d { file: "d.csv"  ${roles} }
       data same { file: "d.csv"  ${roles} }
       model m { file: "m.json"  ${cutoff} }
       repair r { method: weights  model: m  data: d  test: same  margin: 0  ${body} }`,
      { "d.csv": csv(ROWS), "m.json": JSON.stringify(model), "new.csv": "skill,proxy\n1,0.5\n" },
    );

  it("evens out a regression, and ships a model that needs no group", async () => {
    const { value, folder, said } = await repair('require ks_distance <= 0.099  output: "r.onnx"');
    expect(value("ks_distance", "sex")).toBeLessThanOrEqual(0.099);
    expect(value("mean_squared_error")).toBeLessThan(2.5);
    expect(said).toContain("The directions that carry the gaps");
    const { status, stdout } = await evenhand(folder, ["score", "r.onnx", "new.csv"]);
    expect(status).toBe(0);
    expect(Math.abs(parseFloat(stdout.split("\n")[1]) - 12.5)).toBeLessThan(1);
  });

  it("is undone by a free refit, and warns where the edit alone is no better than a constant", async () => {
    const free = await repair("options { refit: least_squares }");
    expect(free.value("ks_distance", "sex")).toBeGreaterThan(0.2);
    expect((await repair("options { refit: none  layer: 3 }")).warnings).toContain(
      "no better than a constant",
    );
  });

  it("fine-tunes the last layer", async () => {
    const errors = [];
    for (const refit of ["none", "fine_tune"]) {
      errors.push(
        (await repair(`options { refit: ${refit}  epochs: 3 }`)).value("mean_squared_error"),
      );
    }
    expect(errors[1]).toBeLessThan(errors[0]);
  });

  it("keeps a classifier's cutoff and its positive class", async () => {
    const { value, task } = await repair(
      "require demographic_parity_difference <= 0.04",
      network({}),
      "label: y  positive: 0  protected: sex",
      "threshold: 0.6",
    );
    expect(value("demographic_parity_difference", "sex")).toBeLessThanOrEqual(0.04);
    expect(value("auc")).toBeGreaterThan(0.8);
    expect(JSON.stringify(task.settings)).toContain(">= 0.6");
  });

  it("refuses three groups, a missing layer, and an edit that leaves a constant", async () => {
    expect((await repair("by: site")).task.error).toContain("has 3 to compare");
    expect((await repair("options { layer: 4 }")).task.error).toContain("there is no layer 4");
    const onlySex = {
      evenhand: 1,
      kind: "linear",
      link: "identity",
      weights: { male: 2 },
      bias: 9,
    };
    expect((await repair("", onlySex)).task.error).toContain("would look fair and be useless");
  });
});
