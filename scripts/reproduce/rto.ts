// Tables 1 and 2 of the ramp's paper, and the default rule beside Fairlearn's on Adult.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Plan } from "../../src/contract/plan";
import type { TaskReport } from "../../src/contract/report";
import { openDatabase } from "../../src/data/database";
import { openDataset } from "../../src/data/dataset";
import { encode, fitEncoding, readInputs } from "../../src/learn/encoding";
import { fitLogistic, linearOutputs } from "../../src/learn/logistic";
import { CATALOG } from "../../src/methods/catalog";
import { outcomesOf, tableMeasure } from "../../src/methods/decision-table/rates";
import type { Aim, FitRows } from "../../src/methods/fitting";
import { effectOf } from "../../src/methods/thresholds/ladder";
import { problemOf, type ThresholdProblem } from "../../src/methods/thresholds/problem";
import { fitRamp, tuneRamp } from "../../src/methods/thresholds/ramp-fit";
import { sigmoid } from "../../src/models/link";
import { seededRandom } from "../../src/numerics/random";
import { readFitRows, someRows } from "../../src/review/fitting/rows";
import { runPlan } from "../../src/review/run";
import { parseRequirement } from "../../src/spec";
import { reference } from "../reference";
import { compare, type Comparison } from "../reproduce-table";

const PAPER =
  "Alabdulmohsin and Lucic, A Near-Optimal Algorithm for Debiasing Trained Machine Learning Models";
const PARITY = "demographic_parity_difference";
const PARTITIONS = 10;
const ADULT = { label: "income", positive: ">50K", protected: ["sex"] };

const [scores, credit] = [
  "expected/adult-test-scores.csv",
  "data/credit-default/credit-default.csv",
].map(reference);
const database = await openDatabase();
const random = seededRandom(0);

async function scoredRows(file: string, score: string, roles = ADULT): Promise<FitRows> {
  const block = { name: "d", file, score, threshold: { op: ">=", value: 0.5 }, ...roles } as const;
  return readFitRows(await openDataset(database, "d", [block], "."), "columns", [roles.protected]);
}

/** Fits on a third of the rows, tunes on another and measures on the last. Accuracies are in percent. */
async function rampFigures(
  name: string,
  rows: FitRows,
  published: [number, number],
): Promise<Comparison[]> {
  const { by } = rows.groupings[0];
  const requirement = parseRequirement(`${PARITY} <= 0`, CATALOG);
  const aims: Aim[] = [{ ...requirement, requirement, by }];
  let [before, after, gap, fittedGap] = [0, 0, 0, 0];
  for (let partition = 0; partition < PARTITIONS; partition++) {
    const thirds = rows.group.map(() => Math.floor(3 * random()));
    const parts: ThresholdProblem[] = [];
    for (const third of [0, 1, 2]) {
      parts.push(
        problemOf(
          await someRows(
            rows,
            [...thirds.keys()].filter((row) => thirds[row] === third),
          ),
        ),
      );
    }
    const [fit, validation, test] = parts;
    const { rules } = fitRamp(fit, aims, tuneRamp(fit, validation, aims, { rule: "ramp" }));
    const measure = ({ table, ladders }: ThresholdProblem, what: string, of: string[]): number =>
      tableMeasure(
        table,
        ladders.map((ladder, at) => effectOf(ladder, rules[at])),
        what,
        of,
      )[0];
    before +=
      (100 * tableMeasure(test.table, outcomesOf(test.table, "base"), "accuracy", [])[0]) /
      PARTITIONS;
    after += (100 * measure(test, "accuracy", [])) / PARTITIONS;
    gap += measure(test, PARITY, by) / PARTITIONS;
    fittedGap = Math.max(fittedGap, measure(fit, PARITY, by));
  }
  return [
    ...[before, after].map((ours, at) => ({
      what: `${name}: accuracy ${at === 0 ? "before" : "after"}`,
      published: published[at].toFixed(1),
      ours: ours.toFixed(1),
      tolerance: "1 point",
      ok: Math.abs(ours - published[at]) <= 1,
    })),
    {
      what: `${name}: test gap`,
      published: "0.01",
      ours: gap.toFixed(3),
      tolerance: "at most 0.025",
      ok: gap <= 0.025,
    },
    {
      what: `${name}: fitted gap`,
      ours: fittedGap.toExponential(0),
      tolerance: "at most 1e-9",
      ok: fittedGap <= 1e-9,
    },
  ];
}

