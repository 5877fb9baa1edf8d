import { onTestFinished } from "vitest";
import { groupingsOf, TaskPlan } from "../../../src/contract/plan";
import { UNMONITORED } from "../../../src/contract/progress";
import { Measure } from "../../../src/contract/report";
import { View } from "../../../src/contract/views";
import { openDatabase } from "../../../src/data/database";
import { openDataset } from "../../../src/data/dataset";
import { readOutcomes } from "../../../src/measures/read-outcomes";
import { certifyPopulation } from "../../../src/methods/population/certify";
import { population } from "../../../src/methods/population/declaration";
import { applyLink } from "../../../src/models/link";
import { folderWith } from "../../support/folder";

const plain = (count) =>
  Array.from({ length: count }, (_, input) => ({ kind: "scaled", input, offset: 0, scale: 1 }));

export function linear(names, weights, bias = 0, link = "identity") {
  const body = { kind: "linear", weights: Float64Array.from(weights), bias: Float64Array.of(bias) };
  return { names, lifted: { features: plain(names.length), body, link, precision: "float64" } };
}

/** A tree is a leaf's value, or [feature, threshold, left, right]. */
export function trees(names, nested, link = "identity") {
  const flat = nested.map((root) => {
    const nodes = [];
    const add = (node) => {
      const at = nodes.push([-1, 0, 0, 0, node]) - 1;
      if (Array.isArray(node)) nodes[at] = [node[0], node[1], add(node[2]), add(node[3]), 0];
      return at;
    };
    add(root);
    const part = (Type, i) => Type.from(nodes, (node) => node[i]);
    return {
      output: 0,
      feature: part(Int32Array, 0),
      threshold: part(Float64Array, 1),
      left: part(Int32Array, 2),
      right: part(Int32Array, 3),
      value: part(Float64Array, 4),
      categories: new Map(),
      missingLeft: new Uint8Array(nodes.length),
    };
  });
  const body = { kind: "trees", base: [0], trees: flat };
  return { names, lifted: { features: plain(names.length), body, link, precision: "float64" } };
}

/** The raw output for one row, written without any of the method's code. */
export function rawOutput({ lifted: { body } }, row) {
  if (body.kind === "linear")
    return row.reduce((sum, x, i) => sum + x * body.weights[i], body.bias[0]);
  return body.trees.reduce((sum, { feature, threshold, left, right, value }) => {
    let node = 0;
    while (feature[node] >= 0)
      node = row[feature[node]] <= threshold[node] ? left[node] : right[node];
    return sum + value[node];
  }, 0);
}

function scorerOf(model, threshold, scoreColumn) {
  const { link } = model.lifted;
  const inputs = model.names.map((name) => ({ name, type: "real" }));
  const kind =
    link === "identity" ? { task: "regression" } : { task: "binary", classes: ["0", "1"] };
  const predict = async (columns) =>
    applyLink(link, [
      columns[0].map((_, row) =>
        rawOutput(
          model,
          columns.map((column) => column[row]),
        ),
      ),
    ]);
  return {
    model: { path: "model.json", ...kind, inputs, named: true, lift: () => model.lifted, predict },
    inputs,
    scoreColumn: scoreColumn ?? (link === "identity" ? 0 : 1),
    threshold,
    notes: [],
  };
}

export async function dataOf(csv, plan) {
  const database = await openDatabase();
  onTestFinished(() => database.close());
  const block = { name: "rows", file: "rows.csv", protected: [], ...plan };
  return openDataset(database, "rows", [block], folderWith({ "rows.csv": csv }));
}

/** Runs the method as a task would, and checks that what it returns can be stored. */
export async function certify(model, given) {
  const {
    threshold = { op: ">=", value: 0.5 },
    scoreColumn,
    data,
    files,
    monitor,
    ...rest
  } = given;
  const task = TaskPlan.parse({ name: "check", kind: "certify", method: "population", ...rest });
  const scorer = scorerOf(model, threshold, scoreColumn);
  const result = await certifyPopulation({
    ...UNMONITORED,
    publish: () => {},
    ...monitor,
    task,
    options: population.options.parse(task.options),
    data,
    scorer,
    groupings: groupingsOf(task.by, task.protected ?? data?.plan.protected ?? []),
    outcomes: () => readOutcomes(data, scorer, UNMONITORED),
    readInput: async (file) => files[file],
  });
  result.views.forEach((view) => View.parse(view));
  result.measures.forEach((measure) => Measure.parse(measure));
  const finder = (measures) => (name, by, group) =>
    measures.find(
      (each) => each.name === name && `${each.by}` === `${by}` && `${each.group}` === `${group}`,
    );
  return {
    ...result,
    get: finder(result.measures),
    influence: (name) => finder(result.slices.find(({ at }) => at.influence_of === name).measures),
    way: result.settings.find(({ name }) => name === "Rates from").value,
  };
}
