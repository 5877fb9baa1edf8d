import { createRequire } from "node:module";
import Ajv from "ajv";
import addFormats from "ajv-formats";
import { parseHTML } from "linkedom";
import MarkdownIt from "markdown-it";
import sax from "sax";
import { describe, expect, it } from "vitest";
import { csvField } from "../../src/view/formats/csv";
import { renderReport } from "../../src/view/render";
import {
  AUDIT,
  BROKEN,
  CERTIFICATE,
  HOSTILE,
  reportNaming,
  reportOf,
  requirement,
} from "../fixtures/view/reports";

const report = reportOf(AUDIT, CERTIFICATE, BROKEN);

describe("CSV", () => {
  it("has a row for each measure, unrounded, with its slice", async () => {
    expect((await renderReport(reportOf(AUDIT), "csv")).split("\n")).toEqual([
      "task,slice,measure,by,group,class,value,lower,upper,basis,confidence,compared,reason",
      "release,,impact_ratio,sex,Female,,0.3,0.27,0.33,estimated,0.95,true,",
      "release,,mean_prediction,,,,-0.25,-0.5,,estimated,0.95,,",
      'release,,precision,sex * race,Female * (unknown),,,,,estimated,0.95,false,"Nobody is selected, so it is undefined."',
      "release,region=North,count,,,,40,40,40,exact,,,",
      "",
    ]);
  });

  it.each([
    ["=1+1", "'=1+1"],
    ["+cmd", "'+cmd"],
    ["-1+2", "'-1+2"],
    ["@SUM(A1)", "'@SUM(A1)"],
    [" =1", "' =1"],
    ["a;=1", `"a;'=1"`],
    ['a"b,c', '"a""b,c"'],
    ["O'Neil", "O'Neil"],
    ["-1", "-1"],
    [-1.5e-9, "-1.5e-9"],
  ])("writes %j as %s", (field, written) => {
    expect(csvField(field)).toBe(written);
  });
});

describe("Markdown", () => {
  it("keeps users' text as text, read back by a Markdown parser", async () => {
    const markdown = await renderReport(reportNaming(HOSTILE), "markdown");
    const html = new MarkdownIt({ html: true }).render(markdown);
    const { document } = parseHTML(`<html><body>${html}</body></html>`);
    const texts = (selector: string) =>
      [...document.querySelectorAll(selector)].map((node) => node.textContent);
    expect(texts("img, a, code, em, ol, hr")).toEqual([]);
    for (const place of ["td:first-child", "h3", "li", "strong"]) {
      expect(texts(place)).toEqual(expect.arrayContaining(HOSTILE));
    }
  });

  it("right-aligns numbers and keeps each interval", async () => {
    const markdown = await renderReport(report, "markdown");
    expect(markdown).toContain("| :-- | --: | --: | --: | --: |");
    expect(markdown).toContain("| Female | 5,409 | 7.5% (6.5–8.5%) | **0.30** (0.27–0.33) ! |");
  });
});

describe("JUnit", () => {
  /** Every element, through a strict XML parser. */
  function elementsOf(xml: string) {
    const elements: Record<string, string>[] = [];
    const parser = sax.parser(true);
    parser.onopentag = ({ name, attributes }) => elements.push({ tag: name, ...attributes });
    parser.onerror = (error) => {
      throw error;
    };
    parser.write(xml).close();
    return elements;
  }

  it("has a case for each requirement and for a task that could not run", async () => {
    const elements = elementsOf(await renderReport(report, "junit"));
    const cases = elements.flatMap(({ tag, name }, at) =>
      tag === "testcase" ? [[name, elements[at + 1].tag]] : [],
    );
    expect(cases).toEqual([
      ["require impact_ratio >= 0.8", "failure"],
      ["require difference(false_positive_rate) <= 5%", "skipped"],
      ["require accuracy >= 0.8 overall", "system-out"],
      ["warn impact_ratio >= 0.9", "skipped"],
      ["require unfair_share <= 1%", "system-out"],
      ["audit last_year", "error"],
    ]);
    expect(elements[0]).toMatchObject({ tests: "6", failures: "1", errors: "1", skipped: "2" });
    expect(elements[2]).toMatchObject({ file: "specs/credit.fair", line: "12" });
  });

  it("stays well formed whatever users wrote", async () => {
    const xml = await renderReport(reportNaming([...HOSTILE, "\0\x0b\ud800\uffff"]), "junit");
    const names = elementsOf(xml).map(({ name }) => name);
    expect(names).toEqual(expect.arrayContaining(HOSTILE.map((text) => `require ${text}`)));
    expect(xml.replaceAll("\n", "")).not.toMatch(/[\p{Cc}\p{Cs}\uffff]/u);
  });
});

describe("SARIF", () => {
  const published = createRequire(import.meta.url)(
    "@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json",
  );
  // The schema is draft 4, which differs from Ajv's draft only in these two keywords here.
  const schema = { ...published };
  delete schema.$schema;
  delete schema.id;
  const validate = addFormats(new Ajv({ strict: false, unicodeRegExp: false })).compile(schema);

  async function runOf(...given: Parameters<typeof renderReport>) {
    const log = JSON.parse(await renderReport(...given));
    validate(log);
    expect(validate.errors).toBeNull();
    expect(validate({ ...log, runs: [{ ...log.runs[0], results: [{ level: "bad" }] }] })).toBe(
      false,
    );
    return log.runs[0];
  }

  it("points each result at its requirement's line", async () => {
    const run = await runOf(report, "sarif");
    expect(run.results.map(({ ruleId, level }) => [ruleId, level])).toEqual([
      ["impact_ratio", "error"],
      ["difference(false_positive_rate)", "warning"],
      ["impact_ratio", "warning"],
      ["task-error", "error"],
    ]);
    expect(run.results[0].locations[0].physicalLocation).toEqual({
      artifactLocation: { uri: "specs/credit.fair" },
      region: { startLine: 12, startColumn: 3, endLine: 12, endColumn: 30 },
    });
    expect(run.results[1].locations[0].physicalLocation.artifactLocation.uri).toBe(
      "data/loan%20book.csv",
    );
    expect(run.invocations[0].executionSuccessful).toBe(false);
  });

  it.each([
    ["a#b.fair", "a%23b.fair"],
    ["/srv/a.fair", "file:///srv/a.fair"],
    ["C:\\my specs\\a.fair", "file:///C:/my%20specs/a.fair"],
  ])("locates %s as %s", async (file, uri) => {
    const location = { file, line: 1, column: 1, endLine: 1, endColumn: 2 };
    const run = await runOf(reportOf({ requirements: [requirement({ location })] }), "sarif");
    expect(run.results[0].locations[0].physicalLocation.artifactLocation.uri).toBe(uri);
  });

  it("is valid when empty, and makes no link of users' text", async () => {
    expect((await runOf(reportOf(), "sarif")).results).toEqual([]);
    const run = await runOf(reportNaming(HOSTILE), "sarif");
    expect(run.results[5].message.text).toContain("\\[x\\](javascript");
  });
});
