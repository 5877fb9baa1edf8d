import * as z from "zod";

/** `percent` shows 0.075 as 7.5%, `points` a gap of 0.177 as 17.7 points, `ratio` 0.299 as 0.30. */
export const NumberFormat = z.enum(["percent", "points", "ratio", "number", "count"]);
export type NumberFormat = z.infer<typeof NumberFormat>;

/**
 * A number as reports print it. Rounding never carries a value onto zero, one, or a limit named in
 * `apartFrom`: a ratio of 0.7996 is not shown as the 0.80 that it misses.
 */
export function formatNumber(
  value: number | null,
  format: NumberFormat,
  apartFrom: readonly number[] = [],
): string {
  if (value === null) return "undefined";
  const scale = format === "percent" || format === "points" ? 100 : 1;
  const marks = format === "ratio" ? [0, 0.8, 1, ...apartFrom] : [0, 1, ...apartFrom];
  const blurred = (digits: number): boolean =>
    marks.some(
      (mark) =>
        Math.abs(value - mark) > 1e-12 &&
        Number((value * scale).toFixed(digits)) === Number((mark * scale).toFixed(digits)),
    );
  let digits = usualDigits(value, format);
  while (digits < 10 && blurred(digits)) digits++;
  const text = withDigits(digits)
    .format(value * scale)
    .replace(/^-(?=[0.]*$)/, "");
  return text + (format === "percent" ? "%" : format === "points" ? " points" : "");
}

/** "0.27–0.33", or "-1.2 to 3.4 points" where a dash would read as a minus. Null is unbounded. */
export function formatInterval(
  lower: number | null,
  upper: number | null,
  format: NumberFormat,
  apartFrom: readonly number[] = [],
): string {
  const show = (value: number): string => formatNumber(value, format, apartFrom);
  if (lower === null) return upper === null ? "unbounded" : `at most ${show(upper)}`;
  if (upper === null) return `at least ${show(lower)}`;
  return `${show(lower).replace(/%| points/, "")}${lower < 0 ? " to " : "–"}${show(upper)}`;
}

const formatters: Intl.NumberFormat[] = [];

/** Making a formatter takes far longer than using one. */
function withDigits(digits: number): Intl.NumberFormat {
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  return (formatters[digits] ??= new Intl.NumberFormat("en-US", options));
}

function usualDigits(value: number, format: NumberFormat): number {
  if (format === "count") return Number.isInteger(value) ? 0 : 1;
  if (format === "ratio") return 2;
  if (format === "number") return Math.abs(value) >= 1000 ? 0 : Math.abs(value) >= 10 ? 1 : 3;
  return 1;
}

/** A share that the user wrote, with all its digits: 0.025 is "2.5%". */
export function formatShare(share: number): string {
  return `${Number((share * 100).toPrecision(12))}%`;
}
