/** `repair counterfactual`: flips decisions at random, by group, to equalise counterfactual error rates. */
import { InputError } from "../../contract/errors";
import type { TableView, View } from "../../contract/views";
import { groupName, groupingName, listOf } from "../../contract/words";
import { collapseFinding } from "../decision-table/collapse";
import { canAim, cannotAim } from "../decision-table/constraints";
import { decide } from "../decision-table/rates";
import { solveTable } from "../decision-table/solve";
import { NO_MASS, addMass } from "../decision-table/table";
import type { Aim, FitContext, FitFunction, FitResult, FitRows } from "../fitting";
import { baseKnot, scaleOf } from "../thresholds/scale";
import { chanceTable, chancesOf, impliedAims, summarise, tableAim, type Summary } from "./chances";
import { ODDS, type RepairOptions } from "./declaration";
import { evaluateRepair } from "./evaluate";
import { clippedWarning } from "./measures";
import { pseudoOutcomes } from "./pseudo-outcomes";
import { costSweep, limitSweep } from "./sweeps";
import { assumptionFinding, settingsOf } from "./views";

export const repairCounterfactual: FitFunction<RepairOptions> = async (context) => {
  const { rows, options, task } = context;
  checkBase(rows);
  const outcomes = await pseudoOutcomes(rows, options, {
    noun: "fitting row",
    seed: task.seed,
    monitor: context,
  });
  const summary = summarise(rows, outcomes.values);
  const { chances, aims, warnings, settings } = await chooseChances(context, summary);

  const scale = scaleOf(rows);
  const { columns, keys } = rows.groups;
  const groups = keys.map((key, at) => {
    const values = chances.slice(2 * at, 2 * at + 2);
    return {
      key,
      positive: { knots: [baseKnot(scale)], values: scale.sign > 0 ? values : values.reverse() },
    };
  });

  const { masses } = summary;
  const collapse = collapseFinding(
    masses.map((mass, cell) => decide(mass, addMass(NO_MASS, mass, chances[cell]))),
  );
  const views: View[] = [
    ...(collapse ? [collapse] : []),
    assumptionFinding(options),
    ruleView(rows, chances),
  ];
  if (!context.pilot) {
    const names = keys.flatMap((key) =>
      ["negative", "positive"].map((was) => `${groupName(key)}, was ${was}`),
    );
    views.push(
      await limitSweep(summary, options, context.signal),
      await costSweep(summary, aims, names),
    );
  }
  const clipped = keys.filter((_, at) =>
    masses
      .slice(2 * at, 2 * at + 2)
      .some(({ positive, negative }) => Math.min(positive, negative) < -1e-9),
  );
  return {
    model: { rule: { byGroup: { columns, groups } } },
    views,
    warnings: [
      ...(collapse ? [collapse.text] : []),
      ...outcomes.warnings,
      ...(clipped.length > 0 ? [clippedWarning(clipped.map(groupName))] : []),
      ...warnings,
    ],
    settings: [...settingsOf(options), ...settings],
    evaluate: (test) => evaluateRepair(context, test),
  };
};

async function chooseChances(
  { aims: wanted, options, rows }: FitContext<RepairOptions>,
  summary: Summary,
): Promise<
  { chances: number[]; aims: readonly Aim[] } & Required<Pick<FitResult, "warnings" | "settings">>
> {
  const layout = chanceTable(summary, [], options);
  const usable = wanted.map(tableAim).map((aim) => (aim && canAim(layout, aim) ? aim : undefined));
  const stated = usable.filter((aim) => aim !== undefined);
  const implied = stated.some(({ by }) => by.length > 0) ? [] : impliedAims(summary, ODDS, 0);
  const aims = [...stated, ...implied];

  if (options.chances) {
    const { keys } = rows.groups;
    if (options.chances.length !== 2 * keys.length) {
      throw new InputError(
        `\`chances\` has ${options.chances.length} values. Give two for each of ${listOf(keys.map(groupName))}, in that order.`,
      );
    }
    const settings = [{ name: "Rule", value: "as given in `chances`, not fitted" }];
    return { chances: options.chances, aims, warnings: [], settings };
  }
  const solution = await solveTable({ ...layout, aims });
  const value =
    "equal counterfactual odds, since no requirement that it can aim at compares groups";
  return {
    chances: chancesOf(layout, solution.shares),
    aims: solution.aims,
    warnings: [
      ...new Set(wanted.filter((_, at) => !usable[at]).map(cannotAim)),
      ...solution.warnings,
    ],
    settings: implied.length > 0 ? [{ name: "Aim", value }] : [],
  };
}

function checkBase({ outcomes, label, decision, data }: FitRows): void {
  if (!label || !decision) {
    throw new InputError(
      `${data.path}: a counterfactual repair needs yes-or-no labels and decisions. Name the \`label\` and its \`positive\` value.`,
    );
  }
  if (
    (outcomes.score && !outcomes.cutoff) ||
    decision.some((value) => value !== 0 && value !== 1)
  ) {
    throw new InputError(
      `${data.path}: a counterfactual repair starts from decisions that follow from a score and a threshold, or that ` +
        "stand alone. Give the data block a `score` or a `prediction` but not both, or name a model that is not itself repaired.",
    );
  }
}

function ruleView({ groups: { columns, keys } }: FitRows, chances: readonly number[]): TableView {
  return {
    type: "table",
    section: "The rule",
    title: "Each group's chance of a positive decision",
    columns: [groupingName(columns), "If the base decision is negative", "If it is positive"].map(
      (title) => ({ title }),
    ),
    rows: keys.map((key, at) => ({
      cells: [
        groupName(key),
        ...chances
          .slice(2 * at, 2 * at + 2)
          .map((value) => ({ value, format: "percent" as const })),
      ],
      focus: { groups: columns.map((column, position) => ({ column, value: key[position] })) },
    })),
  };
}
