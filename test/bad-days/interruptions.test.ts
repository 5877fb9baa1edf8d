// Kills, full disks, changing inputs and runs side by side, against the bundled command and worker.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { auditPlan } from "../../src/contract/audit-request";
import { UNMONITORED } from "../../src/contract/progress";
import { parseReport } from "../../src/contract/report";
import { Outputs } from "../../src/review/outputs";
import { Resources } from "../../src/review/resources";
import { runPlan } from "../../src/review/run";
import { EngineClient } from "../../src/worker/client";
import { EngineStopped } from "../../src/worker/stopped";
import { evenhand } from "../support/cli";
import { folderWith } from "../support/folder";

const root = join(import.meta.dirname, "../..");
const dist = fs.mkdtempSync(join(tmpdir(), "evenhand-test-"));
const posixOnly = test.skipIf(process.platform === "win32");

beforeAll(() => {
  const build = [join(root, "scripts/build.mjs"), "--outdir", dist, "cli", "worker"];
  execFileSync(process.execPath, build);
  fs.symlinkSync(join(root, "node_modules"), join(dist, "node_modules"), "junction");
});
afterAll(() => fs.rmSync(dist, { recursive: true }));

/** The title sends the rows through a temporary file. */
const tableOf = (pairs: number) => `Loans\ng,p\n${"a,1\nb,0\n".repeat(pairs)}`;
const AUDIT = ["audit", "t.csv", "--protected", "g", "--prediction", "p", "-o", "out.json"];
const PLAN = auditPlan({ file: "t.csv", protected: ["g"], prediction: "p" });

/** A table, an earlier output, and a temporary folder of their own. */
function workplace(pairs = 20) {
  const folder = folderWith({ "t.csv": tableOf(pairs), "out.json": "earlier" });
  const scratch = folderWith();
  for (const name of ["TMPDIR", "TEMP"]) vi.stubEnv(name, scratch);
  onTestFinished(() => void vi.unstubAllEnvs());
  const output = () => fs.readFileSync(join(folder, "out.json"), "utf8");
  const strays = () => [
    ...fs.readdirSync(folder).filter((name) => !["t.csv", "out.json"].includes(name)),
    ...fs.readdirSync(scratch),
  ];
  /** `before` is a command for the shell that then becomes the process. */
  const start = (before?: string) => {
    const command = [process.execPath, join(dist, "cli.mjs"), ...AUDIT];
    if (before) command.unshift("sh", "-c", `${before}; exec "$@"`, "sh");
    const child = spawn(command[0], command.slice(1), { cwd: folder });
    let stderr = "";
    child.stderr.on("data", (text) => (stderr += text));
    return { child, ended: once(child, "close").then(([status]) => ({ status, stderr })) };
  };
  const underWay = () => expect.poll(strays, { timeout: 60_000, interval: 10 }).not.toEqual([]);
  return { folder, output, strays, start, underWay };
}

posixOnly(
  "a command that is told to stop leaves the earlier output, and nothing else",
  async () => {
    const { output, strays, start, underWay } = workplace(1e6);
    const { child, ended } = start();
    await underWay();
    child.kill("SIGTERM");
    expect([(await ended).status, output(), strays()]).toEqual([130, "earlier", []]);
  },
);

test("what a killed command leaves, the next run removes", async () => {
  const { folder, output, strays, start, underWay } = workplace(1e6);
  const { child, ended } = start();
  await underWay();
  child.kill("SIGKILL");
  await ended;
  const [left] = strays();
  expect(output()).toBe("earlier");
  // As if it had been writing its output too.
  fs.writeFileSync(join(folder, `.${left}.tmp`), "half");
  fs.writeFileSync(join(folder, "t.csv"), tableOf(20));
  expect([(await evenhand(folder, AUDIT)).status, strays()]).toEqual([0, []]);
});

