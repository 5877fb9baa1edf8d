/** Wording that the methods for doubtful data share. */

/** A positive lower bound to three digits, rounded down so that the sentence stays true. */
export function roundedDown(value: number): number {
  if (!(value > 0)) return 0;
  const step = 10 ** (Math.floor(Math.log10(value)) - 2);
  return Number((Math.floor(value / step + 1e-9) * step).toPrecision(3));
}

/** A share, for a sentence with "at least" or "up to". */
export function atLeast(share: number): string {
  return `${roundedDown(share * 100).toLocaleString("en-US", { maximumSignificantDigits: 3 })}%`;
}
