/**
 * Where unfairness concentrates: a few short rules that hold much of the sampled unfair inputs and
 * little of the domain. Half of the sample finds them and the other half measures them.
 */
import { shareBetween } from "./proof/features";
import type { List, Range, Value, Variable } from "./proof/problem";
import type { Witness } from "./sampler";

export interface Condition {
  /** Its position among the free variables. */
  readonly variable: number;
  readonly span: { readonly low: number; readonly high: number } | ReadonlySet<Value>;
  /** The share of the domain that meets it. */
  readonly mass: number;
}

export interface Region {
  readonly conditions: readonly Condition[];
  /** Its share of the domain, which is exact, and of the unfair inputs, which is estimated. */
  readonly mass: number;
  readonly coverage: number;
}

const MOST_REGIONS = 3;
const MOST_CONDITIONS = 3;
const FEWEST_WITNESSES = 20;
const MOST_WITNESSES = 3000;
/** A condition must raise its region's score by this factor, to be worth reading. */
const WORTHWHILE = 1.1;

export function findRegions(free: readonly Variable[], witnesses: readonly Witness[]): Region[] {
  const step = Math.max(2, Math.ceil(witnesses.length / MOST_WITNESSES));
  let left = witnesses.filter((_, k) => k % step === 0);
  const heldOut = witnesses.filter((_, k) => k % step === 1);
  const regions: Region[] = [];
  while (regions.length < MOST_REGIONS && left.length >= FEWEST_WITNESSES) {
    const conditions = growRule(free, left);
    const mass = conditions.reduce((product, condition) => product * condition.mass, 1);
    const coverage = weightOf(meeting(heldOut, conditions)) / weightOf(heldOut);
    if (coverage < Math.max(0.05, 1.25 * mass)) break;
    regions.push({ conditions, mass, coverage });
    const covered = new Set(meeting(left, conditions));
    left = left.filter((witness) => !covered.has(witness));
  }
  return regions;
}

/** A rule's score is its coverage times the logarithm of how much denser in unfair inputs it is. */
function growRule(free: readonly Variable[], witnesses: readonly Witness[]): Condition[] {
  const total = weightOf(witnesses);
  const conditions: Condition[] = [];
  let [inside, mass, score] = [witnesses, 1, 0.02];
  while (conditions.length < MOST_CONDITIONS) {
    let best: Condition | undefined;
    score *= WORTHWHILE;
    for (const [v, variable] of free.entries()) {
      if (conditions.some((condition) => condition.variable === v)) continue;
      for (const condition of candidates(variable, v, inside)) {
        const coverage = weightOf(meeting(inside, [condition])) / total;
        const gain = coverage * Math.log(coverage / (mass * condition.mass));
        if (condition.mass > 0 && gain > score) [best, score] = [condition, gain];
      }
    }
    if (!best) break;
    conditions.push(best);
    inside = meeting(inside, [best]);
    mass *= best.mass;
  }
  return conditions;
}

function candidates(variable: Variable, v: number, witnesses: readonly Witness[]): Condition[] {
  if (variable.kind !== "list")
    return spans(variable, v, witnesses, (low, high) => shareBetween(variable, low, high));
  const numbers = variable.values.filter((value) => typeof value === "number");
  if (numbers.length <= 20) return subsets(variable, v, witnesses);
  const [low, high] = [
    numbers.reduce((a, b) => Math.min(a, b)),
    numbers.reduce((a, b) => Math.max(a, b)),
  ];
  return spans({ kind: "integer", low, high }, v, witnesses, (low, high) =>
    variable.chances.reduce(
      (sum, chance, k) => sum + (inSpan({ low, high }, variable.values[k]) ? chance : 0),
      0,
    ),
  );
}

/** Ranges between quantiles of the unfair inputs, or out to the domain's ends. */
function spans(
  range: Pick<Range, "kind" | "low" | "high">,
  v: number,
  witnesses: readonly Witness[],
  massOf: (low: number, high: number) => number,
): Condition[] {
  const sorted = Float64Array.from(
    witnesses.map(({ point }) => point[v]).filter((x) => typeof x === "number"),
  ).sort();
  if (sorted.length === 0) return [];
  const unit = 10 ** Math.floor(Math.log10((range.high - range.low) / 100));
  const quantile = (share: number): number => {
    const value = sorted[Math.floor(share * (sorted.length - 1))];
    if (range.kind === "integer" || unit === 0) return value;
    return Math.min(
      range.high,
      Math.max(range.low, Number((Math.round(value / unit) * unit).toPrecision(12))),
    );
  };
  const lows = new Set([range.low, ...[0.02, 0.1, 0.25, 0.5].map(quantile)]);
  const highs = new Set([range.high, ...[0.98, 0.9, 0.75, 0.5].map(quantile)]);
  return [...lows].flatMap((low) =>
    [...highs].map((high) => ({ variable: v, span: { low, high }, mass: massOf(low, high) })),
  );
}

/** The values that are densest in unfair inputs: the first, the first two, and so on. */
function subsets({ values, chances }: List, v: number, witnesses: readonly Witness[]): Condition[] {
  const weights = new Map<Value, number>();
  for (const { point, weight } of witnesses)
    weights.set(point[v], (weights.get(point[v]) ?? 0) + weight);
  const ranked = values
    .map((value, k) => ({
      value,
      chance: chances[k],
      density: (weights.get(value) ?? 0) / chances[k],
    }))
    .sort((a, b) => b.density - a.density);
  return ranked.slice(0, Math.min(8, ranked.length - 1)).map((_, k) => {
    const chosen = ranked.slice(0, k + 1);
    const mass = chosen.reduce((sum, { chance }) => sum + chance, 0);
    return { variable: v, span: new Set(chosen.map(({ value }) => value)), mass };
  });
}

function meeting(witnesses: readonly Witness[], conditions: readonly Condition[]): Witness[] {
  return witnesses.filter(({ point }) =>
    conditions.every(({ variable, span }) => inSpan(span, point[variable])),
  );
}

function inSpan(span: Condition["span"], value: Value): boolean {
  return "low" in span
    ? typeof value === "number" && value >= span.low && value <= span.high
    : span.has(value);
}

function weightOf(witnesses: readonly Witness[]): number {
  return witnesses.reduce((sum, { weight }) => sum + weight, 0);
}
