/** Langium's nodes to a Tree. Reports each part that is missing; strays.ts, what fits nowhere. */
import type { AstNode, LeafCstNode } from "langium";
import { isCompositeCstNode, isLeafCstNode } from "langium";
import { unquote } from "../literals";
import type { Problems } from "../problems";
import type * as ast from "./generated/ast";
import type { Atom, Block, Bound, Item, Section, Span, Value } from "./tree";
import { spanOf } from "./tree";

const OPERATORS = new Map([
  ["=>", ">="],
  ["≥", ">="],
  ["=<", "<="],
  ["≤", "<="],
]);

export class TreeBuilder {
  constructor(private readonly problems: Problems) {}

  block(node: ast.Block): Block {
    const [kind, name] = tokensOf(node);
    const keyword = this.atom(kind);
    return { ...this.section(node, this.atom(name)), kind: "block", keyword, start: keyword.start };
  }

  item(node: ast.Setting | ast.Section | ast.Requirement | ast.Stray): Item {
    const tokens = tokensOf(node);
    const [first] = tokens;
    const { start, end } = place(node);
    switch (node.$type) {
      case "Stray":
        return { kind: "stray", text: node.text, start, end };
      case "Section":
        // A nameless section's key is its brace.
        return this.section(node, node.name ? this.atom(first) : { ...this.atom(first), text: "" });
      case "Setting": {
        const key = this.atom(first, node.key.slice(0, -1).trimEnd());
        return { kind: "setting", key, values: this.list(node.values, tokens), start, end };
      }
      case "Requirement":
        return {
          kind: "requirement",
          level: this.atom(first),
          measure: node.measure && this.value(node.measure),
          bound: node.bound && this.bound(node.bound),
          scope: tokens.length > 1 ? this.atom(tokens[1]) : undefined,
          by: this.list(node.values, tokens),
          start,
          end,
        };
    }
  }

  /** Makes one stray of those on one line, so that one mistake gets one message. */
  joinStrays<Node extends Block | Item>(items: readonly Node[]): Node[] {
    const { source } = this.problems;
    const joined: Node[] = [];
    for (const item of items) {
      const last = joined.at(-1);
      const run = item.kind === "stray" && last?.kind === "stray";
      if (!run || source.line(last.start) !== source.line(item.start)) joined.push(item);
      else
        joined[joined.length - 1] = {
          ...last,
          end: item.end,
          text: source.slice(spanOf(last, item)),
        };
    }
    return joined;
  }

  private section(node: ast.Block | ast.Section, key: Atom): Section {
    const tokens = tokensOf(node);
    const { end } = place(node);
    const body = { start: marks(tokens, "{")[0].start, end };
    const items = this.joinStrays(node.items.map((item) => this.item(item)));
    return {
      kind: "section",
      key,
      body,
      closed: marks(tokens, "}").length > 0,
      items,
      start: key.start,
      end,
    };
  }

  private list(nodes: readonly ast.Value[], tokens: readonly LeafCstNode[]): Value[] {
    const values = nodes.map((node) => this.value(node));
    this.checkSeparators(marks(tokens, ","), values, "comma");
    return values;
  }

  private checkSeparators(
    separators: readonly Span[],
    values: readonly Value[],
    noun: string,
  ): void {
    let next = 0;
    for (const span of separators) {
      const followsValue = next < values.length && values[next].end <= span.start;
      if (followsValue && ++next < values.length) continue;
      const message = `A value is missing beside this ${noun}. Add one, or remove the ${noun}.`;
      this.problems.syntax(span, message, this.problems.remove(span, `Remove the ${noun}`));
    }
  }

  private value(node: ast.Value): Value {
    const tokens = tokensOf(node);
    if (tokens[0].tokenType.name === "OPERATOR") return this.bound(node);
    if (tokens.length === 1) return this.atom(tokens[0]);
    const span = place(node);
    const first = this.term(node, tokens);
    const rest = node.parts.map((part) => this.value(part));
    const stars = marks(tokens, "*");
    if (stars.length > 0) {
      this.checkSeparators(stars, [first, ...rest], "star");
      return { kind: "product", parts: [first, ...rest], ...span };
    }
    if (marks(tokens, "..").length === 0) return first;
    if (rest.length === 0)
      this.problems.syntax(span, "This range has no upper end. Write it like 18..90.");
    return { kind: "range", low: first, high: rest[0], ...span };
  }

  /** The word or call that a value starts with. */
  private term(node: ast.Value, tokens: readonly LeafCstNode[]): Value {
    const { problems } = this;
    const callee = this.atom(tokens[0]);
    const [[open], [close]] = [marks(tokens, "("), marks(tokens, ")")];
    if (!open) return callee;
    const args = this.list(node.values, tokens);
    const span = spanOf(callee, close ?? args.at(-1) ?? open);
    if (!close)
      problems.syntax(span, 'This "(" is never closed. Add ")".', problems.append(span, ")"));
    return { kind: "call", callee, args, ...span };
  }

  private bound(node: ast.Value): Bound {
    const { problems } = this;
    const op = this.atom(tokensOf(node)[0]);
    const [limit] = node.parts.map((part) => this.value(part));
    if (!/^[<>]=?$/.test(op.text)) {
      const meant = OPERATORS.get(op.text);
      const fixes = (meant ? [meant] : [">=", "<="]).map((text) => problems.change(op, text));
      const advice = meant ? `Write ${meant}.` : "Use >=, >, <= or <.";
      problems.syntax(op, `There is no comparison "${op.text}". ${advice}`, ...fixes);
    } else if (!limit) {
      problems.syntax(op, `A number is missing after "${op.text}". Add one, as in ${op.text} 0.8.`);
    }
    return { kind: "bound", op, limit, ...place(node) };
  }

  private atom(token: LeafCstNode, written = token.text): Atom {
    const [start, end] = [token.offset, token.offset + written.length];
    if (written[0] !== '"') {
      return {
        kind: token.tokenType.name === "NUMERAL" ? "number" : "word",
        text: written,
        start,
        end,
      };
    }
    const { text, closed } = unquote(written);
    const atom = { kind: "string", text, start, end } as const;
    if (!closed) {
      const message = "This string has no closing quote. Add one on the same line.";
      this.problems.syntax(atom, message, this.problems.append(atom, '"'));
    }
    return atom;
  }
}

function place(node: AstNode): Span {
  return { start: node.$cstNode?.offset ?? 0, end: node.$cstNode?.end ?? 0 };
}

/** A node's own tokens, without comments and without those of the nodes within it. */
function tokensOf({ $cstNode }: AstNode): LeafCstNode[] {
  const tokens: LeafCstNode[] = [];
  for (const child of isCompositeCstNode($cstNode) ? $cstNode.content : []) {
    if (isLeafCstNode(child) && !child.hidden) tokens.push(child);
  }
  return tokens;
}

function marks(tokens: readonly LeafCstNode[], mark: string): Span[] {
  return tokens
    .filter((token) => token.tokenType.name === mark)
    .map(({ offset, end }) => ({ start: offset, end }));
}
