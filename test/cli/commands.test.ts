import { createHash } from "node:crypto";
import { existsSync, readFileSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { Ajv } from "ajv";
import { describe, expect, test } from "vitest";
import manifest from "../../package.json";
import schema from "../../schemas/report.schema.json";
import { reportSchema } from "../../src/contract/report";
import { evenhand, reportOf, selections } from "../support/cli";
import { folderWith } from "../support/folder";

const TABLE = `${selections({ A: [300, 400], B: [100, 400] }).replaceAll(" / ", "\n")}\n`;
const AUDIT = ["audit", "t.csv", "--protected", "g", "--prediction", "p"];
const EXAMPLE = join(import.meta.dirname, "../../examples/mortgage");

describe("audit", () => {
  test.each([
    [[], 0],
    [["--require", "impact_ratio >= 0.2"], 0],
    [["--require", "impact_ratio >= 0.2", "--require", "impact_ratio >= 0.8"], 1],
    [["--require", "impact_ratio >= 0.33"], 3],
    [["--require", "impact_ratio >= 0.33", "--inconclusive", "warn"], 0],
    [["--require", "impact_ratio >= 0.33", "--require", "selection_rate >= 60% overall"], 1],
  ])("with %j exits %i", async (flags, status) => {
    expect((await evenhand(folderWith({ "t.csv": TABLE }), [...AUDIT, ...flags])).status).toBe(
      status,
    );
  });

  test.each([
    [["audit", "t.csv", "--prediction", "p"], "--protected"],
    [["audit", "t.csv", "--protected", "g"], "--model FILE, --score COLUMN or --prediction COLUMN"],
    [["audit", "lost.csv", ...AUDIT.slice(2)], "lost.csv"],
    [[...AUDIT, "--protected", "gg"], '"gg"'],
    [[...AUDIT, "--require", "impact_ration >= 0.8"], "impact_ratio"],
    [[...AUDIT, "--format", "pdf"], "markdown"],
    [[...AUDIT, "--confidence", "95"], "0.95"],
    [[...AUDIT, "--model", "m.onnx"], "Give one"],
    [["audti"], "audit"],
  ])("%j is bad usage that mentions %s", async (args, hint) => {
    const { status, stdout, stderr } = await evenhand(folderWith({ "t.csv": TABLE }), args);
    expect([status, stdout]).toEqual([2, ""]);
    expect(stderr).toContain(hint);
    expect(stderr).not.toMatch(/\n\s+at /);
  });

  test("a saved report follows the published schema, and says where its inputs are", async () => {
    const folder = folderWith({ "t.csv": TABLE });
    const saved = "reports/r.fair-report.json";
    const { stdout } = await evenhand(folder, [
      ...AUDIT,
      "--require",
      "impact_ratio >= 0.8",
      "--output",
      saved,
    ]);
    const report = JSON.parse(readFileSync(join(folder, saved), "utf8"));
    const ajv = new Ajv({ strict: false });
    expect([stdout, ajv.validate(schema, report), ajv.errors]).toEqual(["", true, null]);
    const sha256 = createHash("sha256").update(TABLE).digest("hex");
    expect(report).toMatchObject({
      format: 1,
      tool: { version: manifest.version },
      base: "..",
      inputs: [{ path: "t.csv", sha256 }],
    });
    expect(schema, "run npm run docs").toEqual(reportSchema());
  });

  test("never writes over an input, and a failed audit leaves the last report", async () => {
    const folder = folderWith({ "t.csv": TABLE, "last.json": "kept" });
    symlinkSync("t.csv", join(folder, "alias.csv"));
    for (const flags of [
      ["-o", "./t.csv"],
      ["-o", "alias.csv"],
      ["-o", "last.json", "--label", "absent"],
    ]) {
      expect((await evenhand(folder, [...AUDIT, ...flags])).status).toBe(2);
    }
    expect(["t.csv", "last.json"].map((name) => readFileSync(join(folder, name), "utf8"))).toEqual([
      TABLE,
      "kept",
    ]);
    expect(readdirSync(folder)).toHaveLength(3);
  });

  test("writes nothing when cancelled", async () => {
    const folder = folderWith({ "t.csv": TABLE });
    const { status } = await evenhand(folder, [...AUDIT, "-o", "r.html"], AbortSignal.abort());
    expect([status, existsSync(join(folder, "r.html"))]).toEqual([130, false]);
  });

  test("gives the same report every time", async () => {
    const args = [
      "audit",
      "applications.csv",
      "--model",
      "approval.onnx",
      "--protected",
      "race",
      "--label",
      "approved",
    ];
    const [first, second] = [await reportOf(EXAMPLE, args), await reportOf(EXAMPLE, args)];
    expect([first.status, first.stdout]).toEqual([0, second.stdout]);
  });
});

test("score prints a line for each row, with the decisions that an audit counts", async () => {
  const [header, ...lines] = (
    await evenhand(EXAMPLE, ["score", "approval.onnx", "applications.csv"])
  ).stdout
    .trim()
    .split("\n");
  const rows = lines.map((line) => line.split(",").map(Number));
  const { find } = await reportOf(EXAMPLE, [
    "audit",
    "applications.csv",
    "--model",
    "approval.onnx",
    "--protected",
    "race",
  ]);
  expect([header, rows.length]).toEqual(["score,prediction", find("count").value]);
  expect(rows.every(([score, prediction]) => prediction === Number(score >= 0.5))).toBe(true);
  expect(rows.filter(([, prediction]) => prediction).length / rows.length).toBe(
    find("selection_rate").value,
  );
});

test("methods lists kinds, names and papers", async () => {
  const listed = JSON.parse((await evenhand(".", ["methods", "--format", "json"])).stdout);
  expect(listed).toContainEqual(
    expect.objectContaining({ kind: "certify", name: "individual", papers: ["fairquant"] }),
  );
  expect(listed[0]).toMatchObject({ kind: "audit", name: "groups" });
});

describe("specs", () => {
  const spec = (requirement: string, more = "") =>
    `data d { file: "t.csv"  protected: g  prediction: p }\naudit a {\n  data: d\n  require ${requirement}\n}\n${more}`;

  test("check prints each error's place, and exits 2", async () => {
    const folder = folderWith({
      "t.csv": TABLE,
      "good.fair": spec("impact_ratio >= 0.8"),
      "bad.fair": spec("impact_ration >= 0.8"),
    });
    expect(await evenhand(folder, ["check", "good.fair"])).toMatchObject({ status: 0, stdout: "" });
    expect(await evenhand(folder, ["check", "good.fair", "bad.fair"])).toMatchObject({
      status: 2,
      stdout: expect.stringMatching(/^bad\.fair:4:11: .*impact_ratio.*\n$/),
    });
  });

  test("a task that cannot run reports its error, and the others run", async () => {
    const broken =
      'data lost { file: "lost.csv"  protected: g  prediction: p }\naudit b { data: lost  require impact_ratio >= 0.1 }';
    const folder = folderWith({ "t.csv": TABLE, "s.fair": spec("impact_ratio >= 0.2", broken) });
    const { status, report } = await reportOf(folder, ["run", "s.fair"]);
    expect([status, report.verdict]).toEqual([2, "inconclusive"]);
    expect(report.tasks).toMatchObject([
      { verdict: "pass" },
      { error: expect.stringContaining("lost.csv") },
    ]);
    expect((await evenhand(folder, ["run", "s.fair", "--task", "a"])).status).toBe(0);
    expect((await evenhand(folder, ["run", "s.fair", "--task", "nothing"])).stderr).toContain(
      "a and b",
    );
  });

  test("a stray word among scores is not taken for a decision", async () => {
    const folder = folderWith({
      "t.csv": "g,s\na,0.1\nb,0.7\nb,inf\n",
      "a.fair": 'data d { file: "t.csv"  score: s  threshold: 0.5  protected: g }',
    });
    expect((await evenhand(folder, ["check", "a.fair"])).stdout).toContain('"inf". Correct those');
  });

  test("a stray word among amounts is named, with its line", async () => {
    const rows = Array.from({ length: 24 }, (_, at) => `a,${at}.5,${at}\n`);
    const folder = folderWith({ "t.csv": `g,p,y\n${rows.join("")}b,#DIV/0!,1\n` });
    const args = ["audit", "t.csv", "--protected", "g", "--prediction", "p", "--label", "y"];
    expect((await evenhand(folder, args)).stderr).toMatch(/line 26.*"#DIV\/0!"/);
  });

  test("a misspelt task is not a silent pass", async () => {
    const folder = folderWith({
      "t.csv": TABLE,
      "s.fair": spec("impact_ratio >= 0.2", "audti b { data: d }"),
    });
    expect((await evenhand(folder, ["run", "s.fair"])).status).toBe(2);
  });

  test("specs in several folders keep their own files and names", async () => {
    const folder = folderWith({
      "one/t.csv": TABLE,
      "one/s.fair": spec("impact_ratio >= 0.8"),
      "two/t.csv": TABLE.replaceAll(",0", ",1"),
      "two/s.fair": spec("impact_ratio >= 0.8"),
    });
    const { report } = await reportOf(folder, ["run", "one/s.fair", "two/s.fair"]);
    expect(report.tasks.map(({ name, verdict }) => [name, verdict])).toEqual([
      ["one/s.fair/a", "fail"],
      ["two/s.fair/a", "pass"],
    ]);
    expect(report.inputs.map(({ path }) => path)).toEqual(["one/t.csv", "two/t.csv"]);
    expect(report.tasks[1].requirements[0].location).toMatchObject({ file: "two/s.fair", line: 4 });
  });

  test("bands, a reference group, a filter and a join reach the measures", async () => {
    const people = ["id,age", ...Array.from({ length: 8 }, (_, id) => `${id},${20 + 5 * id}`)].join(
      "\n",
    );
    const folder = folderWith({
      "people.csv": people,
      "t.csv":
        "who,p,status\n0,1,ok\n1,0,ok\n2,1,ok\n3,1,ok\n4,1,ok\n5,0,ok\n6,0,ok\n7,1,withdrawn\n99,1,ok\n",
      "s.fair": `data people { file: "people.csv" }
        data d {
          file: "t.csv"  prediction: p  protected: age
          join { data: people  on { who: id } }
          exclude { status: withdrawn }
          groups { age { cuts: 40  reference: ">= 40" } }
        }
        audit a { data: d }`,
    });
    const { find, warnings } = await reportOf(folder, ["run", "s.fair"]);
    expect(find("impact_ratio", ["age"], ["< 40"]).value).toBeCloseTo(3 / 4 / (1 / 3), 12);
    expect([find("count").value, find("count", ["age"], [null]).value]).toEqual([8, 1]);
    expect(warnings).toContain("99");
  });
});
