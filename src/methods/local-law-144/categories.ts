/** The figures of one published table: each category against the one with the highest rate. */
import type { Grouping, TaskPlan } from "../../contract/plan";
import type { Measure } from "../../contract/report";
import { Comparison } from "../../measures/comparison";
import { FAVOURABLE_RATE } from "../../measures/estimates";
import { measureGroups } from "../../measures/group-measures";
import type { Outcomes } from "../../measures/outcomes";
import { isKnown, type GroupTally } from "../../measures/tally";
import { unknownBounds, type Bounds, type Selection } from "../../measures/unknown-bounds";
import { COMPANIONS, companionsOf, type Companions } from "./companions";

/** Some people: `count` without weights, and the rest with them. */
export interface Tallied extends Selection {
  readonly count: number;
}

export interface Category extends Tallied {
  readonly key: GroupTally["key"];
  readonly status: "compared" | "excluded" | "unknown";
  /** The rate of the favourable outcome. */
  readonly rate: number | null;
  readonly ratio: Measure;
  /** Or why there are none. */
  readonly companions: Companions | string;
  readonly bounds?: Bounds;
}

export interface Listing {
  readonly by: Grouping;
  readonly comparison: Comparison;
  readonly categories: readonly Category[];
  readonly highest?: Category;
  readonly unknown: Tallied;
  /** The excluded categories together. */
  readonly excluded: Tallied;
  /** Everyone assessed, the unknown included. */
  readonly people: number;
}

export interface Listings {
  readonly overall: Comparison;
  readonly listings: Listing[];
  /** The data names a reference group, which the law's ratios do not use. */
  readonly referenceIgnored: boolean;
}

export async function listCategories(
  outcomes: Outcomes,
  groupings: readonly Grouping[],
  task: TaskPlan,
  exclusion: string,
): Promise<Listings> {
  // Ranks and errors are not published, and cost a sort.
  const decisions = {
    ...outcomes,
    score: undefined,
    label: undefined,
    target: undefined,
    multiclass: undefined,
  };
  const [overall, ...comparisons] = (await measureGroups(decisions, groupings, task)).comparisons;
  const listings = comparisons.map(({ tally, grouping }) => {
    const columns = grouping.columns.map((column) => ({
      ...column,
      reference: "highest" as const,
    }));
    return listingOf(new Comparison(tally, { ...grouping, columns }, task), exclusion);
  });
  return {
    overall,
    listings,
    referenceIgnored: comparisons.some((each) => each.hasFixedReference()),
  };
}

function listingOf(comparison: Comparison, exclusion: string): Listing {
  const { grouping, compared, tally } = comparison;
  const { favourable, weight } = tally.outcomes;
  const rates = comparison.estimatesOf(FAVOURABLE_RATE)!;
  const ratios = comparison.measure("impact_ratio");
  const tallies = grouping.groups.map(({ count, cells }) => ({
    ...merged(
      cells.map(({ moments }) => ({
        count: 0,
        total: moments[favourable]!.w,
        favourable: moments[favourable]!.wy,
      })),
    ),
    count,
  }));
  const statuses = grouping.groups.map((group, at): Category["status"] =>
    !isKnown(group) ? "unknown" : compared.includes(at) ? "compared" : "excluded",
  );
  const [unknown, excluded] = ["unknown", "excluded"].map((status) =>
    merged(tallies.filter((_, at) => statuses[at] === status)),
  );
  const bounds = unknownBounds(
    compared.map((at) => tallies[at]),
    unknown,
  );
  const top = comparison.reference();

  const categories = grouping.groups.map(({ key }, at): Category => {
    const status = statuses[at];
    const ratio = status === "excluded" ? { ...ratios[at], reason: exclusion } : ratios[at];
    const companions =
      ratio.value === null
        ? ratio.reason!
        : weight
          ? "The rows have weights, and tests and shortfalls count people."
          : companionsOf(tallies[at], tallies[top!], compared.length);
    return {
      ...tallies[at],
      key,
      status,
      rate: rates[at].value,
      ratio,
      companions,
      bounds: bounds[compared.indexOf(at)],
    };
  });
  const highest = top === undefined ? undefined : categories[top];
  return {
    by: grouping.by,
    comparison,
    categories,
    highest,
    unknown,
    excluded,
    people: tally.count,
  };
}

function merged(parts: readonly Tallied[]): Tallied {
  const sum = (key: keyof Tallied): number => parts.reduce((total, part) => total + part[key], 0);
  return { count: sum("count"), total: sum("total"), favourable: sum("favourable") };
}

export function listingMeasures({ overall, listings }: Listings): Measure[] {
  const rates = (comparison: Comparison): Measure[] =>
    ["count", "selection_rate"].flatMap((name) => comparison.measure(name));
  return [
    ...rates(overall),
    ...listings.flatMap(({ by, comparison, categories, unknown, excluded, people }) => {
      const each = (name: string, value: (category: Category) => number | string): Measure[] =>
        categories.map((category) => ({
          ...described(name, by, value(category)),
          group: [...category.key],
          ...(category.status !== "compared" && { compared: false as const }),
        }));
      const bound = (end: keyof Bounds) => (category: Category) =>
        category.bounds?.[end] ?? category.ratio.reason!;
      return [
        ...rates(comparison),
        ...categories.map(({ ratio }) => ratio),
        ...COMPANIONS.flatMap((name) =>
          each(name, ({ companions }) =>
            typeof companions === "string" ? companions : companions[name],
          ),
        ),
        ...each("least_impact_ratio", bound("lower")),
        ...each("greatest_impact_ratio", bound("upper")),
        described("unknown_count", by, unknown.count),
        described("excluded_share", by, excluded.count / people),
      ];
    }),
  ];
}

/** A fact about the table, which has no sampling error; or why there is none. */
function described(name: string, by: Grouping, value: number | string): Measure {
  return typeof value === "number"
    ? { name, by, value, lower: value, upper: value, basis: "exact" }
    : { name, by, value: null, lower: null, upper: null, basis: "exact", reason: value };
}
