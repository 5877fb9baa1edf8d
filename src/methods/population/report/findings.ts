import { formatInterval, formatNumber, type NumberFormat } from "../../../contract/format";
import type { Measure } from "../../../contract/report";
import type { FindingView } from "../../../contract/views";
import { groupingName, groupName, listOf } from "../../../contract/words";
import { complement, ratio } from "../bounds";
import { compared, favourableRates, groupRates, mayBeHighest, type Partition } from "../groups";
import { limitsShow, named, networkName, type Reading } from "./reading";

/** The four-fifths rule, used here only to choose a finding's tone. */
const GUIDE = 0.8;

export function findingsOf(reading: Reading): FindingView[] {
  const [, first, ...others] = reading.questions.partitions;
  return [
    extremes(reading, first, `Under ${networkName(reading)}`),
    conditions(reading),
    ...others.map((each) => extremes(reading, each, `By ${groupingName(each.by)}`)),
    ...fit(reading),
    ...odds(reading, first),
    ...paths(reading, first),
    ...influence(reading, first),
  ];
}

function finding(text: string, detail: string, tone: FindingView["tone"] = "neutral"): FindingView {
  return { type: "finding", text, detail, tone };
}

function withLimits(
  { value, lower, upper }: Pick<Measure, "value" | "lower" | "upper">,
  format: NumberFormat,
): string {
  return (
    formatNumber(value, format) +
    (limitsShow({ lower, upper }, format) ? ` (${formatInterval(lower, upper, format)})` : "")
  );
}

function extremes(
  { questions, answers, measures }: Reading,
  partition: Partition,
  opening: string,
): FindingView {
  const rates = favourableRates(groupRates(partition, answers.selection), questions.favourable);
  if (compared(partition, rates).length < 2) {
    const detail = "A group is left out when it is unknown, empty or under min_group.";
    return finding(`${opening}, there are fewer than two groups to compare.`, detail, "unsure");
  }
  const [most, least] = [rates, rates.map(complement)].map((own) => mayBeHighest(partition, own));
  const name = (at: number): string => groupName(partition.groups[at].key);
  const [high, low] = [most[0], least[0]].map((at) => formatNumber(rates[at].value, "percent"));
  const impact = ratio(compared(partition, rates));
  const [gap] = named(measures, "demographic_parity_difference", partition);
  const tone =
    impact.value === null
      ? "unsure"
      : impact.upper < GUIDE - 1e-12
        ? "bad"
        : impact.lower < GUIDE - 1e-12
          ? "unsure"
          : "neutral";

  const rivals = (candidates: number[], which: string): string =>
    candidates.length > 1
      ? ` ${listOf(candidates.slice(1).map(name), "or", 3)} may be favoured ${which} instead, or as well.`
      : "";
  const isEven = gap.value! < 1e-12;
  const detail =
    `The gap is ${withLimits(gap, "points")}, and the lowest rate over the highest is ${withLimits(impact, "ratio")}.` +
    (questions.favourable === "negative" ? " The favourable decision is the negative one." : "") +
    (isEven ? "" : rivals(most, "most") + rivals(least, "least"));
  const text = isEven
    ? `${opening}, every group gets a favourable decision equally often: ${high}.`
    : `${opening}, ${name(least[0])} is favoured least and ${name(most[0])} most: ${low} against ${high} get a favourable decision.`;
  return finding(text, detail, tone);
}

function conditions(reading: Reading): FindingView {
  const { study } = reading.questions;
  const arithmetic = {
    exact: "The sums over it are exact.",
    grid: "The limits are proved for it, and cover the rounding of the model's score.",
    sampling:
      "The rates are estimated from draws of it, not proved, and the intervals cover only the chance in those draws.",
  }[reading.solver.way];
  const bins =
    study.anywhere && study.binned.length > 0
      ? " The limits also hold wherever values lie within their bins."
      : "";
  const source =
    study.origin === "tables"
      ? "The network was declared, not measured"
      : "The network was estimated from a sample";
  return finding(
    "Every result holds only if the network describes the population.",
    `${arithmetic}${bins} ${source}, and nothing here bounds its error.`,
  );
}

