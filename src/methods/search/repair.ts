/** `repair search`: tries the other methods within a time budget, and keeps the best on validation rows. */
import { setImmediate } from "node:timers/promises";
import { InputError, messageOf } from "../../contract/errors";
import type { Monitor } from "../../contract/progress";
import type { Measure } from "../../contract/report";
import { listOf, plural } from "../../contract/words";
import { worstOf } from "../figures";
import type { FitFunction, FitResult } from "../fitting";
import { choose } from "./choose";
import { DEFAULT_BUDGET, type SearchOptions } from "./declaration";
import { familiesOf, methodNamed, type Family, type Recipe } from "./families";
import { slicesOf, viewsOf, type Log, type Untried } from "./log";
import { problemOf, type Context, type Problem } from "./problem";
import { UNCHANGED, tryRecipe, type Trial } from "./trial";

const BASE: Recipe = { name: "The base, as it is", options: {}, aims: [] };
/** The same words whether the clock or `max_candidates` ended it, so that a search can be replayed. */
const ENDED = "The search ended before its turn.";
/** The longest that a timer can wait. */
const MOST_MS = 2 ** 31 - 1;

export const repairSearch: FitFunction<SearchOptions> = async (context) => {
  if (context.pilot) return pilotOf(context);
  const { task, options } = context;
  const budget = task.budget ?? DEFAULT_BUDGET;
  const clock = new Clock(budget, context);
  try {
    const problem = await problemOf(context);
    const families = familiesOf(problem);
    const groupAllowed =
      options.use_group ?? !families.some((each) => !each.unfit && isBlind(problem, each));
    const trials = [await tryRecipe(problem, BASE, context)];
    const untried: Untried[] = [];
    const logOf = (finished: boolean): Log => {
      const choice = choose(problem, trials, groupAllowed);
      return { problem, trials, untried, choice, finished };
    };

    for (const family of families) {
      const { name, unfit } = family;
      const own: Trial[] = [];
      if (unfit) untried.push({ ...family, reason: unfit });
      for (let next; !unfit && (next = family.next(own));) {
        context.publish(viewsOf(logOf(false)));
        await setImmediate();
        const open = !clock.ended && trials.length < (options.max_candidates ?? Infinity);
        const trial = open && (await attempt(problem, family, next, clock, trials.length + 1));
        if (!trial) {
          const rest = own.length > 0 ? `${name}, further settings` : name;
          untried.push({ ...family, name: rest, reason: ENDED });
          break;
        }
        own.push(trial);
        trials.push(trial);
      }
    }
    const cut = untried.some(({ reason }) => reason === ENDED) && clock.ended;
    return resultOf(logOf(true), cut ? budget : undefined, groupAllowed);
  } finally {
    clock.stop();
  }
};

/** Intervals near parity can be far wider than the base's, and cutoffs by group get there fastest. */
async function pilotOf(context: Context): Promise<FitResult> {
  const { rows, aims, inputs, candidates } = context;
  const method = methodNamed(rows.decision ? "thresholds" : "quantiles");
  const request = { options: {}, rows, aims, inputs, pilot: true, monitor: context };
  try {
    return { model: (await candidates!.fit(method, request)).model, views: [] };
  } catch (error) {
    if (error instanceof InputError) return UNCHANGED;
    throw error;
  }
}

function isBlind({ context, attributes }: Problem, { method }: Family): boolean {
  if (method.name !== "weights") return method.kind === "train";
  return !context.scorer!.inputs.some(({ name }) => attributes.includes(name));
}

