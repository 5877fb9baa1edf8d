/** Each `worst_` measure, as terms of the counts: one for each true group, or for each pair of them. */
import type { MeasureDeclaration } from "../../contract/measures";
import type { Requirement } from "../../contract/plan";
import type { Outcomes } from "../../measures/outcomes";
import { poolOf, rateOf, type Counts, type Rate } from "./counts";
import { WORST_MEASURES } from "./declaration";
import { rangesOf, type Noise } from "./noise";

/** Terms are made from parts, since a change in one group's counts moves few parts of many terms. */
interface Formula {
  readonly worse: "low" | "high";
  /** `everyone` gives the overall rate. */
  parts(counts: Counts, noise: Noise, everyone: Counts): number[];
  /** For each term, the positions of its two parts, given the number of true groups. */
  links(groups: number): Link[];
  join(first: number, second: number): number;
}

export type Link = readonly [first: number, second: number];

export interface WorstCase extends MeasureDeclaration, Formula {
  /** A measure between groups is the largest term, and a group's is the least of its run of them. */
  terms(counts: Counts, noise: Noise, everyone?: Counts): number[];
}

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
  return WORST_MEASURES.map((each) => {
    const formula = formulas[each.name.slice("worst_".length)];
    const terms: WorstCase["terms"] = (counts, noise, everyone = counts) => {
      const parts = formula.parts(counts, noise, everyone);
      return formula.links(noise.keys.length).map(([a, b]) => formula.join(parts[a], parts[b]));
    };
    return { ...each, ...formula, terms };
  });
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

/** A term for each part. */
const SINGLY: Pick<Formula, "links" | "join"> = {
  links: (groups) => Array.from({ length: groups }, (_, at) => [at, at]),
  join: (part) => part,
};

function end(rate: Rate, worse: "low" | "high"): Formula {
  return { ...SINGLY, worse, parts: (counts, noise) => rangesOf(counts, rate, noise)[worse] };
}

function ratio(rate: Rate): Formula {
  return { ...across("low", [rate]), join: (own, top) => Math.min(MOST_RATIO, own / top) };
}

function pairs(...rates: Rate[]): Formula {
  return { ...across("high", rates), join: (top, other) => top - other };
}

/** For each rate, each group's `worse` end against the opposite end of every other group. */
function across(worse: "low" | "high", rates: readonly Rate[]): Omit<Formula, "join"> {
  const known = new Map<number, Link[]>();
  return {
    worse,
    parts: (counts, noise) => {
      let parts: number[] = [];
      for (const rate of rates) {
        const { low, high } = rangesOf(counts, rate, noise);
        parts = worse === "low" ? parts.concat(low, high) : parts.concat(high, low);
      }
      return parts;
    },
    links: (groups) => {
      if (known.has(groups)) return known.get(groups)!;
      const links: Link[] = [];
      for (let start = 0; start < 2 * groups * rates.length; start += 2 * groups)
        for (let own = 0; own < groups; own++)
          for (let other = 0; other < groups; other++)
            if (other !== own) links.push([start + own, start + groups + other]);
      known.set(groups, links);
      return links;
    },
  };
}

/** The paper's constraints (B.3). Every assignment of groups leaves the overall rate as it is. */
function apart(rate: Rate, side: "low" | "high"): Formula {
  return {
    ...SINGLY,
    worse: "high",
    parts: (counts, noise, everyone) => {
      const overall = rateOf(poolOf(everyone, rate));
      return rangesOf(counts, rate, noise)[side].map((x) =>
        side === "low" ? overall - x : x - overall,
      );
    },
  };
}
