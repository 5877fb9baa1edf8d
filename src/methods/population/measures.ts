import type { Measure, Slice } from "../../contract/report";
import type { Answers, Questions } from "./analysis";
import {
  difference,
  larger,
  minus,
  quotient,
  ratio,
  ratiosToHighest,
  unknown,
  type Quantity,
} from "./bounds";
import {
  compared,
  favourableRates,
  groupRates,
  type Favourable,
  type Partition,
  type Rates,
} from "./groups";

/** The measures of one grouping, or of the whole population. */
export function measuresOf(
  { study, favourable, mediators }: Questions,
  partition: Partition,
  answers: Answers,
  sampled: boolean,
): Measure[] {
  const { perGroup, between } = recorder(partition, sampled);
  const withGaps = (name: string, rates: readonly Quantity[]): Measure[] => [
    ...perGroup(name, rates),
    ...between(`difference(${name})`, difference(compared(partition, rates))),
    ...between(`ratio(${name})`, ratio(compared(partition, rates))),
  ];
  const selection = groupRates(partition, answers.selection);
  const measures = [
    ...withGaps("selection_rate", selection),
    ...(partition.by.length > 0
      ? perGroup("impact_ratio", impactRatios(partition, selection, favourable))
      : []),
    ...between("demographic_parity_difference", difference(compared(partition, selection))),
    ...between("demographic_parity_ratio", ratio(compared(partition, selection))),
  ];
  const unfinished = unknown(answers.stopped ?? "There is no group to compare.");
  if (study.byLabel) {
    const [hits, alarms] = ["positive", "negative"].map((label, i) =>
      answers.byLabel
        ? groupRates(partition, answers.byLabel[i], `has a ${label} label`)
        : selection.map(() => unfinished),
    );
    const [hitGap, alarmGap] = [hits, alarms].map((rates) =>
      difference(compared(partition, rates)),
    );
    measures.push(
      ...withGaps("true_positive_rate", hits),
      ...withGaps("false_positive_rate", alarms),
      ...between("equal_opportunity_difference", hitGap),
      ...between("equalized_odds_difference", larger(hitGap, alarmGap)),
    );
  }
  if (mediators.length > 0) {
    measures.push(
      ...between(
        "path_specific_difference",
        answers.paths.get(partition)?.difference ?? unfinished,
      ),
    );
  }
  return measures;
}

/** For each set of features: a quantity as it is, minus the same with those features uniform. */
export function influenceSlices(
  { partitions }: Questions,
  answers: Answers,
  sampled: boolean,
): Slice[] {
  return answers.influences.map(({ name, rates }) => ({
    at: { influence_of: name },
    measures: partitions.flatMap((partition) => {
      const { perGroup, between } = recorder(partition, sampled);
      const [fine, rough, uniform] = [answers.selection, answers.baseline!, rates].map(
        (own: Rates) => groupRates(partition, own),
      );
      const influence = (quantity: (rates: readonly Quantity[]) => Quantity): Quantity => {
        const limits = minus(quantity(fine), quantity(uniform));
        const { value } = minus(quantity(rough), quantity(uniform));
        return { ...limits, value: limits.value === null ? null : (value ?? limits.value) };
      };
      return [
        ...perGroup(
          "selection_rate_influence",
          fine.map((_, i) => influence((own) => own[i])),
        ),
        ...between(
          "parity_difference_influence",
          influence((own) => difference(compared(partition, own))),
        ),
        ...between(
          "parity_ratio_influence",
          influence((own) => ratio(compared(partition, own))),
        ),
      ];
    }),
  }));
}

function impactRatios(
  partition: Partition,
  selection: readonly Quantity[],
  favourable: Favourable,
): Quantity[] {
  const { groups, reference } = partition;
  const rates = favourableRates(selection, favourable);
  const toHighest = ratiosToHighest(compared(partition, rates));
  const isAlone = toHighest.length < 2;
  let next = 0;
  return groups.map(({ excluded }, i) => {
    if (excluded) return unknown(`Not compared: ${excluded}.`, Infinity);
    if (reference === undefined || isAlone) return toHighest[next++];
    if (reference < 0)
      return unknown("The reference group is absent or under the minimum size.", Infinity);
    const own = quotient(
      rates[i],
      rates[reference],
      "Nobody in the reference group gets a favourable decision.",
    );
    return i === reference && own.value !== null ? { value: 1, lower: 1, upper: 1 } : own;
  });
}

interface Recorder {
  perGroup(name: string, quantities: readonly Quantity[]): Measure[];
  /** Nothing for the whole population. */
  between(name: string, quantity: Quantity): Measure[];
}

function recorder({ by, groups }: Partition, sampled: boolean): Recorder {
  const measure = (name: string, { value, lower, upper, reason }: Quantity): Measure => ({
    name,
    by,
    value: value === null ? null : Math.min(upper, Math.max(lower, value)),
    lower: Math.min(lower, upper),
    upper: Number.isFinite(upper) ? upper : null,
    basis: sampled ? "estimated" : lower === upper ? "exact" : "proved",
    ...(value === null && { reason }),
  });
  return {
    perGroup: (name, quantities) =>
      quantities.map((quantity, i) => ({
        ...measure(name, quantity),
        ...(by.length > 0 && { group: groups[i].key }),
        ...(groups[i].excluded && { compared: false as const }),
      })),
    between: (name, quantity) => (by.length > 0 ? [measure(name, quantity)] : []),
  };
}
