import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { matrixFromColumns } from "../../../src/learn/matrix";
import { ascend, dual, featuresAt, randomBasis } from "../../../src/methods/stream/dual";
import { sortedSlopes, type Basis } from "../../../src/methods/stream/dual";
import { addGradient, batchOf } from "../../../src/methods/stream/learner";
import { seededRandom } from "../../../src/numerics/random";
import { applicants, csv, expectClose, finiteDifferences, floats } from "../dependence/support";
import { runSpec } from "../dependence/support";

const targetsOf = (basis: Basis, scores: number[]) => ({
  scores: floats(scores),
  features: scores.map((score) => featuresAt(basis, score)),
});

describe("two scores and two targets", () => {
  const basis = randomBasis(50, 0.02, seededRandom(1));
  const batch = { scores: floats([0.2, 0.6]), shares: floats([0.5, 0.5]) };
  const targets = targetsOf(basis, [0.3, 0.9]);
  const zero = () => ({ u: new Float64Array(50), v: new Float64Array(50) });

  it.each([
    ["entropy", 0.164456],
    ["l2", 0.39375],
  ] as const)("climb to the primal optimum under %s", (regulariser, optimum) => {
    const [potentials, settings] = [zero(), { regulariser, lambda: 0.1, paired: false }];
    const now = () => dual(basis, potentials, batch, targets, settings);
    for (let step = 0; step < 1000; step++) ascend(potentials, now(), 0.05, false);
    expect(now().value).toBeCloseTo(optimum, 5);
  });

  it("give the model's gradient, continuous and discrete", () => {
    const inputs = matrixFromColumns([batch.scores.map((score) => Math.log(score / (1 - score)))]);
    const settings = { regulariser: "entropy", lambda: 0.1, paired: false } as const;
    const found = [
      dual(basis, zero(), batch, targets, settings).slopes,
      sortedSlopes(batch, targets.scores),
    ].map((slopes) => {
      const gradient = new Float64Array(2);
      addGradient(gradient, inputs, Int32Array.of(0, 1), batch.scores, slopes);
      return gradient[0];
    });
    expectClose(found, [0.02045, 0.062248]);
  });

  it("share a weighted score among the targets that it overlaps", () => {
    expectClose(
      sortedSlopes({ ...batch, shares: floats([0.25, 0.75]) }, targets.scores),
      [-0.25, -0.25],
    );
  });
});

describe.each(["entropy", "l2"] as const)("the gradients under %s", (regulariser) => {
  it.each([false, true])("match finite differences, with paired %s", (paired) => {
    const random = seededRandom(4);
    const draw = (count: number) => new Float64Array(count).map(() => random() - 0.4);
    const basis = randomBasis(6, 0.1, random);
    const source = { inputs: matrixFromColumns([draw(4), draw(4)]), weight: floats([1, 2, 1, 3]) };
    const [rows, targets] = [Int32Array.of(0, 1, 2, 3), targetsOf(basis, [0.1, 0.45, 0.7, 0.95])];
    const [theta, u, v] = [draw(3), draw(6), draw(6)];
    const batchAt = (at: Float64Array) =>
      batchOf({ weights: at.slice(0, 2), bias: at.slice(2), activation: "identity" }, source, rows);
    const at = (theta: Float64Array, u: Float64Array, v: Float64Array) =>
      dual(basis, { u, v }, batchAt(theta), targets, { regulariser, lambda: 0.03, paired });
    const [found, gradient] = [at(theta, u, v), new Float64Array(3)];
    addGradient(gradient, source.inputs, rows, batchAt(theta).scores, found.slopes);
    expectClose(
      found.u,
      finiteDifferences((own) => at(theta, own, v).value, u),
    );
    expectClose(
      found.v,
      finiteDifferences((own) => at(theta, u, own).value, v),
    );
    expectClose(
      gradient,
      finiteDifferences((own) => at(own, u, v).value, theta),
    );

    const tied = { u: u.slice(), v: u.map((own) => -own) };
    const slopes = finiteDifferences(
      (own) =>
        at(
          theta,
          own,
          own.map((each) => -each),
        ).value,
      u,
    );
    ascend(tied, at(theta, tied.u, tied.v), 1, true);
    expectClose(
      tied.v,
      u.map((own, i) => -own - slopes[i]),
    );
  });
});

describe("repair stream", () => {
  const ROWS = applicants(1200).map((row, at) => {
    const [male, late] = [+(row.sex === "M"), at >= 600];
    return { ...row, male, month: late ? "June" : "May", skill: row.skill + (late ? 1 - male : 0) };
  });
  const MODEL = {
    evenhand: 1,
    kind: "linear",
    weights: { skill: 2, proxy: 1.5, male: 0 },
    bias: 0,
  };
  const repair = (options: string, body = "", files = {}) =>
    runSpec(
      `data d { file: "d.csv"  label: y  protected: sex }
       data same { file: "d.csv"  label: y  protected: sex }
       model m { file: "m.json" }
       repair r { method: stream  model: m  data: d  test: same  margin: 0  ${body}
         options { batch_size: 8  features: 20  step_model: 0.1  ${options} } }`,
      { "d.csv": csv(ROWS.slice(0, 600)), "m.json": JSON.stringify(MODEL), ...files },
    );
  const distances = ({ task }: Awaited<ReturnType<typeof repair>>) =>
    task.slices.filter(({ at }) => at.moment).map(({ measures }) => measures[0].value!);

  it.each(["continuous", "discrete"])("meets a requirement by %s transport", async (transport) => {
    const { value } = await repair(
      `transport: ${transport}  updates: 1000`,
      "require spdd <= 0.05",
    );
    expect(value("spdd", "sex")).toBeLessThanOrEqual(0.05);
    expect(value("accuracy")).toBeGreaterThan(0.75);
  });

  it("comes back to its target after a drift", async () => {
    const [first, settled, drifted, last] = distances(
      await repair("phase: month  updates: 1500", "", { "d.csv": csv(ROWS) }),
    );
    expect(settled).toBeLessThan(first / 2);
    expect(drifted).toBeGreaterThan(2 * settled);
    expect(last).toBeLessThan(drifted / 2);
  });

  it("resumes from a report, records its hash, and refuses another model's", async () => {
    const first = await repair("updates: 500");
    const files = { "last.json": first.stdout };
    const again = await repair('resume: "last.json"  updates: 0', "", files);
    expect(again.value("target_distance", "sex")).toBe(first.value("target_distance", "sex"));
    expect(again.task.slices.at(-1)).toEqual(first.task.slices.at(-1));
    const sha256 = createHash("sha256").update(first.stdout).digest("hex");
    expect(again.report.inputs).toContainEqual(
      expect.objectContaining({ path: "last.json", sha256 }),
    );
    const other = { ...files, "m.json": JSON.stringify({ ...MODEL, bias: 1 }) };
    expect((await repair('resume: "last.json"', "", other)).task.error).toContain(
      "did not start from m.json",
    );
    const cut = { "last.json": first.stdout.replace("omega", "o") };
    expect((await repair('resume: "last.json"', "", cut)).task.error).toContain("is damaged");
  });

  it("resumes from a state of version 1", async () => {
    const saved = readFileSync(join(import.meta.dirname, "state-1.json"), "utf8");
    const resumed = await repair('resume: "last.json"  updates: 0', "", { "last.json": saved });
    expect(resumed.value("spdd", "sex")).toBeLessThan(0.08);
  });

  it("says so when the updates run away", async () => {
    const { task } = await repair("regulariser: l2  step_dual: 1000  updates: 200");
    expect(task.error).toContain("The stream diverged");
  });
});
