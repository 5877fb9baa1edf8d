/** "Fair Classifiers that Abstain without Harm" on Adult: Stage I's errors, and both rules on the test file. */
import type { TaskReport } from "../../src/contract/report";
import type { Sample } from "../../src/methods/abstain/cells";
import { conditionsOf } from "../../src/methods/abstain/conditions";
import { abstainOptions } from "../../src/methods/abstain/declaration";
import { solveRequest } from "../../src/methods/abstain/solve";
import { countTable, stageOneSolver } from "../../src/methods/abstain/stage-one";
import { CATALOG } from "../../src/methods/catalog";
import { runPlan } from "../../src/review/run";
import { compileSpec, parseRequirement } from "../../src/spec/index";
import { reference } from "../reference";
import { compare, type Comparison } from "../reproduce-table";

/** A logistic model's training rows by sex, for (label, decision) = 00, 01, 10 and 11. */
const COUNTS = [
  [9366, 226, 572, 607],
  [13673, 1455, 2519, 4143],
];
const SEXES = ["Female", "Male"];
const SMALL = "rule: networks  hidden: 64, 64  epochs: 15";

async function stageOne(cap: number, errors: number): Promise<Comparison> {
  const kinds = COUNTS.flat().flatMap((count, kind) => new Array<number>(count).fill(kind));
  const decision = Float64Array.from(kinds, (kind) => kind & 1);
  const keys = SEXES.map((sex) => [sex]);
  const sample: Sample = {
    groups: { columns: ["sex"], keys },
    groupings: [{ by: ["sex"], keys, of: Int32Array.of(0, 1) }],
    group: Int32Array.from(kinds, (kind) => kind >> 2),
    label: Float64Array.from(kinds, (kind) => (kind >> 1) & 1),
    weight: decision.map(() => 1),
    score: decision,
    decision,
    favourable: "positive",
  };
  const aims = ["demographic_parity_difference <= 0.02", `deferral_rate <= ${cap}`].map((text) => {
    const requirement = parseRequirement(text, CATALOG);
    return { ...requirement, requirement, by: ["sex"] };
  });
  const options = abstainOptions.parse({});
  const table = countTable(sample, true);
  const request = { ...table, aims, conditions: conditionsOf(sample, table, options) };
  const start = process.cpuUsage();
  const { signal } = new AbortController();
  const { cost, exact } = await solveRequest(
    request,
    stageOneSolver(sample, table),
    options,
    signal,
  );
  return {
    what: `Stage I errors, cap ${cap} (sees labels)`,
    published: String(errors),
    ours: `${Math.round(cost)} in ${Math.round(process.cpuUsage(start).user / 1000)} CPU ms`,
    tolerance: "exact",
    ok: exact && Math.abs(cost - errors) < 1e-6,
  };
}

async function repair(cap: number, options: string): Promise<TaskReport> {
  const data = (name: string): string =>
    `data ${name}_rows { file: ${JSON.stringify(reference(`data/adult/adult-${name}.csv`))}
       label: income  positive: ">50K"  protected: sex }`;
  const text = `${data("train")}\n${data("test")}
    model logistic { file: ${JSON.stringify(reference("models/adult/logistic-pipeline.onnx"))} }
    repair deferring {
      method: abstain  model: logistic  data: train_rows  test: test_rows  by: sex  margin: 0
      options { ${options} }
      require demographic_parity_difference <= 0.02
      require deferral_rate <= ${cap}
    }`;
  const { plan, diagnostics } = compileSpec(text, "abstention.fair", CATALOG);
  if (diagnostics.some(({ severity }) => severity === "error"))
    throw new Error(JSON.stringify(diagnostics));
  const [task] = (await runPlan(plan, { directory: "." })).tasks;
  if (task.error) throw new Error(JSON.stringify(task.error));
  return task;
}

/** With flips the networks miss the limit, as expected, so those figures are only shown. */
async function tested(
  name: string,
  cap: number,
  options: string,
  expected?: { gap: string; accuracy: string; missed?: true },
): Promise<Comparison[]> {
  const { measures } = await repair(cap, options);
  const values = (measure: string): number[] =>
    measures
      .filter((each) => each.name === measure && each.by.join() === "sex")
      .map(({ value }) => value ?? NaN);
  const row = (what: string, measure: string, rest: Partial<Comparison> = {}): Comparison => ({
    what: `${name}, cap ${cap}: ${what}`,
    ours: values(measure)
      .map((value) => value.toFixed(3))
      .join(", "),
    tolerance: "-",
    ok: values(measure).length > 0,
    ...rest,
    ...(expected?.missed && { tolerance: "-", ok: values(measure).length > 0 }),
  });
  return [
    row("gap", "demographic_parity_difference", {
      published: expected?.gap,
      tolerance: "at most 0.035",
      ok: values("demographic_parity_difference")[0] <= 0.035,
    }),
    row("deferred (women, men)", "deferral_rate", {
      tolerance: "cap + 0.015",
      ok: SEXES.every((_, at) => values("deferral_rate")[at] <= cap + 0.015),
    }),
    row("answered accuracy", "answered_accuracy", {
      published: expected?.accuracy,
      tolerance: "base - 0.01",
      ok: SEXES.every((_, at) => values("change(answered_accuracy)")[at] >= -0.01),
    }),
    row("gap if all are accepted", "if_accepted_demographic_parity_difference"),
  ];
}

compare("Fair Classifiers that Abstain without Harm (the paper plots; figures are a prototype's)", [
  await stageOne(0, 3025),
  await stageOne(0.1, 846),
  await stageOne(0.2, 0),
  ...(await tested("Bins", 0.1, "rule: bins", { gap: "0.015", accuracy: "0.928, 0.839" })),
  ...(await tested("Bins", 0.2, "rule: bins")),
  ...(await tested("Networks", 0.2, SMALL, { gap: "0.015", accuracy: "0.929, 0.866" })),
  ...(await tested("Networks with flips", 0.2, `${SMALL}  flips: true`, {
    gap: "0.138",
    accuracy: "0.921, 0.832",
    missed: true,
  })),
]);
