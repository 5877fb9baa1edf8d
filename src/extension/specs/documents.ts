import { basename } from "node:path";
import type * as vscode from "vscode";
import { outlineOf, type SpecOutline } from "./outline";

const outlines = new WeakMap<vscode.TextDocument, { version: number; outline: SpecOutline }>();

/** The outline of an open spec, worked out once for each edit. */
export function outlineOfDocument(document: vscode.TextDocument): SpecOutline {
  const known = outlines.get(document);
  if (known?.version === document.version) return known.outline;
  const outline = outlineOf(document.getText(), basename(document.fileName));
  outlines.set(document, { version: document.version, outline });
  return outline;
}
