/** The ways to count a deferred case, and the measures that each of them gives. */
import { findMeasure, type MeasureDeclaration } from "../../contract/measures";

export const READINGS = {
  if_rejected: {
    title: "if deferred cases are rejected",
    definition: "Every deferred case counts as a negative decision.",
  },
  if_accepted: {
    title: "if deferred cases are accepted",
    definition: "Every deferred case counts as a positive decision.",
  },
  answered: { title: "on answered rows", definition: "Deferred cases are left out." },
  reviewed: {
    title: "after review",
    definition: "Each deferred case takes the decision in the `reviewer` column.",
  },
};
export type Reading = keyof typeof READINGS;

export const READ_GAPS = [
  "demographic_parity_difference",
  "equal_opportunity_difference",
  "equalized_odds_difference",
];
export const READ_RATES = [
  "selection_rate",
  "true_positive_rate",
  "false_positive_rate",
  "accuracy",
];
export const READ_NAMES = [...READ_GAPS, "impact_ratio", ...READ_RATES];

export const READING_MEASURES: readonly MeasureDeclaration[] = Object.entries(READINGS).flatMap(
  ([reading, { title, definition }]) =>
    READ_NAMES.map((name) => {
      const plain = findMeasure(name)!;
      return {
        ...plain,
        name: nameUnder(reading as Reading, name),
        title: `${plain.title} ${title}`,
        definition: `${plain.definition} ${definition}`,
      };
    }),
);

/** `ratio(accuracy)` on answered rows is `ratio(answered_accuracy)`. */
export function nameUnder(reading: Reading, measure: string): string {
  return measure.replace(/\w+(?=\)*$)/, (name) => `${reading}_${name}`);
}

/** The reverse of `nameUnder`. An ordinary measure has no reading. */
export function splitName(name: string): { reading?: Reading; measure: string } {
  const reading = (Object.keys(READINGS) as Reading[]).find((each) => name.includes(`${each}_`));
  return { reading, measure: reading ? name.replace(`${reading}_`, "") : name };
}
