/** Each `worst_` measure, as terms of the counts: one for each true group, or for each pair of them. */
import type { MeasureDeclaration } from "../../contract/measures";
import type { Requirement } from "../../contract/plan";
import type { Outcomes } from "../../measures/outcomes";
import { poolOf, rateOf, type Counts, type Rate } from "./counts";
import { WORST_MEASURES } from "./declaration";
import { rangesOf, type Noise } from "./noise";

export interface WorstCase extends MeasureDeclaration {
  readonly worse: "low" | "high";
  /**
   * A measure between groups is the largest term, and a group's is the least of its run of them.
   * `everyone` gives the overall rate; by default `counts`.
   */
  terms(counts: Counts, noise: Noise, everyone?: Counts): number[];
}

type Formula = Pick<WorstCase, "worse" | "terms">;

/** A ratio is cut to 1 only after its limits are found, which need to see how far above 1 it is. */
const MOST_RATIO = 10;

const OTHER_NAMES: Record<string, string> = {
  "difference(selection_rate)": "demographic_parity_difference",
  "difference(true_positive_rate)": "equal_opportunity_difference",
  "difference(false_positive_rate)": "false_positive_difference",
};

export function worstCases(favourable: Outcomes["favourable"]): WorstCase[] {
  const wanted = favourable === "positive" ? "selection_rate" : "rejection_rate";
  const formulas: Record<string, Formula> = {
    selection_rate: end("selection_rate", favourable === "positive" ? "low" : "high"),
    true_positive_rate: end("true_positive_rate", "low"),
    false_positive_rate: end("false_positive_rate", "high"),
    true_negative_rate: end("true_negative_rate", "low"),
    false_negative_rate: end("false_negative_rate", "high"),
    precision: end("precision", "low"),
    accuracy: end("accuracy", "low"),
    impact_ratio: ratio(wanted),
    demographic_parity_difference: pairs("selection_rate"),
    equal_opportunity_difference: pairs("true_positive_rate"),
    false_positive_difference: pairs("false_positive_rate"),
    equalized_odds_difference: pairs("true_positive_rate", "false_positive_rate"),
    selection_shortfall: apart(wanted, "low"),
    true_positive_shortfall: apart("true_positive_rate", "low"),
    false_positive_excess: apart("false_positive_rate", "high"),
    accuracy_shortfall: apart("accuracy", "low"),
  };
  return WORST_MEASURES.map((each) => ({ ...each, ...formulas[each.name.slice("worst_".length)] }));
}

/** The worst case that answers for a requirement, whether it names that or the usual measure. */
export function caseFor(
  cases: readonly WorstCase[],
  { measure, op }: Pick<Requirement, "measure" | "op">,
): WorstCase | undefined {
  const names = [measure, `worst_${OTHER_NAMES[measure] ?? measure}`];
  return cases.find(
    ({ name, worse }) => names.includes(name) && (worse === "low") === op.startsWith(">"),
  );
}

function end(rate: Rate, worse: "low" | "high"): Formula {
  return { worse, terms: (counts, noise) => rangesOf(counts, rate, noise)[worse] };
}

function ratio(rate: Rate): Formula {
  return {
    worse: "low",
    terms: (counts, noise) => {
      const { low, high } = rangesOf(counts, rate, noise);
      return low.flatMap((own, at) =>
        high.filter((_, other) => other !== at).map((top) => Math.min(MOST_RATIO, own / top)),
      );
    },
  };
}

function pairs(...rates: Rate[]): Formula {
  return {
    worse: "high",
    terms: (counts, noise) =>
      rates.flatMap((rate) => {
        const { low, high } = rangesOf(counts, rate, noise);
        return high.flatMap((top, at) =>
          low.filter((_, other) => other !== at).map((x) => top - x),
        );
      }),
  };
}

/** The paper's constraints (B.3). Every assignment of groups leaves the overall rate as it is. */
function apart(rate: Rate, side: "low" | "high"): Formula {
  return {
    worse: "high",
    terms: (counts, noise, everyone = counts) => {
      const overall = rateOf(poolOf(everyone, rate));
      return rangesOf(counts, rate, noise)[side].map((x) =>
        side === "low" ? overall - x : x - overall,
      );
    },
  };
}
