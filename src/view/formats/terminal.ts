/** Measuring, wrapping and colouring text for a terminal. */
import type { Tone } from "../../contract/views";

export type Style = Tone | "bold" | "dim";

export interface Terminal {
  readonly width: number;
  paint(text: string, style: Style | undefined): string;
}

const CODES: Partial<Record<Style, number>> = { bold: 1, dim: 2, bad: 31, good: 32, unsure: 33 };

export function terminalOf(width: number, colour: boolean): Terminal {
  return {
    width: Math.max(40, width),
    paint(text, style) {
      const code = style && CODES[style];
      return colour && code && text.trim() ? `\x1b[${code}m${text}\x1b[0m` : text;
    },
  };
}

const ZERO_WIDTH = /[\p{Mn}\p{Me}\p{Cf}]/u;
const DOUBLE_WIDTH =
  /[\p{Emoji_Presentation}\p{sc=Han}\u1100-\u115F\u3000-\u30FF\uAC00-\uD7A3\uFF01-\uFF60]/u;

/** The columns that `text` takes. */
export function widthOf(text: string): number {
  if (/^[ -~–×]*$/.test(text)) return text.length;
  let width = 0;
  for (const character of text) {
    width += ZERO_WIDTH.test(character) ? 0 : DOUBLE_WIDTH.test(character) ? 2 : 1;
  }
  return width;
}

export function widest(texts: readonly string[]): number {
  return texts.reduce((most, text) => Math.max(most, widthOf(text)), 0);
}

export function pad(text: string, width: number, align: "left" | "right" = "left"): string {
  const space = " ".repeat(Math.max(0, width - widthOf(text)));
  return align === "left" ? text + space : space + text;
}

/** Breaks at spaces only, so that a path or a hash can still be copied. */
export function wrap(text: string, width: number): string[] {
  if (widthOf(text) <= width) return [text];
  const [first, ...words] = text.split(" ");
  const lines = [first];
  for (const word of words) {
    const longer = `${lines.at(-1)} ${word}`;
    if (widthOf(longer) > width) lines.push(word);
    else lines[lines.length - 1] = longer;
  }
  return lines;
}
