/** Populations that differ from a given one in their tables but not in their graph. */
import { readSetting, settingOf, structureOf } from "./types";
import type { Population, Spread, Variable } from "./types";

/**
 * The model reads an independent, uniform draw in place of each of `features`. All other variables
 * keep their joint distribution, the children of those features included.
 */
export function withUniform(population: Population, features: readonly number[]): Population {
  return changed(population, (variable, position) =>
    features.includes(position) ? { within: variable.states.map(() => variable.uniform) } : {},
  );
}

/** The mediators' tables are read as if the protected variables had the states in `pretended`. */
export function withMediatorsAs(
  population: Population,
  mediators: readonly number[],
  pretended: ReadonlyMap<number, number>,
): Population {
  const { sizes } = structureOf(population);
  return changed(population, ({ table, parents }, position) => {
    if (!mediators.includes(position)) return {};
    const size = sizes[position];
    const replaced = new Float64Array(table.length);
    for (let setting = 0; setting * size < table.length; setting++) {
      const states = readSetting(setting, parents, sizes, []);
      for (const [variable, state] of pretended) states[variable] = state;
      const source = settingOf(parents, sizes, states) * size;
      replaced.set(table.subarray(source, source + size), setting * size);
    }
    return { table: replaced };
  });
}

/** In each of `loose`, every value is moved to the one in its state that `worth` puts highest. */
export function withBestValues(
  population: Population,
  loose: readonly number[],
  worth: (variable: number, value: number) => number,
): Population {
  return changed(population, ({ within, uniform }, position) => {
    if (!loose.includes(position)) return {};
    const best = new Map<number, number>();
    for (const { values } of within) {
      const better = (a: number, b: number): number =>
        worth(position, b) > worth(position, a) ? b : a;
      const own = values.reduce(better, values[0]);
      for (const value of values) best.set(value, own);
    }
    const moved = ({ values, shares }: Spread): Spread => ({
      values: values.map((value) => best.get(value) ?? value),
      shares,
    });
    return { within: within.map(moved), uniform: moved(uniform) };
  });
}

/** Those whose `label`, a variable with only protected parents, has a state that is `wanted`. */
export function withLabel(
  population: Population,
  label: number,
  wanted: (state: number) => boolean,
): Population {
  const { sizes } = structureOf(population);
  const { table, parents } = population.variables[label];
  const size = sizes[label];
  const kept = table.map((probability, cell) => (wanted(cell % size) ? probability : 0));
  const chances = new Float64Array(table.length / size);
  kept.forEach((probability, cell) => (chances[Math.floor(cell / size)] += probability));
  const given = kept.map((own, cell) => own && own / chances[Math.floor(cell / size)]);

  const shares = population.compounds.map(
    ({ states, share }) => share * chances[settingOf(parents, sizes, states)],
  );
  const total = shares.reduce((a, b) => a + b, 0);
  return {
    ...changed(population, (_, position) => (position === label ? { table: given } : {})),
    compounds: population.compounds.flatMap(({ states }, i) =>
      shares[i] > 0 ? [{ states, share: shares[i] / total }] : [],
    ),
  };
}

function changed(
  population: Population,
  change: (variable: Variable, position: number) => Partial<Variable>,
): Population {
  const variables = population.variables.map((variable, position) => ({
    ...variable,
    ...change(variable, position),
  }));
  return { ...population, variables };
}
