import { setImmediate } from "node:timers/promises";
import { InputError } from "../../contract/errors";
import type { Grouping, TaskPlan } from "../../contract/plan";
import type { Monitor } from "../../contract/progress";
import type { Measure } from "../../contract/report";
import type { View } from "../../contract/views";
import { groupName, groupingName, listOf, plural, quoted } from "../../contract/words";
import { measureGroups } from "../../measures/group-measures";
import type { Outcomes } from "../../measures/outcomes";
import { readDecided, readGroups } from "../doubt/rows";
import { toleranceMeasure, tolerances, type Tolerance } from "../doubt/tolerance";
import type { MethodFunction, MethodResult } from "../types";
import { checkNoise } from "./check";
import { cellsOf, countsOf } from "./counts";
import type { NoiseOptions, NoisyAuditOptions } from "./declaration";
import { atLevel, levelOf, noiseOf } from "./noise";
import { Sampled } from "./sampling";
import { assumption, condition, noisyViews } from "./views";
import { caseFor, worstCases } from "./worst";

export interface NoisyInput extends Monitor {
  readonly task: TaskPlan;
  readonly options: NoiseOptions;
  readonly groupings: readonly Grouping[];
  /** The options were checked on other rows, which may have groups that these lack. */
  readonly checked?: boolean;
}

export const auditNoisyGroups: MethodFunction<NoisyAuditOptions> = async (context) => {
  const { task, groupings, options } = context;
  if (groupings.length === 0) {
    throw new InputError(
      `${task.name} has no groups. Add \`protected:\` to its data, or \`by:\` to the task.`,
    );
  }
  const outcomes = await context.outcomes();
  const own = await noisyResult(context, outcomes);
  const usual = (await measureGroups(outcomes, groupings, task)).measures;
  const scores =
    options.score_distance === undefined ? [] : scoreGaps(usual, options.score_distance);
  return { ...own, measures: [...own.measures, ...scores, ...usual] };
};

export async function noisyResult(input: NoisyInput, outcomes: Outcomes): Promise<MethodResult> {
  const { task, options, groupings } = input;
  const decided = await readDecided(outcomes, task);
  const cases = worstCases(outcomes.favourable).filter(
    ({ needs }) => outcomes.label || !needs.includes("labels"),
  );
  const pause = async (by: Grouping): Promise<void> => {
    input.progress({ message: `Finding the worst case by ${groupingName(by)}` });
    await setImmediate();
    input.signal.throwIfAborted();
  };
  const result = { measures: [] as Measure[], views: [] as View[], warnings: [] as string[] };
  const settings: NonNullable<MethodResult["settings"]> = [];
  const found: Tolerance[] = [];
  for (const by of groupings) {
    const groups = await readGroups(outcomes.data, by, task);
    const cells = cellsOf(groups.group, decided);
    const sampled = new Sampled(by, countsOf(cells, groups.keys.length, decided));
    checkNoise(task.name, options, groups, sampled.counts, groupings.length, input.checked);
    const noise = noiseOf(options, groups, sampled.counts);
    for (const worst of cases) {
      await pause(by);
      result.measures.push(...sampled.measures(worst, noise, task.confidence));
    }
    const stated = levelOf(noise);
    const doubt = {
      ...{ by, stated: stated!, most: 1, certain: "if every group label is right" },
      worstOf: (requirement: TaskPlan["requirements"][number]) => caseFor(cases, requirement),
      measures: async (name: string, level: number, evidence: TaskPlan["evidence"]) => {
        await pause(by);
        const worst = cases.find((each) => each.name === name)!;
        const confidence = evidence === "point" ? undefined : task.confidence;
        return sampled.measures(worst, atLevel(noise, level), confidence);
      },
      condition: (level: number) => condition(noise, level),
    };
    const own = stated === undefined ? [] : await tolerances(doubt, task);
    found.push(...own);
    result.measures.push({
      ...toleranceMeasure("tolerated_noise", by, own),
      ...(stated === undefined && { reason: "The true groups are not the recorded ones." }),
    });
    result.views.push(
      ...noisyViews({ sampled, groups, noise, cases, task, fragile: own[0]?.requirement }),
    );
    settings.push({ name: `Noise by ${groupingName(by)}`, value: assumption(noise) });
    const unrecorded = noise.keys
      .map(groupName)
      .filter((name) => !groups.keys.some((key) => groupName(key) === name));
    if (unrecorded.length > 0 && unrecorded.length < noise.keys.length) {
      result.warnings.push(
        `No row is recorded as ${listOf(unrecorded.map(quoted), "or")}, which \`true_groups\` names as a true group. Check the spelling.`,
      );
    }
    const unused = cells.filter((cell) => cell < 0).length;
    if (unused > 0) {
      result.warnings.push(
        `Left out of the worst case by ${groupingName(by)}: ${plural(unused, "row")} with no recorded group or no decision. ` +
          "The bounds are for the other rows' true groups.",
      );
    }
  }
  found.sort((a, b) => (a.level ?? -1) - (b.level ?? -1));
  return {
    measures: result.measures,
    views: [...found.map(({ finding }) => finding), ...result.views],
    warnings: [...result.warnings, ...found.flatMap(({ warnings }) => warnings)],
    settings,
  };
}

/** Appendix A.2: a mean score is 1-Lipschitz, so each of two groups' means moves by at most the distance. */
function scoreGaps(usual: readonly Measure[], distance: number): Measure[] {
  const widened = (value: number | null): number | null =>
    value === null ? null : value + 2 * distance;
  return usual
    .filter(({ name }) => name === "difference(mean_prediction)")
    .map((each) => ({
      ...{ ...each, name: "worst_mean_prediction_difference" },
      ...{ value: widened(each.value), lower: widened(each.lower), upper: widened(each.upper) },
    }));
}
