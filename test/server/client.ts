import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { vi } from "vitest";
import type { Diagnostic, MessageConnection, Range, TextEdit } from "vscode-languageserver";
import { TextDocument } from "vscode-languageserver-textdocument";

/** An editor with one spec open, speaking the protocol. `|` in its text places the cursor. */
export class Editor {
  readonly uri: string;
  diagnostics: Diagnostic[] = [];
  private document: TextDocument;
  private cursor = 0;

  constructor(
    readonly connection: MessageConnection,
    readonly folder: string,
  ) {
    this.uri = pathToFileURL(join(folder, "a.fair")).href;
    this.document = TextDocument.create(this.uri, "fair", 0, "");
    connection.onNotification("textDocument/publishDiagnostics", ({ diagnostics }) => {
      this.diagnostics = diagnostics;
    });
    connection.listen();
  }

  async start(initializationOptions?: object) {
    await this.connection.sendRequest("initialize", {
      processId: null,
      rootUri: pathToFileURL(this.folder).href,
      capabilities: {},
      initializationOptions,
    });
    await this.connection.sendNotification("initialized", {});
    const textDocument = { uri: this.uri, languageId: "fair", version: 0, text: "" };
    await this.connection.sendNotification("textDocument/didOpen", { textDocument });
    return this;
  }

  /** Resolves once the server has answered for this text, with the facts that it has so far. */
  async type(marked: string) {
    const text = marked.replace("|", "");
    const range = { start: this.document.positionAt(0), end: this.document.positionAt(Infinity) };
    const version = this.document.version + 1;
    this.cursor = marked.indexOf("|");
    this.document = TextDocument.create(this.uri, "fair", version, text);
    await this.connection.sendNotification("textDocument/didChange", {
      textDocument: { uri: this.uri, version },
      contentChanges: [{ range, text }],
    });
    await this.ask("foldingRange");
    return this;
  }

  // eslint-disable-next-line @typescript-eslint/no-explicit-any
  ask(feature: string, params: object = {}): Promise<any> {
    return this.connection.sendRequest(`textDocument/${feature}`, {
      textDocument: { uri: this.uri },
      position: this.document.positionAt(this.cursor),
      ...params,
    });
  }

  changed(file: string) {
    const changes = [{ uri: pathToFileURL(join(this.folder, file)).href, type: 2 }];
    return this.connection.sendNotification("workspace/didChangeWatchedFiles", { changes });
  }

  textOf({ range }: { range: Range }) {
    return this.document.getText(range);
  }

  edited(edits: TextEdit[]) {
    return TextDocument.applyEdits(this.document, edits);
  }

  underlined() {
    return this.diagnostics.map((diagnostic) => this.textOf(diagnostic));
  }
}

export function eventually(check: () => unknown) {
  return vi.waitFor(check, { timeout: 60_000, interval: 20 });
}
