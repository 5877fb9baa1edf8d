import { expect, test } from "vitest";
import { auditRows, selections } from "../../support/cli";

const TOTALS = "g,people,hired_rate,ok / A,900,0.5,1 / B,100,0.3,0";

test("a table of totals is pointed to aggregates, whether or not it can be audited", async () => {
  expect((await auditRows(TOTALS, "--prediction", "ok")).warnings).toContain("audit aggregates");
  const refused = await auditRows(TOTALS, "--prediction", "hired_rate");
  expect([refused.status, refused.stderr]).toEqual([
    2,
    expect.stringContaining("audit aggregates"),
  ]);
  const people = await auditRows(`${TOTALS} / B,7,0.1,1`, "--prediction", "ok");
  expect(people.warnings).not.toContain("aggregates");
});

test.each([
  [1, false],
  [20, true],
])("%i unknown among 40 known: pointed to scarce_attribute %s", async (unknown, pointed) => {
  const rows = selections({ A: [10, 20], B: [5, 20], "": [1, unknown] });
  const { warnings } = await auditRows(rows, "--prediction", "p");
  expect(warnings.includes("train scarce_attribute")).toBe(pointed);
});
