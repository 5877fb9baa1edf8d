import { formatNumber } from "../../contract/format";
import type { FindingView } from "../../contract/views";
import { groupName, listOf, plural, quoted } from "../../contract/words";
import { fitLogistic, linearOutputs } from "../../learn/logistic";
import { readGroups } from "../doubt/rows";
import { checkClassification, collapseFindings, judgedGroupings, modelOf } from "../doubt/trained";
import type { Aim, FitContext, FitFunction } from "../fitting";
import { groupingOf } from "../groupings";
import { scoresOf } from "../training/aims";
import { checkCells, qualityOf } from "../training/checks";
import { prepareRows, type TrainingRows } from "../training/rows";
import { lossCurve } from "../training/views";
import { noisyResult } from "./audit";
import { checkNoise } from "./check";
import {
  counted,
  excessOf,
  fitConstrained,
  type Constrained,
  type Constraint,
} from "./constrained";
import { cellsOf, countsOf, type Counts } from "./counts";
import type { NoisyTrainingOptions } from "./declaration";
import { noiseOf, withoutNoise } from "./noise";
import { caseFor, worstCases } from "./worst";

type Context = FitContext<NoisyTrainingOptions>;
type Wish = Omit<Aim, "requirement">;

/** The paper's constraint, for a task that requires nothing. */
const USUAL = { measure: "worst_true_positive_shortfall", op: "<=", limit: 0.05 } as const;
const ADVICE =
  "Loosen the limit, state less `noise`, or say more of the errors with `true_groups`.";

export const trainNoisyGroups: FitFunction<NoisyTrainingOptions> = async (context) => {
  const { task, options, aims, pilot } = context;
  checkClassification(context);
  const rows = await prepareRows(context);
  const { fit, validation } = rows;
  const cellWarnings = checkCells(rows.all, aims);
  const cases = worstCases(fit.favourable);
  const unaimed = aims.filter((aim) => aim.by.length === 0 || !caseFor(cases, aim));
  const wishes: Wish[] =
    aims.length > 0
      ? aims.filter((aim) => !unaimed.includes(aim))
      : fit.groupings.map(({ by }) => ({ ...USUAL, by }));
  const constraints = await constraintsOf(context, fit, wishes);

  const plain = fitLogistic(fit.matrix, fit.targets, { weights: fit.weights });
  const doubts = outOfReach(constraints, fit, linearOutputs(plain, fit.matrix));
  context.publish(doubts);
  const steps = pilot ? Math.max(25, Math.ceil(options.steps / 3)) : options.steps;
  const settings = { ...options, steps, seed: task.seed, monitor: context };
  const trained = await fitConstrained(fit, constraints, settings);
  const advice = [...doubts.map(({ text }) => text), ADVICE].join(" ");
  const findings = collapseFindings(context, rows, trained.body, advice);

  const texts = [...new Set(unaimed.map(({ requirement }) => quoted(requirement.text)))];
  const warnings = [
    trained.miss > 0 &&
      `No step of training met every aim. The nearest, which is kept, misses one by ${formatNumber(trained.miss, "number")} on the training rows.`,
    texts.length > 0 &&
      `train noisy_groups cannot aim at ${listOf(texts, "or")}, which is judged but had no say.`,
  ];
  const unconstrained = qualityOf(
    validation,
    scoresOf(fit, linearOutputs(plain, validation.matrix)),
  );
  const model = modelOf(rows, trained.body);
  return {
    model,
    views: [
      ...(findings.length > 0 ? findings : doubts),
      ...mixtureFinding(trained),
      lossCurve(trained.history),
    ],
    warnings: [
      ...findings.map(({ text }) => text),
      ...warnings.filter((warning) => warning !== false),
      ...rows.warnings,
      ...cellWarnings,
    ],
    settings: Object.entries({
      Inputs: model.inputs.map(({ name }) => name).join(", "),
      Training: `the best of ${plural(steps, "step")} of \`${options.algorithm}\`, on ${plural(fit.matrix.rows, "row")}`,
      [`Held on the ${options.naive ? "recorded" : "true"} groups`]:
        [...new Set(constraints.map(describe))].join("; ") || "nothing",
      "Accuracy of a plain logistic model": `${formatNumber(1 - unconstrained.error, "percent")}, on the validation rows`,
    }).map(([name, value]) => ({ name, value })),
    evaluate: (test) =>
      noisyResult(
        { ...context, groupings: judgedGroupings(context), checked: true },
        test.after.outcomes,
      ),
  };
};

