import { basename, dirname } from "node:path";
import * as vscode from "vscode";
import type { Status } from "../../view/webview/messages";
import type { Host } from "../host";
import { RunPanel } from "../report/run-panel";
import { stemOf } from "../report/save";
import type { Connections } from "../warehouse/connections";
import { outlineOfDocument } from "./documents";
import { executeSpec } from "./execute";
import { filesRead } from "./outline";
import { SpecResults } from "./results";

export interface SpecRun {
  /** Absent for every task. */
  readonly tasks?: readonly string[];
  readonly controller: AbortController;
  /** Starts the same run afresh, for the panel's button. */
  again(): Promise<unknown>;
}

/** Runs specs, each in a panel of its own beside the text, and records their results. */
export class SpecRunner {
  private readonly panels = new Map<string, { panel: RunPanel; last: SpecRun }>();

  constructor(
    private readonly host: Host,
    private readonly results: SpecResults,
    private readonly connections: Connections,
  ) {}

  /** Runs the text as it stands in the editor, saved or not. */
  async run(document: vscode.TextDocument, request: SpecRun): Promise<Status> {
    const { uri } = document;
    const directory = dirname(uri.fsPath);
    const within = vscode.workspace.getWorkspaceFolder(uri)?.uri.fsPath ?? directory;
    const outline = outlineOfDocument(document);
    const text = document.getText();
    // Taken first, so that a file that changes during the run makes its results stale.
    const snapshots = new Map(
      outline.tasks.map(({ name }) => [
        name,
        SpecResults.snapshot(text, filesRead(outline.plan, name, directory)),
      ]),
    );
    const { engine, facts } = this.host;
    const services = { engine, facts, connect: (name: string) => this.connections.variables(name) };
    const status = await this.panelFor(uri, request).run(
      (listeners) =>
        executeSpec(services, uri.fsPath, text, { within, tasks: request.tasks, ...listeners }),
      request.controller,
    );
    if (status.kind === "report") {
      const unknown = SpecResults.snapshot(text, []);
      this.results.record(uri, status.report, (task) => snapshots.get(task) ?? unknown);
    }
    return status;
  }

  private panelFor(uri: vscode.Uri, last: SpecRun): RunPanel {
    const key = uri.toString();
    const open = this.panels.get(key)?.panel;
    open?.reveal();
    const source = uri.fsPath;
    const directory = dirname(source);
    const placement = { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true };
    const panel =
      open ??
      new RunPanel(this.host, placement, {
        title: () => `Report: ${basename(source)}`,
        origin: () => ({ directory, source, stem: stemOf(source, directory) }),
        handle: async ({ type }) => {
          if (type === "retry") await this.panels.get(key)?.last.again();
        },
        closed: () => this.panels.delete(key),
      });
    this.panels.set(key, { panel, last });
    return panel;
  }
}
