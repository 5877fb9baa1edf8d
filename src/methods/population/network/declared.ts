/** Turns a network that was written out with its tables into a population, checking all of it. */
import { InputError } from "../../../contract/errors";
import type { ModelInput } from "../../../contract/facts";
import { truthOf } from "../../../contract/names";
import { didYouMean, listOf, plural, quoted } from "../../../contract/words";
import { sum } from "../../../numerics/vectors";
import type { DeclaredNetwork } from "../declaration";
import { variableNamed } from "../study";
import { checkGroupCount, checkStructure } from "./rules";
import { readSetting, settingCount, settingOf } from "./types";
import type { Compound, Population, Spread, Value, Variable } from "./types";

export interface Declared {
  readonly population: Population;
  /** By variable: the model's input that it feeds. */
  readonly inputOf: readonly (number | undefined)[];
  readonly warnings: readonly string[];
}

/** Probabilities written to a few digits may miss 1 by this much. They are then rescaled. */
const TOTAL_TOLERANCE = 1e-3;
const NUMBER = String.raw`-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?`;
const RANGE = new RegExp(String.raw`^(${NUMBER})\s*\.\.\s*(${NUMBER})$`);

/** `where` names the network in errors: its file, or "The network". */
export function declaredPopulation(
  network: DeclaredNetwork,
  protectedNames: readonly string[],
  inputs: readonly ModelInput[],
  where: string,
): Declared {
  const written = Object.keys(network);
  const first = protectedNames.map(
    (name) => written[variableNamed(name, written, "protected column")],
  );
  const names = [...new Set([...first, ...written])];
  const protectedCount = new Set(first).size;
  const fed = inputs.map(({ name }) => variableNamed(name, names, "model's input"));
  const inputOf = names.map((_, variable) =>
    fed.includes(variable) ? fed.indexOf(variable) : undefined,
  );
  const states = names.map((name) => network[name].values.map(String));
  const sizes = states.map(({ length }) => length);
  const parents = names.map((name) =>
    (network[name].parents ?? []).map((parent) => variableNamed(parent, names, "parent")),
  );
  checkStructure({ sizes, parents, protectedCount }, names, where);

  const warnings: string[] = [];
  const variables = names.map((name, variable): Variable => {
    const fail = (problem: string): never => {
      throw new InputError(`${where}, at ${quoted(name)}: ${problem}`);
    };
    for (const list of [states[variable], parents[variable].map((parent) => names[parent])]) {
      const repeated = list.find((item, i) => list.indexOf(item) !== i);
      if (repeated !== undefined) fail(`${quoted(repeated)} is listed twice. Remove one.`);
    }
    let own = network[name];
    if (variable < protectedCount && !own.parents?.length && !own.probabilities && !own.given) {
      own = { ...own, probabilities: own.values.map(() => 1 / sizes[variable]) };
      warnings.push(
        `${quoted(name)} has no probabilities, so its groups are taken to be equally large. That affects only rates that pool them.`,
      );
    }
    const settings = Array.from(
      { length: settingCount(parents[variable], sizes) },
      (_, setting) => {
        const read = readSetting(setting, parents[variable], sizes, []);
        return parents[variable].map((parent) => states[parent][read[parent]]).join(", ");
      },
    );
    const input = inputOf[variable] === undefined ? undefined : inputs[inputOf[variable]];
    return {
      name,
      states: states[variable],
      parents: parents[variable],
      table: tableOf(own, settings, fail),
      ...valuesOf(states[variable], input, fail),
    };
  });

  const all = [...Array(protectedCount).keys()];
  checkGroupCount(settingCount(all, sizes), first);
  const compounds = Array.from({ length: settingCount(all, sizes) }, (_, setting): Compound => {
    const own = readSetting(setting, all, sizes, []);
    const chance = (variable: number): number =>
      variables[variable].table[settingOf([...parents[variable], variable], sizes, own)];
    return { states: own, share: all.reduce((share, variable) => share * chance(variable), 1) };
  }).filter(({ share }) => share > 0);
  return { population: { variables, protectedCount, compounds }, inputOf, warnings };
}

type Fail = (problem: string) => never;

