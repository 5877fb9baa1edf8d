/** Gives every group one distribution of scores (Jiang and others, "Wasserstein Fair Classification"). */
import { formatNumber, formatShare } from "../../contract/format";
import type { FindingView } from "../../contract/views";
import { groupName, plural } from "../../contract/words";
import { SHARE_ROUNDING, effectiveRows, type Distribution } from "../../numerics/distribution";
import { barycenter, ksDistance } from "../../numerics/line-transport";
import type { FitFunction } from "../fitting";
import { MOVEMENT_GAUGES, beforeAndAfter, type Gauges } from "../monotone/gauges";
import type { Maps } from "../monotone/maps";
import { noiseFloor } from "../monotone/noise-floor";
import { repairPartWay } from "../monotone/part-way";
import { mapWarnings, readScores, scoredRows } from "../monotone/prepare";
import { finest, isCompared, spread, type Rows } from "../monotone/sample";
import { SECTION } from "../monotone/views";
import { quantiles, type QuantilesOptions } from "./declaration";
import { DISPARITY_GAUGES, pooled, rowsForExcess } from "./disparity";
import { binsOf, matchQuantiles } from "./match";

/** The excess for which the report says how many rows the paper's bound asks. */
const QUOTED_EXCESS = 0.05;

export const repairQuantiles: FitFunction<QuantilesOptions> = async (context) => {
  const { options, task } = context;
  const rows = scoredRows(context.rows, "quantiles");
  const reading = readScores(rows, options.ties, task.seed);
  const groups = spread(rows, finest(rows), reading.scores);
  const maps = quantileMaps(rows, groups, options);
  const gauges = quantileGauges(rows);
  const { cutoff } = rows.outcomes;
  const withLabel = cutoff ? "accuracy" : "auc";
  const quality = rows.label ? withLabel : rows.target ? "mean_absolute_error" : "score_movement";
  const destination = destinationOf(rows, groups, maps, options);
  const fit = await repairPartWay({ rows, reading, maps, gauges, quality, destination }, context);
  return {
    model: fit.model,
    views: [...fit.views, ...sampleBound(groups, task.confidence)],
    warnings: [...fit.warnings, ...mapWarnings(rows, groups)],
    settings: [
      { name: "Target", value: destination },
      { name: "Map", value: `${options.map} through ${plural(binsOf(options), "quantile")}` },
      { name: "Rank of tied scores", value: options.ties },
      ...fit.settings,
    ],
    evaluate: async (test) =>
      beforeAndAfter({ ...test, score: test.score! }, test.after.score, gauges, task, SECTION),
  };
};

/**
 * The full repair. Groups under `min_group` are moved too, but have no say in the target. `read` has
 * ties broken if they are to be; the target keeps its own, or their traces would tell groups apart.
 */
function quantileMaps(rows: Rows, read: readonly Distribution[], options: QuantilesOptions): Maps {
  const groups =
    options.ties === "random" ? spread(rows, finest(rows), readScores(rows).scores) : read;
  const present = groups.filter(({ total }) => total > 0);
  const compared = groups.filter(({ total }, at) => total > 0 && isCompared(rows, at));
  const parts = compared.length > 0 ? compared : present;
  const weights = parts.map(({ total }) => (options.weighting === "size" ? total : 1));
  const target = options.target === "pooled" ? pooled(parts) : barycenter(parts, weights);
  const isTarget = (own: Distribution): boolean =>
    own.values.length === target.values.length && ksDistance(own, target) <= SHARE_ROUNDING;
  return groups.map((own, at) =>
    own.total > 0 && (options.map === "steps" || !isTarget(own))
      ? matchQuantiles(read[at], target, options)
      : undefined,
  );
}

export function quantileGauges(fitting: Rows): Gauges {
  return {
    declared: quantiles.measures,
    own: {
      ...DISPARITY_GAUGES,
      ks_noise_floor: noiseFloor(fitting),
      ...MOVEMENT_GAUGES,
    },
  };
}

function destinationOf(
  rows: Rows,
  groups: readonly Distribution[],
  maps: Maps,
  { target, weighting }: QuantilesOptions,
): string {
  if (target === "pooled") return "the pooled scores";
  if (weighting === "equal") return "the equally weighted barycenter";
  const all = groups.reduce((sum, { total }) => sum + total, 0);
  const major = groups.findIndex(({ total }, at) => total > all / 2 && !maps[at]);
  if (major < 0) return "the barycenter weighted by size";
  return `those of ${groupName(rows.groups.keys[major])}, which has over half the rows and so is the barycenter`;
}

/** The paper's Lemma 5, which is for scores from 0 to 1. */
function sampleBound(all: readonly Distribution[], confidence: number): FindingView[] {
  const groups = all.filter(({ total }) => total > 0);
  if (groups.some(({ values }) => values[0] < 0 || values[values.length - 1] > 1)) return [];
  const smallest = Math.min(...groups.map(effectiveRows));
  const needed = rowsForExcess(groups.length, QUOTED_EXCESS, 1 - confidence);
  const excess = QUOTED_EXCESS * Math.sqrt(needed / smallest);
  const reach =
    excess < 1
      ? `keeps the groups' mean distance to their barycenter within ${formatNumber(excess, "number")} above the fitting rows'`
      : "says nothing";
  return [
    {
      type: "finding",
      section: SECTION,
      tone: "neutral",
      text: `With ${plural(Math.floor(smallest), "row")} in the smallest group, the paper's bound for the population ${reach}.`,
      detail:
        `That is at ${formatShare(confidence)} confidence, for scores without ties. An excess of ${QUOTED_EXCESS} takes ` +
        `${plural(Math.ceil(needed), "row")} in each group. The bound is loose, and no verdict rests on it.`,
    },
  ];
}
