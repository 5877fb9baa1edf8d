/** The linear regressions: from rows to the problem of ./gaussian, and from its answer to a model and a report. */
import { Matrix as Dense } from "ml-matrix";
import { InputError } from "../../contract/errors";
import { formatNumber, formatShare } from "../../contract/format";
import type { CurveView, FindingView } from "../../contract/views";
import { groupingName, plural, quoted } from "../../contract/words";
import { take, takeRows } from "../../learn/matrix";
import { seededRandom } from "../../numerics/random";
import { dot, norm, sum } from "../../numerics/vectors";
import type { FitContext, FitResult } from "../fitting";
import { unaimedWarnings } from "../training/penalised";
import type { Trainer } from "../training/trainer";
import { resample, type Attribute } from "./attributes";
import type { ScarceOptions } from "./declaration";
import { SECTION } from "./evidence";
import {
  correlations,
  radiusOf,
  reach,
  solveRobust,
  solveSlabs,
  spreadOf,
  whiten,
} from "./gaussian";
import type { Problem, Shape, Vector } from "./gaussian";
import { USUAL_TOLERANCE } from "./limits";

type Context = FitContext<ScarceOptions>;

/** Doubt is drawn from a quarter of the recorded rows to 256 times as many. */
const MULTIPLES = Array.from({ length: 21 }, (_, at) => 2 ** (at / 2 - 2));
const show = (value: number): string => formatNumber(value, "number");

export function fitLinearFair(
  context: Context,
  trainer: Trainer,
  attributes: readonly Attribute[],
  approach: Shape | "slabs",
): Required<Omit<FitResult, "evaluate" | "files">> {
  const { options, task } = context;
  const { fit } = trainer.rows;
  const [attribute] = attributes;
  const name = groupingName(attribute.by);
  if (
    fit.task === "binary" ||
    attributes.length > 1 ||
    (attribute.groups ?? 2) > 2 ||
    options.criterion === "separation"
  ) {
    throw new InputError(
      `In ${task.name}, \`approach: ${approach}\` makes amounts independent of one attribute that is continuous or has two groups. ` +
        "For anything else, use `approach: imputed` and require `chi_square`.",
    );
  }
  const aims = context.aims.filter(
    ({ measure, op }) => measure === "squared_correlation" && op.startsWith("<"),
  );
  const tolerance =
    options.tolerance ??
    (aims.length > 0 ? Math.min(...aims.map(({ limit }) => limit)) : USUAL_TOLERANCE);
  const noise = noiseOf(context, trainer);
  const whitening = whiten(fit.matrix, fit.weights, fit.matrix.columns - (noise ? 1 : 0));
  const [inputs, weights] = [
    takeRows(fit.matrix, attribute.known),
    take(fit.weights, attribute.known),
  ];
  const known = sum(weights) ** 2 / dot(weights, weights);
  const problem: Problem = {
    label: correlations(whitening, fit.matrix, fit.targets, fit.weights),
    attribute: correlations(whitening, inputs, attribute.values, weights),
    radius: radiusOf(Math.max(1, whitening.rank), known, task.confidence),
    tolerance,
  };
  if (approach !== "ball" && approach !== "slabs" && problem.radius >= norm(problem.attribute)) {
    throw new InputError(
      `${plural(attribute.known.length, "row")} with ${name} leave a doubt of ${show(problem.radius)} around a correlation of ` +
        `${show(norm(problem.attribute))}, too much for \`approach: ${approach}\`. Use \`ball\`, or record more.`,
    );
  }
  const random = seededRandom(task.seed);
  const slab = (): Vector => {
    const drawn = resample(attribute, random, options.resample_size).map(
      (count, at) => count * weights[at],
    );
    return correlations(whitening, inputs, attribute.values, drawn);
  };
  const a =
    approach === "slabs"
      ? solveSlabs(
          problem.label,
          [problem.attribute, ...Array.from({ length: options.resamples }, slab)],
          tolerance,
        )
      : solveRobust(problem, approach);

  const gain = dot(a, problem.label);
  const blur = Math.max(0, 1 - dot(a, a));
  if (!(gain > 1e-9)) {
    throw new InputError(
      `With ${name} recorded for ${plural(attribute.known.length, "row")}, only a constant keeps the squared correlation within ${show(tolerance)}. ` +
        "Loosen the limit, record more, or set `margin: 0`.",
    );
  }
  const randomised = blur > 1e-9;
  if (randomised && !noise) {
    throw new InputError(
      `With ${name} recorded for ${plural(attribute.known.length, "row")}, the best model within a squared correlation of ${show(tolerance)} is ` +
        `${formatNumber(blur, "percent")} noise; shrinking its weights would not lower a correlation. Add a column of random numbers and name it in the ` +
        "option `noise`, or use fewer `inputs`, record more, or loosen the limit.",
    );
  }
  const { mean, deviation } = spreadOf(fit.targets, fit.weights);
  const direction = whitening.root.mmul(Dense.columnVector([...a])).to1DArray();
  const slopes = [
    ...direction,
    ...(noise ? [randomised ? Math.sqrt(blur) / noise.deviation : 0] : []),
  ].map((each) => each * gain * deviation);
  const bias = mean - dot(slopes, [...whitening.means, ...(noise ? [noise.mean] : [])]);
  const body = {
    kind: "linear",
    weights: Float64Array.from(slopes),
    bias: Float64Array.of(bias),
  } as const;
  const common = trainer.result({ body, history: [] });

  const worst = (times: number): number =>
    Math.min(
      1,
      Math.abs(dot(a, problem.attribute)) + (problem.radius / Math.sqrt(times)) * norm(a),
    ) ** 2;
  const promise: FindingView = {
    type: "finding",
    tone: worst(1) <= tolerance + 1e-9 ? "neutral" : "unsure",
    text:
      worst(1) === 1
        ? `The ${plural(attribute.known.length, "training row")} that record ${name} put no bound on the model's correlation with it.`
        : `Allowing for the doubt in ${plural(attribute.known.length, "training row")}, ${name} accounts for at most ` +
          `${formatNumber(worst(1), "percent")} of the variation in predictions, at ${formatShare(task.confidence)} confidence.`,
    detail:
      "This assumes that the inputs and the attribute are jointly normal, and is approximate on few rows. " +
      priceOfDoubt(problem, approach === "slabs" ? "ball" : approach, attribute.known.length),
  };
  const drawn: FindingView = {
    type: "finding",
    tone: "unsure",
    text: `The model is randomised: ${formatNumber(blur, "percent")} of the variation in its predictions comes from ${quoted(options.noise ?? "")}.`,
    detail:
      "Like people get different predictions. The bound holds only while that column is drawn at random for each person.",
  };
  const x = {
    label: `Rows that record ${name} (log 10)`,
    format: "number",
    guides: [{ value: Math.log10(attribute.known.length), label: "Now" }],
  } as const;
  const curve = (
    title: string,
    y: CurveView["y"],
    valueAt: (times: number) => number | undefined,
  ): CurveView => ({
    ...{ type: "curve", section: SECTION, title, x: { ...x, guides: [...x.guides] }, y },
    caption: "From the training rows, if more of them left the estimate where it is.",
    series: [
      {
        name: y.label,
        style: "line",
        points: MULTIPLES.flatMap((times): [number, number][] => {
          const value = valueAt(times);
          return value === undefined ? [] : [[Math.log10(times * attribute.known.length), value]];
        }),
      },
    ],
  });
  const errorAt = (times: number): number | undefined => {
    const [radius, shape] = [
      problem.radius / Math.sqrt(times),
      approach === "slabs" ? "ball" : approach,
    ];
    if (shape !== "ball" && radius >= norm(problem.attribute)) return undefined;
    return (
      deviation ** 2 *
      (1 - dot(solveRobust({ ...problem, radius }, shape as Shape), problem.label) ** 2)
    );
  };
  const errors = [
    { value: errorAt(Infinity) ?? 0, label: "No doubt" },
    { value: deviation ** 2, label: "A constant model" },
  ];
  return {
    ...common,
    views: [
      promise,
      ...(randomised ? [drawn] : []),
      ...common.views,
      curve(
        "This model's worst case against the doubt",
        {
          label: "Worst squared correlation",
          format: "number",
          guides: [{ value: tolerance, label: "Limit" }],
        },
        worst,
      ),
      curve(
        "What recording more would buy",
        { label: "Mean squared error of the robust model", format: "number", guides: errors },
        errorAt,
      ),
    ],
    warnings: [
      ...unaimedWarnings(
        trainer,
        context.aims.filter((aim) => !aims.includes(aim)),
      ),
      ...(randomised ? [drawn.text] : []),
      ...common.warnings,
    ],
    settings: [
      { name: "Limit", value: `squared correlation with ${name} at most ${show(tolerance)}` },
      {
        name: "Radius of doubt",
        value: `${show(problem.radius)}, in ${plural(whitening.rank, "dimension")}`,
      },
      ...common.settings.filter((each) => each.name !== "Training"),
    ],
  };
}

