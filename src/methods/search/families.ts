/** The kinds of candidate, in the order that they are tried, and when each does not apply. */
import type { MethodDeclaration } from "../../contract/method";
import type { TaskPlan } from "../../contract/plan";
import type { Monitor } from "../../contract/progress";
import { listOf } from "../../contract/words";
import { isProbability } from "../../measures/outcomes";
import { CATALOG } from "../catalog";
import type { Aim } from "../fitting";
import { comparedLabels } from "../training/aims";
import { aimsAt, rateAims, reachesOf, type Reach } from "./aims";
import { SEARCHED } from "./declaration";
import { rankInputs } from "./drivers";
import type { Problem } from "./problem";
import type { Trial } from "./trial";

/** One candidate, before it is fitted. */
export interface Recipe {
  readonly name: string;
  /** Absent for the base as it is. */
  readonly method?: MethodDeclaration;
  readonly options: TaskPlan["options"];
  readonly aims: readonly Aim[];
  /** What a new model learns from. */
  readonly inputs?: readonly string[];
}

export interface Family {
  readonly name: string;
  readonly method: MethodDeclaration;
  /** Why it is not tried. */
  readonly unfit?: string;
  /** Its next candidate, given its earlier ones; undefined when it has no more. */
  next(earlier: readonly Trial[]): ((monitor: Monitor) => Promise<Recipe>) | undefined;
}

type Searched = (typeof SEARCHED)[number];
type Obstacles = readonly (string | false | undefined)[];

const ON_SCALE = /\bmean_(prediction|absolute_error|squared_error)\b/;
const MOST_DROPPED = 3;
const STRENGTHS = 4;
const STRIDE = 4;
/** A stride that leaves this share of the shortfall shows that a penalty has done what it can. */
const STALLED = 0.9;

/** Those that are quick, or likeliest to be chosen, come first, since the budget may end the rest. */
export function familiesOf(problem: Problem): Family[] {
  const { context, fit, attributes, inputs, labelled, gapAims, aims } = problem;
  const { options, scorer, task } = context;
  const { score } = fit.outcomes;
  const family = (name: Searched, title: string, obstacles: Obstacles, next: Stepper): Family => {
    const method = methodNamed(name);
    const unlisted = options.methods?.includes(name) === false && "It is not listed in `methods`.";
    const unfit = [unlisted, ...obstacles].find((each) => typeof each === "string");
    return { name: title, method, unfit, next: (earlier) => next(earlier, { method, title }) };
  };

  const barred = options.use_group === false && "It reads the group, and `use_group` is false.";
  const undecided = !fit.decision && "It needs yes-or-no decisions.";
  const unscored = !score && "It needs scores, and there are only decisions.";
  const uncut =
    fit.decision &&
    !fit.outcomes.cutoff &&
    "It moves scores, and the decisions are no cutoff on them.";
  const unlabelled = !labelled && "It needs labels.";
  const amounts = !fit.label && "It needs yes-or-no labels.";
  const untrainable = [
    unlabelled,
    // A table of outputs often holds columns that were filled in after the decision.
    !scorer && !task.inputs && "There is no model to take inputs from. List them in `inputs`.",
    fit.label &&
      !(score && isProbability(score)) &&
      aims.some(({ measure }) => ON_SCALE.test(measure)) &&
      "A requirement is on the scale of the base's scores, and a new model gives probabilities.",
    inputs.length === 0 && "Every input is a protected column.",
  ];
  const compares = gapAims.map(({ measure }) => comparedLabels(measure));
  const noRates =
    compares.length > 0 &&
    compares.every((labels) => labels.length === 0) &&
    "It evens out rates of decisions, and no requirement limits a gap in those.";
  const onlyErrors =
    compares.length > 0 &&
    compares.every((labels) => labels.length > 0 && !labels.includes(undefined)) &&
    "It evens out scores whatever the label, and the requirements compare errors.";
  const readsAttribute = scorer?.inputs.some(({ name }) => attributes.includes(name));
  const uneditable = [
    !scorer && "It needs a model's weights.",
    readsAttribute && barred,
    fit.groups.keys.length !== 2 && "It needs exactly two groups.",
  ];
  const uncapped =
    !aims.some(({ measure }) => measure === "deferral_rate") &&
    "It passes cases to a person, and no requirement says how many may be.";

  const reaches = reachesOf(problem);
  const [full] = reaches;
  const ladder = (first: number, own = {}): Stepper => byStrength(problem, first, own);
  const classifier = [...untrainable, amounts];
  const families = [
    family(
      "thresholds",
      "Cutoffs by group",
      [barred, undecided, noRates],
      byReach(problem, reaches, rateAims(problem)),
    ),
    family("plain", "Retrained", untrainable, byDropping(problem, false)),
    family(
      "wasserstein",
      "Logistic model, evening scores",
      [...classifier, onlyErrors],
      ladder(0.5),
    ),
    family("plain", "Retrained without drivers of the gap", untrainable, byDropping(problem, true)),
    family(
      "quantiles",
      "Scores matched by group",
      [barred, unscored, uncut, onlyErrors],
      byReach(problem, reaches),
    ),
    family(
      "regression",
      "One curve for all groups",
      [barred, unscored, uncut, fit.label && "It is for amounts.", onlyErrors],
      byReach(problem, reaches),
    ),
    family(
      "kde",
      "Logistic model, evening rates",
      [...classifier, noRates],
      ladder(8, { hidden: "none" }),
    ),
    family("critic", "Model trained against a critic", untrainable, ladder(4)),
    family("kde", "Network, evening rates", [...classifier, noRates], ladder(8)),
    family(
      "ranking",
      "Ranking evened by group",
      [
        barred,
        unscored,
        uncut,
        amounts,
        fit.groups.keys.length !== 2 && "It needs exactly two groups.",
      ],
      byReach(problem, [full]),
    ),
    family(
      "abstain",
      "Deferring some cases",
      [barred, uncapped, unscored, amounts],
      byReach(problem, [full]),
    ),
    family("transport", "Model of least movement", classifier, ladder(2)),
    family("weights", "Edited weights", [...uneditable, onlyErrors], byReach(problem, [full])),
  ];
  return [...families, ...unsearched()];
}

