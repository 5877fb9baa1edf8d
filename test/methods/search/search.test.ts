import { readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { InputError } from "../../../src/contract/errors";
import { Plan } from "../../../src/contract/plan";
import type { Report, TaskReport } from "../../../src/contract/report";
import type { FitFunction } from "../../../src/methods/fitting";
import { FITTERS } from "../../../src/methods/functions";
import { cutoffFor } from "../../../src/methods/search/trial";
import { seededRandom } from "../../../src/numerics/random";
import { runPlan } from "../../../src/review/run";
import { renderReport } from "../../../src/view/render";
import { requires, said, valueOf } from "../../review/fitting/support";
import { evenhand, reportOf } from "../../support/cli";
import { folderWith } from "../../support/folder";
import { PARITY, lending, specFolder } from "./support";

const GAP = "demographic_parity_difference";
const run = (folder: string) => reportOf(folder, ["run", "s.fair"]);
const fix = (more: string) => `repair fix { model: m  data: d  budget: 600s  ${more} }`;
const logOf = ({ slices }: TaskReport) => slices.filter(({ at }) => "candidate" in at);
const tried = (task: TaskReport) => logOf(task).filter(({ at }) => at.outcome !== "not tried");
const chosenOf = (task: TaskReport) => logOf(task).find(({ at }) => at.chosen)!;

function replace(name: string, fit: FitFunction<never>) {
  const real = FITTERS[name];
  FITTERS[name] = async () => fit;
  onTestFinished(() => void (FITTERS[name] = real));
}

test("a cutoff comes as near to a rate as any threshold can", () => {
  const random = seededRandom(1);
  for (let round = 0; round < 40; round++) {
    const score = Float64Array.from({ length: 30 }, () => Math.floor(8 * random()));
    const weight = score.map(() => 1 + random());
    const [op, rate] = [round % 2 ? (">=" as const) : ("<" as const), random()];
    const rateAt = (cut: number) =>
      score.reduce((sum, own, row) => sum + weight[row] * Number(own >= cut === (op === ">=")), 0) /
      weight.reduce((sum, own) => sum + own);
    const cuts = [...new Set(score)].filter((cut) => cut > Math.min(...score));
    const found = cutoffFor(score, { weight }, op, rate)!;
    expect(found.rate).toBeCloseTo(rateAt(found.cutoff.value), 12);
    expect(Math.abs(found.rate - rate)).toBeCloseTo(
      Math.min(...cuts.map((cut) => Math.abs(rateAt(cut) - rate))),
      12,
    );
  }
});

test("it drops the stand-in, keeps the approval rate, logs the rest and ships what it judged", async () => {
  const folder = specFolder(
    fix(
      `${PARITY}  options { methods: thresholds, plain  max_candidates: 6 }  output: "fair.onnx"`,
    ),
    "label: repaid",
    'file: "m.json"  threshold: 0.7',
  );
  const args = ["run", "s.fair", "--format", "json", "--output", "s.fair-report.json"];
  expect((await evenhand(folder, args)).status).toBe(0);
  const report: Report = JSON.parse(readFileSync(`${folder}/s.fair-report.json`, "utf8"));
  const [task] = report.tasks;

  const chosen = chosenOf(task);
  expect(chosen.at).toMatchObject({ method: "train plain", reads_group: false });
  expect(chosen.at.inputs).not.toContain("club");
  const [base, ...others] = tried(task);
  expect(base.at.reason).toMatch(/which misses the limit of 20\.0 points/);
  for (const { at } of others.filter(({ at }) => at.method === "repair thresholds")) {
    expect(at).toMatchObject({ reads_group: true, reason: expect.stringMatching(/^It reads sex/) });
  }
  for (const each of others) {
    expect(
      Math.abs(valueOf(each, "selection_rate")! - valueOf(base, "selection_rate")!),
    ).toBeLessThan(0.06);
  }
  expect(logOf(task).find(({ at }) => at.method === "train kde")!.at.reason).toMatch(/`methods`/);
  expect(valueOf(chosen, "count")).toBe(350);
  expect(valueOf(task, "count")).toBe(600);

  expect(await renderReport(report, "csv")).toMatch(
    /method=train kde; chosen=false; outcome=not tried/,
  );

  const { rows } = lending();
  const scored = (await evenhand(folder, ["score", "fair.onnx", "d.csv"])).stdout
    .trim()
    .split("\n");
  const approved = scored.slice(1).filter((line) => line.split(",")[1] === "1").length;
  expect(Math.abs(approved - rows.filter(({ score }) => score >= 0.7).length)).toBeLessThan(40);
});

test("test rows have no say in the choice, and the base keeps its own cutoff on them", async () => {
  const { rows } = lending();
  const results = [];
  for (const filter of ["id: < 1000", "id: >= 1000"]) {
    const block = `data t { file: "d.csv"  protected: sex  label: repaid  where { ${filter} } }`;
    const task = fix(
      `test: t  margin: 0.05  ${PARITY}  options { methods: plain  max_candidates: 2 }`,
    );
    results.push(
      (await run(specFolder(block + task, "label: repaid", 'file: "m.json" threshold: 0.7'))).task,
    );
  }
  expect(tried(results[0]).map(({ at }) => at)).toEqual(tried(results[1]).map(({ at }) => at));
  const before = results[0].slices.find(({ at }) => "baseline" in at)!;
  const expected = rows.slice(0, 1000).filter(({ score }) => score >= 0.7).length / 1000;
  expect(valueOf(before, "selection_rate")).toBeCloseTo(expected, 12);
});

test("a fix that reads the group is chosen only if allowed, or if there is no other kind", async () => {
  const options = (more = "") =>
    `${PARITY}  options { methods: thresholds, plain  max_candidates: 5  ${more} }`;
  const usual = (await run(specFolder(fix(options())))).task;
  expect(chosenOf(usual).at.reads_group).toBe(false);
  expect(said(usual)).toMatch(/A fix that reads sex did better.*\n.*`use_group: true`/);
  expect(
    chosenOf((await run(specFolder(fix(options("use_group: true"))))).task).at.reads_group,
  ).toBe(true);

  const column = (more: string) =>
    run(
      specFolder(
        `repair fix { data: d  budget: 600s  ${options(more)} }`,
        "score: score  threshold: 0.5",
      ),
    );
  const { task } = await column("");
  expect(chosenOf(task).at.method).toBe("repair thresholds");
  expect(said(task)).toMatch(/reads each person's sex[^]*No fix that ignores the group/);
  const barred = await column("use_group: false");
  expect(tried(barred.task).map(({ at }) => at.method)).toEqual(["none"]);
  expect(barred.status).toBe(1);
});

test("a base that meets the aims is kept, and a lottery is never chosen", async () => {
  const loose = fix(`require ${GAP} <= 0.9  options { methods: thresholds  use_group: true }`);
  expect(chosenOf((await run(specFolder(loose))).task).at.reason).toBe(
    "It already meets the aims.",
  );

  const task = fix(`${PARITY}  margin: 0  inputs: noise  options { methods: plain }`);
  const [base, lottery] = tried((await run(specFolder(task))).task);
  expect(valueOf(lottery, GAP)).toBeLessThan(0.15);
  expect([base.at.chosen, lottery.at.reason]).toEqual([true, expect.stringMatching(/under half/)]);
});

test("a candidate that breaks is logged, and one that outlasts the budget is cancelled", async () => {
  replace("train plain", () => Promise.reject(new InputError("Too few rows.")));
  replace("train kde", () => Promise.reject(new TypeError("x is undefined")));
  const { task } = await run(specFolder(fix(`${PARITY}  options { methods: plain, kde }`)));
  expect(tried(task).map(({ at }) => at.reason)).toEqual(
    expect.arrayContaining([
      "It could not be fitted. Too few rows.",
      "It could not be fitted, by a fault in Evenhand. x is undefined",
    ]),
  );

  replace(
    "train plain",
    ({ signal }) => new Promise((_, reject) => signal.addEventListener("abort", reject)),
  );
  const short = await run(
    specFolder(
      `repair fix { model: m  data: d  budget: 0.3s  ${PARITY}  options { methods: plain } }`,
    ),
  );
  expect(short.warnings).toMatch(/The budget of 0\.3s ended the search after 1 candidate/);
  expect(logOf(short.task).find(({ at }) => at.method === "train plain")!.at.outcome).toBe(
    "not tried",
  );
});

test("candidates are shown as they arrive, and Cancel ends the search", async () => {
  const controller = new AbortController();
  const counts: number[] = [];
  const plan = Plan.parse({
    data: [{ name: "d", file: "d.csv", protected: ["sex"], label: "repaid" }],
    models: [{ name: "m", file: "m.json" }],
    tasks: [
      {
        name: "fix",
        kind: "repair",
        method: "search",
        model: "m",
        data: "d",
        budget: 600,
        requirements: requires(`${GAP} <= 0.2`),
      },
    ],
  });
  const running = runPlan(plan, {
    directory: folderWith(lending().files),
    monitor: { signal: controller.signal, progress: () => {} },
    onPartial({ tasks: [{ views }] }) {
      counts.push(views.find((view) => view.type === "table")!.rows.length);
      if (counts.length === 3) controller.abort();
    },
  });
  await expect(running).rejects.toMatchObject({ name: "AbortError" });
  expect(counts).toEqual([1, 2, 3]);
});

test("amounts are searched and repaired, and a swept threshold is chosen on validation rows", async () => {
  const limit = "require ks_distance <= 0.3";
  const { report } = await run(
    specFolder(
      `${fix(`${limit}  options { methods: regression, plain }`)}
       repair own { method: regression  model: m  data: d  ${limit}  output: "own.onnx"
         options { curve: sweep(isotonic, average) } }`,
      "label: amount",
      'file: "amounts.json"',
    ),
  );
  expect(report.tasks.map(({ verdict }) => verdict)).toEqual(["pass", "pass"]);
  const curve = tried(report.tasks[0]).find(({ at }) => at.method === "repair regression")!;
  expect(valueOf(curve, "ks_distance")).toBeLessThan(0.2);
  expect(chosenOf(report.tasks[0]).at.inputs).not.toContain("club");

  const swept = await run(
    specFolder(
      fix(`${PARITY}  options { methods: thresholds  use_group: true  max_candidates: 2 }`),
      "label: repaid",
      'file: "m.json"  threshold: sweep(0.95, 0.5)',
    ),
  );
  expect(said(swept.task)).toMatch(/Chosen from the sweep: threshold .*0\.5/);
  expect(valueOf(swept.task, "selection_rate")).toBeCloseTo(0.5, 1);
});

test("a new model is not held to a limit on the scale of other scores", async () => {
  const task = `repair fix { data: d  inputs: skill  margin: 0  require difference(mean_prediction) <= 1  options { methods: plain } }`;
  const log = logOf(
    (await run(specFolder(task, "label: repaid  score: amount  threshold: 0"))).task,
  );
  expect(log.find(({ at }) => at.method === "train plain")!.at.reason).toMatch(/on the scale of/);
});

test("another repair refuses a budget", async () => {
  const { task } = await run(specFolder(fix("method: thresholds")));
  expect(task.error).toMatch(/`budget` would have no effect/);
});
