import { expect, it } from "vitest";
import { seededRandom } from "../../../src/numerics/random";
import { reportOf } from "../../support/cli";
import { folderWith } from "../../support/folder";

const sigmoid = (value: number) => 1 / (1 + Math.exp(-value));

/** Help always works, and goes mostly to the flagged. `y0` is what would have happened without it. */
function table(count: number): string {
  const random = seededRandom(4);
  const rows = Array.from({ length: count }, (_, row) => {
    const x = 4 * random() - 2 + (row % 2);
    const flag = Number(x + random() > 1);
    const [risk, chance] = [sigmoid(1.5 * x - 1), sigmoid(x / 2 + flag - 1)];
    const [y0, helped] = [Number(random() < risk), random() < chance];
    return [
      "AB"[row % 2],
      x.toFixed(4),
      flag,
      helped ? "yes" : "no",
      helped ? 0 : y0,
      y0,
      chance,
      risk,
      0,
      0.5,
      helped ? "" : y0,
    ].join();
  });
  return `g,x,flag,helped,y,y0,chance,risk,never,half,seen\n${rows.join("\n")}\n`;
}

const LARGE = table(6000);

function run(tasks: string, rows = LARGE, index = 0) {
  const block = (name: string, label: string) =>
    `data ${name} { file: "t.csv" protected: g prediction: flag label: ${label} }`;
  const spec = [block("d", "y"), block("truth", "y0"), block("partial", "seen"), tasks].join("\n");
  return reportOf(folderWith({ "t.csv": rows, "s.fair": spec }), ["run", "s.fair"], index);
}

const audit = (name: string, options: string, data = "d") =>
  `audit ${name} { method: counterfactual data: ${data} options { ${options} } }`;

it("recovers the true rates with either model right, and with labels only for the untreated", async () => {
  const { report } = await run(
    [
      "audit known { data: truth }",
      audit("fitted", "treatment: helped covariates: x"),
      audit("unlabelled", "treatment: helped covariates: x", "partial"),
      audit("wrong_risk", "treatment: helped propensity: chance untreated_risk: half"),
      audit("wrong_chance", "treatment: helped propensity: half untreated_risk: risk"),
      audit("recorded", "treatment: helped estimator: observed"),
    ].join("\n"),
  );
  const [known, ...others] = report.tasks;
  const covered = others.map(({ measures }) =>
    ["false_positive_rate", "false_negative_rate"].every((name) =>
      known.measures
        .filter((truth) => truth.name === name && truth.group)
        .every(({ group, value }) => {
          const { lower, upper } = measures.find(
            (each) => each.name === `counterfactual_${name}` && each.group?.[0] === group![0],
          )!;
          return lower! < value! && value! < upper!;
        }),
    ),
  );
  expect(covered).toEqual([true, true, true, true, false]);
  expect(others[1].measures).toEqual(others[0].measures);
  expect(others[0].views[1]).toMatchObject({
    text: expect.stringContaining("an assumption that no data can test"),
  });
});

it("is ordinary equalized odds when nobody is treated", async () => {
  const goal = "data: truth margin: 0";
  const { report, find } = await run(
    `repair a { method: counterfactual ${goal} options { treatment: never covariates: x } require counterfactual_odds_difference <= 0.02 }
     repair b { method: thresholds ${goal} require equalized_odds_difference <= 0.02 }`,
    table(1500),
  );
  const ordinary = (name: string) =>
    report.tasks[1].measures.find((each) => each.name === name && !each.group)!.value!;
  expect(find("counterfactual_odds_difference", ["g"]).value).toBeCloseTo(
    ordinary("equalized_odds_difference"),
    6,
  );
  expect(find("counterfactual_loss").value).toBeCloseTo(1 - ordinary("accuracy"), 6);
  expect(find("flipped_share").value).toBeGreaterThan(0);
});

it("judges a given rule", async () => {
  const { find } = await run(
    "repair r { method: counterfactual data: d options { treatment: helped covariates: x chances: 0, 1, 0.25, 0.25 } }",
    table(600),
  );
  expect(find("counterfactual_false_negative_rate", ["g"], ["B"]).value).toBeCloseTo(0.75, 9);
});

it("counts capped propensities, and refuses what it cannot read", async () => {
  const { report, warnings } = await run(
    [
      audit(
        "capped",
        "treatment: helped propensity: half untreated_risk: risk propensity_cap: 0.4",
      ),
      audit("a", "treatment: g covariates: x"),
      audit("b", "treatment: helped"),
      audit("c", "treatment: helped covariates: x, y"),
      audit("e", "treatment: helped propensity: x untreated_risk: risk"),
    ].join("\n"),
    table(100),
  );
  expect(warnings).toContain("lowered to 40% in 100 rows");
  expect(report.tasks.slice(1).map(({ error }) => error)).toEqual([
    expect.stringContaining('has "A" and "B". Set the option `untreated`'),
    expect.stringContaining("Name the option `covariates`"),
    expect.stringContaining('names "y", the treatment or the label'),
    expect.stringMatching(/line \d+: "x" is .* needs a probability/),
  ]);
});
