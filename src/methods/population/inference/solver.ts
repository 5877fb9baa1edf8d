import { InputError } from "../../../contract/errors";
import type { TaskPlan } from "../../../contract/plan";
import { listOf, plural, quoted } from "../../../contract/words";
import type { Bounds } from "../bounds";
import type { PopulationOptions } from "../declaration";
import { scheduleOf } from "../network/order";
import { settingCount, structureOf, type Population } from "../network/types";
import type { Pace } from "../pace";
import type { Classifier } from "./classifier";
import { diagramOfLeaves, diagramOfRests } from "./diagram";
import { sampledRates } from "./draws";
import { diagramCost, diagramRates } from "./exact";
import { gridRates, gridSpacing } from "./grid";
import type { Problem } from "./pass";

export interface Solver {
  readonly way: "exact" | "grid" | "sampling";
  /** The way, in words. */
  readonly description: string;
  /** Why a proof was given up and what would allow one, when sampling. */
  readonly gaveUp?: string;
  /**
   * The chance of a positive decision for each compound group of a population with the same graph
   * and values. `rough` trades the limits' width for time.
   */
  rates(population: Population, rough?: boolean): Promise<Bounds[]>;
}

export type SolverSettings = Pick<PopulationOptions, "effort" | "max_states" | "beyond_limit"> &
  Pick<TaskPlan, "confidence" | "seed">;

/** At an effort of 1, each of these is about half a second's work. */
const PRODUCTS = 4e8;
const DRAWS = 150_000;
/** How much less a rough rate takes. */
const ROUGH = 1 / 8;
/** A step in building a diagram takes as much memory as this many states. */
const STATES_PER_STEP = 16;

/** The best way that fits the limits: exact sums, a bracketing grid, or else draws. */
export async function solverFor(
  population: Population,
  classifier: Classifier,
  settings: SolverSettings,
  pace: Pace,
): Promise<Solver> {
  const { effort, max_states: maxStates } = settings;
  const schedule = scheduleOf(structureOf(population));
  const problem: Problem = { population, classifier, schedule, pace };
  const isLinear = classifier.kind === "linear";

  const steps = maxStates / STATES_PER_STEP;
  const diagram =
    (classifier.trees.length === 1 && diagramOfLeaves(classifier, schedule.order, maxStates)) ||
    (await diagramOfRests(classifier, schedule.order, isLinear ? steps / 4 : steps, pace));
  const cost = diagram && diagramCost(problem, diagram);
  const affordable = PRODUCTS * effort * (isLinear ? 1 : 4);
  if (cost && cost.states <= maxStates && cost.products <= affordable) {
    return {
      way: "exact",
      description: "exact sums over the network",
      rates: (own) => diagramRates({ ...problem, population: own }, diagram),
    };
  }

  const spacing = (times: number): number | undefined =>
    gridSpacing(problem, maxStates, { products: PRODUCTS * times, times });
  const fine = isLinear ? spacing(effort) : undefined;
  if (fine !== undefined) {
    const coarse = spacing(effort * ROUGH) ?? fine;
    return {
      way: "grid",
      description: `sums over the network, with the score rounded to steps of ${Number(fine.toPrecision(2))} and the rounding bracketed`,
      rates: (own, rough) => gridRates({ ...problem, population: own }, rough ? coarse : fine),
    };
  }

  const gaveUp = whyNoProof(problem, maxStates, !isLinear && !diagram);
  if (settings.beyond_limit === "stop") {
    throw new InputError(`${gaveUp} For an estimate instead, set beyond_limit: sample.`);
  }
  const draws = Math.ceil(DRAWS * effort);
  return {
    way: "sampling",
    description: `about ${plural(draws, "draw")} from the network, with seed ${settings.seed}`,
    gaveUp,
    rates: (own, rough) =>
      sampledRates(
        { ...problem, population: own },
        { ...settings, draws: draws * (rough ? ROUGH : 1) },
      ),
  };
}

function whyNoProof(problem: Problem, maxStates: number, modelIsTooLarge: boolean): string {
  const { population, classifier, schedule } = problem;
  const start = `A proof was given up at the limit of ${plural(maxStates, "state")}`;
  if (modelIsTooLarge) {
    return (
      `${start}: there are too many ways through the model's ${plural(classifier.trees.length, "tree")}. ` +
      "For a proof, use fewer or shallower trees, or raise max_states."
    );
  }
  const { sizes } = structureOf(population);
  const widest = schedule.frontiers.reduce((a, b) =>
    settingCount(b, sizes) > settingCount(a, sizes) ? b : a,
  );
  const names = widest.map((variable) => quoted(population.variables[variable].name));
  const cause = `: the network must hold ${plural(settingCount(widest, sizes), "setting")} of ${listOf(names)} at once`;
  return (
    `${start} or of its effort${widest.length > 0 ? cause : ""}. ` +
    "For a proof, use fewer edges or bins, or raise max_states and effort."
  );
}
