import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { build } from "esbuild";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { InputError } from "../../src/contract/errors";
import type { Progress } from "../../src/contract/progress";
import { EngineClient } from "../../src/worker/client";
import { EngineStopped, whyStopped } from "../../src/worker/stopped";

type Seen = { stage: string; pid: number; scratch: string };

const folder = mkdtempSync(join(tmpdir(), "evenhand-test-"));
const worker = join(folder, "worker.mjs");
const patiently = { timeout: 30_000 };

beforeAll(() =>
  build({
    absWorkingDir: import.meta.dirname,
    entryPoints: { worker: "fake-worker.ts", client: "../../src/worker/client.ts" },
    outdir: folder,
    outExtension: { ".js": ".mjs" },
    bundle: true,
    platform: "node",
    format: "esm",
  }),
);
afterAll(() => rmSync(folder, { recursive: true }));

function newClient(path = worker) {
  const client = new EngineClient(path);
  onTestFinished(() => client.dispose());
  return client;
}

function start(client: EngineClient, behaviour: string) {
  const controller = new AbortController();
  const progress: Progress[] = [];
  let onPartial!: (report: unknown) => void;
  const partial = new Promise<Seen>((resolve) => (onPartial = (report) => resolve(report as Seen)));
  const monitor = { signal: controller.signal, progress: (step: Progress) => progress.push(step) };
  const plan = { data: [], models: [], tasks: [] };
  const result = client.run(plan, {
    directory: behaviour,
    monitor,
    onPartial,
  }) as unknown as Promise<Seen>;
  return { controller, progress, partial, result };
}

function isAlive(pid: number) {
  try {
    process.kill(pid, 0);
    // In a container, nothing may be there to reap an orphan that has died.
    return process.platform !== "linux" || !/\) Z/.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return false;
  }
}

test("a run gives its progress, thinned, then its partial and final reports", async () => {
  const { progress, partial, result } = start(newClient(), "finish");
  expect([(await partial).stage, (await result).stage]).toEqual(["partial", "final"]);
  expect(progress[0]).toEqual({ message: "Counting", fraction: 0 });
  expect(progress.at(-1)).toEqual({ message: "Judging" });
  expect(progress.length).toBeLessThan(250);
});

test("bad input stays an InputError, a bug does not, and the process is used again", async () => {
  const client = newClient();
  const first = start(client, "bad input");
  await expect(first.result).rejects.toThrow(new InputError("a.csv has no column x."));
  const bug = await start(client, "bug").result.catch((error) => error);
  expect(bug).not.toBeInstanceOf(InputError);
  expect(bug.stack).toContain("TypeError: x is not a function");
  expect((await start(client, "finish").result).pid).toBe((await first.partial).pid);
});

test("cancelling kills a run that never yields, removes its files, and spares other work", async () => {
  const client = newClient();
  const [stuck, other] = [start(client, "spin"), start(client, "slow")];
  const facts = client.tableFacts({ file: "slow.csv" }, ".");
  const { pid, scratch } = await stuck.partial;
  expect(existsSync(join(scratch, "spill"))).toBe(true);
  const reason = new Error("Cancelled");
  stuck.controller.abort(reason);
  await expect(stuck.result).rejects.toBe(reason);
  expect([isAlive(pid), existsSync(scratch)]).toEqual([false, false]);
  expect((await other.result).stage).toBe("final");
  expect((await facts).columns).toEqual([]);
  expect((await start(client, "finish").result).stage).toBe("final");
});

test("a cancelled run may hand back what it has", async () => {
  const { partial, controller, result } = start(newClient(), "hand back");
  await partial;
  controller.abort();
  expect((await result).stage).toBe("limits so far");
});

test("facts share a process, unless they can be cancelled", async () => {
  const client = newClient();
  const read = (signal?: AbortSignal) => client.tableFacts({ file: "a.csv" }, ".", signal);
  const [one, two, own] = await Promise.all([read(), read(), read(new AbortController().signal)]);
  expect(one.rowCount).toBe(two.rowCount);
  expect(own.rowCount).not.toBe(one.rowCount);
  await expect(read(AbortSignal.abort())).rejects.toThrow("aborted");
  expect((await client.modelFacts("m.onnx", ".")).format).toBe("m.onnx");
});

test("a process that dies says why, and the next run works", async () => {
  const client = newClient();
  const killed = start(client, "spin");
  const { pid, scratch } = await killed.partial;
  process.kill(pid, "SIGKILL");
  await expect(killed.result).rejects.toBeInstanceOf(EngineStopped);
  expect(existsSync(scratch)).toBe(false);
  await expect(start(client, "crash").result).rejects.toThrow("status 1 (RangeError: off the end)");
  expect((await start(client, "finish").result).stage).toBe("final");
});

test("a missing worker is an error, not a wait", async () => {
  const client = newClient(join(folder, "absent.mjs"));
  await expect(client.modelFacts("m.onnx", ".")).rejects.toThrow("Cannot find module");
});

test("the causes of death are told apart", () => {
  const heap = "FATAL ERROR: Allocation failed - JavaScript heap out of memory";
  expect(whyStopped(null, "SIGABRT", heap)).toContain("ran out of memory");
  expect(whyStopped(null, "SIGKILL", "")).toContain("killed (SIGKILL)");
  expect(whyStopped(null, "SIGSEGV", "")).toBe("it crashed (SIGSEGV)");
});

test("disposing ends the work in hand, and starts no more", async () => {
  const client = newClient();
  const { partial, result } = start(client, "spin");
  const { pid, scratch } = await partial;
  await Promise.all([expect(result).rejects.toThrow("shut down"), client.dispose()]);
  expect([isAlive(pid), existsSync(scratch)]).toEqual([false, false]);
  await expect(client.modelFacts("m.onnx", ".")).rejects.toThrow("shut down");
});

test.skipIf(process.platform === "win32").each(["spin", "hand back"])(
  "a worker whose parent is killed goes too, with its files (%s)",
  async (directory) => {
    const script = `import { EngineClient } from "./client.mjs";
      new EngineClient("./worker.mjs").run({}, {
        directory: ${JSON.stringify(directory)}, onPartial: (seen) => console.log(JSON.stringify(seen)) });`;
    const parent = spawn(process.execPath, ["--input-type=module", "-e", script], { cwd: folder });
    const { pid, scratch }: Seen = JSON.parse(String(await once(parent.stdout, "data")));
    parent.kill("SIGKILL");
    await expect.poll(() => [isAlive(pid), existsSync(scratch)], patiently).toEqual([false, false]);
  },
);
