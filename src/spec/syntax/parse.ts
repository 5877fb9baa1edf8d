/** Text to a Tree. Reports each part that is missing; strays.ts reports what fits nowhere. */
import type { AstNode, LangiumParser } from "langium";
import {
  createDefaultCoreModule,
  createDefaultSharedCoreModule,
  EmptyFileSystem,
  inject,
} from "langium";
import { unquote } from "../literals";
import type { Problems } from "../problems";
import { closeBraces } from "./braces";
import type * as ast from "./generated/ast";
import { FairGeneratedModule, FairGeneratedSharedModule } from "./generated/module";
import type { Atom, Block, Bound, Item, Section, Span, Tree, Value } from "./tree";
import { spanOf } from "./tree";

/** Far more than any spec needs, and far less than would exhaust the stack. */
const MOST_NESTING = 100;

export function parse(problems: Problems): Tree {
  const { text } = problems.source;
  const { comments, tooDeep } = scan(text);
  if (tooDeep) {
    problems.syntax(tooDeep, `Brackets nest more than ${MOST_NESTING} deep here. Close some.`);
    return { items: [], comments };
  }
  const { value, lexerErrors, parserErrors } = parser().parse<ast.Spec>(text);
  // The grammar accepts everything. Should it ever not, the text must not pass as checked.
  if (lexerErrors.length + parserErrors.length > 0) {
    const start = lexerErrors[0]?.offset ?? (parserErrors[0].token.startOffset || 0);
    problems.syntax({ start, end: start + 1 }, "The spec cannot be read from here on.");
  }
  const builder = new TreeBuilder(problems);
  const items = value.items.map((node) =>
    node.$type === "Block" ? closeBraces(builder.block(node), problems) : builder.item(node),
  );
  return { items: builder.joinStrays(items), comments };
}

let cached: LangiumParser | undefined;

function parser(): LangiumParser {
  if (cached) return cached;
  const shared = inject(createDefaultSharedCoreModule(EmptyFileSystem), FairGeneratedSharedModule);
  cached = inject(createDefaultCoreModule({ shared }), FairGeneratedModule).parser.LangiumParser;
  return cached;
}

function scan(text: string): { comments: Span[]; tooDeep?: Span } {
  const comments: Span[] = [];
  let [braces, parentheses] = [0, 0];
  for (const { 0: token, index } of text.matchAll(/"[^"\r\n]*"?|#[^\r\n]*|[{}()]/g)) {
    const span = { start: index, end: index + token.length };
    if (token[0] === "#") comments.push(span);
    else if (token === "(") parentheses++;
    else if (token === ")") parentheses = Math.max(0, parentheses - 1);
    else if (token === "{") [braces, parentheses] = [braces + 1, 0];
    else if (token === "}") [braces, parentheses] = [Math.max(0, braces - 1), 0];
    if (braces + parentheses > MOST_NESTING) return { comments, tooDeep: span };
  }
  return { comments };
}

function place(node: AstNode): Span {
  return { start: node.$cstNode?.offset ?? 0, end: node.$cstNode?.end ?? 0 };
}

const OPERATORS = new Map([
  ["=>", ">="],
  ["≥", ">="],
  ["=<", "<="],
  ["≤", "<="],
]);

class TreeBuilder {
  constructor(private readonly problems: Problems) {}

  block(node: ast.Block): Block {
    const keyword = this.atom(node.kind);
    const section = this.section(node.body, this.atom(node.name));
    return { ...section, kind: "block", keyword, start: keyword.start };
  }

  item(node: ast.Item): Item {
    const span = place(node);
    switch (node.$type) {
      case "Stray":
        return { kind: "stray", text: node.text, ...span };
      case "Section": {
        const nameless = {
          kind: "word",
          text: "",
          start: span.start,
          end: span.start + 1,
        } as const;
        return this.section(node.body, node.name ? this.atom(node.name) : nameless);
      }
      case "Setting": {
        const key = this.atom(node.key, node.key.text.slice(0, -1).trimEnd());
        return { kind: "setting", key, values: this.list(node.values), ...span };
      }
      case "Requirement":
        return {
          kind: "requirement",
          level: this.atom(node.level),
          measure: node.measure && this.value(node.measure),
          bound: node.bound && this.bound(node.bound),
          scope: node.scope && this.atom(node.scope),
          by: this.list(node.by),
          ...span,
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

  private section(node: ast.Body, key: Atom): Section {
    const body = place(node);
    const items = this.joinStrays(node.items.map((item) => this.item(item)));
    return { kind: "section", key, body, closed: node.closed, items, ...spanOf(key, body) };
  }

  private list(node: ast.List | undefined): Value[] {
    if (!node) return [];
    const values = node.values.map((value) => this.value(value));
    this.checkSeparators(node.commas, values, "comma");
    return values;
  }

  private checkSeparators(marks: ast.Token[], values: Value[], noun: string): void {
    if (marks.length === values.length - 1) return;
    let next = 0;
    for (const span of marks.map(place)) {
      const followsValue = next < values.length && values[next].end <= span.start;
      if (followsValue && ++next < values.length) continue;
      const message = `A value is missing beside this ${noun}. Add one, or remove the ${noun}.`;
      this.problems.syntax(span, message, this.problems.remove(span, `Remove the ${noun}`));
    }
  }

  private value(node: ast.Value): Value {
    const { problems } = this;
    const span = place(node);
    switch (node.$type) {
      case "Bound":
        return this.bound(node);
      case "Range": {
        if (!node.high) problems.syntax(span, "This range has no upper end. Write it like 18..90.");
        const high = node.high && this.value(node.high);
        return { kind: "range", low: this.value(node.low), high, ...span };
      }
      case "Product": {
        const parts = node.parts.map((part) => this.value(part));
        this.checkSeparators(node.stars, parts, "star");
        return { kind: "product", parts, ...span };
      }
      case "Call":
        if (!node.closed) {
          problems.syntax(span, 'This "(" is never closed. Add ")".', problems.append(span, ")"));
        }
        return {
          kind: "call",
          callee: this.atom(node.callee),
          args: this.list(node.args),
          ...span,
        };
      default:
        return this.atom(node);
    }
  }

  private bound(node: ast.Bound): Bound {
    const { problems } = this;
    const [span, op] = [place(node), this.atom(node.op)];
    if (!/^[<>]=?$/.test(op.text)) {
      const meant = OPERATORS.get(op.text);
      const fixes = (meant ? [meant] : [">=", "<="]).map((text) => problems.change(op, text));
      const advice = meant ? `Write ${meant}.` : "Use >=, >, <= or <.";
      problems.syntax(op, `There is no comparison "${op.text}". ${advice}`, ...fixes);
    } else if (!node.limit) {
      problems.syntax(op, `A number is missing after "${op.text}". Add one, as in ${op.text} 0.8.`);
    }
    return { kind: "bound", op, limit: node.limit && this.value(node.limit), ...span };
  }

  private atom(node: AstNode & { text: string }, token = node.text): Atom {
    const { start } = place(node);
    const span = { start, end: start + token.length };
    if (token[0] !== '"') {
      return { kind: node.$type === "Quantity" ? "number" : "word", text: token, ...span };
    }
    const { text, closed } = unquote(token);
    if (!closed) {
      const message = "This string has no closing quote. Add one on the same line.";
      this.problems.syntax(span, message, this.problems.append(span, '"'));
    }
    return { kind: "string", text, ...span };
  }
}
