import type { DocumentSymbol, FoldingRange } from "vscode-languageserver";
import { FoldingRangeKind, SymbolKind } from "vscode-languageserver";
import type { Block, Item } from "../spec/syntax/tree";
import type { OpenSpec } from "./workspace";

export function outlineOf(spec: OpenSpec): DocumentSymbol[] {
  const symbols = (item: Block | Item): DocumentSymbol[] => {
    const range = spec.range(item);
    if (item.kind === "requirement") {
      const name = spec.source.slice(item).replace(/\s+/g, " ");
      return [{ name, kind: SymbolKind.Boolean, range, selectionRange: spec.range(item.level) }];
    }
    if (item.kind !== "block" && item.kind !== "section") return [];
    const detail = item.kind === "block" ? item.keyword.text : undefined;
    return [
      {
        name: item.key.text.trim() || "(unnamed)",
        detail,
        kind:
          detail === undefined
            ? SymbolKind.Namespace
            : detail === "data"
              ? SymbolKind.Struct
              : detail === "model"
                ? SymbolKind.Class
                : SymbolKind.Function,
        range,
        selectionRange: spec.range(item.key),
        children: item.items.flatMap(symbols),
      },
    ];
  };
  return spec.tree.items.flatMap(symbols);
}

/** Blocks and sections fold up to their closing brace, and runs of comment lines as one. */
export function foldsOf({ source, tree }: OpenSpec): FoldingRange[] {
  const line = (offset: number): number => source.line(offset) - 1;
  const folds = (item: Block | Item): FoldingRange[] =>
    item.kind === "block" || item.kind === "section"
      ? [
          { startLine: line(item.start), endLine: line(item.end) - Number(item.closed) },
          ...item.items.flatMap(folds),
        ]
      : [];
  const runs: FoldingRange[] = [];
  for (const { start } of tree.comments.filter(
    (comment) => source.before(comment.start).trim() === "",
  )) {
    const run = runs.at(-1);
    if (run?.endLine === line(start) - 1) run.endLine++;
    else
      runs.push({ startLine: line(start), endLine: line(start), kind: FoldingRangeKind.Comment });
  }
  return [...tree.items.flatMap(folds), ...runs].filter((fold) => fold.endLine > fold.startLine);
}
