/** Finds how far along a path of ever stronger repairs to go. */
import { setImmediate } from "node:timers/promises";
import { formatNumber } from "../../contract/format";
import { findMeasure } from "../../contract/measures";
import type { Monitor } from "../../contract/progress";
import { groupingName, quoted } from "../../contract/words";
import { meets, slack } from "../../measures/verdict";
import type { Aim, FitGrouping } from "../fitting";
import type { Gauges } from "./gauges";
import { Sample, groupingOf, type Rows } from "./sample";
import { valuesOf } from "./values";

export interface Axis {
  readonly measure: string;
  readonly grouping: FitGrouping;
}

export interface Path {
  /** The rows that the choice is made on, and their name in the report. */
  readonly rows: Rows;
  readonly rowsName: "fitting" | "validation";
  /** Their scores at a strength from 0 to 1. */
  scoresAt(strength: number): Float64Array;
  /** The strengths to try first, among them 0 and 1. */
  readonly strengths: readonly number[];
  readonly gauges: Gauges;
  /** What the trade-off is drawn in. */
  readonly gap: Axis;
  readonly quality: Axis;
  /** The fairest strength: the greatest, or where more can be less fair, that of the least gap. */
  readonly fairest: "strongest" | "least gap";
}

export interface Point {
  readonly strength: number;
  readonly gap: number;
  readonly quality: number;
  /** For each aim, the value of the group that is furthest from meeting it. */
  readonly reached: readonly number[];
  readonly met: boolean;
}

export interface Choice {
  readonly points: readonly Point[];
  readonly chosen: Point;
  /** Why that one, as the end of a sentence. */
  readonly why: string;
  /** Those that could be aimed at. */
  readonly aims: readonly Aim[];
  readonly warnings: string[];
}

/** Each halves the doubt about the least strength, to under a thousandth in all. */
const HALVINGS = 7;

/**
 * The least strength that meets the aims. Where none limits a gap, doing nothing would meet them, so
 * it is the fairest that does. Where none meets them, it is the one that falls least short.
 */
export async function choose(
  path: Path,
  wanted: readonly Aim[],
  monitor: Monitor,
): Promise<Choice> {
  const { rows, gauges } = path;
  const worst = (aim: Aim, sample: Sample): number => {
    const grouping = groupingOf(rows, aim.by);
    const values = (grouping && valuesOf(aim.measure, sample, grouping, gauges)) ?? [];
    const known = values.filter((value) => !Number.isNaN(value));
    return known.sort((a, b) => slack({ value: a }, aim) - slack({ value: b }, aim))[0] ?? NaN;
  };
  const ends = wanted.length > 0 ? [0, 1].map((end) => new Sample(rows, path.scoresAt(end))) : [];
  const aims = wanted.filter((aim) => ends.some((sample) => !Number.isNaN(worst(aim, sample))));
  const warnings = wanted
    .filter((aim) => !aims.includes(aim))
    .map((aim) => `This method cannot aim at ${named(aim)}. The requirement is only judged.`);

  const points: Point[] = [];
  const visit = async (strength: number): Promise<Point> => {
    const fraction = Math.min(1, points.length / (path.strengths.length + HALVINGS));
    monitor.progress({ message: "Finding how far to move the scores", fraction });
    await setImmediate();
    monitor.signal.throwIfAborted();
    const sample = new Sample(rows, path.scoresAt(strength));
    const [gap, quality] = [path.gap, path.quality].map(
      ({ measure, grouping }) => valuesOf(measure, sample, grouping, gauges)?.[0] ?? NaN,
    );
    const reached = aims.map((aim) => worst(aim, sample));
    const met = aims.every((aim, at) => meets(reached[at], aim));
    points.push({ strength, gap, quality, reached, met });
    points.sort((a, b) => a.strength - b.strength);
    return points.find((point) => point.strength === strength)!;
  };
  for (const strength of path.strengths) await visit(strength);

  const shortfall = ({ reached }: Point): number =>
    aims.reduce((sum, aim, at) => {
      const short = Number.isNaN(reached[at]) ? Infinity : -slack({ value: reached[at] }, aim);
      // Amounts can be of any size, and shares are at most 1.
      return sum + Math.max(0, short) / Math.max(1, Math.abs(aim.limit));
    }, 0);
  // The strengths that meet two opposed aims can lie between two of those tried.
  for (let count = 0; count < HALVINGS && !points.some(({ met }) => met); count++) {
    const at = points.indexOf(least(points, shortfall));
    for (const strength of midpointsAround(points, at)) await visit(strength);
  }

  const passing = points.filter(({ met }) => met);
  if (passing.length === 0) {
    const chosen = least(points, shortfall);
    warnings.push(...unmet(path, aims, points, chosen));
    return { points, chosen, aims, warnings, why: "comes closest to the requirements" };
  }
  const limitsGap = aims.some((aim) => comparesGroups(aim, gauges));
  if (!limitsGap && path.fairest === "least gap") {
    const chosen = least(passing, ({ gap }) => (Number.isNaN(gap) ? Infinity : gap));
    const why = `leaves the least gap${aims.length > 0 ? " within the requirements" : ""}`;
    return { points, chosen, aims, warnings, why };
  }
  let chosen = limitsGap ? passing[0] : passing[passing.length - 1];
  let failing = points[points.indexOf(chosen) + (limitsGap ? -1 : 1)];
  for (let count = 0; failing && count < HALVINGS; count++) {
    const middle = await visit((chosen.strength + failing.strength) / 2);
    if (middle.met) chosen = middle;
    else failing = middle;
  }
  const most =
    aims.length > 0 ? "is the most that the requirements allow" : "is as far as the repair goes";
  const why = limitsGap ? "is the least found that meets the requirements" : most;
  return { points, chosen, aims, warnings, why };
}

