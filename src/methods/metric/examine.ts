/** Does a model respect a metric? For the audit, and for a trained model's test rows. */
import { formatNumber } from "../../contract/format";
import type { Grouping, TaskPlan } from "../../contract/plan";
import type { Monitor } from "../../contract/progress";
import type { Measure } from "../../contract/report";
import type { View } from "../../contract/views";
import { groupingName, plural } from "../../contract/words";
import { encode, readInputs } from "../../learn/encoding";
import { take } from "../../learn/matrix";
import { undefinedEstimate } from "../../measures/limits";
import { outcomeArrays, type Outcomes } from "../../measures/outcomes";
import type { Scorer } from "../../models/types";
import { samplePositions, seededRandom } from "../../numerics/random";
import { measureCell } from "../cells";
import { asMeasure } from "../pairs/gaps";
import { answerLines, sideBySide } from "../pairs/side-by-side";
import { pickRows } from "../../models/pick-rows";
import { readPeople } from "../swaps/people";
import type { MethodResult } from "../types";
import { consistency, rateGaps, swapConsistency } from "./consistency";
import { metricAudit, type MetricOptions } from "./declaration";
import { fairGap } from "./fair-gap";
import { NO_DISTANCE, steepestPairs } from "./lipschitz";
import type { Metric } from "./metric";

interface Context extends Monitor {
  readonly task: TaskPlan;
  readonly options: MetricOptions;
}

export async function examine(
  context: Context,
  metric: Metric,
  outcomes: Outcomes,
  scorer: Scorer | undefined,
  groupings: readonly Grouping[],
): Promise<MethodResult> {
  const { task, options } = context;
  const warnings: string[] = [];
  const steepest = await lipschitz(context, metric, outcomes, warnings);
  const measures = [...steepest.measures];
  if (scorer) {
    const people = await readPeople(outcomes, scorer, undefined);
    measures.push(...(await consistency(people, groupings, task, context, warnings)));
    if (options.swap)
      measures.push(
        asMeasure(
          "swap_consistency",
          [],
          await swapConsistency(people, options.swap, context),
          task.confidence,
        ),
      );
    if (outcomes.label) {
      const gap = await fairGap(
        people,
        sampled(context, people.count),
        metric,
        options,
        context,
        warnings,
      );
      measures.push(asMeasure("fair_gap", [], gap, task.confidence));
    }
  }
  if (outcomes.label && outcomes.positive)
    measures.push(...(await rateGaps(outcomes, groupings, task)));
  const [finding, ...pairs] = steepest.views;
  const table: View = {
    type: "table",
    title: "How the model stands under the metric",
    caption:
      "A search finds what it can: a measure with no upper limit can fail a requirement, but not pass it.",
    columns: ["Measure", "Of", "Value"].map((title) => ({ title })),
    rows: measures
      .filter(({ group }) => !group)
      .map((measure) => {
        const { title, format, name, definition } = metricAudit.measures.find(
          (each) => each.name === measure.name,
        )!;
        const unbounded = measure.value === null && measure.upper === null && measure.lower! > 0;
        return {
          cells: [
            { text: title, note: `${name}: ${definition}` },
            groupingName(measure.by),
            unbounded
              ? { text: "unbounded", tone: "bad", note: measure.reason }
              : measureCell(measure, format),
          ],
        };
      }),
  };
  return { measures, views: [finding, table, ...pairs], warnings };
}

function sampled({ task, options }: Context, count: number): number[] {
  return samplePositions(count, Math.min(count, options.sample), seededRandom(task.seed));
}

async function lipschitz(
  context: Context,
  metric: Metric,
  outcomes: Outcomes,
  warnings: string[],
): Promise<{ measures: Measure[]; views: View[] }> {
  const { data, score, positive, weight = "1" } = outcomes;
  const [scores, decisions, weights] = await outcomeArrays(outcomes, [
    score?.sql ?? positive!,
    positive ?? "0",
    weight,
  ]);
  const scored = [...scores.keys()].filter((row) => weights[row] > 0);
  const rows = sampled(context, scored.length).map((at) => scored[at]);
  if (rows.length < scored.length)
    warnings.push(
      `The Lipschitz ratio and any fair gap are sought in a sample of ${rows.length.toLocaleString("en-US")} of the ${plural(scored.length, "row")}. \`sample\` sets its size.`,
    );
  const columns = await readInputs({ inputs: [...metric.inputs] }, data);
  metric.inputs.forEach(({ name, categories }, at) => {
    const known = categories && new Set<unknown>(categories);
    const strange = scored.filter((row) =>
      known ? !known.has(columns[at][row]) : Number.isNaN(columns[at][row]),
    ).length;
    if (strange > 0)
      warnings.push(
        `In ${plural(strange, "row")}, ${name} is missing or unknown to the metric, which reads it as ${known ? "none of its categories" : "the mean"}.`,
      );
  });
  const found =
    rows.length < 2
      ? []
      : await steepestPairs(
          encode(
            metric,
            columns.map((column) => pickRows(column, rows)),
          ),
          take(scores, rows),
          metric.sigma,
          context,
        );
  const show = (value: number): string => formatNumber(value, "number");
  const apart = ({ distance }: (typeof found)[number]): string =>
    distance < NO_DISTANCE ? "no fair distance" : `a fair distance of ${show(distance)}`;
  const [worst] = found;
  const ratio = worst?.ratio ?? 0;
  const unbounded = worst?.distance < NO_DISTANCE;
  const estimate = unbounded
    ? undefinedEstimate("It is unbounded: two rows at no fair distance have different scores.", [
        ratio,
        Infinity,
      ])
    : { value: ratio, rows: rows.length, lower: () => ratio, upper: () => Infinity };
  const text = worst
    ? `Of ${plural(rows.length, "row")}, the two treated most unlike for their likeness lie at ${apart(worst)}, and their scores differ by ${show(worst.gap)}.`
    : `No two of the ${plural(rows.length, "row")} differ in score, so the model tells nobody apart.`;
  const pairs = found.map((pair, at) => {
    const [a, b] = pair.rows.map((row) => rows[row]);
    return {
      positions: [a, b] as const,
      title: `Pair ${at + 1}: a gap of ${show(pair.gap)} at ${apart(pair)}`,
      answers: answerLines(a, b, score && scores, positive ? decisions : undefined),
    };
  });
  return {
    measures: [asMeasure("lipschitz_ratio", [], estimate, context.task.confidence)],
    views: [
      { type: "finding", tone: unbounded ? "bad" : "neutral", text },
      ...(await sideBySide(
        data,
        [...data.plan.protected, ...metric.inputs.map(({ name }) => name)],
        pairs,
        "The steepest pairs",
      )),
    ],
  };
}
