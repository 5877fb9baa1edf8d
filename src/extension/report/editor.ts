import { basename, dirname, resolve } from "node:path";
import * as vscode from "vscode";
import { parseReport } from "../../contract/report";
import type { Status } from "../../view/webview/messages";
import type { Host } from "../host";
import { ReportPage } from "./page";
import { stemOf } from "./save";

/** Opens saved reports in the report page, and follows changes to their files. */
export function registerReportEditor(host: Host): vscode.Disposable {
  return vscode.window.registerCustomEditorProvider(
    "evenhand.report",
    { resolveCustomTextEditor: (document, panel) => show(host, document, panel) },
    { webviewOptions: { enableFindWidget: true }, supportsMultipleEditorsPerDocument: true },
  );
}

function show(host: Host, document: vscode.TextDocument, panel: vscode.WebviewPanel): void {
  const source = document.uri.fsPath;
  const folder = dirname(source);
  const read = (): Status => {
    try {
      return { kind: "report", report: parseReport(document.getText(), basename(source)) };
    } catch (error) {
      return { kind: "error", message: host.explain(error) };
    }
  };
  let status = read();
  const page = new ReportPage(host, panel, {
    state: () => ({ status, offers: {} }),
    origin: () => ({
      directory: resolve(folder, (status.kind === "report" && status.report.base) || "."),
      stem: stemOf(source, folder),
      source,
    }),
  });
  const changes = vscode.workspace.onDidChangeTextDocument((event) => {
    if (event.document !== document || event.contentChanges.length === 0) return;
    status = read();
    page.refresh();
  });
  panel.onDidDispose(() => changes.dispose());
}
