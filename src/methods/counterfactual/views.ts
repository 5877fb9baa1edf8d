/** What the audit and the repair both show. */
import { formatInterval, formatNumber } from "../../contract/format";
import type { TaskReport } from "../../contract/report";
import type { Cell, FindingView, TableView } from "../../contract/views";
import { groupName, groupingName, listOf, quoted } from "../../contract/words";
import { measureCell } from "../cells";
import {
  FALSE_NEGATIVE,
  FALSE_POSITIVE,
  LOSS,
  ODDS,
  type CounterfactualOptions,
} from "./declaration";
import { signedGap, type Settings } from "./estimates";
import { limitsOf, toMeasure, type Measured } from "./measures";
import type { Group, Groups } from "./rows";

export const RATES = [
  [FALSE_POSITIVE, "False positive rate"],
  [FALSE_NEGATIVE, "False negative rate"],
] as const;

export function assumptionFinding({
  estimator,
  treatment,
  covariates,
}: CounterfactualOptions): FindingView {
  if (estimator === "observed") {
    return {
      type: "finding",
      tone: "unsure",
      text: "These figures use the labels as recorded, so they hold only if the intervention changed nobody's outcome.",
    };
  }
  const known = covariates?.length ? covariates : ["what the supplied probabilities allow for"];
  return {
    type: "finding",
    tone: "unsure",
    text:
      `These figures rest on an assumption that no data can test: nothing bears on both ${quoted(treatment)} and the ` +
      `outcome, apart from ${listOf(["the group", "the decision", ...known])}.`,
    detail:
      "If those who chose whom to treat knew more, every figure may be off, by an amount that the intervals do not show. " +
      "Everyone must also have had some chance of going untreated. " +
      (estimator === "plug_in"
        ? "A plug-in estimate is only as good as its model of the outcome, so its limits span the whole range."
        : "The estimates need the model of treatment or that of the outcome to be right; the intervals need both."),
  };
}

export function gapFinding(
  { by, groups }: Groups,
  measured: Measured,
  opening: string,
): FindingView {
  const odds = measured.find(ODDS, by);
  if (odds.value === null) {
    const text = `Counterfactual error rates cannot be compared by ${groupingName(by)}.`;
    return { type: "finding", tone: "unsure", text, detail: odds.reason };
  }
  const [name, title] = RATES.find(
    ([each]) => measured.find(`difference(${each})`, by).value === odds.value,
  )!;
  const rate = (group: Group): number => measured.estimate(name, group).value!;
  const ranked = groups.filter(({ compared }) => compared).sort((a, b) => rate(b) - rate(a));
  const [high, low] = [ranked[0], ranked.at(-1)!].map(
    (group) => `${formatNumber(rate(group), "percent")} for ${groupName(group.key)}`,
  );
  const clear = odds.lower! > 0;
  return {
    type: "finding",
    tone: clear ? "bad" : "neutral",
    text: `${opening}, the ${title.toLowerCase()} is ${high} and ${low}.`,
    detail:
      `The counterfactual odds difference by ${groupingName(by)}, the wider of the two gaps, is ${formatNumber(odds.value, "points")} ` +
      `(${formatInterval(odds.lower, odds.upper, "points")})${clear ? "" : ", which chance could explain"}.`,
    focus: { groups: by.map((column, at) => ({ column, value: ranked[0].key[at] })) },
  };
}

/** Two named sets of measures side by side, such as before and after a repair. */
export function ratesTable(
  { by, groups }: Groups,
  sides: readonly (readonly [name: string, measured: Measured])[],
  { settings, confidence }: { settings: Settings; confidence: number },
): Pick<TableView, "type" | "columns" | "rows"> {
  const across = (cell: (name: string, measured: Measured) => Cell): Cell[] =>
    RATES.flatMap(([name]) => sides.map(([, measured]) => cell(name, measured)));
  const last = sides.at(-1)!;
  const rows: TableView["rows"] = groups.map((group) => ({
    cells: [
      groupName(group.key),
      { value: group.rows.length, format: "count" },
      ...across((name, measured) => measureCell(measured.find(name, by, group), "percent")),
      measureCell(last[1].find(LOSS, by, group), "number"),
    ],
    ...(!group.compared && { muted: true }),
    focus: { groups: by.map((column, at) => ({ column, value: group.key[at] })) },
  }));
  const [first, second, ...others] = groups.filter(({ compared }) => compared);
  if (second && others.length === 0) {
    const gaps = across((name, measured) => {
      const gap = signedGap(
        measured.estimate(name, first),
        measured.estimate(name, second),
        settings,
      );
      return measureCell(toMeasure(name, by, limitsOf(gap, 1 - confidence)), "points");
    });
    rows.push({
      cells: [`${groupName(first.key)} minus ${groupName(second.key)}`, "", ...gaps, ""],
    });
  } else if (second) {
    const gaps = across((name, measured) =>
      measureCell(measured.find(`difference(${name})`, by), "points"),
    );
    rows.push({ cells: ["Highest minus lowest", "", ...gaps, ""] });
  }
  const titles = RATES.flatMap(([, title]) => sides.map(([side]) => `${title}, ${side}`));
  return {
    type: "table",
    columns: [groupingName(by), "Rows", ...titles, `Loss, ${last[0]}`].map((title) => ({ title })),
    rows,
  };
}

export function settingsOf(options: CounterfactualOptions): TaskReport["settings"] {
  const { estimator, folds, treatment, untreated = "0, no or false" } = options;
  const source = (column: string | undefined): string =>
    column === undefined ? `logistic, cross-fitted in ${folds} folds` : `the column ${column}`;
  const settings = {
    Treatment: `${treatment}, untreated when ${untreated}`,
    Estimator: {
      doubly_robust: "doubly robust",
      plug_in: "plug-in",
      observed: "labels as recorded",
    }[estimator],
    "Model of treatment":
      estimator === "doubly_robust" &&
      `${source(options.propensity)}, capped at ${options.propensity_cap}`,
    "Model of the outcome": estimator !== "observed" && source(options.untreated_risk),
    Costs: `${options.false_positive_cost} for a false positive, ${options.false_negative_cost} for a false negative`,
  };
  return Object.entries(settings).flatMap(([name, value]) => (value ? [{ name, value }] : []));
}
