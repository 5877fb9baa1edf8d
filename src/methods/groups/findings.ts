/** What the measures say, in sentences. The clearest gap comes first. */
import { formatInterval, formatNumber, type NumberFormat } from "../../contract/format";
import { findMeasure } from "../../contract/measures";
import { matchingColumns } from "../../contract/names";
import type { TaskPlan } from "../../contract/plan";
import type { FindingView, Tone } from "../../contract/views";
import { capitalized, groupingName, listOf, plural } from "../../contract/words";
import type { Comparison } from "../../measures/comparison";
import { FAVOURABLE_LABEL_RATE, FAVOURABLE_RATE } from "../../measures/estimates";
import type { GroupMeasures } from "../../measures/group-measures";
import type { Scorer } from "../../models/types";
import { guideFor } from "./guide";
import { finding, focusOn, lowestGroup, nameOf } from "./wording";

export interface Findings {
  readonly headline: FindingView;
  readonly others: FindingView[];
  /** The grouping that the headline speaks of. */
  readonly lead: Comparison;
}

export function findings(measured: GroupMeasures, task: TaskPlan, scorer?: Scorer): Findings {
  const [overall, ...groupings] = measured.comparisons;
  const ranked = [...groupings].sort(
    (a, b) =>
      Number(a.grouping.by.length > 1) - Number(b.grouping.by.length > 1) ||
      clarity(a) - clarity(b),
  );
  const lead = ranked[0] ?? overall;
  const gaps = ranked.map((comparison, rank) => gapFinding(comparison, measured, task, rank === 0));
  const first =
    gaps[0] ?? finding("No protected column is named, so no groups are compared.", "neutral");
  const others = [
    ...gaps.slice(1),
    labelFinding(lead),
    errorFinding(ranked.filter(({ grouping }) => grouping.by.length === lead.grouping.by.length)),
    scorer && inputFinding(scorer, groupings),
  ];
  return {
    headline: {
      ...first,
      detail: [first.detail, summary(overall, lead, task)].filter(Boolean).join(" "),
    },
    others: others.filter((each) => each !== undefined),
    lead,
  };
}

/** Lower for a grouping whose gap is more surely large. */
function clarity(comparison: Comparison): number {
  const lowest = lowestGroup(comparison);
  if (lowest !== undefined) return comparison.measure("impact_ratio")[lowest].upper ?? Infinity;
  return 2 - (comparison.measure("standardized_mean_difference")[0]?.lower ?? 0);
}

function gapFinding(
  comparison: Comparison,
  measured: GroupMeasures,
  task: TaskPlan,
  leads: boolean,
): FindingView {
  const by = groupingName(comparison.grouping.by);
  if (comparison.compared.length < 2) {
    return finding(`By ${by}, there are fewer than two groups to compare.`, "unsure");
  }
  if (comparison.tally.outcomes.positive) {
    const { grouping } = comparison;
    const lowest = lowestGroup(comparison);
    if (lowest === undefined) {
      const { reason } = comparison.measure("impact_ratio")[comparison.compared[0]];
      return finding(`By ${by}, the impact ratios are undefined.`, "unsure", reason);
    }
    const found = ratioFinding(comparison, lowest, task, leads);
    if (grouping.alternative)
      return {
        ...found,
        text: `Estimated: ${found.text.replace(/^./, (letter) => letter.toLowerCase())}`,
      };
    return { ...found, ...focusOn(grouping, grouping.groups[lowest].key) };
  }
  if (measured.classes.length === 0) {
    return spreadFinding(comparison, "mean_prediction", `By ${by}, the mean prediction`);
  }
  const at = measured.comparisons.indexOf(comparison);
  const sureGap = ({ comparisons }: GroupMeasures["classes"][number]): number =>
    comparisons[at].measure("demographic_parity_difference")[0].lower ?? 0;
  const widest = measured.classes.reduce((best, each) =>
    sureGap(each) > sureGap(best) ? each : best,
  );
  return spreadFinding(
    widest.comparisons[at],
    "selection_rate",
    `By ${by}, the share predicted ${widest.name}`,
  );
}

