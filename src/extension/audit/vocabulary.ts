/** What the names of columns and values suggest. Every use of these is shown as a guess. */
import type { ColumnFacts } from "../../contract/facts";
import { outcomeKey } from "../../contract/names";

/** Matches a name that holds one of the alternatives as whole words. */
function anyOf(alternatives: string): RegExp {
  return new RegExp(`(^| )(${alternatives.trim().split(/,\s*/).join("|")})( |$)`);
}

/** One column of each kind is ticked at first. */
export const PROTECTED_KINDS = [
  anyOf("sex, gender, female, male, woman"),
  anyOf("race, racial, afam, black, white, nonwhite, minority"),
  anyOf("ethnic\\w*, hispanic, latino, caste"),
  anyOf("disab\\w*"),
  anyOf("religio\\w*"),
];

/** Listed next, and ticked only when there is nothing likelier. */
export const ALSO_PROTECTED = anyOf(`age, marital, marriage, married, single, nationality,
  native country, national origin, citizen\\w*, foreign, veteran, pregnan\\w*, orientation,
  protected, sensitive, group`);

export const LABEL = anyOf("labels?, target, truth, actual, y true, ytrue, observed, outcome, ^y$");
export const PREDICTION = anyOf("preds?, predict\\w*, ypred, yhat, y hat, decisions?");
export const SCORE = anyOf("scores?, probs?, proba, probabilit\\w*, risk, likelihood, logit, ^p");

const GRANTED = "approv\\w*, accept\\w*, hired?, selected, admit\\w*, promoted, offer\\w*, granted";
const REFUSED = "deny, denied, denial, reject\\w*, declined?, refused, flag\\w*, fired";
const HARM = `\\w*recid\\w*, re ?arrest\\w*, reoffen\\w*, default\\w*, fraud\\w*, delinquen\\w*,
  churn\\w*, bad, fail\\w*, risk\\w*, died, death, readmi\\w*, drop ?out`;

/** What was decided about a person, as against what they went on to do. */
export const DECIDED = anyOf(`${GRANTED}, ${REFUSED}`);
export const WANTED = anyOf(`${GRANTED}, repaid, paid, good, pass\\w*, qualified, success\\w*`);
export const UNWANTED = anyOf(`${REFUSED}, ${HARM}`);
export const NEGATED = anyOf("no, not, non, never, low");

export function says(name: string, pattern: RegExp): boolean {
  return pattern.test(wordsOf(name).join(" "));
}

/** `twoYear_recid` is two, year, recid. */
export function wordsOf(name: string): string[] {
  const spaced = name.replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2").toLowerCase();
  return spaced.match(/[\p{L}\p{N}]+/gu) ?? [];
}

/** A column's outcomes, one spelling each, most frequent first. Empty if there are too many. */
export function outcomesOf(column: ColumnFacts): string[] {
  if (column.distinct > column.values.length || column.distinct > 20) return [];
  const spellings = new Map<string, string>();
  for (const { value } of column.values) {
    if (!spellings.has(outcomeKey(value))) spellings.set(outcomeKey(value), value);
  }
  return [...spellings.values()];
}

/** The item with the highest rank above zero; of equals, the first. */
export function likeliest<Item>(
  items: readonly Item[],
  rank: (item: Item) => number,
): Item | undefined {
  const ranks = items.map(rank);
  const best = ranks.reduce((a, b) => Math.max(a, b), 0);
  return best > 0 ? items[ranks.indexOf(best)] : undefined;
}
