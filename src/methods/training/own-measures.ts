import type { TaskPlan } from "../../contract/plan";
import type { TestRows } from "../fitting";
import { measureTable, measuresOf, type Gauges } from "../monotone/gauges";
import { Sample } from "../monotone/sample";
import type { MethodResult } from "../types";
import { SECTION } from "./views";

/** The test rows with the trained model's scores. */
export function sampleOf(test: TestRows): Sample {
  return new Sample({ ...test, score: test.after.score, outcomes: test.after.outcomes });
}

/** A method's own measures of the test rows, with intervals, and a table of them. */
export function ownMeasures(
  sample: Sample,
  gauges: Gauges,
  { confidence }: Pick<TaskPlan, "confidence">,
): MethodResult {
  const measures = Object.keys(gauges.own).flatMap((name) =>
    measuresOf(sample, gauges, name, 1 - confidence),
  );
  return { measures, views: [{ ...measureTable(gauges, { Value: measures }), section: SECTION }] };
}
