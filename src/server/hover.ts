import type { Hover } from "vscode-languageserver";
import { findMeasure, GROUP_MEASURES } from "../contract/measures";
import { plural } from "../contract/words";
import { meansCell } from "../data/spelling";
import { dropsRows } from "../spec/columns";
import { BLOCKS, LEVELS } from "../spec/keys";
import { MEASURE_FUNCTIONS } from "../spec/measures";
import { dataPlan } from "../spec/plan";
import type { Mention, ReadBlock } from "../spec/reading";
import { valueOf } from "../spec/reading";
import type { Scope } from "../spec/scope";
import { findColumn } from "../spec/scope";
import type { Span } from "../spec/syntax/tree";
import { touches } from "../spec/syntax/tree";
import { columnCard, keyCard, measureCard, methodCard, modelCard, plain, tableCard } from "./cards";
import { blockAt, mentionAt, namedBy } from "./cursor";
import type { OpenSpec } from "./workspace";

export function hoverAt(spec: OpenSpec, offset: number): Hover | null {
  const block = blockAt(spec.scope, offset);
  const [span, value] = (block && explain(block, offset, spec.scope)) ?? [];
  return span && value ? { contents: { kind: "markdown", value }, range: spec.range(span) } : null;
}

function explain(
  block: ReadBlock,
  offset: number,
  scope: Scope,
): [Span, string | undefined] | undefined {
  const { keyword, key } = block.node;
  if (touches(keyword, offset)) return [keyword, `**${block.kind}**: ${BLOCKS[block.kind]}`];
  if (touches(key, offset)) return [key, blockCard(block, scope)];

  for (const { node, requirement } of block.requirements) {
    const { level } = requirement;
    if (touches(node.level, offset)) return [node.level, `**${level}**: ${LEVELS[level]}`];
    if (!node.measure || !touches(node.measure, offset)) continue;
    const name = requirement.measure || (mentionAt(block, offset)?.atom.text ?? "");
    const measure = findMeasure(name, block.method?.measures ?? GROUP_MEASURES);
    return [node.measure, measure ? measureCard(measure) : MEASURE_FUNCTIONS.get(name)];
  }

  const mention = mentionAt(block, offset);
  if (mention) return [mention.atom, mentionCard(block, mention, scope)];
  for (const { node, shape } of block.bodies) {
    for (const item of node.items) {
      if (shape.type !== "section" || !("key" in item) || !touches(item.key, offset)) continue;
      const declared = shape.keys.find(({ name }) => name === item.key.text);
      return [item.key, declared && keyCard(declared)];
    }
  }
  return undefined;
}

export function blockCard(block: ReadBlock, scope: Scope): string {
  const file = valueOf(block.fields, "file") ?? "";
  const [table, model] = [scope.table(block), scope.model(block)];
  if (table) return tableCard(file, table);
  if (model) return modelCard(file, model);
  return block.method
    ? methodCard(block.method)
    : `**${block.kind} ${plain(block.name)}** ${plain(file)}`;
}

function mentionCard(block: ReadBlock, mention: Mention, scope: Scope): string | undefined {
  const data = scope.dataOf(block);
  const plan = data && dataPlan(data);
  const { text } = mention.atom;
  switch (namedBy(mention)) {
    case "data":
    case "model": {
      const target = scope.target(mention);
      return target && blockCard(target, scope);
    }
    case "file":
      return mention.path[0] === "file" ? blockCard(block, scope) : undefined;
    case "method":
      return block.method && methodCard(block.method);
    case "column":
    case "joined": {
      const column = findColumn(text, scope.columnsFor(block, mention));
      const rule = column && scope.ruleFor(data, column);
      return column && columnCard(column, rule, data && dropsRows(data));
    }
    case "value":
    case "outcome": {
      const column = scope.column(block, mention.column ?? plan?.label ?? plan?.prediction);
      const cells = column?.values.filter(({ value }) => meansCell(text, value)) ?? [];
      const count = cells.reduce((sum, cell) => sum + cell.count, 0);
      if (!column || count === 0) return undefined;
      return `**${plain(text)}**: ${plural(count, "row")} of ${plain(column.name)} in ${plain(column.file)}`;
    }
    default:
      return undefined;
  }
}
