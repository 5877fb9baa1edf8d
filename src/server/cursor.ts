/** What lies at an offset. */
import type { ReadBlock, Mention } from "../spec/reading";
import type { Scope } from "../spec/scope";
import type { Named } from "../spec/shapes";
import { touches } from "../spec/syntax/tree";

export function blockAt(scope: Scope, offset: number): ReadBlock | undefined {
  return scope.blocks.findLast((block) => touches(block.node, offset));
}

/** The last reading of a word is the most exact: a grouping's part is a column. */
export function mentionAt(block: ReadBlock, offset: number): Mention | undefined {
  return block.mentions.findLast((mention) => touches(mention.atom, offset));
}

export function namedBy(mention: Mention | undefined): Named | undefined {
  return mention?.shape.type === "name" ? mention.shape.of : undefined;
}
