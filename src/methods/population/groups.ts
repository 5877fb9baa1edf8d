/** The groups of each grouping, and their rates from those of the compound groups. */
import type { Grouping, TaskPlan } from "../../contract/plan";
import type { Measure } from "../../contract/report";
import { groupName } from "../../contract/words";
import type { Comparison } from "../../measures/comparison";
import { complement, unknown, weightedMean, type Bounds, type Quantity } from "./bounds";
import {
  readSetting,
  settingCount,
  settingOf,
  structureOf,
  type Population,
} from "./network/types";
import { variableNamed, type Study } from "./study";

export interface Group {
  readonly key: (string | null)[];
  /** The state of each of the grouping's variables. */
  readonly states: ReadonlyMap<number, number>;
  /** Its share of the population. */
  readonly share: number;
  /** Why the group is listed but not compared. */
  readonly excluded?: string;
  /** Its rows in the data and its selection rate there. */
  readonly count?: number;
  readonly observed?: Measure;
}

export interface Partition {
  /** Empty for the whole population. */
  readonly by: Grouping;
  readonly variables: readonly number[];
  readonly groups: readonly Group[];
  /** The position of a fixed reference group, -1 if that is not compared; undefined for the highest. */
  readonly reference?: number;
}

/** Rates of a population's compound groups. */
export interface Rates {
  readonly population: Population;
  readonly ofCompound: readonly Bounds[];
}

/** Past this many combinations, those that nobody has are not listed. */
const MOST_EMPTY_GROUPS = 500;

export function partitionOf(
  by: Grouping,
  { population, origin }: Study,
  minGroup: TaskPlan["minGroup"],
  observed: Comparison | undefined,
): Partition {
  const names = population.variables.map(({ name }) => name);
  const variables = by.map((name) => variableNamed(name, names, "protected column"));
  const { sizes } = structureOf(population);
  const shares = new Map<number, number>();
  const combinations = settingCount(variables, sizes);
  if (combinations <= MOST_EMPTY_GROUPS) for (let i = 0; i < combinations; i++) shares.set(i, 0);
  for (const { states, share } of population.compounds) {
    const setting = settingOf(variables, sizes, states);
    shares.set(setting, share + (shares.get(setting) ?? 0));
  }

  const seen = new Map(observed?.grouping.groups.map(({ key }, at) => [JSON.stringify(key), at]));
  const groups = [...shares]
    .sort(([a], [b]) => a - b)
    .map(([setting, share]): Group => {
      const states = readSetting(setting, variables, sizes, []);
      const key = variables.map(
        (variable) => population.variables[variable].states[states[variable]],
      );
      const at = seen.get(JSON.stringify(key));
      const isSmall =
        origin === "tables"
          ? minGroup && "share" in minGroup && share < minGroup.share - 1e-12
          : at !== undefined && !observed!.compared.includes(at);
      let excluded: string | undefined;
      if (key.includes(null)) excluded = "the group is unknown";
      else if (share === 0) excluded = "nobody in the population is in it";
      else if (isSmall) excluded = "it is under the minimum size";
      return {
        key,
        states: new Map(variables.map((variable) => [variable, states[variable]])),
        share,
        excluded,
        count: at === undefined ? undefined : observed!.grouping.groups[at].count,
        observed: at === undefined ? undefined : observed!.measure("selection_rate")[at],
      };
    })
    .filter(({ key, share }) => share > 0 || !key.includes(null));

  if (by.length === 0 || !observed?.hasFixedReference()) return { by, variables, groups };
  const wanted = JSON.stringify(observed.grouping.groups[observed.reference() ?? -1]?.key);
  const reference = groups.findIndex(
    ({ key, excluded }) => !excluded && JSON.stringify(key) === wanted,
  );
  return { by, variables, groups, reference };
}

/** Each group's rate: the mean of its compound groups'. `whenEmpty` completes "Nobody in G ...". */
export function groupRates(
  { variables, groups }: Partition,
  { population, ofCompound }: Rates,
  whenEmpty = "is in the population",
): Quantity[] {
  const parts = new Map(groups.map(({ states }) => [[...states.values()].join(), [] as Part[]]));
  population.compounds.forEach(({ states, share }, i) => {
    const key = [...new Set(variables)].map((variable) => states[variable]).join();
    parts.get(key)!.push({ share, rate: ofCompound[i] });
  });
  return [...parts.values()].map((own, i) => {
    if (own.length > 0) return weightedMean(own);
    return unknown(
      `Nobody${variables.length > 0 ? ` in ${groupName(groups[i].key)}` : ""} ${whenEmpty}.`,
    );
  });
}

type Part = Parameters<typeof weightedMean>[0][number];

/** The entries of `each` that belong to compared groups. */
export function compared<Entry>({ groups }: Partition, each: readonly Entry[]): Entry[] {
  return each.filter((_, i) => !groups[i].excluded);
}

export type Favourable = "positive" | "negative";

export function favourableRates(rates: readonly Quantity[], favourable: Favourable): Quantity[] {
  return rates.map((rate) => (favourable === "positive" ? rate : complement(rate)));
}

/**
 * The compared groups that the limits allow to be the most favoured, the likeliest first. To find
 * the least favoured, pass the complements.
 */
export function mayBeHighest(partition: Partition, rates: readonly Quantity[]): number[] {
  const positions = compared(partition, [...rates.keys()]);
  const floor = positions.reduce((most, i) => Math.max(most, rates[i].lower), 0);
  return positions
    .filter((i) => rates[i].upper >= floor - 1e-12)
    .sort((a, b) => rates[b].value! - rates[a].value!);
}