async function constraintsOf(
  context: Context,
  fit: TrainingRows,
  wishes: readonly Wish[],
): Promise<Constraint[]> {
  const { task, options } = context;
  const constraints: Constraint[] = [];
  for (const grouping of fit.groupings) {
    const { keys, group } = await readGroups(fit.source.data, grouping.by, {});
    const names = grouping.keys.map(groupName);
    const groups = {
      by: grouping.by,
      keys,
      compared: keys.map((key) => names.includes(groupName(key))),
    };
    const cells = cellsOf(
      fit.positions.map((row) => group[row]),
      { label: fit.targets, weight: fit.weights },
    );
    const counts = countsOf(cells, keys.length, { weight: fit.weights, positive: fit.targets });
    checkNoise(task.name, options, groups, counts, judgedGroupings(context).length);
    const stated = options.naive ? withoutNoise(groups) : noiseOf(options, groups, counts);
    // Otherwise a model that approves everyone would have no miss to move anybody to.
    const noise = stated.kind === "distance" ? { ...stated, open: true } : stated;
    for (const wish of wishes.filter(({ by }) => groupingOf(fit, by) === grouping)) {
      const worst = caseFor(worstCases(fit.favourable), wish)!;
      constraints.push({ worst, limit: wish.limit, noise, cells, groups: keys.length });
    }
  }
  return constraints;
}

function describe({ worst, limit }: Constraint): string {
  return `${worst.name} ${worst.worse === "high" ? "<=" : ">="} ${Number(limit.toPrecision(3))}`;
}

/** Names the aims that the plain model would miss even if its rates were equal in the recorded groups. */
function outOfReach(
  constraints: readonly Constraint[],
  fit: TrainingRows,
  outputs: Float64Array,
): FindingView[] {
  const said = outputs.map((output) => Number(output >= 0));
  return constraints.flatMap((constraint): FindingView[] => {
    const { worst, limit } = constraint;
    const counts = counted(constraint, fit, said);
    const excess = Math.max(
      ...excessOf(constraint, evenedOut(counts, worst.needs.includes("labels"))),
    );
    if (worst.scope !== "between" && worst.format !== "ratio") return [];
    if (!(excess > 1e-9)) return [];
    const value = limit + (worst.worse === "high" ? 1 : -1) * excess;
    const text =
      `Even with equal rates in the recorded groups, a model like the plain one has a ${worst.title.toLowerCase()} of ` +
      `${formatNumber(value, worst.format)}, against an aim of ${formatNumber(limit, worst.format)}. Meeting that may cost much of its accuracy.`;
    return [{ type: "finding", tone: "unsure", text }];
  });
}

/** Every group gets everyone's rate of positive decisions, for each label or over both. */
function evenedOut(counts: Counts, byLabel: boolean): Counts {
  const total = (sums: Float64Array, like: number): number =>
    sums.reduce((sum, each, cell) => sum + (!byLabel || cell % 3 === like % 3 ? each : 0), 0);
  const positive = counts.size.map(
    (size, cell) => (size * total(counts.positive, cell)) / total(counts.size, cell) || 0,
  );
  return { ...counts, positive };
}

function mixtureFinding({ mixture, error }: Constrained): FindingView[] {
  if (!mixture) return [];
  const standing =
    mixture.miss > 0 ? `miss an aim by ${formatNumber(mixture.miss, "number")}` : "meet the aims";
  return [
    {
      type: "finding",
      section: "Training",
      tone: "neutral",
      text: `On the training rows, a model drawn at random from the ${mixture.rounds} rounds would on average ${standing}, with an error of ${formatNumber(mixture.error, "percent")}.`,
      detail: `The model kept is the best single round, whose error is ${formatNumber(error, "percent")}. It does not decide at random.`,
    },
  ];
}
