import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import {
  createMessageConnection,
  StreamMessageReader,
  StreamMessageWriter,
} from "vscode-languageserver/node.js";
import { folderWith } from "../support/folder";
import { Editor, eventually } from "./client";

const root = join(import.meta.dirname, "../..");

test("the bundled server reads real tables through the worker, and follows their changes", async () => {
  const dist = folderWith();
  execFileSync(process.execPath, [
    join(root, "scripts/build.mjs"),
    "--outdir",
    dist,
    "server",
    "worker",
  ]);
  symlinkSync(join(root, "node_modules"), join(dist, "node_modules"), "junction");
  for (const name of readdirSync(dist).filter((file) => file.startsWith("server"))) {
    expect(readFileSync(join(dist, name), "utf8").match(/@duckdb\/|onnxruntime-web/)).toBeNull();
  }

  const server = spawn(process.execPath, [join(dist, "server.mjs"), "--stdio"]);
  onTestFinished(() => void server.kill());
  const connection = createMessageConnection(
    new StreamMessageReader(server.stdout),
    new StreamMessageWriter(server.stdin),
  );
  const folder = folderWith({ "t.csv": "race,p\n[A](http://x),1\n<b>B</b>,0\n" });
  const editor = await new Editor(connection, folder).start();
  await editor.type(`data d { file: "t.csv"  prediction: p  protected: ra|ce, sex }`);
  await eventually(() => expect(editor.underlined()).toEqual(["sex"]));
  const { contents } = await editor.ask("hover");
  expect(contents.value).toContain(String.raw`| \[A\]\(http\://x\) | 1 | 50.0% |`);
  expect(contents.value).toContain(String.raw`\<b\>B`);

  writeFileSync(join(folder, "t.csv"), "race,sex,p\nA,F,1\nB,M,0\n");
  await editor.changed("t.csv");
  await eventually(() => expect(editor.underlined()).toEqual([]));
  rmSync(join(folder, "t.csv"));
  await editor.changed("t.csv");
  await eventually(() => expect(editor.underlined()).toEqual(['"t.csv"']));

  await connection.sendRequest("shutdown");
  const exited = once(server, "exit");
  await connection.sendNotification("exit");
  expect(await exited).toEqual([0, null]);
  connection.dispose();
});
