/** `repair thresholds`: a rule for each group, from its score to its chance of a positive decision. */
import { InputError } from "../../contract/errors";
import type { Requirement } from "../../contract/plan";
import type { View } from "../../contract/views";
import { groupingName, plural } from "../../contract/words";
import { collapseFinding } from "../decision-table/collapse";
import { canAim, cannotAim } from "../decision-table/constraints";
import { totalOf } from "../decision-table/table";
import type { Aim, FitContext, FitFunction, FitResult, TestRows } from "../fitting";
import type { MethodResult } from "../types";
import { conditionalCovariance } from "./covariance";
import { fitCutoffs, tryCutoffs } from "./cutoffs";
import { CONDITIONAL_COVARIANCE, type ThresholdOptions } from "./declaration";
import { RULE_SECTION, driftWarning, groupWarnings, missedAims, ruleView } from "./describe";
import { guaranteeView } from "./guarantees";
import { effectOf, type Effect } from "./ladder";
import { problemOf, strataOf, type Fitted, type ThresholdProblem } from "./problem";
import { DEFAULT_GAMMA, fitRamp, rampCanAim, tuneRamp, type RampSettings } from "./ramp-fit";
import { tradeOffView } from "./trade-off";
import { witnessFinding } from "./witness";

type Context = FitContext<ThresholdOptions>;

/** One kind of rule, fitted. */
interface Fit {
  readonly fitted: Fitted;
  readonly settings: NonNullable<FitResult["settings"]>;
  readonly gamma?: number;
  /** Warnings that depend on what the rule does. */
  review(effects: readonly Effect[]): string[];
  refit(aims: readonly Aim[]): Promise<Fitted | undefined>;
}

export const repairThresholds: FitFunction<ThresholdOptions> = async (context) => {
  const { rows, options, task } = context;
  checkOptions(context);
  const problem = problemOf(rows, await strataOf(rows, options.strata));
  // With a baseline, a change is measured from another model, of which the fit knows nothing.
  const blind = context.aims.filter(
    ({ measure }) => task.baseline && measure.startsWith("change("),
  );
  const stated = context.aims.filter((aim) => !blind.includes(aim));
  const parity = defaultAims(context, problem, stated);
  const aims = [...stated, ...parity];
  const fit = await (options.rule === "cutoffs" ? byCutoffs : byRamp)(context, problem, aims);
  const { fitted } = fit;

  const groups = problem.keys.flatMap((key, at) =>
    key ? { key, positive: fitted.rules[at] } : [],
  );
  const model = { rule: { byGroup: { columns: problem.columns, groups } } };
  const evaluate = (test: TestRows): Promise<MethodResult> => evaluateRule(context, test);
  if (context.pilot) return { model, views: [], evaluate };

  const effects = problem.ladders.map((ladder, at) => effectOf(ladder, fitted.rules[at]));
  const collapse = collapseFinding(effects);
  const views = [
    collapse,
    await tradeOffView(problem, fitted, (others) => {
      context.signal.throwIfAborted();
      return fit.refit(others);
    }),
    ruleView(problem, fitted, effects),
    boundsView(context, problem, effects, fit.gamma),
  ];
  const aimed = {
    name: "Aim",
    value: "parity, since no requirement that this rule can aim at compares groups",
  };
  return {
    model,
    views: views.filter((view) => view !== undefined),
    warnings: [
      ...new Set([
        ...(collapse ? [collapse.text] : []),
        ...blind.map(cannotAim),
        ...fitted.warnings,
        ...fit.review(effects),
      ]),
    ],
    settings: [...fit.settings, ...(parity.length > 0 ? [aimed] : [])],
    evaluate,
  };
};

async function byCutoffs(
  context: Context,
  problem: ThresholdProblem,
  aims: readonly Aim[],
): Promise<Fit> {
  const { deterministic, objective = hasLabels(problem) ? "accuracy" : "scores" } = context.options;
  if (objective !== "scores" && !hasLabels(problem)) {
    throw new InputError(
      `\`objective: ${objective}\` needs labels, and ${context.rows.data.path} gives none. Name a \`label\`, or use \`objective: scores\`.`,
    );
  }
  const settings = { objective, deterministic };
  const fitted = await fitCutoffs(problem, aims, settings);
  const cause =
    "One cutoff for each group cannot come closer; leave out `deterministic` to allow random decisions.";
  return {
    fitted,
    settings: [
      {
        name: "Rule",
        value: `${deterministic ? "one cutoff" : "a mixture of cutoffs"} for each group`,
      },
      {
        name: "Objective",
        value: objective === "scores" ? "agreement with the scores" : objective.replace("_", " "),
      },
    ],
    review: (effects) => [
      ...(deterministic ? missedAims(problem, fitted, effects, cause) : []),
      ...groupWarnings(problem, objective !== "scores"),
      ...(objective === "scores" ? [] : driftWarning(problem, effects)),
    ],
    refit: (others) => tryCutoffs(problem, others, settings),
  };
}

