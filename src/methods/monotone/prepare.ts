/** Checks the fitting rows, and gives their scores as a stored repair will read them. */
import { InputError } from "../../contract/errors";
import { formatNumber } from "../../contract/format";
import { groupName, listOf, plural } from "../../contract/words";
import { roundScores } from "../../models/repair/apply";
import type { GroupRules } from "../../models/repair/rule";
import { effectiveRows, type Distribution } from "../../numerics/distribution";
import { seededRandom } from "../../numerics/random";
import type { FitRows } from "../fitting";
import { pinned, type Maps } from "./maps";
import type { Rows } from "./sample";

export type Ties = "middle" | "highest" | "random";

export interface Reading {
  readonly scores: Float64Array;
  readonly jitter?: number;
}

/** Of the largest score. It is far below a float32's last digit, and leaves a double 20 bits. */
const JITTER = 2 ** -32;
/** With fewer rows, a group's quantiles are mostly noise. */
const FEW_ROWS = 30;
/** A tie this large can leave a gap that a reader would notice. */
const LARGE_TIE = 0.05;

export function scoredRows(rows: FitRows, method: string): Rows {
  const { score, outcomes, data } = rows;
  if (!score || !outcomes.score) {
    throw new InputError(
      `${data.path}: \`repair ${method}\` moves scores, and there are only decisions. ` +
        "Give a model or a `score:` column, or use `method: thresholds`.",
    );
  }
  if (rows.groups.columns.length === 0 || rows.groups.keys.length < 2) {
    throw new InputError(
      `${data.path}: \`repair ${method}\` needs at least two groups among the fitting rows. Check \`by\` and \`protected\`.`,
    );
  }
  if (!rows.weight.some((weight) => weight > 0)) {
    throw new InputError(`${data.path}: every fitting row has weight 0. Check \`weight\`.`);
  }
  return { ...rows, score };
}

export function readScores({ score, outcomes }: Rows, ties?: Ties, seed = 0): Reading {
  const scores = roundScores(score, outcomes.cutoff?.value);
  if (ties !== "random") return { scores };
  const jitter = JITTER * (scores.reduce((most, own) => Math.max(most, Math.abs(own)), 0) || 1);
  const random = seededRandom(seed);
  return { scores: scores.map((own) => own + jitter * random()), jitter };
}

/** Absent where no score moves, so that such a model need not be told the group. */
export function groupRules(rows: Rows, maps: Maps, jitter?: number): { byGroup?: GroupRules } {
  if (!maps.some(Boolean)) return {};
  const groups = rows.groups.keys.map((key, at) => {
    const map = maps[at];
    return { key, ...(map && { score: pinned(map, rows.outcomes.cutoff?.value) }) };
  });
  return { byGroup: { columns: rows.groups.columns, groups, ...(jitter && { jitter }) } };
}

/** What keeps a map from making the groups alike. `groups` are the finest ones' scores. */
export function mapWarnings(rows: Rows, groups: readonly Distribution[]): string[] {
  const names = (test: (group: Distribution) => boolean): string =>
    listOf(
      groups.flatMap((group, at) => (test(group) ? [groupName(rows.groups.keys[at])] : [])),
      "and",
      5,
    );
  const largestTie = ({ weights, counts, total }: Distribution): number =>
    weights.reduce((most, own, at) => (counts[at] > 1 ? Math.max(most, own / total) : most), 0);
  const empty = names(({ total }) => total === 0);
  const small = names((group) => group.total > 0 && effectiveRows(group) < FEW_ROWS);
  const tied = names((group) => largestTie(group) >= LARGE_TIE);
  const share = formatNumber(Math.max(...groups.map(largestTie)), "percent");
  return [
    empty && `Every fitting row of ${empty} has weight 0, so their scores stay as they are.`,
    small &&
      `The map rests on fewer than ${plural(FEW_ROWS, "row")} for ${small}, so it may not hold for new rows. ` +
        "Merge small groups, or give more rows.",
    tied &&
      `In ${tied}, up to ${share} of the rows share one score. Tied rows move together, which can leave a gap; ` +
        "`ties: random` separates them by lot.",
    ...decisionWarnings(rows),
  ].filter(Boolean);
}

export function decisionWarnings({ outcomes, decision }: Rows): string[] {
  return decision && !outcomes.cutoff
    ? [
        "The base's decisions do not come from a cutoff on its score, so moving scores changes none.",
      ]
    : [];
}
