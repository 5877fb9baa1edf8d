import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { create, fromBinary, toBinary } from "@bufbuild/protobuf";
import { type GraphProto, ModelProtoSchema, NodeProtoSchema } from "onnx-buf";
import { expect, test } from "vitest";
import { InputError } from "../../src/contract/errors";
import { loadModel } from "../../src/models/load";
import { folderWith } from "../support/folder";
import { FIXTURES, modelOf } from "./support";

const fixture = (name: string) => readFileSync(join(FIXTURES, name));
const edited = (name: string, from: string | RegExp, to: string) =>
  fixture(name).toString().replace(from, to);
const latin1 = (text: string) => Buffer.from(text, "latin1");

test.each([
  ["model.bin", latin1("\x80\x04\x95abc"), "skl2onnx"],
  ["model.joblib", "x", "a Python pickle"],
  ["model.pt", "PK", "torch.onnx.export"],
  ["model.h5", latin1("\x89HDF"), "tf2onnx"],
  ["model.ubj", "{L\0\0\0", 'save_model("model.json")'],
  ["model.onnx", "version https://git-lfs.github.com/spec/v1", "git lfs pull"],
  ["model.onnx", "", "is empty"],
  ["model.onnx", fixture("sklearn-logistic.onnx").subarray(0, 500), "cut short or damaged"],
  ["model.json", '{\n"kind": "linear",\n}', "is not valid JSON at line 3"],
  [
    "model.json",
    '{\n"kind": "linear",\n"bias": one\n}',
    "at line 3: Unexpected token 'o'. Correct",
  ],
  ["model.json", '// ours\n{"kind": "linear"}', "at line 1: Unexpected token '/'. Correct"],
  ["model.json", '[{"nodeid": 0}]', "lacks the base score"],
  ["old.json", '{"plan": {}, "tasks": []}', "end its name with .fair-report.json"],
  ["model.json", '{"name": "x"}', "is JSON, but not a model"],
  [
    "model.json",
    edited("xgboost-unnamed.json", "binary:logistic", "survival:cox"),
    'the objective "survival:cox"',
  ],
  [
    "model.json",
    edited("xgboost-unnamed.json", '"left_children":[1,', '"left_children":[0,'),
    "tree 0 is not a whole tree",
  ],
  ["model.txt", edited("lightgbm-unnamed.txt", "is_linear=0", "is_linear=1"), "linear trees"],
  [
    "model.txt",
    edited("lightgbm-regression.txt", "=regression", "=regression sqrt"),
    '"regression sqrt"',
  ],
  ["model.txt", edited("lightgbm-unnamed.txt", /\nthreshold=\S+ /, "\nthreshold="), "whole tree"],
  ["model.txt", edited("lightgbm-categories.txt", /cat_boundaries=.*/, ""), "whole tree"],
  ["model.txt", edited("lightgbm-unnamed.txt", /Tree=2[^]*/, ""), "end of trees"],
])("%s, case %#, is refused with advice", async (name, content, message) => {
  const loading = loadModel(name, folderWith({ [name]: content }));
  await expect(loading).rejects.toThrow(InputError);
  await expect(loading).rejects.toThrow(message);
});

test("a missing file and a folder are told apart", async () => {
  await expect(loadModel("absent.onnx", FIXTURES)).rejects.toThrow("absent.onnx does not exist");
  await expect(loadModel(".", FIXTURES)).rejects.toThrow("is a folder");
});

test("a byte order mark and Windows line ends change nothing", async () => {
  const folder = folderWith({
    "model.txt": `\uFEFF${edited("lightgbm-categories.txt", /\n/g, "\r\n")}`,
  });
  expect((await loadModel("model.txt", folder)).lift()).toEqual(
    (await modelOf("lightgbm-categories.txt")).lift(),
  );
});

test("external weights are read only from the model's own folder", async () => {
  const data = "network-external.onnx.data";
  const model = fixture("network-external.onnx");
  const climbing = latin1(model.toString("latin1").replaceAll(data, `../${data.slice(3)}`));
  const folder = folderWith({
    "in/plain.onnx": model,
    "in/climbing.onnx": climbing,
    [data.slice(3)]: fixture(data),
  });
  await expect(loadModel("in/climbing.onnx", folder)).rejects.toThrow("outside its own folder");
  await expect(loadModel("in/plain.onnx", folder)).rejects.toThrow(
    "Put that file beside the model",
  );
  symlinkSync(join(folder, data.slice(3)), join(folder, "in", data));
  await expect(loadModel("in/plain.onnx", folder)).rejects.toThrow("outside its own folder");
});

function editedGraph(name: string, edit: (graph: GraphProto) => void) {
  const file = fromBinary(ModelProtoSchema, fixture(name));
  edit(file.graph!);
  return toBinary(ModelProtoSchema, file);
}

test("a graph that is computed from itself is damaged", async () => {
  const bytes = editedGraph("network-sigmoid.onnx", ({ node }) => {
    node[0].input[0] = node.at(-1)!.output[0];
  });
  await expect(modelOf(bytes)).rejects.toThrow("cut short or damaged");
});

test("weights that claim a size they do not have are not lifted", async () => {
  const model = await modelOf(
    editedGraph("sklearn-network.onnx", ({ initializer }) => {
      initializer.find(({ name }) => name === "coefficient")!.dims[0] = 2n ** 31n;
    }),
  );
  expect(() => model.lift()).toThrow("cannot be read");
});

test("trees that lack a threshold are not lifted", async () => {
  const model = await modelOf(
    editedGraph("sklearn-forest.onnx", ({ node }) => {
      const attributes = node.flatMap(({ attribute }) => attribute);
      attributes.find(({ name }) => name === "nodes_values")!.floats.pop();
    }),
  );
  expect(() => model.lift()).toThrow("differ in length");
});

test("branches that meet again are followed once", async () => {
  const bytes = editedGraph("sklearn-no-zipmap.onnx", ({ node, output }) => {
    for (let step = 0; step < 60; step++) {
      const input = [output[1].name, output[1].name];
      output[1].name = `sum${step}`;
      node.push(create(NodeProtoSchema, { opType: "Add", input, output: [output[1].name] }));
    }
  });
  expect((await modelOf(bytes)).task).toBe("binary");
});
