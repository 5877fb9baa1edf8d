import { describe, expect, test } from "vitest";
import type { ModelFacts, TableFacts } from "../../src/contract/facts";
import { guessRoles, guessSubject, modelFits, tableFits } from "../../src/extension/audit/guess";
import { outcomeQuestion } from "../../src/extension/audit/outcome";
import { protectedOptions } from "../../src/extension/audit/protected";
import { reviseAnswers } from "../../src/extension/audit/revise";
import { AMOUNT, DECILES, modelOf, PROBABILITY, SEXES, tableOf } from "./facts";

/** What the command arrives at when every first suggestion is accepted. */
function accept(
  table: TableFacts,
  models: Record<string, ModelFacts> = {},
  typed?: string,
  option = 0,
) {
  const known = Object.entries(models).map(([path, facts]) => ({ path, facts }));
  const ticked = protectedOptions(table).flatMap((one) => (one.ticked ? [one.column] : []));
  const subject = guessSubject(table, known, ticked);
  const model = subject.model ? models[subject.model] : undefined;
  const roles = guessRoles(table, subject, model, ticked);
  const outcome = outcomeQuestion(table, roles, model)?.options(typed)[option];
  return { protected: ticked, ...roles, ...outcome?.answers };
}

const census = tableOf({
  "hours-per-week": AMOUNT,
  sex: SEXES,
  union: [0, 1],
  income: ["<=50K", ">50K"],
});
const censusModel = modelOf(["hours_per_week", "sex"]);
const risks = tableOf({
  sex: SEXES,
  race: ["A", "B", "C"],
  v_decile_score: DECILES,
  decile_score: DECILES,
  is_recid: [0, 1],
  score_text: ["Low", "Medium", "High"],
  two_year_recid: [0, 1],
});

describe("with a model", () => {
  test("takes the one whose inputs the table has, and the column left over as the label", () => {
    expect(accept(census, { "other.onnx": modelOf(["debt"]), "pay.onnx": censusModel })).toEqual({
      protected: ["sex"],
      model: "pay.onnx",
      label: "income",
      positive: ">50K",
      favourable: ">50K",
      threshold: "0.5",
    });
  });

  test("says what it assumes when the model's classes are not the label's", () => {
    const roles = guessRoles(census, { model: "m" }, censusModel);
    expect(outcomeQuestion(census, roles, censusModel)!.options()[0].detail).toBe(
      `50.0% of rows · the model's class 1 is taken to mean ">50K"`,
    );
  });

  test("finds the label by the model's classes, wherever it is", () => {
    const table = tableOf({ grade: ["good", "bad"], sex: SEXES, debt: AMOUNT, y: [0, 1] });
    const model = modelOf(["debt"], { classes: ["good", "bad"] });
    expect(accept(table, { m: model })).toMatchObject({
      label: "grade",
      positive: "bad",
      favourable: "good",
    });
  });

  test.each([
    ["deny", "no"],
    ["defaultNextMonth", "no"],
    ["not_repaid", "no"],
    ["repaid", "yes"],
    ["no_default", "yes"],
  ])("for the label %s, people want %s", (label, favourable) => {
    const table = tableOf({
      [label]: ["no", "yes"],
      debt: AMOUNT,
      sex: SEXES,
      owner: ["no", "yes"],
    });
    expect(accept(table, { m: modelOf(["debt"]) })).toMatchObject({
      label,
      positive: "yes",
      favourable,
    });
  });

  test("leaves the label out when nothing looks like one", () => {
    const table = tableOf({ owner: [0, 1], sex: SEXES, debt: AMOUNT });
    expect(accept(table, { m: modelOf(["debt"]) })).toMatchObject({
      label: undefined,
      favourable: "1",
    });
  });

  test("asks nothing about a regression's outcome, unless its label has two values", () => {
    const model = modelOf(["debt"], { task: "regression", classes: undefined });
    const amounts = tableOf({ sex: SEXES, debt: AMOUNT, pay: AMOUNT });
    expect(accept(amounts, { m: model })).toEqual({ protected: ["sex"], model: "m", label: "pay" });
    const binary = tableOf({ sex: SEXES, debt: AMOUNT, fraud: [0, 1] });
    expect(accept(binary, { m: model })).toMatchObject({ positive: "1", favourable: "0" });
  });

  test("a model without names gives way to a score, unless the table is about as wide as it", () => {
    const unnamed = (...inputs: string[]) => ({ m: modelOf(inputs, { named: false }) });
    const table = tableOf({
      sex: SEXES,
      a: AMOUNT,
      b: AMOUNT,
      c: AMOUNT,
      risk: DECILES,
      y: [0, 1],
    });
    expect(accept(table, unnamed("0"))).toMatchObject({ score: "risk" });
    expect(accept(table, unnamed("0", "1", "2", "3"))).toMatchObject({ model: "m", label: "y" });
  });

  test("of three classes, the one that people want is also the positive one", () => {
    const classes = ["High", "Low", "Medium"];
    const table = tableOf({ sex: SEXES, band: classes, debt: AMOUNT });
    const model = modelOf(["debt"], { task: "multiclass", classes });
    expect(accept(table, { m: model }, "", 1)).toMatchObject({
      label: "band",
      positive: "Low",
      favourable: "Low",
      threshold: undefined,
    });
  });

  test("a table of words does not fit a model of codes, nor the other way round", () => {
    const words = modelOf([], { inputs: [{ name: "job", type: "text", categories: ["cook"] }] });
    const [text, codes] = [tableOf({ job: ["cook", "nurse"] }), tableOf({ job: [3, 4] })];
    expect([modelFits(words, text), modelFits(words, codes)]).toEqual([true, false]);
    expect([modelFits(modelOf(["job"]), text), modelFits(modelOf(["job"]), codes)]).toEqual([
      false,
      true,
    ]);
  });
});

