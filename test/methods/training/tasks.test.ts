import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { aimValue } from "../../../src/methods/training/aims";
import { chooseTrial, searchStrengths, type Search } from "../../../src/methods/training/search";
import { TrainingFailure } from "../../../src/learn/training";
import { auditRows, evenhand, reportOf } from "../../support/cli";
import { DATA, people, trained } from "./support";

const PARITY = "require demographic_parity_difference <= 0.1 margin: 0.05";

describe("a trained model", () => {
  it.each(["onnx", "json"])("is written as %s, and then audited and certified", async (format) => {
    const { folder, task, report, find } = await trained(
      `test: d output: "m.${format}" options { hidden: 4 epochs: 10 batch_size: 64 }`,
      {
        after: "certify c { model: t data: d protected: g budget: 1s }",
      },
    );
    expect(task.error ?? report.tasks[1].error).toBeUndefined();
    expect(find("accuracy").value).toBeGreaterThan(0.85);
    const share = report.tasks[1].measures.find(({ name }) => name === "unfair_share")!;
    expect(share.basis).toBe("proved");
    expect(share.upper).toBeLessThan(0.5);
    const audit = await reportOf(folder, [
      "audit",
      "d.csv",
      "--protected",
      "g",
      "--label",
      "y",
      "--model",
      `m.${format}`,
    ]);
    expect(audit.find("accuracy").value).toBe(find("accuracy").value);
    expect(
      (await evenhand(folder, ["score", `m.${format}`, "d.csv"])).stdout.trim().split("\n"),
    ).toHaveLength(1201);
  });

  it("learns amounts", async () => {
    const table = people(400)
      .replace("skill,noise,y", "skill,y,noise")
      .replace(/^(\w),([-\d.]+),[-\d.]+,/gm, (_, g, skill) => `${g},${skill},${3 * skill + 10},`);
    const { find } = await trained("options { hidden: none }", {
      table,
      data: DATA.replace('positive: "1"', ""),
    });
    expect(find("mean_squared_error").value).toBeLessThan(0.2);
  });
});

describe("what would look fair for the wrong reason", () => {
  it("reports divergence, and writes no model", async () => {
    const { task, folder } = await trained('output: "m.json" options { learning_rate: 1000000 }');
    expect(task.error).toMatch(/diverged in epoch.*Lower the learning rate/);
    expect(existsSync(join(folder, "m.json"))).toBe(false);
  });

  it.each(["plain", "kde", "wasserstein", "margins"])(
    "%s refuses a model that decides alike for all",
    async (method) => {
      const rows = Array.from(
        { length: 400 },
        (_, row) => `${"ab"[row % 2]},1,1,${Number(row % 10 < 2)}`,
      );
      const { task, status } = await trained(
        `method: ${method} ${PARITY} options { epochs: 5 hidden: none }`,
        { table: `g,skill,noise,y\n${rows.join("\n")}` },
      );
      expect(task.error).toMatch(/would look fair and be useless/);
      expect(status).toBe(2);
    },
  );

  it.each([
    ["kde", "require equalized_odds_difference <= 0.1"],
    ["margins", ""],
  ])("%s names an empty cell", async (method, requirement) => {
    const table = people(300).replace(/^(b,.*),1,/gm, "$1,0,");
    const { task } = await trained(`method: ${method} ${requirement}`, { table });
    expect(task.error).toMatch(/no training row of "b" has a positive label.*min_group/);
  });
});

it("follows the audit's own values while it searches", async () => {
  const lines = Array.from({ length: 60 }, (_, row) => [
    row % 3,
    Number(row % 7 < 3),
    ((row * 37) % 50) / 50,
    1 + (row % 4),
  ]);
  const audit = await auditRows(
    ["g,y,s,w", ...lines].join(" / "),
    ...["--label", "y", "--score", "s", "--threshold", "0.5", "--weight", "w"],
  );
  const [group, targets, scores, weights] = [0, 1, 2, 3].map((at) =>
    Float64Array.from(lines, (line) => line[at]),
  );
  const groupings = [{ by: ["g"], keys: [["0"], ["1"], ["2"]], of: Int32Array.of(0, 1, 2) }];
  const rows = {
    group: Int32Array.from(group),
    targets,
    weights,
    groupings,
    task: "binary",
    favourable: "positive",
  } as const;
  for (const measure of [
    "demographic_parity_ratio",
    "equalized_odds_difference",
    "difference(auc)",
    "difference(precision)",
    "ks_distance",
  ]) {
    expect(aimValue({ measure, by: ["g"], op: "<=" }, rows, scores), measure).toBeCloseTo(
      audit.gap(measure).value!,
      9,
    );
  }
});

describe("the search for a strength", () => {
  /** The model's one weight is its gap, and accuracy falls as that does. */
  async function search(gapAt: (strength: number) => number, limit: number) {
    const at = (gap: number) =>
      ({
        body: { kind: "linear", weights: Float64Array.of(gap), bias: Float64Array.of(0) },
        history: [],
      }) as never;
    const judge: Search["judge"] = (model, place) => {
      const [gap] = (model.body as { weights: Float64Array }).weights;
      return {
        ...place,
        trained: model,
        values: [gap],
        shortfall: Math.max(0, gap - limit),
        quality: { error: 0.3 - gap / 2, constantError: 0.5, skill: 1 },
      };
    };
    const trials = await searchStrengths({
      baseline: judge(at(0.2), { strength: 0 }),
      first: 1,
      most: 1e4,
      judge,
      train: async (strength) => at(gapAt(strength)),
    });
    return { trials, gap: chooseTrial(trials).values[0] };
  }

  it("lands just inside the aim", async () => {
    const { gap } = await search((strength) => 0.2 / (1 + strength), 0.03);
    expect(gap).toBeLessThanOrEqual(0.03);
    expect(gap).toBeGreaterThan(0.028);
  });

  it("steps back from a training that fails", async () => {
    const { gap, trials } = await search((strength) => {
      if (strength > 3) throw new TrainingFailure("Diverged.");
      return 0.2 / (1 + strength);
    }, 0.07);
    expect(trials.some(({ failure }) => failure)).toBe(true);
    expect(gap).toBeLessThanOrEqual(0.07);
  });

  it("stops where more strength gains nothing", async () => {
    expect((await search(() => 0.004, 0)).trials).toHaveLength(3);
  });
});
