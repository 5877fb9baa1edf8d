/** Runs a `repair` or `train` task: fits on some rows, judges on others, and keeps the model. */
import { InputError } from "../../contract/errors";
import type { MethodDeclaration } from "../../contract/method";
import type { TaskPlan } from "../../contract/plan";
import type { Monitor } from "../../contract/progress";
import type { TaskReport } from "../../contract/report";
import type { View } from "../../contract/views";
import { plural } from "../../contract/words";
import { fitRowsOf, within } from "../../methods/fit-rows";
import type { FitRows } from "../../methods/fitting";
import { FITTERS } from "../../methods/functions";
import { search } from "../../methods/search/declaration";
import type { MethodResult } from "../../methods/types";
import type { Outputs } from "../outputs";
import type { Resources } from "../resources";
import { sweepPoints, type SweepPoint } from "../sweep";
import { checkTask, checkedOptions, methodOf } from "../task-checks";
import { taskReport } from "../task-report";
import { readBase } from "./base";
import { costOf, gapOf, mergeMeasures } from "../../methods/figures";
import { fitWithMargin } from "./fit";
import { Fitter, type Setting } from "./fitter";
import { holdOut, type Holdout } from "./holdout";
import { aimsOf } from "./margin";
import { cautions, headline, overlapFinding, tradeOffChart } from "./opening";
import { measureOthers } from "./other-gaps";
import { checkModelFile, writeModel } from "./output";
import { ungroupedRows } from "./rows";

export async function runFitting(
  task: TaskPlan,
  resources: Resources,
  monitor: Monitor,
  onPartial: (report: TaskReport) => void,
  outputs?: Outputs,
): Promise<TaskReport> {
  const method = methodOf(task);
  checkTask(task, method, resources.plan);
  if (task.budget !== undefined && !method.timed) {
    throw new InputError(
      `${task.kind} ${task.method} runs to its end, so \`budget\` would have no effect. Remove it from ${task.name}, or use \`method: search\`.`,
    );
  }
  const points = sweepPoints(task, resources.plan).filter(
    (point, _, [first]) => task.kind !== "train" || point.threshold === first.threshold,
  );
  for (const { options } of points) checkedOptions(task, method, options);
  if (task.output !== undefined) checkModelFile(task.output);
  await outputs?.check(task, method);
  const whole = await resources.dataset(task.data!);
  const { groupings, aims, aimed } = aimsOf(task, whole);
  const holdout = await holdOut(task, aimed, resources);
  const common = { task, method, groupings, data: holdout.test };
  const setting: Setting = {
    task,
    method,
    run: await FITTERS[`${method.kind} ${method.name}`](),
    groupings: aimed,
    resources,
    monitor,
    publish: (views) =>
      onPartial(taskReport({ ...common, result: { measures: [], views } }, false)),
  };
  const fit = await fitWithMargin(points, aims, holdout.test.rowCount, fitters(setting, holdout));

  const { fitter, candidate } = fit;
  const { base, rows } = fitter;
  const before =
    task.test === undefined
      ? within(base.outcomes, holdout.test)
      : await fitter.baseOn(holdout.test, candidate.document);
  const judgement = await fitter.judge(candidate, before, groupings.all);
  const others = await measureOthers(setting, judgement, whole.plan.protected, groupings.all);
  const { after, own } = judgement;
  const { groups } = others;
  const parts = [groups, own, candidate.result, fit];
  const result: MethodResult = {
    measures: mergeMeasures(groups.measures, own?.measures),
    advise: (requirement, by) =>
      own?.advise?.(requirement, by) ??
      (groups.measures.some(({ name }) => name === requirement.measure)
        ? groups.advise?.(requirement, by)
        : undefined),
    strata: own?.strata,
    slices: parts.flatMap((part) => part?.slices ?? []),
    views: [],
    warnings: [
      ...holdout.warnings,
      ...(base.scorer?.notes ?? []),
      ...fittingWarnings(holdout, rows, method),
      ...parts.toReversed().flatMap((part) => part?.warnings ?? []),
    ],
    settings: [
      ...rowSettings(task, holdout, rows),
      ...parts.flatMap((part) => part?.settings ?? []),
    ],
  };
  const report = taskReport({ ...common, scorer: candidate.scorer, outcomes: after, result }, true);

  const baseline = groups.slices?.find(({ at }) => "baseline" in at)?.measures;
  const ownBefore = own?.slices?.find(({ at }) => at.model === "before")?.measures;
  const summary = {
    task,
    verdict: report.verdict,
    gap: gapOf(aims, aimed, result.measures, method),
    cost: costOf(result.measures),
    before: baseline && [...baseline, ...(task.baseline ? [] : (ownBefore ?? []))],
    after: result.measures,
    overlap: holdout.overlap,
  };
  const overlap = holdout.overlap > 0 ? [overlapFinding(holdout.overlap, holdout.test)] : [];
  const attributes = [
    ...new Set([...aimed.flat(), ...others.columns].map((name) => whole.column(name))),
  ];
  // A model that has collapsed passes most limits, so that is said before anything else.
  const faults: View[] = candidate.result.views.filter(
    (view) => view.type === "finding" && view.tone === "bad" && !view.section,
  );
  const opening = headline(summary);
  // What a search compared is its result, so that comes before the chosen model's audit.
  const told = method === search ? [candidate.result, groups, own, fit] : parts;
  // So does a trainer's own answer, such as which rows to label next.
  const answers = (task.kind === "train" ? [candidate.result, own] : [])
    .flatMap((part) => part?.views ?? [])
    .filter((view) => view.type === "finding" && !view.section);
  const leading = new Set([...faults, ...overlap, ...answers]);
  const views: View[] = [
    { ...opening, tone: faults.length > 0 && opening.tone === "good" ? "unsure" : opening.tone },
    ...leading,
    ...(await cautions(candidate, after, attributes)),
    ...told.flatMap((part) => part?.views ?? []).filter((view) => !leading.has(view)),
    ...tradeOffChart(summary),
  ];
  report.warnings.unshift(...overlap.map(({ text }) => ({ message: text })));
  report.views = [
    ...views.filter(({ section }) => !section),
    ...views.filter(({ section }) => section),
  ];
  await resources.inputs.checkUnchanged();
  if (outputs) {
    if (task.output !== undefined) {
      report.settings.push(await writeModel(task.output, outputs, fitter, candidate, holdout.test));
    }
    report.settings.push(...(await outputs.writeFiles(task, method, candidate.result.files)));
  }
  resources.fitted.set(task.name, { model: candidate.scorer.model, seen: holdout.seen });
  return report;
}

