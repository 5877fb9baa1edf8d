import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { bindModel } from "../../src/models/bind";
import { exportOnnx } from "../../src/models/export/onnx";
import { openFitted, openModel } from "../../src/models/load";
import { roundScores } from "../../src/models/repair/apply";
import type { FittedDocument } from "../../src/models/repair/document";
import { inputColumns } from "../../src/models/feed";
import { atRank, rankOf } from "../../src/models/trees";
import { FIXTURES, modelOf, tableOf } from "./support";

const people = await tableOf("people.csv", FIXTURES);
const answers: { file: string; inputs: string[]; named: boolean }[] = [
  "pipelines",
  "networks",
  "boosters",
].flatMap((family) => JSON.parse(readFileSync(join(FIXTURES, `${family}-answers.json`), "utf8")));

/** One of each way in which a base reaches its score. */
const BASES = [
  "sklearn-logistic.onnx",
  "sklearn-svc.onnx",
  "sklearn-hinge.onnx",
  "network-bare-vector.onnx",
  "network-external.onnx",
  "network-three-logits.onnx",
  "xgboost-categories.json",
  "xgboost-dart.json",
  "lightgbm-multiclass.txt",
  "lightgbm-zero-missing.txt",
];

test.each(BASES)(
  "a repair of %s decides alike as ONNX, with a knot at every score",
  async (file) => {
    const { inputs, named } = answers.find((answer) => answer.file === file)!;
    const base = await modelOf(file);
    const scorer = bindModel(base, {
      columns: people.columns,
      plan: { name: "m", file, inputs: named ? undefined : inputs },
    });
    const cells = await inputColumns(scorer, people);
    const output = base.classes ? 1 : 0;
    const scores = roundScores((await base.predict(cells))[output], undefined);
    // Each score has a piece of its own, one double wide.
    const knots = [...new Set(scores)]
      .sort((a, b) => a - b)
      .flatMap((score) => [score, atRank(rankOf(score) + 1n)]);
    const positive = { knots, values: [0, ...knots.map((_, at) => (at % 2 ? 0 : (at + 1) / 128))] };
    const content = base.content!();
    const document = {
      evenhand: 1,
      kind: "fitted",
      description: file,
      classes: base.classes && ["0", "1"],
      seed: 0,
      inputs: scorer.inputs,
      rule: {
        byGroup: {
          columns: [
            {
              input: scorer.inputs.findIndex(({ name }) => name === "age"),
              cuts: [42],
              bands: ["young", "old"],
            },
          ],
          groups: [
            { key: ["young"], positive },
            { key: ["old"], positive, defer: { knots: [0], values: [0.25, 0.25] } },
          ],
        },
      },
      base: {
        kind: "file",
        name: file,
        output,
        encoding: "base64",
        content: Buffer.from(content).toString("base64"),
      },
    } as FittedDocument;

    const bytes = await exportOnnx("fix.onnx", document);
    const models = [
      await openFitted("fix.json", document),
      await openModel("fix.onnx", Buffer.from(bytes)),
    ];
    for (const model of models) onTestFinished(() => model.close());
    const [json, onnx] = [await models[0].decide!(cells), await models[1].decide!(cells)];
    expect(json.positive).toEqual(scores.map((score) => (knots.indexOf(score) + 1) / 128));
    expect(onnx).toEqual(json);
  },
  60_000,
);