export function methodNamed(name: Searched): MethodDeclaration {
  return CATALOG.find((method) => fits(method) && method.name === name)!;
}

function fits({ kind, name }: MethodDeclaration): boolean {
  return (kind === "repair" || kind === "train") && name !== "search";
}

/** The rest of the catalog is logged too, so that a filed search accounts for every method. */
function unsearched(): Family[] {
  const unfit = "It serves a special case that a search cannot detect. Give it a task of its own.";
  return CATALOG.filter(
    (method) => fits(method) && !SEARCHED.some((own) => own === method.name),
  ).map((method) => ({
    name: `${method.kind} ${method.name}`,
    method,
    unfit,
    next: () => undefined,
  }));
}

type Stepper = (
  earlier: readonly Trial[],
  family: { method: MethodDeclaration; title: string },
) => ReturnType<Family["next"]>;

function byReach(problem: Problem, reaches: readonly Reach[], more: readonly Aim[] = []): Stepper {
  return ({ length }, { method, title }) => {
    if (length === reaches.length) return undefined;
    const aims = [...aimsAt(problem, reaches[length]), ...more];
    return async () => ({ name: `${title}, ${reaches[length]}`, method, options: {}, aims });
  };
}

/** Strides up or down from `first` until two strengths lie either side of the aims, then halves. */
function byStrength(problem: Problem, first: number, options: TaskPlan["options"]): Stepper {
  const { gapAims, inputs } = problem;
  const isEnough = ({ flaw, gapShortfall, shortfall }: Trial): boolean =>
    flaw !== undefined || (gapAims.length > 0 ? gapShortfall === 0 : shortfall > 0);
  return (earlier, { method, title }) => {
    const broken = earlier.filter(({ fitted }) => !fitted).length;
    if (earlier.length === STRENGTHS || broken === 2) return undefined;
    const strengths = (enough: boolean): number[] =>
      earlier
        .filter((trial) => isEnough(trial) === enough)
        .map(({ recipe }) => recipe.options.strength as number);
    const [weak, strong] = [Math.max(0, ...strengths(false)), Math.min(...strengths(true))];
    const [last, before] = earlier.toReversed().map(({ gapShortfall }) => gapShortfall);
    if (strong === Infinity && gapAims.length > 0 && last > STALLED * before) return undefined;
    const next =
      strong === Infinity ? weak * STRIDE || first : Math.sqrt(weak * strong) || strong / STRIDE;
    const strength = Number(next.toPrecision(2));
    return async () => ({
      name: `${title}, strength ${strength}`,
      ...{ method, inputs, options: { ...options, strength }, aims: aimsAt(problem) },
    });
  };
}

/** Without the protected columns; with `drivers`, without one more input at each step too. */
function byDropping(problem: Problem, drivers: boolean): Stepper {
  const { context, attributes, inputs } = problem;
  const hidden = attributes.filter((name) => context.inputs.includes(name));
  const steps = drivers ? Math.min(MOST_DROPPED, inputs.length - 1) : 1;
  let ranked: string[] | undefined;
  return (earlier, { method }) => {
    if (earlier.length >= steps || earlier.some(({ fitted }) => !fitted)) return undefined;
    return async (monitor) => {
      ranked ??= drivers ? await rankInputs(problem, monitor) : [];
      const dropped = ranked.slice(0, earlier.length + 1);
      const without = listOf([...hidden, ...dropped]);
      return {
        name: without ? `Retrained without ${without}` : "Retrained on the same inputs",
        ...{ method, options: {}, aims: [] },
        inputs: inputs.filter((name) => !dropped.includes(name)),
      };
    };
  };
}
