/** Finds the editors and the browser on this machine. Nothing is downloaded unless that is asked for. */
import { existsSync, realpathSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { downloadAndUnzipVSCode } from "@vscode/test-electron";

export interface CodeServerInstall {
  /** Its own Node: the `code-server` wrapper would take whichever is on PATH. */
  node: string;
  entry: string;
}

export function findCodeServer(): CodeServerInstall | undefined {
  const named = process.env.EVENHAND_CODE_SERVER;
  const wrapper = onPath("code-server");
  const prefixes = named
    ? [named]
    : (wrapper ? [wrapper, realpathSync(wrapper)] : []).map((bin) => dirname(dirname(bin)));
  const found = prefixes
    .flatMap((prefix) => [
      {
        node: join(prefix, "bin/node"),
        entry: join(prefix, "share/code-server/out/node/entry.js"),
      },
      { node: join(prefix, "lib/node"), entry: join(prefix, "out/node/entry.js") },
    ])
    .find(({ node, entry }) => existsSync(node) && existsSync(entry));
  if (named && !found)
    throw new Error(`EVENHAND_CODE_SERVER is ${named}, which holds no code-server.`);
  return found;
}

export function findChromium(): string | undefined {
  return process.env.EVENHAND_CHROMIUM ?? onPath("chromium", "chromium-browser", "google-chrome");
}

/** The executable of desktop VS Code, if there is one and a display to show it on. */
export async function findDesktop(): Promise<string | undefined> {
  const { EVENHAND_VSCODE, EVENHAND_DOWNLOAD_VSCODE, LOCALAPPDATA, DISPLAY, WAYLAND_DISPLAY } =
    process.env;
  if (EVENHAND_VSCODE) return EVENHAND_VSCODE;
  if (EVENHAND_DOWNLOAD_VSCODE) return downloadAndUnzipVSCode(EVENHAND_DOWNLOAD_VSCODE);
  if (process.platform === "linux" && !DISPLAY && !WAYLAND_DISPLAY) return undefined;
  return [
    "/usr/share/code/code",
    "/Applications/Visual Studio Code.app/Contents/MacOS/Code",
    "/Applications/Visual Studio Code.app/Contents/MacOS/Electron",
    ...(LOCALAPPDATA ? [join(LOCALAPPDATA, "Programs/Microsoft VS Code/Code.exe")] : []),
  ].find((path) => existsSync(path));
}

function onPath(...names: string[]): string | undefined {
  const folders = (process.env.PATH ?? "").split(delimiter);
  return names
    .flatMap((name) => folders.map((folder) => join(folder, name)))
    .find((path) => existsSync(path));
}