/** One fitter for each threshold that is swept, since the base's decisions follow it. */
function fitters(setting: Setting, holdout: Holdout): (point: SweepPoint) => Promise<Fitter> {
  const { task, method, groupings, resources, monitor } = setting;
  const known = new Map<SweepPoint["threshold"], Fitter>();
  return async ({ threshold }) => {
    if (known.has(threshold)) return known.get(threshold)!;
    const options = { override: threshold, undecided: method.scoresNeedNoThreshold };
    const base = await readBase(task, holdout.data, resources, monitor, options);
    if (method.needs.includes("labels") && !base.outcomes.label && !base.outcomes.target) {
      throw new InputError(
        `${task.kind} ${task.method} needs labels. Add \`label:\` to the data block ${task.data}.`,
      );
    }
    // A group that is large enough to be judged on the test rows must be aimed at.
    const scale = Math.min(1, holdout.fitting.rowCount / holdout.test.rowCount);
    const minGroup =
      task.minGroup && "count" in task.minGroup
        ? { count: task.minGroup.count * scale }
        : task.minGroup;
    const fitting = within(base.outcomes, holdout.fitting);
    const rows = await fitRowsOf(fitting, groupings, { minGroup });
    const fitter = new Fitter(setting, base, rows, () => ungroupedRows(fitting, rows));
    return known.set(threshold, fitter).get(threshold)!;
  };
}

function fittingWarnings(
  { data, fitting, test }: Holdout,
  rows: FitRows,
  method: MethodDeclaration,
): string[] {
  const unused = method.fitsUngrouped ? 0 : fitting.rowCount - rows.count;
  return [
    ...(data.plan === test.plan ? [] : data.notes),
    ...rows.outcomes.warnings.map((warning) => `In all of ${data.path}: ${warning}`),
    ...(unused > 0
      ? [`Left out of fitting: ${plural(unused, "row")} with no score or no group.`]
      : []),
  ];
}

function rowSettings(
  task: TaskPlan,
  { data, test }: Holdout,
  rows: FitRows,
): TaskReport["settings"] {
  const how =
    task.test === undefined
      ? `held out by group and label with seed ${task.seed}`
      : `the data block ${task.test}`;
  return [
    { name: "Fitted on", value: `${plural(rows.count, "row")} of ${data.path}` },
    { name: "Judged on", value: `${plural(test.rowCount, "row")} of ${test.path}, ${how}` },
  ];
}
