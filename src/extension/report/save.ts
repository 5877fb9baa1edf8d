import { basename, dirname, join, resolve } from "node:path";
import * as vscode from "vscode";
import { type Report, REPORT_SUFFIX } from "../../contract/report";
import { writeOutput } from "../../data/output";
import { renderReport } from "../../view/render";
import type { ExportFormat } from "../../view/webview/messages";
import { withoutLinks } from "../host";
import { filesOf, pathFrom } from "../paths";

export interface ReportOrigin {
  /** The folder that the report's paths are relative to. */
  readonly directory: string;
  /** The path, without an extension, that save dialogs suggest. */
  readonly stem: string;
  /** The spec or the saved report that it came from, which is never written over. */
  readonly source?: string;
}

const EXPORTS: Record<ExportFormat, { kind: string; extension: string }> = {
  html: { kind: "HTML", extension: "html" },
  markdown: { kind: "Markdown", extension: "md" },
  csv: { kind: "CSV", extension: "csv" },
};

export async function saveReport(
  report: Report,
  origin: ReportOrigin,
  individual: boolean,
): Promise<void> {
  const path = await askWhere(origin.stem + REPORT_SUFFIX, "Save report", { Report: ["json"] });
  if (!path) return;
  const base = pathFrom(dirname(path), origin.directory);
  await writeOutput(
    path,
    await renderReport({ ...report, base }, "json", { individual }),
    guard(report, origin),
  );
  announce(path, "Open", (uri) =>
    vscode.commands.executeCommand("vscode.openWith", uri, "evenhand.report"),
  );
}

export async function exportReport(
  report: Report,
  origin: ReportOrigin,
  format: ExportFormat,
  individual: boolean,
): Promise<void> {
  const { kind, extension } = EXPORTS[format];
  const suggested = `${origin.stem}-report.${extension}`;
  const path = await askWhere(suggested, `Export ${kind}`, { [kind]: [extension] });
  if (!path) return;
  await writeOutput(
    path,
    await renderReport(report, format, { individual }),
    guard(report, origin),
  );
  if (format === "html" && !vscode.env.remoteName) {
    announce(path, "Open in Browser", (uri) => vscode.env.openExternal(uri));
  } else {
    announce(path, "Open", (uri) => vscode.commands.executeCommand("vscode.open", uri));
  }
}

/** The file's name without its folder or extensions, in `directory`. */
export function stemOf(file: string, directory: string): string {
  return join(directory, basename(file).replace(/(\.fair-report)?\.\w+(\.gz)?$/i, ""));
}

/** Undefined if the user backs out. */
export async function askWhere(
  suggested: string,
  title: string,
  filters: Record<string, string[]>,
): Promise<string | undefined> {
  const defaultUri = vscode.Uri.file(suggested);
  return (await vscode.window.showSaveDialog({ defaultUri, title, filters }))?.fsPath;
}

function guard(report: Report, { directory, source }: ReportOrigin): { inputs: string[] } {
  const read = report.inputs.map(({ path }) => resolve(directory, path));
  return { inputs: [...read, ...filesOf(report.plan, directory), ...(source ? [source] : [])] };
}

function announce(path: string, action: string, open: (uri: vscode.Uri) => unknown): void {
  const message = withoutLinks(`Saved ${basename(path)}.`);
  void vscode.window.showInformationMessage(message, action).then((choice) => {
    if (choice) open(vscode.Uri.file(path));
  });
}