interface Fit {
  readonly name: string;
  readonly computed: number;
  readonly observed: number;
  readonly missed: boolean;
}

function fits({ questions, measures, solver }: Reading): Fit[] {
  // Limits for anywhere in the bins would hide a poor fit, and the data say where in them values lie.
  const byValue =
    questions.study.anywhere && questions.study.origin !== "tables" && solver.way !== "sampling";
  return questions.partitions.slice(1).flatMap((partition) => {
    const rates = named(measures, "selection_rate", partition);
    return partition.groups.flatMap(({ key, observed, excluded }, i) => {
      const { value, lower, upper } = rates[i];
      if (excluded || !observed || observed.value === null || value === null) return [];
      const [low, high] = byValue ? [value, value] : [lower!, upper!];
      const missed = high < observed.lower! || low > observed.upper!;
      return [{ name: groupName(key), computed: value, observed: observed.value, missed }];
    });
  });
}

/** The groups whose computed rate the observed one contradicts. */
export function misfits(reading: Reading): Fit[] {
  return fits(reading).filter(({ missed }) => missed);
}

function fit(reading: Reading): FindingView[] {
  const all = fits(reading);
  if (all.length === 0) return [];
  const missed = all.filter((each) => each.missed);
  const [worst] = (missed.length > 0 ? missed : all).sort(
    (a, b) => Math.abs(b.computed - b.observed) - Math.abs(a.computed - a.observed),
  );
  const [computed, observed] = [worst.computed, worst.observed].map((rate) =>
    formatNumber(rate, "percent"),
  );
  const furthest = missed.length > 0 ? "The furthest of them" : "The furthest";
  const detail = `${furthest} is ${worst.name}: ${computed} selected under the network, ${observed} in the data.`;
  return [
    missed.length > 0
      ? finding(
          `The network misses the observed rate in ${missed.length} of ${all.length} groups.`,
          detail,
          "unsure",
        )
      : finding("No observed rate contradicts the network.", detail),
  ];
}

function odds({ measures }: Reading, partition: Partition): FindingView[] {
  const [gap] = named(measures, "equalized_odds_difference", partition);
  if (!gap || gap.value === null) return [];
  const [hits, alarms] = ["true", "false"].map((which) =>
    withLimits(named(measures, `difference(${which}_positive_rate)`, partition)[0], "points"),
  );
  return [
    finding(
      `By ${groupingName(partition.by)}, error rates differ by up to ${formatNumber(gap.value, "points")}.`,
      `True positive rates differ by ${hits}, and false positive rates by ${alarms}.`,
    ),
  ];
}

function paths({ questions, answers, measures }: Reading, partition: Partition): FindingView[] {
  const result = answers.paths.get(partition);
  if (!result || result.difference.value === null) return [];
  const mediators = listOf(
    questions.mediators.map((own) => questions.study.population.variables[own].name),
  );
  const [gap] = named(measures, "demographic_parity_difference", partition);
  const favoured = groupName(partition.groups[result.favoured].key);
  return [
    finding(
      `If everyone's ${mediators} arose as for ${favoured}, the gap would be ${withLimits(result.difference, "points")}.`,
      `It is ${formatNumber(gap.value, "points")} as things are. What remains does not pass through the edges from ` +
        `${groupingName(partition.by)} into ${mediators}. Reading that as cause is your assumption.`,
    ),
  ];
}

function influence({ influences, measures }: Reading, partition: Partition): FindingView[] {
  const [strongest] = influences
    .map(({ at, measures: own }) => ({
      name: String(at.influence_of),
      value: named(own, "parity_difference_influence", partition)[0].value ?? 0,
    }))
    .sort((a, b) => b.value - a.value);
  if (!strongest || strongest.value < 5e-4) return [];
  const [gap] = named(measures, "demographic_parity_difference", partition);
  return [
    finding(
      `By ${groupingName(partition.by)}, making ${strongest.name} uniform would narrow the gap the most.`,
      `It would take ${formatNumber(strongest.value, "points")} off the gap of ${formatNumber(gap.value, "points")}. ` +
        "Influences do not add up, and depend on each feature's range: a gap also closes when nearly everyone, or nobody, is selected.",
    ),
  ];
}
