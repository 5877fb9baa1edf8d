import { expect, it } from "vitest";
import { seededRandom } from "../../../src/numerics/random";
import { reportOf } from "../../support/cli";
import { folderWith } from "../../support/folder";

/** Low points are positive. Group B has higher points, and C is rare. */
function table(): string {
  const random = seededRandom(2);
  const rows = Array.from({ length: 1200 }, (_, row) => {
    const group = row % 100 === 0 ? "C" : "AB"[row % 2];
    const risk = random() ** (group === "B" ? 2 : 1);
    return [
      group,
      "xyz"[row % 3],
      Math.round(850 - 500 * risk),
      Number(random() < risk),
      risk.toFixed(2),
    ].join();
  });
  return `g,job,points,y,risk\n${rows.join("\n")}\n`;
}

async function repair(body: string, data = "label: y") {
  const roles = `protected: g score: points threshold: <= 600 ${data}`;
  const spec = `data d { file: "t.csv" ${roles} } data e { file: "u.csv" ${roles} }
    repair r { method: thresholds data: d test: e margin: 0 ${body} }`;
  // The test rows differ only in a digit that no rule reads, so that the aims can be checked exactly.
  const copy = table()
    .replace(/0\.\d\d$/gm, "$&1")
    .replace(/1\.00$/gm, "0.999");
  return reportOf(folderWith({ "t.csv": table(), "u.csv": copy, "s.fair": spec }), [
    "run",
    "s.fair",
  ]);
}

it("meets several requirements at once, and draws the trade-off", async () => {
  const { find, task, warnings } = await repair(
    "min_group: 50 require equal_opportunity_difference <= 0.02 require impact_ratio >= 0.9 require auc >= 0.6",
  );
  expect(find("equal_opportunity_difference", ["g"]).value).toBeLessThan(0.02 + 1e-7);
  expect(find("impact_ratio", ["g"], ["B"]).value).toBeCloseTo(0.9, 6);
  expect(warnings).toContain('cannot aim at "auc >= 0.6"');
  expect(warnings).toContain("keep the base threshold: C.");
  const curve = task.views.find(
    (view) => view.type === "curve" && view.title.includes("trade-off"),
  );
  expect(curve).toMatchObject({
    series: [
      {},
      { name: "Base model" },
      { points: [[expect.any(Number), expect.closeTo(find("accuracy").value!, 9)]] },
    ],
  });
});

it("aims at parity without labels or requirements", async () => {
  expect((await repair("", "")).find("demographic_parity_difference", ["g"]).value).toBeLessThan(
    1e-7,
  );
});

it("removes the covariance in each stratum, and shows the witness", async () => {
  const { find, task } = await repair(
    "options { rule: covariance strata: job witness: true membership: risk }",
    "label: y exclude { g: C }",
  );
  expect(find("conditional_covariance").value).toBeLessThan(1e-9);
  expect(task.settings).toContainEqual({
    name: "gamma",
    value: expect.stringContaining("chosen on validation rows"),
  });
  expect(task.views.filter(({ section }) => section === "Hidden subgroups")).toHaveLength(1);
});

it.each([
  [
    "require demographic_parity_difference <= 0.01 require accuracy >= 0.9 overall",
    /No rule .* meets "accuracy >= 0.9 overall".* accuracy >= 0\.7\d+ overall/,
  ],
  ["options { gamma: 0.1 }", /`gamma` would have no effect/],
  ["options { rule: covariance }", /needs two groups, and g has 3/],
])("refuses %s", async (body, message) => {
  expect((await repair(body)).task.error).toMatch(message);
});

it("says when it collapses to a constant", async () => {
  const { task } = await repair("require selection_rate <= 0");
  expect(task.views).toContainEqual(
    expect.objectContaining({
      tone: "bad",
      text: expect.stringContaining("collapsed to a constant"),
    }),
  );
});
