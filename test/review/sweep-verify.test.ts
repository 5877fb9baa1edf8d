import { appendFileSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { CATALOG } from "../../src/methods/catalog";
import { compileSpec, printSpec } from "../../src/spec/index";
import { evenhand, reportOf } from "../support/cli";
import { folderWith } from "../support/folder";

// A's scores are 1 to 100, and B's 1 to 80.
const rows = (group: string, count: number) =>
  Array.from({ length: count }, (_, at) => `${group},${at + 1}`);
const TABLE = ["g,s", ...rows("A", 100), ...rows("B", 80), ""].join("\n");
const spec = (threshold: string) => `
  data d { file: "t.csv"  protected: g  score: s  threshold: ${threshold} }
  audit a { data: d  evidence: point  require impact_ratio >= 0.8 }`;

test("a requirement must hold at every point of a sweep", async () => {
  const folder = folderWith({ "t.csv": TABLE, "s.fair": spec("sweep(21, > 60)") });
  const { status, task, find } = await reportOf(folder, ["run", "s.fair"]);
  const parity = task.slices.map(({ at, measures }) => [
    at,
    measures.find(({ name }) => name === "demographic_parity_ratio")!.value,
  ]);
  expect(parity).toEqual([
    [{ threshold: 21 }, expect.closeTo(60 / 80 / 0.8, 12)],
    [{ threshold: "> 60" }, expect.closeTo(20 / 80 / 0.4, 12)],
  ]);
  expect(find("demographic_parity_ratio", ["g"]).value).toBe(parity[0][1]);
  expect(status).toBe(1);
  expect(task.requirements[0]).toMatchObject({
    at: { threshold: "> 60" },
    checks: [{ verdict: "pass" }, { verdict: "fail" }],
  });
});

test("sweeps, baselines, controls and probabilities survive printing", () => {
  const text = `data d { file: "t.csv"  groups { g { probabilities { A: a  "B b": b } } } }
    model m { file: "m.onnx"  threshold: sweep(0.3, top(10%)) }
    audit a { model: m  data: d  control: region  baseline: report("v1.json", "last year") }
    audit b { model: m  data: d  baseline: m }
    certify c { method: population  model: m  data: d  protected: x  options { bins: sweep(2, 4) } }`;
  const planOf = (source: string) =>
    JSON.parse(
      JSON.stringify(compileSpec(source, "s.fair", CATALOG).plan, (key, value) =>
        key === "location" ? undefined : value,
      ),
    );
  expect(planOf(text).tasks).toMatchObject([
    { control: ["region"], baseline: { report: "v1.json", task: "last year" } },
    { baseline: { model: "m" } },
    { options: { bins: 2 }, sweeps: [{ option: "bins", values: [2, 4] }] },
  ]);
  expect(planOf(printSpec(compileSpec(text, "s.fair", CATALOG).plan))).toEqual(planOf(text));
});

describe("verify", () => {
  const SAVED = "work/reports/r.fair-report.json";

  async function saved() {
    const folder = folderWith({ "work/t.csv": TABLE, "work/s.fair": spec("61") });
    await evenhand(join(folder, "work"), [
      "run",
      "s.fair",
      "--output",
      "reports/r.fair-report.json",
    ]);
    return folder;
  }

  test("agrees with a failing report, from anywhere, after the project has moved", async () => {
    const folder = await saved();
    renameSync(join(folder, "work"), join(folder, "moved"));
    const result = await evenhand(folder, ["verify", SAVED.replace("work", "moved")]);
    expect(result).toMatchObject({
      status: 0,
      stdout: expect.stringContaining("1 input hash and"),
    });
  });

  test("finds the inputs of a report that was written to stdout", async () => {
    const folder = folderWith({ "t.csv": TABLE, "s.fair": spec("61") });
    writeFileSync(join(folder, "r.json"), (await reportOf(folder, ["run", "s.fair"])).stdout);
    expect((await evenhand(join(folder, ".."), ["verify", join(folder, "r.json")])).status).toBe(0);
  });

  const edited = (from: string, to: string) => (folder: string) =>
    writeFileSync(
      join(folder, SAVED),
      readFileSync(join(folder, SAVED), "utf8").replaceAll(from, to),
    );

  test.each([
    [
      (folder: string) => appendFileSync(join(folder, "work/t.csv"), "B,99\n"),
      /t\.csv has changed[^]*count was 180, and is now 181/,
    ],
    [(folder: string) => rmSync(join(folder, "work/t.csv")), /t\.csv is missing/],
    [edited('"value": 0.625', '"value": 0.825'), /impact_ratio of B by g was 0\.825/],
    [edited('"verdict": "fail"', '"verdict": "pass"'), /was pass, and is now fail/],
    [edited("0.63 times", "0.93 times"), /findings, tables or charts/],
  ])("names change %#", async (change, message) => {
    const folder = await saved();
    change(folder);
    expect(await evenhand(folder, ["verify", SAVED])).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(message),
    });
  });
});
