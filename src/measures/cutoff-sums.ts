/** What each group would get at other cutoffs, from one pass over the table. */
import { sqlNumber, sqlText } from "../data/sql";
import { Comparison } from "./comparison";
import { FAVOURABLE_RATE, type Estimators } from "./estimates";
import { meanEstimate } from "./limits";
import { mapMoments, type Moments } from "./moments";
import type { Outcomes } from "./outcomes";

const STOPS = 40;

/** Some groups of a grouping by one column, by position. */
export interface Followed {
  readonly comparison: Comparison;
  readonly groups: readonly number[];
}

/** Every list of cutoffs runs from the one that selects most to the one that selects fewest. */
export interface CutoffSums {
  /** About 40 round cutoffs, and the one in use. Those that select the same rows as another are left out. */
  readonly stops: readonly number[];
  /** The distance between round cutoffs. */
  readonly step: number;
  readonly deciles: readonly number[];
  /** Those, and enough more to draw curves. */
  readonly all: readonly number[];
  /** The weighted share of everyone that a cutoff selects. */
  overall(cutoff: number): number;
  /** The moments of being selected, for a followed group or for its rows with one label. */
  selected(of: Followed, group: number, cutoff: number, label?: 0 | 1): Moments;
}

interface Bin {
  readonly label: number | null;
  /** How many of the cutoffs select it. */
  readonly bin: number;
  readonly total: number;
  readonly w: number;
  readonly ww: number;
}

/** `overall` is the whole table's comparison, and its outcomes have a score. */
export async function sumCutoffs(
  overall: Comparison,
  followed: readonly Followed[],
): Promise<CutoffSums> {
  const { outcomes } = overall.tally;
  const sign = outcomes.score!.reversed ? -1 : 1;
  const percentiles = overall.grouping.ranks!.percentiles.map((each) => sign * each);
  const every = (stride: number): number[] =>
    percentiles.filter((_, at) => (at + 1) % stride === 0);
  const ordered = (cutoffs: number[]): number[] =>
    [...new Set(cutoffs)].sort((a, b) => sign * (a - b));
  const { ticks, step } = roundCutoffs(Math.min(...percentiles), Math.max(...percentiles));
  const inUse = outcomes.cutoff ? [outcomes.cutoff.value] : [];
  const all = ordered([...ticks, ...every(5), ...inUse]);

  const rows = await outcomes.data.database.query<Bin & Record<string, number | null>>(
    binQuery(outcomes, followed, all),
  );
  const bins = followed.map(({ groups }) => new Map(groups.map((group) => [group, [] as Bin[]])));
  for (const row of rows) bins.forEach((own, at) => own.get(row[`g${at}`]!)?.push(row));
  for (const own of bins) own.forEach((some, group) => own.set(group, merged(some)));
  const everyone = merged(rows);
  const positions = new Map(all.map((cutoff, at) => [cutoff, at]));
  const momentsAt = (some: readonly Bin[], cutoff: number, label?: 0 | 1): Moments => {
    const position = positions.get(cutoff)!;
    const sums = { rows: 0, w: 0, ww: 0, wy: 0, wwy: 0 };
    for (const each of some) {
      if (label !== undefined && each.label !== label) continue;
      sums.rows += each.total;
      sums.w += each.w;
      sums.ww += each.ww;
      if (each.bin <= position) continue;
      sums.wy += each.w;
      sums.wwy += each.ww;
    }
    return { ...sums, wwyy: sums.wwy };
  };
  const share = (cutoff: number): number => {
    const { wy, w } = momentsAt(everyone, cutoff);
    return wy / w;
  };
  // Of cutoffs that select the same rows, keep the one in use, or else the one on the last score selected.
  const distinct = (cutoffs: number[]): number[] => {
    const preferred =
      outcomes.cutoff?.op.endsWith("=") === false ? [...cutoffs].reverse() : cutoffs;
    const kept = [...preferred, ...inUse.filter((cutoff) => cutoffs.includes(cutoff))];
    return ordered([...new Map(kept.map((cutoff) => [share(cutoff), cutoff])).values()]);
  };
  return {
    stops: distinct(ordered([...ticks, ...inUse])),
    step,
    deciles: distinct(ordered(every(10))),
    all,
    overall: share,
    selected: (of, group, cutoff, label) =>
      momentsAt(bins[followed.indexOf(of)].get(group)!, cutoff, label),
  };
}

