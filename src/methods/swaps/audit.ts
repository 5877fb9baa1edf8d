import { InputError } from "../../contract/errors";
import type { TaskReport } from "../../contract/report";
import type { View } from "../../contract/views";
import { groupingName, listOf, plural } from "../../contract/words";

import { readOutcomes } from "../../measures/read-outcomes";
import { samplePositions, seededRandom } from "../../numerics/random";
import type { MethodContext, MethodFunction } from "../types";
import { groupsAlongside } from "./alongside";
import type { SwapOptions } from "./declaration";
import { affectedTable, budgetViews, drawsCurve, examplesTable, summaryTable } from "./figures";
import { headline, riseFinding } from "./findings";
import { transportMaps } from "./localise";
import { readPeople, type People } from "./people";
import { selectModel, type Selection } from "./selection";
import { studyMeasures, studySwaps, type Study, type StudySettings } from "./study";

type Context = MethodContext<SwapOptions>;

/** A companion must not keep the first screen waiting. */
const QUICK = { sample: 20_000, max_values: 8 };
const THOROUGH = { sample: Infinity, max_values: 50 };

export const auditSwaps: MethodFunction<SwapOptions> = async (context) => {
  const { task } = context;
  const defaults = task.companion ? QUICK : THOROUGH;
  const options = {
    ...context.options,
    max_values: context.options.max_values ?? defaults.max_values,
  };
  const groupings = context.groupings.filter((by) => !task.companion || by.length === 1);
  const settings: StudySettings = { task, options, groupings, monitor: context };
  checkOptions(context, settings);
  const delta = options.delta ?? requiredLimit(context);

  const selection = options.candidates && (await selectModel(context, settings, delta));
  const { people, sampled } = await drawPeople(
    context,
    options.sample ?? defaults.sample,
    selection,
  );
  const study = await studySwaps(people, settings);
  const measures = studyMeasures(study, task.confidence);
  const ranWith = swapSettings(study, options, sampled);
  const affected = study.results.filter(({ changed }) => changed.value);
  const rises = study.results.flatMap((result) =>
    riseFinding(study, result, task.confidence, delta),
  );
  const summary = summaryTable(study, task.confidence);
  if (task.companion) {
    const details = [summary, ...affected.map((result) => affectedTable(study, result))];
    const views = [headline(study, sampled), ...under("Swaps", details)];
    return { measures, views, warnings: [...study.warnings], settings: ranWith };
  }

  const alongside = await groupsAlongside(people.outcomes, groupings, task);
  const details = study.results.flatMap((result) =>
    under(`Swaps of ${groupingName(result.by)}`, [
      ...(affected.includes(result)
        ? [affectedTable(study, result), examplesTable(study, result)]
        : []),
      ...(result.rise?.value ? transportMaps(study, result, options) : []),
      ...(result.rise?.method ? budgetViews(study, result, options) : []),
      ...drawsCurve(result),
    ]),
  );
  return {
    measures: [...measures, ...alongside.measures],
    slices: selection?.slices,
    views: [
      ...(selection?.views ?? []),
      headline(study, sampled),
      summary,
      ...rises,
      ...alongside.views,
      ...details,
    ],
    warnings: [...people.outcomes.warnings, ...study.warnings, ...(selection?.warnings ?? [])],
    settings: [...people.outcomes.settings, ...ranWith],
  };
};

function checkOptions({ task, data }: Context, { options, groupings }: StudySettings): void {
  const refuse = (problem: string): never => {
    throw new InputError(`${task.name} ${problem}`);
  };
  if (groupings.length === 0)
    refuse("has nothing to swap. Add `protected:` to its data, or `by:` to the task.");
  if (Object.values(options.distance ?? {}).some(Boolean) && options.cost_budget === undefined) {
    refuse(
      "gives moves a `distance`, so it needs `cost_budget:`, the mean squared distance that a person may move.",
    );
  }
  if (options.distance && data!.plan.label === undefined) {
    refuse(
      "gives moves a `distance`, which bears only on the rise in loss. Add `label:` to its data, or remove `distance`.",
    );
  }
  const needs = {
    cost_budget: "distance",
    cost_error: "cost_budget",
    max_distance: "distance",
    validation: "candidates",
  } as const;
  for (const [option, needed] of Object.entries(needs)) {
    if (options[option as keyof typeof needs] === undefined || options[needed] !== undefined)
      continue;
    refuse(`has \`${option}\`, which does nothing without \`${needed}\`. Add that, or remove it.`);
  }
  if (options.resample_size !== undefined && options.interval !== "m_out_of_n") {
    refuse(
      "has `resample_size`, which does nothing without `interval: m_out_of_n`. Add that, or remove it.",
    );
  }
}

/** The limit that the requirements set on the rise in loss, if they set one for every grouping. */
function requiredLimit({ task }: Context): number | undefined {
  const limits = task.requirements
    .filter(
      ({ measure, op, by, level }) =>
        measure.startsWith("swap_") && op.startsWith("<") && !by && level === "require",
    )
    .map(({ limit }) => limit);
  return limits.length > 0 ? Math.min(...limits) : undefined;
}

async function drawPeople(
  context: Context,
  most: number,
  selection: Selection | undefined,
): Promise<{ people: People; sampled?: string }> {
  const { task, options } = context;
  const { data, scorer } = selection ?? { data: context.data!, scorer: context.scorer! };
  const outcomes = await (selection ? readOutcomes(data, scorer, context) : context.outcomes());
  const sample =
    data.rowCount > most
      ? samplePositions(data.rowCount, most, seededRandom(task.seed))
      : undefined;
  return {
    people: await readPeople(outcomes, scorer, options.loss, sample),
    sampled:
      sample &&
      `From a sample of ${most.toLocaleString("en-US")} of the ${plural(data.rowCount, "row")}, with seed ${task.seed}.`,
  };
}

function swapSettings(
  { people, axes, results }: Study,
  options: SwapOptions,
  sampled?: string,
): TaskReport["settings"] {
  const names = people.scorer.inputs.map(({ name }) => name);
  const swapped = axes.attributes.map(({ name, inputs, targets, groups }) => {
    const reached = [...new Set(targets.map(({ group }) => groups.names[group]))];
    const how = `${listOf(inputs.map((at) => names[at]))}, set as for ${listOf(reached)}`;
    return [`Inputs that hold ${name}`, inputs.length > 0 ? how : "none found"];
  });
  const distances = Object.entries(options.distance ?? {}).map(
    ([name, distance]) => `${name} ${distance}`,
  );
  const methods = [...new Set(results.flatMap(({ rise }) => rise?.method ?? []))];
  const settings = [
    ["Model inputs", listOf(names, "and", 60)],
    ["Compared by", results.map(({ by }) => groupingName(by)).join(", ")],
    ...swapped,
    ["Rows swapped", sampled],
    [
      "Loss",
      people.truth && (people.loss === "decision" ? "a wrong decision" : `${people.loss} error`),
    ],
    ["Fair distances", distances.join(", ")],
    ["Cost budget", options.cost_budget?.toString()],
    ["Longest move", options.max_distance?.toString()],
    [
      "Interval of the rise",
      methods
        .map((each) => (each === "bounded" ? each : `${each}, ${plural(options.draws, "draw")}`))
        .join("; "),
    ],
  ];
  return settings.flatMap(([name, value]) => (value ? [{ name: name!, value }] : []));
}

function under(section: string, views: readonly View[]): View[] {
  return views.map((view) => ({ ...view, section }));
}
