/**
 * The paper's SP, EO, KS-GSP and KS-GEO (Sohn, Song and Lin, sections 5, 10.2 and 10.3). Each adds
 * up terms that compare a slice of people with the rest of a stratum: a group, or those at or below
 * a decile of a continuous attribute, among everyone or within an outcome.
 */
import { groupingName, groupName } from "../../contract/words";
import { meanEstimate, type Estimate } from "../../measures/limits";
import { momentsOf } from "../../measures/moments";
import { take } from "../../learn/matrix";
import { intervalsToReference } from "../../measures/pairs";
import { distributionOf, lowerQuantile } from "../../numerics/distribution";
import { sum } from "../../numerics/vectors";
import { undefinedFigure, type Figure } from "./figures";
import { everyRow, type Attribute, type People } from "./people";

export interface Slice {
  readonly name: string;
  /** It holds the rows whose attribute lies from `low` to `high`. */
  readonly low: number;
  readonly high: number;
}

export interface Stratum {
  readonly name: string;
  /** Ascending by score. */
  readonly rows: Int32Array;
}

export interface Slicing {
  readonly attribute: Attribute;
  readonly slices: readonly Slice[];
  readonly strata: readonly Stratum[];
}

/** `givenOutcome` takes people whose outcomes are all known. */
export function strataOf(
  { score, outcome, amounts, weight }: People,
  givenOutcome: boolean,
): Stratum[] {
  const rows = everyRow(score.length).sort((a, b) => score[a] - score[b]);
  if (!givenOutcome) return [{ name: "", rows }];
  if (!amounts) {
    return ["negative", "positive"].map((name, label) => ({
      name: ` with a ${name} label`,
      rows: rows.filter((row) => outcome![row] === label),
    }));
  }
  return decilesOf(outcome!, weight).map((most) => ({
    name: ` with an outcome up to ${most}`,
    rows: rows.filter((row) => outcome![row] <= most),
  }));
}

export function slicingOf(
  attribute: Attribute,
  { weight }: People,
  strata: readonly Stratum[],
): Slicing {
  const { by, keys, values } = attribute;
  const slices =
    keys?.map((key, group) => ({ name: groupName(key), low: group, high: group })) ??
    decilesOf(values, weight).map((high) => ({
      name: `${groupingName(by)} up to ${high}`,
      low: -Infinity,
      high,
    }));
  return { attribute, slices, strata };
}

interface KsTerm {
  readonly name: string;
  /** Undefined for a slice that holds nobody, or everybody. */
  readonly distance: number | undefined;
  /** Twice the largest standard error that the gap at one threshold can have. */
  readonly noise: number;
}

/**
 * The upper limit needs only the gaps at the thresholds that are truly worst, so Hoeffding's bound
 * gives it. The lower one holds for every threshold and term at once, by Kolmogorov's limit law.
 */
export function ksFigure(
  slicing: Slicing,
  people: People,
  alpha: number,
): Figure & { skipped: string[] } {
  const { keys, values } = slicing.attribute;
  const terms = ksTerms(slicing, people, values);
  const usable = terms.flat().filter(({ distance }) => distance !== undefined);
  const skipped = [
    ...new Set(
      terms.flat().flatMap(({ name, distance }) => (distance === undefined ? [name] : [])),
    ),
  ];
  if (usable.length === 0)
    return { ...undefinedFigure("There are fewer than two groups to compare."), skipped };
  const [below, above] = [(4 * usable.length) / alpha, 2 / alpha].map((odds) =>
    Math.sqrt(Math.log(odds) / 2),
  );
  const total = (of: (distance: number, noise: number) => number): number =>
    added(
      slicing,
      terms.map((own) =>
        own.map(({ distance, noise }) =>
          distance === undefined ? undefined : of(distance, noise),
        ),
      ),
    );
  return {
    value: total((distance) => distance),
    lower: total((distance, noise) => Math.max(0, distance - below * noise)),
    // A group that is missing from a label could have any scores there.
    upper:
      keys && skipped.length > 0
        ? Infinity
        : total((distance, noise) => Math.min(1, distance + above * noise)),
    skipped,
  };
}

/** The value alone, were the attribute to have these values. */
export function ksValue(
  slicing: Slicing,
  people: People,
  values = slicing.attribute.values,
): number {
  return added(
    slicing,
    ksTerms(slicing, people, values).map((own) => own.map(({ distance }) => distance)),
  );
}

/**
 * How far ratios of mean `amounts` are from 1: each group's to the reference group's, or those of
 * people up to each decile to everyone's.
 */
