/** The few measures that sum up a fitted model: the gap that it was to close, and its cost. */
import type { NumberFormat } from "../contract/format";
import { findMeasure } from "../contract/measures";
import type { MethodDeclaration } from "../contract/method";
import type { Comparison, Grouping } from "../contract/plan";
import type { Measure } from "../contract/report";
import { groupingName } from "../contract/words";
import { sameGrouping } from "../measures/group-measures";
import { meets, slack } from "../measures/verdict";
import { KS_NOISE_FLOOR } from "./monotone/declared";

export interface Figure {
  readonly measure: string;
  readonly by: Grouping;
  readonly title: string;
  readonly format: NumberFormat;
  readonly higherIsBetter: boolean;
}

interface Wish {
  readonly measure: string;
  readonly by: Grouping;
  readonly op: Comparison;
}

export function figureOf({ measure, by, op }: Wish, method?: MethodDeclaration): Figure {
  const { title, format } =
    (method && findMeasure(measure, method.measures)) ?? findMeasure(measure)!;
  return { measure, by, title, format, higherIsBetter: op.startsWith(">") };
}

/** Absent without labels. */
export function costOf(measures: readonly Measure[]): Figure | undefined {
  const wishes: Wish[] = [
    { measure: "accuracy", by: [], op: ">=" },
    { measure: "mean_squared_error", by: [], op: "<=" },
  ];
  const found = wishes.find((wish) => measuresFor(wish, measures).length > 0);
  return found && figureOf(found);
}

/** The first gap that is required; without one, the method's own, and then the usual ones. */
export function gapOf(
  aims: readonly Wish[],
  groupings: readonly Grouping[],
  measures: readonly Measure[],
  method: MethodDeclaration,
): Figure | undefined {
  const scope = (name: string): string | undefined =>
    (findMeasure(name, method.measures) ?? findMeasure(name))?.scope;
  const own = method.measures
    .filter((each) => !findMeasure(each.name) && each.range[0] === 0 && each !== KS_NOISE_FLOOR)
    .sort((a, b) => Number(b.scope === "between") - Number(a.scope === "between"));
  const usual = [...own.map(({ name }) => name), "demographic_parity_difference", "ks_distance"];
  const found = [
    ...aims,
    ...usual.map((measure): Wish => {
      const ratio = findMeasure(measure, method.measures)?.format === "ratio";
      return { measure, by: groupings[0] ?? [], op: ratio ? ">=" : "<=" };
    }),
  ].find(
    (wish) =>
      ["between", "relative"].includes(scope(wish.measure) ?? "") &&
      !wish.measure.startsWith("change(") &&
      measuresFor(wish, measures).length > 0,
  );
  return found && figureOf(found, method);
}

export function measuresFor(
  { measure, by }: Pick<Wish, "measure" | "by">,
  measures: readonly Measure[],
): Measure[] {
  return measures.filter(
    (each) => each.name === measure && sameGrouping(each.by, by) && each.compared !== false,
  );
}

export function titleOf({ title, by }: Figure): string {
  return by.length > 0 ? `${title}, ${groupingName(by)}` : title;
}

/** Each once, in order. */
export function distinctFigures(figures: readonly (Figure | undefined)[]): Figure[] {
  return figures
    .flatMap((each) => each ?? [])
    .filter((each, at, all) => all.findIndex((other) => titleOf(other) === titleOf(each)) === at);
}

/** How far the measures are on the wrong side of the aims, added up. */
export function shortfallOf(
  aims: readonly (Wish & { readonly limit: number })[],
  measures: readonly Measure[],
): number {
  const misses = aims.flatMap((aim) =>
    measuresFor(aim, measures).map((measure) =>
      measure.value !== null && meets(measure.value, aim)
        ? 0
        : Math.min(1e9, Math.max(1e-12, -slack(measure, aim))),
    ),
  );
  return misses.reduce((sum, miss) => sum + miss, 0);
}

/** Of a measure that each group has, the one furthest from what is wanted. */
export function worstOf(figure: Figure, measures: readonly Measure[]): Measure | undefined {
  const merit = ({ value }: Measure): number =>
    value === null ? -Infinity : figure.higherIsBetter ? value : -value;
  return measuresFor(figure, measures).sort((a, b) => merit(a) - merit(b) || 0)[0];
}

/** A name, grouping and group identify one measure, so a method cannot restate one that all tasks have. */
export function mergeMeasures(usual: readonly Measure[], own: readonly Measure[] = []): Measure[] {
  const names = new Set(usual.map(({ name }) => name));
  return [...usual, ...own.filter(({ name }) => !names.has(name))];
}
