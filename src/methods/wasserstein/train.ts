/** Trains towards one distribution of scores for every group (Jiang and others, "Wasserstein Fair Classification"). */
import { InputError } from "../../contract/errors";
import { matchingColumns } from "../../contract/names";
import type { View } from "../../contract/views";
import { groupingName, listOf } from "../../contract/words";
import { distributionOf } from "../../numerics/distribution";
import type { Aim, FitContext, FitFunction } from "../fitting";
import { groupingOf, membersOf } from "../groupings";
import type { Gauges } from "../monotone/gauges";
import { DISPARITY_FORMS, DISPARITY_GAUGES } from "../quantiles/disparity";
import { comparedLabels, type Wish } from "../training/aims";
import { batchSizeFor } from "../training/batch-size";
import { penalisedGroupings } from "../training/groupings";
import { ownMeasures, sampleOf } from "../training/own-measures";
import { fitPenalised } from "../training/penalised";
import type { LabelledRows } from "../training/rows";
import { Trainer } from "../training/trainer";
import { SECTION, strengthName } from "../training/views";
import { DISPARITIES, wasserstein, type WassersteinOptions } from "./declaration";
import { transportHooks, type Snapshot } from "./hooks";

const GAUGES: Gauges = { declared: wasserstein.measures, own: DISPARITY_GAUGES };

/** Beside gaps in selection rate, what equal distributions bring to nothing. */
const MOVED = [
  ...DISPARITIES,
  "ks_distance",
  "standardized_mean_difference",
  "difference(mean_prediction)",
  "ratio(mean_prediction)",
];
const MOST_SNAPSHOTS = 40;

export const trainWasserstein: FitFunction<WassersteinOptions> = async (context) => {
  const { options, task } = context;
  const trainer = await Trainer.open(
    options.blind ? { ...context, inputs: blindInputs(context) } : context,
  );
  const { fit } = trainer.rows;
  const groupings = penalisedGroupings(trainer, context.aims.filter(moves));
  const batchSize = batchSizeFor(
    fit,
    groupings.map((grouping) => ({ grouping })),
    options.batch_size,
  );
  const spdd: Wish = { measure: "spdd", by: groupings[0].by, op: "<=" };
  const recorded = new Map<number, Snapshot[]>();
  const result = await fitPenalised(trainer, {
    first: 0.5,
    most: 128,
    fixed: options.strength,
    measures: wasserstein.measures,
    shows: [spdd],
    moves,
    measure: ownValue,
    trainAt(strength, from) {
      const snapshots: Snapshot[] = [];
      recorded.set(strength, snapshots);
      const hooks = transportHooks(fit, { ...options, strength, groupings, snapshots });
      return trainer.run({
        ...trainer.settings(undefined, batchSize),
        ...from,
        lossWeight: options.loss_weight,
        hooks,
      });
    },
  });
  const snapshots = context.pilot ? undefined : recorded.get(result.strength);
  const target =
    options.weighting === "equal"
      ? "the equally weighted barycenter"
      : "the barycenter weighted by size";
  return {
    ...result,
    views: [
      ...result.views,
      ...(snapshots ? [stoppingCurve(trainer, snapshots, spdd, result.strength)] : []),
    ],
    settings: [
      {
        name: "Penalty",
        value: `distances to ${target}, by ${listOf(groupings.map(({ by }) => groupingName(by)))}`,
      },
      ...result.settings,
    ],
    evaluate: async (test) => ownMeasures(sampleOf(test), GAUGES, task),
  };
};

function moves({ measure, by }: Aim): boolean {
  return by.length > 0 && (MOVED.includes(measure) || comparedLabels(measure).includes(undefined));
}

function ownValue(
  { measure, by }: Wish,
  rows: LabelledRows,
  scores: Float64Array,
): number | undefined {
  const name = DISPARITIES.find((own) => own === measure);
  const grouping = groupingOf(rows, by);
  if (!name || !grouping) return undefined;
  const [disparity, of] = DISPARITY_FORMS[name];
  const numbers = of === "scores" ? scores : scores.map((score) => Number(score >= 0.5));
  const groups = membersOf(rows, grouping).map((own) => distributionOf(numbers, rows.weights, own));
  return groups.length > 1 && groups.every(({ total }) => total > 0)
    ? disparity(groups).value
    : NaN;
}

function blindInputs({ inputs, rows }: FitContext<WassersteinOptions>): string[] {
  const { data, groups } = rows;
  const hidden = [...groups.columns, ...data.plan.protected].flatMap((name) =>
    matchingColumns(name, data.columns),
  );
  const left = inputs.filter((name) => !hidden.includes(data.column(name)));
  if (left.length > 0) return left;
  throw new InputError(
    `With \`blind\`, no input is left: ${listOf(inputs)} can only be protected. Name other columns in \`inputs\`.`,
  );
}

/** The paper's Figure 2. */
function stoppingCurve(
  trainer: Trainer,
  snapshots: readonly Snapshot[],
  spdd: Wish,
  strength: number,
): View {
  const stride = Math.ceil(snapshots.length / MOST_SNAPSHOTS);
  const assessed = snapshots
    .filter((_, at) => at % stride === 0)
    .map(({ step, body }) => {
      const { scores, error } = trainer.assess({ body });
      return { step, error, gap: ownValue(spdd, trainer.rows.all, scores)! };
    });
  const line = (key: "gap" | "error"): [number, number][] =>
    assessed.filter((each) => Number.isFinite(each[key])).map((each) => [each.step, each[key]]);
  return {
    type: "curve",
    section: SECTION,
    title: `What stopping early would give, at strength ${strengthName({ strength })}`,
    x: { label: "Step", format: "count" },
    y: { label: "Disparity, or share of wrong decisions", format: "number" },
    series: [
      {
        name: `SPDD by ${groupingName(spdd.by)}, on the fitting rows`,
        style: "line",
        points: line("gap"),
      },
      { name: "Error, on the validation rows", style: "dashed", points: line("error") },
    ],
  };
}
