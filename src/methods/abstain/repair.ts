/** `repair abstain`: passes some cases to a person, so that gaps close and no group's answers get worse. */
import { InputError } from "../../contract/errors";
import { formatShare } from "../../contract/format";
import type { View } from "../../contract/views";
import type { RepairRule } from "../../models/repair/rule";
import { collapseFinding } from "../decision-table/collapse";
import { cannotAim } from "../decision-table/constraints";
import { outcomesOf, type Decided } from "../decision-table/rates";
import type { Aim, FitContext, FitFunction, FitResult } from "../fitting";
import { baseKnot, scaleOf } from "../thresholds/scale";
import { canReach, isCap, isGap, type Request } from "./aims";
import { binRules, binTable, type BinTable, type Step } from "./bins";
import type { Sample, Table } from "./cells";
import { conditionsOf } from "./conditions";
import { DEFAULT_CAP, DEFAULT_GAP, abstainOptions, type AbstainOptions } from "./declaration";
import { RULE_SECTION, binViews, groupWarnings, outcomesUnder, stageTable } from "./describe";
import { evaluate } from "./evaluate";
import { parityBounds } from "./feasibility";
import { readReviewer } from "./reviewer";
import { solveRequest, solveShares } from "./solve";
import { adjust, countTable, stageOneSolver } from "./stage-one";
import { learnGates } from "./stage-two";
import { pointOf, tradeOffViews } from "./trade-off";

type Context = FitContext<AbstainOptions>;

/** What both kinds of rule start from. */
interface Start {
  readonly sample: Sample;
  readonly step: Step;
  readonly flips: boolean;
  readonly bins: BinTable & Request;
}

interface Fit extends Required<Pick<FitResult, "views" | "warnings" | "settings">> {
  readonly rule: RepairRule;
  /** With the margin that was kept. */
  readonly aims: readonly Aim[];
  readonly table: Table;
  /** What the rule makes of each of the table's cells. */
  readonly outcomes: readonly Decided[];
}

export const repairAbstain: FitFunction<AbstainOptions> = async (context) => {
  const { rows, options, task, signal } = context;
  checkRequest(context);
  const reviewer =
    options.reviewer === undefined ? undefined : await readReviewer(rows, options.reviewer);
  const sample: Sample = {
    ...rows,
    score: rows.score!,
    decision: rows.decision!,
    label: rows.label!,
    favourable: rows.outcomes.favourable,
    reviewer: reviewer?.decisions,
  };
  const scale = scaleOf(rows);
  const step = { knot: baseKnot(scale), rising: scale.sign > 0 };
  const flips = options.flips ?? options.rule === "bins";
  const table = binTable(sample, step, options.bins, flips);
  // With a baseline, a change is measured from another model, of which the fit knows nothing.
  const stated = context.aims.filter(
    (aim) => canReach(table, aim) && !(task.baseline && aim.measure.startsWith("change(")),
  );
  const defaults = defaultAims(sample, stated);
  const conditions = conditionsOf(sample, table, options);
  const bins = { ...table, aims: [...stated, ...defaults], conditions };
  const start = { sample, step, flips, bins };
  const fit = await (options.rule === "bins" ? byBins : byNetworks)(context, start);

  const gap = fit.aims.find(isGap)!;
  const result: FitResult = {
    model: { rule: fit.rule },
    views: [],
    evaluate: (test) => evaluate(test, task, options, gap),
  };
  if (context.pilot) return result;

  const collapse = collapseFinding(fit.outcomes);
  const chosen = { point: pointOf(fit.table, fit.outcomes, gap), onCurve: options.rule === "bins" };
  const fitted = { ...bins, aims: fit.aims };
  const bounds = parityBounds(fitted, options).map(({ text }): View => ({
    type: "finding",
    section: RULE_SECTION,
    tone: "neutral",
    text,
    detail: "This is a bound on the fitting rows. A rule that can be deployed may need more.",
  }));
  const cap = defaults.some(isCap) && `${formatShare(DEFAULT_CAP)} of each group, by default`;
  const settings = {
    "Deferral cap": cap,
    "Default aim": defaults.find(isGap)?.requirement.text,
    Flips: flips ? "allowed" : "forbidden",
    "Slack in each group's errors": String(options.slack),
    "Reviewer's decisions": options.reviewer,
  };
  return {
    ...result,
    views: [
      ...(collapse ? [collapse] : []),
      ...fit.views,
      ...bounds,
      ...(await tradeOffViews(fitted, gap, chosen, signal)),
    ],
    warnings: [
      ...new Set([
        ...(collapse ? [collapse.text] : []),
        ...context.aims.filter((aim) => !stated.includes(aim)).map(cannotAim),
        ...(reviewer?.warnings ?? []),
        ...fit.warnings,
        ...groupWarnings(sample, fit.table, fit.outcomes),
      ]),
    ],
    settings: [
      ...fit.settings,
      ...Object.entries(settings).flatMap(([name, value]) => (value ? { name, value } : [])),
    ],
  };
};

