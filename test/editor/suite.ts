/** Runs inside the editor's extension host, on the desktop and on code-server alike. */
import assert from "node:assert/strict";
import { appendFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as vscode from "vscode";
import type { Report } from "../../src/contract/report";
import { eventually } from "./eventually";

const folder = () => vscode.workspace.workspaceFolders![0].uri.fsPath;
const uriOf = (path: string) => vscode.Uri.file(join(folder(), path));
const execute = <Result>(command: string, ...args: unknown[]) =>
  vscode.commands.executeCommand<Result>(command, ...args);
const runSpec = (path: string, task?: string) =>
  execute<Report>("evenhand.runSpec", uriOf(path), task);
const tabs = () => vscode.window.tabGroups.all.flatMap((group) => group.tabs);

const CASES: Record<string, () => Promise<void>> = {
  async "every declared command is registered"() {
    const extension = vscode.extensions.getExtension("evenhand.evenhand")!;
    await extension.activate();
    const registered = await vscode.commands.getCommands();
    for (const { command } of extension.packageJSON.contributes.commands)
      assert.ok(registered.includes(command), command);
  },

  async "a task with an error reports it, and the others run"() {
    const { tasks } = await runSpec("hiring.fair");
    assert.deepEqual(tasks.map(({ name, verdict }) => `${name} ${verdict}`).slice(0, 2), [
      "rates fail",
      "ratio inconclusive",
    ]);
    assert.equal(tasks[0].requirements[0].value, 0.45);
    assert.equal(tasks[0].requirements[1].location?.file, "hiring.fair");
    assert.match(tasks[2].error!, /^hiring\.fair:17:11: .*impact_ratio/);
    await eventually(() => assert.ok(tabs().some((tab) => tab.label === "Report: hiring.fair")));
  },

  async "each task has a lens that runs it alone"() {
    await vscode.window.showTextDocument(uriOf("hiring.fair"));
    const lenses = await execute<vscode.CodeLens[]>(
      "vscode.executeCodeLensProvider",
      uriOf("hiring.fair"),
    );
    const runs = lenses.filter((lens) => lens.command?.title.endsWith("Run"));
    assert.deepEqual(
      runs.map((lens) => lens.range.start.line + 1),
      [3, 9, 15],
    );
    const report = await execute<Report>(runs[1].command!.command, ...runs[1].command!.arguments!);
    assert.deepEqual(
      report.tasks.map(({ name }) => name),
      ["ratio"],
    );
  },

  async "the language server knows the table, and hears when it changes"() {
    writeFileSync(uriOf("late.csv").fsPath, "gender,hired\nF,1\nM,0\n");
    writeFileSync(
      uriOf("late.fair").fsPath,
      'data d { file: "late.csv"  prediction: hired  protected: sex }\naudit a { data: d }\n',
    );
    const { document } = await vscode.window.showTextDocument(uriOf("late.fair"));
    const errors = () =>
      vscode.languages
        .getDiagnostics(document.uri)
        .filter(({ severity }) => severity === vscode.DiagnosticSeverity.Error)
        .map(({ range }) => document.getText(range));
    await eventually(() => assert.deepEqual(errors(), ["sex"]));
    const offered = await execute<vscode.CompletionList>(
      "vscode.executeCompletionItemProvider",
      document.uri,
      new vscode.Position(0, 57),
    );
    assert.ok(
      offered.items.some(
        ({ label }) => (typeof label === "string" ? label : label.label) === "gender",
      ),
    );
    let tries = 0;
    await eventually(() => {
      // Written again until it is seen, because the editor's watcher may not have started yet.
      if (tries++ % 50 === 0) writeFileSync(uriOf("late.csv").fsPath, "sex,hired\nF,1\nM,0\n");
      assert.deepEqual(errors(), []);
    });
  },

  async "the example's model is scored, and its report opens in the report editor"() {
    writeFileSync(
      uriOf("mortgage/own.fair").fsPath,
      `data d { file: "applications.csv"  label: approved  protected: race }
       model m { file: "approval.onnx" }
       audit a { data: d  model: m }`,
    );
    const report = await runSpec("mortgage/own.fair");
    assert.equal(report.tasks[0].error, undefined);
    assert.ok(report.tasks[0].measures.some(({ name, value }) => name === "auc" && value! > 0.6));
    writeFileSync(uriOf("a.fair-report.json").fsPath, JSON.stringify(report));
    await execute("vscode.open", uriOf("a.fair-report.json"));
    await eventually(() => {
      const { input } = tabs().find((tab) => tab.label === "a.fair-report.json")!;
      assert.equal((input as vscode.TabInputCustom).viewType, "evenhand.report");
    });
  },
};

/** Results go to a file, because the two hosts treat the console differently. */
export async function run(): Promise<void> {
  let failures = 0;
  for (const [name, check] of Object.entries(CASES)) {
    const start = performance.now();
    const failure = await check().catch((error: Error) => error.stack ?? String(error));
    if (failure) failures++;
    appendFileSync(
      join(folder(), "../suite.log"),
      failure
        ? `✗ ${name}\n${failure}\n`
        : `✓ ${name} (${((performance.now() - start) / 1000).toFixed(1)} s)\n`,
    );
  }
  if (failures > 0) throw new Error(`${failures} cases failed.`);
}