export function ratioFigure(
  slicing: Slicing,
  { weight }: People,
  amounts: Float64Array,
  alpha: number,
): Figure {
  const { attribute, slices, strata } = slicing;
  const { keys, values, reference = 0 } = attribute;
  if (amounts.some((amount) => amount < 0))
    return undefinedFigure("A ratio of means needs scores that are never negative.");
  const range = [0, amounts.reduce((most, each) => Math.max(most, each), 1)] as const;
  const meanOf = (rows: Int32Array): Estimate & { weight: number } => {
    const weights = take(weight, rows);
    const heaviest = weights.reduce((most, each) => Math.max(most, each), 0);
    return {
      ...meanEstimate(momentsOf(take(amounts, rows), weights), { range, heaviest }),
      weight: sum(weights),
    };
  };
  const compared = slices.filter((_, at) => !keys || at !== reference);
  let reason: string | undefined;
  const terms = strata.map(({ name, rows }) =>
    compared.map(({ low, high }): Figure | undefined => {
      const inside = (row: number): boolean => values[row] >= low && values[row] <= high;
      const own = meanOf(rows.filter(inside));
      const other = meanOf(rows.filter((row) => (keys ? values[row] === reference : !inside(row))));
      if (own.value === null || other.value === null) return undefined;
      const share = keys ? 0 : own.weight / (own.weight + other.weight);
      const base = share * own.value + (1 - share) * other.value;
      if (base === 0)
        reason ??= `The ratio's denominator, that of ${keys ? slices[reference].name : "everyone"}${name}, is zero.`;
      // Limits on the ratio to the others become limits on the ratio to the base.
      const [{ lower, upper }] = intervalsToReference(
        [own, other],
        1,
        alpha / (compared.length * strata.length),
      );
      const [least, most] = [lower, upper].map((ratio) => 1 / (share + (1 - share) / ratio));
      return {
        value: Math.abs(own.value / base - 1),
        lower: Math.max(0, least - 1, 1 - most),
        upper: Math.max(1 - least, most - 1),
      };
    }),
  );
  if (reason) return undefinedFigure(reason);
  if (!terms.flat().some(Boolean))
    return undefinedFigure("There are fewer than two groups to compare.");
  const total = (of: (term: Figure) => number): number =>
    added(
      slicing,
      terms.map((own) => own.map((term) => term && of(term))),
    );
  return {
    value: total(({ value }) => value!),
    lower: total(({ lower }) => lower),
    upper: keys && terms.flat().includes(undefined) ? Infinity : total(({ upper }) => upper),
  };
}

/** Terms, by stratum and slice, are summed over groups and labels, and averaged over deciles. */
function added(
  { attribute, strata }: Slicing,
  terms: readonly (readonly (number | undefined)[])[],
): number {
  const usable = terms.map((own) => own.filter((term) => term !== undefined));
  const totals = usable.map((own) =>
    attribute.keys || own.length === 0 ? sum(own) : sum(own) / own.length,
  );
  const filled = usable.filter((own) => own.length > 0).length;
  if (filled === 0) return NaN;
  // There are two labels, and nine deciles of an amount.
  return strata.length > 2 ? sum(totals) / filled : sum(totals);
}

function ksTerms(
  { attribute, slices, strata }: Slicing,
  { score, weight }: People,
  values: Float64Array,
): KsTerm[][] {
  return strata.map(({ name: among, rows }) => {
    const [scores, weights, own] = [score, weight, values].map((column) => take(column, rows));
    // Groups do not overlap, so one pass serves them all. Deciles do.
    const found = attribute.keys
      ? distancesToAll(scores, weights, own, slices.length)
      : slices.flatMap(({ high }) => {
          const codes = own.map((value) => (value <= high ? 0 : -1));
          return distancesToAll(scores, weights, codes, 1);
        });
    return found.map((term, at) => ({ ...term, name: slices[at].name + among }));
  });
}

/** From each coded part's scores, which ascend, to everyone's. A negative code is in no part. */
function distancesToAll(
  scores: Float64Array,
  weights: Float64Array,
  codes: Float64Array,
  parts: number,
): Omit<KsTerm, "name">[] {
  const [inside, counts, squares, passed, widest] = [0, 1, 2, 3, 4].map(
    () => new Float64Array(parts),
  );
  let [total, allSquares] = [0, 0];
  for (let at = 0; at < codes.length; at++) {
    const part = codes[at];
    total += weights[at];
    allSquares += weights[at] * weights[at];
    if (part < 0) continue;
    inside[part] += weights[at];
    squares[part] += weights[at] * weights[at];
    counts[part]++;
  }
  // A part's gap is least just before one of its scores, and greatest just after.
  let everyone = 0;
  for (let start = 0, end = 0; start < codes.length; start = end) {
    const before = everyone / total;
    for (; end < codes.length && (end === start || scores[end] === scores[start]); end++) {
      const part = codes[end];
      everyone += weights[end];
      if (part < 0) continue;
      widest[part] = Math.max(widest[part], before - passed[part] / inside[part]);
      passed[part] += weights[end];
    }
    for (let at = start; at < end; at++) {
      const part = codes[at];
      if (part < 0) continue;
      widest[part] = Math.max(widest[part], passed[part] / inside[part] - everyone / total);
    }
  }
  return Array.from(widest, (distance, part) => {
    if (counts[part] === 0 || counts[part] === codes.length)
      return { distance: undefined, noise: 0 };
    const [up, others] = [1 / inside[part] - 1 / total, Math.max(0, allSquares - squares[part])];
    return { distance, noise: Math.sqrt(squares[part] * up * up + others / total ** 2) };
  });
}

function decilesOf(values: Float64Array, weight: Float64Array): number[] {
  const distribution = distributionOf(values, weight);
  return Array.from({ length: 9 }, (_, at) => lowerQuantile(distribution, (at + 1) / 10));
}
