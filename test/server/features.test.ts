import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import { pathToFileURL } from "node:url";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import type { CompletionItem, DocumentSymbol } from "vscode-languageserver";
import {
  createConnection,
  createMessageConnection,
  StreamMessageReader,
  StreamMessageWriter,
} from "vscode-languageserver/node.js";
import { InputError } from "../../src/contract/errors";
import type { FactSource } from "../../src/server/facts";
import { serve } from "../../src/server/serve";
import { catalog, facts, FULL_SPEC } from "../spec/support";
import { folderWith } from "../support/folder";
import { Editor, eventually } from "./client";

async function found<Facts>(known: Facts | string | undefined) {
  if (typeof known === "string") throw new InputError(known);
  return known!;
}

async function start(overrides: Partial<FactSource> = {}, options?: object) {
  const engine = {
    tableFacts: vi.fn<FactSource["tableFacts"]>((source) => found(facts.table(source))),
    modelFacts: vi.fn<FactSource["modelFacts"]>((file) => found(facts.model(file))),
    dispose: async () => {},
    ...overrides,
  };
  const [up, down] = [new PassThrough(), new PassThrough()];
  serve(
    createConnection(new StreamMessageReader(up), new StreamMessageWriter(down)),
    catalog,
    engine,
  );
  const connection = createMessageConnection(
    new StreamMessageReader(down),
    new StreamMessageWriter(up),
  );
  const folder = folderWith({ "t.csv": "", "people.csv": "", "m.onnx": "", "more/u.csv": "" });
  onTestFinished(() => connection.sendRequest("shutdown"));
  return { editor: await new Editor(connection, folder).start(options), engine };
}

/** An editor whose server has read the tables and the model. */
async function ready() {
  const { editor } = await start();
  await editor.type(
    `data a { file: "t.csv"  key: no }\ndata b { file: "people.csv"  key: no }\nmodel m { file: "m.onnx"  threshold: 2 }`,
  );
  await eventually(() => expect(editor.diagnostics).toHaveLength(3));
  return editor;
}

const BLOCKS = `data d { file: "t.csv"  label: y  protected: race }\nmodel m { file: "m.onnx" }\n`;
const audit = (items: string) => `${BLOCKS}audit a {\n  data: d\n  model: m\n  ${items}\n}`;
const data = (items: string) =>
  `data people { file: "people.csv" }\ndata d {\n  file: "t.csv"\n  ${items}\n}`;

describe("facts", () => {
  test("a table that is still being read blocks nothing", async () => {
    const tableFacts = vi.fn(() => new Promise<never>(() => {}));
    const { editor } = await start({ tableFacts });
    await editor.type(audit("by: rase"));
    await eventually(() => expect(tableFacts).toHaveBeenCalled());
    await editor.type(audit("by: rase  min_grup: 5"));
    expect(editor.underlined()).toEqual(["min_grup"]);
  });

  test("a file is read once, and again only when it changes", async () => {
    const { editor, engine } = await start();
    await editor.type(audit("by: rase"));
    await eventually(() => expect(editor.underlined()).toEqual(["rase"]));
    await editor.type(audit("by: sax"));
    expect(editor.underlined()).toEqual(["sax"]);
    writeFileSync(join(editor.folder, "m.onnx"), "retrained");
    await editor.changed("m.onnx");
    await eventually(() => expect(engine.modelFacts).toHaveBeenCalledTimes(2));
    expect(engine.tableFacts).toHaveBeenCalledTimes(1);
  });

  test("an untrusted workspace's files are neither read nor listed", async () => {
    const { editor, engine } = await start({}, { trusted: false });
    await editor.type(`${audit("by: rase  min_grup: 5")}\ndata e { file: "|" }`);
    await editor.changed("t.csv");
    await new Promise((resolve) => setTimeout(resolve, 400));
    expect(await editor.ask("completion")).toEqual([]);
    expect(editor.underlined()).toEqual(["min_grup", '""']);
    expect(engine.tableFacts).not.toHaveBeenCalled();
    expect(engine.modelFacts).not.toHaveBeenCalled();
  });
});

