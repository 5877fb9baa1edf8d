import { dirname, relative } from "node:path";
import { fileURLToPath } from "node:url";
import type { Range } from "vscode-languageserver";
import type { TextDocument } from "vscode-languageserver-textdocument";
import type { Catalog } from "../contract/method";
import type { Analysis } from "../spec/analyse";
import { checkSpec, readSpec } from "../spec/analyse";
import { wantedBy } from "../spec/compile";
import type { Span } from "../spec/syntax/tree";
import type { FactCache, Request } from "./facts";
import { leadsOutside } from "../data/paths";

/** An open document, checked. */
export interface OpenSpec extends Analysis {
  readonly document: TextDocument;
  /** Where its paths start from. Undefined if it is not on disk, or the workspace is not trusted. */
  readonly directory: string | undefined;
  /** Whether the editor takes completions with tab stops. */
  readonly snippets: boolean;
  range(span: Span): Range;
}

/** Checks each open spec once for each of its versions, and again when facts arrive. */
export class Workspace {
  trusted = false;
  snippets = false;
  folders: readonly string[] = [];
  private readonly checked = new Map<string, OpenSpec>();

  constructor(
    private readonly catalog: Catalog,
    private readonly facts: FactCache,
  ) {}

  check(document: TextDocument): OpenSpec {
    const text = document.getText();
    const known = this.checked.get(document.uri);
    if (known?.source.text === text && known.document === document) return known;
    const path = pathOf(document.uri);
    const directory = this.trusted && path !== undefined ? dirname(path) : undefined;
    const lookup = directory === undefined ? undefined : this.facts.lookup(directory);
    const analysis = readSpec(text, path ?? "spec.fair", this.catalog, lookup);
    checkSpec(analysis, { within: this.folderOf(path) });
    const range = ({ start, end }: Span): Range => ({
      start: document.positionAt(start),
      end: document.positionAt(end),
    });
    const spec = { ...analysis, document, directory, snippets: this.snippets, range };
    this.checked.set(document.uri, spec);
    return spec;
  }

  /** Drops what is known of one document, or of all. */
  forget(uri?: string): void {
    if (uri === undefined) this.checked.clear();
    else this.checked.delete(uri);
  }

  wanted(documents: readonly TextDocument[]): Request[] {
    return documents.flatMap((document): Request[] => {
      const { directory, scope } = this.check(document);
      if (directory === undefined) return [];
      const { tables, models } = wantedBy(scope);
      return [
        ...tables.map((source) => ({ kind: "table" as const, directory, source })),
        ...models.map((file) => ({ kind: "model" as const, directory, source: { file } })),
      ];
    });
  }

  /** The innermost workspace folder that holds `path`. */
  private folderOf(path: string | undefined): string | undefined {
    const holds = (folder: string): boolean => {
      const route = relative(folder, path ?? "");
      return path !== undefined && !leadsOutside(route);
    };
    return this.folders.filter(holds).sort((a, b) => b.length - a.length)[0];
  }
}

function pathOf(uri: string): string | undefined {
  try {
    return fileURLToPath(uri);
  } catch {
    return undefined;
  }
}
