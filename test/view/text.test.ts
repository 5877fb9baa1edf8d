import { describe, expect, it } from "vitest";
import { parseReport } from "../../src/contract/report";
import { FORMATS, renderReport } from "../../src/view/render";
import { summaryOf } from "../../src/view/verdicts";
import {
  AUDIT,
  BROKEN,
  CERTIFICATE,
  groupTable,
  reportNaming,
  reportOf,
  requirement,
} from "../fixtures/view/reports";

const report = reportOf(AUDIT);

describe("text", () => {
  it("shortens 1,000 groups to the first concerns and a count, where Markdown keeps all", async () => {
    const names = Array.from({ length: 1000 }, (_, index) => `Group ${index}`);
    const many = reportOf({ views: [groupTable(names)] });
    const listed = (text: string) => text.match(/Group \d+/g)!;
    const concerns = names.filter((name) => name.endsWith("9"));
    const text = await renderReport(many, "text");
    expect(listed(text)).toEqual(concerns.slice(0, 25));
    expect(text).toContain("Not shown: 975 more rows, 75 with a concern.");
    const others = names.filter((name) => !concerns.includes(name));
    expect(listed(await renderReport(many, "markdown"))).toEqual([...concerns, ...others]);
  });

  it("gives findings, the opening table, requirements, warnings, sections, then the verdict", async () => {
    const text = await renderReport(report, "text");
    const marks = [
      "Women are approved",
      "Approval by sex",
      "Requirements",
      "Warnings",
      "── By race",
      "Ran with",
      "sha256",
      "Fail: 1 requirement failed",
    ];
    const places = marks.map((mark) => text.indexOf(mark));
    expect(places).not.toContain(-1);
    expect(places).toEqual(places.toSorted((a, b) => a - b));
    expect(text).toContain("0.30 (95% interval 0.27–0.33), sex: Female");
    expect(text).toContain("Drawn in the HTML report: Selection by cutoff.");
  });

  it("aligns numbers, and marks what is undefined, unbounded or not compared", async () => {
    expect(await renderReport(report, "text", { width: 120 })).toContain(
      [
        "Male                      10,860  25.2% (24.2–26.2%)  reference               61.0% (60.0–62.0%)",
        "Female                     5,409   7.5% (6.5–8.5%)    0.30 (0.27–0.33) !      52.0% (51.0–53.0%)",
        "(unknown) (not compared)      12  25.0% (5.0–45.0%)   0.99 (at least 0.20) ?  undefined [1]",
        "! a concern · ? not settled",
        "[1] Nobody in this group has a positive label.",
      ].join("\n"),
    );
  });

  it("fits a narrow terminal without losing a column", async () => {
    const text = await renderReport(report, "text", { width: 80 });
    expect(text.split("\n").filter((line) => line.length > 80)).toEqual([]);
    expect(text).toContain("52.0% (51.0–53.0%)");
  });

  it("aligns names in wide scripts", async () => {
    const text = await renderReport(
      reportOf({ views: [groupTable(["女性女", "abcdef"])] }),
      "text",
    );
    expect(text).toMatch(/^女性女 {2}10\.0%.*\nabcdef {2}11\.0%/m);
  });

  it("adds colour only when asked, and nothing else with it", async () => {
    const plain = await renderReport(report, "text");
    const coloured = await renderReport(report, "text", { colour: true });
    const stripped = coloured.replaceAll("\x1b", "ESC").replace(/ESC\[\d+m/g, "");
    expect(plain).not.toContain("\x1b");
    expect(coloured).toContain("\x1b[31mFAIL");
    expect(stripped.replace(/ +$/gm, "")).toBe(plain);
  });

  it("lets no user's text drive a terminal or a CI runner", async () => {
    const texts = ["\x1b[2Ja\rb\nc\x9b\u202e", "::error::x", "##vso[task.complete]", "##[error]x"];
    const text = await renderReport(reportNaming(texts), "text");
    expect(text.replaceAll("\n", "")).not.toMatch(/[\p{Cc}\u202e]/u);
    expect(text).toContain(String.raw`\u001b[2Ja\rb\nc\u009b\u202e`);
    expect(text).not.toMatch(/^\s*::|##\w*\[/m);
  });
});

describe("every format", () => {
  it("keeps the whole report in JSON, and individuals only when asked", async () => {
    const whole = await renderReport(report, "json", { individual: true });
    expect(parseReport(whole, "r.json")).toEqual(report);
    expect(whole).toContain("Applicant 4711");
    expect(await renderReport(report, "json")).not.toContain("Applicant 4711");
  });

  it.each(["text", "markdown", "html"] as const)(
    "%s leaves out individuals unless asked, and says so",
    async (format) => {
      const usual = await renderReport(report, format);
      const asked = await renderReport(report, format, { individual: true });
      expect(usual).not.toContain("Applicant 4711");
      expect(usual).toContain("Left out: 1 view");
      expect(asked).toContain("Applicant 4711");
      expect(asked).not.toContain("Left out");
    },
  );

  it.each(["text", "markdown", "html", "junit"] as const)(
    "%s says proved only of a proof, and never rounds onto a limit",
    async (format) => {
      const audit = await renderReport(report, format);
      expect(audit).not.toMatch(/\bproved|compliant/i);
      expect(audit).toContain("5.004 points");
      expect(await renderReport(reportOf(CERTIFICATE), format)).toContain("proved limits 0.2–0.7%");
    },
  );

  it.each(FORMATS)("%s shows a task's error", async (format) => {
    expect(await renderReport(reportOf(CERTIFICATE, BROKEN), format)).toContain(
      "old.csv has no column",
    );
  });
});

describe("the overall verdict", () => {
  const labelOf = (...tasks: Parameters<typeof reportOf>) =>
    summaryOf(reportOf(...tasks).tasks).label;

  it("is not a pass when a task could not run", () => {
    expect(labelOf(CERTIFICATE)).toBe("Pass");
    expect(labelOf(CERTIFICATE, BROKEN)).toBe("Incomplete");
    expect(labelOf(AUDIT, BROKEN)).toBe("Fail");
  });

  it("is not changed by warn", () => {
    const warned = { requirements: [requirement({ level: "warn" })] };
    expect(labelOf(warned)).toBe("No verdict");
    expect(labelOf(warned, CERTIFICATE)).toBe("Pass");
  });
});
