/**
 * Tidies the space between a spec's tokens. The author's line breaks decide whether a section is on
 * one line, and a spec with a syntax error is left as it is.
 */
import { Problems } from "./problems";
import { Source } from "./source";
import { parse } from "./syntax/parse";
import type { Block, Item, Section, Span } from "./syntax/tree";

export function formatSpec(text: string, indent = "  "): string {
  const source = new Source(text, "");
  const problems = new Problems(source);
  const tree = parse(problems);
  if (problems.all.length > 0 || !tree.items.every(isWhole)) return text;
  const printer = new Printer(source, tree.comments, indent);
  printer.items(tree.items, text.length, 0);
  return printer.lines.map((line) => line + source.lineBreak).join("");
}

function isWhole(item: Block | Item): boolean {
  if (item.kind === "stray") return false;
  if (item.kind === "setting") return item.values.length > 0;
  if (item.kind === "requirement")
    return !!item.measure && !!item.bound && (item.scope?.text !== "by" || item.by.length > 0);
  return item.closed && item.key.start < item.body.start && item.items.every(isWhole);
}

const TOKENS = /"(?:""|[^"\r\n])*"|#[^\r\n]*|\.\.|[<>]=?|[,:*()]|(?:(?!\.\.)[^\s"#<>,:*()])+/g;

/** The space between two tokens of one line. */
function gap(left: string, right: string): string {
  return /^(\(|\.\.)$/.test(left) || /^([,:()]|\.\.)$/.test(right) ? "" : " ";
}

class Printer {
  readonly lines: string[] = [];
  /** The first comment that is not yet printed. */
  private next = 0;
  /** Where what was last printed ends in the source. */
  private end = 0;
  /** Where the brace that was last opened ends. */
  private opened = 0;
  private spaceWanted = false;

  constructor(
    private readonly source: Source,
    private readonly comments: readonly Span[],
    private readonly indent: string,
  ) {}

  items(items: readonly (Block | Item)[], end: number, depth: number): void {
    for (const item of items) {
      this.commentsBefore(item.start, depth);
      if (item.kind === "block" || item.kind === "section") this.section(item, depth);
      else this.statement(item, depth);
      // Blocks stand apart, unless they are written one to a line.
      this.spaceWanted = depth === 0 && (item.kind !== "block" || !this.isOneLine(item));
    }
    this.commentsBefore(end, depth);
  }

  private section(node: Block | Section, depth: number): void {
    if (this.isOneLine(node)) return this.write(this.inline(node), node, depth);
    this.write(`${this.head(node)} {`, { start: node.start, end: node.body.start + 1 }, depth);
    this.opened = this.end;
    this.items(node.items, node.end, depth + 1);
    this.lines.push(`${this.indent.repeat(depth)}}`);
    this.end = node.end;
  }

  /** A long list keeps its line breaks, and so its comments. */
  private statement(item: Span, depth: number): void {
    const [first, ...rest] = this.tokenLines(item);
    this.write(first, item, depth);
    this.lines.push(...rest.map((line) => this.indent.repeat(depth + 1) + line));
    while (this.comments[this.next]?.start < item.end) this.next++;
  }

  private tokenLines(span: Span): string[] {
    const lines = this.source
      .slice(span)
      .split(/[\r\n]+/)
      .map((line) => {
        const tokens = line.match(TOKENS) ?? [];
        const spaced = (token: string, i: number): string =>
          i === 0 ? token : token[0] === "#" ? `  ${token}` : gap(tokens[i - 1], token) + token;
        return tokens.map(spaced).join("").trimEnd();
      });
    return lines.filter((line) => line !== "");
  }

  private inline(item: Block | Item): string {
    if (item.kind !== "block" && item.kind !== "section") return this.tokenLines(item).join(" ");
    const inside = item.items.map((inner) => this.inline(inner)).join("  ");
    return `${this.head(item)} ${inside === "" ? "{}" : `{ ${inside} }`}`;
  }

  private head(node: Block | Section): string {
    return (node.kind === "block" ? `${node.keyword.text} ` : "") + this.source.slice(node.key);
  }

  private commentsBefore(offset: number, depth: number): void {
    for (; this.comments[this.next]?.start < offset; this.next++) {
      const comment = this.comments[this.next];
      const text = this.source.slice(comment).trimEnd();
      const trailing =
        this.end > 0 && this.source.line(comment.start) === this.source.line(this.end);
      if (trailing) this.lines[this.lines.length - 1] += `  ${text}`;
      else this.write(text, comment, depth);
    }
  }

  /** Starts a line. A run of blank lines before it becomes one, and none follows a brace. */
  private write(text: string, span: Span, depth: number): void {
    const blank = this.source.line(span.start) - this.source.line(this.end) > 1;
    const opens = this.end === this.opened;
    if ((blank || this.spaceWanted) && !opens) this.lines.push("");
    this.lines.push(this.indent.repeat(depth) + text);
    this.end = Math.max(this.end, span.end);
    this.spaceWanted = false;
  }

  private isOneLine(span: Span): boolean {
    return this.source.line(span.start) === this.source.line(span.end);
  }
}
