/** Reads the top level of a spec. */
import type { Catalog, MethodDeclaration } from "../contract/method";
import { DEFAULT_METHOD } from "../contract/method";
import type { TaskKind } from "../contract/plan";
import { closest, listOf, quoted } from "../contract/words";
import type { BlockKind } from "./keys";
import { BLOCK_KINDS, isTaskKind, KEYS, VERSION_KEY } from "./keys";
import { optionKeys } from "./options";
import type { Problems } from "./problems";
import type { ReadBlock } from "./reading";
import { readRequirement } from "./requirement";
import type { BodyPlace } from "./sections";
import { readBody } from "./sections";
import { reportStray } from "./syntax/strays";
import type { Block, Item, Setting, Tree } from "./syntax/tree";
import { isAtom, spanOf } from "./syntax/tree";

const BLOCK_ADVICE = `A spec is made of blocks such as audit NAME { ... }: ${listOf(BLOCK_KINDS, "or")}.`;

export function readBlocks(tree: Tree, catalog: Catalog, problems: Problems): ReadBlock[] {
  const blocks: ReadBlock[] = [];
  tree.items.forEach((item, i) => {
    if (item.kind !== "block") return reportOutside(item, tree.items[i - 1], problems);
    const { keyword } = item;
    // A misspelt kind is read as what it resembles, so that its contents are still checked.
    const kind =
      BLOCK_KINDS.find((known) => known === keyword.text) ??
      (closest(keyword.text, BLOCK_KINDS) as BlockKind | undefined);
    if (kind !== keyword.text) {
      problems.unknown(
        keyword,
        `There is no kind of block called ${quoted(keyword.text)}.`,
        BLOCK_KINDS,
      );
    }
    if (kind) blocks.push(readBlock(item, kind, catalog, problems));
  });
  return blocks;
}

function readBlock(node: Block, kind: BlockKind, catalog: Catalog, problems: Problems): ReadBlock {
  const task = isTaskKind(kind);
  const method = task ? findMethod(node, kind, catalog) : undefined;
  const place: BodyPlace = {
    problems,
    mentions: [],
    bodies: [],
    path: [],
    options: method && optionKeys(method),
    owner: `${kind === "audit" ? "An" : "A"} ${kind} block`,
    takesRequirements: task,
  };
  if (node.key.text.trim() === "")
    problems.error(node.key, "A block's name cannot be empty. Give it one.");
  const fields = readBody(node, { type: "section", keys: KEYS[kind] }, place);
  const requirements = node.items
    .filter((item) => item.kind === "requirement")
    .filter(() => task)
    .map((line) => ({ node: line, requirement: readRequirement(line, place) }));
  const { mentions, bodies } = place;
  return { kind, name: node.key.text, node, fields, method, requirements, mentions, bodies };
}

function findMethod(node: Block, kind: TaskKind, catalog: Catalog): MethodDeclaration | undefined {
  const setting = node.items.find(
    (item): item is Setting => item.kind === "setting" && item.key.text === "method",
  );
  const name = setting ? setting.values.find(isAtom)?.text : DEFAULT_METHOD[kind];
  return catalog.find((method) => method.kind === kind && method.name === name);
}

function reportOutside(item: Item, previous: Block | Item | undefined, problems: Problems): void {
  if (item.kind === "stray") {
    const [word] = item.text.split(/\s/);
    if (BLOCK_KINDS.includes(word as BlockKind)) {
      problems.syntax(
        item,
        `This block is incomplete. Write ${word} NAME { ... }, with quotes around a name that has spaces.`,
      );
    } else {
      reportStray(
        item,
        previous,
        { starts: new Map([["version", "version: "]]), advice: BLOCK_ADVICE },
        problems,
      );
    }
  } else if (item.kind === "requirement") {
    problems.syntax(
      item,
      "This requirement is outside every block. Move it into a task, such as an audit block.",
    );
  } else if (item.kind === "section") {
    const named = BLOCK_KINDS.includes(item.key.text as BlockKind);
    const message = named
      ? `This block needs a name, as in ${item.key.text} main { ... }.`
      : `This block needs a kind before its name. ${BLOCK_ADVICE}`;
    problems.syntax(item.key, message, named ? problems.append(item.key, " main") : undefined);
  } else if (item.key.text === VERSION_KEY.name) {
    checkVersion(item, problems);
  } else {
    const advice = closest(item.key.text, [VERSION_KEY.name])
      ? 'Did you mean "version"?'
      : "Move it between the braces of one.";
    problems.syntax(item.key, `${quoted(item.key.text)} is outside every block. ${advice}`);
  }
}

function checkVersion({ key, values, end }: Setting, problems: Problems): void {
  const [first] = values;
  if (values.length === 1 && first.kind === "number" && first.text === "1") return;
  const span = first ? { start: first.start, end } : spanOf(key);
  const fix = problems.change({ start: key.start, end }, "version: 1");
  problems.error(
    span,
    "This Evenhand reads version 1 of the language. Write version: 1, or upgrade Evenhand.",
    fix,
  );
}
