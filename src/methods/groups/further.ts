/** The papers' measures of a model as it is: distances between scores, ranking, and summed gaps. */
import { InputError } from "../../contract/errors";
import { findMeasure } from "../../contract/measures";
import type { Measure } from "../../contract/report";
import { needsRows } from "../../contract/warehouse";
import { groupingName, listOf, plural } from "../../contract/words";
import { outcomeArrays, type Outcomes } from "../../measures/outcomes";
import { probabilityRule } from "../../measures/probabilities/memberships";
import { fitRowsOf } from "../fit-rows";
import type { FitRows } from "../fitting";
import { classGauges, kdeGauges } from "../kde/measures";
import { measuresOf, measureTable, type Gauges } from "../monotone/gauges";
import { Sample } from "../monotone/sample";
import { DISPARITY_GAUGES } from "../quantiles/disparity";
import { rankingGauges } from "../ranking/cross-auc";
import type { MethodContext, MethodResult } from "../types";
import { FURTHER_MEASURES as declared, type GroupsOptions } from "./declaration";

type Context = MethodContext<GroupsOptions>;

/** Several of these measures visit every pair of groups. */
const MOST_GROUPS = 100;
const BANDWIDTH_SHARE = 0.1;

export async function furtherMeasures(
  names: readonly string[],
  outcomes: Outcomes,
  context: Context,
): Promise<MethodResult> {
  const { task } = context;
  for (const name of names) checkMeasure(name, outcomes, context);
  const found: Measure[] = [];
  // One grouping at a time, so that a row with no race still counts by sex.
  for (const by of [[], ...context.groupings]) {
    const rows = await fitRowsOf(outcomes, by.length > 0 ? [by] : [], task);
    const count = rows.groupings[0]?.keys.length;
    if (count > MOST_GROUPS) {
      throw new InputError(
        `${groupingName(by)} has ${plural(count, "group")}, and ${listOf(names)} can compare at most ${MOST_GROUPS}. ` +
          "Merge groups, or set `min_group`.",
      );
    }
    const { score = new Float64Array(rows.count), decision } = rows;
    const sample = new Sample({ ...rows, score }, score, decision);
    const gauges = await gaugesOf(rows, context.options);
    for (const name of names) {
      context.signal.throwIfAborted();
      const measures = measuresOf(sample, gauges, name, 1 - task.confidence);
      found.push(...measures.filter((each) => each.by.length === by.length));
    }
  }
  const measures = names.flatMap((name) => found.filter((each) => each.name === name));
  const table = measureTable({ declared }, { Value: measures });
  const title = "Further measures";
  const caption = "A measure by group leaves out the rows whose group is unknown.";
  return { measures, views: [{ ...table, title, caption, section: title }] };
}

async function gaugesOf({ outcomes }: FitRows, options: GroupsOptions): Promise<Gauges> {
  const [low, high] = outcomes.score?.range ?? [0, 1];
  const classes = [];
  for (const { name, positive, label = "NULL" } of outcomes.multiclass?.classes ?? []) {
    const [decisions, labels] = await outcomeArrays(outcomes, [positive!, label]);
    classes.push({ name, decisions, isLabel: (row: number) => labels[row] === 1 });
  }
  return {
    declared,
    own: {
      ...DISPARITY_GAUGES,
      ...rankingGauges(options.top).own,
      ...kdeGauges(options.bandwidth ?? BANDWIDTH_SHARE * (high - low || 1)).own,
      ...classGauges(classes),
    },
  };
}

function checkMeasure(name: string, outcomes: Outcomes, { task, groupings }: Context): void {
  const { data, multiclass } = outcomes;
  if (data.plan.trino) throw new InputError(needsRows(`The measure ${name}`, data.plan));
  const [clash] = Object.entries({
    "`change`. Audit each model on its own": name.startsWith("change("),
    "`control`. Audit each value on its own, with `where`": task.control,
    "group `probabilities`. Name a column of groups": groupings
      .flat()
      .some((column) => probabilityRule(data, column)),
  }).find(([, given]) => given) ?? [undefined];
  if (clash) throw new InputError(`In ${task.name}, ${name} cannot be used with ${clash}.`);

  const { needs } = findMeasure(name, declared)!;
  const ofClasses = name.startsWith("class_");
  const lacks = ofClasses
    ? {
        "a model of three or more classes": !multiclass,
        labels: needs.includes("labels") && multiclass?.correct === undefined,
      }
    : {
        scores: needs.includes("scores") && !outcomes.score,
        "yes-or-no decisions": needs.includes("decisions") && !outcomes.positive,
        "yes-or-no labels": needs.includes("labels") && !outcomes.label,
        "scores with a threshold": name.includes("smoothed_") && !outcomes.cutoff,
      };
  const lack = Object.entries(lacks).find(([, lacking]) => lacking)?.[0];
  if (lack) {
    throw new InputError(
      `${name} needs ${lack}, which ${task.name} does not have. Remove it, or check the data block and the model.`,
    );
  }
}
