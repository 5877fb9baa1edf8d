/** Definition, references and rename. Blocks have all three; columns and files belong to the disk. */
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { Location, Range, WorkspaceEdit } from "vscode-languageserver";
import { LSPErrorCodes, ResponseError } from "vscode-languageserver";
import { quoted } from "../contract/words";
import { shareNames } from "../spec/checks/references";
import { nameText, unquote } from "../spec/literals";
import type { Mention, ReadBlock } from "../spec/reading";
import { findColumn } from "../spec/scope";
import type { Atom, Span } from "../spec/syntax/tree";
import { touches } from "../spec/syntax/tree";
import { blockAt, mentionAt, namedBy } from "./cursor";
import type { OpenSpec } from "./workspace";

export function definitionAt(spec: OpenSpec, offset: number): Location | null {
  const named = namedBlockAt(spec, offset);
  if (named) return locate(spec, named.block.node.key);
  const block = blockAt(spec.scope, offset);
  const mention = block && mentionAt(block, offset);
  if (!mention || spec.directory === undefined) return null;
  const isFile = namedBy(mention) === "file" || namedBy(mention) === "output";
  const column = isColumn(mention)
    ? findColumn(mention.atom.text, spec.scope.columnsFor(block, mention))
    : undefined;
  const file = isFile ? mention.atom.text : column?.file;
  if (!file || !existsSync(resolve(spec.directory, file))) return null;
  return {
    uri: pathToFileURL(resolve(spec.directory, file)).href,
    range: spec.range({ start: 0, end: 0 }),
  };
}

export function referencesAt(spec: OpenSpec, offset: number, withDeclaration: boolean): Location[] {
  const named = namedBlockAt(spec, offset);
  const atoms = named
    ? usesOf(spec, named.block).slice(withDeclaration ? 0 : 1)
    : usesOfColumn(spec, offset);
  return atoms.map((atom) => locate(spec, atom));
}

export function prepareRename(
  spec: OpenSpec,
  offset: number,
): { range: Range; placeholder: string } | null {
  const atom = namedBlockAt(spec, offset)?.atom;
  return atom ? { range: spec.range(atom), placeholder: atom.text } : null;
}

export function renameAt(
  spec: OpenSpec,
  offset: number,
  typed: string,
): WorkspaceEdit | ResponseError | null {
  const block = namedBlockAt(spec, offset)?.block;
  if (!block) return null;
  const name = /^".*"$/.test(typed) ? unquote(typed).text : typed.trim();
  if (name.trim() === "" || /[\r\n]/.test(name)) {
    return new ResponseError(
      LSPErrorCodes.RequestFailed,
      "A block's name is one line, and not empty.",
    );
  }
  const rival = spec.scope.blocks.find(
    (other) => other !== block && other.name === name && shareNames(other, block),
  );
  if (rival) {
    return new ResponseError(
      LSPErrorCodes.RequestFailed,
      `Another block is already called ${quoted(name)}. Choose another name.`,
    );
  }
  const edits = usesOf(spec, block).map((atom) => ({
    range: spec.range(atom),
    newText: nameText(name),
  }));
  return { changes: { [spec.document.uri]: edits } };
}

/** The block whose name is at `offset`, in its own header or where another names it. */
export function namedBlockAt(
  { scope }: OpenSpec,
  offset: number,
): { block: ReadBlock; atom: Atom } | undefined {
  const owner = blockAt(scope, offset);
  if (!owner) return undefined;
  if (touches(owner.node.key, offset)) return { block: owner, atom: owner.node.key };
  const mention = mentionAt(owner, offset);
  const block = mention && scope.target(mention);
  return block && { block, atom: mention.atom };
}

/** Its declaration first. */
function usesOf({ scope }: OpenSpec, block: ReadBlock): Atom[] {
  const uses = scope.blocks
    .flatMap((other) => other.mentions)
    .filter((mention) => scope.target(mention) === block);
  return [block.node.key, ...uses.map((mention) => mention.atom)];
}

function usesOfColumn({ scope }: OpenSpec, offset: number): Atom[] {
  const identity = (block: ReadBlock, mention: Mention): string => {
    const column = findColumn(mention.atom.text, scope.columnsFor(block, mention));
    return JSON.stringify(
      column ? [column.file, column.name] : [scope.dataOf(block)?.name, mention.atom.text],
    );
  };
  const owner = blockAt(scope, offset);
  const chosen = owner && mentionAt(owner, offset);
  if (!chosen || !isColumn(chosen)) return [];
  const wanted = identity(owner, chosen);
  return scope.blocks.flatMap((block) =>
    block.mentions
      .filter((mention) => isColumn(mention) && identity(block, mention) === wanted)
      .map((mention) => mention.atom),
  );
}

function isColumn(mention: Mention): boolean {
  return namedBy(mention) === "column" || namedBy(mention) === "joined";
}

function locate(spec: OpenSpec, span: Span): Location {
  return { uri: spec.document.uri, range: spec.range(span) };
}
