import type { Location } from "../contract/plan";
import type { Span } from "./syntax/tree";

/** A spec's text, and the lines and columns of its offsets. */
export class Source {
  private readonly lineStarts = [0];

  constructor(
    readonly text: string,
    readonly file: string,
  ) {
    for (const end of text.matchAll(/\r\n?|\n/g)) this.lineStarts.push(end.index + end[0].length);
  }

  get lineBreak(): string {
    return this.text.includes("\r\n") ? "\r\n" : "\n";
  }

  slice(span: Span): string {
    return this.text.slice(span.start, span.end);
  }

  /** Counts from 1. */
  line(offset: number): number {
    let [low, high] = [0, this.lineStarts.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (this.lineStarts[middle] <= offset) low = middle;
      else high = middle;
    }
    return low + 1;
  }

  /** What precedes `offset` on its line. */
  before(offset: number): string {
    return this.text.slice(this.lineStarts[this.line(offset) - 1], offset);
  }

  indent(offset: number): string {
    return /^[ \t]*/.exec(this.before(offset))?.[0] ?? "";
  }

  /** `span` with its line, if it has that line to itself, for a deletion that leaves no gap. */
  withLine(span: Span): Span {
    const before = this.before(span.start);
    const rest = /^[ \t]*(\r\n?|\n|$)/.exec(this.text.slice(span.end));
    if (!rest || before.trim() !== "") return span;
    return { start: span.start - before.length, end: span.end + rest[0].length };
  }

  location(span: Span): Location {
    const [line, endLine] = [this.line(span.start), this.line(span.end)];
    return {
      file: this.file,
      line,
      column: span.start - this.lineStarts[line - 1] + 1,
      endLine,
      endColumn: span.end - this.lineStarts[endLine - 1] + 1,
    };
  }
}
