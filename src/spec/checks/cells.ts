/** Checks filters, group rules and domains against what their columns hold. */
import { closest, quoted } from "../../contract/words";
import { meansCell, spellingKey } from "../../data/spelling";
import { bandsOf, cellsOf, mergedName, textIn } from "../columns";
import { cellText, stringText } from "../literals";
import { rangeOf } from "../notations";
import { groupRule } from "../plan";
import type { Problems } from "../problems";
import type { Field, Fields, ReadBlock } from "../reading";
import { sectionOf, valueSpan } from "../reading";
import type { Column, Scope } from "../scope";
import { findColumn } from "../scope";
import type { Atom, Value } from "../syntax/tree";
import { isAtom } from "../syntax/tree";

export function checkCells(block: ReadBlock, scope: Scope, problems: Problems): void {
  for (const key of ["where", "exclude", "domain", "groups"]) {
    const seen = new Map<Column, string>();
    for (const [name, field] of sectionOf(block.fields, key)) {
      const column = scope.column(block, name);
      if (column && seen.has(column) && (key === "groups" || key === "domain")) {
        const message = `${quoted(name)} is the same column as ${quoted(seen.get(column) ?? "")}. Keep one of them.`;
        problems.error(field.node.key, message, problems.remove(field.node, "Remove this one"));
      }
      if (column) seen.set(column, name);
      if (field.value === undefined) continue;
      if (field.value instanceof Map) checkGroupRule(name, field.value, column, block, problems);
      else if (key === "domain") checkDomain(name, field, block, scope, problems);
      else checkFilter(field, key === "where", column, problems);
      for (const value of valuesOf(field))
        checkLimits(value, column, scope.dataOf(block), problems);
    }
  }
}

function valuesOf(field: Field | undefined): readonly Value[] {
  return field?.node.kind === "setting" ? field.node.values : [];
}

function isAmong({ text }: Atom, cells: readonly string[]): boolean {
  return text === "" || cells.some((cell) => meansCell(text, cell));
}

/** An absent value is an error when it is one of the cells misspelt, or when no row would be left. */
function checkFilter(
  field: Field,
  keeps: boolean,
  column: Column | undefined,
  problems: Problems,
): void {
  const cells = cellsOf(column);
  if (!column || !cells) return;
  const values = valuesOf(field);
  const absent = values.filter(isAtom).filter((atom) => !isAmong(atom, cells));
  for (const atom of absent) {
    const variant = cells.some((cell) => spellingKey(cell) === spellingKey(atom.text));
    const severity = variant || (keeps && absent.length === values.length) ? "error" : "warning";
    const message = `The column ${quoted(column.name)} has no value ${quoted(atom.text)}.`;
    problems.unknown(atom, message, cells, { write: cellText, severity });
  }
}

function checkLimits(
  value: Value,
  column: Column | undefined,
  data: ReadBlock | undefined,
  problems: Problems,
): void {
  if (!column || isAtom(value)) return;
  const [text, range] = [textIn(column, data), rangeOf(value)];
  if (text !== undefined) {
    const message = `${quoted(column.name)} holds text such as ${quoted(text)}, so it has no range. List its values instead.`;
    problems.error(value, message);
  } else if (range?.integer && column.type === "real") {
    const meant = `${range.low.toFixed(1)}..${range.high.toFixed(1)}`;
    const message = `${problems.source.slice(value)} is a range of integers, but ${quoted(column.name)} holds fractions. Write ${meant}.`;
    problems.error(value, message, problems.change(value, meant));
  }
}

/** A domain may go beyond the data, so only a likely misspelling or a value strange to the model is doubted. */
function checkDomain(
  name: string,
  field: Field,
  task: ReadBlock,
  scope: Scope,
  problems: Problems,
): void {
  const categories = findColumn(name, scope.model(scope.modelOf(task))?.inputs)?.categories;
  const column = scope.column(task, name);
  const known = categories ?? (column?.type === "text" ? cellsOf(column) : undefined);
  if (!known) return;
  for (const atom of valuesOf(field).filter(isAtom)) {
    if (isAmong(atom, known) || (!categories && closest(atom.text, known) === undefined)) continue;
    const message = `${categories ? "The model" : "The data"} has no value ${quoted(atom.text)} for ${quoted(name)}.`;
    problems.unknown(atom, message, known, { write: cellText, severity: "warning" });
  }
}

function checkGroupRule(
  name: string,
  fields: Fields,
  column: Column | undefined,
  data: ReadBlock,
  problems: Problems,
): void {
  const rule = groupRule(name, fields);
  const cuts = fields.get("cuts");
  if (cuts && rule.cuts) checkCuts(cuts, rule.cuts, textIn(column, data), problems);
  const values = cuts ? rule.cuts && bandsOf(rule.cuts) : cellsOf(column);

  const merged = new Map<string, string>();
  for (const [group, field] of sectionOf(fields, "merge")) {
    for (const atom of valuesOf(field).filter(isAtom)) {
      const earlier = merged.get(atom.text) ?? group;
      merged.set(atom.text, earlier);
      if (earlier !== group) {
        problems.error(
          atom,
          `${quoted(atom.text)} is already merged into ${quoted(earlier)}. Keep it in one group.`,
        );
      } else if (values && !isAmong(atom, values)) {
        const message = `The column ${quoted(name)} has no ${cuts ? "band" : "value"} ${quoted(atom.text)}.`;
        problems.unknown(atom, message, values, { write: cellText, severity: "warning" });
      }
    }
  }

  const [reference] = valuesOf(fields.get("reference")).filter(isAtom);
  if (!values || !reference || typeof rule.reference !== "object") return;
  const groups = [...new Set(values.map((value) => mergedName(value, rule)))];
  if (reference.text !== "" && isAmong(reference, groups)) return;
  const into = mergedName(reference.text, rule);
  if (into !== reference.text) {
    const message = `${quoted(reference.text)} is merged into ${quoted(into)}. Name that group instead.`;
    problems.error(reference, message, problems.change(reference, referenceText(into)));
  } else {
    const rules = ["highest", "largest"];
    const write = (group: string): string =>
      groups.includes(group) ? referenceText(group) : group;
    problems.unknown(
      reference,
      `${quoted(name)} has no group ${quoted(reference.text)}.`,
      [...groups, ...rules],
      { write },
    );
  }
}

export function referenceText(group: string): string {
  return group === "highest" || group === "largest" ? stringText(group) : cellText(group);
}

function checkCuts(
  field: Field,
  cuts: readonly number[],
  text: string | undefined,
  problems: Problems,
): void {
  const span = valueSpan(field);
  if (text !== undefined) {
    problems.error(
      span,
      `This column holds text such as ${quoted(text)}, so it cannot be cut. Use merge instead.`,
    );
  } else if (cuts.some((cut, i) => i > 0 && cut <= cuts[i - 1])) {
    const meant = [...new Set(cuts)].sort((a, b) => a - b).join(", ");
    problems.error(
      span,
      `Cuts go in ascending order, each once. Write ${meant}.`,
      problems.change(span, meant),
    );
  }
}