test.skipIf(process.platform !== "linux")(
  "a worker that is killed while it reads says so, and leaves nothing",
  async () => {
    const { folder, strays } = workplace(1e6);
    const client = new EngineClient(join(dist, "worker.mjs"));
    onTestFinished(() => client.dispose());
    const running = client.run(PLAN, { directory: folder }).catch((error) => error);
    // The folder of the worker's database is named for its process.
    const inner = () => fs.readdirSync(join(tmpdir(), strays()[0]));
    await expect.poll(inner, { timeout: 60_000, interval: 10 }).toHaveLength(1);
    process.kill(Number(inner()[0].split("-")[2]), "SIGKILL");
    expect([await running, strays()]).toEqual([expect.any(EngineStopped), []]);
  },
);

posixOnly.each([
  ["the output", 20, "Cannot write"],
  ["temporary files", 5000, "Cannot keep temporary files"],
])("without room for %s, the earlier output stays", async (_, pairs, message) => {
  const { output, strays, start } = workplace(pairs);
  const { status, stderr } = await start("ulimit -f 4").ended;
  expect([status, output(), strays()]).toEqual([2, "earlier", []]);
  expect(stderr).toContain(message);
});

test("two audits at once leave one whole report", async () => {
  const { folder, output, strays, start } = workplace();
  const ended = await Promise.all([
    start().ended,
    evenhand(folder, AUDIT),
    evenhand(folder, AUDIT),
  ]);
  expect([ended.map(({ status }) => status), strays()]).toEqual([[0, 0, 0], []]);
  expect(parseReport(output(), "out.json").tasks[0].measures[0].value).toBe(40);
});

/** Calls `change` once, when the table has been read. */
async function errorAfter(change: (path: string) => void) {
  const { folder } = workplace();
  const path = join(folder, "t.csv");
  fs.utimesSync(path, 1e9, 1e9);
  let done = false;
  const progress = ({ message }) => {
    if (done || message.startsWith("Reading")) return;
    done = true;
    change(path);
  };
  const monitor = { signal: new AbortController().signal, progress };
  const { tasks } = await runPlan(PLAN, { directory: folder, monitor });
  expect(done).toBe(true);
  return tasks[0].error;
}

test.each<[string, (path: string) => void]>([
  ["grows", (path) => fs.appendFileSync(path, "a,1\n")],
  ["is deleted", (path) => fs.rmSync(path)],
  [
    "is overwritten, keeping its size and date",
    (path) => {
      fs.writeFileSync(path, tableOf(20).replace("a,1", "a,0"));
      fs.utimesSync(path, 1e9, 1e9);
    },
  ],
])("a table that %s during the run gives no numbers", async (_, change) => {
  expect(await errorAfter(change)).toContain("t.csv changed during the run");
});

test("a change of permissions is no change", async () => {
  expect(await errorAfter((path) => fs.chmodSync(path, 0o600))).toBeUndefined();
});

test("a model's external weights are an input, hashed and never overwritten", async () => {
  const [model, weights] = ["network-external.onnx", "network-external.onnx.data"];
  const fixture = (name: string) => fs.readFileSync(join(root, "test/fixtures/models", name));
  const directory = folderWith({
    [`m/${model}`]: fixture(model),
    [`m/${weights}`]: fixture(weights),
  });
  const resources = new Resources(PLAN, directory, UNMONITORED);
  onTestFinished(() => resources.close());
  await resources.bind({ name: "m", file: `m/${model}`, inputs: ["a", "b", "c"] }, undefined);
  expect((await resources.inputs.list()).map(({ path }) => path)).toContain(`m/${weights}`);
  await expect(new Outputs(resources).write(`m/${weights}`, "")).rejects.toThrow("is an input");

  fs.writeFileSync(join(directory, "t.csv"), "a,b,c\n1,2,3\n");
  const scored = await evenhand(directory, ["score", `m/${model}`, "t.csv", "-o", `m/${weights}`]);
  expect(scored).toMatchObject({ status: 2, stderr: expect.stringContaining("is an input") });
});
