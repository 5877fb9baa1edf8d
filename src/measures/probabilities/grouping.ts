/** A grouping in which some attribute is known only by probabilities, estimated in both ways. */
import normalQuantile from "@stdlib/stats-base-dists-normal-quantile";
import type { CellTable } from "../cells";
import { FAVOURABLE_LABEL_RATE, groupEstimators, type Estimators } from "../estimates";
import { exactEstimate, undefinedEstimate, type Estimate } from "../limits";
import { effectiveSize } from "../moments";
import { isKnown, type GroupingTally } from "../tally";
import { covers, offsetOf, rangeOf, termsOf } from "../terms";
import { dot, regression, weighting, type Fit, type Quantity, type Sample } from "./estimators";
import type { Attribute, Memberships } from "./memberships";

type Ranges = CellTable["ranges"];
type Estimator = "weighting" | "regression";

const NOT_A_MEAN = "It cannot be estimated from group probabilities.";
const NOT_JOINT =
  "Two attributes are known only by probabilities, which do not say how they go together.";

/** Gives the grouping within a value of the control: by regression, with weighting as its alternative. */
export function estimatedGrouping(
  memberships: Memberships,
  ranges: Ranges,
): (stratum: string | null) => GroupingTally {
  const { by, columns, sources, strata, warnings } = memberships;
  const recordedAt = (row: number): number[] =>
    sources.map((source) => (source instanceof Int32Array ? source[row] : 0));
  const split = (rows: readonly number[]): Map<string, number[]> => {
    const parts = new Map<string, number[]>();
    for (const row of rows) {
      const id = recordedAt(row).join();
      if (!parts.has(id)) parts.set(id, []);
      parts.get(id)!.push(row);
    }
    return parts;
  };
  const occurring = [...split([...strata.values()].flat())].map(([, [row]]) => recordedAt(row));
  if (occurring.length === 0)
    occurring.push(sources.map((source) => (source instanceof Int32Array ? -1 : 0)));
  const names = measureNames(memberships, ranges);

  return (stratum) => {
    const parts = split(strata.get(stratum) ?? []);
    const groups = occurring
      .flatMap((codes) => {
        const block = new Block(memberships, parts.get(codes.join()) ?? [], ranges);
        return block.members.map((member, at) => {
          const order = codes.map((code, column) => member[column] ?? code);
          const key = order.map((code, column) => columns[column].values[code] ?? null);
          return { key, order, cells: [], ...block.size(at), block, at };
        });
      })
      .sort((a, b) => {
        const column = a.order.findIndex((code, at) => code !== b.order[at]);
        return Number(isKnown(b)) - Number(isKnown(a)) || a.order[column] - b.order[column];
      });
    const using = (estimator: Estimator): GroupingTally => ({
      by,
      columns,
      groups,
      warnings,
      estimators: (index, times): Estimators => {
        const { block, at } = groups[index];
        return new Map(
          names.map((name) => [name, () => block.estimate(name, estimator, at, times)]),
        );
      },
    });
    return { ...using("regression"), alternative: using("weighting") };
  };
}

/** The estimates that a recorded group would have. */
function measureNames({ outcomes }: Memberships, ranges: Ranges): string[] {
  const ranks = { positives: [], negatives: [], percentiles: [], distance: () => 0 };
  const empty = { by: [], columns: [], groups: [{ key: [], count: 0, cells: [] }], ranks };
  const tally = { outcomes, ranges, count: 0, deviation: 0, groupings: [] };
  return [...groupEstimators(tally, empty, 0).keys()];
}

/** The rows that share their recorded values, among which the groups are told apart by probability. */
class Block {
  /** For each group, its position among the groups of each attribute; undefined at recorded columns. */
  readonly members: (number | undefined)[][];
  private readonly sample: Sample;
  private readonly attributes: number;
  private readonly fits = new Map<string, Record<Estimator, Fit> | undefined>();

