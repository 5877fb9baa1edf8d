// Installs a single-node Trino from conda-forge, and starts it on loopback.
import { execFileSync, spawn } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer, type AddressInfo } from "node:net";
import { homedir, tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

const VERSION = 434;

export async function startTrino() {
  const prefix =
    process.env.EVENHAND_TRINO_HOME ?? join(homedir(), `.cache/evenhand/trino-${VERSION}`);
  const home = join(prefix, "opt/trino-server");
  if (!existsSync(home)) {
    const install = [
      "create",
      "-y",
      "-q",
      "-p",
      prefix,
      "-c",
      "conda-forge",
      `trino-server=${VERSION}`,
    ];
    execFileSync("micromamba", install, { stdio: "inherit" });
  }
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const folder = mkdtempSync(join(tmpdir(), "evenhand-trino-"));
  const files = {
    "etc/config.properties": [
      "coordinator=true",
      "node.environment=test",
      "node.bind-ip=127.0.0.1",
      "node.internal-address=127.0.0.1",
      `http-server.http.port=${port}`,
      "http-server.log.enabled=false",
      `discovery.uri=${url}`,
    ],
    "etc/catalog/memory.properties": ["connector.name=memory"],
    "etc/catalog/tpch.properties": ["connector.name=tpch"],
  };
  for (const [name, lines] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), lines.join("\n"));
  }
  mkdirSync(join(folder, "plugin"));
  for (const name of ["memory", "tpch"]) {
    symlinkSync(join(home, "plugin", name), join(folder, "plugin", name));
  }
  const options = ["-Xmx2G", "-XX:TieredStopAtLevel=1", "-Djdk.attach.allowAttachSelf=true"];
  const server = spawn(
    join(prefix, "bin/java"),
    [
      ...options,
      "-Dconfig=etc/config.properties",
      "-cp",
      join(home, "lib/*"),
      "io.trino.server.TrinoServer",
    ],
    { cwd: folder },
  );
  let log = "";
  for (const stream of [server.stdout, server.stderr]) stream.on("data", (text) => (log += text));
  const stop = () => {
    server.kill("SIGKILL");
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  };
  process.once("exit", stop);
  while (!log.includes("SERVER STARTED")) {
    if (server.exitCode !== null) throw new Error(`Trino did not start:\n${log.slice(-4000)}`);
    await sleep(200);
  }
  return { url, stop };
}

async function freePort() {
  const probe = createServer().listen(0, "127.0.0.1");
  await new Promise((resolve) => probe.once("listening", resolve));
  const { port } = probe.address() as AddressInfo;
  await new Promise((resolve) => probe.close(resolve));
  return port;
}