describe("with scores", () => {
  test("a cutoff on another scale comes from the answer, never from a guess", () => {
    expect(guessRoles(risks, { score: "decile_score" }, undefined).threshold).toBeUndefined();
    expect(accept(risks)).toEqual({
      protected: ["sex", "race"],
      score: "decile_score",
      label: "two_year_recid",
      positive: "1",
      favourable: "0",
      threshold: ">= 5",
    });
    expect(accept(risks, {}, "8").threshold).toBe(">= 8");
  });

  test("the question spells the cutoff out, and offers nothing for one that is off the scale", () => {
    const question = outcomeQuestion(
      risks,
      guessRoles(risks, { score: "decile_score" }, undefined),
    )!;
    expect(question.options()[0]).toMatchObject({
      label: "decile_score below 5",
      detail: "40.0% of rows · if wanted, it is taken to predict two_year_recid = 0",
    });
    expect([question.options("50"), question.options("five")]).toEqual([[], []]);
  });

  test("a high credit score is wanted, and so a low one predicts default", () => {
    const table = tableOf({ sex: SEXES, credit_score: { from: 300, to: 850 }, default: [0, 1] });
    expect(accept(table, {}, "620", 1)).toMatchObject({
      threshold: "< 620",
      positive: "1",
      favourable: "0",
    });
  });

  test("without a label, the side that people want is the positive one", () => {
    const table = tableOf({ sex: SEXES, risk: PROBABILITY });
    expect(accept(table)).toEqual({ protected: ["sex"], score: "risk", threshold: "< 0.5" });
    expect(accept(table, {}, "0.7", 1).threshold).toBe(">= 0.7");
  });

  test("of two probabilities, takes that of the positive class", () => {
    const table = tableOf({ sex: SEXES, prob_0: PROBABILITY, prob_1: PROBABILITY, y_true: [0, 1] });
    expect(accept(table)).toMatchObject({ score: "prob_1", threshold: "0.5", label: "y_true" });
  });
});

describe("with decisions", () => {
  test("prefers a prediction to a score, which would need a cutoff", () => {
    const table = tableOf({ sex: SEXES, y_true: [0, 1], score: PROBABILITY, y_pred: [0, 1] });
    expect(accept(table)).toMatchObject({
      prediction: "y_pred",
      label: "y_true",
      threshold: undefined,
    });
  });

  test("audits a recorded decision, not the credit score that went into it", () => {
    const table = tableOf({
      sex: SEXES,
      credit_score: AMOUNT,
      status: [1, 2],
      Rejected: ["No", "Yes"],
    });
    expect(accept(table)).toEqual({
      protected: ["sex"],
      prediction: "Rejected",
      positive: "Yes",
      favourable: "No",
    });
  });

  test("of two grades of risk, people want the lower", () => {
    expect(accept(tableOf({ sex: SEXES, credit_risk: [1, 2] }))).toMatchObject({
      positive: "2",
      favourable: "1",
    });
  });

  test("a bare outcome can be audited, but does not make its table the one that fits", () => {
    expect(accept(census).prediction).toBe("income");
    expect([tableFits(census, []), tableFits(risks, [])]).toEqual([false, true]);
  });
});

test("one column of each protected kind is ticked; ages and look-alikes are not", () => {
  const table = tableOf({
    essex: [0, 1],
    wage: AMOUNT,
    age: AMOUNT,
    sex: [0, 1],
    sex_name: SEXES,
    afam: ["no", "yes"],
  });
  expect(
    protectedOptions(table).map(({ column, likely, ticked }) => [column, likely, ticked]),
  ).toEqual([
    ["sex_name", true, true],
    ["afam", true, true],
    ["age", true, false],
    ["sex", true, false],
    ["essex", false, false],
    ["wage", false, false],
  ]);
});

describe("picking another file in the form", () => {
  const before = { table: "a.csv", ...accept(census, { m: censusModel }), threshold: "0.7" };
  const models = [{ path: "m", facts: censusModel }];

  test("keeps every answer that still applies", () => {
    const picked = { ...before, table: "b.csv" };
    expect(reviseAnswers(before, picked, census, models)).toEqual({ answers: picked, guessed: [] });
  });

  test("guesses the rest afresh, but carries no cutoff to another scale", () => {
    const { answers, guessed } = reviseAnswers(
      before,
      { ...before, table: "b.csv", model: undefined },
      risks,
      models,
    );
    expect(answers).toEqual({
      table: "b.csv",
      protected: ["sex"],
      score: "decile_score",
      label: "two_year_recid",
      positive: "1",
      favourable: "0",
    });
    expect(guessed).toEqual(["score", "label", "positive", "favourable"]);
  });
});
