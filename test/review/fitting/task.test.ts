import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { InputError } from "../../../src/contract/errors";
import { fitEncoding } from "../../../src/learn/encoding";
import type { Aim, FitContext } from "../../../src/methods/fitting";
import { stratifiedSplit } from "../../../src/review/fitting/split";
import { folderWith } from "../../support/folder";
import {
  AFTER,
  FIX,
  TABLE,
  applicants,
  expectSameNumbers,
  giveMethod,
  requires,
  run,
  said,
  step,
  valueOf,
} from "./support";

/** F is positive from `cut`, and M as before. Returns the contexts of the calls. */
function lowerCutoff(high = 1, before: (context: FitContext<{ cut: number }>) => void = () => {}) {
  const calls: FitContext<{ cut: number }>[] = [];
  giveMethod(async (context) => {
    calls.push(context);
    before(context);
    const groups = [{ key: ["F"], positive: step(context.options.cut, 0, high) }, { key: ["M"] }];
    return { views: [], model: { rule: { byGroup: { columns: ["sex"], groups } } } };
  });
  return calls;
}
const folder = (more = {}) => folderWith({ "d.csv": applicants(), ...more });
const LOW = { ...FIX, options: { cut: 0.2 } };
const limits = (aims: readonly Aim[]) => aims.map(({ limit }) => limit);

test("a split holds out each stratum's share, never all of one, and follows its seed", () => {
  const strata = [...Array(100).fill("a"), ...Array(10).fill("b"), "c"];
  const { kept, held } = stratifiedSplit(strata, 0.3, 0);
  expect(["a", "b", "c"].map((name) => held.filter((row) => strata[row] === name).length)).toEqual([
    30, 3, 0,
  ]);
  expect(new Set([...kept, ...held]).size).toBe(111);
  expect(stratifiedSplit(strata, 0.3, 0).held).toEqual(held);
  expect(stratifiedSplit(strata, 0.3, 1).held).not.toEqual(held);
});

