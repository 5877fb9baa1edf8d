/** Clicks through a spec: diagnostics, a quick fix, runs, Test Explorer, staleness and stopping. */
import assert from "node:assert/strict";
import { appendFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { eventually } from "./eventually";
import type { Tour } from "./run";

export async function tourSpec({ step, editor, folder, server, picture }: Tour) {
  const { page } = editor;
  const line = (text: string) =>
    page.locator(".editor-instance .view-line", { hasText: text }).first();
  const runLens = () =>
    page.locator(".codelens-decoration a:visible", { hasText: /^\s*Run$/ }).first();
  const resultOn = async (text: string) =>
    (await editor.inlineResults()).find(({ line }) => line.includes(text))!;
  const showsOn = (text: string, pattern: RegExp) =>
    eventually(async () => {
      const found = await resultOn(text);
      assert.match(found?.result ?? "nothing", pattern);
      return found;
    });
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

  /** Starts a run that cannot end by itself, by first pausing the idle process that will get it. */
  const stuckRun = async () => {
    const [worker] = await eventually(
      () => (assert.equal(server.workers().length, 1), server.workers()),
    );
    process.kill(worker, "SIGSTOP");
    await runLens().click();
    await editor.panel.getByRole("button", { name: "Cancel" }).waitFor();
    return worker;
  };
  const runsAgain = async () => {
    await editor.panel.getByRole("button", { name: "Try again" }).click();
    await editor.panel.getByRole("button", { name: "Save report" }).waitFor();
  };

  await step("Cancel stops an engine that does not answer, and the next run works", async () => {
    const worker = await stuckRun();
    await editor.panel.getByRole("button", { name: "Cancel" }).click();
    await editor.panel.getByText("Cancelled.").waitFor();
    await eventually(() => assert.ok(!server.workers().includes(worker)));
    await runsAgain();
    await stuckRun();
    await editor.command("Evenhand: Cancel");
    await editor.panel.getByText("Cancelled.").waitFor();
    await eventually(() => assert.deepEqual(server.workers(), []));
    await runsAgain();
  });

  await step("a killed engine is explained, and the next run works", async () => {
    process.kill(await stuckRun(), "SIGKILL");
    await editor.panel.getByRole("alert").filter({ hasText: "killed (SIGKILL)" }).waitFor();
    await runsAgain();
    await editor.closeEditors();
  });

  await step("a failed requirement offers a repair, which runs", async () => {
    await editor.command("View: Show Explorer");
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

  await step("the walkthrough copies the example", async () => {
    await editor.command("Welcome: Open Walkthrough...");
    await editor.row("Get started with Evenhand").click();
    await page
      .locator(".getting-started-step")
      .getByRole("button", { name: "Open the example" })
      .last()
      .click();
    await editor.question("Where should the example's folder go?");
    await eventually(async () => assert.ok((await editor.input.inputValue()).startsWith(folder)));
    await page
      .locator(".quick-input-widget")
      .getByRole("button", { name: /^(OK|Copy here)$/ })
      .click();
    await eventually(() =>
      assert.deepEqual(
        readdirSync(join(folder, "evenhand-example")),
        readdirSync(join(folder, "mortgage")),
      ),
    );
  });

  await step("no page broke its content security policy", async () =>
    assert.deepEqual(editor.violations, []),
  );
}
