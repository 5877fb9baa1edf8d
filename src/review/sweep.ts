/** `sweep(...)`: the same task at several thresholds or values of its options. */
import { InputError } from "../contract/errors";
import { formatShare } from "../contract/format";
import { findMeasure } from "../contract/measures";
import type { Plan, TaskPlan, Threshold } from "../contract/plan";
import type { Slice } from "../contract/report";
import type { TableView } from "../contract/views";
import { groupingName, placeName } from "../contract/words";
import { measureCell } from "../methods/cells";
import { warningsOf, type TaskRun } from "./task-report";

const MOST_POINTS = 200;

export interface SweepPoint {
  readonly at: Slice["at"];
  readonly threshold?: Threshold;
  readonly options: TaskPlan["options"];
}

/** Every combination of swept values; one point, with no place, for a task that sweeps nothing. */
export function sweepPoints(task: TaskPlan, plan: Plan): SweepPoint[] {
  let points: SweepPoint[] = sweptThresholds(task, plan)?.map((threshold) => ({
    at: { threshold: thresholdPlace(threshold) },
    threshold,
    options: task.options,
  })) ?? [{ at: {}, options: task.options }];
  for (const { option, values } of task.sweeps ?? []) {
    points = points.flatMap((point) =>
      values.map((value) => ({
        ...point,
        at: {
          ...point.at,
          [option]: typeof value === "object" ? JSON.stringify(value) : (value as string | number),
        },
        options: { ...point.options, [option]: value },
      })),
    );
    if (points.length > MOST_POINTS) break;
  }
  if (points.length <= MOST_POINTS) return points;
  throw new InputError(
    `The sweeps of ${task.name} have over ${MOST_POINTS} combinations. Sweep fewer values.`,
  );
}

/** A model without a threshold takes the data's, unless that is on the scale of a score column. */
function sweptThresholds(task: TaskPlan, plan: Plan): Threshold[] | undefined {
  const data = plan.data.find(({ name }) => name === task.data);
  if (task.model === undefined) return data?.thresholds;
  const model = plan.models.find(({ name }) => name === task.model);
  return model && !model.threshold && data?.score === undefined
    ? data?.thresholds
    : model?.thresholds;
}

function thresholdPlace(threshold: Threshold): string | number {
  if ("end" in threshold) {
    return `${threshold.end}(${"count" in threshold ? threshold.count : formatShare(threshold.share)})`;
  }
  const { op, value } = threshold;
  return op === ">=" && value !== "median" ? value : `${op} ${value}`;
}

/** The first point's report, with every point as a stratum in which the requirements must hold. */
export function joinSweep(points: readonly SweepPoint[], runs: readonly TaskRun[]): TaskRun {
  const within = <Part extends Slice>(parts: readonly Part[] | undefined, index: number): Part[] =>
    (parts ?? []).map((part) => ({ ...part, at: { ...points[index].at, ...part.at } }));
  const strata = runs.flatMap(({ result: { measures, advise, strata } }, index) =>
    within([{ at: {}, measures, advise }, ...(strata ?? [])], index),
  );
  const [first] = runs;
  const known = new Set(warningsOf(first));
  const later = runs.flatMap((run, index) =>
    warningsOf(run)
      .filter((warning) => !known.has(warning))
      .map((warning) => `At ${placeName(points[index].at)}: ${warning}`),
  );
  return {
    ...first,
    swept: true,
    result: {
      ...first.result,
      strata,
      slices: runs.flatMap(({ result }, index) => within(result.slices, index)),
      warnings: [...(first.result.warnings ?? []), ...later],
      views: [...first.result.views, sweepTable(points, runs)],
    },
  };
}

const USUAL = [
  "selection_rate",
  "accuracy",
  "demographic_parity_ratio",
  "demographic_parity_difference",
];
const MOST_COLUMNS = 8;

function sweepTable(points: readonly SweepPoint[], runs: readonly TaskRun[]): TableView {
  const [{ task, method, result }] = runs;
  const whole = result.measures.filter((measure) => !measure.group && measure.class === undefined);
  const wanted = new Set([...task.requirements.map(({ measure }) => measure), ...USUAL]);
  const chosen = [...wanted].flatMap((name) => whole.filter((measure) => measure.name === name));
  const columns = (chosen.length > 0 ? chosen : whole)
    .flatMap(({ name, by }) => {
      const declared = findMeasure(name, method.measures);
      return declared ? [{ ...declared, by }] : [];
    })
    .slice(0, MOST_COLUMNS);
  return {
    type: "table",
    title: "Across the sweep",
    caption: `The rest of this report is at ${placeName(points[0].at)}. Requirements must hold at every point.`,
    columns: [
      { title: "Point" },
      ...columns.map(({ title, by, definition }) => ({
        title: by.length > 0 ? `${title}, ${groupingName(by)}` : title,
        help: definition,
      })),
    ],
    rows: runs.map(({ result: { measures } }, index) => ({
      cells: [
        placeName(points[index].at),
        ...columns.map(({ name, by, format }) => {
          const found = measures.find(
            (each) =>
              each.name === name &&
              !each.group &&
              each.class === undefined &&
              String(each.by) === String(by),
          );
          return found ? measureCell(found, format) : "";
        }),
      ],
    })),
  };
}
