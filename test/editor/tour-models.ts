/** Clicks through the longer work on models: a certificate, fixes, a repair, Adult and COMPAS. */
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { DEFAULT_BUDGET } from "../../src/methods/search/declaration";
import { eventually, PATIENCE_MS } from "./eventually";
import { answer, auditExample, button, shows, specIn } from "./gestures";
import type { Tour } from "./run";
import { hasReference } from "./workspace";

const SEARCH_MS = 1000 * DEFAULT_BUDGET;

export async function tourModels({ step, editor, folder, cli, picture }: Tour) {
  const { page } = editor;
  const { line, runLens, showsOn } = specIn(editor);

  await step("a counterexample of a certificate with no data opens in what-if", async () => {
    await editor.openFile("proof.fair");
    await runLens().click();
    await button(editor, "What if: Pair 1").click();
    await shows(editor, ".what-if", /The decision is negative/, /This task has no data/);
    await editor.panel.getByLabel("sex", { exact: true }).selectOption("M");
    await shows(editor, ".what-if .result", /changes from negative to positive/);
    await editor.closeEditors();
  });

  await step("Compare fixes shows candidates as they arrive, and saves its spec", async () => {
    await auditExample(editor);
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
    await shows(
      editor,
      "dialog",
      /Score before the repair id race/,
      /of 6[78] rows/,
      /What-if needs a model file/,
    );
    await button(editor, "Close").press("Enter");

    await button(editor, "Save as spec").click();
    await editor.saveAs("Save as spec", "approval-fixes.fair", join(folder, "search.fair"));
    await editor.tab("search.fair").waitFor();
    assert.match(
      readFileSync(join(folder, "search.fair"), "utf8"),
      /repair fixes[^]*"search-chosen\.onnx"/,
    );
    cli("check", "search.fair");
    await editor.closeEditors();
  });

  await step("a failed requirement offers a repair, which runs", async () => {
    await editor.file("mortgage").click();
    await editor.openFile("mortgage.fair");
    await runLens().click();
    await showsOn("impact_ratio >= 0.8", /^✗ Fail/);
    await line("impact_ratio >= 0.8").getByText("impact_ratio").first().click();
    await eventually(async () => {
      await page.keyboard.press("Escape");
      await page.keyboard.press("ControlOrMeta+.");
      await page
        .locator(".action-widget .monaco-list-row.focused", { hasText: "least discriminatory" })
        .waitFor({ timeout: 5000 });
    });
    await page.keyboard.press("ArrowDown");
    await page
      .locator(".action-widget .monaco-list-row.focused", { hasText: "a cutoff for each group" })
      .waitFor();
    await page.keyboard.press("Enter");
    await line("repair release_thresholds").waitFor();
    await page.keyboard.press("ControlOrMeta+s");
    await editor.command("Evenhand: Run spec");
    await showsOn("repair release_thresholds", /Pass|Inconclusive/);
    await editor.panel
      .getByText(/reads each person's race when it decides/)
      .first()
      .waitFor();
    await picture("repair");
    await editor.closeEditors();
  });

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
