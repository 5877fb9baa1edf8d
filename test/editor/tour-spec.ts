/** Clicks through a spec: diagnostics, a quick fix, runs, Test Explorer and staleness. */
import assert from "node:assert/strict";
import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { eventually } from "./eventually";
import { specIn } from "./gestures";
import type { Tour } from "./run";

export async function tourSpec({ step, editor, folder }: Tour) {
  const { page } = editor;
  const { line, runLens, resultOn, showsOn } = specIn(editor);
  const testRow = (label: string) =>
    page.locator(".test-explorer .monaco-list-row", { hasText: label }).first();
  const hasIcon = (label: string, icon: string) =>
    testRow(label).locator(`.codicon-testing-${icon}-icon`).waitFor();

  await step("the Run lens runs its task, and shows each result on its line", async () => {
    await editor.openFile("hiring.fair");
    await runLens().click();
    await showsOn(">= 20%", /^✓ Pass: 45\.0% \(40\.\d–\d\d\.\d%\)/);
    await showsOn(">= 70%", /^✗ Fail: 45\.0%/);
    assert.equal(await resultOn("impact_ratio"), undefined);
    await editor.panel.locator(".requirement", { hasText: "selection_rate >= 70%" }).waitFor();
  });

  await step("Test Explorer runs the file; inconclusive is unlike pass and fail", async () => {
    await editor.command("Testing: Focus on Test Explorer View");
    await testRow("hiring.fair").hover();
    await testRow("hiring.fair")
      .getByRole("button", { name: /^Run Test/ })
      .click();
    const open = await showsOn("impact_ratio >=", /^\? Inconclusive: 0\.80 \(.*\).*\. \w+/);
    const colours = [open, await resultOn(">= 20%"), await resultOn(">= 70%")].map(
      ({ colour }) => colour,
    );
    assert.equal(new Set(colours).size, 3);
    await showsOn("audit typo", /Could not run.*impact_ratio/);
    await editor.expandTests();
    await hasIcon("require selection_rate >= 20%", "passed");
    await hasIcon("require selection_rate >= 70%", "failed");
    await hasIcon("require impact_ratio >= 0.8", "skipped");
    await hasIcon("Inconclusive: 1 requirement", "error");
  });

  await step(
    "a misspelt measure has a quick fix; results follow the edit and go stale",
    async () => {
      await line("impact_ration").getByText("impact_ration").first().click();
      await page.locator(".editor-instance .squiggly-error").first().waitFor();
      await eventually(async () => {
        await page.keyboard.press("Escape");
        await page.keyboard.press("ControlOrMeta+.");
        await page
          .locator(".action-widget .monaco-list-row.focused", { hasText: "impact_ratio" })
          .waitFor({ timeout: 5000 });
      });
      await page.keyboard.press("Enter");
      await line("impact_ratio >= 0.5").waitFor();
      await page.locator(".editor-instance .squiggly-error").first().waitFor({ state: "detached" });
      await page.keyboard.press("ControlOrMeta+Home");
      await page.keyboard.press("Enter");
      await showsOn(">= 70%", /^Stale, the spec has changed\. Was: Fail/);
      await page.keyboard.press("ControlOrMeta+s");
      await editor.command("Evenhand: Run spec");
      await showsOn("impact_ratio >= 0.5", /^✓ Pass/);
    },
  );

  await step("results go stale when the table changes", async () => {
    appendFileSync(join(folder, "hires.csv"), "F,1\nM,1\n".repeat(50));
    await showsOn(">= 20%", /^Stale, hires\.csv has changed/);
    await runLens().click();
    await showsOn(">= 20%", /^✓ Pass: 56\.0%/);
  });
}
