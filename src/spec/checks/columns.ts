/** Checks that files can be read, and that the columns which a block names are in them. */
import { matchingColumns } from "../../contract/names";
import { closest, listOf, plural, quoted } from "../../contract/words";
import { dropsRows, textIn } from "../columns";
import { nameText, stringText } from "../literals";
import type { Problems } from "../problems";
import type { Mention, ReadBlock } from "../reading";
import { sectionOf, valueOf, valueSpan } from "../reading";
import type { Column, Scope } from "../scope";
import { findColumn } from "../scope";

/** The engine refuses to compare more distinct numbers than this, unless they look like codes. */
const MOST_NUMBERS = 50;

export function checkFile(block: ReadBlock, scope: Scope, problems: Problems): void {
  const [field, file] = [block.fields.get("file"), valueOf(block.fields, "file")];
  if (!field || file === undefined) return;
  const span = valueSpan(field);
  if (file === "")
    return problems.error(span, "The path is empty. Give one relative to this spec.");
  const failure = scope.failure(block);
  if (failure === undefined) return;
  const siblings = scope.facts.siblings?.(file) ?? [];
  const meant = siblings.includes(file) ? undefined : closest(file, siblings);
  if (meant === undefined) return problems.error(span, failure);
  const advice = failure.includes("Did you mean") ? "" : ` Did you mean ${quoted(meant)}?`;
  problems.error(span, failure + advice, problems.change(span, stringText(meant)));
}

export function checkColumns(block: ReadBlock, scope: Scope, problems: Problems): void {
  // A model's inputs are checked against the data of each task that names it.
  if (block.kind === "model") return;
  for (const mention of block.mentions) {
    const { shape, atom, path } = mention;
    if (shape.type !== "name" || (shape.of !== "column" && shape.of !== "joined")) continue;
    const columns = scope.columnsFor(block, mention);
    const names = knownColumns(block, mention, scope);
    if (!names) continue;
    const matches = matchingColumns(atom.text, names);
    if (matches.length > 1) {
      const message = `${quoted(atom.text)} could be ${listOf(matches.map(quoted), "or")}. Name one exactly.`;
      problems.error(
        atom,
        message,
        ...matches.map((match) => problems.change(atom, nameText(match))),
      );
    } else if (matches.length === 0) {
      const files = [...new Set(columns?.map((column) => column.file))];
      const lacks =
        files.length > 1 ? `Neither ${files.join(" nor ")} has a` : `${files[0]} has no`;
      const ofTable = columns && !(path[0] === "domain" && scope.inputNames(block));
      const message = ofTable
        ? `${lacks} column ${quoted(atom.text)}.`
        : `The model has no input ${quoted(atom.text)}.`;
      problems.unknown(atom, message, names);
    } else if (block.kind === "data" && (path[0] === "score" || path[0] === "weight")) {
      checkNumbers(mention, findColumn(atom.text, columns), block, problems);
    } else if (isCompared(mention, block, scope)) {
      checkFewGroups(mention, findColumn(atom.text, columns), block, scope, problems);
    }
  }
}

/** The names that a mention of a column may take. Undefined unless all are known. */
export function knownColumns(
  block: ReadBlock,
  mention: Mention,
  scope: Scope,
): string[] | undefined {
  const names = scope.columnsFor(block, mention)?.map((column) => column.name);
  const { path } = mention;
  const isGrouping = path[0] === "protected" || path.at(-1) === "by" || path.join() === "groups";
  if (block.kind !== "certify") {
    return names && isGrouping
      ? [...new Set([...names, ...scope.estimatedAttributes(block)])]
      : names;
  }
  // A certificate needs no table: its variables may come from the model, or from its options.
  if (block.fields.has("data") && !names) return undefined;
  const inputs = scope.inputNames(block);
  const [key] = path;
  if (key === "domain" && inputs) {
    const unread = scope
      .groupings(block)
      .flat()
      .filter((name) => matchingColumns(name, inputs).length === 0);
    return [...new Set([...inputs, ...unread])];
  }
  if (!names)
    return key === "domain" || !block.fields.has("options") ? inputs && [...inputs] : undefined;
  return [
    ...names,
    ...(inputs ?? []).filter((input) => matchingColumns(input, names).length === 0),
  ];
}

function checkNumbers(
  { atom, path: [role] }: Mention,
  column: Column | undefined,
  data: ReadBlock,
  problems: Problems,
): void {
  const text = textIn(column, data);
  const lowest = column?.range?.[0] ?? 0;
  if (text !== undefined) {
    const key = data.fields.get(role)?.node.key;
    const { values } = column!;
    const stray = values.filter(({ value }) => /\d/.test(value)).length > values.length / 2;
    const decisions = !stray && role === "score" && key && !data.fields.has("prediction");
    const advice = stray
      ? "Correct those cells, or empty them if they are missing."
      : decisions
        ? "If it holds decisions, write prediction instead of score."
        : "Choose a numeric column.";
    const message = `A ${role} is a number, but ${quoted(atom.text)} holds text such as ${quoted(text)}. ${advice}`;
    problems.error(atom, message, decisions ? problems.change(key, "prediction") : undefined);
  } else if (role === "weight" && lowest < 0 && !dropsRows(data)) {
    problems.error(
      atom,
      `A weight cannot be negative, but ${quoted(atom.text)} holds ${lowest}. Choose another column, or leave such rows out with where.`,
    );
  }
}

/** Whether an audit of groups compares the values of the column that is mentioned. */
function isCompared({ path }: Mention, block: ReadBlock, scope: Scope): boolean {
  const compares = (task: ReadBlock): boolean =>
    task.kind === "audit" && task.method?.name === "groups";
  if (block.kind !== "data") return compares(block) && path.at(-1) === "by";
  return (
    path[0] === "protected" &&
    scope.users(block).some((task) => compares(task) && !task.fields.has("by"))
  );
}

function checkFewGroups(
  { atom }: Mention,
  column: Column | undefined,
  block: ReadBlock,
  scope: Scope,
  problems: Problems,
): void {
  const data = scope.dataOf(block);
  if (!data || !column?.range || column.distinct <= MOST_NUMBERS || dropsRows(data)) return;
  const { length } = column.values[0]?.value ?? "";
  const codes = column.values.every(
    ({ value }) => /^\d{3,}$/.test(value) && value.length === length,
  );
  const rules = [...sectionOf(data.fields, "groups").keys()];
  if (codes || rules.some((name) => scope.column(data, name) === column)) return;
  const [low, high] = column.range;
  const cuts = new Set(
    [0.25, 0.5, 0.75].map((share) => Number((low + share * (high - low)).toPrecision(2))),
  );
  const rule = `${nameText(atom.text)} { cuts: ${[...cuts].join(", ")} }`;
  const groups = data.fields.get("groups")?.node;
  problems.warning(
    atom,
    `${quoted(atom.text)} holds ${plural(column.distinct, "different number")}, too many to compare as groups. ` +
      `Cut it into bands in the data block: groups { ${rule} }.`,
    groups?.kind === "section"
      ? problems.insert(groups, rule)
      : problems.insert(data.node, `groups { ${rule} }`),
  );
}
