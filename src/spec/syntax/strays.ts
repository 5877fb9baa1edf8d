/** Says what was probably meant by text that fits nowhere. */
import { closest, quoted } from "../../contract/words";
import { stringText } from "../literals";
import type { Problems } from "../problems";
import type { Block, Item, RequirementLine, Setting, Stray } from "./tree";
import { spanOf } from "./tree";

export interface Expected {
  /** The words that could start an item here, each with what follows it: "label: ", "require ". */
  readonly starts: ReadonlyMap<string, string>;
  /** What belongs here, as a sentence. */
  readonly advice: string;
}

export function reportStray(
  stray: Stray,
  previous: Block | Item | undefined,
  expected: Expected,
  problems: Problems,
): void {
  const { source } = problems;
  const sameLine = previous && source.line(previous.end) === source.line(stray.start);
  const continued =
    sameLine && (previous.kind === "setting" || previous.kind === "requirement")
      ? previous
      : undefined;
  const [lead = "", word = ""] = /^([\p{L}\p{N}_-]+)[ \t]*(?:==?[ \t]*)?/u.exec(stray.text) ?? [];
  const meant = word === "" ? undefined : closest(word, expected.starts.keys());

  if (stray.text === "}") {
    problems.syntax(stray, 'This "}" closes nothing. Remove it.', problems.remove(stray));
  } else if (/^(\/\/|\/\*)/.test(stray.text)) {
    const mark = { start: stray.start, end: stray.start + 2 };
    problems.syntax(stray, 'A comment starts with "#".', problems.change(mark, "#"));
  } else if (/^[;,]$/.test(stray.text)) {
    const message = `No "${stray.text}" is needed here. Remove it.`;
    problems.syntax(stray, message, problems.remove(stray));
  } else if (continued && meant !== word) {
    if (reportSlip(stray, continued, problems)) return;
    if (continued.kind === "setting") return reportLooseValue(stray, continued, problems);
    const shape =
      "A requirement reads: require MEASURE >= LIMIT, then by COLUMN or overall if wanted.";
    const span = continued.bound?.limit === undefined ? spanOf(continued, stray) : stray;
    problems.syntax(span, `Unexpected ${quoted(stray.text)}. ${shape}`);
  } else if (meant === undefined && lead.includes("=")) {
    const span = { start: stray.start, end: stray.start + lead.length };
    const message = `A key is followed by a colon. Write ${word}: and its value.`;
    problems.syntax(stray, message, problems.change(span, `${word}: `));
  } else if (meant !== undefined) {
    const text = expected.starts.get(meant) ?? meant;
    if (text.trim() === word) {
      return problems.syntax(
        stray,
        `${quoted(word)} is a section. Follow it with braces: ${word} { ... }.`,
      );
    }
    const message = `Unexpected ${quoted(word)}. Did you mean ${quoted(text.trim())}?`;
    const span = { start: stray.start, end: stray.start + lead.length };
    problems.syntax(stray, message, { title: `Change to ${text.trim()}`, span, text });
  } else {
    const message = `Unexpected ${quoted(stray.text)}. ${expected.advice}`;
    problems.syntax(stray, message, problems.remove(stray));
  }
}

/** What follows a value, what it should be, and why. */
const SLIPS: readonly (readonly [RegExp, string, string])[] = [
  [/^ +%/, "%", "A percentage has no space before its sign."],
  [/^,(?=\d)/, ".", "A number takes a decimal point."],
  [/^ +(and|or|&&) /, ", ", "A list takes commas."],
  [/^ *(×| x ) */, " * ", "An intersection takes a star."],
];

/** Reports a habit from another notation, if that is what the stray is. */
function reportSlip(stray: Stray, item: Setting | RequirementLine, problems: Problems): boolean {
  const last = item.kind === "setting" ? item.values.at(-1) : (item.by.at(-1) ?? item.bound?.limit);
  const rest = problems.source.slice({ start: item.end, end: stray.end });
  const slip = SLIPS.find(([pattern]) => pattern.test(rest));
  if (!slip || last?.end !== item.end) return false;
  const [pattern, text, reason] = slip;
  const span = spanOf(last, stray);
  const meant = problems.source.slice(last) + rest.replace(pattern, text);
  problems.syntax(span, `${reason} Write ${meant}.`, problems.change(span, meant));
  return true;
}

/** The rest of a value that needed quotes, or of a list that needed commas. */
function reportLooseValue(stray: Stray, setting: Setting, problems: Problems): void {
  const last = setting.values.at(-1);
  const span = spanOf(last ?? stray, stray);
  const text = problems.source.slice(span);
  const [, bracketed] = /^\[(.*)\]$/.exec(text) ?? [];
  const [, singleQuoted] = /^['“‘](.*)['”’]$/.exec(text) ?? [];
  if (bracketed !== undefined) {
    const message = `A list has no brackets. Write ${bracketed.trim()}.`;
    problems.syntax(span, message, problems.change(span, bracketed.trim()));
  } else if (singleQuoted !== undefined) {
    const fixed = stringText(singleQuoted);
    problems.syntax(
      span,
      `Strings take straight double quotes: ${fixed}.`,
      problems.change(span, fixed),
    );
  } else {
    const apart = last !== undefined && last.end < stray.start;
    const comma = apart ? { ...problems.append(last, ","), title: "Add a comma" } : undefined;
    const quote = text.includes('"') ? undefined : problems.change(span, stringText(text));
    const advice = `Put a value with spaces or punctuation in double quotes${apart ? ", and commas between values" : ""}.`;
    problems.syntax(span, `Cannot read ${quoted(text)} as one value. ${advice}`, quote, comma);
  }
}
