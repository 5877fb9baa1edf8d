/** The test rows under each way of counting deferred cases. */
import { InputError } from "../../contract/errors";
import type { TaskPlan } from "../../contract/plan";
import type { Measure } from "../../contract/report";
import { measureGroups, sameGrouping, type GroupMeasures } from "../../measures/group-measures";
import type { Outcomes } from "../../measures/outcomes";
import type { Aim, TestRows } from "../fitting";
import type { MethodResult } from "../types";
import { ANSWERED_GAIN } from "./aims";
import type { AbstainOptions } from "./declaration";
import { READ_NAMES, READ_RATES, nameUnder, type Reading } from "./readings";
import { readReviewer } from "./reviewer";
import { testViews } from "./test-views";

const NAMES = [
  ...READ_NAMES,
  ...READ_RATES.flatMap((name) => [`difference(${name})`, `ratio(${name})`]),
];

export async function evaluate(
  test: TestRows,
  task: TaskPlan,
  options: AbstainOptions,
  gap: Aim | undefined,
): Promise<MethodResult> {
  const groupings = [
    ...test.groupings.map(({ by }) => by),
    ...task.requirements.flatMap(({ by = [] }) => by),
  ].filter((by, at, all) => by.length > 0 && all.findIndex((b) => sameGrouping(b, by)) === at);
  // Without a score, no ranks are sorted for measures that nobody reads here.
  const measure = (outcomes: Outcomes): Promise<GroupMeasures> =>
    measureGroups({ ...outcomes, score: undefined, defer: undefined }, groupings, task);

  const warnings: string[] = [];
  const { outcomes } = test.after;
  const { positive, defer = "0", weight = "1" } = outcomes;
  const readings: [Reading, Partial<Outcomes>][] = [
    ["if_rejected", {}],
    ["if_accepted", { positive: `least(1, ${positive} + ${defer})` }],
    [
      "answered",
      {
        weight: `(${weight} * (1 - ${defer}))`,
        positive: `(CASE WHEN ${defer} < 1 THEN least(1, ${positive} / (1 - ${defer})) ELSE 0 END)`,
      },
    ],
  ];
  const reviewer = await reviewerSql(test, options, warnings);
  if (reviewer) {
    readings.push(["reviewed", { positive: `least(1, ${positive} + ${defer} * ${reviewer})` }]);
  }

  const before = await measure(test.outcomes);
  const measures: Measure[] = [];
  let gains: Measure[] = [];
  for (const [reading, changes] of readings) {
    const read = await measure({ ...outcomes, ...changes });
    for (const each of read.measures) {
      if (NAMES.includes(each.name))
        measures.push({ ...each, name: nameUnder(reading, each.name) });
    }
    if (reading === "answered" || reading === "reviewed") {
      gains = accuracyGains(before, read, task.confidence);
      const name = reading === "answered" ? ANSWERED_GAIN : "change(reviewed_accuracy)";
      // With a baseline, a change is measured from that model, and this is not one.
      if (!task.baseline) measures.push(...gains.map((gain) => ({ ...gain, name })));
    }
  }
  const shown = readings.map(([reading]) => reading);
  const views = testViews({ before: before.measures, measures, gains, shown, groupings, gap });
  return { measures, views, warnings };
}

async function reviewerSql(
  test: TestRows,
  { reviewer }: AbstainOptions,
  warnings: string[],
): Promise<string | undefined> {
  if (reviewer === undefined || !test.label) return undefined;
  try {
    const found = await readReviewer(test, reviewer);
    warnings.push(...found.warnings);
    return found.sql;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    warnings.push(`The test rows have no \`reviewed_\` measures. ${error.message}`);
    return undefined;
  }
}

/** Each accuracy takes half of the risk, so the interval holds however the two are related. */
function accuracyGains(before: GroupMeasures, after: GroupMeasures, level: number): Measure[] {
  const confidence = (1 + level) / 2;
  return after.comparisons.flatMap((_, at) => {
    const old = before.remeasure(at, "accuracy", { confidence });
    return after.remeasure(at, "accuracy", { confidence }).map((now, group) => {
      const then = old[group];
      const value = now.value === null || then.value === null ? null : now.value - then.value;
      return {
        ...now,
        value,
        lower: now.lower! - then.upper!,
        upper: now.upper! - then.lower!,
        ...(value === null && { reason: now.reason ?? then.reason }),
      };
    });
  });
}
