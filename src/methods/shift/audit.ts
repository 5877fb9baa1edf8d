import { InputError } from "../../contract/errors";
import type { Grouping, Requirement, TaskPlan } from "../../contract/plan";
import type { Monitor } from "../../contract/progress";
import type { Measure } from "../../contract/report";
import { groupName, groupingName, plural } from "../../contract/words";
import { take } from "../../learn/matrix";
import { spreadGap } from "../../measures/gaps";
import { measureGroups } from "../../measures/group-measures";
import { meanEstimate } from "../../measures/limits";
import { momentsOf } from "../../measures/moments";
import { isProbability, outcomeArrays, type Outcomes } from "../../measures/outcomes";
import { largest } from "../../numerics/vectors";
import { readDecided, readGroups, type Groups } from "../doubt/rows";
import { toleranceMeasure, tolerances, type Tolerance } from "../doubt/tolerance";
import type { MethodFunction, MethodResult } from "../types";
import type { People } from "./adversary";
import { WORST, type Shift, type ShiftAuditOptions } from "./declaration";
import { driftOf, type Drift } from "./drift";
import { ShiftStudy } from "./study";
import { condition, shiftViews } from "./views";

export interface ShiftInput extends Monitor {
  readonly task: TaskPlan;
  readonly options: Shift;
  readonly groupings: readonly Grouping[];
}

/** Beyond any drift, in any units. */
const MOST_RADIUS = 1e6;

export const auditShift: MethodFunction<ShiftAuditOptions> = async (context) => {
  const outcomes = await context.outcomes();
  if (context.groupings.length === 0 || !outcomes.label || outcomes.multiclass) {
    throw new InputError(
      `${context.task.name} needs groups and two classes. Check \`protected:\`, \`label:\` and \`positive:\` in its data.`,
    );
  }
  const own = await shiftResult(context, outcomes, await driftOf(context, outcomes));
  const usual = await measureGroups(outcomes, context.groupings, context.task);
  return { ...own, measures: [...own.measures, ...usual.measures] };
};

/** Whether a requirement caps the gap that the drift bounds. */
export function capsGap({ measure, op }: Pick<Requirement, "measure" | "op">): boolean {
  const gap =
    /^((worst_)?equal_opportunity_difference|difference\((true_positive|false_negative)_rate\))$/;
  return gap.test(measure) && op.startsWith("<");
}

export async function shiftResult(
  input: ShiftInput,
  outcomes: Outcomes,
  drift: Drift,
): Promise<MethodResult> {
  const { task, options, signal } = input;
  const { weight, label, positive, defer } = await readDecided(outcomes, task);
  if (positive.some((chance, row) => (chance > 0 && chance < 1) || defer[row] > 0)) {
    throw new InputError(
      `${task.name} needs a model that neither defers nor decides at random. Audit this one with \`groups\`.`,
    );
  }
  const probable = outcomes.score && isProbability(outcomes.score);
  const [scores] = probable ? await outcomeArrays(outcomes, [outcomes.score!.sql]) : [];
  const parts = { measures: [] as Measure[], warnings: [...drift.warnings] };
  const views: MethodResult["views"] = [];
  const found: Tolerance[] = [];
  for (const by of input.groupings) {
    input.progress({ message: `Finding the worst drift by ${groupingName(by)}` });
    const groups = await readGroups(outcomes.data, by, task);
    const rows = [...weight.keys()].filter(
      (row) => weight[row] > 0 && label[row] >= 0 && groups.group[row] >= 0,
    );
    const total = rows.reduce((sum, row) => sum + weight[row], 0);
    const people: People = {
      mass: take(weight, rows).map((each) => each / total),
      group: Int32Array.from(take(groups.group, rows)),
      label: take(label, rows),
      decision: take(positive, rows),
      distance: take(drift.distance, rows),
    };
    const study = new ShiftStudy(people, groups, { ...options, exact: drift.exact, signal });
    const own = await tolerances(
      {
        ...{ by, stated: options.radius, most: MOST_RADIUS, certain: "without drift" },
        worstOf: (requirement) => (capsGap(requirement) ? WORST : undefined),
        measures: async (_, radius, evidence) => [
          (await study.at(radius, evidence === "point" ? undefined : task.confidence)).worst,
        ],
        condition: (radius) =>
          radius === MOST_RADIUS ? "under any drift" : condition(drift, radius),
      },
      task,
    );
    found.push(...own);
    parts.measures.push(
      ...Object.values(await study.at(options.radius, task.confidence)),
      await study.distanceToFairness(),
      toleranceMeasure("tolerated_shift", by, own),
      ...(scores ? scoreGaps(people, take(scores, rows), groups, task.confidence) : []),
    );
    if (rows.length < weight.length) {
      parts.warnings.push(
        `Left out of the drift by ${groupingName(by)}: ${plural(weight.length - rows.length, "row")} with no label, decision, group or weight.`,
      );
    }
    const shown = { study, people, groups, rows, drift, data: outcomes.data, tolerances: own };
    views.push(...(await shiftViews(shown, options, task.confidence)));
  }
  found.sort((a, b) => (a.level ?? -1) - (b.level ?? -1));
  const cost = (value?: number): string => (value === undefined ? "not allowed" : String(value));
  return {
    measures: parts.measures,
    views: [...found.map(({ finding }) => finding), ...views],
    warnings: [...parts.warnings, ...found.flatMap(({ warnings }) => warnings)],
    settings: [
      { name: "Drift", value: `${drift.subject}, by ${options.radius}${drift.unit} on average` },
      { name: "Cost of a change of group", value: cost(options.group_cost) },
      { name: "Cost of a change of label", value: cost(options.label_cost) },
    ],
  };
}

/** The paper's other two gaps, without drift. */
function scoreGaps(
  people: People,
  scores: Float64Array,
  groups: Groups,
  confidence: number,
): Measure[] {
  const gaps = { probability_gap: scores, log_probability_gap: scores.map(Math.log) };
  return Object.entries(gaps).map(([name, values]): Measure => {
    const common = { name, by: groups.by, basis: "estimated" } as const;
    const least = values.reduce(
      (low, value, row) => (people.label[row] ? Math.min(low, value) : low),
      0,
    );
    if (least === -Infinity) {
      return {
        ...common,
        value: null,
        lower: 0,
        upper: null,
        reason: "A score of 0 has no logarithm.",
      };
    }
    const estimates = groups.keys.flatMap((key, own) => {
      const mass = people.mass.map(
        (each, row) => each * people.label[row] * Number(people.group[row] === own),
      );
      const estimate = meanEstimate(momentsOf(values, mass), {
        range: values === scores ? [0, 1] : [least, 0],
        heaviest: largest(mass),
        empty: "No row has a positive label.",
      });
      return groups.compared[own] ? [{ ...estimate, name: groupName(key) }] : [];
    });
    const { value, lower, upper, reason } = spreadGap(estimates, 1 - confidence);
    return {
      ...common,
      value,
      lower,
      upper: upper < Infinity ? upper : null,
      ...(reason && { reason }),
    };
  });
}
