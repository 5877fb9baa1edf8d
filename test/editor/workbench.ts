/** Drives the editor in a browser as a user would. Every step waits for what it needs, never for a time. */
import assert from "node:assert/strict";
import {
  type Browser,
  chromium,
  type FrameLocator,
  type Locator,
  type Page,
} from "playwright-core";
import { eventually, PATIENCE_MS } from "./eventually";

export function launchBrowser(executablePath: string): Promise<Browser> {
  // No name resolves, so the browser can reach nothing but the loopback address.
  const args = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"];
  return chromium.launch({ executablePath, args });
}

export class Workbench {
  /** What the browser has said of content security policies in webviews. */
  readonly violations: string[] = [];

  constructor(readonly page: Page) {
    page.setDefaultTimeout(PATIENCE_MS);
    page.on("console", (message) => {
      const ours = /default-src 'none'"|'nonce-|style-src|form-action|base-uri/.test(
        message.text(),
      );
      if (ours && /Content Security Policy/i.test(message.text()))
        this.violations.push(message.text());
    });
  }

  async open(origin: string, folder: string) {
    const slowly = { timeout: 4 * PATIENCE_MS };
    await this.page.goto(`${origin}/?folder=${encodeURIComponent(folder)}`, slowly);
    await this.page.locator(".explorer-folders-view .monaco-list-row").first().waitFor(slowly);
  }

  /** The report page in the editor that is showing. */
  get panel(): FrameLocator {
    return this.page
      .locator("iframe.webview.ready:visible")
      .last()
      .contentFrame()
      .frameLocator("#active-frame");
  }

  get input(): Locator {
    return this.page.locator(".quick-input-box input");
  }

  row(text: string | RegExp): Locator {
    return this.page
      .locator(".quick-input-list .monaco-list-row:visible", { hasText: text })
      .first();
  }

  /** Runs a command from the palette, which may open before the extension's commands are known. */
  async command(title: string) {
    const exact = new RegExp(`^${title.replace(/[.()]/g, "\\$&")}$`);
    await eventually(async () => {
      const briefly = { timeout: 5000 };
      if (!(await this.input.isVisible()))
        await this.page.locator(".command-center-center").click(briefly);
      await this.input.fill("", briefly);
      await this.input.fill(`>${title}`, briefly);
      await this.page
        .locator(".quick-input-list .label-name:visible", { hasText: exact })
        .first()
        .click(briefly);
    });
  }

  file(name: string): Locator {
    return this.page
      .locator(".explorer-folders-view")
      .getByRole("treeitem", { name, exact: false })
      .filter({ has: this.page.getByText(name, { exact: true }) })
      .first();
  }

  async openFile(name: string) {
    await this.file(name).click();
    await this.tab(name).waitFor();
  }

  tab(name: string): Locator {
    return this.page.locator(".tab.active", { hasText: name }).first();
  }

  async auditFromExplorer(name: string) {
    await eventually(async () => {
      await this.page.keyboard.press("Escape");
      await this.file(name).click({ button: "right" });
      await this.choose(this.page.getByRole("menuitem", { name: "Audit fairness" }));
    });
  }

  /** A menu ignores clicks in its first moments, so this hovers and presses Enter. */
  async choose(item: Locator) {
    await item.hover({ timeout: 5000 });
    await this.page.keyboard.press("Enter");
    await item.waitFor({ state: "hidden", timeout: 5000 });
  }

  async question(title: string) {
    await this.page.locator(".quick-input-title:visible", { hasText: title }).waitFor();
  }

  async ticked(): Promise<string[]> {
    const rows = this.page.locator('.quick-input-list .monaco-list-row[aria-checked="true"]');
    return rows.evaluateAll((all) =>
      all.map((row) => row.querySelector(".label-name")!.textContent!),
    );
  }

  async accept() {
    await this.page
      .locator(".quick-input-widget")
      .getByRole("button", { name: "OK", exact: true })
      .click();
  }

  /** Answers a save dialog, once it has suggested a name with the right ending. */
  async saveAs(title: string, ending: string, path: string) {
    await this.question(title);
    await eventually(async () => assert.ok((await this.input.inputValue()).endsWith(ending)));
    // The dialog ignores Enter, and may put its own text back, while it is listing a folder.
    await eventually(async () => {
      if (!(await this.input.isVisible())) return;
      const briefly = { timeout: 1000 };
      if ((await this.input.inputValue(briefly)) !== path) {
        await this.input.fill(path, briefly);
        throw new Error(`The dialog does not keep ${path}.`);
      }
      await this.input.press("Enter", briefly);
      await this.input.waitFor({ state: "hidden", ...briefly });
    });
  }

  async notification(text: string | RegExp) {
    await this.page.locator(".notification-list-item-message", { hasText: text }).first().waitFor();
  }

  /** Each visible line of the text editor that has a result drawn after it. */
  inlineResults(): Promise<{ line: string; result: string; colour: string }[]> {
    return this.page.locator(".editor-instance .view-line").evaluateAll((lines) =>
      lines.flatMap((line) =>
        [...line.querySelectorAll('[class*="TextEditorDecorationType"]')]
          .map((span) => getComputedStyle(span, "::after"))
          .filter(({ content }) => content !== "none")
          .map(({ content, color }) => ({
            line: line.textContent!.replaceAll("\u00a0", " ").trim(),
            result: content.slice(1, -1),
            colour: color,
          })),
      ),
    );
  }

  async expandTests() {
    const closed = this.page.locator(
      '.test-explorer .monaco-list-row[aria-expanded="false"] .monaco-tl-twistie',
    );
    await this.page.locator(".test-explorer .monaco-list-row").first().waitFor();
    await eventually(async () => {
      if ((await closed.count()) > 0) await closed.first().click({ timeout: 2000 });
      assert.equal(await closed.count(), 0);
    });
  }

  async closeEditors() {
    await this.command("View: Close All Editors");
    await this.page.locator(".tab").first().waitFor({ state: "detached" });
  }
}
