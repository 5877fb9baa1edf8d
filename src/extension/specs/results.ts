import { basename, dirname } from "node:path";
import * as vscode from "vscode";
import type { Report, TaskReport } from "../../contract/report";
import { versionOf } from "../facts";

/** What a run started from: the spec's text, and each input's size and time of change. */
export interface Snapshot {
  readonly text: string;
  readonly versions: ReadonlyMap<string, string>;
}

export interface TaskResult {
  readonly report: Report;
  readonly task: TaskReport;
  /** What has changed since the run, in words. Undefined while the result still holds. */
  readonly stale?: string;
}

interface Stored {
  readonly report: Report;
  readonly task: TaskReport;
  readonly snapshot: Snapshot;
}

/** The last result of each task of each spec, and whether it is out of date. */
export class SpecResults implements vscode.Disposable {
  private readonly changed = new vscode.EventEmitter<vscode.Uri>();
  /** Fires for a spec that has new results, or one of whose inputs has changed. */
  readonly onDidChange = this.changed.event;
  private readonly specs = new Map<string, { uri: vscode.Uri; tasks: Map<string, Stored> }>();
  private readonly watchers = new Map<string, vscode.Disposable>();
  // Watchers miss changes on network drives and behind links.
  private readonly focus = vscode.window.onDidChangeWindowState(() => this.announce());

  static snapshot(text: string, files: readonly string[]): Snapshot {
    return { text, versions: new Map(files.map((file) => [file, versionOf(file)])) };
  }

  record(uri: vscode.Uri, report: Report, snapshotOf: (task: string) => Snapshot): void {
    const spec = this.specs.get(uri.toString()) ?? { uri, tasks: new Map<string, Stored>() };
    this.specs.set(uri.toString(), spec);
    for (const task of report.tasks) {
      const snapshot = snapshotOf(task.name);
      spec.tasks.set(task.name, { report, task, snapshot });
      for (const file of snapshot.versions.keys()) this.watch(dirname(file));
    }
    this.changed.fire(uri);
  }

  has(uri: vscode.Uri): boolean {
    return this.specs.has(uri.toString());
  }

  /** `text` is the spec as it now stands. */
  get(uri: vscode.Uri, task: string, text: string): TaskResult | undefined {
    const stored = this.specs.get(uri.toString())?.tasks.get(task);
    return stored && { ...stored, stale: changeSince(stored.snapshot, text) };
  }

  dispose(): void {
    for (const one of [this.changed, this.focus, ...this.watchers.values()]) one.dispose();
  }

  private watch(folder: string): void {
    if (this.watchers.has(folder)) return;
    const pattern = new vscode.RelativePattern(vscode.Uri.file(folder), "*");
    const watcher = vscode.workspace.createFileSystemWatcher(pattern);
    for (const event of [watcher.onDidChange, watcher.onDidCreate, watcher.onDidDelete]) {
      event((file) => this.announce(file));
    }
    this.watchers.set(folder, watcher);
  }

  private announce(file?: vscode.Uri): void {
    for (const { uri, tasks } of this.specs.values()) {
      const reads = ({ snapshot }: Stored): boolean => !file || snapshot.versions.has(file.fsPath);
      if ([...tasks.values()].some(reads)) this.changed.fire(uri);
    }
  }
}

function changeSince(snapshot: Snapshot, text: string): string | undefined {
  for (const [file, version] of snapshot.versions) {
    if (versionOf(file) !== version) return `${basename(file)} has changed`;
  }
  return text === snapshot.text ? undefined : "the spec has changed";
}
