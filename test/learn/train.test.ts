import { randomNormal } from "d3-random";
import { describe, expect, it } from "vitest";
import { InputError } from "../../src/contract/errors";
import { dealBatches } from "../../src/learn/batches";
import { fitLogistic, linearOutputs } from "../../src/learn/logistic";
import { matrixFromColumns, take } from "../../src/learn/matrix";
import * as ops from "../../src/learn/ops";
import { Optimiser } from "../../src/learn/optimiser";
import { initialBody, layersOf, Perceptron, rawOutputs } from "../../src/learn/perceptron";
import { Tape } from "../../src/learn/tape";
import { train } from "../../src/learn/train";
import { TrainingFailure, type TrainOptions } from "../../src/learn/training";
import { evaluateLifted } from "../../src/models/evaluate";
import { plainFeature } from "../../src/models/json/model";
import { seededRandom } from "../../src/numerics/random";

/** The first input leans with the group. */
function sample(rows: number, target: (a: number, b: number, noise: number) => number, seed = 1) {
  const normal = randomNormal.source(seededRandom(seed))();
  const groups = Float64Array.from({ length: rows }, (_, row) => row % 2);
  const columns = [groups.map((group) => normal() + group - 0.5), groups.map(() => normal())];
  const targets = groups.map((_, row) => target(columns[0][row], columns[1][row], normal()));
  return { matrix: matrixFromColumns(columns), targets, columns, groups };
}

const noisy = (a: number, b: number, noise: number) => Number(a + b + noise > 0);
const largestGap = (a: Float64Array, b: Float64Array) =>
  Math.max(...a.map((value, at) => Math.abs(value - b[at])));
const share = (flags: Float64Array) => flags.reduce((a, b) => a + b) / flags.length;