test("quick fixes put mistakes right", async () => {
  const editor = await ready();
  let text = audit(
    "method: grups  by: rase  min_grup: 5  require impact_ration >= 0.8  require selection_rate >= 80",
  );
  for (await editor.type(text); editor.diagnostics.length > 0; await editor.type(text)) {
    const [action] = await editor.ask("codeAction", {
      range: editor.diagnostics[0].range,
      context: { diagnostics: [] },
    });
    text = editor.edited(action.edit.changes[editor.uri]);
  }
  expect(text).toBe(
    audit(
      "method: groups  by: race  min_group: 5  require impact_ratio >= 0.8  require selection_rate >= 80%",
    ),
  );
});

test("completion", async () => {
  const editor = await ready();
  /** The text, a label to accept, what that leaves in the text, and a label that is not offered. */
  const cases = [
    ["|", "audit", "audit "],
    [`${BLOCKS}cer|\n${BLOCKS}`, "certify", "\ncertify \n"],
    [audit("|"), "min_group", "  min_group: \n", "data"],
    [audit("req|"), "require", "  require \n", "domain"],
    [audit("mi|n: 5"), "min_group", "  min_group: 5"],
    [audit("by:\n  |"), "require", "by:\n  require "],
    [audit("method: |"), "probe", "method: probe", "individual"],
    [audit("method: probe  options { | }"), "depth", "{ depth:  }", "require"],
    [audit("method: probe  options { mode: | }"), "thorough", "mode: thorough"],
    [audit("method: probe  options { features: age, | }"), "debt", "age, debt"],
    [audit("evidence: p|"), "point", "evidence: point\n"],
    [audit("by: sex * r|"), "race", "sex * race\n"],
    [audit("require |"), "impact_ratio", "require impact_ratio", "unfair_share"],
    [audit("require difference(|) <= 1%"), "auc", "difference(auc)", "impact_ratio"],
    [audit("require auc |"), ">=", "auc >= "],
    [audit("require auc >= 0.8 |"), "overall", "0.8 overall", "seed"],
    [audit("require auc >= 0.8 by |"), "sex", "by sex"],
    [`${BLOCKS}audit a { model: |`, "m", "model: m", "d"],
    [`${BLOCKS}certify c { model: m  domain { | } }`, "hours_per_week", "{ hours_per_week:  }"],
    [data("label: |\n  protected: sex"), "hours-per-week", "label: hours-per-week\n"],
    [data("label: outcome  positive: |"), "hired", "positive: hired"],
    [data("where { | }"), "race", "{ race:  }"],
    [data("where { race: White, | }"), "Pacific Islander", 'White, "Pacific Islander" }', "Male"],
    [data('where { race: "Pa|" }'), "Pacific Islander", 'race: "Pacific Islander" }'],
    [
      data("groups { race { merge { Other: Asian }  reference: | } }"),
      "Other",
      "reference: Other",
      "Asian",
    ],
    [data("groups { age { cuts: 40  reference: | } }"), "< 40", 'reference: "< 40"'],
    [data("join { data: people  on { id: | } }"), "person", "id: person", "sex"],
    ["data d { file: | }", "t.csv", 'file: "t.csv" }', "m.onnx"],
    ['data d { file: "more/|" }', "more/u.csv", 'file: "more/u.csv" }'],
    ['model m {\n  file: "m|\n}', "m.onnx", 'file: "m.onnx"\n', "t.csv"],
  ];
  for (const [text, label, result, absent] of cases) {
    const items: CompletionItem[] = await (await editor.type(text)).ask("completion");
    const labels = items.map((item) => item.label);
    expect(labels, text).toContain(label);
    expect(labels, text).not.toContain(absent);
    expect(editor.edited([items[labels.indexOf(label)].textEdit as never])).toContain(result);
  }
  expect(await (await editor.type(audit("# by: |"))).ask("completion")).toEqual([]);
});

