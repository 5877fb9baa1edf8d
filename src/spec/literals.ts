/** Names and numbers, between their text in a spec and their values. */
import type { Value } from "./syntax/tree";

const NAME = /^[\p{L}_](?:\.?[\p{L}\p{M}\p{N}_-])*$/u;
const RESERVED = new Set(["require", "warn", "by", "overall"]);
const QUANTITY = /^([+-]?(?:\d+(?:\.\d+)?|\.\d+))(?:[eE]([+-]?\d+))?(%|[a-z]*)$/;

export interface Quantity {
  /** A percentage is already divided by 100. */
  readonly value: number;
  /** "%", a suffix such as "ms", or "". */
  readonly unit: string;
  /** Written as a whole number: 1, but not 1.0. */
  readonly integer: boolean;
}

export function quantityOf(value: Value | undefined): Quantity | undefined {
  const match = value?.kind === "number" ? QUANTITY.exec(value.text) : null;
  if (!match) return undefined;
  const [, digits, exponent = "0", unit] = match;
  // Moving the point in the text rounds once, so that 1.1% is the same double as 0.011.
  const number = Number(`${digits}e${Number(exponent) - (unit === "%" ? 2 : 0)}`) + 0;
  if (!Number.isFinite(number)) return undefined;
  const integer = unit === "" && !digits.includes(".") && Number.isInteger(number);
  return { value: number, unit, integer };
}

/** A plain number or a percentage. */
export function numberOf(value: Value | undefined): number | undefined {
  const quantity = quantityOf(value);
  return quantity?.unit === "" || quantity?.unit === "%" ? quantity.value : undefined;
}

/** The percentage that reads back as exactly `share`. */
export function percentText(share: number): string {
  const [digits, exponent] = share.toExponential().split("e");
  const text = String(Number(`${digits}e${Number(exponent) + 2}`));
  const exact = numberOf({ kind: "number", text: `${text}%`, start: 0, end: 0 }) === share;
  return exact ? `${text}%` : `${digits}e${Number(exponent) + 2}%`;
}

export function stringText(text: string): string {
  return `"${text.replaceAll('"', '""')}"`;
}

/** A name as a spec must write it: bare if it can be. */
export function nameText(name: string): string {
  return NAME.test(name) && !RESERVED.has(name) ? name : stringText(name);
}

/** A cell's value as a spec must write it. Numbers keep their text, so they too can be bare. */
export function cellText(value: string): string {
  return /^-?\d+(\.\d+)?$/.test(value) ? value : nameText(value);
}

/** What a quoted token stands for, and whether it has its closing quote. */
export function unquote(token: string): { text: string; closed: boolean } {
  const [, inside = "", quote] = /^"((?:""|[^"])*)("?)/.exec(token) ?? [];
  return { text: inside.replaceAll('""', '"'), closed: quote === '"' };
}
