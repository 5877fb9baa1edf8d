/** What a search is after, and what it has to work with. */
import { InputError } from "../../contract/errors";
import { findMeasure } from "../../contract/measures";
import { matchingColumns } from "../../contract/names";
import type { Measure } from "../../contract/report";
import { plural } from "../../contract/words";
import { costOf, gapOf, measuresFor, type Figure } from "../figures";
import type { Aim, FitContext, FitRows } from "../fitting";
import { search, type SearchOptions } from "./declaration";

export type Context = FitContext<SearchOptions>;

export interface Problem {
  readonly context: Context;
  readonly fit: FitRows;
  readonly validation: FitRows;
  /** The base's measures on the validation rows. */
  readonly before: readonly Measure[];
  /** The aims that can be measured. */
  readonly aims: readonly Aim[];
  /** Those of them that limit a gap. Without any, the search is for the least gap. */
  readonly gapAims: readonly Aim[];
  readonly gap: Figure;
  /** Accuracy or error; without labels, how much changes. */
  readonly cost: Figure;
  readonly labelled: boolean;
  /** The base's selection rate on `fit`, where candidates are held to it. */
  readonly rate?: number;
  /** The protected columns, and those that form the task's groups. */
  readonly attributes: readonly string[];
  /** What a new model may read: the inputs without the attributes. */
  readonly inputs: readonly string[];
}

const CHANGE = { by: [], higherIsBetter: false };
const DECISIONS_CHANGED: Figure = {
  ...CHANGE,
  measure: "decisions_changed",
  title: "Decisions changed",
  format: "percent",
};
const SCORE_MOVEMENT: Figure = {
  ...CHANGE,
  measure: "score_movement",
  title: "Score movement",
  format: "number",
};

export async function problemOf(context: Context): Promise<Problem> {
  const { rows, task, options, candidates } = context;
  const { data } = rows;
  const compared = rows.groupings.filter(({ keys }) => keys.length > 1).map(({ by }) => by);
  if (compared.length === 0) {
    throw new InputError(
      `${task.name} needs two groups to compare in ${data.path}. Name a column in \`protected:\` or \`by:\`, or lower \`min_group\`.`,
    );
  }
  const { fit, validation } = await context.split();
  const before = await candidates!.measure(validation.outcomes, validation, hasChanges(context));
  const aims = context.aims.filter((aim) => measuresFor(aim, before).length > 0);
  const gapAims = aims.filter(limitsGap);
  const gap = gapOf(gapAims, compared, before, search);
  if (!gap) {
    throw new InputError(
      `${task.name} finds no gap to narrow on ${plural(validation.count, "validation row")} of ${data.path}. Give more rows, or lower \`min_group\`.`,
    );
  }
  const attributes = [
    ...new Set(
      [...rows.groups.columns, ...data.plan.protected].flatMap((name) =>
        matchingColumns(name, data.columns),
      ),
    ),
  ];
  const cost = costOf(before);
  return {
    ...{ context, fit, validation, before, aims, gapAims, gap, attributes },
    cost: cost ?? changeFigure(rows),
    labelled: cost !== undefined,
    rate: options.approval_rate === "same" && fit.decision ? meanOf(fit.decision, fit) : undefined,
    inputs: context.inputs
      .map((name) => data.column(name))
      .filter((name) => !attributes.includes(name)),
  };
}

/** How far a candidate departs from the base. */
export function changeFigure({ decision }: FitRows): Figure {
  return decision ? DECISIONS_CHANGED : SCORE_MOVEMENT;
}

export function hasChanges({ aims }: Context): boolean {
  return aims.some(({ measure }) => measure.startsWith("change("));
}

/** Weighted, over the rows that have a value. */
export function meanOf(values: Float64Array, { weight }: FitRows): number {
  let [sum, total] = [0, 0];
  values.forEach((value, row) => {
    if (Number.isNaN(value)) return;
    sum += weight[row] * value;
    total += weight[row];
  });
  return sum / total;
}

function limitsGap({ measure }: Aim): boolean {
  return ["between", "relative"].includes(findMeasure(measure)?.scope ?? "");
}
