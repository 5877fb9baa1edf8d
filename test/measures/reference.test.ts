// Whole audits against the answers of onnxruntime, Fairlearn and published tables.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { reportOf } from "../support/cli";
import { describeShared, shared } from "../support/shared";

const answers = (name: string) => JSON.parse(readFileSync(shared(`expected/${name}.json`), "utf8"));
const audit = (file: string, ...flags: string[]) =>
  reportOf(shared("."), ["audit", file, ...flags, "--no-explain"]);

const OUR_NAMES: Record<string, string> = {
  tpr: "true_positive_rate",
  recall: "true_positive_rate",
  fpr: "false_positive_rate",
  mae: "mean_absolute_error",
  mae_difference: "difference(mean_absolute_error)",
  mean_prediction_difference: "difference(mean_prediction)",
  ks_statistic: "ks_distance",
};
const NOT_MEASURES = [
  "group",
  "groups",
  "tp",
  "fp",
  "fn",
  "tn",
  "weight",
  "confusion",
  "mean_error",
  "r2",
];

function expectAnswers(
  { find }: Awaited<ReturnType<typeof audit>>,
  expected,
  column = (name: string) => name,
  digits = 9,
) {
  const compare = (fields, by: string[], group?: string[]) => {
    for (const [field, answer] of Object.entries(fields)) {
      if (NOT_MEASURES.includes(field)) continue;
      const byClass =
        answer !== null && typeof answer === "object"
          ? Object.entries(answer)
          : [[undefined, answer]];
      for (const [className, value] of byClass) {
        const name = field === "rmse" ? "mean_squared_error" : (OUR_NAMES[field] ?? field);
        const wanted =
          value === null
            ? null
            : expect.closeTo(field === "rmse" ? value ** 2 : value, field === "auc" ? 5 : digits);
        expect(find(name, by, group, className).value, `${name} ${by} ${group}`).toEqual(wanted);
      }
    }
  };
  compare(expected.overall, []);
  for (const [grouping, fields] of Object.entries<{ groups }>(expected.by)) {
    const names = grouping.split(" x ");
    compare(fields, names.map(column));
    for (const each of fields.groups) {
      const group = names.map((name) =>
        typeof each.group[name] === "number" ? each.group[name].toFixed(1) : each.group[name],
      );
      compare(each, names.map(column), group);
    }
  }
}

const RAW = ["--protected", "sex,race", "--label", "income", "--positive", ">50K"];
const ENCODED = ["--protected", "sex_name,race_name", "--label", "label"];

describeShared("audits of public tables", () => {
  test.each([
    "logistic",
    "logistic-weighted",
    "mlp",
    "forest",
    "xgboost-onnx",
    "xgboost-json",
    "xgboost-categorical",
    "lightgbm-onnx",
    "lightgbm-json",
    "lightgbm-categorical",
  ])("Adult with %s", async (name) => {
    const expected = answers(`adult-${name}`);
    const encoded = expected.data.includes("encoded");
    const weight = expected.weight ? ["--weight", expected.weight] : [];
    const result = await audit(
      expected.data,
      "--model",
      expected.model,
      ...(encoded ? ENCODED : RAW),
      ...weight,
    );
    expectAnswers(result, expected, (column) => (encoded ? `${column}_name` : column));
  });

  test("the worked intervals", async () => {
    const { find } = await audit(
      "expected/adult-test-scores.csv",
      "--score",
      "logistic",
      "--threshold",
      "0.5",
      ...RAW,
    );
    const worked = [
      [find("demographic_parity_difference", ["sex"]), 0.17658, 0.16561, 0.18734],
      [find("equalized_odds_difference", ["sex"]), 0.09069, 0.06854, 0.13516],
      [find("impact_ratio", ["race"], ["Amer-Indian-Eskimo"]), 0.2082, 0.06971, 0.51554],
      [find("impact_ratio", ["race"], ["Asian-Pac-Islander"]), 1, 0.93922, 1],
      [find("impact_ratio", ["race"], ["Black"]), 0.34461, 0.2565, 0.48212],
      [find("impact_ratio", ["race"], ["Other"]), 0.36782, 0.15688, 0.77733],
      [find("impact_ratio", ["race"], ["White"]), 0.85364, 0.69877, 1],
    ] as const;
    for (const [{ value, lower, upper }, ...expected] of worked) {
      expect([value, lower, upper]).toEqual(expected.map((each) => expect.closeTo(each, 5)));
    }
    expect(find("impact_ratio", ["sex", "race"], ["Female", "Black"]).upper).toBeCloseTo(
      0.25261,
      5,
    );
  });

  test("COMPAS from its scores", async () => {
    const expected = answers("compas-propublica");
    const flags = [
      "--score",
      "decile_score",
      "--threshold",
      "5",
      "--label",
      "two_year_recid",
      "--favourable",
      "0",
    ];
    const result = await audit(expected.data, "--protected", "race,sex", ...flags);
    expectAnswers(result, expected);
    for (const race of ["African-American", "Caucasian"]) {
      const percent = (name: string) => 100 * result.find(name, ["race"], [race]).value!;
      expect(percent("false_positive_rate")).toBeCloseTo(expected.published[race].fpr_percent, 2);
      expect(percent("false_negative_rate")).toBeCloseTo(expected.published[race].fnr_percent, 2);
    }
  });

  test("a model with three classes", async () => {
    const expected = answers("compas-multiclass");
    expectAnswers(
      await audit(
        expected.data,
        "--model",
        expected.model,
        "--protected",
        "sex,race",
        "--label",
        "score_text",
      ),
      expected,
    );
  });

  test("a regression", async () => {
    const expected = answers("law-school-regressor");
    const result = await audit(
      expected.data,
      "--model",
      expected.model,
      "--protected",
      "male,race",
      "--label",
      "zfygpa",
    );
    expectAnswers(result, expected, undefined, 6);
  });
});