/** 0, 1 / steps, and so on up to 1. */
export function evenStrengths(steps: number): number[] {
  return Array.from({ length: steps + 1 }, (_, step) => step / steps);
}

export function comparesGroups({ measure }: Aim, { declared }: Gauges): boolean {
  const scope = findMeasure(measure, declared)?.scope;
  return scope === "between" || scope === "relative";
}

/** The first of equals. */
function least(points: readonly Point[], cost: (point: Point) => number): Point {
  return points.reduce((best, point) => (cost(point) < cost(best) ? point : best));
}

function midpointsAround(points: readonly Point[], at: number): number[] {
  const neighbours = [points[at - 1], points[at + 1]].filter(Boolean);
  return neighbours.map(({ strength }) => (strength + points[at].strength) / 2);
}

function named({ requirement, by }: Aim): string {
  return quoted(requirement.text) + (requirement.by || !by.length ? "" : ` by ${groupingName(by)}`);
}

/** For each aim that the chosen point misses: what it reaches, and what any strength could. */
function unmet(path: Path, aims: readonly Aim[], points: Point[], chosen: Point): string[] {
  return aims.flatMap((aim, at) => {
    if (meets(chosen.reached[at], aim)) return [];
    const format = findMeasure(aim.measure, path.gauges.declared)?.format ?? "number";
    const show = (value: number): string =>
      formatNumber(Number.isNaN(value) ? null : value, format, [aim.limit]);
    const best = least(points, ({ reached }) =>
      Number.isNaN(reached[at]) ? Infinity : -slack({ value: reached[at] }, aim),
    );
    const tightened =
      aim.limit === aim.requirement.limit ? "" : `, tightened to ${show(aim.limit)},`;
    const opening = `On the ${path.rowsName} rows, ${named(aim)}${tightened}`;
    const reached = `The repair reaches ${show(chosen.reached[at])}`;
    if (!meets(best.reached[at], aim)) {
      const better = show(best.reached[at]) !== show(chosen.reached[at]);
      const could = better ? `, and the best that was tried is ${show(best.reached[at])}` : "";
      return [`${opening} was met by no amount of this repair that was tried. ${reached}${could}.`];
    }
    const rivals = aims.filter((other, its) => !meets(best.reached[its], other)).map(named);
    return [
      `${opening} collides with ${rivals.join(" and ")}. ${reached}; alone, it could reach ${show(best.reached[at])}.`,
    ];
  });
}
