import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { individualBias } from "../../../src/methods/similarity/graph";
import { seededRandom } from "../../../src/numerics/random";
import { evenhand, reportOf } from "../../support/cli";
import { folderWith } from "../../support/folder";
import { graphOf } from "./support";

const random = seededRandom(5);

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
      { "edges.csv": `${FILES["edges.csv"]}1.0,0\n0,1\n2,2\n2,9\n` },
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