/** Trains on half the table, less half of its rows whose sex (1 for women) differs from their label. */
async function biasedCreditRows(): Promise<FitRows> {
  const data = await openDataset(database, "d", [{ name: "d", file: credit, protected: [] }], ".");
  const [sex, label] = [await data.numbers("SEX"), await data.numbers("default payment")];
  const held = sex.map(() => Number(random() < 0.5));
  const kept = [...sex.keys()].filter(
    (row) => !held[row] && (sex[row] - 1 === label[row] || random() < 0.5),
  );
  const training = await data.subset(kept);
  const encoding = await fitEncoding(training, data.columns.slice(0, -1));
  const model = fitLogistic(
    encode(encoding, await readInputs(encoding, training)),
    kept.map((row) => label[row]),
  );
  const risks = linearOutputs(model, encode(encoding, await readInputs(encoding, data))).map(
    sigmoid,
  );
  const lines = [...sex.keys()]
    .filter((row) => held[row])
    .map((row) => [sex[row], label[row], risks[row]].join());
  const folder = mkdtempSync(join(tmpdir(), "evenhand-"));
  process.on("exit", () => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, "credit.csv"), ["sex,default,risk", ...lines].join("\n"));
  return scoredRows(join(folder, "credit.csv"), "risk", {
    ...ADULT,
    label: "default",
    positive: "1",
  });
}

async function defaultRuleFigures(): Promise<Comparison[]> {
  const task = (text: string, margin?: number): object => ({
    ...{
      name: text,
      kind: "repair",
      method: "thresholds",
      model: "m",
      data: "train",
      test: "test",
      margin,
    },
    requirements: [parseRequirement(text, CATALOG)],
  });
  const plan = Plan.parse({
    data: ["train", "test"].map((name) => ({
      name,
      file: reference(`data/adult/adult-${name}.csv`),
      ...ADULT,
    })),
    models: [{ name: "m", file: reference("models/adult/logistic-pipeline.onnx") }],
    tasks: [
      task(`${PARITY} <= 0`, 0),
      task("equalized_odds_difference <= 0", 0),
      task(`${PARITY} <= 0.05`),
    ],
  });
  const [parity, odds, loose] = (await runPlan(plan, { directory: "." })).tasks;
  const { results } = JSON.parse(
    readFileSync(reference("expected/adult-mitigation-baselines.json"), "utf8"),
  ) as {
    results: { attribute: string; constraint?: string; expected: Record<string, number> }[];
  };
  const figures = (
    { measures }: TaskReport,
    constraint: string,
    most: number,
    least: number,
  ): Comparison[] => {
    const { expected } = results.find(
      (each) => each.attribute === "sex" && each.constraint === constraint,
    )!;
    return [`${constraint}_difference`, "accuracy"].map((name, at) => {
      const ours = measures.find((each) => each.name === name && !each.group)?.value ?? NaN;
      return {
        what: `${constraint}: ${at === 0 ? "gap" : name}`,
        published: expected[name].toFixed(4),
        ours: ours.toFixed(4),
        tolerance: at === 0 ? `at most ${most}` : `at least ${least}`,
        ok: at === 0 ? ours <= most : ours >= least,
      };
    });
  };
  return [
    ...figures(parity, "demographic_parity", 0.01, 0.83),
    ...figures(odds, "equalized_odds", 0.025, 0.836),
    {
      what: `${loose.name}, default margin`,
      ours: loose.error ?? loose.verdict,
      tolerance: "pass",
      ok: loose.verdict === "pass",
    },
  ];
}

compare(PAPER, [
  ...(await rampFigures("Adult, forest", await scoredRows(scores, "forest"), [85.7, 84.4])),
  ...(await rampFigures("Adult, logistic", await scoredRows(scores, "logistic"), [84.9, 83.0])),
  ...(await rampFigures("Credit Default, logistic", await biasedCreditRows(), [80.6, 81.7])),
]);
await database.close();
compare(
  "Cutoffs on Adult by sex, beside Fairlearn's ThresholdOptimizer",
  await defaultRuleFigures(),
);