test("hover", async () => {
  const editor = await ready();
  const cases = [
    [audit("require imp|act_ratio >= 0.8"), "rate of favourable decisions"],
    [audit("require ratio(acc|uracy) >= 0.8"), "lowest group's accuracy"],
    [audit("by: s|ex"), "| Female | 10 | 50.0% |"],
    [data("groups { a|ge { cuts: 25, 40 } }"), "| 25 to \\< 40 | 150 | 25.0% |"],
    [
      data("protected: ra|ce  groups { race { merge { Other: Asian, Black } } }"),
      "| Other | 20 | 50.0% |",
    ],
    [data("where { sex: Ma|le }"), "10 rows"],
    [
      `${BLOCKS}audit a { model: |m }`,
      "3 inputs: age (real), hours\\_per\\_week (real) and sex (real)",
    ],
    [`${BLOCKS}audit a { data: |d }`, "100 rows, 12 columns"],
    [audit("min_gr|oup: 5"), "Smaller groups are listed"],
    [audit("method: probe  options { de|pth: 2 }"), "How deep to look."],
    [audit("method: gro|ups"), "differ between groups?"],
  ];
  for (const [text, expected] of cases) {
    expect((await (await editor.type(text)).ask("hover")).contents.value).toContain(expected);
  }
});

test("definition, references and rename", async () => {
  const editor = await ready();
  const text = `data d { file: "t.csv"  protected: sex }\nmodel d { file: "m.onnx" }\naudit a { model: d  data: d  by: Sex }`;
  await editor.type(text.replace("data: d", "data: |d"));
  expect((await editor.ask("definition")).range.start).toEqual({ line: 0, character: 5 });
  expect(await editor.ask("references", { context: { includeDeclaration: false } })).toHaveLength(
    1,
  );
  expect((await editor.ask("prepareRename")).placeholder).toBe("d");
  const { changes } = await editor.ask("rename", { newName: "held out" });
  expect(editor.edited(changes[editor.uri])).toBe(text.replace(/(data:?) d/g, '$1 "held out"'));

  await editor.type(text.replace("t.csv", "t.|csv"));
  expect((await editor.ask("definition")).uri).toBe(
    pathToFileURL(join(editor.folder, "t.csv")).href,
  );
  await editor.type(text.replace("Sex", "S|ex"));
  const uses = await editor.ask("references", { context: { includeDeclaration: true } });
  expect(uses.map((use: never) => editor.textOf(use))).toEqual(["sex", "Sex"]);
  expect(await editor.ask("prepareRename")).toBeNull();

  await editor.type(data("").replace("data d", "data |d"));
  await expect(editor.ask("rename", { newName: "people" })).rejects.toThrow("already called");
});

test("outline, folding and formatting", async () => {
  const { editor } = await start();
  await editor.type("# one\n# two\naudit a {\nrequire   auc>=0.8\noptions {\n\n}\n}");
  const [symbol]: DocumentSymbol[] = await editor.ask("documentSymbol");
  expect(symbol).toMatchObject({
    name: "a",
    detail: "audit",
    children: [{ name: "require auc>=0.8" }, { name: "options" }],
  });
  expect(await editor.ask("foldingRange")).toMatchObject([
    { startLine: 2, endLine: 6 },
    { startLine: 4, endLine: 5 },
    { startLine: 0, endLine: 1 },
  ]);
  const edits = await editor.ask("formatting", { options: { tabSize: 2, insertSpaces: true } });
  expect(editor.edited(edits)).toBe(
    "# one\n# two\naudit a {\n  require auc >= 0.8\n  options {\n  }\n}\n",
  );
});

test("every request is answered while a spec is being typed", async () => {
  const editor = await ready();
  for (let length = 0; length < FULL_SPEC.length; length += 29) {
    await editor.type(`${FULL_SPEC.slice(0, length)}|`);
    const features = ["completion", "hover", "definition", "prepareRename", "documentSymbol"];
    await expect(Promise.all(features.map((feature) => editor.ask(feature)))).resolves.toHaveLength(
      5,
    );
  }
});
