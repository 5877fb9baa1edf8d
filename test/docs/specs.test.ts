import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { REFERENCE_PATH, referencePage } from "../../scripts/docs";
import { tableFacts } from "../../src/data/facts";
import { CATALOG } from "../../src/methods/catalog";
import { modelFacts } from "../../src/models/facts";
import type { CompiledSpec } from "../../src/spec";
import { compileSpec, compileWithFacts } from "../../src/spec";
import { BLOCK_KINDS, KEYS } from "../../src/spec/keys";
import { formatSpec } from "../../src/spec/format";

const root = join(import.meta.dirname, "../..");
const read = (path: string) => readFileSync(join(root, path), "utf8");

function filesIn(folder: string, extension: string) {
  if (!existsSync(join(root, folder))) return [];
  const names = readdirSync(join(root, folder), { recursive: true, encoding: "utf8" });
  return names.filter((name) => name.endsWith(extension)).map((name) => join(folder, name));
}

function errorsOf({ diagnostics }: CompiledSpec) {
  return diagnostics
    .filter(({ severity }) => severity === "error")
    .map(({ location, message }) => `line ${location.line}: ${message}`);
}

const pages = [
  "README.md",
  ...["docs", "media/walkthrough", "examples"].flatMap((folder) => filesIn(folder, ".md")),
];
const specs = pages
  .filter((page) => existsSync(join(root, page)))
  .flatMap((page) =>
    [...read(page).matchAll(/^[ \t]*```fair\r?\n([^]*?)^[ \t]*```/gm)].map((match, i) => ({
      page,
      number: i + 1,
      text: match[1],
    })),
  );

test("the docs hold specs", () => {
  expect(specs.length).toBeGreaterThan(1);
});

test.each(specs)("spec $number of $page compiles", ({ page, text }) => {
  expect(errorsOf(compileSpec(text, page, CATALOG))).toEqual([]);
});

test.each(filesIn("examples", ".fair"))("%s compiles against its files", async (path) => {
  const directory = dirname(join(root, path));
  const compiled = await compileWithFacts(read(path), join(root, path), CATALOG, {
    table: (source) => tableFacts(source, directory),
    model: (file) => modelFacts(file, directory),
  });
  expect(errorsOf(compiled)).toEqual([]);
});

test("the reference is current (npx tsx scripts/docs.ts rewrites it)", async () => {
  expect(readFileSync(REFERENCE_PATH, "utf8")).toBe(await referencePage(CATALOG));
});

test("each key's example is read as that key", () => {
  for (const kind of BLOCK_KINDS) {
    for (const { name, example } of KEYS[kind].filter((key) => key.example)) {
      const { diagnostics } = compileSpec(`${kind} x {\n${example}\n}`, "a.fair", CATALOG);
      const own = diagnostics.filter(({ location }) => location.line === 2);
      const unexplained = own.filter(
        ({ message }) => !/There is no (data|model) block|a method of|proved limits/.test(message),
      );
      const auditsOnly = kind !== "audit" && ["control", "baseline"].includes(name);
      expect(
        unexplained.map(({ message }) => message),
        `${kind} ${name}`,
      ).toEqual(auditsOnly ? [expect.stringContaining(`takes no ${name}`)] : []);
    }
  }
});

test("the snippets expand to specs that compile", () => {
  const snippets: Record<string, { prefix: string; body: string[] }> = JSON.parse(
    read("syntaxes/snippets.json"),
  );
  const texts = new Map(
    Object.values(snippets).map(({ prefix, body }) => [
      prefix,
      `${body.join("\n").replace(/\$\{\d+:([^}]*)\}/g, "$1")}\n`,
    ]),
  );
  const take = (prefix: string) => {
    const text = texts.get(prefix);
    texts.delete(prefix);
    return text;
  };
  const [model, scores] = [take("audit-model")!, take("audit-scores")!];
  const whole = `${model}${take("certify-individual")}data people { file: "p.csv"\n${take("bands")}}
    data more { file: "m.csv"\n${take("join-table")}}
    audit more { model: candidate  data: holdout\n${take("four-fifths")}${take("equal-errors")}}`;
  expect([...texts.keys()]).toEqual([]);
  for (const text of [whole, scores])
    expect(errorsOf(compileSpec(text, "a.fair", CATALOG))).toEqual([]);
  expect(formatSpec(model, "\t")).toBe(model);
});

test.each(pages)("%s marks its specs, and its links lead somewhere", (page) => {
  const text = read(page);
  const unmarked = [...text.matchAll(/^```(\w*)\r?\n([^]*?)^```/gm)].filter(
    ([, language, code]) =>
      language !== "fair" && new RegExp(`^(${BLOCK_KINDS.join("|")}) \\S+ \\{`, "m").test(code),
  );
  expect(unmarked.map(([, , code]) => code)).toEqual([]);

  const broken = [...text.matchAll(/\]\((?!\w+:)([^)#\s]*)(?:#([^)\s]*))?\)/g)].filter(
    ([, file, anchor]) => {
      const target = file ? join(dirname(page), file) : page;
      if (!existsSync(join(root, target))) return true;
      return anchor !== undefined && !anchorsOf(read(target)).includes(anchor);
    },
  );
  expect(broken.map(([link]) => link)).toEqual([]);
});

function anchorsOf(markdown: string) {
  return [...markdown.matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
    title
      .trim()
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );
}
