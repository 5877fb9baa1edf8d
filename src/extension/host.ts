import * as vscode from "vscode";
import { InputError, messageOf } from "../contract/errors";
import { EngineClient } from "../worker/client";
import { EngineStopped } from "../worker/stopped";
import { cachedFacts, type FactReader } from "./facts";
import { withoutFlags } from "./flags";

const UNTRUSTED =
  "Evenhand reads no tables or models, and runs nothing, in an untrusted workspace. " +
  "Saved reports still open. Trust this workspace to go on.";

/** What every feature shares: the engine, the work in hand, and how failures reach the user. */
export class Host implements vscode.Disposable {
  readonly engine: EngineClient;
  readonly facts: FactReader;
  readonly log = vscode.window.createOutputChannel("Evenhand", { log: true });
  private readonly work = new Set<AbortController>();

  constructor(private readonly extensionUri: vscode.Uri) {
    this.engine = new EngineClient(this.resource("dist/worker.mjs").fsPath);
    this.facts = cachedFacts(this.engine);
  }

  /** A file that ships with the extension. */
  resource(path: string): vscode.Uri {
    return vscode.Uri.joinPath(this.extensionUri, path);
  }

  /** Runs `task` with its progress on show. The Cancel command aborts `controller`. */
  async track<Result>(
    title: string,
    location: vscode.ProgressLocation,
    controller: AbortController,
    task: (report: (message: string) => void) => Promise<Result>,
  ): Promise<Result> {
    this.work.add(controller);
    void vscode.commands.executeCommand("setContext", "evenhand.running", true);
    try {
      return await vscode.window.withProgress(
        { title, location, cancellable: true },
        (progress, token) => {
          token.onCancellationRequested(() => controller.abort());
          return task((message) => progress.report({ message }));
        },
      );
    } finally {
      this.work.delete(controller);
      void vscode.commands.executeCommand("setContext", "evenhand.running", this.work.size > 0);
    }
  }

  cancelAll(): void {
    for (const controller of this.work) controller.abort();
  }

  /** Whether the workspace is trusted. If it is not, the user is told why nothing happens. */
  requireTrust(): boolean {
    if (vscode.workspace.isTrusted) return true;
    void vscode.window.showWarningMessage(UNTRUSTED, "Manage Workspace Trust").then((choice) => {
      if (choice) void vscode.commands.executeCommand("workbench.trust.manage");
    });
    return false;
  }

  /** What to tell the user about an error. Stacks and the engine's last words go to the log. */
  explain(error: unknown): string {
    if (error instanceof InputError) return withoutFlags(error.message);
    if (error instanceof EngineStopped) {
      this.log.error(`${error.message}\n${error.output}`);
      return error.message;
    }
    this.log.error(error instanceof Error ? error : String(error));
    return `Evenhand met an error of its own: ${messageOf(error)} (details are in the Evenhand output channel).`;
  }

  /** Runs what the user asked for, and shows its failure as a message. A cancellation is silent. */
  async attempt<Result>(action: () => Result | Promise<Result>): Promise<Result | undefined> {
    try {
      return await action();
    } catch (error) {
      if (error instanceof Error && error.name === "AbortError") return undefined;
      void vscode.window.showErrorMessage(withoutLinks(this.explain(error)));
      return undefined;
    }
  }

  dispose(): void {
    this.cancelAll();
    this.log.dispose();
  }
}

/** Notifications turn `[text](command:…)` into a link, and messages quote users' files. */
export function withoutLinks(message: string): string {
  return message.replaceAll("](", "] (");
}
