/** Readers for the values that have a notation of their own. */
import type { Grouping, GroupRule, RowFilter, TaskPlan, Threshold } from "../contract/plan";
import { Comparison } from "../contract/plan";
import { closest, quoted } from "../contract/words";
import { numberOf, quantityOf } from "./literals";
import type { Place } from "./reading";
import { mention, mismatch } from "./reading";
import type { Atom, Bound, Value } from "./syntax/tree";
import { isAtom, spanOf } from "./syntax/tree";

export type Filter = Omit<RowFilter, "column">;
export type NumberRange = { low: number; high: number; integer: boolean };
export type Domain = NumberRange | { values: string[] };

export const NOTATION_READERS = {
  threshold: readThreshold,
  grouping: readGrouping,
  size: readSize,
  duration: readDuration,
  reference: readReference,
  baseline: readBaseline,
  filter: readFilter,
  domain: readDomain,
};

export function comparisonOf(bound: Bound | undefined): Comparison | undefined {
  return Comparison.options.find((op) => op === bound?.op.text);
}

function readThreshold(value: Value, place: Place): Threshold | undefined {
  const { problems } = place;
  const shape = { type: "threshold" } as const;
  const misspelt = (word: Atom, known: string[]): boolean => {
    if (closest(word.text, known) === undefined || known.includes(word.text)) return false;
    problems.unknown(word, `A threshold has no ${quoted(word.text)}.`, known);
    return true;
  };
  if (value.kind === "call") {
    const end = value.callee.text;
    if (misspelt(value.callee, ["top", "bottom"])) return undefined;
    const size = value.args.length === 1 ? sizeOf(value.args[0], place) : undefined;
    if (size === "reported") return undefined;
    const empty = !size || ("count" in size ? size.count : size.share) === 0;
    return (end === "top" || end === "bottom") && !empty
      ? { end, ...size }
      : mismatch(value, shape, place);
  }
  const [op, limit] =
    value.kind === "bound" ? [comparisonOf(value), value.limit] : [">=" as const, value];
  if (limit && limit !== value && isAtom(limit))
    mention(limit, { type: "choice", choices: ["median"] }, place);
  if (limit?.kind === "word" && misspelt(limit, ["median"])) return undefined;
  if (limit?.kind === "word" && limit.text === "median") {
    if (op && limit !== value) return { op, value: "median" };
    const fixes = ["> median", ">= median"].map((text) => problems.change(value, text));
    problems.error(
      value,
      "Say where scores at the median go: write > median or >= median.",
      ...fixes,
    );
    return undefined;
  }
  const cutoff = numberOf(limit);
  return op && cutoff !== undefined ? { op, value: cutoff } : mismatch(value, shape, place);
}

function readBaseline(value: Value, place: Place): TaskPlan["baseline"] {
  if (isAtom(value)) return { model: value.text };
  const parts = value.kind === "call" && value.callee.text === "report" ? value.args : [];
  const [file, task] = parts.filter(isAtom);
  if (!file || parts.length > 2 || !parts.every(isAtom))
    return mismatch(value, { type: "baseline" }, place);
  mention(file, { type: "name", of: "file" }, place);
  return { report: file.text, ...(task && { task: task.text }) };
}

/** A count or a share of rows. A bare fraction is neither, and is reported. */
function sizeOf(value: Value, { problems }: Place): TaskPlan["minGroup"] | "reported" {
  const quantity = quantityOf(value);
  if (!quantity || quantity.value < 0) return undefined;
  if (quantity.unit === "%") return quantity.value <= 1 ? { share: quantity.value } : undefined;
  if (quantity.unit !== "") return undefined;
  if (Number.isSafeInteger(quantity.value)) return { count: quantity.value };
  if (quantity.value > 1) return undefined;
  const meant = `${Number((quantity.value * 100).toPrecision(12))}%`;
  const message = `${quantity.value} is not a whole number of rows. Did you mean ${meant}?`;
  problems.error(value, message, problems.change(value, meant));
  return "reported";
}

function readSize(value: Value, place: Place): TaskPlan["minGroup"] {
  const size = sizeOf(value, place);
  return size === "reported" ? undefined : (size ?? mismatch(value, { type: "size" }, place));
}

