/**
 * Completion reads the spec again with a letter at the cursor. Whatever that letter is read as, be
 * it a column, a measure or a stray word, says what may go there.
 */
import type { CompletionItem } from "vscode-languageserver";
import { CompletionItemKind, InsertTextFormat } from "vscode-languageserver";
import type { Analysis } from "../spec/analyse";
import { readSpec } from "../spec/analyse";
import { BLOCK_KINDS, BLOCKS, LEVELS, VERSION_KEY } from "../spec/keys";
import type { ReadBlock } from "../spec/reading";
import { isSection } from "../spec/shapes";
import type { Span } from "../spec/syntax/tree";
import { touches } from "../spec/syntax/tree";
import { keyCard } from "./cards";
import { blockAt, mentionAt } from "./cursor";
import type { Offer } from "./offers";
import { offersFor } from "./offers";
import type { OpenSpec } from "./workspace";

const LETTER = "x";

export function completionsAt(spec: OpenSpec, offset: number, trigger?: string): CompletionItem[] {
  const { text, file } = spec.source;
  const marked = readSpec(
    text.slice(0, offset) + LETTER + text.slice(offset),
    file,
    spec.scope.catalog,
    spec.scope.facts,
  );
  if (marked.tree.comments.some((comment) => comment.start < offset && offset < comment.end))
    return [];
  const block = blockAt(marked.scope, offset);
  const mention = block && mentionAt(block, offset + 1);
  const word = mention?.atom ?? wordAround(marked.source.text, offset);

  let offers: Offer[];
  if (mention) {
    const typed = marked.source.text.slice(word.start, offset).replace(/^"/, "");
    offers = offersFor({ block, mention, typed, scope: marked.scope, directory: spec.directory });
    // Below a key that has no value yet, the next key is as likely as that value.
    const below =
      marked.source.before(word.start).trim() === "" && /:\s*$/.test(text.slice(0, word.start));
    if (below) offers = [...offers, ...startsIn(block, word, marked)];
  } else if (trigger !== undefined || marked.source.before(word.start).endsWith('"')) {
    offers = [];
  } else {
    offers = block ? startsIn(block, word, marked) : blockOffers(word, marked);
  }

  const inString = mention?.atom.kind === "string";
  const unclosed = inString && !marked.source.slice(word).slice(1).endsWith('"');
  const span = { start: word.start, end: unclosed ? offset : word.end - LETTER.length };
  return offers.map((offer, i) => itemOf(offer, i, span, inString, spec));
}

function itemOf(
  offer: Offer,
  rank: number,
  span: Span,
  inString: boolean,
  spec: OpenSpec,
): CompletionItem {
  const { label, kind, detail, documentation, snippet, continues } = offer;
  const text = offer.text ?? label;
  const useSnippet = snippet !== undefined && spec.snippets;
  return {
    label,
    kind,
    detail,
    documentation:
      documentation === undefined ? undefined : { kind: "markdown", value: documentation },
    sortText: String(rank).padStart(5, "0"),
    filterText: inString ? `"${label}"` : label,
    insertTextFormat: useSnippet ? InsertTextFormat.Snippet : InsertTextFormat.PlainText,
    textEdit: { range: spec.range(span), newText: useSnippet ? snippet : text },
    command: continues ? { title: "Suggest", command: "editor.action.triggerSuggest" } : undefined,
  };
}

function wordAround(text: string, offset: number): Span {
  const isLetter = (at: number): boolean => /[\p{L}\p{M}\p{N}_.-]/u.test(text[at] ?? "");
  let [start, end] = [offset, offset];
  while (isLetter(start - 1)) start--;
  while (isLetter(end)) end++;
  return { start, end };
}

function blockOffers(word: Span, { source, tree }: Analysis): Offer[] {
  if (source.before(word.start).trim() !== "") return [];
  const blocks = BLOCK_KINDS.map((kind): Offer => {
    const first = kind === "data" || kind === "model" ? 'file: "$0"' : "$0";
    const snippet = `${kind} \${1:name} {\n\t${first}\n}`;
    return {
      label: kind,
      kind: CompletionItemKind.Keyword,
      documentation: BLOCKS[kind],
      text: `${kind} `,
      snippet,
    };
  });
  const versioned = tree.items.some(
    (item) => item.kind === "setting" && item.key.text === VERSION_KEY.name,
  );
  const version = {
    label: "version",
    kind: CompletionItemKind.Property,
    text: "version: 1",
    documentation: keyCard(VERSION_KEY),
  };
  return versioned ? blocks : [...blocks, version];
}

/** What may start an item in the innermost braces around `word`, or end the requirement before it. */
function startsIn(block: ReadBlock, word: Span, { source, scope }: Analysis): Offer[] {
  const body = block.bodies.findLast(
    ({ node }) => node.body.start < word.start && word.start < node.body.end,
  );
  if (!body) return [];
  const { node, shape } = body;
  const previous = node.items.findLast((item) => item.end <= word.start);
  const current = node.items.find((item) => touches(item, word.start) && item.end > word.start);
  const keyword = (label: string, documentation: string, text = `${label} `): Offer => ({
    label,
    kind: CompletionItemKind.Keyword,
    documentation,
    text,
    continues: text !== label,
  });
  if (current?.kind === "requirement" && current.start < word.start) return [];
  if (
    previous?.kind === "requirement" &&
    source.line(previous.end) === source.line(word.start) &&
    !previous.scope
  ) {
    if (!previous.bound)
      return [">=", "<=", ">", "<"].map((label) => ({
        label,
        kind: CompletionItemKind.Operator,
        text: `${label} `,
      }));
    return [
      keyword("by", "Judges only these groupings."),
      keyword("overall", "Judges the whole table, and no group.", "overall"),
    ];
  }

  // A key that is being retyped already has its colon or its braces.
  const retyped = current && "key" in current && current.key.start === word.start;
  const entry = (offer: Offer, section: boolean): Offer => {
    const name = offer.text ?? offer.label;
    if (retyped) return offer;
    const snippet = section ? `${name.replace(/[$}\\]/g, "\\$&")} { $0 }` : undefined;
    return { ...offer, text: section ? `${name} {}` : `${name}: `, snippet, continues: true };
  };
  const given = new Set(node.items.flatMap((item) => ("key" in item ? [item.key.text] : [])));
  if (shape.type === "record") {
    const atom = { kind: "word", text: "", ...word } as const;
    const mention = { atom, shape: { type: "name", of: shape.key } as const, path: body.path };
    return offersFor({ block, mention, typed: "", scope })
      .filter((offer) => !given.has(offer.label))
      .map((offer) => entry(offer, isSection(shape.value)));
  }
  const keys = (shape.type === "section" ? shape.keys : [])
    .filter((key) => !given.has(key.name))
    .map((key) =>
      entry(
        { label: key.name, kind: CompletionItemKind.Property, documentation: keyCard(key) },
        isSection(key.shape),
      ),
    );
  const takesRequirements =
    node === block.node && block.kind !== "data" && block.kind !== "model" && !retyped;
  return [
    ...keys,
    ...(takesRequirements
      ? Object.entries(LEVELS).map(([level, meaning]) => keyword(level, meaning))
      : []),
  ];
}
