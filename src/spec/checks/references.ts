/** Checks the names of blocks: each is unique, exists where it is used, and does not need itself. */
import { quoted } from "../../contract/words";
import { isTaskKind } from "../keys";
import { nameText } from "../literals";
import type { Problems } from "../problems";
import type { Mention, ReadBlock } from "../reading";
import type { Scope } from "../scope";
import { provides } from "../scope";

export function checkReferences(block: ReadBlock, scope: Scope, problems: Problems): void {
  checkName(block, scope, problems);
  for (const mention of block.mentions) {
    const of = mention.shape.type === "name" ? mention.shape.of : undefined;
    if (of !== "data" && of !== "model") continue;
    const target = scope.target(mention);
    if (!target) reportUnknown(mention, of, block, scope, problems);
    else if (scope.closure(target).has(block)) reportCycle(mention, block, target, problems);
  }
}

/** Whether two blocks may not have one name. A table and the model beside it may. */
export function shareNames(a: ReadBlock, b: ReadBlock): boolean {
  return (
    (isTaskKind(a.kind) && isTaskKind(b.kind)) ||
    (provides(a) !== undefined && provides(a) === provides(b))
  );
}

function checkName(block: ReadBlock, scope: Scope, problems: Problems): void {
  const first = scope.blocks.find((other) => other.name === block.name && shareNames(other, block));
  if (!first || first === block) return;
  let suffix = 2;
  while (scope.blocks.some((other) => other.name === `${block.name}_${suffix}`)) suffix++;
  const line = problems.source.line(first.node.start);
  problems.error(
    block.node.key,
    `The ${first.kind} block on line ${line} is already called ${quoted(block.name)}. Rename one of them.`,
    problems.change(block.node.key, nameText(`${block.name}_${suffix}`)),
  );
}

function reportUnknown(
  { atom }: Mention,
  of: "data" | "model",
  block: ReadBlock,
  scope: Scope,
  problems: Problems,
): void {
  const known = scope.candidates(of).filter((other) => other !== block);
  const namesake = scope.blocks.find((other) => other.name === atom.text);
  const isFile = /\.\w+$/.test(atom.text);
  const declare = `Declare it: ${of} ${isFile ? "NAME" : nameText(atom.text)} { file: ${isFile ? quoted(atom.text) : '"..."'} }.`;
  const message = namesake
    ? `${quoted(atom.text)} is ${namesake.kind === "audit" ? "an" : "a"} ${namesake.kind} block, ` +
      `not ${of === "data" ? "a data block" : "a model"}.`
    : `There is no ${of} block called ${quoted(atom.text)}.`;
  problems.unknown(
    atom,
    message,
    known.map((other) => other.name),
    { otherwise: declare },
  );
}

function reportCycle(
  { atom }: Mention,
  block: ReadBlock,
  target: ReadBlock,
  problems: Problems,
): void {
  const [name, other] = [quoted(block.name), quoted(target.name)];
  const cycle =
    target === block
      ? `${name} needs itself`
      : `${name} needs ${other}, which in turn needs ${name}`;
  problems.error(atom, `This is a cycle: ${cycle}. Name another block here.`);
}
