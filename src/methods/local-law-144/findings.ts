/** The sentences of the published page. They describe, and judge nothing. */
import { formatInterval, formatNumber } from "../../contract/format";
import type { FindingView } from "../../contract/views";
import { groupName, groupingName, listOf, plural } from "../../contract/words";
import type { Category, Listing } from "./categories";
import { focusOn, type Wording } from "./tables";

/** The share of the data under which the rules let an auditor leave a category out of the ratios. */
const EXCLUDABLE = 0.02;

export function headline(listings: readonly Listing[], wording: Wording): FindingView {
  const measured = listings.flatMap((listing) => {
    const lowest = lowestOf(listing);
    return lowest ? [{ listing, lowest }] : [];
  });
  const opening = `Bias audit of ${plural(listings[0].people, "person", "people")} for New York City's Local Law 144`;
  const caution = "The law sets no pass mark, and this page is not legal advice.";
  if (measured.length === 0) {
    return {
      type: "finding",
      text: `${opening}: no impact ratio can be given.`,
      detail: caution,
      tone: "unsure",
    };
  }
  const ratios = measured.map(
    ({ listing, lowest }) =>
      `${formatNumber(lowest.ratio.value, "ratio")} by ${groupingName(listing.by)}`,
  );
  const rates = measured.map(({ listing: { highest }, lowest }) =>
    [lowest, highest!]
      .map(({ key, rate }) => `${formatNumber(rate, "percent")} for ${groupName(key)}`)
      .join(" against "),
  );
  return {
    type: "finding",
    text: `${opening}: the lowest impact ratio is ${listOf(ratios)}.`,
    detail: `${wording.rate}s: ${rates.join("; ")}. ${caution}`,
    tone: "neutral",
    focus: focusOn(measured[0].listing, measured[0].lowest),
  };
}

/** Who is missing from one table's ratios, and what that can hide. */
export function omissions(listing: Listing): FindingView[] {
  return [unknownFinding(listing), exclusionFinding(listing)].filter((each) => each !== undefined);
}

function unknownFinding(listing: Listing): FindingView | undefined {
  const lowest = lowestOf(listing);
  if (listing.unknown.count === 0 || !lowest?.bounds) return undefined;
  return finding(
    `With the ${peopleOf(listing, listing.unknown.count)} whose ${groupingName(listing.by)} is unknown, ` +
      `the ratio of ${groupName(lowest.key)} could be anywhere in ${formatInterval(lowest.bounds.lower, lowest.bounds.upper, "ratio")}.`,
  );
}

function exclusionFinding(listing: Listing): FindingView | undefined {
  const { by, categories, excluded, highest, people } = listing;
  const left = categories.filter(({ status }) => status === "excluded");
  if (left.length === 0) {
    const small = categories.filter((each) => each.status === "compared" && isSmall(listing, each));
    if (small.length === 0) return undefined;
    return finding(
      `Under 2% of the data, and included in the ratios by ${groupingName(by)}: ${namesOf(small)}.`,
    );
  }
  const rate = excluded.favourable / excluded.total;
  const above = left.filter((each) => each.rate! > (highest?.rate ?? Infinity));
  const detail = [
    left.length > 1 && excluded.count / people >= EXCLUDABLE && "Together they are not under 2%.",
    left.length > 1 &&
      highest?.rate &&
      excluded.total > 0 &&
      `Merged, their rate of ${formatNumber(rate, "percent")} is ${formatNumber(rate / highest.rate, "ratio")} times the highest.`,
    above.length > 0 &&
      `${namesOf(above)} had a higher rate than any category compared, so the exclusion raises the other ratios.`,
  ];
  return finding(
    `Excluded from the ratios by ${groupingName(by)}: ${namesOf(left)}, with ${peopleOf(listing, excluded.count)}.`,
    detail.filter(Boolean).join(" ") || undefined,
  );
}

/** `other` counts the scores that equal the median as beyond it. */
export function tiesFinding(
  listings: readonly Listing[],
  other: readonly Listing[],
  tied: number,
): FindingView {
  const lowest = (listing: Listing): string =>
    formatNumber(lowestOf(listing)?.ratio.value ?? null, "ratio");
  const changes = listings.map((listing, at) => {
    const [now, then] = [lowest(listing), lowest(other[at])];
    return `${now === then ? `still ${now}` : `${then} instead of ${now}`} by ${groupingName(listing.by)}`;
  });
  return finding(
    `${plural(tied, "person", "people")} score exactly the median, and do not count as beyond it.`,
    `If they did, the lowest impact ratio would be ${listOf(changes)}.`,
  );
}

/** Exclusions that go beyond the 2% rule, and tables with nothing to compare. */
export function listingWarnings(listing: Listing): string[] {
  const { by, categories } = listing;
  const large = categories.filter((each) => each.status === "excluded" && !isSmall(listing, each));
  const compared = categories.filter(({ status }) => status === "compared");
  return [
    large.length > 0 &&
      `\`min_group\` excludes ${namesOf(large)} by ${groupingName(by)}, ` +
        "though the 2% rule covers only categories under 2% of the data. Use `min_group: 2%`.",
    compared.length < 2 &&
      `There are fewer than two categories to compare by ${groupingName(by)}, so it has no impact ratios.`,
  ].filter((warning) => warning !== false);
}

function lowestOf({ categories, highest }: Listing): Category | undefined {
  return categories
    .filter((each) => each.ratio.value !== null && each !== highest)
    .sort((a, b) => a.ratio.value! - b.ratio.value!)[0];
}

function isSmall({ people }: Listing, { count }: Category): boolean {
  return count < EXCLUDABLE * people - 1e-9;
}

function namesOf(categories: readonly Category[]): string {
  return listOf(categories.map(({ key }) => groupName(key)));
}

function peopleOf({ people }: Listing, count: number): string {
  return `${plural(count, "person", "people")} (${formatNumber(count / people, "percent")})`;
}

function finding(text: string, detail?: string): FindingView {
  return { type: "finding", text, detail, tone: "neutral" };
}