async function byRamp(
  context: Context,
  problem: ThresholdProblem,
  aims: readonly Aim[],
): Promise<Fit> {
  const { options, task, signal, rows } = context;
  const rule = options.rule as RampSettings["rule"];
  const { gamma, rho, steps } = options;
  const tuned =
    hasLabels(problem) && (gamma === undefined || (rule === "ramp" && rho === undefined));
  let settings: RampSettings = { rule, rho, gamma: gamma ?? DEFAULT_GAMMA };
  if (tuned) {
    const { fit, validation } = await context.split();
    const parts: ThresholdProblem[] = [];
    for (const part of [fit, validation]) {
      parts.push(problemOf(part, await strataOf(part, options.strata), problem.scale));
    }
    settings = tuneRamp(parts[0], parts[1], aims, { rule, gamma, rho });
  }
  const descent = options.solver === "sgd" ? { steps, seed: task.seed, signal } : undefined;
  const fitted = fitRamp(problem, aims, { ...settings, descent });

  const origin = (given: unknown): string =>
    given === undefined && tuned ? ", chosen on validation rows" : "";
  const cause = descent
    ? "The descent had not settled; raise `steps`, or use `solver: exact`."
    : options.strata === undefined
      ? "Groups that are not compared keep the base threshold."
      : "Parity within each stratum is not parity across them.";
  const unplaced = problem.ladders.reduce(
    (sum, ladder, at) => sum + (problem.keys[at] ? 0 : ladder.rows),
    0,
  );
  return {
    fitted,
    gamma: settings.gamma,
    settings: [
      { name: "Rule", value: `a ramp for each of the groups by ${groupingName(problem.columns)}` },
      {
        name: "Solver",
        value: descent ? `projected gradient descent, ${plural(steps, "step")}` : "exact",
      },
      { name: "gamma", value: `${settings.gamma}${origin(gamma)}` },
      ...(fitted.rho === undefined
        ? []
        : [{ name: "rho", value: `${Number(fitted.rho.toPrecision(4))}${origin(rho)}` }]),
    ],
    review: (effects) => [
      ...missedAims(problem, fitted, effects, cause),
      ...groupWarnings(problem, false),
      ...(unplaced > 0
        ? [
            `${rows.data.path}: the stratum is missing in ${plural(unplaced, "fitting row")}. Such rows keep their base decision.`,
          ]
        : []),
    ],
    refit: (others) => Promise.resolve(fitRamp(problem, others, settings)),
  };
}

/** Parity, where nothing else asks the rule to treat groups alike. */
function defaultAims(
  { rows, options }: Context,
  { table }: ThresholdProblem,
  aims: readonly Aim[],
): Aim[] {
  const { rule, strata } = options;
  const comparesGroups = (aim: Aim): boolean =>
    rule === "cutoffs" ? aim.by.length > 0 && canAim(table, aim) : rampCanAim(rule, aim);
  if (aims.some(comparesGroups)) return [];
  const measure = strata === undefined ? "demographic_parity_difference" : CONDITIONAL_COVARIANCE;
  const requirement: Requirement = {
    text: `${measure} <= 0`,
    level: "require",
    measure,
    op: "<=",
    limit: 0,
  };
  return rows.groupings.map(({ by }) => ({ requirement, measure, by, op: "<=", limit: 0 }));
}

function checkOptions({ options, rows }: Context): void {
  const { rule } = options;
  const misplaced = [
    ["objective", options.objective !== undefined && rule !== "cutoffs", "rule: cutoffs"],
    ["deterministic", options.deterministic && rule !== "cutoffs", "rule: cutoffs"],
    ["gamma", options.gamma !== undefined && rule === "cutoffs", "rule: ramp"],
    ["solver", options.solver !== "exact" && rule === "cutoffs", "rule: ramp"],
    ["rho", options.rho !== undefined && rule !== "ramp", "rule: ramp"],
    ["strata", options.strata !== undefined && rule !== "covariance", "rule: covariance"],
    ["membership", options.membership !== undefined && !options.witness, "witness: true"],
  ].find(([, wrong]) => wrong);
  if (misplaced) {
    throw new InputError(
      `The option \`${misplaced[0]}\` would have no effect here. Remove it, or set \`${misplaced[2]}\`.`,
    );
  }
  const { columns, keys } = rows.groups;
  if (keys.length !== 2 && (rule === "covariance" || options.witness)) {
    throw new InputError(
      `\`${rule === "covariance" ? "rule: covariance" : "witness"}\` needs two groups, and ${groupingName(columns)} has ` +
        `${keys.length} in ${rows.data.path}. Set \`by\` to one column, and merge its values with \`groups\`.`,
    );
  }
}

function hasLabels({ ladders }: ThresholdProblem): boolean {
  return ladders.some(({ positive, negative }) => positive[0] + negative[0] > 0);
}

/** The bounds are for groups of equally weighted rows. */
function boundsView(
  { rows, task, options }: Context,
  { ladders, free, table }: ThresholdProblem,
  effects: readonly Effect[],
  gamma: number | undefined,
): View | undefined {
  const groups = [...ladders.keys()].filter((at) => free[at]);
  const weighted = rows.weight.some((weight) => weight !== rows.weight[0]);
  if (weighted || options.strata !== undefined || groups.length < 2) return undefined;
  const rates = groups.map((at) => totalOf(effects[at].accepted) / totalOf(table.cells[at].mass));
  const gap = Math.max(...rates) - Math.min(...rates);
  const sizes = groups.map((at) => ladders[at].rows);
  return guaranteeView({ gap, sizes, delta: 1 - task.confidence }, RULE_SECTION, gamma);
}

async function evaluateRule(
  { rows, options, task, inputs, pilot }: Context,
  test: TestRows,
): Promise<MethodResult> {
  const result: MethodResult =
    options.rule === "covariance"
      ? conditionalCovariance(test, await strataOf(test, options.strata), task.confidence)
      : { measures: [], views: [] };
  if (options.witness && !pilot) {
    result.views.push(await witnessFinding(rows, test, { membership: options.membership, inputs }));
  }
  return result;
}
