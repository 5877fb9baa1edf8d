/** The repair as a decision table: a cell for each group and base decision, with estimated labels. */
import { InputError } from "../../contract/errors";
import { groupName, groupingName } from "../../contract/words";
import {
  addMass,
  NO_MASS,
  totalOf,
  type Mass,
  type Shares,
  type TableProblem,
} from "../decision-table/table";
import type { Aim, FitRows } from "../fitting";
import { FALSE_NEGATIVE, FALSE_POSITIVE, ODDS } from "./declaration";
import type { Settings } from "./estimates";

/** All that the fit needs of the rows. Cell 2g is group g's negative decisions, and 2g + 1 its positive. */
export interface Summary extends Pick<TableProblem, "groupings" | "favourable"> {
  /** `positive` sums the pseudo-outcomes, and `negative` is the rest, so either may be below 0. */
  readonly masses: readonly Mass[];
}

export type Costs = Pick<Settings, "false_positive_cost" | "false_negative_cost">;

export function summarise(rows: FitRows, pseudoOutcomes: Float64Array): Summary {
  const masses = Array.from({ length: 2 * rows.groups.keys.length }, () => ({ ...NO_MASS }));
  pseudoOutcomes.forEach((phi, row) => {
    const mass = masses[2 * rows.group[row] + rows.decision![row]];
    mass.positive += rows.weight[row] * phi;
    mass.negative += rows.weight[row] * (1 - phi);
  });
  for (const { by, keys, of } of rows.groupings) {
    const wholes = keys.map(() => NO_MASS);
    masses.forEach((mass, cell) => {
      const at = of[cell >> 1];
      if (at >= 0) wholes[at] = addMass(wholes[at], mass);
    });
    const empty = wholes.findIndex(({ positive, negative }) => positive <= 0 || negative <= 0);
    if (empty < 0) continue;
    throw new InputError(
      `${rows.data.path}: in ${groupName(keys[empty])} (${groupingName(by)}), the estimated number who would be ` +
        `${wholes[empty].positive <= 0 ? "positive" : "negative"} without the intervention is not above zero, so an ` +
        "error rate is undefined. Merge the group, or leave it out with `min_group`.",
    );
  }
  return { masses, groupings: rows.groupings, favourable: rows.outcomes.favourable };
}

/** Costs use the sums as they are, and rates are clipped to [0, 1]. Ties go to the fewest flips. */
export function chanceTable(summary: Summary, aims: readonly Aim[], costs: Costs): TableProblem {
  const { masses, groupings, favourable } = summary;
  const cells = masses.map((raw, cell) => {
    const [group, decision] = [cell >> 1, cell % 2];
    const mass = clipped(raw, masses[cell ^ 1]);
    const choices = [
      { cost: costs.false_negative_cost * raw.positive, tieBreak: decision * totalOf(raw) },
      {
        cost: costs.false_positive_cost * raw.negative,
        tieBreak: (1 - decision) * totalOf(raw),
        accepted: mass,
      },
    ];
    const free = totalOf(raw) > 0 && groupings.some(({ of }) => of[group] >= 0);
    return { group, mass, choices: free ? choices : [choices[decision]] };
  });
  return { cells, groupings, favourable, aims };
}

/** Each cell's chance of a positive decision: the paper's theta. */
export function chancesOf({ cells }: TableProblem, shares: Shares): number[] {
  return cells.map(({ choices }, cell) =>
    choices.reduce((sum, { accepted }, at) => sum + (accepted ? shares[cell][at] : 0), 0),
  );
}

/** The mean cost of errors under these chances. */
export function lossOf({ masses }: Summary, chances: readonly number[], costs: Costs): number {
  const cost = ({ positive, negative }: Mass, cell: number): number =>
    costs.false_positive_cost * chances[cell] * negative +
    costs.false_negative_cost * (1 - chances[cell]) * positive;
  const total = masses.reduce((sum, mass) => sum + totalOf(mass), 0);
  return masses.reduce((sum, mass, cell) => sum + cost(mass, cell), 0) / total;
}

/** Keeps a cell's share of its group's positives and negatives in [0, 1], and its own weight. */
function clipped(own: Mass, other: Mass): Mass {
  const [positive, negative] = (["positive", "negative"] as const).map((label) =>
    Math.max(0, Math.min(own[label], own[label] + other[label])),
  );
  const moved = own.positive - positive + (own.negative - negative);
  return { positive, negative, unlabelled: moved };
}

const TABLE_NAMES = new Map([
  [FALSE_POSITIVE, "false_positive_rate"],
  [FALSE_NEGATIVE, "false_negative_rate"],
  [ODDS, "equalized_odds_difference"],
  ...[
    "selection_rate",
    "impact_ratio",
    "demographic_parity_difference",
    "demographic_parity_ratio",
  ].map((name) => [name, name] as const),
]);

/** The table's labels are counterfactual, so it cannot aim at a measure of the recorded ones. */
export function tableAim(aim: Aim): Aim | undefined {
  const [, operator, operand = aim.measure] =
    /^(difference|ratio)\((\w+)\)$/.exec(aim.measure) ?? [];
  const name = TABLE_NAMES.get(operand);
  return name === undefined
    ? undefined
    : { ...aim, measure: operator ? `${operator}(${name})` : name };
}

/** An aim that no requirement states. `measure` is one of the report's. */
export function impliedAims(
  { groupings }: Pick<Summary, "groupings">,
  measure: string,
  limit: number,
): Aim[] {
  const requirement = {
    text: `${measure} <= ${limit}`,
    level: "require",
    measure,
    op: "<=",
    limit,
  } as const;
  return groupings.map(({ by }) => tableAim({ requirement, measure, by, op: "<=", limit })!);
}
