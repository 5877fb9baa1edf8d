import { closest, listOf, quoted } from "../contract/words";
import { nameText } from "./literals";
import type { Source } from "./source";
import type { Item, Section, Span } from "./syntax/tree";
import { after } from "./syntax/tree";

export interface Fix {
  readonly title: string;
  readonly span: Span;
  readonly text: string;
}

export interface Problem {
  readonly severity: "error" | "warning";
  readonly span: Span;
  readonly message: string;
  readonly fixes: readonly Fix[];
}

type Fixes = (Fix | undefined)[];

/** Collects what is wrong with a spec, and builds the edits that would put it right. */
export class Problems {
  readonly all: Problem[] = [];
  private readonly unreadable: Span[] = [];
  private readonly seen = new Set<string>();

  constructor(readonly source: Source) {}

  /** An error that explains all of `span`, so that later checks say no more about it. */
  syntax(span: Span, message: string, ...fixes: Fixes): void {
    this.add("error", span, message, fixes);
    this.unreadable.push(span);
  }

  /** Silences later checks on `span`, whose fault a neighbouring syntax error explains. */
  explain(span: Span): void {
    this.unreadable.push(span);
  }

  error(span: Span, message: string, ...fixes: Fixes): void {
    if (this.isReadable(span)) this.add("error", span, message, fixes);
  }

  warning(span: Span, message: string, ...fixes: Fixes): void {
    if (this.isReadable(span)) this.add("warning", span, message, fixes);
  }

  isReadable(span: Span): boolean {
    return !this.unreadable.some((other) => other.start < span.end && span.start < other.end);
  }

  /** Reports a word that is not among `known`: with the closest, or else with all of them. */
  unknown(
    word: Span & { readonly text: string },
    message: string,
    known: readonly string[],
    { write = nameText, severity = "error", otherwise = "" }: UnknownOptions = {},
  ): void {
    const match = closest(word.text, known);
    const offers = match === undefined ? (known.length <= 4 ? known : []) : [match];
    const advice =
      match !== undefined
        ? `Did you mean ${quoted(match)}?`
        : known.length > 0
          ? `Choose from ${listOf(known.map(quoted), "or", 24)}.`
          : otherwise;
    const fixes = offers.map((offer) => this.change(word, write(offer)));
    this[severity](word, `${message} ${advice}`.trim(), ...fixes);
  }

  change(span: Span, text: string): Fix {
    return { title: `Change to ${text}`, span, text };
  }

  append(span: Span, text: string): Fix {
    return { title: `Add ${text.trim()}`, span: after(span), text };
  }

  remove(span: Span, title = "Remove it"): Fix {
    return { title, span: this.source.withLine(span), text: "" };
  }

  /** Adds `line` to a block or section: after the key `following`, or else at the top. */
  insert(parent: Pick<Section, "body" | "items">, line: string, following?: string): Fix {
    const { source } = this;
    const title = `Add ${line.replace(/: $/, "")}`;
    const brace = { start: parent.body.start, end: parent.body.start + 1 };
    const anchor = parent.items.find(
      (item) => item.kind === "setting" && item.key.text === following,
    );
    const neighbour: Item | undefined = anchor ?? parent.items[0];
    if (!neighbour) return { title, span: after(brace), text: ` ${line} ` };
    const ownLine = source.before(neighbour.start).trim() === "";
    const gap = ownLine ? source.lineBreak + source.indent(neighbour.start) : "  ";
    if (anchor) return { title, span: after(anchor), text: gap + line };
    return { title, span: { start: neighbour.start, end: neighbour.start }, text: line + gap };
  }

  private add(severity: Problem["severity"], span: Span, message: string, fixes: Fixes): void {
    const identity = `${span.start} ${span.end} ${message}`;
    if (this.seen.has(identity)) return;
    this.seen.add(identity);
    this.all.push({ severity, span, message, fixes: fixes.filter((fix) => fix !== undefined) });
  }
}

interface UnknownOptions {
  /** How a suggestion is written in the spec. */
  readonly write?: (name: string) => string;
  readonly severity?: Problem["severity"];
  /** The way forward when nothing is known. */
  readonly otherwise?: string;
}
