import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { UNMONITORED } from "../../../src/contract/progress";
import { fitEncoding } from "../../../src/learn/encoding";
import type { FitContext, FitResult } from "../../../src/methods/fitting";
import { scoreRows } from "../../../src/review/score-rows";
import { folderWith } from "../../support/folder";
import {
  AFTER,
  FIX,
  TABLE,
  applicants,
  expectSameNumbers,
  giveMethod,
  run,
  said,
  step,
} from "./support";

const STORED = join(import.meta.dirname, "../../fixtures/models/fitted");
const BASE = { evenhand: 1, kind: "linear", weights: { age: 0.02, score: 4 }, bias: -3 };
const RAMP = { knots: [0.2, 0.4], values: [0, 0, 1], slopes: [0, 5, 0] };
const LIFT = { knots: [0.3], values: [0.45, 0.6], slopes: [1.5, 0.5] };

const layer = (
  weights: number[],
  bias: number[],
  activation: "tanh" | "identity" = "identity",
) => ({
  weights: Float64Array.from(weights),
  bias: Float64Array.from(bias),
  activation,
});
const bySex = (women: object, jitter?: number) => ({
  columns: ["sex"],
  groups: [{ key: ["F"], ...women }, { key: ["M"] }],
  jitter,
});

interface Case {
  data?: object;
  task?: object;
  fit(context: FitContext<unknown>): FitResult["model"] | Promise<FitResult["model"]>;
}

const CASES: Record<string, Case> = {
  drawn: {
    fit: () => ({ rule: { byGroup: bySex({ positive: RAMP, defer: step(0.1, 0, 0.25) }) } }),
  },
  moved: {
    data: { threshold: { end: "top", share: 0.4 }, score: undefined },
    task: { model: "base" },
    fit: () => ({ rule: { byGroup: bySex({ score: LIFT }, 0.01) } }),
  },
  banded: {
    data: {
      score: undefined,
      threshold: undefined,
      prediction: "approved",
      groups: [
        { column: "age", cuts: [30, 50], merge: [{ name: "ends", values: ["< 30", ">= 50"] }] },
        { column: "region", merge: [{ name: "all", values: ["N", "S"] }] },
      ],
    },
    task: { by: [["age", "region"]] },
    fit: ({ rows }) => {
      const groups = rows.groups.keys.map((key) => ({
        key,
        positive: step(0.5, key[0] === "ends" ? 0.5 : 0),
      }));
      return { rule: { byGroup: { columns: rows.groups.columns, groups } } };
    },
  },
  gated: {
    task: { model: "base" },
    async fit({ rows }) {
      const encoding = await fitEncoding(rows.data, ["age", "region"]);
      const head = (weights: number[], bias: number) => ({
        ...encoding,
        network: { kind: "network" as const, layers: [layer(weights, [bias])] },
      });
      const gates = { defer: head([1, 0, 0, 0], -1), flip: head([0, 0, 1, 1], -1.7) };
      return { rule: { rescore: head([0.1, 0, 0.2, 5], -2.5), gates } };
    },
  },
  trained: {
    task: { kind: "train" },
    async fit({ rows }) {
      const { inputs, features } = await fitEncoding(rows.data, ["age", "region"]);
      const layers = [layer([1, 0.5, -0.5, -1, 0, 0.3], [0, 0.1], "tanh"), layer([1, -2], [0.1])];
      return {
        inputs,
        lifted: {
          features,
          body: { kind: "network", layers },
          link: "sigmoid",
          precision: "float64",
        },
      };
    },
  },
};

const OTHERS = applicants(90, 2).replace("p1,F", "p1,");

test.each(Object.keys(CASES))(
  "the files of a %s model give the task's own numbers, from another folder",
  async (name) => {
    const { data, task, fit } = CASES[name];
    giveMethod(async (context) => ({ views: [], model: await fit(context) }));
    const source = folderWith({
      "d.csv": applicants(),
      "t.csv": OTHERS,
      "base.json": JSON.stringify(BASE),
    });
    const files = [`${name}.json`, `${name}.onnx`];
    const fits = await run(source, {
      data: [
        { ...TABLE, ...data },
        { ...TABLE, ...data, name: "t", file: "t.csv" },
      ],
      models: [{ name: "base", file: "base.json" }],
      tasks: files.map((output) => ({ ...FIX, ...task, name: output, test: "t", output })),
    });
    expect(fits.map(({ error }) => error)).toEqual([undefined, undefined]);
    expect(said(fits[1])).toContain(`Written: ${name}.onnx`);

    const copies = Object.fromEntries(
      files.map((file) => [file, readFileSync(join(source, file))]),
    );
    const audits = await run(folderWith({ "d.csv": OTHERS, ...copies }), {
      data: [{ ...TABLE, ...data }],
      models: files.map((file) => ({ name: file, file })),
      tasks: files.map((model) => ({
        ...AFTER,
        ...task,
        kind: "audit",
        name: `of ${model}`,
        model,
      })),
    });
    audits.forEach((audit, at) => expectSameNumbers(audit, fits[at]));
  },
  60_000,
);

const score = async (model: string, more = {}) => {
  const rows = await scoreRows({ file: "rows.csv", model, ...more }, STORED, UNMONITORED);
  return Array.from({ length: rows.rowCount }, (_, at) => rows.row(at) as number[]);
};

// These files are format 1 as it was released. Never write them again.
test.each(Object.keys(CASES))(
  "the stored %s files still score as they did",
  async (name) => {
    const expected: number[][] = JSON.parse(readFileSync(join(STORED, "answers.json"), "utf8"))[
      name
    ];
    for (const file of [`${name}.json`, `${name}.onnx`]) {
      expect(await score(file)).toEqual(
        expected.map((row) => row.map((value) => expect.closeTo(value, 10))),
      );
    }
  },
  60_000,
);

test("a drawn decision follows the hash of the seed and the row's key", async () => {
  const rows = await score("drawn.json", { key: "id", seed: 7 });
  const expected = rows.map(([, , positive, defer], row) => {
    const uniform =
      parseInt(createHash("sha256").update(`7:p${row}`).digest("hex").slice(0, 6), 16) / 2 ** 24;
    return uniform < positive ? 1 : uniform < positive + defer ? -1 : 0;
  });
  expect(rows.map((row) => row[1])).toEqual(expected);
  expect(new Set(expected).size).toBe(3);
});

test("only a repair that just moves scores takes a threshold", async () => {
  const threshold = { op: ">=", value: 0.9 };
  const rows = await score("moved.onnx", { threshold });
  expect(rows.map((row) => row[1])).toEqual(rows.map(([value]) => Number(value >= 0.9)));
  await expect(score("drawn.onnx", { threshold })).rejects.toThrow("makes its own decisions");
  await expect(score("drawn.json", { positive: "no" })).rejects.toThrow(
    'fitted with "yes" as the positive',
  );
});
