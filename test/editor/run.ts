/**
 * Tests the packaged extension in a real editor, after a build: tsx test/editor/run.ts [--dist DIR]
 * With --long it takes the slower tours instead.
 */
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { resolveCliArgsFromVSCodeExecutablePath, runTests } from "@vscode/test-electron";
import { buildSync } from "esbuild";
import type { BrowserContext } from "playwright-core";
import { type CodeServer, startCodeServer } from "./code-server";
import { type CodeServerInstall, findChromium, findCodeServer, findDesktop } from "./editors";
import { PATIENCE_MS } from "./eventually";
import { tourTrust, tourWalkthrough } from "./tour-arrival";
import { tourAudit } from "./tour-audit";
import { tourModels } from "./tour-models";
import { tourSpec } from "./tour-spec";
import { tourStopping } from "./tour-stopping";
import { prepareWarehouse } from "./tour-warehouse";
import { launchBrowser, Workbench } from "./workbench";
import { makeWorkspace, ROOT } from "./workspace";

export interface Tour {
  step(name: string, action: () => Promise<void>): Promise<void>;
  editor: Workbench;
  server: CodeServer;
  folder: string;
  /** Leaves a screenshot in `out/`, for a person to look at. */
  picture(name: string): Promise<unknown>;
  /** Runs the command line in `folder`, and gives its output. */
  cli(...args: string[]): string;
}

const { values } = parseArgs({ options: { dist: { type: "string" }, long: { type: "boolean" } } });
const { long = false } = values;
const dist = resolve(values.dist ?? join(ROOT, "dist"));
const [desktop, codeServer, chromium] = [await findDesktop(), findCodeServer(), findChromium()];

if (!codeServer || !chromium) {
  const skipped = desktop ? "the clicks through the editor" : "the editor tests";
  const missing = codeServer ? "Chromium" : desktop ? "code-server" : "VS Code or code-server";
  console.log(`Skipped ${skipped}: ${missing} was not found. See docs/editor.md.`);
  const required = process.env.EVENHAND_REQUIRE_EDITOR === "1";
  if (required || !desktop) process.exit(required ? 1 : 0);
}

const scratch = realpathSync(mkdtempSync(join(tmpdir(), "evenhand-")));
const [vsix, suite] = [join(scratch, "evenhand.vsix"), join(scratch, "suite.cjs")];
// Exiting, rather than dying of the signal, lets code-server be stopped.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));

try {
  await step("the extension is packaged", async () => {
    execFileSync(
      process.execPath,
      [join(ROOT, "scripts/package.mjs"), "--dist", dist, "--output", vsix],
      { stdio: "pipe" },
    );
    const entryPoints = [join(import.meta.dirname, "suite.ts")];
    buildSync({
      entryPoints,
      outfile: suite,
      bundle: true,
      platform: "node",
      external: ["vscode"],
    });
  });
  if (desktop && !long)
    await withSuite("desktop VS Code", (folder) => suiteOnDesktop(desktop, folder));
  if (codeServer && chromium) await onCodeServer(codeServer, chromium);
} catch (error) {
  console.error((error as Error).stack);
  process.exitCode = 1;
} finally {
  rmSync(scratch, { recursive: true, force: true, maxRetries: 10 });
}

async function step(name: string, action: () => Promise<void>) {
  const start = performance.now();
  await action().catch((error) => {
    console.log(`✗ ${name}`);
    throw error;
  });
  console.log(`✓ ${name} (${((performance.now() - start) / 1000).toFixed(1)} s)`);
}

