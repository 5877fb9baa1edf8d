import { quoted } from "../../contract/words";
import type { Problems } from "../problems";
import type { Block, Item, Section } from "./tree";

/**
 * Reports a block's missing brace. An unclosed section takes the lines after it and the block's own
 * brace; where the indentation shows that, they are given back, so that they are still checked.
 */
export function closeBraces(block: Block, problems: Problems): Block {
  if (block.closed) return block;
  const { items, closed } = reclaim(block, problems);
  if (!closed) reportUnclosed(block, problems);
  return { ...block, items, closed };
}

/** The items of `parent`, which is one brace short, and whether a section of it had that brace. */
function reclaim(parent: Block | Section, problems: Problems): { items: Item[]; closed: boolean } {
  const { source } = problems;
  const items = [...parent.items];
  const last = items.at(-1);
  if (last?.kind !== "section") return { items, closed: false };
  const depth = source.indent(last.start).length;
  const outside = (offset: number, limit: number): boolean =>
    source.before(offset).trim() === "" && source.indent(offset).length <= limit;
  if (last.closed && !outside(last.end - 1, depth - 1)) return { items, closed: false };

  const inner = reclaim(last, problems);
  const cut = inner.closed ? -1 : inner.items.findIndex((item) => outside(item.start, depth));
  const kept = cut < 0 ? inner.items : inner.items.slice(0, cut);
  const end = kept.at(-1)?.end ?? last.body.start + 1;
  const section = { ...last, items: kept, closed: false, end, body: { ...last.body, end } };
  if (!inner.closed) reportUnclosed(section, problems);
  items.splice(-1, 1, section, ...inner.items.slice(kept.length));
  return { items, closed: last.closed };
}

function reportUnclosed(node: Block | Section, problems: Problems): void {
  const { source } = problems;
  const brace = { start: node.body.start, end: node.body.start + 1 };
  const oneLine = source.line(node.start) === source.line(node.end);
  const text = oneLine ? " }" : `${source.lineBreak}${source.indent(node.start)}}`;
  const message = `The "{" of ${quoted(node.key.text)} is never closed. Add "}".`;
  problems.syntax(brace, message, problems.append(node, text));
}