function ratioFinding(
  comparison: Comparison,
  position: number,
  task: TaskPlan,
  leads: boolean,
): FindingView {
  const by = groupingName(comparison.grouping.by);
  const ratios = comparison.measure("impact_ratio");
  const lowest = ratios[position];
  const guide = guideFor(task, comparison);
  const reference = comparison.reference()!;
  const others = comparison.compared.filter((at) => at !== reference).map((at) => ratios[at]);
  const count = (tone: Tone): number =>
    others.filter((ratio) => guide.toneOf(ratio) === tone).length;
  const tone = count("bad") > 0 ? "bad" : count("unsure") > 0 ? "unsure" : "good";
  const clearly = task.evidence === "point" ? "" : "clearly ";
  const ratio = formatNumber(lowest.value, "ratio", [guide.limit]);
  const interval = `Interval ${formatInterval(lowest.lower, lowest.upper, "ratio", [guide.limit])}`;
  const [own, base] = [position, reference].map((at) => ({
    name: nameOf(comparison, at),
    rate: formatNumber(comparison.estimatesOf(FAVOURABLE_RATE)![at].value, "percent"),
  }));

  if (leads || others.length === 1) {
    const { favourable } = comparison.tally.outcomes.names;
    const outcome = favourable ? `is predicted ${favourable}` : "gets the favourable decision";
    const standing = {
      bad: `${clearly}below`,
      unsure: "too wide to judge against",
      good: `${clearly}not below`,
    };
    const ownTone = guide.toneOf(lowest) as keyof typeof standing;
    const rest =
      others.length > 1 && tone !== ownTone ? " Another group's ratio is undecided." : "";
    return finding(
      `The ${own.name} group ${outcome} at ${ratio} times the ${base.name} group's rate: ${own.rate} against ${base.rate}.`,
      tone,
      `${interval} by ${by}: ${standing[ownTone]} ${guide.limit}.${rest}`,
    );
  }
  const groups = `${comparison.compared.length} groups by ${by}`;
  const standing =
    tone === "good"
      ? `All ${groups} ${clearly}reach an impact ratio of ${guide.limit}`
      : `Of ${groups}, ${count("bad") || "none"} ${count("bad") > 1 ? "are" : "is"} ${clearly}below an impact ratio of ${guide.limit}`;
  const undecided =
    count("unsure") > 0
      ? ` The rows do not decide it for ${plural(count("unsure"), "group")}.`
      : "";
  return finding(
    `${standing}; the clearest gap is ${own.name}, at ${ratio}.`,
    tone,
    `${interval}: ${own.rate} against ${base.rate} for ${base.name}.${undecided}`,
  );
}

/** "<subject> runs from 3% for A to 9% for B." */
function spreadFinding(comparison: Comparison, name: string, subject: string): FindingView {
  const [gap] = comparison.measure(`difference(${name})`);
  if (gap.value === null) return finding(`${subject} cannot be compared.`, "unsure", gap.reason);
  const [low, high] = ends(comparison, name, findMeasure(name)!.format);
  const { format } = findMeasure(gap.name)!;
  const real = (gap.lower ?? 0) > 0;
  const found = finding(
    `${subject} runs from ${low} to ${high}.`,
    real ? "neutral" : "unsure",
    `The gap is ${formatNumber(gap.value, format)} (interval ${formatInterval(gap.lower, gap.upper, format)})` +
      `${real ? "" : ", which could be chance"}.`,
  );
  const { grouping } = comparison;
  const worst = ranking(comparison, name).at(/error|false/.test(name) ? -1 : 0)!;
  return { ...found, ...focusOn(grouping, grouping.groups[worst].key) };
}

