// What format 1 stored must open in every later version. Change the product to pass, not the files.
// Fitted models of each kind are in test/review/fitting/export.test.ts.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import type { Report, TaskReport } from "../../src/contract/report";
import { findInputs, readReport } from "../../src/review/saved-report";
import { FORMATS, renderReport } from "../../src/view/render";
import { evenhand, reportOf } from "../support/cli";
import { folderWith } from "../support/folder";

const FOLDER = join(import.meta.dirname, "../fixtures/format-1");
const PATH = join(FOLDER, "release.fair-report.json");
const stored: Report = JSON.parse(readFileSync(PATH, "utf8"));
const open = () => readReport(PATH, "release.fair-report.json");

test("the report opens whole, and finds its inputs unchanged", async () => {
  const report = await open();
  expect(report).toMatchObject(stored);
  expect(JSON.parse(await renderReport(report, "json"))).toMatchObject(stored);
  expect(await findInputs(report, PATH, folderWith())).toEqual({
    directory: FOLDER,
    changed: new Map(),
  });
});

test.each(FORMATS)("the report renders as %s", async (format) => {
  const output = await renderReport(await open(), format);
  expect(output).toContain(format === "csv" ? "impact_ratio" : "0.99");
  expect(output).toContain("declared");
  expect(output).not.toMatch(/\[object|>undefined|>NaN/);
});

/** Later versions may add measures, reword findings and improve intervals. */
function valuesOf({ measures, slices }: TaskReport) {
  return Object.fromEntries(
    [{ at: {}, measures }, ...slices].flatMap((slice) =>
      slice.measures
        .filter(({ basis }) => basis !== "proved")
        .map(({ name, by, group, value }) => [JSON.stringify([slice.at, name, by, group]), value]),
    ),
  );
}

test("the spec runs, and its exported JSON and ONNX models give the stored numbers", async () => {
  const { report, status, stderr } = await reportOf(FOLDER, ["run", "release.fair"]);
  expect([status, report.tasks.length], stderr).toEqual([1, stored.tasks.length]);
  expect(report.plan).toMatchObject(stored.plan);
  stored.tasks.forEach((was, at) => {
    const now = report.tasks[at];
    const close = Object.entries(valuesOf(was)).map(([name, value]) => [
      name,
      value && expect.closeTo(value, 6),
    ]);
    expect(valuesOf(now)).toMatchObject(Object.fromEntries(close));
    expect(now.requirements.map(({ verdict }) => verdict)).toEqual(
      was.requirements.map(({ verdict }) => verdict),
    );
  });
});

test("the spec that fitted them still compiles", async () => {
  expect(await evenhand(FOLDER, ["check", "fit.fair"])).toMatchObject({ status: 0 });
});

test("the report serves as a baseline, even as PowerShell saves it", async () => {
  const folder = folderWith({
    "old.fair-report.json": Buffer.from(`\uFEFF${JSON.stringify(stored)}`, "utf16le"),
  });
  const { find, warnings } = await reportOf(FOLDER, [
    ...["audit", "loans.csv", "--protected", "sex", "--label", "repaid", "--no-explain"],
    ...["--model", "fairer.json", "--baseline", join(folder, "old.fair-report.json")],
  ]);
  // Its first task audited the same model.
  expect([find("change(accuracy)").value, warnings]).toEqual([
    0,
    expect.not.stringContaining("unpaired"),
  ]);
});
