/** Each parser, with a way to make damaged input for it. An InputError is the only error allowed. */
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fromBinary, toBinary } from "@bufbuild/protobuf";
import { ModelProtoSchema } from "onnx-buf";
import { InputError } from "../../src/contract/errors";
import { Plan } from "../../src/contract/plan";
import { parseReport } from "../../src/contract/report";
import { RecordSplitter } from "../../src/data/csv/records";
import { detectSeparator } from "../../src/data/csv/separator";
import { GridBody } from "../../src/data/grid/body";
import { findHeader, HEAD_ROWS } from "../../src/data/grid/header";
import { findRows } from "../../src/data/json/layouts";
import { JsonReader } from "../../src/data/json/parse";
import { evaluateLifted } from "../../src/models/evaluate";
import { openModel } from "../../src/models/load";
import { sampleOf } from "../../src/models/onnx/model";
import { type Random, seededRandom } from "../../src/numerics/random";
import { formatSpec } from "../../src/spec/format";
import { FORMATS, renderReport } from "../../src/view/render";
import { AUDIT, CERTIFICATE, reportOf } from "../fixtures/view/reports";
import { applied, compile, FULL_SPEC } from "../spec/support";
import { below, mutateBytes, mutateText, mutateTree, pick } from "./mutate";

interface Target {
  make(random: Random): string | Uint8Array;
  read(input: Buffer, random: Random): unknown;
}

const FIXTURES = join(import.meta.dirname, "../fixtures");
const fixture = (path: string) => readFileSync(join(FIXTURES, path));