function labelFinding(comparison: Comparison): FindingView | undefined {
  const [ratio] = comparison.measure(`ratio(${FAVOURABLE_LABEL_RATE})`);
  if (!ratio || ratio.value === null || ratio.upper === null || ratio.upper >= 1) return undefined;
  const [low, high] = ends(comparison, FAVOURABLE_LABEL_RATE, "percent");
  const outcome = comparison.tally.outcomes.names.favourable ?? "favourable";
  return finding(
    `The labels are unequal by ${groupingName(ratio.by)} (ratio ${formatNumber(ratio.value, "ratio")}), so equal rates are likely to cost accuracy.`,
    "neutral",
    `Labelled ${outcome}: ${low}, ${high}. Labels can carry past bias themselves.`,
  );
}

/** The error rate whose gap is most surely large, if any gap is beyond chance. */
function errorFinding(comparisons: readonly Comparison[]): FindingView | undefined {
  const [clearest] = comparisons
    .flatMap((comparison) =>
      (comparison.tally.outcomes.target
        ? ["mean_absolute_error"]
        : ["false_negative_rate", "false_positive_rate"]
      ).map((name) => ({ comparison, name, gap: comparison.measure(`difference(${name})`)[0] })),
    )
    .filter(({ gap }) => gap && gap.value !== null && (gap.lower ?? 0) > 0)
    .sort((a, b) => b.gap.lower! - a.gap.lower!);
  if (!clearest) return undefined;
  const { comparison, name } = clearest;
  const title = findMeasure(name)!.title.toLowerCase();
  return spreadFinding(
    comparison,
    name,
    `Errors are uneven by ${groupingName(comparison.grouping.by)}: the ${title}`,
  );
}

function inputFinding(scorer: Scorer, groupings: readonly Comparison[]): FindingView | undefined {
  const inputs = scorer.inputs.map(({ name }) => name);
  const columns = [...new Set(groupings.flatMap(({ grouping }) => grouping.by))];
  const read = columns.filter((column) => matchingColumns(column, inputs).length > 0);
  return read.length === 0 ? undefined : finding(`The model reads ${listOf(read)}.`, "neutral");
}

function summary(overall: Comparison, lead: Comparison, task: TaskPlan): string {
  const { count, outcomes } = overall.tally;
  const fitted = task.kind === "repair" || task.kind === "train";
  const dropped = outcomes.data[fitted ? "rowCount" : "sourceRowCount"] - count;
  const [skill] = overall.measure(outcomes.target ? "mean_absolute_error" : "accuracy");
  const declared = skill && findMeasure(skill.name)!;
  const guided = lead.measure("impact_ratio").length > 0 && !guideFor(task, lead).required;
  const standard = [
    task.requirements.length === 0 && "no requirement set",
    guided && "0.8 shown as a guide",
  ];
  const parts = [
    `${plural(count, fitted ? "test row" : "row")}, ${dropped === 0 ? "none dropped" : `${dropped.toLocaleString("en-US")} more left out`}`,
    skill && `${declared.title.toLowerCase()} ${formatNumber(skill.value, declared.format)}`,
    outcomes.defer &&
      `${formatNumber(overall.measure("deferral_rate")[0].value, "percent")} deferred`,
    standard.filter(Boolean).join("; "),
  ];
  return `${capitalized(parts.filter(Boolean).join(" · "))}.`;
}

/** The lowest and the highest of the compared groups: "3.1% for A". */
function ends(comparison: Comparison, name: string, format: NumberFormat): [string, string] {
  const estimates = comparison.estimatesOf(name)!;
  const order = ranking(comparison, name);
  const say = (at: number): string =>
    `${formatNumber(estimates[at].value, format)} for ${nameOf(comparison, at)}`;
  return [say(order[0]), say(order.at(-1)!)];
}

function ranking(comparison: Comparison, name: string): number[] {
  const estimates = comparison.estimatesOf(name)!;
  return [...comparison.compared].sort((a, b) => estimates[a].value! - estimates[b].value!);
}