test("a repair is judged on the rows it never saw, and so is a task that names it", async () => {
  let calls = 0;
  let fitted = new Set<string | null>();
  const directory = folder();
  giveMethod(async ({ rows }) => {
    calls++;
    fitted = new Set(await rows.data.texts("id"));
    const groups = [{ key: ["F"], positive: step(0.2, 0, 0.75) }, { key: ["M"] }];
    return { views: [], model: { rule: { byGroup: { columns: ["sex"], groups } } } };
  });
  const data = [{ ...TABLE, protected: ["sex", "region"] }];
  const by = [["sex"]];
  const [after, fix] = await run(directory, {
    data,
    tasks: [
      { ...AFTER, by },
      { ...FIX, by },
    ],
  });
  expectSameNumbers(after, fix);
  expect(calls).toBe(1);

  const unseen = applicants()
    .trim()
    .split("\n")
    .slice(1)
    .map((line) => line.split(","))
    .filter(([id]) => !fitted.has(id));
  const women = unseen.filter((row) => row[1] === "F").map((row) => Number(row[4]));
  const drawn = women.filter((score) => score >= 0.2).length;
  expect([fitted.size, valueOf(fix, "count")]).toEqual([280, 120]);
  expect(valueOf(fix, "selection_rate", "F")).toBeCloseTo((0.75 * drawn) / women.length, 12);
  expect(valueOf(fix.slices[0], "selection_rate", "F")).toBeCloseTo(
    women.filter((score) => score >= 0.5).length / women.length,
    12,
  );
  expect(valueOf(fix, "selection_rate", "S")).toBeDefined();
  expect(said(fix)).toMatch(
    /^With the repair, on 120 rows that it never saw, the demographic parity difference by sex goes from .* and accuracy/,
  );
  expect(said(fix)).toMatch(/reads each person's sex when it decides.*\n.*Title VII/);
  expect(said(fix)).toMatch(
    new RegExp(`decides at random for .*% of the test rows \\(${drawn}\\)`),
  );
  expect(said(after)).toContain("Left out: 280 rows of d.csv that fix was fitted on.");
});

describe("the margin", () => {
  test("is twice the wider side of the interval that the test rows would give", async () => {
    const calls = lowerCutoff();
    const requirements = requires(
      "demographic_parity_difference <= 0.5",
      "accuracy >= 0.4 overall",
      "demographic_parity_ratio >= 0.95",
    );
    const [fix] = await run(folderWith({ "d.csv": applicants(2000) }), {
      tasks: [{ ...LOW, requirements }],
    });
    expect(calls.map(({ pilot }) => pilot)).toEqual([true, false]);
    expect(limits(calls[0].aims)).toEqual([0.5, 0.4, 0.95]);
    const [gap, accuracy, ratio] = limits(calls[1].aims);
    // Normal approximations, for rates near 0.7 in two groups of 300 and an accuracy near 0.62 in 600.
    expect(0.5 - gap).toBeCloseTo(2 * 1.96 * Math.sqrt((2 * 0.21) / 300), 1.5);
    expect(accuracy - 0.4).toBeCloseTo(2 * 1.96 * Math.sqrt((0.62 * 0.38) / 600), 2);
    expect(ratio).toBe(1);
    expect(said(fix)).toMatch(
      /leaves no room, so the fit aims at parity. A dependable pass needs about [\d,]+ test rows/,
    );
  });

  test("needs no pilot when it is given", async () => {
    const calls = lowerCutoff();
    await run(folder(), {
      tasks: [{ ...LOW, margin: 0.125, requirements: requires("impact_ratio >= 0.75") }],
    });
    expect(calls.map(({ aims }) => limits(aims))).toEqual([[0.875]]);
  });

  test("gives way, and says so, when the method cannot reach it", async () => {
    lowerCutoff(1, ({ aims }) => {
      if (aims[0].limit > 0.5) throw new InputError("Too much.");
    });
    const [fix] = await run(folder(), {
      tasks: [{ ...LOW, requirements: requires("accuracy >= 0.5 overall") }],
    });
    expect(said(fix)).toMatch(/keeps none of it.*Too much/);
  });
});

test("a sweep is chosen on validation rows, and fitted again", async () => {
  const calls = lowerCutoff();
  const sweeps = [{ option: "cut", values: [0.5, 0.2, 0] }];
  const requirements = requires("demographic_parity_difference <= 0.2");
  const [fix] = await run(folder(), { tasks: [{ ...FIX, sweeps, requirements, margin: 0 }] });
  expect(calls.map(({ options, rows }) => [options.cut, rows.count])).toEqual([
    [0.5, 210],
    [0.2, 210],
    [0, 210],
    [0.2, 280],
  ]);
  const points = fix.slices.filter(({ at }) => "cut" in at);
  expect(points.map((slice) => [slice.at.chosen, valueOf(slice, "count")])).toEqual([
    [false, 70],
    [true, 70],
    [false, 70],
  ]);
});

test("a test block of the fitting rows is called out, under any name", async () => {
  lowerCutoff();
  const data = [TABLE, { ...TABLE, name: "t", file: "copy.csv" }];
  const [fix, after] = await run(folder({ "copy.csv": applicants() }), {
    data,
    tasks: [{ ...LOW, test: "t" }, AFTER],
  });
  expect(said(fix)).toMatch(
    /400 rows that include its fitting rows[^]*400 rows of the 400 in `test` were fitted on too/,
  );
  expect(after.error).toContain("fitted on every row");
});

test("a missing group keeps its decision and is counted, and an unseen one is named", async () => {
  lowerCutoff();
  const others = "id,sex,score,repaid\na,F,0.3,yes\nb,,0.3,no\nc,,0.6,no\nd,M,0.6,no\n";
  const data = [
    TABLE,
    { ...TABLE, name: "t", file: "t.csv" },
    { ...TABLE, name: "u", file: "u.csv" },
  ];
  const directory = folder({ "t.csv": others, "u.csv": `${others}e,X,0.1,no\n` });
  const [fix, after] = await run(directory, {
    data,
    tasks: [
      { ...LOW, test: "t" },
      { ...AFTER, data: "u" },
    ],
  });
  expect(valueOf(fix, "selection_rate")).toBe(0.75);
  expect(said(fix)).toMatch(/"sex" is missing in 2 rows.*keep its base model's decision/);
  expect(after.error).toContain('fix has no rule for the group "X" of sex');
});

test("what cannot follow a repair is refused by name", async () => {
  lowerCutoff(0.5);
  const tasks = [
    LOW,
    { ...FIX, name: "again", model: "fix" },
    { name: "proof", kind: "certify", method: "individual", model: "fix", data: "d" },
    { ...FIX, name: "a", model: "b" },
    { ...FIX, name: "b", model: "a" },
  ];
  const [, again, proof, a] = await run(folder(), { tasks });
  expect(again.error).toContain("fix is already a repair");
  expect(proof.error).toContain("fix decides at random");
  expect(a.error).toContain("a → b → a");
});

test("a task that runs for another's sake is not reported, and writes nothing", async () => {
  lowerCutoff();
  const directory = folder();
  const tasks = await run(
    directory,
    { tasks: [{ ...LOW, output: "fix.json" }, AFTER] },
    { tasks: ["after"] },
  );
  expect(tasks.map((task) => [task.name, valueOf(task, "count")])).toEqual([["after", 120]]);
  expect(existsSync(join(directory, "fix.json"))).toBe(false);
});

test("nothing is written over an input, outside the folder, after an error or after a cancel", async () => {
  const stop = new AbortController();
  lowerCutoff(1, ({ task }) => task.name === "stopped" && stop.abort());
  const directory = folder({ "old.json": "kept" });
  const tasks = [
    { ...LOW, name: "a", output: "old.json" },
    { ...LOW, name: "b", output: "../out.json" },
    { ...LOW, name: "c", output: "c.json", requirements: requires("accuracy >= 0.5 by absent") },
  ];
  const models = [{ name: "old", file: "old.json" }];
  const [a, b, c] = await run(directory, { models, tasks }, { within: directory });
  expect([a.error, b.error, c.error]).toEqual(
    [/is an input/, /is outside/, /absent/].map((text) => expect.stringMatching(text)),
  );
  const monitor = { signal: stop.signal, progress: () => {} };
  await expect(
    run(directory, { tasks: [{ ...LOW, name: "stopped", output: "c.json" }] }, { monitor }),
  ).rejects.toThrow();
  expect([
    readFileSync(join(directory, "old.json"), "utf8"),
    existsSync(join(directory, "c.json")),
  ]).toEqual(["kept", false]);
});

test("train reads the columns without another role, and its model can be certified and repaired", async () => {
  let inputs: readonly string[] = [];
  giveMethod(async (context) => {
    if (context.task.kind === "repair") return { views: [], model: { rule: {} } };
    inputs = context.inputs;
    expect([context.rows.score, context.rows.label?.length]).toEqual([undefined, 280]);
    const { features, ...encoding } = await fitEncoding(context.rows.data, ["sex"]);
    const body = {
      kind: "linear",
      weights: Float64Array.of(-1, 1),
      bias: Float64Array.of(0),
    } as const;
    return {
      views: [],
      model: { ...encoding, lifted: { features, body, link: "sigmoid", precision: "float64" } },
    };
  });
  const tasks = [
    { ...FIX, kind: "train" },
    { name: "proof", kind: "certify", method: "individual", model: "fix", data: "d" },
    { ...FIX, name: "again", model: "fix" },
  ];
  const [fix, proof, again] = await run(folder(), { data: [{ ...TABLE, key: "id" }], tasks });
  expect(fix.error ?? proof.error ?? again.error).toBeUndefined();
  expect(inputs).toEqual(["sex", "region", "age", "approved"]);
  expect(["F", "M"].map((sex) => valueOf(fix, "selection_rate", sex))).toEqual([0, 1]);
  expect(valueOf(proof, "unfair_share")).toBe(1);
  expect(valueOf(again, "count")).toBe(36);
});