async function onCodeServer(install: CodeServerInstall, executable: string) {
  const folder = makeWorkspace(join(scratch, "projects/tour"), long);
  const cli = (...args: string[]) => {
    const options = { cwd: folder, encoding: "utf8", maxBuffer: 1e8 } as const;
    const { status, stdout, stderr } = spawnSync(
      process.execPath,
      [join(dist, "cli.mjs"), ...args],
      options,
    );
    if (status === 0 || status === 1 || status === 3) return stdout;
    throw new Error(`evenhand ${args.join(" ")} failed: ${stderr}`);
  };
  cli(
    ..."audit hires.csv --protected sex --prediction hired --format json --output hires.fair-report.json".split(
      " ",
    ),
  );

  const server = await startCodeServer(
    install,
    vsix,
    join(scratch, "home"),
    long ? [] : ["--disable-workspace-trust"],
  );
  const browser = await launchBrowser(executable);
  try {
    const context = await browser.newContext({ viewport: { width: 1500, height: 950 } });
    const editor = new Workbench(await context.newPage());
    const tours = long
      ? [
          tourTrust,
          tourStopping,
          await prepareWarehouse({ folder, server }),
          tourModels,
          tourWalkthrough,
        ]
      : [tourAudit, tourSpec];
    await step("the editor opens", () => editor.open(server.origin, folder));
    const picture = (name: string) =>
      editor.page.screenshot({ path: join(ROOT, `out/editor-${name}.png`) });
    for (const tour of tours) await tour({ step, editor, server, folder, cli, picture });
    await step("no page broke its content security policy", async () =>
      assert.deepEqual(editor.violations, []),
    );
    await editor.page.close();
    if (!desktop && !long)
      await withSuite("code-server", (inner) => suiteOnCodeServer(context, server, inner));
  } catch (error) {
    const picture = join(ROOT, "out/editor-failure.png");
    const page = browser.contexts()[0]?.pages().at(-1);
    await page
      ?.screenshot({ path: picture })
      .then(() => console.error(`See ${picture}.`), console.error);
    throw error;
  } finally {
    await browser.close();
    server.stop();
  }
}

async function withSuite(host: string, run: (folder: string) => Promise<void>) {
  const folder = makeWorkspace(join(scratch, "suite"));
  await step(`the suite inside ${host}`, () =>
    run(folder).finally(() => {
      const ran = readdirSync(scratch).includes("suite.log");
      if (!ran) throw new Error(`The suite did not start in ${host}.`);
      process.stdout.write(
        readFileSync(join(scratch, "suite.log"), "utf8").replace(/^(?=.)/gm, "  "),
      );
    }),
  );
}

async function suiteOnCodeServer(context: BrowserContext, server: CodeServer, folder: string) {
  const page = await context.newPage();
  const remote = (path: string) => server.origin.replace("http:", "vscode-remote:") + path;
  const payload = [
    ["extensionDevelopmentPath", remote(server.extension)],
    ["extensionTestsPath", remote(suite)],
  ];
  let finish!: (status: number) => void;
  const finished = new Promise<number>((resolve) => (finish = resolve));
  await page.exposeFunction("codeAutomationExit", finish);
  await page.exposeFunction("codeAutomationLog", () => {});
  await page.goto(
    `${server.origin}/?${new URLSearchParams({ folder, payload: JSON.stringify(payload) })}`,
  );
  const status = await Promise.race([finished, sleep(4 * PATIENCE_MS, "no end", { ref: false })]);
  if (status !== 0) throw new Error(`The suite gave ${status}.`);
}

async function suiteOnDesktop(executable: string, folder: string) {
  const extensions = join(scratch, "desktop-extensions");
  mkdirSync(extensions);
  const profile = [`--extensions-dir=${extensions}`, `--user-data-dir=${join(scratch, "desktop")}`];
  const [command] = resolveCliArgsFromVSCodeExecutablePath(executable);
  const shell = process.platform === "win32";
  const quote = (text: string) => (shell ? `"${text}"` : text);
  execFileSync(quote(command), [...profile, "--install-extension", vsix].map(quote), { shell });
  const installed = readdirSync(extensions).find((name) => name.startsWith("evenhand."))!;
  await runTests({
    vscodeExecutablePath: executable,
    extensionDevelopmentPath: join(extensions, installed),
    extensionTestsPath: suite,
    launchArgs: [folder, ...profile, "--disable-workspace-trust"],
  });
}
