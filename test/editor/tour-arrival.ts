/** Clicks through a newcomer's first minutes: an untrusted folder, and the walkthrough. */
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { eventually } from "./eventually";
import { shows } from "./gestures";
import type { Tour } from "./run";

/** Leaves the folder trusted. */
export async function tourTrust({ step, editor, server }: Tour) {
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
}

export async function tourWalkthrough({ step, editor, folder }: Tour) {
  const { page } = editor;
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
}
