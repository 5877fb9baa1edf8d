// Writes docs/reference.md from the declarations: `npm run docs`.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { format, resolveConfig } from "prettier";
import type { MeasureDeclaration } from "../src/contract/measures";
import { GROUP_MEASURES } from "../src/contract/measures";
import type { Catalog, MethodDeclaration, Need } from "../src/contract/method";
import { DEFAULT_METHOD } from "../src/contract/method";
import { listOf } from "../src/contract/words";
import { CATALOG } from "../src/methods/catalog";
import type { BlockKind } from "../src/spec/keys";
import { BLOCK_KINDS, BLOCKS, isTaskKind, KEYS, TASK_KEYS, VERSION_KEY } from "../src/spec/keys";
import { describeMeasure, MEASURE_FUNCTIONS } from "../src/spec/measures";
import { optionKeys } from "../src/spec/options";
import type { Key, Shape } from "../src/spec/shapes";
import { describeShape } from "../src/spec/shapes";

export const REFERENCE_PATH = join(import.meta.dirname, "../docs/reference.md");

export async function referencePage(catalog: Catalog): Promise<string> {
  const [files, tasks] = [false, true].map((task) =>
    BLOCK_KINDS.filter((kind) => isTaskKind(kind) === task),
  );
  const parts = [
    "# Reference",
    "Every key, measure and method of a `.fair` file. [The language](language.md) explains how they fit together. " +
      "`npm run docs` generates this page from the declarations.",
    "## Keys",
    "A dotted name is a key within a section, and `*` stands for a name of yours.",
    "### Top level",
    keyTable([VERSION_KEY]),
    ...files.flatMap(blockSection),
    "### Every task",
    keyTable(TASK_KEYS),
    ...tasks.flatMap(blockSection),
    "## Measures",
    measureTable(GROUP_MEASURES),
    "`difference` and `ratio` take a measure that is for each group, and give one number for each grouping. `change` takes any measure:",
    table(
      ["Form", "Definition"],
      [...MEASURE_FUNCTIONS].map(([name, text]) => [code(`${name}(m)`), text]),
    ),
    "## Methods",
    ...catalog.flatMap(methodSection),
  ];
  return format(parts.join("\n\n"), {
    ...(await resolveConfig(REFERENCE_PATH)),
    parser: "markdown",
  });
}

function blockSection(kind: BlockKind): string[] {
  const own = KEYS[kind].filter((key) => !TASK_KEYS.includes(key));
  return [
    `### ${code(kind)}`,
    BLOCKS[kind],
    own.length > 0 ? keyTable(own) : "It has the keys of every task.",
  ];
}

const NEEDS: Record<Need, string> = {
  data: "a data block",
  labels: "labels",
  scores: "scores",
  decisions: "decisions",
  model: "a model",
  weights: "weights that Evenhand can read (a linear model, a network or trees)",
};

function methodSection(method: MethodDeclaration): string[] {
  const usual =
    DEFAULT_METHOD[method.kind] === method.name
      ? ` It is the default for ${code(method.kind)}.`
      : "";
  const needs =
    method.needs.length > 0 ? ` It needs ${listOf(method.needs.map((need) => NEEDS[need]))}.` : "";
  const common = method.measures.filter((measure) => GROUP_MEASURES.includes(measure));
  const own = method.measures.filter((measure) => !common.includes(measure));
  const shared =
    common.length === GROUP_MEASURES.length
      ? "all"
      : listOf(
          common.map(({ name }) => code(name)),
          "and",
          Infinity,
        );
  const options = optionKeys(method);
  return [
    `### ${code(`${method.kind} ${method.name}`)}`,
    method.summary + usual + needs,
    ...method.papers.map((paper) => `From ${paper.authors}, _${paper.title}_.`),
    common.length > 0 ? `Of the [measures](#measures) above it gives ${shared}.` : "",
    own.length > 0 ? measureTable(own) : "",
    options.length > 0 ? keyTable(options, "Option") : "It has no options.",
  ];
}

/** Each key, and after it the keys of its sections under dotted names. */
function flatten(keys: readonly Key[], prefix = ""): Key[] {
  const inner = (shape: Shape, path: string): Key[] => {
    if (shape.type === "record") return inner(shape.value, `${path}*.`);
    return shape.type === "section" ? flatten(shape.keys, path) : [];
  };
  return keys.flatMap((key) => [
    { ...key, name: prefix + key.name },
    ...inner(key.shape, `${prefix}${key.name}.`),
  ]);
}

function keyTable(keys: readonly Key[], heading = "Key"): string {
  const rows = flatten(keys).map((key) => [
    code(key.name),
    prose(describeShape(key.shape)),
    key.required
      ? `required${key.unless ? ` without ${code(key.unless)}` : ""}`
      : (key.default ?? ""),
    key.description + (key.example ? ` ${code(key.example)}` : ""),
  ]);
  return table([heading, "Holds", "Default", "Meaning"], rows);
}

function measureTable(measures: readonly MeasureDeclaration[]): string {
  const rows = measures.map((measure) => [
    code(measure.name),
    measure.definition,
    describeMeasure(measure),
  ]);
  return table(["Measure", "Definition", "Applies"], rows);
}

function table(headings: string[], rows: string[][]): string {
  const line = (cells: string[]): string =>
    `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
  return [headings, headings.map(() => "-"), ...rows].map(line).join("\n");
}

function code(text: string): string {
  return `\`${text}\``;
}

function prose(text: string): string {
  return text.replaceAll("*", "\\*");
}

if (process.argv[1] === import.meta.filename)
  writeFileSync(REFERENCE_PATH, await referencePage(CATALOG));
