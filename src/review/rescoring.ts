/** Ends a repair that produces scores: chooses among a sweep's points, and keeps the chosen scores. */
import { InputError } from "../contract/errors";
import type { TaskPlan } from "../contract/plan";
import { placeName } from "../contract/words";
import { slack } from "../measures/verdict";
import type { Rescored, RescoringResult } from "../methods/rescoring";
import { seenRows } from "./fitting/seen-rows";
import { judgeRequirement } from "./requirements";
import type { Resources } from "./resources";
import { joinSweep, type SweepPoint } from "./sweep";
import { declaredMeasure } from "./task-checks";
import type { TaskRun } from "./task-report";

export function checkRescoring(task: TaskPlan): void {
  for (const key of ["test", "margin"] as const) {
    if (task[key] === undefined) continue;
    throw new InputError(
      `${task.name} rescores one table, and holds no rows out. Remove \`${key}\`.`,
    );
  }
  if (task.output !== undefined && !/\.csv$/i.test(task.output)) {
    throw new InputError(`${task.name} writes scores, not a model. End ${task.output} with .csv.`);
  }
}

export function rescoredOf({ result }: TaskRun): Rescored {
  return (result as RescoringResult).rescored;
}

/**
 * Of the points closest to the requirements, the one that moves scores least; with no requirement,
 * the smallest gap. Requirements that need labels have no say, since every row is judged.
 */
export function chooseRun(points: readonly SweepPoint[], runs: readonly TaskRun[]): TaskRun {
  const [{ task, method }] = runs;
  const aims = task.requirements.filter(
    (each) => each.level === "require" && !declaredMeasure(each, method).needs.includes("labels"),
  );
  const ranks = runs.map((run) => {
    const unmet = aims
      .map((aim) => judgeRequirement(aim, run))
      .filter(({ verdict }) => verdict !== "pass");
    const shortfall = unmet.reduce(
      (sum, each) => sum + Math.max(0, -slack(each, each)) / (Math.abs(each.limit) || 1),
      0,
    );
    return [unmet.length, shortfall, rescoredOf(run)[aims.length > 0 ? "cost" : "gap"]];
  });
  const order = runs
    .map((_, index) => index)
    .sort((a, b) => ranks[a].map((value, k) => value - ranks[b][k]).find(Boolean) ?? 0);
  const [chosen, place] = [runs[order[0]], placeName(points[order[0]].at)];
  const { views, slices = [], settings = [] } = chosen.result;
  const table = joinSweep(points, runs).result.views.at(-1)!;
  const why =
    aims.length > 0
      ? "of the points closest to the requirements, it moves scores least"
      : "it leaves the smallest gap";
  const caption = `The rest of this report is at ${place}: ${why}. No label had a say.`;
  return {
    ...chosen,
    result: {
      ...chosen.result,
      views: views.toSpliced(views.filter(({ section }) => !section).length, 0, {
        ...table,
        ...(table.type === "table" && { caption }),
      }),
      slices: [
        ...slices,
        ...runs.map((run, k) => ({ at: points[k].at, measures: run.result.measures })),
      ],
      settings: [...settings, { name: "Chosen from the sweep", value: place }],
    },
  };
}

export async function keepScores(run: TaskRun, resources: Resources): Promise<void> {
  const { scores, trainedOn } = rescoredOf(run);
  const own = trainedOn ? [await seenRows(run.task.name, trainedOn, resources)] : [];
  resources.rescored.set(run.task.name, {
    scores,
    seen: [...resources.seenBefore(run.task), ...own],
  });
}
