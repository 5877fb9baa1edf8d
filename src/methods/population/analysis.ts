/** Asks a solver for every rate that the report needs, the most important first. */
import { InputError } from "../../contract/errors";
import type { Monitor } from "../../contract/progress";
import { quoted } from "../../contract/words";
import { difference, type Quantity } from "./bounds";
import type { PopulationOptions } from "./declaration";
import { compared, favourableRates, groupRates, mayBeHighest } from "./groups";
import type { Favourable, Partition, Rates } from "./groups";
import type { Solver } from "./inference/solver";
import type { Population } from "./network/types";
import { withBestValues, withMediatorsAs, withUniform } from "./network/variants";
import { BudgetSpent } from "./pace";
import { variableNamed, type Study } from "./study";

export interface FeatureSet {
  readonly name: string;
  readonly variables: readonly number[];
}

export interface Questions {
  readonly study: Study;
  /** The whole population, then each grouping. */
  readonly partitions: readonly Partition[];
  readonly favourable: Favourable;
  readonly mediators: readonly number[];
  readonly sets: readonly FeatureSet[];
}

export interface PathSpecific {
  /** The position of the group whose mediators everyone gets, and each group's rate then. */
  readonly favoured: number;
  readonly rates: readonly Quantity[];
  readonly difference: Quantity;
}

/** Filled in as the work goes on. */
export interface Answers {
  readonly selection: Rates;
  byLabel?: readonly [positive: Rates, negative: Rates];
  readonly paths: Map<Partition, PathSpecific>;
  /** Selection rates with limits that hold wherever values lie in their bins. */
  anywhere?: Rates;
  /** Selection rates as rough as those in `influences`, so that their errors cancel. */
  baseline?: Rates;
  readonly influences: (FeatureSet & { readonly rates: Rates })[];
  /** Why the rest is missing. */
  stopped?: string;
}

export function mediatorsOf(
  { population }: Study,
  { mediators = [] }: PopulationOptions,
): number[] {
  const names = population.variables.map(({ name }) => name);
  return mediators.map((name) => {
    const variable = variableNamed(name, names, "mediator");
    if (variable >= population.protectedCount) return variable;
    throw new InputError(
      `${quoted(name)} is protected, so it cannot be a mediator. Remove it from mediators.`,
    );
  });
}

export function featureSetsOf(
  { population, features }: Study,
  options: PopulationOptions,
): FeatureSet[] {
  const names = population.variables.map(({ name }) => name);
  const sets = Object.entries(options.sets ?? {}).map(([name, members]) => {
    const variables = members.map((member) => variableNamed(member, names, "feature"));
    const unread = variables.find((variable) => !features.includes(variable));
    if (unread === undefined)
      return { name: `${name} (${variables.map((own) => names[own]).join(", ")})`, variables };
    throw new InputError(
      `The set ${quoted(name)} has ${quoted(names[unread])}, which the model does not read. Remove it from the set.`,
    );
  });
  const singles = features
    .filter((variable) => variable >= population.protectedCount)
    .map((variable) => ({ name: names[variable], variables: [variable] }));
  return { each: [...sets, ...singles], sets, none: [] }[options.influence];
}

/** Once the selection rates are known, a spent budget or a cancellation returns what there is. */
export async function answer(
  questions: Questions,
  solver: Solver,
  monitor: Monitor,
  publish: (answers: Answers) => void,
): Promise<Answers> {
  const { study, partitions, mediators, sets } = questions;
  const { population, byLabel, binned, anywhere } = study;
  const rates = ratesWith(study, solver);
  const step = (message: string, fraction: number): void => monitor.progress({ message, fraction });

  step("Computing selection rates", 0.2);
  const answers: Answers = { selection: await rates(population), paths: new Map(), influences: [] };
  publish({ ...answers, stopped: "The work is still going on." });
  try {
    if (byLabel) {
      step("Computing error rates", 0.3);
      answers.byLabel = [await rates(byLabel[0]), await rates(byLabel[1])];
    }
    for (const partition of mediators.length > 0 ? partitions.slice(1) : []) {
      step("Computing path-specific rates", 0.5);
      const paths = await pathSpecific(questions, partition, answers.selection, rates);
      if (paths) answers.paths.set(partition, paths);
    }
    if (binned.length > 0 && !anywhere) {
      answers.anywhere = await rates(population, { rough: true, anywhere: true });
    }
    for (const [done, set] of sets.entries()) {
      step(`Computing the influence of ${set.name}`, 0.6 + (0.4 * done) / sets.length);
      answers.baseline ??= await rates(population, { rough: true });
      const own = await rates(population, { rough: true, uniform: set.variables });
      answers.influences.push({ ...set, rates: own });
    }
  } catch (error) {
    if (error instanceof BudgetSpent) answers.stopped = "The budget ran out first.";
    else if (monitor.signal.aborted && error === monitor.signal.reason)
      answers.stopped = "The run was cancelled first.";
    else throw error;
  }
  return answers;
}

type RatesOf = (
  population: Population,
  how?: { rough?: boolean; anywhere?: boolean; uniform?: readonly number[] },
) => Promise<Rates>;

function ratesWith(study: Study, solver: Solver): RatesOf {
  const { terms, cellOfValue } = study.classifier;
  return async (population, { rough, anywhere = study.anywhere, uniform = [] } = {}) => {
    const solve: Solver["rates"] = (own) => solver.rates(withUniform(own, uniform), rough);
    const ofCompound = await solve(population);
    if (!anywhere || study.binned.length === 0) return { population, ofCompound };
    // A linear score is lowest when each term is, whatever the others are.
    const extreme = (sign: number): Population =>
      withBestValues(
        population,
        study.binned,
        (variable, value) => sign * terms[variable][cellOfValue[variable][value]],
      );
    const [lowest, highest] = [await solve(extreme(-1)), await solve(extreme(1))];
    return {
      population,
      ofCompound: ofCompound.map(({ value }, i) => ({
        value,
        lower: lowest[i].lower,
        upper: highest[i].upper,
      })),
    };
  };
}

/** Where the limits leave open which group is most favoured, the result covers each that may be. */
async function pathSpecific(
  { study: { population }, mediators, favourable }: Questions,
  partition: Partition,
  selection: Rates,
  ratesOf: RatesOf,
): Promise<PathSpecific | undefined> {
  const candidates = mayBeHighest(
    partition,
    favourableRates(groupRates(partition, selection), favourable),
  );
  const pretended = partition.variables.filter((variable) =>
    mediators.some((mediator) => population.variables[mediator].parents.includes(variable)),
  );
  const results = new Map<string, PathSpecific>();
  for (const favoured of candidates) {
    const { states } = partition.groups[favoured];
    const key = pretended.map((variable) => states.get(variable)).join();
    if (results.has(key)) continue;
    const own =
      pretended.length === 0
        ? selection
        : await ratesOf(withMediatorsAs(population, mediators, states));
    const rates = groupRates(partition, own);
    results.set(key, { favoured, rates, difference: difference(compared(partition, rates)) });
  }
  const [likeliest, ...others] = results.values();
  if (others.length === 0) return likeliest;
  const gaps = [...results.values()].map((result) => result.difference);
  const lower = Math.min(...gaps.map((gap) => gap.lower));
  const upper = Math.max(...gaps.map((gap) => gap.upper));
  return { ...likeliest, difference: { ...likeliest.difference, lower, upper } };
}
