import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import * as vscode from "vscode";
import { InputError } from "../../contract/errors";
import type { Location } from "../../contract/plan";
import type { Report } from "../../contract/report";
import type { RowsRequest } from "../../contract/rows";
import type { HostMessage, PageMessage, PanelState, Status } from "../../view/webview/messages";
import { webviewShell } from "../../view/webview/shell";
import { reportWithoutFlags } from "../flags";
import type { Host } from "../host";
import { parsePageMessage } from "./messages";
import { exportReport, type ReportOrigin, saveReport } from "./save";
import { WhatIfDesk } from "./what-if";

/** What a page belongs to: a run, or a saved report. */
export interface PageOwner {
  state(): PanelState;
  origin(): ReportOrigin;
  /** Gets the messages that the page cannot answer by itself. */
  handle?(message: PageMessage): void | Promise<void>;
}

/** The report page in a webview. It saves, exports and follows links; its owner does the rest. */
export class ReportPage {
  private open = true;
  private reading?: AbortController;
  private readonly whatIf: WhatIfDesk;

  constructor(
    private readonly host: Host,
    private readonly panel: vscode.WebviewPanel,
    private readonly owner: PageOwner,
  ) {
    this.whatIf = new WhatIfDesk(host, (message) => this.post(message));
    const { webview } = panel;
    const address = (path: string): string => webview.asWebviewUri(host.resource(path)).toString();
    webview.options = {
      enableScripts: true,
      enableForms: true,
      localResourceRoots: [host.resource("dist"), host.resource("media")],
    };
    const listener = webview.onDidReceiveMessage((raw: unknown) => {
      const message = parsePageMessage(raw);
      if (message) void host.attempt(() => this.receive(message));
      else host.log.warn("Ignored a malformed message from a report page.");
    });
    panel.onDidDispose(() => {
      this.open = false;
      this.reading?.abort();
      this.whatIf.dispose();
      listener.dispose();
    });
    webview.html = webviewShell({
      cspSource: webview.cspSource,
      nonce: randomBytes(18).toString("base64"),
      scriptUri: address("dist/webview.js"),
      styleUri: address("media/report.css"),
    });
  }

  refresh(): void {
    const state = this.owner.state();
    this.post({ type: "state", state: { ...state, status: shown(state.status) } });
  }

  post(message: HostMessage): void {
    if (this.open) void this.panel.webview.postMessage(message);
  }

  private async receive(message: PageMessage): Promise<void> {
    if (message.type === "ready") return this.refresh();
    if (message.type === "open") return this.reveal(message.location);
    if (message.type === "rows") return this.showRows(message.request);
    if (message.type === "closeWhatIf") return this.whatIf.cancel();
    if (message.type === "whatIf") {
      return (
        this.onShow && this.whatIf.ask(this.onShow, message.request, this.owner.origin().directory)
      );
    }
    if (message.type !== "save" && message.type !== "export") return this.owner.handle?.(message);
    const { status } = this.owner.state();
    const report =
      status.kind === "report" ? status.report : status.kind === "cancelled" && status.partial;
    if (!report) throw new InputError("There is no report to save yet. Let the run finish first.");
    if (message.type === "save") return saveReport(report, this.owner.origin(), message.individual);
    return exportReport(report, this.owner.origin(), message.format, message.individual);
  }

  private get onShow(): Report | undefined {
    const { status } = this.owner.state();
    if (status.kind === "error") return undefined;
    return status.kind === "report" ? status.report : status.partial;
  }

  private async showRows(request: RowsRequest): Promise<void> {
    this.reading?.abort();
    const { signal } = (this.reading = new AbortController());
    const report = this.onShow;
    if (!report) return;
    try {
      if (!vscode.workspace.isTrusted) {
        throw new InputError(
          "No table is read in an untrusted workspace. Trust it to see the rows.",
        );
      }
      const { plan, inputs } = report;
      const { directory } = this.owner.origin();
      const page = await this.host.engine.rows({ plan, inputs }, request, directory, {
        signal,
        progress: () => {},
      });
      this.post({ type: "rows", request, page });
    } catch (error) {
      if (!signal.aborted) this.post({ type: "rows", request, error: this.host.explain(error) });
    }
  }

  private async reveal(location: Location): Promise<void> {
    const path = resolve(this.owner.origin().directory, location.file);
    if (!existsSync(path)) {
      throw new InputError(`${location.file} is no longer at ${path}. It may have been moved.`);
    }
    const uri = vscode.Uri.file(path);
    const shown = vscode.window.visibleTextEditors.find(
      (editor) => editor.document.uri.toString() === uri.toString(),
    );
    await vscode.window.showTextDocument(uri, {
      selection: rangeOf(location),
      viewColumn: shown?.viewColumn,
    });
  }
}

function shown(status: Status): Status {
  if (status.kind === "report") return { ...status, report: reportWithoutFlags(status.report) };
  if (status.kind === "error" || !status.partial) return status;
  return { ...status, partial: reportWithoutFlags(status.partial) };
}

export function rangeOf({ line, column, endLine, endColumn }: Location): vscode.Range {
  const [a, b, c, d] = [line, column, endLine, endColumn].map((place) => Math.max(0, place - 1));
  return new vscode.Range(a, b, c, d);
}
