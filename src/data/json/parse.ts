/**
 * JSON.parse would round long identifiers, reorder the numeric keys that pandas uses for rows,
 * hide repeated keys and refuse Python's NaN. It also knows no lines.
 */
import { getHeapStatistics } from "node:v8";
import { InputError } from "../../contract/errors";
import { LIMITS } from "../../contract/limits";
import { quoted } from "../../contract/words";

export class JsonObject extends Map<string, Json> {
  constructor(readonly line: number) {
    super();
  }
}

export type Json = null | boolean | number | bigint | string | Json[] | JsonObject;

const NUMBER = /-?\d+(\.\d+)?([eE][-+]?\d+)?/y;
const WORDS: readonly (readonly [string, Json])[] = [
  ["null", null],
  ["true", true],
  ["false", false],
  ["NaN", NaN],
  ["Infinity", Infinity],
  ["-Infinity", -Infinity],
];

/** Reads the values in `text` one after another. Comments and trailing commas are allowed. */
export class JsonReader {
  private position = 0;
  private values = 0;

  constructor(
    private readonly path: string,
    private readonly text: string,
    public line = 1,
  ) {}

  /** Whether another value follows. */
  hasMore(): boolean {
    return this.peek() !== undefined;
  }

  value(depth = 0): Json {
    if (depth > LIMITS.jsonDepth) {
      throw new InputError(
        `${this.path}, line ${this.line}: values are nested over ${LIMITS.jsonDepth} deep. Flatten them.`,
      );
    }
    if (++this.values % 100_000 === 0) this.checkMemory();
    const next = this.peek();
    if (next === '"') return this.string();
    if (next === "{") {
      const object = new JsonObject(this.line);
      for (this.position++; !this.closes("}"); this.separator("}")) {
        if (this.peek() !== '"') throw this.unexpected("a key in double quotes");
        const key = this.string();
        if (object.has(key)) {
          throw new InputError(
            `${this.path}, line ${this.line}: an object has the key ${quoted(key)} twice. Rename or remove one.`,
          );
        }
        if (!this.closes(":")) throw this.unexpected("a colon");
        object.set(key, this.value(depth + 1));
      }
      return object;
    }
    if (next === "[") {
      const array: Json[] = [];
      for (this.position++; !this.closes("]"); this.separator("]"))
        array.push(this.value(depth + 1));
      return array;
    }
    NUMBER.lastIndex = this.position;
    if (NUMBER.test(this.text)) {
      const digits = this.text.slice(this.position, NUMBER.lastIndex);
      // A leading zero makes a code, which JSON has to quote.
      if (/^-?0\d/.test(digits)) throw this.unexpected("quotes around a code with a leading zero");
      this.position = NUMBER.lastIndex;
      return digits.length > 15 && /^-?\d+$/.test(digits) ? BigInt(digits) : Number(digits);
    }
    const word = WORDS.find(([text]) => this.text.startsWith(text, this.position));
    if (!word) throw this.unexpected("a value");
    this.position += word[0].length;
    return word[1];
  }

  /** Small objects take many times the room of their text, and a full heap ends the process. */
  private checkMemory(): void {
    const { used_heap_size: used, heap_size_limit: limit } = getHeapStatistics();
    if (used < 0.75 * limit) return;
    throw new InputError(
      `${this.path} is one JSON document, too large for the memory. Save it as JSON Lines, CSV or Parquet.`,
    );
  }

  private string(): string {
    const { text, position: start } = this;
    let escaped = false;
    for (let end = start + 1; end < text.length; end++) {
      const code = text.charCodeAt(end);
      if (code === 10 || code === 13) break;
      if (code === 92) [escaped, end] = [true, end + 1];
      if (code !== 34) continue;
      try {
        const value: string = escaped
          ? JSON.parse(text.slice(start, end + 1))
          : text.slice(start + 1, end);
        this.position = end + 1;
        return value;
      } catch {
        throw this.unexpected("a string in which each backslash is doubled or starts an escape");
      }
    }
    throw this.unexpected("a string that ends on its line");
  }

  private closes(bracket: string): boolean {
    if (this.peek() !== bracket) return false;
    this.position++;
    return true;
  }

  private separator(bracket: string): void {
    if (this.peek() !== bracket && !this.closes(","))
      throw this.unexpected(`a comma or ${bracket}`);
  }

  /** The next character that is not space, a comment or a Markdown fence. */
  private peek(): string | undefined {
    const { text } = this;
    for (; this.position < text.length; this.position++) {
      const next = text[this.position];
      if (next === "\n" || (next === "\r" && text[this.position + 1] !== "\n")) this.line++;
      else if (
        (next === "/" && text[this.position + 1] === "/") ||
        (next === "`" && text.startsWith("```", this.position))
      ) {
        while (!/[\r\n]/.test(text[this.position + 1] ?? "\n")) this.position++;
      } else if (next === "/" && text[this.position + 1] === "*") {
        const end = text.indexOf("*/", this.position + 2);
        if (end < 0) return next;
        this.line += text.slice(this.position, end).split("\n").length - 1;
        this.position = end + 1;
      } else if (next > " " && next !== "\uFEFF" && next !== "\u00A0") return next;
    }
    return undefined;
  }

  private unexpected(wanted: string): InputError {
    const rest = this.text.slice(this.position, this.position + 30).split(/[\r\n]/)[0];
    const found = rest === "" ? "the text ends" : `found ${quoted(rest)}`;
    return new InputError(
      `${this.path}, line ${this.line}: this is not valid JSON. Expected ${wanted}, but ${found}. Correct it, or export the file again.`,
    );
  }
}

export function jsonText(value: Json): string {
  if (Array.isArray(value)) return `[${value.map(jsonText).join(",")}]`;
  if (value instanceof JsonObject) {
    return `{${[...value].map(([key, member]) => `${JSON.stringify(key)}:${jsonText(member)}`).join(",")}}`;
  }
  return typeof value === "string" ? JSON.stringify(value) : String(value);
}
