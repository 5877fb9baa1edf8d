import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { Plan, type TaskPlan } from "../../../src/contract/plan";
import { Report, type TaskReport } from "../../../src/contract/report";
import { runPlan } from "../../../src/review/run";
import { folderWith } from "../../support/folder";
import { describeShared, shared } from "../../support/shared";
import { atMost, whole } from "./support";

async function run(
  directory: string,
  model: object,
  data: object | undefined,
  task: Partial<TaskPlan>,
) {
  const plan = Plan.parse({
    data: data ? [{ name: "rows", ...data }] : [],
    models: [{ name: "model", ...model }],
    tasks: [
      {
        name: "proof",
        kind: "certify",
        method: "individual",
        model: "model",
        data: data && "rows",
        ...task,
      },
    ],
  });
  return Report.parse(await runPlan(plan, { directory })).tasks[0];
}

const findings = ({ views }: TaskReport) =>
  views.flatMap((view) => (view.type === "finding" ? [`${view.text} ${view.detail}`] : []));

describe("with data", () => {
  // Men gain 2 and nurses 3, so the decision changes for clerks at 6 and 7 years, and nurses at 3 and 4.
  const model = JSON.stringify({
    evenhand: 1,
    kind: "linear",
    inputs: [
      "years",
      { name: "job", categories: ["clerk", "nurse"] },
      { name: "sex", categories: ["F", "M"] },
    ],
    weights: { years: 1, job: { nurse: 3 }, sex: { M: 2 } },
    bias: -7.5,
  });
  const rows = ["0,clerk,F,a", "6,clerk,M,a", "6,clerk,F,b", "9,nurse,F,b", "6,nurse,M,b"];
  const certify = (task: Partial<TaskPlan>, more: string[] = []) => {
    const folder = folderWith({
      "m.json": model,
      "d.csv": ["years,job,sex,race", ...rows, ...more].join("\n"),
    });
    return run(folder, { file: "m.json" }, { file: "d.csv", protected: ["sex"] }, task);
  };

  it("takes the domain from it, and counts the real rows", async () => {
    const task = await certify({ requirements: [atMost(0.1)], options: { stop_early: false } });
    expect(task.measures[0].lower).toBeCloseTo(4 / 20, 14);
    expect(task.verdict).toBe("fail");
    expect(findings(task)[0]).toContain("20 combinations of the other inputs");
    expect(findings(task)[1]).toContain(
      "Among real rows, it changes the decision for 40.0%: 2 of 5.",
    );
    expect(task.views.filter(({ individual }) => individual)).toMatchObject([
      { title: "Real rows whose decision changes" },
    ]);
  });

  it("lets the spec narrow an input, and says which rows that leaves out", async () => {
    const task = await certify({ domain: [whole("years", 8, 20)], requirements: [atMost(0)] });
    expect(task.verdict).toBe("pass");
    expect(findings(task)[1]).toContain("leaves out 4 rows");
  });

  it("weighs values by their frequency when asked", async () => {
    const task = await certify({ options: { distribution: "data" } });
    expect(task.measures[0].upper).toBeCloseTo((3 / 5) * (3 / 5), 14);
  });

  it("counts what the model cannot take", async () => {
    const task = await certify({}, [",clerk,F,a", "3,cook,F,a"]);
    expect(task.measures[0].upper).toBeCloseTo(4 / 20, 14);
    expect(
      task.warnings.filter(({ message }) => message.includes("The domain leaves those values out")),
    ).toHaveLength(2);
    expect(findings(task)[1]).toContain("no score for 2 more rows");
  });

  it("warns that an attribute which the model does not read may have stand-ins", async () => {
    const task = await certify({ protected: ["race"] });
    expect(task.measures[0].upper).toBe(0);
    expect(task.warnings.at(-1)!.message).toMatch(/does not read "race".*stand in/);
  });

  it("refuses whole numbers for a fractional column", async () => {
    const task = await certify({ domain: [whole("years", 0, 9)] }, ["2.5,clerk,F,a"]);
    expect(task.error).toContain("the data holds 2.5. For every number between, write 0.0..9.0");
  });
});

describeShared("published models", () => {
  it.each([
    ["compas-1", 17],
    ["compas-2", 15],
    ["compas-3", 12],
    ["compas-4", 14],
  ])("%s has %i unfair pairs of 624", async (name, pairs) => {
    const { features } = JSON.parse(readFileSync(shared("models/fairquant/domains.json"), "utf8"))
      .datasets.compas;
    const domain = features.map(({ name, min, max }) => whole(name, min, max));
    const model = { file: `${name}.onnx`, inputs: domain.map(({ column }) => column) };
    const [share] = (
      await run(shared("models/fairquant"), model, undefined, {
        protected: ["Race"],
        domain,
        budget: 0.001,
      })
    ).measures;
    expect(share.lower).toBeCloseTo(pairs / 624, 13);
    expect(share.upper).toBe(share.lower);
  });

  it.each(["mlp-pipeline.onnx", "lightgbm-categorical.json"])(
    "%s is proved fair on some of Adult's domain",
    async (file) => {
      const data = {
        file: "data/adult/adult-test.csv",
        protected: ["sex"],
        positive: ">50K",
        where: [{ column: "fnlwgt", bounds: [{ op: "<", limit: 40000 }] }],
      };
      const task = await run(shared(""), { file: `models/adult/${file}` }, data, {
        requirements: [atMost(0.9)],
        budget: 3,
      });
      expect(task.error).toBeUndefined();
      expect(task.verdict).toBe("pass");
      expect(task.measures[1].lower).toBeGreaterThan(0);
    },
  );
});