/** The paper's three cases (section 4.1): whether the best unconstrained direction is, or can become, feasible. */
export function priceOfDoubt(
  { label, attribute, radius, tolerance }: Problem,
  shape: Shape,
  known: number,
): string {
  const length = norm(attribute);
  const angle = Math.acos(
    Math.max(-1, Math.min(1, dot(label, attribute) / (norm(label) * length || 1))),
  );
  const free = (times: number): boolean =>
    reach(shape, length, radius / Math.sqrt(times), angle) ** 2 <= tolerance;
  if (free(1)) return "The doubt costs no accuracy, so recording more would gain none.";
  if (!free(1e12)) return "Any doubt costs accuracy here, so every further record helps.";
  let times = 1;
  while (!free(times)) times *= 1.01;
  return `The doubt stops costing accuracy at about ${plural(Number((known * times).toPrecision(2)), "recorded row")}.`;
}

/** The noise column is the last feature. */
function noiseOf(
  { options, rows }: Context,
  trainer: Trainer,
): { mean: number; deviation: number } | undefined {
  if (options.noise === undefined) return undefined;
  const { matrix, weights, targets } = trainer.rows.fit;
  const values = weights.map((_, row) => matrix.values[(row + 1) * matrix.columns - 1]);
  const [own, label] = [spreadOf(values, weights), spreadOf(targets, weights)];
  const products = values.map((each, row) => (each - own.mean) * (targets[row] - label.mean));
  const correlation = dot(products, weights) / (sum(weights) * own.deviation * label.deviation);
  // Five standard errors: chance exceeds them less than once in a million tables.
  const chance = (5 * Math.sqrt(dot(weights, weights))) / sum(weights);
  if (trainer.rows.encoding.inputs.at(-1)!.type !== "text" && Math.abs(correlation) <= chance)
    return own;
  throw new InputError(
    `${rows.data.path}: ${quoted(options.noise)} is no noise: it is text, constant, or related to the label. Fill it with random numbers.`,
  );
}
