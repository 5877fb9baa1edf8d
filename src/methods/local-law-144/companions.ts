/** What practitioners set beside the four-fifths rule: two tests, and the shortfall in people. */
import type { Selection } from "../../measures/unknown-bounds";
import { fisherExact } from "../../numerics/fisher";

export const COMPANIONS = [
  "fisher_p_value",
  "fisher_p_adjusted",
  "standard_deviations",
  "shortfall",
  "pooled_shortfall",
] as const;

/** A number, or the reason why there is none. */
export type Companions = Record<(typeof COMPANIONS)[number], number | string>;

/** One category against the highest, of `categories` that are compared. Counts have no weights. */
export function companionsOf(own: Selection, highest: Selection, categories: number): Companions {
  const counts = [own, highest].flatMap(({ total, favourable }) => [
    favourable,
    total - favourable,
  ]);
  const [a, b, c, d] = counts;
  const pooled = (a + c) / (own.total + highest.total);
  const gap = Math.max(0, c / highest.total - a / own.total);
  const error = Math.sqrt(pooled * (1 - pooled) * (1 / own.total + 1 / highest.total));
  const p = counts.every(Number.isInteger)
    ? fisherExact(a, b, c, d)
    : "The decisions are randomised, and an exact test needs whole people.";
  const pairs = (categories * (categories - 1)) / 2;
  return {
    fisher_p_value: p,
    fisher_p_adjusted: typeof p === "number" ? Math.min(1, p * pairs) : p,
    standard_deviations: gap && gap / error,
    shortfall: gap && (c * own.total - a * highest.total) / highest.total,
    pooled_shortfall: gap && (c * own.total - a * highest.total) / (own.total + highest.total),
  };
}