/** The followed groups at another cutoff, for their favourable rates and impact ratios alone. */
export function comparisonAt(sums: CutoffSums, followed: Followed, cutoff: number): Comparison {
  const { tally, grouping, settings } = followed.comparison;
  const groups = followed.groups.map((index) => grouping.groups[index]);
  const estimators = (at: number): Estimators => {
    const selected = sums.selected(followed, followed.groups[at], cutoff);
    const favoured =
      tally.outcomes.favourable === "positive" ? selected : mapMoments(selected, -1, 1);
    const heaviest = groups[at].cells.reduce((most, cell) => Math.max(most, cell.heaviest), 0);
    return new Map([[FAVOURABLE_RATE, () => meanEstimate(favoured, { heaviest })]]);
  };
  return new Comparison(
    tally,
    { by: grouping.by, columns: grouping.columns, groups, estimators },
    settings,
  );
}

/** One for each label and bin. */
function merged(bins: readonly Bin[]): Bin[] {
  const sums = new Map<string, Bin>();
  for (const { label, bin, total, w, ww } of bins) {
    const sum = sums.get(`${label} ${bin}`) ?? { total: 0, w: 0, ww: 0 };
    sums.set(`${label} ${bin}`, {
      label,
      bin,
      total: sum.total + total,
      w: sum.w + w,
      ww: sum.ww + ww,
    });
  }
  return [...sums.values()];
}

function roundCutoffs(low: number, high: number): { ticks: number[]; step: number } {
  if (!(high > low)) return { ticks: [], step: 0 };
  const wanted = (high - low) / STOPS;
  const power = 10 ** Math.floor(Math.log10(wanted));
  const distance = (step: number): number => Math.abs(Math.log(step / wanted));
  const [step] = [1, 2.5, 5, 10]
    .map((each) => each * power)
    .sort((a, b) => distance(a) - distance(b));
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.floor(high / step + 1e-9) - first + 1;
  return {
    step,
    ticks: Array.from({ length }, (_, at) => Number(((first + at) * step).toPrecision(14)) + 0),
  };
}

function binQuery(
  outcomes: Outcomes,
  followed: readonly Followed[],
  cutoffs: readonly number[],
): string {
  const op = outcomes.cutoff?.op ?? (outcomes.score!.reversed ? "<=" : ">=");
  const search = (low: number, high: number): string => {
    if (low === high) return String(low);
    const middle = (low + high) >> 1;
    return `CASE WHEN score ${op} ${sqlNumber(cutoffs[middle])} THEN ${search(middle + 1, high)} ELSE ${search(low, middle)} END`;
  };
  const names = followed.map((_, at) => `g${at}`);
  const codes = followed.map(({ comparison: { grouping }, groups }, at) => {
    const cases = groups.map(
      (index) => `WHEN ${sqlText(grouping.groups[index].key[0]!)} THEN ${index}`,
    );
    return `CASE name${at} ${cases.join(" ")} ELSE -1 END AS ${names[at]}`;
  });
  const perRow = [
    ...followed.map(({ comparison }, at) => `${comparison.grouping.columns[0].sql} AS name${at}`),
    `${outcomes.score!.sql} AS score`,
    `CAST(${outcomes.label ?? "NULL"} AS TINYINT) AS label`,
    `${outcomes.weight ?? "1"} AS weight`,
  ];
  const { sum } = outcomes.data.database;
  const sums = outcomes.weight
    ? `count(*) FILTER (WHERE weight > 0) AS total, ${sum("weight")} AS w, ${sum("weight * weight")} AS ww`
    : "count(*) AS total, count(*) AS w, count(*) AS ww";
  const keys = [...names, "label", "bin"].join(", ");
  return `SELECT ${keys}, ${sums}
    FROM (SELECT ${[...codes, "label", "weight"].join(", ")}, ${search(0, cutoffs.length)} AS bin
      FROM (SELECT ${perRow.join(", ")} FROM ${outcomes.relation} WHERE ${outcomes.judged}))
    GROUP BY ${keys} ORDER BY ${keys}`;
}