async function byBins({ options, signal }: Context, { sample, step, bins }: Start): Promise<Fit> {
  const { shares, aims, warnings } = await solveRequest(bins, solveShares, options, signal);
  const byGroup = binRules(sample, bins, shares, step);
  return {
    rule: { byGroup },
    aims,
    table: bins,
    outcomes: outcomesOf(bins, shares),
    views: binViews(byGroup, step),
    warnings,
    settings: [{ name: "Rule", value: `up to ${options.bins} quantile bins for each group` }],
  };
}

async function byNetworks(context: Context, { sample, step, flips, bins }: Start): Promise<Fit> {
  const { options, signal } = context;
  const table = countTable(sample, flips);
  const request = { ...table, aims: bins.aims, conditions: conditionsOf(sample, table, options) };
  const first = await solveRequest(request, stageOneSolver(sample, table), options, signal);
  const taught = adjust(sample, table, first.shares, step.knot);
  const second = await learnGates(context, taught);
  const caution: View = {
    type: "finding",
    tone: "unsure",
    text: "These networks only imitate a plan that was made with the labels in view, and inherit none of its limits.",
    detail:
      "The gap, the deferral cap and each group's accuracy hold only as far as the test rows show.",
  };
  const gap = first.aims.find(isGap)!;
  return {
    rule: { gates: second.gates },
    aims: first.aims,
    table,
    outcomes: outcomesUnder(sample, table, second.actions),
    views: [caution, stageTable(sample, table, { taught, learnt: second.actions }, gap)],
    warnings: [...first.warnings, ...second.warnings],
    settings: [
      { name: "Rule", value: `networks with hidden layers of ${options.hidden.join(", ")} units` },
      { name: "Stage I", value: first.exact ? "integer program" : "linear program, rounded" },
    ],
  };
}

function defaultAims({ groupings, reviewer }: Sample, stated: readonly Aim[]): Aim[] {
  const everywhere = (measure: string, limit: number, origin = ""): Aim[] => {
    const bound = { measure, op: "<=", limit } as const;
    const requirement = {
      ...bound,
      text: `${measure} <= ${limit}${origin}`,
      level: "require" as const,
    };
    return groupings.map(({ by }) => ({ ...bound, requirement, by }));
  };
  const parity = `${reviewer ? "reviewed_" : ""}demographic_parity_difference`;
  return [
    ...(stated.some(isGap) ? [] : everywhere(parity, DEFAULT_GAP, ", by default")),
    ...(stated.some(isCap) ? [] : everywhere("deferral_rate", DEFAULT_CAP, ", by default")),
  ];
}

const NETWORK_OPTIONS = [
  "nontrivial",
  "features",
  "hidden",
  "dropout",
  "epochs",
  "patience",
  "learning_rate",
  "batch_size",
] as const;

function checkRequest({ options, rows, task }: Context): void {
  const refuse = (message: string): never => {
    throw new InputError(message);
  };
  const { path } = rows.data;
  if (!rows.decision || !rows.label?.some((label) => !Number.isNaN(label))) {
    refuse(
      `repair abstain needs yes-or-no labels and decisions, and ${path} lacks them. Check \`label\` and \`threshold\`.`,
    );
  }
  if (!rows.groupings.some(({ keys }) => keys.length > 1)) {
    refuse(`${path} has no two groups to compare. Check \`by\` and \`min_group\`.`);
  }
  if (rows.outcomes.defer) {
    refuse(`The model that ${task.name} repairs already defers. Repair its base model instead.`);
  }
  if (options.rule === "networks" && rows.decision!.some((each) => each !== 0 && each !== 1)) {
    refuse(
      `The model that ${task.name} repairs decides at random, so there is no decision to flip. Use \`rule: bins\`.`,
    );
  }
  const usual = abstainOptions.parse({});
  const unused = NETWORK_OPTIONS.find((name) => String(options[name]) !== String(usual[name]));
  if (options.rule === "bins" && unused) {
    refuse(
      `The option \`${unused}\` would have no effect here. Remove it, or set \`rule: networks\`.`,
    );
  }
  const reviewed = task.requirements.find(({ measure }) => measure.includes("reviewed_"));
  if (reviewed && options.reviewer === undefined) {
    refuse(
      `\`${reviewed.measure}\` needs people's recorded decisions. Name their column in the option \`reviewer\`.`,
    );
  }
}
