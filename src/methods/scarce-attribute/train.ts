/** Trains when few rows record the attribute (Shah et al., "Group Fairness with Uncertainty in Sensitive Attributes"). */
import { InputError } from "../../contract/errors";
import { formatNumber } from "../../contract/format";
import { findMeasure } from "../../contract/measures";
import type { TableView } from "../../contract/views";
import { groupingName, listOf, plural } from "../../contract/words";
import { take } from "../../learn/matrix";
import type { Trained } from "../../learn/training";
import { seededRandom } from "../../numerics/random";
import type { FitContext, FitFunction, FitResult } from "../fitting";
import { unaimedWarnings } from "../training/penalised";
import type { Trainer } from "../training/trainer";
import { openScarce, type Attribute } from "./attributes";
import type { ScarceOptions } from "./declaration";
import { descentHooks, imputed, penaltyOf, resampled, type Constraint } from "./descent";
import { SECTION, weighEvidence } from "./evidence";
import { limitsOf, type Limit } from "./limits";
import { fitLinearFair } from "./linear";

const STEPS = 1000;

const CAUTIONS = {
  imputed:
    "Training estimated the attribute from the inputs wherever it is missing. That is a heuristic, and is off wherever the estimate is. Only the test rows are evidence.",
  bootstrap:
    "Resampling guarantees nothing, and a network can meet the limit on the few rows that record the attribute and nowhere else. Only the test rows are evidence.",
};
const AMONG = {
  all: "",
  labels: " within labels",
  0: " among negative labels",
  1: " among positive labels",
};

export const trainScarceAttribute: FitFunction<ScarceOptions> = async (context) => {
  const { options, aims, task } = context;
  const correlation = aims.some(({ measure }) => measure === "squared_correlation");
  const approach = options.approach ?? (correlation ? "ball" : "imputed");
  const descends = approach === "imputed" || approach === "bootstrap";
  if (descends && options.noise !== undefined) {
    throw new InputError(
      `${task.name} has \`noise\`, which \`approach: ${approach}\` does not use. Remove it, or set \`approach: ball\`.`,
    );
  }
  const { trainer, attributes } = await openScarce(context);
  const fit = descends
    ? await descend(context, trainer, attributes, approach)
    : fitLinearFair(context, trainer, attributes, approach);
  const recorded = attributes.map(
    ({ by, known }) => `${groupingName(by)} for ${known.length.toLocaleString("en-US")}`,
  );
  return {
    ...fit,
    settings: [
      { name: "Approach", value: approach },
      {
        name: "Recorded",
        value: `${listOf(recorded)} of ${plural(trainer.rows.fit.matrix.rows, "training row")}`,
      },
      ...(fit.settings ?? []),
    ],
    evaluate: (test) => weighEvidence(context, test, attributes),
  };
};

async function descend(
  context: FitContext<ScarceOptions>,
  trainer: Trainer,
  attributes: readonly Attribute[],
  approach: keyof typeof CAUTIONS,
): Promise<FitResult> {
  const { options, task } = context;
  const { fit } = trainer.rows;
  const plain = await trainer.baseline();
  // The interval of a gap in rates is about as wide for any model.
  if (context.pilot && context.aims.every(({ measure }) => findMeasure(measure)))
    return trainer.result(plain);
  const { limits, unaimed } = limitsOf(context.aims, attributes, options, fit, plain.outputs);
  const random = seededRandom(task.seed);
  const constraints = limits.map((limit) =>
    approach === "imputed" ? imputed(limit, fit) : resampled(limit, fit, options, random),
  );
  const trained = await trainer.run({
    ...trainer.settings(STEPS),
    start: plain.body,
    title: "Training within the limits",
    hooks: descentHooks(constraints, fit, options),
  });
  const common = trainer.result(trained);
  const valuesOf = (constraint: Constraint, { outputs }: Trained): number[] => {
    const raw = constraint.rows ? take(outputs, constraint.rows) : outputs;
    return penaltyOf(constraint, Int32Array.from(raw.keys()), raw, fit.task).values;
  };
  const table: TableView = {
    type: "table",
    section: SECTION,
    title: "Chi-square on the training rows",
    caption: CAUTIONS[approach],
    columns: [
      "Limit on",
      "Limit",
      "Without it",
      "With it",
      ...(approach === "bootstrap" ? ["Lowest resample", "Highest resample"] : []),
    ].map((title) => ({ title })),
    rows: constraints.map((constraint) => {
      const [own, ...others] = valuesOf(constraint, trained);
      const spread = [Math.min, Math.max].map((end) => (others.length > 0 ? end(...others) : null));
      const values = [
        constraint.tolerance,
        valuesOf(constraint, plain)[0],
        own,
        ...(approach === "bootstrap" ? spread : []),
      ];
      return {
        cells: [
          nameOf(constraint),
          ...values.map((value) => ({ value, format: "number" as const })),
        ],
      };
    }),
  };
  const described = limits.map(
    (limit) => `${formatNumber(limit.tolerance, "number")} for ${nameOf(limit)}`,
  );
  return {
    ...common,
    views: [table, ...common.views],
    warnings: [CAUTIONS[approach], ...unaimedWarnings(trainer, unaimed), ...common.warnings],
    settings: [{ name: "Limits on chi-square", value: listOf(described) }, ...common.settings],
  };
}

function nameOf({ attribute, within, decisions }: Limit): string {
  return `${decisions ? "smoothed decisions" : "scores"} by ${groupingName(attribute.by)}${AMONG[within]}`;
}
