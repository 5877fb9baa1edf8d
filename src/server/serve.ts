/** Wires the protocol to the features, each of which is a plain function of an Analysis. */
import { fileURLToPath } from "node:url";
import type {
  Connection,
  ServerCapabilities,
  TextDocumentPositionParams,
} from "vscode-languageserver";
import { CodeActionKind, TextDocuments, TextDocumentSyncKind } from "vscode-languageserver";
import { TextDocument } from "vscode-languageserver-textdocument";
import type { Catalog } from "../contract/method";
import { formatSpec } from "../spec/format";
import { completionsAt } from "./completion";
import { diagnosticsFor, quickFixesIn } from "./diagnostics";
import type { FactSource } from "./facts";
import { FactCache } from "./facts";
import { hoverAt } from "./hover";
import { definitionAt, prepareRename, referencesAt, renameAt } from "./navigation";
import { foldsOf, outlineOf } from "./outline";
import type { OpenSpec } from "./workspace";
import { Workspace } from "./workspace";

/** Files are read once typing pauses, so that a path is not opened at each of its letters. */
const PAUSE_MS = 150;

const CAPABILITIES: ServerCapabilities = {
  textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental, save: true },
  completionProvider: { triggerCharacters: [" ", '"', "/", "("] },
  hoverProvider: true,
  definitionProvider: true,
  referencesProvider: true,
  renameProvider: { prepareProvider: true },
  documentSymbolProvider: true,
  foldingRangeProvider: true,
  documentFormattingProvider: true,
  codeActionProvider: { codeActionKinds: [CodeActionKind.QuickFix] },
};

export function serve(connection: Connection, catalog: Catalog, engine: FactSource): void {
  const documents = new TextDocuments(TextDocument);
  const facts = new FactCache(engine, publishAll);
  const workspace = new Workspace(catalog, facts);
  let pause: NodeJS.Timeout | undefined;

  function publish(document: TextDocument): void {
    const { uri, version } = document;
    void connection.sendDiagnostics({
      uri,
      version,
      diagnostics: diagnosticsFor(workspace.check(document)),
    });
  }

  function publishAll(): void {
    workspace.forget();
    documents.all().forEach(publish);
  }

  function refresh(delay: number): void {
    clearTimeout(pause);
    pause = setTimeout(() => void facts.refresh(workspace.wanted(documents.all())), delay);
  }

  function withSpec<Result>(uri: string, feature: (spec: OpenSpec) => Result): Result | null {
    const document = documents.get(uri);
    return document ? feature(workspace.check(document)) : null;
  }

  function at<Params extends TextDocumentPositionParams, Result>(
    feature: (spec: OpenSpec, offset: number, params: Params) => Result,
  ): (params: Params) => Result | null {
    return (params) =>
      withSpec(params.textDocument.uri, (spec) =>
        feature(spec, spec.document.offsetAt(params.position), params),
      );
  }

  connection.onInitialize(({ initializationOptions, workspaceFolders, rootUri, capabilities }) => {
    workspace.trusted = initializationOptions?.trusted !== false;
    workspace.snippets =
      capabilities.textDocument?.completion?.completionItem?.snippetSupport ?? false;
    const roots = workspaceFolders?.map((folder) => folder.uri) ?? (rootUri ? [rootUri] : []);
    workspace.folders = roots
      .filter((uri) => uri.startsWith("file:"))
      .map((uri) => fileURLToPath(uri));
    return { capabilities: CAPABILITIES, serverInfo: { name: "Evenhand" } };
  });
  connection.onShutdown(() => {
    clearTimeout(pause);
    return facts.dispose();
  });

  documents.onDidChangeContent(({ document }) => {
    publish(document);
    refresh(PAUSE_MS);
  });
  documents.onDidSave(() => refresh(0));
  documents.onDidClose(({ document: { uri } }) => {
    workspace.forget(uri);
    void connection.sendDiagnostics({ uri, diagnostics: [] });
  });
  connection.onDidChangeWatchedFiles(() => refresh(PAUSE_MS));

  connection.onCompletion(
    at((spec, offset, { context }) => completionsAt(spec, offset, context?.triggerCharacter)),
  );
  connection.onHover(at(hoverAt));
  connection.onDefinition(at(definitionAt));
  connection.onReferences(
    at((spec, offset, { context }) => referencesAt(spec, offset, context.includeDeclaration)),
  );
  connection.onPrepareRename(at(prepareRename));
  connection.onRenameRequest(at((spec, offset, { newName }) => renameAt(spec, offset, newName)));
  connection.onCodeAction(({ textDocument, range }) =>
    withSpec(textDocument.uri, (spec) => quickFixesIn(spec, range)),
  );
  connection.onDocumentSymbol(({ textDocument }) => withSpec(textDocument.uri, outlineOf));
  connection.onFoldingRanges(({ textDocument }) => withSpec(textDocument.uri, foldsOf));
  connection.onDocumentFormatting(({ textDocument, options }) =>
    withSpec(textDocument.uri, (spec) => {
      const { text } = spec.source;
      const newText = formatSpec(text, options.insertSpaces ? " ".repeat(options.tabSize) : "\t");
      return newText === text
        ? []
        : [{ range: spec.range({ start: 0, end: text.length }), newText }];
    }),
  );

  documents.listen(connection);
  connection.listen();
}