  constructor(
    private readonly memberships: Memberships,
    private readonly rows: readonly number[],
    private readonly ranges: Ranges,
  ) {
    const { sources, weight } = memberships;
    this.attributes = sources.filter((source) => !(source instanceof Int32Array)).length;
    this.members = sources.reduce<(number | undefined)[][]>(
      (members, source) => {
        const own = source instanceof Int32Array ? [undefined] : [...source.groups.keys()];
        return members.flatMap((member) => own.map((at) => [...member, at]));
      },
      [[]],
    );
    const shareOf = (member: (number | undefined)[], row: number): number =>
      member.reduce<number>(
        (share, at, column) =>
          at === undefined ? share : share * (sources[column] as Attribute).shares[at][row],
        1,
      );
    this.sample = {
      weights: this.each((row) => weight[row]),
      shares: this.members.map((member) => this.each((row) => shareOf(member, row))),
    };
  }

  size(group: number): { count: number; effective: number } {
    const { weights, shares } = this.sample;
    const squared = weights.map((weight) => weight * weight);
    const effective = effectiveSize({
      w: dot(shares[group], weights),
      ww: dot(shares[group], squared),
    });
    return { count: Math.round(shares[group].reduce((sum, share) => sum + share, 0)), effective };
  }

  estimate(name: string, estimator: Estimator, group: number, times: number): Estimate {
    const range =
      name === "count" || name.startsWith("mean_")
        ? ([name === "mean_prediction" ? -Infinity : 0, Infinity] as const)
        : undefined;
    if (this.attributes > 1) return undefinedEstimate(NOT_JOINT, range);
    if (name === "count") return expectedCount(this.sample.shares[group], times);
    if (name === "deferral_rate" && !this.memberships.outcomes.defer) return exactEstimate(0);
    if (name === "balanced_accuracy") {
      const rate = (of: string): Estimate => this.estimate(of, estimator, group, times);
      return midpoint(rate("true_positive_rate"), rate("true_negative_rate"));
    }
    if (!this.fits.has(name)) {
      const quantity = this.quantity(name);
      const weighted = quantity && weighting(this.sample, quantity);
      this.fits.set(
        name,
        weighted && {
          weighting: weighted,
          regression: regression(this.sample, quantity, weighted),
        },
      );
    }
    return this.fits.get(name)?.[estimator](group, times) ?? undefinedEstimate(NOT_A_MEAN, range);
  }

  private quantity(name: string): Quantity | undefined {
    const { outcomes, label, variables } = this.memberships;
    const labelOf = (row: number): number | null => (Number.isNaN(label[row]) ? null : label[row]);
    if (name === "precision" || name === FAVOURABLE_LABEL_RATE) {
      const wanted = name === "precision" || outcomes.favourable === "positive" ? 1 : 0;
      const counted = (row: number): number =>
        name === "precision" ? variables.positive![row] : 1;
      return {
        values: this.each((row) => Number(label[row] === wanted)),
        within: this.each((row) => (labelOf(row) === null ? 0 : counted(row))),
        range: [0, 1],
      };
    }
    const terms = termsOf(name, outcomes);
    if (!terms?.every(({ variable }) => variables[variable])) return undefined;
    const variableAt = this.rows.map(
      (row) => terms.find((term) => covers(term, labelOf(row)))?.variable,
    );
    const offset = offsetOf(terms[0].variable, this.ranges);
    return {
      values: this.each((row, at) =>
        variableAt[at] ? variables[variableAt[at]]![row] + offset : 0,
      ),
      within: this.each((_, at) => Number(variableAt[at] !== undefined)),
      range: rangeOf(terms[0].variable, this.ranges),
    };
  }

  private each(of: (row: number, at: number) => number): Float64Array {
    return Float64Array.from(this.rows, of);
  }
}

function expectedCount(shares: Float64Array, times: number): Estimate {
  const value = times * shares.reduce((sum, share) => sum + share, 0);
  const deviation = Math.sqrt(Math.max(0, value - times * dot(shares, shares)));
  const margin = (tail: number): number => -normalQuantile(tail, 0, 1) * deviation;
  return {
    value,
    rows: shares.length,
    lopsided: true,
    lower: (tail) => Math.max(0, value - margin(tail)),
    upper: (tail) => value + margin(tail),
  };
}

/** End with end, because the two come from the same rows. */
function midpoint(a: Estimate, b: Estimate): Estimate {
  if (a.value === null) return a;
  if (b.value === null) return b;
  return {
    value: (a.value + b.value) / 2,
    rows: Math.min(a.rows, b.rows),
    lopsided: true,
    lower: (tail) => (a.lower(tail) + b.lower(tail)) / 2,
    upper: (tail) => (a.upper(tail) + b.upper(tail)) / 2,
  };
}
