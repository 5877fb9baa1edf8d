import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { binaryDiscrepancy } from "../../../src/methods/aggregates/binary";
import { variationBound } from "../../../src/methods/aggregates/fair";
import * as known from "../../../src/methods/aggregates/known";
import { descend } from "../../../src/methods/aggregates/multiclass";
import { costOf, eta } from "../../../src/methods/aggregates/totals";
import { seededRandom } from "../../../src/numerics/random";
import { sum } from "../../../src/numerics/vectors";
import { reportOf } from "../../support/cli";
import { folderWith } from "../../support/folder";
import { describeShared, shared } from "../../support/shared";

const random = seededRandom(1);
const range = (count: number) => [...Array(count).keys()];

/** Now and then a share is exactly 0. */
function shares(count: number, zeros = 0.15) {
  const raw = range(count).map(() => (random() < zeros ? 0 : random()));
  return sum(raw) > 0 ? raw.map((value) => value / sum(raw)) : shares(count, zeros);
}

function classifier(groups: number, classes: number) {
  const matrices = range(groups).map(() => range(classes).map(() => shares(classes)));
  const totals = shares(groups, 0).map((weight, g) => {
    const truth = shares(classes);
    const predicted = truth.map((_, z) => sum(truth.map((share, y) => share * matrices[g][y][z])));
    return { weight, truth, predicted };
  });
  return { totals, ...judged(totals, matrices) };
}

function judged(totals, matrices) {
  const labels = totals[0].truth.map((_, y) =>
    totals.map(({ weight, truth }, g) => ({ weight: weight * truth[y], rates: matrices[g][y] })),
  );
  return {
    dcp: sum(labels.map((rows) => known.dcpAt(rows, known.exactBaseline(rows)))),
    error: sum(labels.flatMap((rows, y) => rows.map((row) => row.weight * (1 - row.rates[y])))),
  };
}

function expectWitness(totals, witness) {
  totals.forEach(({ truth, predicted }, g) =>
    predicted.forEach((share, z) =>
      expect(sum(truth.map((own, y) => own * witness.matrices[g][y][z]))).toBeCloseTo(share, 9),
    ),
  );
  const own = judged(totals, witness.matrices);
  expect(own.error).toBeCloseTo(witness.error, 9);
  expect(own.dcp).toBeLessThanOrEqual(witness.dcp + 1e-9);
}

describe("known confusion matrices", () => {
  test("three classes: the lower bound, the exact value and the average baseline", () => {
    const rows = [
      { weight: 0.4, rates: [0.7, 0.2, 0.1] },
      { weight: 0.3, rates: [0.6, 0.1, 0.3] },
      { weight: 0.3, rates: [0.5, 0.3, 0.2] },
    ];
    expect(known.columnBound(rows)).toBeCloseTo(0.128571, 6);
    expect(known.dcpAt(rows, known.exactBaseline(rows))).toBeCloseTo(0.20119, 6);
    expect(known.dcpAt(rows, known.averageBaseline(rows))).toBeCloseTo(0.393572, 5);
  });

  test("no baseline on a grid, greedy or refined beats the enumeration", async () => {
    let excess = 0;
    for (const classes of [3, 3, 3, 3, 4, 4, 4, 4]) {
      const rows = shares(4, 0).map((weight) => ({ weight, rates: shares(classes) }));
      const exact = known.dcpAt(rows, known.exactBaseline(rows));
      const byDefinition = (baseline) =>
        sum(
          rows.map((row) => row.weight * Math.max(...row.rates.map((x, z) => eta(baseline[z], x)))),
        );
      const drawn = range(3000).map(() => byDefinition(shares(classes)));
      expect(Math.min(...drawn)).toBeGreaterThanOrEqual(exact - 1e-9);
      expect(known.columnBound(rows)).toBeLessThanOrEqual(exact + 1e-9);
      const greedy = known.greedyBaseline(rows, 0, random);
      const refined = known.dcpAt(rows, await known.refine(rows, greedy));
      expect(refined).toBeGreaterThanOrEqual(exact - 1e-9);
      expect(refined).toBeLessThanOrEqual(known.dcpAt(rows, greedy));
      excess += (refined - exact) / 8;
    }
    expect(excess).toBeLessThan(0.03);
  });
});

describe("totals", () => {
  test("two classes: the limits are close, attained, and under every real classifier", async () => {
    for (const round of range(40)) {
      const real = classifier(2 + (round % 4), 2);
      const beta = round % 2 ? 1 : random();
      const found = binaryDiscrepancy(real.totals, beta, 1e-4);
      expect(costOf(found, beta) - found.lower).toBeLessThanOrEqual(1e-4);
      expect(found.lower).toBeLessThanOrEqual(costOf(real, beta) + 1e-9);
      expectWitness(real.totals, found);
      if (round >= 6) continue;
      const local = await descend(real.totals, beta, [shares(2, 0), shares(2, 0)]);
      expect(found.lower).toBeLessThanOrEqual(costOf(local, beta) + 1e-9);
    }
  });

  test("three classes: the bound is under a real classifier and the one found", async () => {
    for (const beta of [1, 1, 0.5]) {
      const real = classifier(5, 3);
      const bound = await variationBound(real.totals);
      const found = await descend(real.totals, beta, bound.matrix);
      expect(bound.dcp).toBeLessThanOrEqual(Math.min(real.dcp, found.dcp));
      expect(costOf(found, beta)).toBeLessThan(costOf(real, beta));
      expectWitness(real.totals, found);
    }
  });
});

