/** Reads what follows a key's colon. Each reader reports its problem and gives undefined. */
import { quoted } from "../contract/words";
import { cellText, quantityOf } from "./literals";
import { NOTATION_READERS } from "./notations";
import { Problems } from "./problems";
import type { Place } from "./reading";
import { keyOf, mention, mismatch } from "./reading";
import type { NumberShape, Shape } from "./shapes";
import { describeShape } from "./shapes";
import type { Atom, Value } from "./syntax/tree";
import { isAtom, spanOf } from "./syntax/tree";

/** `values` is not empty. */
export function readValues(values: readonly Value[], shape: Shape, place: Place): unknown {
  if (values.some((value) => isMisplacedSweep(value, place))) return undefined;
  if (shape.type === "either") return readEither(values, shape.shapes, place);
  if (shape.type === "list") return readList(values, shape.item, place);
  if (shape.type === "filter" || shape.type === "domain") {
    return NOTATION_READERS[shape.type](values, place);
  }
  if (values.length > 1) {
    const extra = { start: values[0].end, end: values[values.length - 1].end };
    place.problems.error(
      spanOf(values[1], extra),
      `${keyOf(place)} takes one value: ${describeShape(shape)}. Remove the rest.`,
      { title: "Keep the first", span: extra, text: "" },
    );
  }
  const [value] = values;
  if (isAtom(value))
    mention(value, shape.type === "baseline" ? { type: "name", of: "model" } : shape, place);
  switch (shape.type) {
    case "name":
      return isAtom(value) ? value.text : mismatch(value, shape, place, true);
    case "number":
      return readNumber(value, shape, place);
    case "boolean": {
      const choice = readChoice(value, ["true", "false"], place);
      return choice === undefined ? undefined : choice === "true";
    }
    case "choice":
      return readChoice(value, shape.choices, place);
    case "threshold":
    case "grouping":
    case "size":
    case "duration":
    case "reference":
    case "baseline":
      return NOTATION_READERS[shape.type](value, place);
    default:
      return mismatch(value, shape, place);
  }
}

/** A sweep that is in its place has been taken apart before its values are read. */
function isMisplacedSweep(value: Value, { problems }: Place): boolean {
  if (value.kind !== "call" || value.callee.text !== "sweep") return false;
  problems.error(
    value,
    "Only a threshold or one of a method's options can be a sweep. Give one value here.",
  );
  return true;
}

function readList(values: readonly Value[], item: Shape, place: Place): unknown[] | undefined {
  const items = values.map((value) => readValues([value], item, place));
  if (item.type === "grouping" || (item.type === "name" && item.of === "column")) {
    const seen = new Set<string>();
    items.forEach((read, i) => {
      const identity = JSON.stringify(Array.isArray(read) ? read.toSorted() : read);
      if (read !== undefined && seen.has(identity)) {
        const span = { start: values[i - 1].end, end: values[i].end };
        const message = `${place.problems.source.slice(values[i])} is already in this list. Remove it.`;
        place.problems.error(values[i], message, { title: "Remove it", span, text: "" });
      }
      seen.add(identity);
    });
  }
  return items.includes(undefined) ? undefined : items;
}

function readEither(values: readonly Value[], shapes: readonly Shape[], place: Place): unknown {
  const fitting = shapes.find((shape) => {
    const problems = new Problems(place.problems.source);
    readValues(values, shape, { ...place, problems, mentions: [] });
    return problems.all.length === 0;
  });
  if (fitting) return readValues(values, fitting, place);
  const either = { type: "either", shapes } as const;
  for (const atom of values.filter(isAtom)) mention(atom, either, place);
  return mismatch(spanOf(values[0], values[values.length - 1]), either, place);
}

function readChoice(value: Value, choices: readonly string[], place: Place): string | undefined {
  if (!isAtom(value)) return mismatch(value, { type: "choice", choices }, place);
  if (choices.includes(value.text)) return value.text;
  const message = `${keyOf(place)} cannot be ${quoted(value.text)}.`;
  place.problems.unknown(value, message, choices, { write: cellText });
  return undefined;
}

function readNumber(value: Value, shape: NumberShape, place: Place): number | undefined {
  const read = (atom: Value): number | undefined => {
    const quantity = quantityOf(atom);
    const units = shape.integer ? [""] : ["", "%"];
    return quantity && units.includes(quantity.unit) && fits(quantity.value, shape)
      ? quantity.value
      : undefined;
  };
  const number = read(value);
  if (number !== undefined || !isAtom(value)) return number ?? mismatch(value, shape, place);
  const spellings = [value.text, `${value.text}%`].map((text): Atom => ({
    ...value,
    kind: "number",
    text,
  }));
  const meant = spellings.find((atom) => read(atom) !== undefined)?.text;
  if (meant === undefined) return mismatch(value, shape, place);
  const { problems } = place;
  const message = `${keyOf(place)} takes ${describeShape(shape)}, not ${problems.source.slice(value)}. Did you mean ${meant}?`;
  problems.error(value, message, problems.change(value, meant));
  return undefined;
}

function fits(number: number, shape: NumberShape): boolean {
  const { min = -Infinity, max = Infinity, above = -Infinity, below = Infinity } = shape;
  const whole = !shape.integer || Number.isSafeInteger(number);
  return whole && number >= min && number <= max && number > above && number < below;
}
