import * as vscode from "vscode";
import { auditFairness } from "./audit/command";
import { openExample } from "./example";
import { Host } from "./host";
import { registerReportEditor } from "./report/editor";
import { SpecExplorer } from "./specs/explorer";
import { InlineResults } from "./specs/inline";
import { SpecLanguage } from "./specs/language";
import { registerRunLenses } from "./specs/lenses";
import { registerRepairFixes } from "./specs/repair-fix";
import { SpecResults } from "./specs/results";
import { SpecRunner } from "./specs/runner";
import { Connections } from "./warehouse/connections";

let shutDown: (() => Promise<unknown>) | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const host = new Host(context.extensionUri);
  const language = new SpecLanguage(host);
  const results = new SpecResults();
  const connections = new Connections(context.secrets);
  const runner = new SpecRunner(host, results, connections);
  const explorer = new SpecExplorer(host, runner, results);
  shutDown = () => Promise.allSettled([host.engine.dispose(), language.stop()]);

  const command = <Args extends unknown[]>(
    name: string,
    action: (...args: Args) => unknown,
  ): vscode.Disposable =>
    vscode.commands.registerCommand(name, (...args: Args) => host.attempt(() => action(...args)));
  const asUri = (target: unknown): vscode.Uri | undefined =>
    target instanceof vscode.Uri ? target : undefined;

  context.subscriptions.push(
    language,
    explorer,
    results,
    new InlineResults(results),
    registerRunLenses(),
    registerRepairFixes(results),
    registerReportEditor(host),
    command("evenhand.audit", (target: unknown) => auditFairness(host, asUri(target))),
    command("evenhand.runSpec", (target: unknown, task: unknown) =>
      explorer.runSpec(asUri(target), typeof task === "string" ? task : undefined),
    ),
    command("evenhand.cancel", () => host.cancelAll()),
    command("evenhand.openExample", () => openExample(host)),
    command("evenhand.setTrinoSecret", () => connections.askForSecret()),
    host,
  );
}

export async function deactivate(): Promise<void> {
  await shutDown?.();
}