function run(table: string, task: string, data = "") {
  const spec = `data d { file: "t.csv"  protected: g  ${data} }
    audit a { method: aggregates  data: d  ${task} }`;
  const files = { "t.csv": table.replaceAll(" / ", "\n"), "a.fair": spec };
  return reportOf(folderWith(files), ["run", "a.fair"]);
}
const options = (more = "") =>
  `options { population: n  true_rate: t  predicted_rate: p  ${more} }`;

describe("the audit", () => {
  test("totals that a fair classifier gives prove nothing, and never pass a cap on dcp", async () => {
    const { find, task } = await run(
      "g,n,t,p / L,5,.3,.5 / R,5,.7,.7",
      `${options()} require dcp <= 5%`,
    );
    expect(find("least_dcp").value).toBe(0);
    expect(find("least_error").value).toBeCloseTo(0.1, 9);
    expect(find("least_error_if_fair").value).toBeCloseTo(0.25, 6);
    expect(task.verdict).toBe("inconclusive");
    expect(task.views[0]).toMatchObject({ text: expect.stringContaining("empty of information") });
  });

  test("a cap on error gives a floor under the true least, not the hull's corner", async () => {
    const { find, task } = await run(
      "g,n,t,p / F,33.3,10.88,11.2 / M,66.7,29.98,35.11",
      `${options("true_per: 100  predicted_per: 100  error_cap: 5%  dcp_cap: 3%")} require dcp <= 2.5%`,
    );
    expect(find("least_dcp").value).toBeCloseTo(0.02068, 5);
    expect(find("least_dcp_given_error").value).toBeGreaterThan(0.028);
    expect(find("least_dcp_given_error").value).toBeLessThanOrEqual(0.0289);
    expect(find("least_error_given_dcp").value).toBeGreaterThan(find("least_error").value!);
    expect(find("least_error_if_fair").value).toBeNull();
    expect(task.verdict).toBe("fail");
  });

  test("counts of labels and decisions give the classifier's own DCP", async () => {
    const { find } = await run(
      "g,y,p,n / a,0,0,56 / a,0,1,14 / a,1,0,3 / a,1,1,27 / b,0,0,27 / b,0,1,3 / b,1,0,21 / b,1,1,49",
      "",
      "label: y  prediction: p  weight: n",
    );
    expect(find("dcp").value).toBeCloseTo(0.116667, 6);
    expect(find("confusion_gap").value).toBeCloseTo(0.2, 9);
  });

  test("groups that differ only in the kind of mistake are fair once mistakes are alike", async () => {
    const table =
      "g,y,p,n / a,x,x,8 / a,x,y,2 / b,x,x,8 / b,x,z,2 / a,y,y,5 / b,y,y,5 / a,z,z,5 / b,z,z,5";
    const dcp = async (task: string) =>
      (await run(table, task, "label: y  prediction: p  weight: n")).find("dcp").value;
    expect(await dcp("")).toBeCloseTo(0.1, 9);
    expect(await dcp("options { mistakes: alike }")).toBe(0);
    expect(await dcp("options { alike { x: y, z } }")).toBe(0);
  });

  test.each([
    ["g,n,t,p / a,5,30,.5 / b,5,.7,.7", options(), /line 2: the true rate "t" is 30.*true_per/],
    ["g,n,t,p / a,5,.3,.5 / b,,.7,.7", options(), /line 3: the population "n" is empty/],
    ["g,n,t,p / a,5,.3,.5 / a,5,.7,.7", options(), /line 3: "a" has a second row/],
    ["g,n,t,p / a,5,.3,.5 / b,5,.7,.7", options("error_cap: 1%"), /already prove 10.0%/],
    ["g,n,t,p / a,5,.3,.5 / b,5,.7,.7", "options { population: n }", /needs `true_rate` and/],
  ])("refuses %s with %s", async (table, task, message) => {
    expect((await run(table, task)).task.error).toMatch(message);
  });

  test("the example runs", async () => {
    const folder = join(import.meta.dirname, "../../../examples/doubt");
    const { status, find } = await reportOf(folder, ["run", "aggregates.fair"]);
    expect(status).toBe(0);
    expect(find("least_dcp").value).toBeGreaterThan(0);
  });
});

describeShared("the cancer searches", () => {
  test("Breast has a least DCP of 0.11776 times its prevalence", async () => {
    const table = readFileSync(shared("data/dcp/cancer-search.csv"), "utf8").replace("state", "g");
    const { find } = await run(
      table,
      "options { population: population  true_rate: true_per_100k  true_per: 100000  predicted_rate: predicted_rate }",
      "where { cancer: Breast }",
    );
    expect(find("least_dcp").value! / find("prevalence").value!).toBeCloseTo(0.11776, 4);
  });
});
