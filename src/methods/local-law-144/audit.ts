import { InputError } from "../../contract/errors";
import { formatShare } from "../../contract/format";
import type { Grouping, TaskPlan } from "../../contract/plan";
import type { TableView, View } from "../../contract/views";
import { listOf, plural } from "../../contract/words";
import { sqlNumber } from "../../data/sql";
import { adviseOn } from "../../measures/advice";
import { Comparison } from "../../measures/comparison";
import { sameGrouping } from "../../measures/group-measures";
import type { MethodContext, MethodFunction, MethodResult } from "../types";
import { listCategories, listingMeasures, type Listing, type Listings } from "./categories";
import { SHARED, type FilingOptions } from "./declaration";
import { headline, listingWarnings, omissions, tiesFinding } from "./findings";
import { chooseRates, cutAt, type Rate } from "./rate";
import { boundsTable, companionsTable, ratesTable } from "./tables";

type Context = MethodContext<FilingOptions>;

const PARTICULARS = {
  audit_date: "Date of the audit",
  auditor: "Auditor",
  first_use_date: "Tool first used",
  data_source: "Data source",
} as const;

export const auditLocalLaw144: MethodFunction<FilingOptions> = async (context) => {
  const { task, options, groupings } = context;
  if (groupings.length === 0) {
    throw new InputError(
      `${task.name} has no categories to compare. Name the columns of sex and race as \`protected:\` in its data.`,
    );
  }
  const { rate, also } = await chooseRates(context);
  context.progress({ message: "Comparing categories" });
  const exclusion = exclusionRule(task, options);
  const measured = await listCategories(rate.outcomes, groupings, task, `Excluded: ${exclusion}`);
  const scoring =
    also && (await listCategories(also.outcomes, groupings, task, `Excluded: ${exclusion}`));
  const { listings } = measured;
  const given = Object.entries(options).filter(([name]) => name in PARTICULARS);
  const { cutoff } = rate.outcomes;
  return {
    measures: listingMeasures(measured),
    slices: [
      // The CSV holds only measures, so this row carries the particulars into it.
      {
        at: { rate: rate.definition, ...Object.fromEntries(given) },
        measures: measured.overall.measure("count"),
      },
      ...(scoring
        ? [
            {
              at: { rate: also.definition },
              measures: listingMeasures(scoring).filter(({ name }) => SHARED.includes(name)),
            },
          ]
        : []),
    ],
    views: [
      headline(listings, rate),
      particularsTable(options, rate, listings, exclusion),
      ...(await ties(context, rate, listings)),
      ...listings.flatMap((listing) => [ratesTable(listing, rate), ...omissions(listing)]),
      ...under("Unknown categories", listings.flatMap(boundsTable)),
      ...under("Tests and shortfalls", listings.flatMap(companionsTable)),
      ...(scoring
        ? under("Scoring rates", await scoringViews(context, also, scoring.listings))
        : []),
    ],
    warnings: [
      ...setupWarnings(context, rate, measured, also),
      ...listings.flatMap(listingWarnings),
    ],
    settings:
      rate.kind === "scoring"
        ? [{ name: "Positive decision", value: `score ${cutoff!.op} ${cutoff!.value}, the median` }]
        : [],
    advise: adviser(listings, task),
  };
};

function exclusionRule({ minGroup }: TaskPlan, options: FilingOptions): string {
  if (!minGroup) return "None";
  const size =
    "share" in minGroup
      ? `${formatShare(minGroup.share)} of the people assessed`
      : plural(minGroup.count, "person", "people");
  return `categories under ${size}. ${options.exclusion_reason ?? "No reason is given."}`;
}

