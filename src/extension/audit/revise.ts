import type { ModelFacts, TableFacts } from "../../contract/facts";
import type { Answers } from "../../view/webview/messages";
import { columnOf, guessRoles, guessSubject, type KnownModel } from "./guess";
import { outcomeQuestion } from "./outcome";
import { protectedOptions } from "./protected";

export type Key = keyof Answers;

/**
 * The answers after another table or model is picked in the form. What still applies is kept, and
 * what does not is guessed afresh, except for a cutoff on a score's own scale.
 */
export function reviseAnswers(
  before: Answers,
  picked: Answers,
  table: TableFacts,
  models: readonly KnownModel[],
  statedThreshold?: string,
): { answers: Answers; guessed: Key[] } {
  const has = (column: string | undefined): boolean => columnOf(table, column) !== undefined;
  const guesses: { -readonly [K in Key]?: Answers[K] } = {};

  const kept = picked.protected.filter(has);
  if (kept.length === 0) {
    guesses.protected = protectedOptions(table).flatMap((one) => (one.ticked ? [one.column] : []));
  }
  const taken = guesses.protected ?? kept;
  if (!picked.model && !has(picked.score ?? picked.prediction)) {
    // Someone who has just cleared the model does not want it guessed back.
    const candidates = picked.table === before.table ? [] : models;
    Object.assign(guesses, { score: undefined, prediction: undefined });
    Object.assign(guesses, guessSubject(table, candidates, taken));
  }
  const { model, score, prediction } = { ...picked, ...guesses };
  const facts: ModelFacts | undefined = models.find(({ path }) => path === model)?.facts;
  const roles = guessRoles(table, { model, score, prediction }, facts, taken);

  const sameSubject =
    model === before.model && score === before.score && prediction === before.prediction;
  if (!sameSubject) guesses.threshold = statedThreshold ?? roles.threshold;
  const sameOutcomes = picked.label === undefined ? sameSubject : has(picked.label);
  if (!sameOutcomes) {
    const question = outcomeQuestion(table, roles, facts);
    const { favourable, positive = roles.positive } = question?.options()[0]?.answers ?? {};
    Object.assign(guesses, { label: roles.label, positive, favourable });
  }
  const answers = {
    ...picked,
    protected: kept,
    control: picked.control?.filter(has),
    weight: has(picked.weight) ? picked.weight : undefined,
    inputs: model === before.model && picked.inputs?.every(has) ? picked.inputs : undefined,
    ...guesses,
  };
  const guessed = (Object.keys(guesses) as Key[]).filter((key) => guesses[key] !== undefined);
  return { answers, guessed };
}

/** Those of `keys` whose answers are the same in both. */
export function unchanged(keys: readonly Key[], before: Answers, after: Answers): Key[] {
  return keys.filter((key) => JSON.stringify(before[key]) === JSON.stringify(after[key]));
}
