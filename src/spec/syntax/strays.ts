/** Says what was probably meant by text that fits nowhere. */
import { closest, quoted } from "../../contract/words";
import { stringText } from "../literals";
import type { Problems } from "../problems";
import type { Block, Item, Stray } from "./tree";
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
  const [lead = "", word = ""] =
    /^([\p{L}\p{N}_-]+)[ \t]*(?:=(?!=)[ \t]*)?/u.exec(stray.text) ?? [];
  const meant = word === "" ? undefined : closest(word, expected.starts.keys());

  if (stray.text === "}") {
    problems.syntax(stray, 'This "}" closes nothing. Remove it.', problems.remove(stray));
  } else if (/^(\/\/|\/\*)/.test(stray.text)) {
    const mark = { start: stray.start, end: stray.start + 2 };
    problems.syntax(stray, 'A comment starts with "#".', problems.change(mark, "#"));
  } else if (/^[;,]$/.test(stray.text)) {
    const message = `No "${stray.text}" is needed here. Remove it.`;
    problems.syntax(stray, message, problems.remove(stray));
  } else if (sameLine && previous.kind === "setting" && meant !== word) {
    reportLooseValue(stray, previous, problems);
  } else if (sameLine && previous.kind === "requirement" && meant !== word) {
    const shape =
      "A requirement reads: require MEASURE >= LIMIT, then by COLUMN or overall if wanted.";
    const incomplete = previous.bound?.limit === undefined;
    problems.syntax(
      incomplete ? spanOf(previous, stray) : stray,
      `Unexpected ${quoted(stray.text)}. ${shape}`,
    );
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

/** The rest of a value that needed quotes, or of a list that needed commas. */
function reportLooseValue(
  stray: Stray,
  setting: Item & { kind: "setting" },
  problems: Problems,
): void {
  const last = setting.values.at(-1);
  const bare = !last || last.start === setting.values[0].start;
  const span = spanOf(last ?? stray, stray);
  const text = problems.source.slice(span);
  const explained = bare ? spanOf(setting.values[0] ?? stray, stray) : span;
  const [, bracketed] = /^\[(.*)\]$/.exec(text) ?? [];
  const [, singleQuoted] = /^['“‘](.*)['”’]$/.exec(text) ?? [];
  if (bracketed !== undefined) {
    const message = `A list has no brackets. Write ${bracketed.trim()}.`;
    problems.syntax(explained, message, problems.change(span, bracketed.trim()));
  } else if (singleQuoted !== undefined) {
    const fixed = stringText(singleQuoted);
    problems.syntax(
      explained,
      `Strings take straight double quotes: ${fixed}.`,
      problems.change(span, fixed),
    );
  } else {
    const apart = last !== undefined && last.end < stray.start;
    const comma = apart ? { ...problems.append(last, ","), title: "Add a comma" } : undefined;
    const quote = text.includes('"') ? undefined : problems.change(span, stringText(text));
    const advice = `Put a value with spaces or punctuation in double quotes${apart ? ", and commas between values" : ""}.`;
    problems.syntax(explained, `Cannot read ${quoted(text)} as one value. ${advice}`, quote, comma);
  }
}
