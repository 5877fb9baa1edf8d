/** Clicks through trust, the Audit fairness command, its panel and the report editor. */
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseReport } from "../../src/contract/report";
import { DEFAULT_BUDGET } from "../../src/methods/search/declaration";
import { eventually, PATIENCE_MS } from "./eventually";
import type { Tour } from "./run";
import type { Workbench } from "./workbench";
import { hasReference } from "./workspace";

const SEARCH_MS = 1000 * DEFAULT_BUDGET;

const button = (editor: Workbench, name: string) =>
  editor.panel.getByRole("button", { name, exact: true });

async function shows(editor: Workbench, selector: string, ...patterns: RegExp[]) {
  await eventually(async () => {
    const text = await editor.panel.locator(selector).first().innerText({ timeout: 2000 });
    for (const pattern of patterns) assert.match(text.replace(/\s+/g, " "), pattern);
  });
}

async function answer(editor: Workbench, ticked: string[], outcome: string) {
  await editor.question("Which columns are protected?");
  await eventually(async () => assert.deepEqual(await editor.ticked(), ticked));
  await editor.accept();
  await editor.question("Which outcome do people want");
  await editor.page
    .locator(".quick-input-list .monaco-list-row.focused", { hasText: outcome })
    .waitFor();
  await editor.input.press("Enter");
}

export async function tourAudit({ step, editor, folder, server, cli, picture }: Tour) {
  const { page } = editor;

  await step("untrusted: a report opens and a spec is highlighted, but nothing runs", async () => {
    await editor.openFile("column.fair");
    await eventually(async () => {
      const classes = await page
        .locator(".view-line span span")
        .evaluateAll((spans) => spans.map((span) => span.classList[0]));
      assert.ok(new Set(classes).size > 3);
    });
    await editor.openFile("hires.fair-report.json");
    await shows(editor, ".headline", /0\.80.*40\.0% against 50\.0%/);
    await editor.command("Evenhand: Audit fairness");
    await editor.notification("untrusted workspace");
    assert.deepEqual(server.workers(), []);
    // Only by reading the table can the language server know that it lacks the spec's column.
    const faulted = page.locator('[id="status.problems"]', { hasText: /^\s*[1-9]/ });
    assert.equal(await faulted.count(), 0);
    await page.getByRole("button", { name: "Manage Workspace Trust" }).click();
    await page
      .locator(".workspace-trust-editor")
      .getByRole("button", { name: /^Trust/ })
      .first()
      .click();
    await page.locator(".workspace-trust-editor.trusted").waitFor();
    const modal = page.locator(".monaco-modal-editor-block");
    if (await modal.isVisible())
      await modal
        .getByRole("button", { name: /^Close/ })
        .first()
        .click();
    await faulted.waitFor();
    await editor.closeEditors();
  });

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

  await step("the example is audited from the Explorer with three questions", async () => {
    await editor.auditFromExplorer("mortgage");
    await editor.question("Which table?");
    await editor.row("applications.csv").click();
    await answer(editor, ["race"], "approved = yes");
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

  await step("Compare fixes shows candidates as they arrive, and saves its spec", async () => {
    await button(editor, "Compare fixes").click();
    await editor.tab("Fixes: approval.onnx").waitFor();
    await shows(editor, "[role=note]", /impact_ratio >= 0\.8 by race \(the four-fifths guide\)/);
    await shows(editor, ".headline", /candidates tried so far/);
    await picture("fixes-running");
    await button(editor, "Save as spec").waitFor({ timeout: SEARCH_MS + PATIENCE_MS });
    await shows(editor, ".headline", /that it never saw.*impact ratio by race/);
    await editor.panel.locator(".finding", { hasText: /Chosen from \d+ candidates/ }).waitFor();
    await editor.panel
      .locator("figure", { hasText: "The frontier" })
      .locator("svg")
      .first()
      .waitFor();
    await picture("fixes");
    await editor.panel
      .getByRole("rowheader")
      .getByRole("button", { name: "Black" })
      .first()
      .click();
    await shows(editor, "dialog", /Score before the repair id race/, /of 6[78] rows/);
    await button(editor, "Close").press("Enter");

    await button(editor, "Save as spec").click();
    await editor.saveAs("Save as spec", "approval-fixes.fair", join(folder, "search.fair"));
    await editor.tab("search.fair").waitFor();
    assert.match(
      readFileSync(join(folder, "search.fair"), "utf8"),
      /repair fixes[^]*"search-chosen\.onnx"/,
    );
    cli("check", "search.fair");
    await page.locator(".tab", { hasText: "Audit: approval.onnx" }).click();
    await button(editor, "Compare fixes").waitFor();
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

  if (!hasReference)
    return console.log("- Skipped Adult and COMPAS: the reference material is absent.");

  await step("Adult is audited from the palette, with its ONNX pipeline", async () => {
    await editor.command("Evenhand: Audit fairness");
    await editor.question("Which table?");
    await editor.row("adult-test.csv").click();
    await answer(editor, ["sex", "race"], "income = >50K");
    await shows(editor, ".headline", /0\.30.*7\.5% against 25\.2%/);
    await editor.panel.getByText("1,482 decisions").first().waitFor();
    await button(editor, "Compare another model").click();
    await editor.question("Compare with which model?");
    await editor.row("forest-pipeline.onnx").click();
    await shows(editor, ".guesses", /Compared with[: ]*\S*forest-pipeline\.onnx/);
    await editor.panel
      .getByText(/widens from 15\.3 to 17\.7 points/)
      .first()
      .waitFor();
    await picture("baseline");
    await editor.closeEditors();
  });

  await step(
    "COMPAS is audited from its scores, at the cutoff that the user confirms",
    async () => {
      await editor.auditFromExplorer("compas");
      await answer(editor, ["sex", "race"], "decile_score below 5");
      await shows(
        editor,
        ".guesses",
        /Score[: ]*decile_score/,
        /Label[: ]*two_year_recid/,
        /Positive[: ]*1/,
        /Favourable[: ]*0/,
        /Threshold[: ]*>= 5/,
      );
      // ProPublica's table: 1,522 of 3,696 Black defendants were scored low.
      await shows(editor, ".headline", /African-American.*41\.2%/);
      await editor.closeEditors();
    },
  );
}