function readGrouping(value: Value, place: Place): Grouping | undefined {
  const parts = value.kind === "product" ? value.parts : [value];
  if (!parts.every(isAtom)) return mismatch(value, { type: "grouping" }, place);
  const columns = parts.map((part) => part.text);
  parts.forEach((part, i) => {
    mention(part, { type: "name", of: "column" }, place);
    if (columns.indexOf(part.text) === i) return;
    const span = { start: parts[i - 1].end, end: part.end };
    const message = `${quoted(part.text)} is already in this intersection. Remove it.`;
    place.problems.error(part, message, { title: "Remove it", span, text: "" });
  });
  return columns;
}

const SECONDS = new Map([
  ["ms", (count: number) => count / 1000],
  ["s", (count: number) => count],
  ["m", (count: number) => count * 60],
  ["h", (count: number) => count * 3600],
]);

function readDuration(value: Value, place: Place): number | undefined {
  const { problems } = place;
  const quantity = quantityOf(value);
  if (quantity?.unit === "" && quantity.value > 0) {
    const meant = `${problems.source.slice(value)}s`;
    const message = `A time needs a unit: ms, s, m or h. Did you mean ${meant}?`;
    problems.error(value, message, problems.change(value, meant));
    return undefined;
  }
  const seconds = (quantity && SECONDS.get(quantity.unit)?.(quantity.value)) ?? 0;
  return seconds > 0 && seconds < Infinity ? seconds : mismatch(value, { type: "duration" }, place);
}

function readReference(value: Value, place: Place): GroupRule["reference"] {
  if (!isAtom(value)) return mismatch(value, { type: "reference" }, place, true);
  const { kind, text } = value;
  return kind === "word" && (text === "highest" || text === "largest") ? text : { group: text };
}

export function rangeOf(value: Value): NumberRange | undefined {
  if (value.kind !== "range") return undefined;
  const [low, high] = [numberOf(value.low), numberOf(value.high)];
  if (low === undefined || high === undefined) return undefined;
  return { low, high, integer: [value.low, value.high].every((end) => quantityOf(end)?.integer) };
}

function readCells(atoms: readonly Atom[], place: Place): string[] {
  for (const atom of atoms) mention(atom, { type: "name", of: "value" }, place);
  return atoms.map((atom) => atom.text);
}

function readFilter(values: readonly Value[], place: Place): Filter | undefined {
  const cells = readCells(values.filter(isAtom), place);
  const bounds: NonNullable<Filter["bounds"]> = [];
  for (const value of values.filter((each) => !isAtom(each))) {
    const range = rangeOf(value);
    const [op, limit] = value.kind === "bound" ? [comparisonOf(value), numberOf(value.limit)] : [];
    if (range) bounds.push({ op: ">=", limit: range.low }, { op: "<=", limit: range.high });
    else if (op && limit !== undefined) bounds.push({ op, limit });
    else return mismatch(value, { type: "filter" }, place, true);
  }
  if (bounds.some((a) => bounds.some((b) => exclusive(a, b)))) {
    place.problems.error(
      spanOf(values[0], values[values.length - 1]),
      "No number meets all of these limits, and a row must meet every one. Give one lower and one upper limit.",
    );
  }
  return { ...(cells.length > 0 && { values: cells }), ...(bounds.length > 0 && { bounds }) };
}

type Limit = { op: Comparison; limit: number };

/** Whether `floor` is a lower limit, `ceiling` an upper one, and no number meets both. */
export function exclusive(floor: Limit, ceiling: Limit): boolean {
  if (floor.op[0] !== ">" || ceiling.op[0] !== "<") return false;
  const strict = floor.op === ">" || ceiling.op === "<";
  return floor.limit > ceiling.limit || (strict && floor.limit === ceiling.limit);
}

function readDomain(values: readonly Value[], place: Place): Domain | undefined {
  const { problems } = place;
  if (values.every(isAtom)) return { values: readCells(values, place) };
  const [first] = values;
  const range = values.length === 1 ? rangeOf(first) : undefined;
  if (!range) return mismatch(spanOf(first, values[values.length - 1]), { type: "domain" }, place);
  if (range.low <= range.high) return range;
  const meant = problems.source.slice(first).split("..").reverse().join("..");
  problems.error(
    first,
    `This range is empty. Did you mean ${meant}?`,
    problems.change(first, meant),
  );
  return undefined;
}
