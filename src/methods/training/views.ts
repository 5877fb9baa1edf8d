/** The loss curve, and the record of a search for a strength. */
import { formatNumber } from "../../contract/format";
import { findMeasure, type MeasureDeclaration } from "../../contract/measures";
import type { Measure, Slice } from "../../contract/report";
import type { Cell, CurveView, View } from "../../contract/views";
import { groupingName } from "../../contract/words";
import type { Epoch } from "../../learn/training";
import type { Wish } from "./aims";
import type { Quality } from "./checks";
import type { LabelledRows } from "./rows";

export const SECTION = "Training";
const MOST_POINTS = 200;

/** A measure that a search follows, with the limit that it aims at if there is one. */
export interface Followed extends Wish {
  readonly limit?: number;
}

/** A line of a search's record. */
export interface Tried {
  readonly strength: number;
  /** Set on a blend of two trained models' weights: the weaker strength, and the stronger's share. */
  readonly blend?: { readonly from: number; readonly share: number };
  readonly quality?: Quality;
  /** One for each measure followed, on all the fitting rows. */
  readonly values: readonly number[];
  readonly shortfall: number;
  /** Why it cannot be chosen. */
  readonly failure?: string;
}

export interface SearchRecord {
  readonly tried: readonly Tried[];
  readonly chosen: Tried;
  readonly followed: readonly Followed[];
  readonly declared: readonly MeasureDeclaration[];
  readonly task: LabelledRows["task"];
}

export function lossCurve(history: readonly Epoch[], title = "Loss in each epoch"): CurveView {
  const stride = Math.ceil(history.length / MOST_POINTS);
  const shown = history.filter((_, at) => (history.length - 1 - at) % stride === 0);
  const names = {
    loss: "Training rows",
    validation: "Validation rows",
    penalty: "Penalty",
  } as const;
  return {
    type: "curve",
    section: SECTION,
    title,
    x: { label: "Epoch", format: "count" },
    y: { label: "Loss", format: "number" },
    series: (["loss", "validation", "penalty"] as const)
      .filter(
        (key) =>
          shown.every((each) => Number.isFinite(each[key])) && shown.some((each) => each[key]),
      )
      .map((key) => ({
        name: names[key],
        style: key === "penalty" ? "dashed" : "line",
        points: shown.map((each) => [each.epoch, each[key]!]),
      })),
  };
}

export function strengthName({ strength, blend }: Pick<Tried, "strength" | "blend">): string {
  const show = (value: number): string => String(Number(value.toPrecision(4)));
  if (!blend) return show(strength);
  return `${formatNumber(blend.share, "percent")} of the way from ${show(blend.from)} to ${show(strength)}`;
}

export function describeWish(
  { measure, by }: Wish,
  declared: readonly MeasureDeclaration[],
): MeasureDeclaration {
  const found = (findMeasure(measure, declared) ?? findMeasure(measure))!;
  return by.length > 0 ? { ...found, title: `${found.title}, ${groupingName(by)}` } : found;
}

export function searchViews({ tried, chosen, followed, declared, task }: SearchRecord): View[] {
  const cost = findMeasure(costName(task))!;
  const columns = followed.map((wish) => describeWish(wish, declared));
  const caption =
    `${cost.title} is that of the validation rows. Gaps are those of all the fitting rows, and of the worst group where each ` +
    "has one. No test row has a say.";
  const table: View = {
    type: "table",
    section: SECTION,
    title: "Strengths tried",
    caption,
    columns: ["Strength", ...columns.map(({ title }) => title), cost.title, "Outcome"].map(
      (title) => ({ title }),
    ),
    rows: tried.map((each) => ({
      cells: [
        strengthName(each),
        ...columns.map(({ format }, at) => ({ value: defined(each.values[at]), format })),
        { value: costOf(each, task), format: cost.format },
        outcomeOf(each, chosen),
      ],
    })),
  };
  if (followed.length === 0) return [table];
  const points = (some: readonly Tried[]): [number, number][] =>
    some.flatMap((each) => {
      const [x, y] = [defined(each.values[0]), costOf(each, task)];
      return x === null || y === null ? [] : [[x, y]];
    });
  const { limit } = followed[0];
  const { constantError } = chosen.quality!;
  const constant = {
    value: task === "binary" ? 1 - constantError : constantError,
    label: "A constant model",
  };
  const curve: View = {
    type: "curve",
    section: SECTION,
    title: "What each strength trades",
    caption,
    x: {
      label: columns[0].title,
      format: columns[0].format,
      guides: limit === undefined ? [] : [{ value: limit, label: "Aim" }],
    },
    y: { label: cost.title, format: cost.format, guides: [constant] },
    series: [
      {
        name: "Strengths tried",
        style: "dots",
        points: points(tried.filter((each) => each !== chosen)),
      },
      { name: "Chosen", style: "dots", points: points([chosen]) },
    ],
  };
  return [curve, table];
}

export function searchSlices({ tried, chosen, followed, task }: SearchRecord): Slice[] {
  const measure = (
    name: string,
    by: Wish["by"],
    value: number | null,
    reason?: string,
  ): Measure => ({
    ...{ name, by, value, lower: value, upper: value, basis: "exact" },
    ...(value === null && { reason: reason ?? "It is undefined on these rows." }),
  });
  return tried.flatMap((each) => {
    const { strength, blend, failure } = each;
    const at = {
      strength,
      ...(blend && { blended_from: blend.from, share: blend.share }),
      chosen: each === chosen,
    };
    const gaps = followed.map(({ measure: name, by }, place) =>
      measure(name, by, defined(each.values[place]), failure),
    );
    return [
      { at: { ...at, rows: "fitting" }, measures: gaps },
      {
        at: { ...at, rows: "validation" },
        measures: [measure(costName(task), [], costOf(each, task), failure)],
      },
    ];
  });
}

function costName(task: SearchRecord["task"]): string {
  return task === "binary" ? "accuracy" : "mean_squared_error";
}

function costOf({ quality }: Tried, task: SearchRecord["task"]): number | null {
  return !quality ? null : task === "binary" ? 1 - quality.error : quality.error;
}

function defined(value: number | undefined): number | null {
  return value !== undefined && Number.isFinite(value) ? value : null;
}

function outcomeOf(each: Tried, chosen: Tried): Cell {
  if (each === chosen) return { text: "Chosen", tone: each.shortfall > 0 ? "unsure" : "good" };
  if (each.failure) return { text: "Collapsed or diverged", tone: "bad", note: each.failure };
  return each.shortfall > 0 ? "Misses an aim" : "Another did as well or better";
}