function particularsTable(
  options: FilingOptions,
  rate: Rate,
  listings: readonly Listing[],
  exclusion: string,
): TableView {
  const [{ people }] = listings;
  const leftOut = rate.outcomes.data.sourceRowCount - people;
  const rows = [
    ...Object.entries(PARTICULARS).map(([name, title]) => [
      title,
      options[name as keyof typeof PARTICULARS] ?? "Not given",
    ]),
    [
      "People assessed",
      `${people.toLocaleString("en-US")}${leftOut > 0 ? `, leaving out ${plural(leftOut, "row")} filtered or without a result` : ""}`,
    ],
    [rate.rate, rate.definition],
    ["Excluded from ratios", anyExcluded(listings) ? exclusion.replace(/^c/, "C") : "None"],
  ];
  return {
    type: "table",
    title: "About this audit",
    columns: [{ title: "Item" }, { title: "Detail" }],
    rows: rows.map((cells) => ({ cells })),
  };
}

async function scoringViews(
  context: Context,
  rate: Rate,
  listings: readonly Listing[],
): Promise<View[]> {
  const text = `${rate.definition}, for a tool that is used without a cutoff.`;
  return [
    { type: "finding", text, tone: "neutral" },
    ...(await ties(context, rate, listings)),
    ...listings.map((listing) => ratesTable(listing, rate)),
  ];
}

/** What the ratios would be if scores equal to the median fell on its other side. */
async function ties(
  { task, groupings }: Context,
  { kind, outcomes }: Rate,
  listings: readonly Listing[],
): Promise<View[]> {
  if (kind !== "scoring") return [];
  const { data, relation, judged, score, cutoff } = outcomes;
  const { op, value } = cutoff!;
  const [{ tied }] = await data.database.query<{ tied: number }>(
    `SELECT count(*) AS tied FROM ${relation} WHERE ${judged} AND ${score!.sql} = ${sqlNumber(value)}`,
  );
  if (tied < 2) return [];
  const inclusive = cutAt(outcomes, { op: op === ">" ? ">=" : "<=", value });
  return [
    tiesFinding(listings, (await listCategories(inclusive, groupings, task, "")).listings, tied),
  ];
}

function setupWarnings(
  { task, options, groupings }: Context,
  rate: Rate,
  measured: Listings,
  also?: Rate,
): string[] {
  const wanted = [
    ...Object.keys(PARTICULARS),
    ...(anyExcluded(measured.listings) ? ["exclusion_reason"] : []),
  ];
  const missing = wanted.filter((name) => !(name in options));
  return [
    missing.length > 0 &&
      `Before publishing, give ${listOf(missing.map((name) => `\`${name}\``))} in the task's options.`,
    options.exclusion_reason !== undefined &&
      !task.minGroup &&
      "`exclusion_reason` is given, but nothing is excluded without `min_group: 2%`.",
    !hasIntersection(groupings) &&
      "The law asks for tables by sex, by race or ethnicity, and by both together. Name both columns as `protected`, with no `by`.",
    also !== undefined &&
      "A model's cutoff is 0.5 unless `threshold` sets another, so scoring rates are given too. " +
        "Say which the tool uses with `rate: selection` or `rate: scoring`.",
    measured.referenceIgnored &&
      "The data names a reference group, but these impact ratios are against the highest rate, as the law asks.",
    rate.outcomes.weight !== undefined &&
      "Rates and ratios use the weights; counts, shares and any median do not. Tests and shortfalls count people, so they are left out.",
  ].filter((warning) => warning !== false);
}

function hasIntersection(groupings: readonly Grouping[]): boolean {
  const alone = (column: string): boolean => groupings.some((by) => sameGrouping(by, [column]));
  return groupings.some((by) => by.length === 2 && by.every(alone));
}

function anyExcluded(listings: readonly Listing[]): boolean {
  return listings.some(({ excluded }) => excluded.count > 0);
}

function adviser(listings: readonly Listing[], task: TaskPlan): MethodResult["advise"] {
  return (requirement, by) => {
    const comparison = listings.find((listing) => sameGrouping(listing.by, by))?.comparison;
    if (!comparison || !SHARED.includes(requirement.measure)) return undefined;
    return adviseOn(requirement, comparison, task.evidence, (name, changes) =>
      new Comparison(comparison.tally, comparison.grouping, { ...task, ...changes }).measure(name),
    );
  };
}

function under(section: string, views: readonly View[]): View[] {
  return views.map((view) => ({ ...view, section }));
}
