/** A private code-server on the loopback address, with the VSIX installed. */
import { execFile, execFileSync, spawn } from "node:child_process";
import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import type { CodeServerInstall } from "./editors";

const SETTINGS = {
  "workbench.startupEditor": "none",
  "workbench.tips.enabled": false,
  "workbench.secondarySideBar.defaultVisibility": "hidden",
  "workbench.welcomePage.walkthroughs.openOnInstall": false,
  "workbench.editor.enablePreview": false,
  "workbench.reduceMotion": "on",
  "chat.disableAIFeatures": true,
  "editor.minimap.enabled": false,
  "extensions.autoCheckUpdates": false,
  "files.autoSave": "off",
  "git.enabled": false,
  "json.schemaDownload.enable": false,
  "security.workspace.trust.startupPrompt": "never",
  "telemetry.telemetryLevel": "off",
};

export interface CodeServer {
  origin: string;
  /** The folder that the VSIX was unpacked into. */
  extension: string;
  /** The folder of the editor's logs and output channels. */
  logs: string;
  configure(settings: object): void;
  /** The engine processes that the extension itself, not its language server, has started. */
  workers(): number[];
  stop(): void;
}

export async function startCodeServer(
  { node, entry }: CodeServerInstall,
  vsix: string,
  home: string,
  flags: string[] = [],
): Promise<CodeServer> {
  const [user, extensions, config] = ["user", "extensions", "config.yaml"].map((name) =>
    join(home, name),
  );
  for (const folder of [join(user, "User"), join(home, "tmp")])
    mkdirSync(folder, { recursive: true });
  const configure = (settings: object) =>
    writeFileSync(join(user, "User/settings.json"), JSON.stringify({ ...SETTINGS, ...settings }));
  configure({});
  writeFileSync(config, "auth: none\n");
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(VSCODE_|CODE_SERVER_|XDG_|NODE_OPTIONS$|PORT$)/.test(name),
  );
  const env = {
    ...Object.fromEntries(inherited),
    HOME: home,
    TMPDIR: join(home, "tmp"),
    EXTENSIONS_GALLERY: "{}",
  };
  const common = [
    entry,
    "--user-data-dir",
    user,
    "--extensions-dir",
    extensions,
    "--config",
    config,
  ];
  await promisify(execFile)(node, [...common, "--install-extension", vsix], { env });

  const serve =
    "--bind-addr 127.0.0.1:0 --disable-telemetry --disable-update-check --disable-proxy";
  const server = spawn(node, [...common, ...serve.split(" "), ...flags], { env, detached: true });
  const stop = () => {
    process.off("exit", stop);
    for (const { pid } of [{ pid: -server.pid! }, ...descendants(server.pid!)]) {
      try {
        process.kill(pid, "SIGKILL");
      } catch {
        // It has gone already.
      }
    }
  };
  process.on("exit", stop);
  let output = "";
  const origin = await new Promise<string>((resolve, reject) => {
    const read = (chunk: Buffer) => {
      const address = /listening on (http:\/\/127\.0\.0\.1:\d+)/.exec((output += chunk))?.[1];
      if (address) resolve(address);
    };
    server.stdout.on("data", read);
    server.stderr.on("data", read);
    server.on("exit", () => reject(new Error(`code-server did not start:\n${output}`)));
  });
  const workers = () => {
    const all = descendants(server.pid!);
    const hosts = all
      .filter(({ args }) => args.includes("--type=extensionHost"))
      .map(({ pid }) => pid);
    return all
      .filter(({ args, parent }) => args.includes("worker.mjs") && hosts.includes(parent))
      .map(({ pid }) => pid);
  };
  const installed = readdirSync(extensions).find((name) => name.startsWith("evenhand."))!;
  return {
    origin,
    logs: join(user, "logs"),
    extension: join(extensions, installed),
    configure,
    workers,
    stop,
  };
}

function descendants(root: number) {
  const processes = execFileSync("ps", ["-Aww", "-o", "pid=,ppid=,args="], { encoding: "utf8" })
    .split("\n")
    .map((line) => /^\s*(\d+)\s+(\d+)\s+(.*)/.exec(line))
    .flatMap((match) =>
      match ? [{ pid: Number(match[1]), parent: Number(match[2]), args: match[3] }] : [],
    );
  const family = new Set([root]);
  for (const member of family) {
    for (const { pid, parent } of processes) if (parent === member) family.add(pid);
  }
  return processes.filter(({ pid }) => family.has(pid));
}
