/** Draws the README's pictures in a real editor, after a build: tsx scripts/screenshots.ts [--dist DIR] */
import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, readdirSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startCodeServer } from "../test/editor/code-server";
import { findChromium, findCodeServer } from "../test/editor/editors";
import { button } from "../test/editor/gestures";
import { launchBrowser, Workbench } from "../test/editor/workbench";

const root = join(import.meta.dirname, "..");
const [install, chromium] = [findCodeServer(), findChromium()];
if (!install || !chromium) {
  console.error("The pictures need code-server and Chromium. See docs/editor.md.");
  process.exit(2);
}

const scratch = realpathSync(mkdtempSync(join(tmpdir(), "evenhand-")));
const [vsix, folder] = [join(scratch, "evenhand.vsix"), join(scratch, "mortgage")];
execFileSync(process.execPath, [
  join(root, "scripts/package.mjs"),
  "--output",
  vsix,
  ...process.argv.slice(2),
]);
cpSync(join(root, "examples/mortgage"), folder, { recursive: true });

const server = await startCodeServer(install, vsix, join(scratch, "home"), [
  "--disable-workspace-trust",
]);
server.configure({
  "breadcrumbs.enabled": false,
  "editor.fontSize": 13,
  "editor.stickyScroll.enabled": false,
});
const browser = await launchBrowser(chromium);
try {
  const viewport = { width: 1360, height: 900 };
  const editor = new Workbench(await browser.newPage({ viewport, deviceScaleFactor: 1.25 }));
  await editor.open(server.origin, folder);
  await showAudit(editor);
  await capture(editor, "audit");
  await showWhatIf(editor);
  await capture(editor, "what-if");
  await showFixes(editor);
  await capture(editor, "fixes");
  await editor.closeEditors();
  await showSpec(editor);
  await capture(editor, "spec");
} finally {
  await browser.close();
  server.stop();
  rmSync(scratch, { recursive: true, force: true, maxRetries: 10 });
}

async function showAudit(editor: Workbench): Promise<void> {
  await editor.auditFromExplorer("applications.csv");
  await editor.question("Which columns are protected?");
  await editor.accept();
  await editor.question("Which outcome do people want?");
  await editor.input.press("Enter");
  await editor.panel.getByRole("button", { name: "Save report" }).waitFor();
}

async function showWhatIf(editor: Workbench): Promise<void> {
  await button(editor, "Black").first().click();
  await button(editor, "What if: Row 92").click();
  await editor.panel.getByLabel("consumer_credit_history", { exact: true }).fill("2");
  await editor.panel.getByText("The score goes from").waitFor();
  await editor.page.setViewportSize({ width: 1360, height: 640 });
}

async function showFixes(editor: Workbench): Promise<void> {
  await editor.page.setViewportSize({ width: 1360, height: 900 });
  await button(editor, "Close").last().click();
  await editor.panel.locator(".what-if").waitFor({ state: "detached" });
  await button(editor, "Close").click();
  await button(editor, "Compare fixes").click();
  await button(editor, "Save as spec").waitFor({ timeout: 180_000 });
}

async function showSpec(editor: Workbench): Promise<void> {
  await editor.openFile(readdirSync(folder).filter((name) => name.endsWith(".fair"))[0]);
  await editor.command("Evenhand: Run spec");
  await editor.panel.getByRole("button", { name: "Save report" }).waitFor();
  // The results on each line need the editor's whole width.
  await editor.page.locator(".tab", { hasText: "Report:" }).click({ button: "middle" });
  await editor.command("Testing: Focus on Test Explorer View");
  await editor.expandTests();
  await editor.page.setViewportSize({ width: 1800, height: 720 });
}

async function capture({ page }: Workbench, name: string): Promise<void> {
  await page.mouse.move(0, 0);
  await page.waitForTimeout(2000);
  const path = `media/screenshots/${name}.png`;
  await page.screenshot({ path: join(root, path) });
  console.log(`Wrote ${path}.`);
}
