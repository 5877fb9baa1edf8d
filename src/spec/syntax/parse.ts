/** Text to a Tree, whatever the text. */
import type { LangiumParser } from "langium";
import {
  createDefaultCoreModule,
  createDefaultSharedCoreModule,
  EmptyFileSystem,
  inject,
} from "langium";
import { LIMITS, sizeText } from "../../contract/limits";
import type { Problems } from "../problems";
import { closeBraces } from "./braces";
import { TreeBuilder } from "./build";
import type * as ast from "./generated/ast";
import { FairGeneratedModule, FairGeneratedSharedModule } from "./generated/module";
import type { Span, Tree } from "./tree";

export const SPLIT_SPEC = "Split it, or keep long lists in a table and join that.";

export function parse(problems: Problems): Tree {
  const { text } = problems.source;
  if (text.length > LIMITS.specBytes) {
    const message = `A spec is limited to ${sizeText(LIMITS.specBytes)}. ${SPLIT_SPEC}`;
    problems.syntax({ start: 0, end: 1 }, message);
    return { items: [], comments: [] };
  }
  const { comments, tooDeep } = scan(text);
  if (tooDeep) {
    problems.syntax(tooDeep, `Brackets nest more than ${LIMITS.specDepth} deep here. Close some.`);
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
  // Langium's search for the place of each comment takes time with the square of a list's length,
  // even where there is none. `scan` finds the comments, so its tree needs none.
  Object.assign(cached["nodeBuilder"], { addHiddenNodes() {} });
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
    if (braces + parentheses > LIMITS.specDepth) return { comments, tooDeep: span };
  }
  return { comments };
}
