/** How the language speaks of measures. */
import type { MeasureDeclaration } from "../contract/measures";
import { listOf } from "../contract/words";

export const MEASURE_FUNCTIONS: ReadonlyMap<string, string> = new Map([
  ["difference", "The highest group's value of a measure minus the lowest group's."],
  ["ratio", "The lowest group's value of a measure over the highest group's."],
  ["change", "This model's value of a measure minus the baseline's."],
]);

const SCOPES: Record<MeasureDeclaration["scope"], string> = {
  group: "For each group, or overall",
  relative: "For each group",
  between: "One number for each grouping",
  whole: "One number for the task",
};

/** "For each group, or overall; from 0 to 1. Needs labels and decisions." */
export function describeMeasure({ scope, range: [low, high], needs }: MeasureDeclaration): string {
  const range =
    high < Infinity ? `; from ${low} to ${high}` : low > -Infinity ? `; ${low} or more` : "";
  return `${SCOPES[scope]}${range}.${needs.length > 0 ? ` Needs ${listOf(needs)}.` : ""}`;
}
