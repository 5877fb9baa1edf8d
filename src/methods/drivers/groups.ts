/** Which groups are studied, against which reference, and by which of their rows. */
import type { Grouping, TaskPlan } from "../../contract/plan";
import type { Dataset } from "../../data/types";
import { shuffle } from "../../learn/batches";
import { Comparison } from "../../measures/comparison";
import { outcomeArrays, type Outcomes } from "../../measures/outcomes";
import { isKnown, tallyGroups } from "../../measures/tally";
import { seededRandom } from "../../numerics/random";
import { capped, type Members } from "./sample";

export interface StudiedGrouping {
  readonly by: Grouping;
  readonly keys: readonly (string | null)[][];
  /** For each key, its rows with a weight above zero, before any sampling. */
  readonly sizes: readonly number[];
  readonly members: Members;
  /** Positions in `keys`. Absent without a model, or where the named reference is not compared. */
  readonly reference?: number;
  /** The group whose impact ratio is most surely low. */
  readonly worst?: number;
  readonly others: readonly LeftOut[];
}

export interface LeftOut {
  readonly key: (string | null)[];
  readonly count: number;
  readonly why: keyof typeof LEFT_OUT;
}

export const LEFT_OUT = {
  unknown: "the group is unknown",
  small: "under the minimum size",
  weightless: "every weight is 0",
  many: "only the largest groups are studied",
};

export interface Limits {
  readonly rows: number;
  readonly groups: number;
}

/** The grouping with the surest gap comes first, and single columns before intersections. */
export async function studiedGroupings(
  data: Dataset,
  scored: Outcomes | undefined,
  groupings: readonly Grouping[],
  task: TaskPlan,
  limits: Limits,
): Promise<{ studied: StudiedGrouping[]; weight: Float64Array }> {
  // Ranks and labels take time to tally, and say nothing of which group is the reference.
  const outcomes: Outcomes = {
    data,
    relation: scored?.relation ?? data.relation,
    judged: scored?.judged ?? "true",
    weight: await data.weightSql(),
    ...(scored?.positive
      ? { positive: scored.positive, defer: scored.defer }
      : { score: scored?.score }),
    favourable: scored?.favourable ?? "positive",
    names: {},
    warnings: [],
    settings: [],
  };
  const tally = await tallyGroups(outcomes, groupings);
  const [weight] = await outcomeArrays(outcomes, [outcomes.weight ?? "1"]);
  const order = new Int32Array(data.rowCount).map((_, row) => row).filter((row) => weight[row] > 0);
  shuffle(order, seededRandom(task.seed));

  const ranked = tally.groupings
    .slice(1)
    .map((grouping) => new Comparison(tally, grouping, task))
    .map((comparison) => ({ comparison, ...standing(comparison) }))
    .sort(
      (a, b) =>
        Number(a.comparison.grouping.by.length > 1) - Number(b.comparison.grouping.by.length > 1) ||
        a.doubt - b.doubt ||
        0,
    );
  const studied: StudiedGrouping[] = [];
  for (const { comparison, reference, worst } of ranked) {
    const { by, groups } = comparison.grouping;
    const rows = await rowsByGroup(data, comparison, order);
    const merit = (at: number): number =>
      at === reference || at === worst ? data.rowCount + 1 : rows[at].length;
    const kept = comparison.compared
      .filter((at) => rows[at].length > 0)
      .sort((a, b) => merit(b) - merit(a))
      .slice(0, limits.groups)
      .sort((a, b) => a - b);
    const place = (at = -1): number | undefined =>
      kept.includes(at) ? kept.indexOf(at) : undefined;
    const why = (at: number): LeftOut["why"] => {
      if (!comparison.compared.includes(at)) return isKnown(groups[at]) ? "small" : "unknown";
      return rows[at].length === 0 ? "weightless" : "many";
    };
    studied.push({
      by,
      keys: kept.map((at) => [...groups[at].key]),
      sizes: kept.map((at) => rows[at].length),
      members: capped(
        kept.map((at) => Int32Array.from(rows[at])),
        limits.rows,
      ),
      reference: place(reference),
      worst: place(worst),
      others: groups.flatMap(({ key, count }, at) =>
        kept.includes(at) ? [] : [{ key: [...key], count, why: why(at) }],
      ),
    });
  }
  return { studied, weight };
}

/** As the headline of a `groups` audit has it: `doubt` is lower where a gap is more surely large. */
function standing(comparison: Comparison): { reference?: number; worst?: number; doubt: number } {
  const { compared } = comparison;
  const means = comparison.estimatesOf("mean_prediction");
  if (!means) return { doubt: 0 };
  const byMean = compared
    .filter((at) => means[at].value !== null)
    .sort((a, b) => means[b].value! - means[a].value!);
  const reference =
    comparison.reference() ?? (comparison.hasFixedReference() ? undefined : byMean[0]);
  const ratios = comparison.measure("impact_ratio");
  const upper = (at: number): number => ratios[at].upper ?? Infinity;
  const [lowest] = compared
    .filter((at) => at !== reference && ratios[at] && ratios[at].value !== null)
    .sort((a, b) => upper(a) - upper(b) || ratios[a].value! - ratios[b].value!);
  if (lowest !== undefined) return { reference, worst: lowest, doubt: upper(lowest) };
  const [spread] = comparison.measure("standardized_mean_difference");
  return {
    reference,
    worst: byMean.filter((at) => at !== reference).at(-1),
    doubt: 2 - (spread?.lower ?? 0),
  };
}

async function rowsByGroup(
  data: Dataset,
  { grouping }: Comparison,
  order: Int32Array,
): Promise<number[][]> {
  const codes: Int32Array[] = [];
  for (const name of grouping.by) codes.push(await data.groupCodes(name));
  const radices = grouping.columns.map(({ values }) => values.length + 1);
  const idOf = (code: (column: number) => number): number =>
    radices.reduce((id, radix, column) => id * radix + code(column) + 1, 0);
  const rows = grouping.groups.map((): number[] => []);
  const lists = new Map(
    grouping.groups.map(({ key }, at) => [
      idOf((column) => grouping.columns[column].values.indexOf(key[column]!)),
      rows[at],
    ]),
  );
  for (const row of order) lists.get(idOf((column) => codes[column][row]))!.push(row);
  return rows;
}
