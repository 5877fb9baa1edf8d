import { readFile } from "node:fs/promises";
import { basename, dirname } from "node:path";
import * as vscode from "vscode";
import { rangeOf } from "../report/page";
import { outlineOfDocument } from "./documents";
import { matchResults, requirementOutcome, staleOutcome, taskOutcome } from "./outcomes";
import { outlineOf, type SpecOutline } from "./outline";
import type { SpecResults } from "./results";

const TYPING_MS = 300;

/** Keeps Test Explorer's items in step with the specs: a file, its tasks, their requirements. */
export class SpecTree implements vscode.Disposable {
  private readonly subscriptions: vscode.Disposable[];
  private readonly timers = new Map<string, NodeJS.Timeout>();

  constructor(
    private readonly controller: vscode.TestController,
    private readonly results: SpecResults,
  ) {
    const files = vscode.workspace.createFileSystemWatcher("**/*.fair");
    const opened = (document: vscode.TextDocument): void => {
      if (isSpec(document)) this.schedule(document.uri);
    };
    this.subscriptions = [
      files,
      files.onDidCreate((uri) => this.schedule(uri)),
      files.onDidChange((uri) => this.schedule(uri)),
      files.onDidDelete((uri) => controller.items.delete(uri.toString())),
      results.onDidChange((uri) => this.load(uri)),
      vscode.workspace.onDidOpenTextDocument(opened),
      vscode.workspace.onDidCloseTextDocument(opened),
      vscode.workspace.onDidChangeTextDocument(({ document }) => opened(document)),
      vscode.workspace.onDidChangeWorkspaceFolders(() => this.discover()),
    ];
    controller.resolveHandler = controller.refreshHandler = () => this.discover();
    vscode.workspace.textDocuments.forEach(opened);
  }

  async discover(): Promise<void> {
    const found = await vscode.workspace.findFiles("**/*.fair", "**/node_modules/**");
    const listed = [...this.controller.items].flatMap(([, item]) => item.uri ?? []);
    await Promise.all([...listed, ...found].map((uri) => this.load(uri)));
  }

  /** The item of an open spec, brought up to date. */
  itemOf(document: vscode.TextDocument): vscode.TestItem {
    return this.update(document.uri, document.getText(), outlineOfDocument(document));
  }

  dispose(): void {
    for (const timer of this.timers.values()) clearTimeout(timer);
    for (const subscription of this.subscriptions) subscription.dispose();
  }

  private schedule(uri: vscode.Uri): void {
    const key = uri.toString();
    clearTimeout(this.timers.get(key));
    this.timers.set(
      key,
      setTimeout(() => void this.load(uri), TYPING_MS),
    );
  }

  /** A closed spec is read from disk: opening it as a document would start the language server. */
  private async load(uri: vscode.Uri): Promise<void> {
    const text = await readFile(uri.fsPath, "utf8").catch(() => undefined);
    const open = vscode.workspace.textDocuments.find((one) => `${one.uri}` === `${uri}`);
    if (text === undefined) this.controller.items.delete(uri.toString());
    else if (open) this.itemOf(open);
    else {
      const plain = text.replace(/^\uFEFF/, "");
      this.update(uri, plain, outlineOf(plain, basename(uri.fsPath)));
    }
  }

  private update(uri: vscode.Uri, text: string, outline: SpecOutline): vscode.TestItem {
    const child = (parent: vscode.TestItemCollection, id: string, label: string): vscode.TestItem =>
      parent.get(id) ?? this.controller.createTestItem(id, label, uri);
    const file = child(this.controller.items, uri.toString(), basename(uri.fsPath));
    const folder = dirname(vscode.workspace.asRelativePath(uri));
    file.description = folder === "." ? undefined : folder;
    this.controller.items.add(file);

    const stale: vscode.TestItem[] = [];
    const tasks = outline.tasks.map(({ name, location, requirements }) => {
      const result = this.results.get(uri, name, text);
      const item = child(file.children, name, name);
      item.range = rangeOf(location);
      item.description = result && staleOutcome(taskOutcome(result.task), result.stale).text;
      if (result?.stale) stale.push(item);

      const judged = result && result.task.error === undefined ? result.task.requirements : [];
      const matched = matchResults(requirements, judged);
      const labels = requirements.map(({ level, text }) => `${level} ${text}`);
      const lines = requirements.map(({ location }, index) => {
        const repeats = labels.slice(0, index).filter((label) => label === labels[index]).length;
        const line = child(item.children, `${labels[index]} ${repeats}`, labels[index]);
        const found = matched[index];
        const outcome = result && found && requirementOutcome(result.report, result.task, found);
        line.range = rangeOf(location);
        line.description = outcome && staleOutcome(outcome, result.stale).text;
        return line;
      });
      item.children.replace(lines);
      return item;
    });
    file.children.replace(tasks);
    if (stale.length > 0) this.controller.invalidateTestResults(stale);
    return file;
  }
}

export function isSpec(document: vscode.TextDocument): boolean {
  return document.languageId === "fair" && document.uri.scheme === "file";
}
