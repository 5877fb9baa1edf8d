import * as vscode from "vscode";
import { LanguageClient, TransportKind } from "vscode-languageclient/node";
import type { Host } from "../host";

/** The language server. It starts with the first spec opened, and again when trust is granted. */
export class SpecLanguage implements vscode.Disposable {
  private client?: LanguageClient;
  private readonly subscriptions: vscode.Disposable[];

  constructor(private readonly host: Host) {
    this.subscriptions = [
      vscode.workspace.onDidOpenTextDocument((document) => this.startFor(document)),
      vscode.workspace.onDidGrantWorkspaceTrust(() => host.attempt(() => this.restart())),
    ];
    for (const document of vscode.workspace.textDocuments) this.startFor(document);
  }

  async stop(): Promise<void> {
    if (this.client?.isRunning()) await this.client.stop();
  }

  dispose(): void {
    for (const subscription of this.subscriptions) subscription.dispose();
  }

  private startFor(document: vscode.TextDocument): void {
    if (this.client || document.languageId !== "fair") return;
    // A spec may name a file of any extension, so the server hears of them all and picks.
    const files = vscode.workspace.createFileSystemWatcher("**/*");
    this.subscriptions.push(files);
    this.client = new LanguageClient(
      "evenhand",
      "Evenhand Language Server",
      { module: this.host.resource("dist/server.mjs").fsPath, transport: TransportKind.ipc },
      {
        documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "fair" })),
        initializationOptions: () => ({ trusted: vscode.workspace.isTrusted }),
        synchronize: { fileEvents: files },
      },
    );
    // The client reports its own failure to start.
    this.client.start().catch((error: Error) => this.host.log.error(error));
  }

  private async restart(): Promise<void> {
    // A server that is still starting cannot be stopped; `start` waits for it.
    await this.client?.start();
    await this.client?.restart();
  }
}
