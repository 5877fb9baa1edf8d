import { InputError } from "../../contract/errors";
import { readLabels } from "../../measures/read-outcomes";
import { usualColumns } from "../pairs/people";
import type { MethodFunction } from "../types";
import { associations } from "./association";
import type { MetricAuditOptions } from "./declaration";
import { examine } from "./examine";
import { metricText } from "./file";
import { metricFinding, metricViews } from "./inspect";
import { obtainMetric } from "./learn";

/** Without a model or scores, it only learns the metric, shows it, and runs the association tests. */
export const auditMetric: MethodFunction<MetricAuditOptions> = async (context) => {
  const { task, options, groupings, scorer } = context;
  const data = context.data!;
  if (options.swap && !scorer)
    throw new InputError(
      `${task.name} has \`swap\`, which asks a model again. Add \`model:\`, or remove it.`,
    );
  const scored = scorer !== undefined || (data.plan.score ?? data.plan.prediction) !== undefined;
  const outcomes = scored
    ? await context.outcomes({ undecided: true })
    : data.plan.label === undefined
      ? undefined
      : await readLabels(data);
  if (scored && !outcomes!.score && !outcomes!.positive) {
    throw new InputError(
      `${task.name} compares one score for each person. Name the class to compare with \`positive:\` in its data.`,
    );
  }
  const learned = await obtainMetric(
    context,
    data,
    outcomes,
    [...new Set(groupings.flat())],
    usualColumns(data, scorer),
  );
  const { metric } = learned;
  const parts = [
    ...(scored ? [await examine(context, metric, outcomes!, scorer, groupings)] : []),
    ...(options.association
      ? [await associations(data, metric, options.sets!, options.association, task)]
      : []),
  ];
  const views = parts.flatMap((part) => part.views);
  const opening = Number(scored);
  return {
    measures: parts.flatMap((part) => part.measures),
    slices: parts.flatMap((part) => part.slices ?? []),
    views: [
      ...views.slice(0, opening),
      metricFinding(metric),
      ...views.slice(opening),
      ...metricViews(learned),
    ],
    warnings: [outcomes, learned, ...parts].flatMap((part) => part?.warnings ?? []),
    settings: [
      { name: "Metric", value: options.metric ?? metric.origin },
      ...(scorer ? [{ name: "Budget", value: String(options.budget) }] : []),
    ],
    ...(options.save !== undefined && { files: { save: metricText(metric) } }),
  };
};
