/** Measures the covariance of group and decision within each stratum of the test rows. */
import type { Measure } from "../../contract/report";
import type { TableView } from "../../contract/views";
import { groupName } from "../../contract/words";
import { spreadGap } from "../../measures/gaps";
import { meanEstimate } from "../../measures/limits";
import type { TestRows } from "../fitting";
import type { MethodResult } from "../types";
import { CONDITIONAL_COVARIANCE } from "./declaration";
import type { Strata } from "./problem";

/** A covariance is the gap in selection rate times both groups' shares, which are taken as fixed. */
export function conditionalCovariance(
  test: TestRows,
  strata: Strata | undefined,
  confidence: number,
): MethodResult {
  const names = strata?.values ?? ["All rows"];
  const sums = names.map(() =>
    test.groups.keys.map(() => ({ rows: 0, w: 0, ww: 0, wy: 0, wwy: 0, wwyy: 0, heaviest: 0 })),
  );
  test.weight.forEach((w, row) => {
    const sum = sums[strata?.codes[row] ?? 0]?.[test.group[row]];
    if (!sum) return;
    const y = test.after.positive![row];
    sum.rows += 1;
    sum.w += w;
    sum.ww += w * w;
    sum.wy += w * y;
    sum.wwy += w * w * y;
    sum.wwyy += w * w * y * y;
    sum.heaviest = Math.max(sum.heaviest, w);
  });
  const mixed = sums
    .map((groups, at) => ({ name: names[at], groups }))
    .filter(({ groups }) => groups.length === 2 && groups.every(({ w }) => w > 0));
  const results = mixed.map(({ name, groups }) => {
    const rates = groups.map((sum, at) => ({
      ...meanEstimate(sum, { heaviest: sum.heaviest }),
      name: groupName(test.groups.keys[at]),
    }));
    const gap = spreadGap(rates, (1 - confidence) / mixed.length);
    const factor = (groups[0].w * groups[1].w) / (groups[0].w + groups[1].w) ** 2;
    const [value, lower, upper] = [gap.value!, gap.lower, gap.upper].map((end) => end * factor);
    return { name, gap: gap.value, value, lower, upper };
  });

  const largest = (key: "value" | "lower" | "upper"): number =>
    Math.max(...results.map((each) => each[key]));
  const measure: Measure = {
    name: CONDITIONAL_COVARIANCE,
    by: [],
    basis: "estimated",
    ...(results.length > 0
      ? { value: largest("value"), lower: largest("lower"), upper: largest("upper") }
      : {
          value: null,
          lower: 0,
          upper: 0.25,
          reason: "No stratum of the test rows holds both groups.",
        }),
  };
  const view: TableView = {
    type: "table",
    section: "The rule",
    title: "Covariance of group and decision, on the test rows",
    caption: "Strata that hold only one group are left out.",
    columns: [
      { title: strata?.column ?? "Rows" },
      { title: "Covariance" },
      { title: "Gap in selection rate" },
    ],
    rows: results.map(({ name, gap, ...estimate }) => ({
      cells: [name, { ...estimate, format: "number" }, { value: gap, format: "points" }],
      ...(strata && { focus: { groups: [{ column: strata.column, value: name }] } }),
    })),
  };
  return { measures: [measure], views: [view] };
}