/** A candidate that breaks is logged, and the search goes on. Undefined if the budget ends it. */
async function attempt(
  problem: Problem,
  { name, method }: Family,
  prepare: NonNullable<ReturnType<Family["next"]>>,
  clock: Clock,
  number: number,
): Promise<Trial | undefined> {
  let recipe: Recipe = { name, method, options: {}, aims: [] };
  try {
    recipe = await prepare(clock.monitor(`Candidate ${number}: ${name}`));
    return await tryRecipe(problem, recipe, clock.monitor(`Candidate ${number}: ${recipe.name}`));
  } catch (error) {
    problem.context.signal.throwIfAborted();
    if (clock.ended) return undefined;
    const cause = error instanceof InputError ? "" : ", by a fault in Evenhand";
    const flaw = `It could not be fitted${cause}. ${messageOf(error)}`;
    return { recipe, measures: [], gapShortfall: Infinity, shortfall: Infinity, reads: [], flaw };
  }
}

/** `budget` is given if it ended the search. */
function resultOf(log: Log, budget: number | undefined, groupAllowed: boolean): FitResult {
  const { problem, trials, choice } = log;
  const { fitted, recipe } = choice.chosen;
  const { model, views, warnings = [], settings = [], evaluate } = fitted!;
  const failed = trials.filter((trial) => !trial.fitted).map((trial) => trial.recipe.name);
  const { cutoff } = model;
  const notes = [
    budget !== undefined &&
      `The budget of ${budget}s ended the search after ${plural(trials.length, "candidate")}, and a faster machine may choose another. Raise \`budget\` to try the rest.`,
    failed.length > 0 &&
      `Could not be fitted: ${listOf(failed, "and", 4)}. The search's log says why.`,
    isLuckPossible(log) &&
      `On ${plural(problem.validation.count, "validation row")}, the chosen candidate's gap cannot be told from the base's, so the choice may be luck. Give more rows.`,
    groupAllowed &&
      problem.context.options.use_group === undefined &&
      "No fix that ignores the group could be tried, so those that read it may be chosen. The search's log says what the others lack.",
  ];
  const own = {
    Chosen: recipe.name,
    "Chosen on": `${plural(problem.validation.count, "validation row")} of the fitting rows; candidates were fitted on the other ${problem.fit.count.toLocaleString("en-US")}`,
    "New cutoff":
      cutoff !== problem.fit.outcomes.cutoff &&
      cutoff &&
      `score ${cutoff.op} ${Number(cutoff.value.toPrecision(6))}`,
    "A fix may read the group": groupAllowed ? "yes" : "no",
  };
  return {
    model,
    evaluate,
    views: [...viewsOf(log), ...views],
    slices: slicesOf(log),
    warnings: [...notes.filter((note) => note !== false), ...warnings],
    settings: [
      ...Object.entries(own).flatMap(([name, value]) => (value ? [{ name, value }] : [])),
      ...settings,
    ],
  };
}

function isLuckPossible({ problem, trials: [base], choice: { chosen } }: Log): boolean {
  const [was, is] = [base, chosen].map(({ measures }) => worstOf(problem.gap, measures));
  if (chosen === base || !was || !is) return false;
  const below = (a: Measure, b: Measure): boolean => (a.upper ?? Infinity) < (b.lower ?? -Infinity);
  return !below(was, is) && !below(is, was);
}

/** The budget. When it ends, the candidate under way is cancelled. */
class Clock {
  private readonly started = performance.now();
  private readonly controller = new AbortController();
  private readonly timer: NodeJS.Timeout;

  constructor(
    private readonly seconds: number,
    private readonly outer: Monitor,
  ) {
    this.timer = setTimeout(() => this.controller.abort(), Math.min(MOST_MS, 1000 * seconds));
  }

  get ended(): boolean {
    return this.controller.signal.aborted || this.fraction >= 1;
  }

  private get fraction(): number {
    return Math.min(1, (performance.now() - this.started) / (1000 * this.seconds));
  }

  /** Whatever a candidate says of its own progress, the bar shows how much of the budget is spent. */
  monitor(message: string): Monitor {
    const progress = (): void => this.outer.progress({ message, fraction: this.fraction });
    progress();
    return { signal: AbortSignal.any([this.outer.signal, this.controller.signal]), progress };
  }

  stop(): void {
    clearTimeout(this.timer);
  }
}
