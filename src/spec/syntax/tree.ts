/** The syntax of a spec as plain data. It is complete even when the text is not. */

/** Offsets into the text; `end` is one past the last character. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/** `text` is what it stands for: a string has lost its quotes, and a number is as written. */
export interface Atom extends Span {
  readonly kind: "word" | "string" | "number";
  readonly text: string;
}

export interface Bound extends Span {
  readonly kind: "bound";
  readonly op: Atom;
  readonly limit?: Value;
}

export type Value =
  | Atom
  | Bound
  | (Span & { readonly kind: "call"; readonly callee: Atom; readonly args: readonly Value[] })
  | (Span & { readonly kind: "range"; readonly low: Value; readonly high?: Value })
  | (Span & { readonly kind: "product"; readonly parts: readonly Value[] });

export interface Setting extends Span {
  readonly kind: "setting";
  readonly key: Atom;
  readonly values: readonly Value[];
}

export interface Section extends Span {
  readonly kind: "section";
  readonly key: Atom;
  /** From the opening brace to the closing one, or to the last item if there is none. */
  readonly body: Span;
  readonly closed: boolean;
  readonly items: readonly Item[];
}

export interface RequirementLine extends Span {
  readonly kind: "requirement";
  readonly level: Atom;
  readonly measure?: Value;
  readonly bound?: Bound;
  /** The word `by` or `overall`. */
  readonly scope?: Atom;
  readonly by: readonly Value[];
}

/** A run of tokens that fit nowhere. */
export interface Stray extends Span {
  readonly kind: "stray";
  readonly text: string;
}

export interface Block extends Omit<Section, "kind"> {
  readonly kind: "block";
  /** `data`, `audit` and so on. The block's name is its `key`. */
  readonly keyword: Atom;
}

export type Item = Setting | Section | RequirementLine | Stray;

export interface Tree {
  readonly items: readonly (Block | Item)[];
  readonly comments: readonly Span[];
}

export function isAtom(value: Value): value is Atom {
  return value.kind === "word" || value.kind === "string" || value.kind === "number";
}

export function spanOf(first: Span, last: Span = first): Span {
  return { start: first.start, end: last.end };
}

/** The empty span where `span` ends, for an insertion. */
export function after(span: Span): Span {
  return { start: span.end, end: span.end };
}

export function touches(span: Span, offset: number): boolean {
  return span.start <= offset && offset <= span.end;
}
