/** From a task's options to its metric: a saved one, or one learned from examples. */
import { InputError } from "../../contract/errors";
import type { TaskPlan } from "../../contract/plan";
import type { Monitor } from "../../contract/progress";
import { listOf, plural } from "../../contract/words";
import type { Dataset } from "../../data/types";
import { encode, fitEncoding, readInputs } from "../../learn/encoding";
import type { Outcomes } from "../../measures/outcomes";
import { seededRandom } from "../../numerics/random";
import type { MethodContext } from "../types";
import { learning, type MetricAuditOptions } from "./declaration";
import { sensitiveDirections } from "./directions";
import { explore } from "./explore";
import { widestGap, withinGroups } from "./face";
import { parseMetric } from "./file";
import { gather } from "./gather";
import { identity, ignoring, orthonormal, type Metric } from "./metric";

export interface Context extends Monitor, Pick<MethodContext, "dataset" | "readInput"> {
  readonly task: TaskPlan;
  readonly options: MetricAuditOptions;
}

export interface Learned {
  readonly metric: Metric;
  /** FACE's variances, and how many of their directions it removed. */
  readonly spectrum?: { readonly values: readonly number[]; readonly rank: number };
  readonly warnings: readonly string[];
}

const MOST_FEATURES = 1000;

/** `outcomes` give the labels, where there are any. `usual` are the columns to read by default. */
export async function obtainMetric(
  context: Context,
  data: Dataset,
  outcomes: Outcomes | undefined,
  attributes: readonly string[],
  usual: readonly string[],
): Promise<Learned> {
  const { options, task } = context;
  const learner = checkedLearner(context, outcomes?.label !== undefined && attributes.length > 0);
  if (options.metric !== undefined)
    return {
      metric: parseMetric(await context.readInput(options.metric), options.metric),
      warnings: [],
    };

  const names = (options.columns ?? usual).filter(
    (name) => options.sets === undefined || data.column(name) !== data.column(options.sets),
  );
  const { inputs, features: standard, notes } = await fitEncoding(data, names);
  const raw = !(options.standardise ?? !options.association);
  const features = standard.map((feature) =>
    raw && feature.kind === "scaled" ? { ...feature, offset: 0, scale: 1 } : feature,
  );
  if (features.length > MOST_FEATURES)
    throw new InputError(
      `${data.path}: the columns make ${plural(features.length, "feature")}, and a metric takes ${MOST_FEATURES}. Name fewer in \`columns\`.`,
    );
  const matrix = encode({ features }, await readInputs({ inputs }, data));
  const warnings = notes.map((note) =>
    note.replaceAll("The model", "The metric").replace("`inputs`", "`columns`"),
  );
  const random = seededRandom(task.seed);

  let [sigma, free, origin] = [
    identity(features.length),
    [] as (readonly number[])[],
    "the plain distance",
  ];
  let spectrum: Learned["spectrum"];
  if (learner !== "none") {
    const { examples, groups, source } = await gather(
      context,
      data,
      outcomes,
      attributes,
      random,
      warnings,
    );
    const alike = examples.filter(([, , comparable]) => comparable);
    const lacking =
      alike.length === 0
        ? "comparable"
        : learner === "explore" && alike.length === examples.length
          ? "incomparable"
          : undefined;
    if (lacking)
      throw new InputError(
        `${task.name} has no ${lacking} pair to learn from. Give some with \`pairs\`, \`sets\` and \`unlike\`, or a label and two groups; or change \`learner\`. ${warnings.join(" ")}`.trim(),
      );
    if (learner === "explore") {
      sigma = await explore(matrix, examples, options, random, context);
      origin = `EXPLORE, on ${plural(alike.length, "comparable pair")} and ${plural(examples.length - alike.length, "incomparable one")} ${source}`;
    } else {
      const axes = withinGroups(matrix, groups ?? alike.map(([a, b]) => [a, b]));
      const rank = options.rank ?? widestGap(axes);
      const most = Math.min(features.length - 1, axes.filter(({ value }) => value > 0).length);
      if (rank > most)
        throw new InputError(
          `${task.name} would ignore ${plural(rank, "direction")}, but its examples and columns allow ${most}. Lower \`rank\`, or give more of them.`,
        );
      free = axes.slice(0, rank).map(({ vector }) => vector);
      spectrum = { values: axes.map(({ value }) => value), rank };
      origin = `FACE of rank ${rank}, on ${groups ? plural(groups.length, "set") : plural(alike.length, "comparable pair")} ${source}`;
    }
  }
  if (options.project !== false && attributes.length > 0) {
    free = [
      ...(await sensitiveDirections(context, data, attributes, { inputs, features }, matrix)),
      ...free,
    ];
    origin += `, without the directions of ${listOf(attributes)}`;
  }
  const basis = orthonormal(free);
  if (basis.length === features.length)
    warnings.push(
      "The metric ignores every difference, so it calls everyone alike. Give it more columns, or set `project: false`.",
    );
  return {
    metric: { inputs, features, sigma: ignoring(sigma, basis), free: basis, origin },
    spectrum,
    warnings,
  };
}

/** Refuses options that would silently do nothing. */
function checkedLearner(
  { task, options }: Context,
  labelled: boolean,
): "explore" | "face" | "none" {
  const { pairs, sets, alike, unlike, association, metric } = options;
  const refuse = (names: readonly string[], why: string): void => {
    const given = names.find((name) => options[name as keyof typeof options] !== undefined);
    if (given)
      throw new InputError(
        `${task.name} has \`${given}\`, which does nothing ${why}. Remove it, or change that.`,
      );
  };
  if (sets === undefined) refuse(["alike", "unlike", "association"], "without `sets`");
  if (metric !== undefined)
    refuse(
      Object.keys(learning.shape).filter((name) => name !== "sets" || !association),
      "beside a saved `metric`",
    );
  if (pairs !== undefined) refuse(["alike", "unlike", "examples"], "beside `pairs`");
  if (options.project === false) refuse(["predict"], "under `project: false`");
  const fromSets = sets !== undefined && (!association || alike !== undefined);
  const usual =
    options.rank || (fromSets && !unlike)
      ? "face"
      : fromSets || pairs !== undefined || labelled
        ? "explore"
        : "none";
  const learner = options.learner ?? usual;
  if (learner !== "face") refuse(["rank"], "without `learner: face`");
  if (learner !== "explore")
    refuse(["epsilon", "solver", "iterations", "unlike"], "without `learner: explore`");
  if (learner === "none") refuse(["pairs", "alike", "examples"], "without a `learner`");
  return learner;
}
