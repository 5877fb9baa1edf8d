import { existsSync, readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { delimiter, join } from "node:path";
import { build } from "esbuild";
import { chromium } from "playwright-core";
import type { HostMessage, PageMessage } from "../../src/view/webview/messages";
import { webviewShell } from "../../src/view/webview/shell";

const root = join(import.meta.dirname, "../..");

export const chromiumPath = (process.env.PATH ?? "")
  .split(delimiter)
  .flatMap((folder) => ["chromium", "chromium-browser"].map((name) => join(folder, name)))
  .find(existsSync);

/** Chromium, and a local server that holds the webview's shell, bundle and stylesheet. */
export async function startBrowser() {
  const bundle = await build({
    entryPoints: [join(root, "src/view/webview/main.tsx")],
    bundle: true,
    write: false,
    format: "iife",
  });
  const files: Record<string, [type: string, body: string]> = {
    "/webview.js": ["text/javascript", bundle.outputFiles[0].text],
  };
  const sheets = readdirSync(join(root, "media/styles")).map((name) => `styles/${name}`);
  for (const sheet of ["report.css", ...sheets]) {
    files[`/${sheet}`] = ["text/css", readFileSync(join(root, "media", sheet), "utf8")];
  }
  const server = createServer((request, response) => {
    const [type, body] = files[request.url ?? ""] ?? ["text/plain", ""];
    response.setHeader("content-type", `${type}; charset=utf-8`).end(body);
  });
  await new Promise<void>((done) => server.listen(0, "127.0.0.1", done));
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const browser = await chromium.launch({ executablePath: chromiumPath });
  const shell = webviewShell({
    cspSource: origin,
    nonce: "n0nce",
    scriptUri: "/webview.js",
    styleUri: "/report.css",
  });

  /** Opens `html`, by default the panel. `problems` gathers errors and refusals by the policy. */
  async function open(html = shell) {
    files["/"] = ["text/html", html];
    const page = await browser.newPage({ viewport: { width: 1000, height: 700 } });
    const problems: string[] = [];
    page.on("console", (entry) => entry.type() === "error" && problems.push(entry.text()));
    page.on("pageerror", (error) => problems.push(error.message));
    await page.addInitScript(
      "window.sent = []; window.acquireVsCodeApi = () => ({ postMessage: (m) => sent.push(m) });",
    );
    await page.goto(origin);
    return {
      page,
      problems,
      lastSent: () => page.evaluate<PageMessage>("sent.at(-1)"),
      post: (message: HostMessage) =>
        page.evaluate((json) => {
          dispatchEvent(new MessageEvent("message", { data: JSON.parse(json) }));
        }, JSON.stringify(message)),
    };
  }

  async function close() {
    await browser.close();
    server.close();
  }
  return { open, close };
}
