/** Settles which of two groups moves, and fits its transport to the other. */
import { InputError } from "../../contract/errors";
import { formatShare } from "../../contract/format";
import { groupName, groupingName, listOf, plural } from "../../contract/words";
import type { FitGrouping } from "../fitting";
import type { Maps } from "../monotone/maps";
import { Sample, finest, isCompared, spread, type Rows } from "../monotone/sample";
import { lead, topEdge } from "./cross-auc";
import type { RankingOptions } from "./declaration";
import { proportionalTransport, type Transport } from "./transport";

/** Keys of the finest groups. */
export type Pair = readonly [readonly string[], readonly string[]];

export interface PairRepair extends Transport {
  readonly moved: readonly string[];
  readonly anchor: readonly string[];
  /** The score at which the top region starts, if the repair keeps to one. */
  readonly edge?: number;
  /** For the groups of any part of the rows. */
  mapsAt(share: number, rows: Rows): Maps;
}

/** Groups under `min_group` are no part of it, and keep their scores. */
export function comparedPair(rows: Rows): Pair {
  const keys = rows.groups.keys.filter((_, at) => isCompared(rows, at));
  if (keys.length === 2) return [keys[0], keys[1]];
  const listed = keys.length > 0 ? ` (${listOf(keys.map(groupName), "and", 6)})` : "";
  throw new InputError(
    `\`repair ranking\` compares two groups, and ${groupingName(rows.groups.columns)} has ${plural(keys.length, "group")} ` +
      `to compare${listed}. Name one column in \`by\`, and make it two groups with \`merge\` or \`cuts\`; ` +
      "`method: quantiles` takes any number.",
  );
}

/** The pair as a grouping of these rows. */
export function pairGrouping(rows: Rows, pair: Pair): FitGrouping {
  const of = Int32Array.from(rows.groups.keys, (key) => pair.findIndex((own) => same(own, key)));
  return { by: finest(rows).by, keys: pair.map((key) => [...key]), of };
}

/** `scores` are those of `rows` as the repair will read them. */
export function fitPair(
  rows: Rows,
  scores: Float64Array,
  pair: Pair,
  { top = 1, move }: Pick<RankingOptions, "top" | "move">,
): PairRepair {
  const sample = new Sample(rows, scores);
  const grouping = pairGrouping(rows, pair);
  const firstLeads = checkedLead(sample, grouping, top, "fitting") > 0;
  const [moved, anchor] = firstLeads === (move === "disadvantaged") ? [1, 0] : [0, 1];
  const { merit } = sample;
  const edge = topEdge(merit, rows.weight, top);
  const reversed = rows.outcomes.score?.reversed ?? false;
  const groups = spread(rows, grouping, merit, (row) => merit[row] >= edge);
  const transport = proportionalTransport(groups[moved], groups[anchor], { reversed, edge });
  return {
    ...transport,
    moved: pair[moved],
    anchor: pair[anchor],
    edge: top < 1 ? (reversed ? -edge : edge) : undefined,
    mapsAt: (share, { groups: { keys } }) =>
      keys.map((key) => (same(key, pair[moved]) ? transport.mapAt(share) : undefined)),
  };
}

export function checkedLead(sample: Sample, pair: FitGrouping, top: number, name: string): number {
  const value = lead(sample, pair, 0, 1, top);
  if (!Number.isNaN(value)) return value;
  throw new InputError(
    `\`repair ranking\` needs a positive and a negative label in each of ${listOf(pair.keys.map(groupName))}, and the ` +
      `${top < 1 ? `top ${formatShare(top)} of the ` : ""}${name} rows lack one. Give more rows${top < 1 ? ", or raise `top`" : ""}.`,
  );
}

function same(a: readonly string[], b: readonly string[]): boolean {
  return a.every((value, at) => value === b[at]);
}
