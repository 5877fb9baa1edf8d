/** What several tours do and look for. */
import assert from "node:assert/strict";
import { eventually } from "./eventually";
import type { Workbench } from "./workbench";

export const button = (editor: Workbench, name: string) =>
  editor.panel.getByRole("button", { name, exact: true });

export async function shows(editor: Workbench, selector: string, ...patterns: RegExp[]) {
  await eventually(async () => {
    const text = await editor.panel.locator(selector).first().innerText({ timeout: 2000 });
    for (const pattern of patterns) assert.match(text.replace(/\s+/g, " "), pattern);
  });
}

export async function answer(editor: Workbench, ticked: string[], outcome: string) {
  await editor.question("Which columns are protected?");
  await eventually(async () => assert.deepEqual(await editor.ticked(), ticked));
  await editor.accept();
  await editor.question("Which outcome do people want");
  await editor.page
    .locator(".quick-input-list .monaco-list-row.focused", { hasText: outcome })
    .waitFor();
  await editor.input.press("Enter");
}

export async function auditExample(editor: Workbench) {
  await editor.auditFromExplorer("mortgage");
  await editor.question("Which table?");
  await editor.row("applications.csv").click();
  await answer(editor, ["race"], "approved = yes");
}

/** The spec in the text editor. */
export function specIn(editor: Workbench) {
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
  return { line, runLens, resultOn, showsOn };
}