function tableOf(
  { values, parents = [], probabilities, given }: DeclaredNetwork[string],
  settings: readonly string[],
  fail: Fail,
): Float64Array {
  const checked = (row: readonly number[], which: string): number[] => {
    if (row.length !== values.length) {
      fail(
        `${which} has ${plural(row.length, "number")} for ${plural(values.length, "value")}. Give one for each value.`,
      );
    }
    const total = sum(row);
    if (Math.abs(total - 1) > TOTAL_TOLERANCE + 1e-12) {
      fail(`${which} adds up to ${Number(total.toPrecision(10))}. Make it add up to 1.`);
    }
    return row.map((probability) => probability / total);
  };
  if (parents.length === 0) {
    if (given) fail("it has given but no parents. List its parents, or use probabilities.");
    const row = probabilities ?? fail("it has no probabilities. Give one for each value.");
    return Float64Array.from(checked(row, "probabilities"));
  }
  if (probabilities) {
    fail(
      `it has parents, so its probabilities go under given, in rows such as ${quoted(settings[0])}.`,
    );
  }

  const tidy = (key: string): string => key.trim().replace(/\s*,\s*/g, ", ");
  const wanted = new Set(settings.map(tidy));
  if (wanted.size < settings.length) {
    fail("commas in its parents' values make two rows of given read alike. Rename those values.");
  }
  const rows = new Map<string, number[]>();
  for (const [key, row] of Object.entries(given ?? {})) {
    if (!wanted.has(tidy(key))) {
      const hint = didYouMean(key, settings) || ` Rows are named like ${quoted(settings[0])}.`;
      fail(`${quoted(key)} is not a setting of ${listOf(parents.map(quoted))}.${hint}`);
    }
    if (rows.has(tidy(key))) fail(`given has the row ${quoted(key)} twice. Remove one.`);
    rows.set(tidy(key), checked(row, `the row ${quoted(key)}`));
  }
  const absent = settings.filter((setting) => !rows.has(tidy(setting)));
  if (absent.length > 0) {
    fail(
      `given has no row for ${listOf(absent.map(quoted), "or", 5)}. Add one for each setting of its parents.`,
    );
  }
  return Float64Array.from(settings.flatMap((setting) => rows.get(tidy(setting))!));
}

/** A range stands at its middle, and has its ends as values of no weight, for bracketing. */
function valuesOf(
  states: readonly string[],
  input: ModelInput | undefined,
  fail: Fail,
): Pick<Variable, "values" | "within" | "uniform"> {
  const values: Value[] = [];
  const within = states.map((state): Spread => {
    const own = input ? fedValues(state, input, fail) : [state];
    const positions = own.map((value) => values.push(value) - 1);
    return { values: positions, shares: own.map((_, i) => Number(i === 0)) };
  });
  const middles = within.map((spread) => spread.values[0]);
  return {
    values,
    within,
    uniform: { values: middles, shares: middles.map(() => 1 / middles.length) },
  };
}

function fedValues(state: string, { type, categories }: ModelInput, fail: Fail): Value[] {
  const refuseUnknown = (): never =>
    fail(
      `the model does not know the value ${quoted(state)}. It knows ${listOf(categories!.map(quoted))}.${didYouMean(state, categories!)}`,
    );
  if (type === "text") return !categories || categories.includes(state) ? [state] : refuseUnknown();
  const range = RANGE.exec(state);
  if (range) {
    const [low, high] = [Number(range[1]), Number(range[2])];
    if (low > high) fail(`the range ${quoted(state)} runs backwards. Put its lower end first.`);
    return [(low + high) / 2, low, high];
  }
  const number = new RegExp(`^${NUMBER}$`).test(state) ? Number(state) : Number(truthOf(state));
  if (!Number.isFinite(number)) {
    fail(
      `the model takes a number here, and ${quoted(state)} is not one. Give numbers, or ranges such as "18..30".`,
    );
  }
  if (type === "integer" && !Number.isInteger(number)) {
    fail(`the model takes a whole number here, and ${state} is not one. Round it.`);
  }
  return !categories || categories.some((own) => Number(own) === number)
    ? [number]
    : refuseUnknown();
}
