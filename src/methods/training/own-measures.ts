import { findMeasure } from "../../contract/measures";
import type { TaskPlan } from "../../contract/plan";
import { groupName, groupingName } from "../../contract/words";
import { measureCell } from "../cells";
import type { TestRows } from "../fitting";
import { measuresOf, type Gauges } from "../monotone/gauges";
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
  const rows = measures
    .filter(({ name }) => !name.includes("("))
    .map((measure) => {
      const { name, by, group } = measure;
      const { title, format, definition } = findMeasure(name, gauges.declared)!;
      const groups = group?.map((value, column) => ({ column: by[column], value }));
      return {
        cells: [
          { text: title, note: `${name}: ${definition}` },
          group ? groupName(group) : groupingName(by),
          measureCell(measure, format),
        ],
        ...(groups && { focus: { groups } }),
      };
    });
  const columns = [{ title: "Measure" }, { title: "Of" }, { title: "Value" }];
  return {
    measures,
    views: [
      {
        type: "table",
        section: SECTION,
        title: "This method's measures, on the test rows",
        columns,
        rows,
      },
    ],
  };
}
