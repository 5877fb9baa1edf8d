/** Clicks through the Audit fairness command, its panel, what-if and the report editor. */
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseReport } from "../../src/contract/report";
import { eventually } from "./eventually";
import { auditExample, button, shows } from "./gestures";
import type { Tour } from "./run";

export async function tourAudit({ step, editor, folder, cli, picture }: Tour) {
  const { page } = editor;

  await step("the example is audited from the Explorer with three questions", async () => {
    await auditExample(editor);
    await shows(
      editor,
      ".guesses",
      /Model[: ]*approval\.onnx \(guessed\)/,
      /Label[: ]*approved \(guessed\)/,
      /Threshold[: ]*0\.\d+ \(guessed\)/,
    );
    await editor.panel.locator("figure svg").first().waitFor();
  });

  await step(
    "a guess is changed by keyboard; a bad value is explained, and a good one runs",
    async () => {
      await button(editor, "Change settings").press("Enter");
      const threshold = editor.panel.getByLabel("Threshold", { exact: true });
      await threshold.fill("high");
      await threshold.press("Enter");
      await shows(editor, "[role=alert]", /"high" as threshold/);
      await threshold.fill("0.71");
      await threshold.press("Enter");
      await button(editor, "Save report").waitFor();
      await shows(
        editor,
        ".guesses",
        /Threshold[: ]*0\.71(?! \(guessed)/,
        /Label[: ]*approved \(guessed\)/,
      );
    },
  );

  await step(
    "the first screen explains the gap; a group opens its rows; the cutoff slides",
    async () => {
      await editor.panel.locator(".finding", { hasText: "Drivers of the gap" }).first().waitFor();
      await editor.panel
        .getByRole("rowheader")
        .getByRole("button", { name: "Black" })
        .first()
        .press("Enter");
      await shows(editor, "dialog", /Score Decision id race/, /1 to 50 of 226 rows/);
      assert.doesNotMatch(await editor.panel.locator("dialog tbody").innerText(), /White/);
      await picture("rows");
      await button(editor, "Next").press("Enter");
      await shows(editor, "dialog", /51 to 100 of 226/);
      await button(editor, "Close").press("Enter");
      await shows(editor, ".slider", /0\.71/);
      await editor.panel.getByRole("slider").first().press("ArrowLeft");
      await shows(editor, ".slider", /Back to the one in use/);
      await picture("slider");
    },
  );

  await step("what-if scores an edited row as `evenhand score` does, by keyboard", async () => {
    const [header, first] = readFileSync(join(folder, "mortgage/applications.csv"), "utf8").split(
      /\r?\n/,
    );
    const denied = first.split(",").with(header.split(",").indexOf("insurance_denied"), "yes");
    writeFileSync(join(folder, "edited.csv"), `${header}\n${first}\n${denied}\n`);
    const scored = cli("score", "mortgage/approval.onnx", "edited.csv", "--positive", "yes");
    const [was, now] = scored
      .split("\n")
      .slice(1)
      .map((line) => parseFloat(line).toFixed(3));

    await button(editor, "White").first().press("Enter");
    await button(editor, "What if: Row 1").press("Enter");
    const field = (name: string) => editor.panel.getByLabel(name, { exact: true });
    await field("insurance_denied").press("ArrowDown");
    const changed = new RegExp(`from positive to negative. The score goes from ${was} to ${now}`);
    await shows(editor, ".what-if .result", changed);
    await shows(editor, ".what-if .outcome", /^Decision positive negative( positive){3}$/);
    await picture("what-if");
    await field("loan_to_value").fill("0,8");
    await shows(editor, ".what-if .result", /No score until loan_to_value is corrected/);
    await button(editor, "Undo edits").press("Enter");
    await shows(editor, ".what-if .result", new RegExp(`positive. The score is ${was}`));
    await page.keyboard.press("Escape");
    await editor.panel.locator('[aria-label="What if: Row 1"]:focus').waitFor();
    await editor.panel.locator(".what-if").waitFor({ state: "detached" });
    await button(editor, "Close").press("Enter");
  });

  await step(
    "the report is saved and exported, and its CI check gives the same numbers",
    async () => {
      const saved = async (title: string, ending: string, name: string) => {
        await editor.saveAs(title, ending, join(folder, name));
        return eventually(() => readFileSync(join(folder, name), "utf8"));
      };
      await button(editor, "Save report").click();
      const report = parseReport(
        await saved("Save report", ".fair-report.json", "m.fair-report.json"),
        "m",
      );
      assert.equal(report.base, "mortgage");
      const headline = await editor.panel.locator(".headline strong").first().innerText();
      const [ratio] = /\d\.\d\d/.exec(headline)!;

      await button(editor, "Compare another model").focus();
      await page.keyboard.press("Tab");
      await page.keyboard.press("Enter");
      assert.match(
        await saved("Export HTML", ".html", "m.html"),
        new RegExp(`^<!doctype html>[^]*${ratio}`, "i"),
      );
      await button(editor, "Export Markdown").click();
      assert.ok((await saved("Export Markdown", ".md", "m.md")).includes(ratio));
      await button(editor, "Export CSV").click();
      assert.ok((await saved("Export CSV", ".csv", "m.csv")).includes("impact_ratio"));

      await button(editor, "Save as CI check").click();
      assert.match(
        await saved("Save as CI check", ".fair", "m.fair"),
        /"mortgage\/[^]*require impact_ratio >= 0\.8/,
      );
      await editor.tab("m.fair").waitFor();
      const rerun = parseReport(cli("run", "m.fair", "--format", "json"), "the rerun");
      const values = (of: typeof report) =>
        of.tasks[0].measures.map(({ name, group, value }) => [name, group, value?.toFixed(9)]);
      assert.deepEqual(values(rerun), values(report));
      await editor.closeEditors();
    },
  );

  // Not first: until the editor has listed its extensions, it opens a report as plain JSON.
  await step("the report editor follows its file, and explains a bad one", async () => {
    await editor.openFile("hires.fair-report.json");
    await shows(editor, ".headline", /0\.80/);
    const explained = editor.panel
      .getByRole("alert")
      .filter({ hasText: "hires.fair-report.json is not valid JSON" });
    await eventually(async () => {
      // Written again until it is seen, because the editor's watcher may not have started yet.
      writeFileSync(join(folder, "hires.fair-report.json"), '{"format": 1,');
      await explained.waitFor({ timeout: 5000 });
    });
    await editor.closeEditors();
  });
}
