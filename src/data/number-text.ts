/** Numbers as people write them: "1.234,5", "12 %", "($1,200.00)", "−3". */
import type { DecimalMark } from "./cells";

/** Words for a missing number, in lower case. In a column of text they stay as written. */
export const MISSING_WORDS: readonly string[] = [
  ...["na", "n/a", "n.a.", "n.a", "#n/a", "#na", "<na>", "nan", "-nan", "null", "(null)", "\\n"],
  ...["none", "nil", "missing", "?", ".", "..", "-", "--", "–", "—"],
];

export function isMissingWord(text: string): boolean {
  return MISSING_WORDS.includes(text.toLowerCase());
}

export interface WrittenNumber {
  /** Its value under each decimal mark with which it is well formed. */
  readonly values: Partial<Record<DecimalMark, number>>;
  readonly percent: boolean;
  readonly currency?: string;
}

const CURRENCY =
  /(?:US|CA|AU|NZ|HK|[ACR])\$|\p{Sc}|USD|EUR|GBP|CHF|JPY|CAD|AUD|INR|CNY|SEK|NOK|DKK|PLN|BRL|kr|zł/u;
const MINUS = /[−–‐‑]/g;

export const FULL_WIDTH = /[０-９．，－＋％]/g;

export function narrowed(character: string): string {
  return character.normalize("NFKC");
}

function pattern(decimal: string, thousands: string): RegExp {
  const western = `[1-9]\\d{0,2}(?<mark>[${thousands}'’\\p{Zs}])\\d{3}(?:\\k<mark>\\d{3})*`;
  const indian = decimal === "." ? "|[1-9]\\d?(?:,\\d\\d)+,\\d{3}" : "";
  const grouped = `(?:${western}${indian})(?:[${decimal}]\\d*)?`;
  const bare = `(?:\\d+(?:[${decimal}]\\d*)?|[${decimal}]\\d+)(?:[eE][-+]?\\d+)?`;
  return new RegExp(`^(?:${grouped}|${bare})$`, "u");
}

const PATTERNS = { ".": pattern(".", ","), ",": pattern(",", ".") };
export const MARKS: readonly DecimalMark[] = [".", ","];

/** Undefined for text that is no number under either decimal mark. */
export function readNumber(written: string): WrittenNumber | undefined {
  const text = written.replace(FULL_WIDTH, narrowed);
  if (!/\d/.test(text)) return undefined;
  const currency = CURRENCY.exec(text)?.[0];
  const bare = currency === undefined ? text : text.replace(currency, "");
  if (currency !== undefined && text.split(currency).every((side) => /\d/.test(side)))
    return undefined;
  const signed = bare
    .replace(MINUS, "-")
    .trim()
    .replace(/^\((.*)\)$|^(.*\d)-$/, "-$1$2");
  const percent = signed.endsWith("%");
  const digits = signed.replace(/^[-+]/, "").replace(/%$/, "").trim();
  if (percent && (currency !== undefined || /e/i.test(digits))) return undefined;
  const values: WrittenNumber["values"] = {};
  for (const mark of MARKS) {
    if (!PATTERNS[mark].test(digits)) continue;
    const plain = digits
      .replace(mark === "." ? /[^\d.eE+-]/g : /[^\d,eE+-]/g, "")
      .replace(",", ".");
    values[mark] = Number(`${signed.startsWith("-") ? "-" : ""}${plain}${percent ? "e-2" : ""}`);
  }
  return Object.keys(values).length > 0 ? { values, percent, currency } : undefined;
}

/** The decimal mark that a number proves: "0,5" does, and "12" and "1,234" do not. */
export function provenMark({ values }: WrittenNumber): DecimalMark | undefined {
  if (values["."] === undefined) return ",";
  return values[","] === undefined ? "." : undefined;
}

export function isAmbiguous(number: WrittenNumber): boolean {
  return provenMark(number) === undefined && number.values["."] !== number.values[","];
}
