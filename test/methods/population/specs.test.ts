import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { CATALOG } from "../../../src/methods/catalog";
import { runPlan } from "../../../src/review/run";
import { compileSpec } from "../../../src/spec/index";
import { folderWith } from "../../support/folder";
import { describeShared, shared } from "../../support/shared";

const EXAMPLES = join(import.meta.dirname, "../../../examples");

async function run(spec, directory) {
  const { plan, diagnostics } = compileSpec(spec, "check.fair", CATALOG);
  expect(diagnostics).toEqual([]);
  const { tasks, inputs } = await runPlan(plan, { directory });
  const rate = (group) =>
    tasks[0].measures.find((each) => each.name === "selection_rate" && `${each.group}` === group);
  return { ...tasks[0], inputs, rate };
}

describe("from a spec", () => {
  test("the example fails its requirement, exactly", async () => {
    const directory = join(EXAMPLES, "population");
    const { verdict, rate } = await run(
      readFileSync(join(directory, "hiring.fair"), "utf8"),
      directory,
    );
    // For each degree and career break: the chance of enough experience, without and with a referral.
    const chances = [
      0.8 * 0.25 + 0.2 * 0.6,
      0.8 * 0.1 + 0.2 * 0.1,
      0.8 * 0.75 + 0.2,
      0.8 * 0.05 + 0.2 * 0.3,
    ];
    const shares = [0.45 * 0.65, 0.45 * 0.35, 0.55 * 0.65, 0.55 * 0.35];
    const women = shares.reduce((sum, share, i) => sum + share * chances[i], 0);
    expect(rate("Female")).toMatchObject({ value: expect.closeTo(women, 12), basis: "exact" });
    expect(verdict).toBe("fail");
  });

  test("rules under a network file, whose hash the report keeps", async () => {
    const clauses = [
      [
        { input: "income", op: ">=", value: 50 },
        { input: "job", op: "==", value: "nurse" },
      ],
      [{ input: "job", op: "!=", value: "none" }],
    ];
    const network = {
      sex: { values: ["F", "M"], probabilities: [0.5, 0.5] },
      job: {
        values: ["none", "nurse", "clerk"],
        parents: ["sex"],
        given: { F: [0.1, 0.5, 0.4], M: [0.1, 0.1, 0.8] },
      },
      income: { values: ["0..49", "50..200"], probabilities: [0.75, 0.25] },
    };
    const files = {
      "rules.json": JSON.stringify({ evenhand: 1, kind: "rules", clauses }),
      "people.json": JSON.stringify(network),
    };
    const { rate, inputs } = await run(
      `model m { file: "rules.json" }
       certify c { method: population  model: m  protected: sex  options { network_file: "people.json" } }`,
      folderWith(files),
    );
    expect(rate("F")).toMatchObject({ value: expect.closeTo(0.6, 12), basis: "exact" });
    expect(rate("M").value).toBeCloseTo(0.3, 12);
    expect(inputs.map(({ path }) => path)).toContain("people.json");
  });

  test("a learned network follows the mortgage applications", async () => {
    const { rate, warnings } = await run(
      `data d { file: "applications.csv"  protected: race }
       model m { file: "approval.onnx"  threshold: 0.8 }
       certify c { method: population  model: m  data: d  options { influence: none  effort: 0.05 } }`,
      join(EXAMPLES, "mortgage"),
    );
    expect(rate("Black").basis).toBe("proved");
    expect(rate("Black").upper).toBeLessThan(rate("White").lower - 0.15);
    expect(warnings).toEqual([]);
  });
});

describeShared("on the Adult models", () => {
  const adult = (file) =>
    run(
      `data d { file: "data/adult/adult-test.csv"  protected: sex  where { age: 38 } }
       model m { file: "models/adult/${file}" }
       certify c { method: population  model: m  data: d  options { influence: none  effort: 0.1 } }`,
      shared(""),
    );

  test("an ensemble is sampled, and says so", async () => {
    const { error, rate, warnings } = await adult("xgboost-categorical.json");
    expect(error).toBeUndefined();
    expect(rate("Female").basis).toBe("estimated");
    expect(rate("Female").upper).toBeLessThan(rate("Male").lower);
    expect(warnings.map(({ message }) => message).join()).toMatch(/A proof was given up/);
  });

  test("a neural network is refused by name", async () => {
    expect((await adult("mlp-pipeline.onnx")).error).toMatch(
      /mlp-pipeline.onnx is a neural network/,
    );
  });
});
