/** What a model is fed. Null is missing. */
export type Value = string | number | null;

/** How one state of a variable is spread over its values. Shares sum to one. */
export interface Spread {
  /** Positions in the variable's `values`. */
  readonly values: readonly number[];
  readonly shares: readonly number[];
}

/**
 * A variable is drawn in two steps: a state (a category, a bin or a group), which depends on its
 * parents' states, and then a value within that state, which depends on nothing else.
 */
export interface Variable {
  readonly name: string;
  /** Null is the state of a missing cell. */
  readonly states: readonly (string | null)[];
  /** Positions in the network's `variables`. */
  readonly parents: readonly number[];
  /** `table[setting * states.length + state]`. The last parent varies fastest in a setting. */
  readonly table: Float64Array;
  readonly values: readonly Value[];
  /** One for each state. */
  readonly within: readonly Spread[];
  /** The spread that stands for "uniform" when the variable's influence is measured. */
  readonly uniform: Spread;
}

/** One combination of the protected variables' states. */
export interface Compound {
  readonly states: readonly number[];
  /** Its share of the population; positive. */
  readonly share: number;
}

/**
 * A Bayesian network. The protected variables come first. Their joint distribution is `compounds`,
 * so their tables are never read.
 */
export interface Population {
  readonly variables: readonly Variable[];
  readonly protectedCount: number;
  readonly compounds: readonly Compound[];
}

/** The graph alone. */
export interface Structure {
  readonly sizes: readonly number[];
  readonly parents: readonly (readonly number[])[];
  readonly protectedCount: number;
}

export function structureOf({ variables, protectedCount }: Population): Structure {
  return {
    sizes: variables.map(({ states }) => states.length),
    parents: variables.map(({ parents }) => parents),
    protectedCount,
  };
}

export function evenSpread(values: readonly number[]): Spread {
  return { values, shares: values.map(() => 1 / values.length) };
}

/** The position of `states` (by variable) among the settings of `among`; the last varies fastest. */
export function settingOf(
  among: readonly number[],
  sizes: readonly number[],
  states: ArrayLike<number>,
): number {
  let setting = 0;
  for (const variable of among) setting = setting * sizes[variable] + states[variable];
  return setting;
}

export function settingCount(among: readonly number[], sizes: readonly number[]): number {
  return among.reduce((count, variable) => count * sizes[variable], 1);
}

/** The inverse of `settingOf`: fills in the entries of `states` that belong to `among`. */
export function readSetting(
  setting: number,
  among: readonly number[],
  sizes: readonly number[],
  states: number[],
): number[] {
  for (let position = among.length - 1; position >= 0; position--) {
    const size = sizes[among[position]];
    states[among[position]] = setting % size;
    setting = Math.floor(setting / size);
  }
  return states;
}
