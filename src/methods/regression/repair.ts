/** Gives every group one distribution of predictions, at the least loss (Feng, Wang, Wong and Zhang). */
import type { Monitor } from "../../contract/progress";
import type { TableView } from "../../contract/views";
import { plural } from "../../contract/words";
import type { Distribution } from "../../numerics/distribution";
import type { SplineShape } from "../../numerics/monotone-spline";
import type { FitFunction } from "../fitting";
import { beforeAndAfter } from "../monotone/gauges";
import type { Maps } from "../monotone/maps";
import { repairPartWay } from "../monotone/part-way";
import { mapWarnings, readScores, scoredRows } from "../monotone/prepare";
import { finest, spread, type Rows } from "../monotone/sample";
import { SECTION } from "../monotone/views";
import { averageCurve, isotonicCurve, splineCurve, throughCurve, type Curve } from "./curves";
import type { RegressionOptions } from "./declaration";
import { regressionGauges } from "./gauges";
import { problemOf, type Problem } from "./problem";
import { crossValidate, ranker, shapesToTry, shortlist, usableRows } from "./selection";
import type { Candidate } from "./selection";

/** For a first, rough fit, and where there are too few rows to choose. */
const USUAL_SHAPE: SplineShape = { degree: 3, knots: 2 };

export const repairRegression: FitFunction<RegressionOptions> = async (context) => {
  const { options, task, pilot } = context;
  const rows = scoredRows(context.rows, "regression");
  const problem = problemOf(rows, options, context.rows.data.path);
  const reading = readScores(rows, options.ties, task.seed);
  const run = { seed: task.seed, monitor: context, pilot };
  const full = await regressionMaps(rows, reading.scores, problem, options, run);
  const gauges = regressionGauges(rows, problem);
  const quality = problem.truth ? "mean_loss" : "score_movement";
  const destination = "one curve from rank to prediction, shared by all groups";
  const { maps } = full;
  const fit = await repairPartWay({ rows, reading, maps, gauges, quality, destination }, context);
  const coverage =
    options.loss === "pinball"
      ? ["A repaired quantile no longer covers its stated share of the labels within each group."]
      : [];
  return {
    model: fit.model,
    views: [...fit.views, ...(full.finalists.length > 0 ? [shapeTable(full.finalists)] : [])],
    warnings: [...fit.warnings, ...mapWarnings(rows, full.groups), ...flatness(maps), ...coverage],
    settings: [
      { name: "Loss", value: problem.lossName },
      { name: "Curve", value: full.name },
      { name: "Rank of tied scores", value: options.ties },
      ...fit.settings,
    ],
    evaluate: async (test) =>
      beforeAndAfter({ ...test, score: test.score! }, test.after.score, gauges, task, SECTION),
  };
};

/** The full repair: Q(F(score)), where F is a group's distribution function and Q the shared curve. */
export async function regressionMaps(
  rows: Rows,
  scores: Float64Array,
  { loss, curve: kind, truth }: Problem,
  options: RegressionOptions,
  run: { readonly seed: number; readonly monitor: Monitor; readonly pilot?: boolean },
): Promise<{ maps: Maps; groups: Distribution[]; name: string; finalists: Candidate[] }> {
  const { ties, degree = USUAL_SHAPE.degree, knots = USUAL_SHAPE.knots } = options;
  const groups = spread(rows, finest(rows), scores);
  const through = (curve: Curve): Maps =>
    groups.map((group) => (group.total > 0 ? throughCurve(group, ties, curve) : undefined));
  if (kind === "average" || !truth) {
    const present = groups.filter(({ total }) => total > 0);
    const maps = through(averageCurve(present, loss));
    return { maps, groups, name: "the average of the groups' quantiles", finalists: [] };
  }
  const calibration = { rows, scores, truth, ties };
  const ranked = ranker(calibration)(usableRows(calibration));
  if (kind === "isotonic") {
    const maps = through(isotonicCurve(ranked, loss));
    return { maps, groups, name: "isotonic steps", finalists: [] };
  }
  const shapes = shapesToTry(options);
  const chooses = shapes.length > 1 && !run.pilot;
  const finalists = chooses ? shortlist(await crossValidate(calibration, loss, shapes, run)) : [];
  const shape = finalists[0] ?? { degree, knots };
  const name = `a spline of degree ${shape.degree} with ${plural(shape.knots, "interior knot")}`;
  return { maps: through(splineCurve(ranked, loss, shape)), groups, name, finalists };
}

function shapeTable(finalists: readonly Candidate[]): TableView {
  return {
    type: "table",
    section: SECTION,
    title: "Splines, by five-fold cross-validation on the fitting rows",
    caption:
      "The tenth of the shapes with the lowest KS distance. The first has the least loss, and was chosen. A flat curve has a low distance, so compare the loss with a constant's.",
    columns: [{ title: "Shape" }, { title: "KS distance" }, { title: "Mean loss" }],
    rows: finalists.map(({ degree, knots, distance, loss }) => ({
      cells: [
        `Degree ${degree}, ${plural(knots, "knot")}`,
        { value: distance, format: "number" },
        { value: Number.isFinite(loss) ? loss : null, format: "number" },
      ],
    })),
  };
}

function flatness(maps: Maps): string[] {
  const predictions = new Set(maps.flatMap((map) => map?.values ?? []));
  if (predictions.size > 1) return [];
  return [
    "The shared curve is flat, because labels do not rise with the base's scores. A full repair gives everyone one prediction, which looks fair and is useless.",
  ];
}