function modelFiles(ending: string) {
  return readdirSync(join(FIXTURES, "models"), { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(ending) && !/answers|external/.test(name))
    .sort()
    .map((name) => fixture(join("models", name)));
}

const SPECS = [FULL_SPEC, FULL_SPEC, FULL_SPEC, fixture("format-1/fit.fair").toString()];
const SPEC_PIECES = [
  ..."{}()\"':,*#%<>=-.\n\r\t 1é😀\0",
  ...["..", "by ", "overall", "require ", "data ", "audit x {", "1e999", "sweep(", "options {"],
  ...["constructor: ", "__proto__ {", "a", "key: "],
];
const TABLES = [
  fixture("models/people.csv").toString().slice(0, 600),
  'Loans\r\n\r\nname;sum\r\n;(EUR)\r\n"a;\r\n""b";1,5\r\nc;2\r\nTotal;3,5\r\nSource: us\r\n',
  "sep=|\n# note\na|b|\n1|2|\n\n3|4|\n",
];
const JSON_TABLES = [
  '{"results": [{"a": 1, "b": {"c": "x"}}, {"a": 2, "b": null}]}',
  '{"columns": ["a", "b"], "index": ["p", "q"], "data": [[1, 2], [3, 4]]}',
  '{"schema": {"fields": [], "primaryKey": ["index"]}, "data": [{"index": 0, "a": 1}]}',
  '{"a": {"0": 1, "1": 2}, "b": {"0": "x", "1": "y"}}',
  '{"a": [1, 2], "b": [12345678901234567890, 4]}',
];
const JSON_PIECES = [...'{}[]",:\\\n-e.', "null", "NaN", "Infinity", "/*", "//"];
const OWN_MODELS = [
  fixture("format-1/credit.json"),
  '{"evenhand":1,"kind":"network","inputs":["a",{"name":"b","missing":0}],"layers":[{"weights":[[1,2],{"a":1}],"bias":[0,1],"activation":"tanh"},{"weights":[[1,-1]]}]}',
  '{"evenhand":1,"kind":"rules","clauses":[[{"input":"a","op":">=","value":21}],[{"input":"a","op":"==","value":3},{"input":"b","op":"in","value":["x","y"]}]]}',
];
const JSON_MODELS = [...modelFiles(".json"), ...OWN_MODELS, ...OWN_MODELS, ...OWN_MODELS];
const TEXT_MODELS = modelFiles(".txt");
const GRAPHS = modelFiles(".onnx");
const REPORT = JSON.stringify(reportOf(AUDIT, CERTIFICATE));

function mutateJson(random: Random, text: string) {
  return random() < 0.2
    ? mutateText(random, text, JSON_PIECES)
    : JSON.stringify(mutateTree(random, JSON.parse(text)));
}

function meaningOf(spec: string) {
  return JSON.stringify(compile(spec).plan, (key, value) =>
    key === "location" || key === "text" ? undefined : value,
  );
}

/** Any text gives a well-formed plan and diagnostics, and formatting keeps its meaning. */
function readSpec(input: Buffer) {
  const text = input.toString();
  const { plan, diagnostics } = compile(text);
  Plan.parse(plan);
  for (const { message, location, fixes } of diagnostics) {
    assert.doesNotMatch(message, /undefined|NaN|\[object|cannot be read from here/);
    assert(location.endLine > location.line || location.endColumn > location.column);
    for (const fix of fixes) if (!text.includes("\r")) assert.notEqual(applied(text, fix), text);
  }
  const formatted = formatSpec(text);
  if (formatted === text) return;
  assert.equal(formatSpec(formatted), formatted);
  assert.equal(meaningOf(formatted), meaningOf(text));
  assert.equal(formatted.replace(/\s/g, "").length, text.replace(/\s/g, "").length);
}

/** Every row under the header that holds anything is kept, or counted in a note. */
function readDelimited(input: Buffer) {
  const text = input.toString();
  const splitter = new RecordSplitter("t.csv", detectSeparator(text));
  const rows = splitter.push(text);
  splitter.end();
  const header = findHeader(rows.slice(0, HEAD_ROWS));
  if (!header) return;
  let kept = 0;
  const body = new GridBody("t.csv", "line", header, () => kept++);
  for (const row of rows) body.add(row);
  const skipped = body.end().map((note) => Number(/^Skipped (\d+) (?!blank)/.exec(note)?.[1] ?? 0));
  const filled = rows.filter(({ cells }) => cells.some(Boolean)).length;
  assert.equal(
    skipped.reduce((sum, count) => sum + count, kept),
    filled - 1,
  );
}

function readJsonTable(input: Buffer) {
  const reader = new JsonReader("t.json", input.toString());
  while (reader.hasMore()) Array.from(findRows(reader.value(), { file: "t.json" }).rows);
}

/** A model that opens can score a row. ONNX Runtime is not ours, so a graph does so once lifted. */
async function readModel(input: Buffer) {
  const model = await openModel("model", input);
  try {
    const row = model.inputs.map(sampleOf);
    if (model.format !== "ONNX") await (model.decide ?? model.predict)(row);
    evaluateLifted(model.lift(), row);
  } finally {
    await model.close();
  }
}

export const TARGETS: Record<string, Target> = {
  spec: {
    make: (random) =>
      random() < 0.6
        ? mutateText(random, pick(random, SPECS), SPEC_PIECES)
        : Array.from({ length: below(random, 30) }, () => pick(random, SPEC_PIECES)).join(""),
    read: readSpec,
  },
  dialect: {
    make: (random) =>
      mutateText(random, pick(random, TABLES), [...',;|\t"\n\r #=\0', '""', "\n\n", "\nTotal,"]),
    read: readDelimited,
  },
  "json-table": {
    make: (random) => mutateJson(random, pick(random, JSON_TABLES)),
    read: readJsonTable,
  },
  "json-model": {
    make(random) {
      const text = String(pick(random, JSON_MODELS));
      if (random() < 0.15) return mutateBytes(random, Buffer.from(text));
      return mutateJson(random, text.replaceAll(/\bNaN\b/g, "null"));
    },
    read: readModel,
  },
  "text-model": {
    make(random) {
      const bytes = pick(random, TEXT_MODELS);
      if (random() < 0.15) return mutateBytes(random, bytes);
      const [trees, rest] = String(bytes).split(/(?=feature_importances)/);
      return mutateText(random, trees, [..."=\n :[]-", "inf", "nan", "Tree=0\n"]) + rest;
    },
    read: readModel,
  },
  onnx: {
    make(random) {
      const bytes = pick(random, GRAPHS);
      if (random() < 0.2) return mutateBytes(random, bytes);
      const file = fromBinary(ModelProtoSchema, bytes);
      mutateTree(random, file, true);
      return toBinary(ModelProtoSchema, file);
    },
    read: readModel,
  },
  report: {
    make: (random) => mutateJson(random, REPORT),
    read: (input, random) =>
      renderReport(parseReport(input.toString(), "r.json"), pick(random, FORMATS)),
  },
};

export function inputFor(target: string, seed: number) {
  return Buffer.from(TARGETS[target].make(seededRandom(seed)));
}

/** Whether the input was accepted. Throws if the parser did anything but accept or refuse it. */
export async function attempt(target: string, seed: number, input = inputFor(target, seed)) {
  try {
    await TARGETS[target].read(input, seededRandom(~seed));
    return true;
  } catch (error) {
    // A spec's faults are diagnostics, so no text is refused.
    if (error instanceof InputError && target !== "spec") return false;
    throw error;
  }
}
