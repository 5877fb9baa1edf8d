import axe from "axe-core";
import type { Page } from "playwright-core";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { renderReport } from "../../src/view/render";
import type { AuditSetup, HostMessage, Status } from "../../src/view/webview/messages";
import {
  AUDIT,
  BROKEN,
  CERTIFICATE,
  groupChart,
  groupTable,
  HOSTILE,
  reportNaming,
  reportOf,
  SETUP,
} from "../fixtures/view/reports";
import { applyTheme, THEMES } from "../fixtures/view/themes";
import { chromiumPath, startBrowser } from "./browser";

const skip = chromiumPath === undefined && process.env.EVENHAND_REQUIRE_EDITOR !== "1";
if (skip) console.warn('Skipped "the panel in a browser": chromium is not on PATH.');

const report = reportOf(AUDIT);
const state = (status: Status, setup?: AuditSetup): HostMessage => ({
  type: "state",
  state: { status, setup, offers: { save: true, saveCheck: setup !== undefined, retry: true } },
});
const button = (page: Page, name: string | RegExp) =>
  page.getByRole("button", { name, exact: true });
const field = (page: Page, name: string) => page.getByLabel(name, { exact: true });

describe.skipIf(skip)("the panel in a browser", () => {
  let browser: Awaited<ReturnType<typeof startBrowser>>;
  beforeAll(async () => {
    if (!chromiumPath)
      throw new Error("EVENHAND_REQUIRE_EDITOR is set, but chromium is not on PATH.");
    browser = await startBrowser();
  });
  afterAll(() => browser?.close());

  /** Any error, or refusal by the content security policy, fails the test. */
  async function open(html?: string) {
    const opened = await browser.open(html);
    onTestFinished(async () => {
      await opened.page.close();
      expect(opened.problems).toEqual([]);
    });
    return opened;
  }

  it("draws a report under its policy, and works by keyboard", async () => {
    const { page, post, lastSent, problems } = await open();
    expect(await lastSent()).toEqual({ type: "ready" });
    await post(state({ kind: "report", report }));
    expect(await page.locator(".chart > svg").count()).toBe(5);
    expect(await button(page, "Save as CI check").count()).toBe(0);

    for (const key of ["Tab", "Enter"]) await page.keyboard.press(key);
    expect(await lastSent()).toEqual({ type: "save", individual: false });
    for (const key of ["Tab", "Enter"]) await page.keyboard.press(key);
    expect(await lastSent()).toEqual({ type: "export", format: "html", individual: false });
    expect(await page.evaluate("getComputedStyle(document.activeElement).outlineStyle")).toBe(
      "solid",
    );
    await field(page, "Include individual rows in saved files").press("Space");
    await button(page, "Export Markdown").press("Enter");
    expect(await lastSent()).toEqual({ type: "export", format: "markdown", individual: true });
    await button(page, "Open specs/credit.fair:12").first().press("Enter");
    expect(await lastSent()).toMatchObject({ type: "open", location: { line: 12 } });

    await post(state({ kind: "report", report: reportNaming(HOSTILE) }));
    expect(await page.locator("img").count()).toBe(0);
    expect(await page.getByRole("rowheader", { name: HOSTILE[0] }).count()).toBe(1);

    // The policy is in force: it refuses an inline style.
    await page.evaluate("document.body.setAttribute('style', 'opacity: 0')");
    expect(await page.evaluate("getComputedStyle(document.body).opacity")).toBe("1");
    await expect.poll(() => problems).toEqual([expect.stringContaining("Content Security Policy")]);
    problems.pop();
  });

  it("keeps scroll and focus as a partial report grows, and gives it no verdict", async () => {
    const { page, post, lastSent } = await open();
    const progress = { message: "Scoring", fraction: 0.2 };
    const partial = reportOf({
      ...AUDIT,
      views: AUDIT.views!.filter(({ type }) => type !== "graph"),
    });
    await post(state({ kind: "running", progress, partial }));
    expect(await page.locator(".summary .badge").textContent()).toBe("Partial");
    expect(await button(page, "Export HTML").count()).toBe(0);
    const toggle = field(page, "Show as table: Selection by cutoff");
    await toggle.press("Enter");
    await page.getByRole("table", { name: "Selection by cutoff" }).waitFor();
    const top = (await toggle.boundingBox())!.y;

    await post({ type: "progress", progress: { message: "Bounding" } });
    expect(await page.getByRole("progressbar").getAttribute("value")).toBeNull();
    await post(state({ kind: "running", progress, partial: report }));
    await post(state({ kind: "report", report }));
    expect(await toggle.evaluate((node) => node === document.activeElement)).toBe(true);
    expect(Math.abs((await toggle.boundingBox())!.y - top)).toBeLessThan(2);
    expect(await page.getByRole("table", { name: "Selection by cutoff" }).count()).toBe(1);

    await post(state({ kind: "running", progress }));
    await button(page, "Cancel").click();
    expect(await lastSent()).toEqual({ type: "cancel" });
    await post(state({ kind: "cancelled" }));
    await button(page, "Try again").click();
    expect(await lastSent()).toEqual({ type: "retry" });
  });

  it("shows the guesses, and sends the changed answers", async () => {
    const { page, post, lastSent } = await open();
    await post(state({ kind: "report", report }, SETUP));
    expect(await page.locator(".guesses").textContent()).toContain("outcome (guessed)");
    await button(page, "Change settings").click();
    await field(page, "Table").selectOption("other.csv");
    const answers = { ...SETUP.answers, table: "other.csv" };
    expect(await lastSent()).toEqual({ type: "choose", answers });
    await post({ type: "setup", setup: { ...SETUP, answers } });
    expect(await page.locator(".guesses").textContent()).toContain("loans.csv");

    await field(page, "Scores in the table").check();
    await field(page, "Score column").selectOption("risk");
    expect(await field(page, "Threshold").inputValue()).toBe("");
    await field(page, "Threshold").pressSequentially("<= 620 ");
    await field(page, "Favourable value").selectOption("default");
    await field(page, "Requirements").fill("impact_ratio >= 0.8\n\n");
    await post(state({ kind: "report", report }, SETUP));
    await field(page, "sex").uncheck();
    await button(page, "Run audit").click();
    expect(await page.getByRole("alert").textContent()).toBe("Tick at least one protected column.");
    await field(page, "race").check();
    await button(page, "Run audit").click();
    expect(await lastSent()).toEqual({
      type: "run",
      answers: {
        table: "other.csv",
        score: "risk",
        protected: ["race"],
        label: "outcome",
        positive: "repaid",
        favourable: "default",
        threshold: "<= 620",
        requirements: ["impact_ratio >= 0.8"],
      },
    });

    await post(state({ kind: "running", progress: { message: "Reading" } }, SETUP));
    await post(state({ kind: "error", message: "No such column." }, SETUP));
    expect(await page.getByRole("alert").textContent()).toContain("No such column.");
    expect(await page.getByRole("form", { name: "Audit settings" }).isVisible()).toBe(true);
  });

  it("shortens, filters and sorts 1,000 groups, counting the concerns out of sight", async () => {
    const { page, post } = await open();
    const names = Array.from({ length: 1000 }, (_, index) => `Group ${index}`);
    await post(
      state({
        kind: "report",
        report: reportOf({ views: [groupTable(names), groupChart(names)] }),
      }),
    );
    const rows = page.locator("tbody th");
    expect(await page.locator(".table-tools span").textContent()).toBe(
      "25 of 1,000 rows shown; 75 others with a concern",
    );
    expect(await page.locator("circle").count()).toBe(30);
    await button(page, "Selected").dblclick();
    expect(await rows.first().textContent()).toBe("Group 79");
    await field(page, "Filter Groups").fill("group 99");
    expect(await rows.count()).toBe(11);
    await field(page, "Filter Groups").fill("");
    await button(page, "Show all 1,000 rows").click();
    expect(await rows.count()).toBe(1000);
  });

  it("passes an accessibility check in every theme, and fits a narrow panel", async () => {
    const { page, post } = await open();
    await page.setViewportSize({ width: 340, height: 700 });
    await post(state({ kind: "report", report: reportOf(AUDIT, CERTIFICATE, BROKEN) }, SETUP));
    await button(page, "Change settings").click();
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBeLessThanOrEqual(340);
    await page.evaluate(axe.source);
    for (const [name, theme] of Object.entries(THEMES)) {
      await page.evaluate(applyTheme, theme);
      // Axe's preloading would fetch the stylesheets itself, which the policy refuses.
      const options = JSON.stringify({
        preload: false,
        runOnly: name === "light" ? undefined : ["color-contrast"],
      });
      const { violations } = await page.evaluate<axe.AxeResults>(`axe.run(${options})`);
      expect(
        violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${name} ${id} ${html}`)),
      ).toEqual([]);
    }
  });

  it("styles the HTML export under its own policy", async () => {
    const { page } = await open(await renderReport(report, "html"));
    expect(
      await page.evaluate("getComputedStyle(document.querySelector('td.number')).textAlign"),
    ).toBe("right");
    await page.getByRole("textbox", { name: "Reviewer" }).pressSequentially("Risk team");
    expect(await page.getByRole("textbox", { name: "Reviewer" }).textContent()).toBe("Risk team");
  });
});