describe("train", () => {
  const data = sample(600, noisy);

  it.each([{ rate: 0.05 }, { kind: "sgd", rate: 0.5, momentum: 0.8 }] as const)(
    "reaches the exact weighted logistic fit with %o",
    async (optimiser) => {
      const weights = data.targets.map((_, row) => 100 * (row % 3));
      const options = { hidden: [], optimiser, batchSize: Infinity, epochs: 400 };
      const { body, outputs } = await train({ ...data, weights }, options);
      const exact = fitLogistic(data.matrix, data.targets, { weights, l2: 0 });
      expect(body.kind).toBe("linear");
      expect(largestGap(outputs, linearOutputs(exact, data.matrix))).toBeLessThan(1e-3);
    },
  );

  it.each(["relu", "tanh"] as const)("learns a curved boundary with %s", async (activation) => {
    const rows = sample(600, (a, b) => Number(a * b > 0));
    const options = { hidden: [9, 5], activation, epochs: 100, optimiser: { rate: 0.02 } };
    const { body, outputs, warnings } = await train(rows, options);
    expect(share(outputs.map((raw, row) => +(+(raw > 0) === rows.targets[row])))).toBeGreaterThan(
      0.97,
    );
    const features = [plainFeature(0), plainFeature(1)];
    const [lifted] = evaluateLifted(
      { features, body, link: "identity", precision: "float64" },
      rows.columns,
    );
    expect(largestGap(lifted, outputs)).toBeLessThan(1e-4);
    expect(warnings).toEqual([]);
  });

  it.each([[[]], [[8]]])("fits large amounts with hidden layers %j", async (hidden) => {
    const rows = sample(600, (a, b) => 50_000 + 9000 * a - 4000 * b);
    const { history } = await train(rows, { task: "regression", hidden });
    expect(Math.sqrt(history.at(-1)!.loss)).toBeLessThan(300);
  });

  it("learns three classes", async () => {
    const rows = sample(600, (a, b) => (a < 0 ? 0 : b < 0 ? 1 : 2));
    const { outputs } = await train(rows, { task: { classes: 3 }, epochs: 150 });
    const right = rows.targets.map(
      (code, row) =>
        +(outputs[row * 3 + code] === Math.max(...outputs.slice(row * 3, row * 3 + 3))),
    );
    expect(share(right)).toBeGreaterThan(0.95);
  });

  it("gives the same weights for the same seed only", async () => {
    const fit = async (seed: number) => (await train(data, { seed, dropout: 0.2, epochs: 3 })).body;
    expect(await fit(1)).toEqual(await fit(1));
    expect(await fit(1)).not.toEqual(await fit(2));
  });

  it("stops early, and restores the best epoch", async () => {
    const [rows, validation] = [sample(40, noisy), sample(400, noisy, 2)];
    const options = { hidden: [40, 40], optimiser: { rate: 0.02 } };
    const { body, epoch, history } = await train(rows, { ...options, validation, patience: 7 });
    expect(history).toHaveLength(epoch + 7);
    const losses = rawOutputs(body, validation.matrix).map(
      (raw, row) => Math.log1p(Math.exp(raw)) - raw * validation.targets[row],
    );
    expect(share(losses)).toBeCloseTo(Math.min(...history.map((each) => each.validation!)), 5);
    expect(body).toEqual((await train(rows, { ...options, epochs: epoch })).body);
  });

  it("starts warm, and leaves frozen layers alone", async () => {
    const first = await train(data, { epochs: 40 });
    const second = await train(data, { start: first.body, frozenLayers: 1, epochs: 1 });
    expect(second.history[0].loss).toBeCloseTo(first.history[39].loss, 1);
    expect(layersOf(second.body)[0]).toEqual(layersOf(first.body)[0]);
    expect(layersOf(second.body)[1]).not.toEqual(layersOf(first.body)[1]);
  });

  it("takes a custom loss", async () => {
    const { outputs } = await train(data, {
      hidden: [],
      batchSize: Infinity,
      hooks: () => ({
        loss: (batch) => ops.binaryCrossEntropy(ops.add(batch.outputs, 0.5), batch.targets),
      }),
    });
    const exact = fitLogistic(data.matrix, data.targets, {
      l2: 0,
      offsets: data.targets.map(() => 0.5),
    });
    expect(largestGap(outputs, linearOutputs(exact, data.matrix))).toBeLessThan(0.01);
  });

  const gapOf = (outputs: Float64Array) =>
    Math.abs(2 * share(outputs.map((raw, row) => (raw > 0 ? 2 * data.groups[row] - 1 : 0))));

  it("closes a gap by a penalty with dual ascent", async () => {
    const hooks: TrainOptions["hooks"] = () => {
      let [multiplier, gap] = [0, 0];
      return {
        penalty: ({ outputs, rows }) => {
          const groups = take(data.groups, rows);
          const [first, second] = [groups.map((group) => 1 - group), groups].map((weights) =>
            ops.weightedMean(ops.sigmoid(outputs), outputs.tape.tensor(weights)),
          );
          const difference = ops.subtract(second, first);
          gap = difference.item();
          return ops.multiply(difference, multiplier);
        },
        afterStep: () => void (multiplier += 0.1 * gap),
      };
    };
    const options = { hidden: [], epochs: 200, strata: data.groups };
    expect(gapOf((await train(data, options)).outputs)).toBeGreaterThan(0.2);
    expect(gapOf((await train(data, { ...options, hooks })).outputs)).toBeLessThan(0.06);
    await expect(train(data, { hooks, validation: data })).rejects.toThrow("needs a judge");
  });

  it("closes a gap against an adversary", async () => {
    const hooks: TrainOptions["hooks"] = ({ tape, random }) => {
      const critic = new Perceptron(tape, initialBody({ inputs: 1, hidden: [] }, random));
      const optimiser = new Optimiser(critic.parameters, { rate: 0.1 });
      return {
        penalty: ({ outputs, rows }) => {
          const groups = tape.tensor(take(data.groups, rows));
          const error = () => ops.mean(ops.binaryCrossEntropy(critic.forward(outputs), groups));
          optimiser.minimise(error());
          return ops.multiply(error(), -20);
        },
      };
    };
    expect(gapOf((await train(data, { hidden: [], epochs: 200, hooks })).outputs)).toBeLessThan(
      0.08,
    );
  });

  it("reports its history, and can be stopped by a hook or from the event loop", async () => {
    const lengths: number[] = [];
    await train(data, {
      onEpoch: (history) => lengths.push(history.length),
      hooks: () => ({ afterEpoch: ({ epoch }) => (epoch === 3 ? "stop" : undefined) }),
    });
    expect(lengths).toEqual([1, 2, 3]);
    const [controller, messages] = [new AbortController(), [] as string[]];
    setTimeout(() => controller.abort(new Error("Cancelled")), 20);
    const progress = ({ message }: { message: string }) => void messages.push(message);
    const endless = train(data, { epochs: 1e9, monitor: { signal: controller.signal, progress } });
    await expect(endless).rejects.toThrow("Cancelled");
    expect(messages[0]).toContain("Training: epoch 1 of");
  });

  it("says when it diverges or collapses", async () => {
    for (const optimiser of [{ kind: "sgd", rate: 50 }, { rate: 1e4 }] as const) {
      const wild = train(data, { task: "regression", optimiser });
      await expect(wild).rejects.toThrow(/diverged in epoch \d+.*Lower the learning rate/);
      await expect(wild).rejects.toBeInstanceOf(InputError);
    }
    const flat = { ...data, matrix: matrixFromColumns([data.targets.map(() => 1)]) };
    await expect(train(flat, { epochs: 2 })).rejects.toThrow(TrainingFailure);
    await expect(train({ ...data, targets: data.targets.map(() => 1) })).rejects.toThrow(
      "both outcomes",
    );
    const { warnings } = await train(data, {
      epochs: 50,
      hooks: () => ({ penalty: ({ outputs }) => ops.multiply(ops.mean(ops.sigmoid(outputs)), 50) }),
    });
    expect(warnings.join()).toMatch(/same decision.*constant model/);
  });
});

it("takes Adam's steps as Kingma and Ba define them", () => {
  const x = new Tape().tensor([3]);
  const optimiser = new Optimiser([x], { rate: 0.1, weightDecay: 0.5 });
  let [value, mean, square] = [3, 0, 0];
  for (let step = 1; step <= 30; step++) {
    optimiser.minimise(ops.square(x));
    mean = 0.9 * mean + 0.1 * 2.5 * value;
    square = 0.999 * square + 0.001 * (2.5 * value) ** 2;
    value -= (0.1 * mean) / (1 - 0.9 ** step) / (Math.sqrt(square / (1 - 0.999 ** step)) + 1e-8);
  }
  expect(x.item()).toBeCloseTo(value, 4);
});

it("deals every row once, and each stratum evenly", () => {
  const strata = Array.from({ length: 103 }, (_, row) => Number(row < 11));
  const batches = dealBatches(103, 10, seededRandom(1), strata).map((batch) => [...batch]);
  expect(batches.flat().sort((a, b) => a - b)).toEqual([...strata.keys()]);
  expect(new Set(batches.map((batch) => batch.length))).toEqual(new Set([9, 10]));
  expect(batches.map((batch) => batch.filter((row) => strata[row]).length)).toEqual(
    Array(11).fill(1),
  );
});
