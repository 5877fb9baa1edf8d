import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { Plan } from "../../../src/contract/plan";
import { UNMONITORED } from "../../../src/contract/progress";
import { openDatabase } from "../../../src/data/database";
import { openDataset } from "../../../src/data/dataset";
import { measureGroups } from "../../../src/measures/group-measures";
import type { Aim } from "../../../src/methods/fitting";
import { Sample, groupingOf, overall } from "../../../src/methods/monotone/sample";
import { choose, evenStrengths, type Path } from "../../../src/methods/monotone/search";
import { valuesOf } from "../../../src/methods/monotone/values";
import { quantileGauges } from "../../../src/methods/quantiles/repair";
import { readFitRows } from "../../../src/review/fitting/rows";
import { folderWith } from "../../support/folder";
import { csvOf, expectClose, people, rowsOf } from "./support";

it.each([">=", "<="])(
  "works out each measure as an audit does, at a cutoff of %s 0.4",
  async (op) => {
    const folder = folderWith({
      "t.csv": csvOf(people(300, 2, 3).map((own) => ({ ...own, score: own.score.toFixed(1) }))),
    });
    const database = await openDatabase();
    onTestFinished(() => database.close());
    const block = {
      name: "t",
      file: join(folder, "t.csv"),
      protected: ["group"],
      label: "label",
      score: "score",
      weight: "weight",
    };
    const { data } = Plan.parse({
      data: [{ ...block, favourable: "0", threshold: { op, value: 0.4 } }],
      models: [],
      tasks: [],
    });
    const fitting = await readFitRows(await openDataset(database, "t", data, folder), "columns", [
      ["group"],
    ]);
    const rows = { ...fitting, score: fitting.score! };
    const { measures } = await measureGroups(fitting.outcomes, [["group"]], {
      confidence: 0.95,
      evidence: "interval",
    });
    const compared = measures.filter(
      ({ name, by, value }) => by.length > 0 && value !== null && !/count|deferral/.test(name),
    );
    const names = new Set(compared.map(({ name }) => name));
    expect(names.size).toBeGreaterThan(35);
    for (const name of names) {
      const values = valuesOf(
        name,
        new Sample(rows),
        groupingOf(rows, ["group"])!,
        quantileGauges(rows),
      );
      expectClose(
        values!,
        compared.filter((own) => own.name === name).map(({ value }) => value!),
      );
    }
  },
);

describe("choosing a strength", () => {
  // At strength t the gap in means is 1 - t, and the mean movement t / 2.
  const rows = rowsOf({ group: [0, 1], score: [0, 1] });
  const path: Path = {
    rows,
    rowsName: "fitting",
    scoresAt: (strength) => Float64Array.of(strength, 1),
    strengths: evenStrengths(20),
    gauges: quantileGauges(rows),
    gap: { measure: "spdd", grouping: rows.groupings[0] },
    quality: { measure: "score_movement", grouping: overall(rows) },
    fairest: "strongest",
  };
  const aim = (measure: string, limit: number, by: string[] = []): Aim => {
    const requirement = {
      text: `${measure} <= ${limit}`,
      level: "require",
      measure,
      op: "<=",
      limit,
    } as const;
    return { requirement, measure, op: "<=", limit, by };
  };
  const gap = (limit: number) => aim("spdd", limit, ["g"]);
  const movement = (limit: number) => aim("score_movement", limit);

  it.each([
    ["all the way without aims", [], 1],
    ["the least that closes a gap", [gap(0.333)], 0.667],
    ["nowhere if the base will do", [gap(1)], 0],
    ["the most that a cost allows", [movement(0.111)], 0.222],
    ["into a narrow window", [gap(0.38), movement(0.312)], 0.62],
  ])("goes %s", async (_, aims, strength) => {
    const { chosen, warnings } = await choose(path, aims, UNMONITORED);
    expect(Math.abs(chosen.strength - strength)).toBeLessThan(1e-3);
    expect([chosen.met, warnings]).toEqual([true, []]);
  });

  it("says what collides, what is out of reach and what it cannot aim at", async () => {
    const warned = async (...aims: Aim[]) =>
      (await choose(path, aims, UNMONITORED)).warnings.join();
    expect(await warned(gap(0.2), movement(0.1))).toMatch(
      /"score_movement <= 0.1" collides with "spdd <= 0.2" by g.*reaches 0.400/,
    );
    expect(await warned(aim("mean_prediction", 0.3))).toMatch(/met by no amount.*reaches 0.500/);
    expect(await warned(aim("deferral_rate", 0.1))).toMatch(/cannot aim/);
  });

  it("stops when cancelled", async () => {
    await expect(
      choose(path, [], { ...UNMONITORED, signal: AbortSignal.abort("stop") }),
    ).rejects.toBe("stop");
  });
});
