/** The tables of the published page. None has a pass mark, so no cell has a tone. */
import { formatNumber, formatShare, type NumberFormat } from "../../contract/format";
import type { Cell, Focus, TableView } from "../../contract/views";
import { groupName, groupingName, listOf, plural } from "../../contract/words";
import { measureCell } from "../cells";
import type { Category, Listing, Tallied } from "./categories";
import { COMPANIONS } from "./companions";
import { localLaw144 } from "./declaration";

/** What the favourable outcome is called. */
export interface Wording {
  /** "Selected", "Above the median". */
  readonly outcome: string;
  /** "Selection rate", "Scoring rate". */
  readonly rate: string;
}

type Row = TableView["rows"][number];

export function ratesTable(listing: Listing, wording: Wording): TableView {
  const { by, categories, unknown, excluded, people, comparison } = listing;
  const weighted = comparison.tally.outcomes.weight !== undefined;
  const figures = ({ count, total, favourable }: Tallied): Cell[] => [
    { value: count, format: "count" },
    { value: count / people, format: "percent" },
    ...(weighted ? [] : [numberCell(favourable, "count")]),
    numberCell(total > 0 ? favourable / total : "Every row has weight 0.", "percent"),
  ];
  const rows = categories
    .filter(({ status }) => status !== "unknown")
    .map((category): Row => ({
      cells: [groupName(category.key), ...figures(category), measureCell(category.ratio, "ratio")],
      ...(category.status !== "compared" && { muted: true }),
      focus: focusOn(listing, category),
    }));
  if (categories.filter(({ status }) => status === "excluded").length > 1) {
    const none = numberCell("A total of rows above, not a category.", "ratio");
    rows.push({ cells: ["Excluded categories together", ...figures(excluded), none], muted: true });
  }
  if (unknown.count > 0) {
    const none = numberCell("Not compared: the category is unknown.", "ratio");
    const focus = by.length === 1 ? { groups: [{ column: by[0], value: null }] } : undefined;
    rows.push({
      cells: [`Unknown ${listOf(by, "or")}`, ...figures(unknown), none],
      muted: true,
      focus,
    });
  }
  const confidence = formatShare(comparison.settings.confidence);
  return {
    type: "table",
    title: `${wording.rate}s by ${groupingName(by)}`,
    caption: `The category is unknown for ${unknown.count.toLocaleString("en-US")} of the ${plural(people, "person", "people")} assessed.`,
    columns: [
      { title: "Category" },
      { title: "People" },
      { title: "Share of all" },
      ...(weighted ? [] : [{ title: wording.outcome }]),
      { title: weighted ? `${wording.rate}, weighted` : wording.rate },
      {
        title: "Impact ratio",
        help: `The category's rate over the highest category's, with its ${confidence} interval.`,
      },
    ],
    rows,
  };
}

export function companionsTable(listing: Listing): TableView[] {
  const { by, categories, highest } = listing;
  const declared = COMPANIONS.map((name) =>
    localLaw144.measures.find((each) => each.name === name)!,
  );
  const rows = categories.flatMap((category): Row[] => {
    const { companions, key } = category;
    if (typeof companions === "string" || category === highest) return [];
    const cells = COMPANIONS.map((name, at): Cell => {
      const value = companions[name];
      const tiny = name.startsWith("fisher") && typeof value === "number" && value < 0.001;
      return tiny ? "< 0.001" : numberCell(value, declared[at].format);
    });
    return [{ cells: [groupName(key), ...cells], focus: focusOn(listing, category) }];
  });
  if (rows.length === 0) return [];
  return [
    {
      type: "table",
      title: `By ${groupingName(by)}, against ${groupName(highest!.key)}`,
      columns: [
        { title: "Category" },
        ...declared.map(({ title, definition }) => ({ title, help: definition })),
      ],
      rows,
    },
  ];
}

export function boundsTable(listing: Listing): TableView[] {
  const { by, categories, unknown } = listing;
  const bounded = categories.filter(({ bounds }) => bounds);
  if (unknown.count === 0 || bounded.length === 0) return [];
  const partly =
    by.length > 1 ? " Someone unknown in one column is allowed any category, which errs wide." : "";
  return [
    {
      type: "table",
      title: `Impact ratios by ${groupingName(by)}, were every category known`,
      caption:
        `However the ${plural(unknown.count, "person", "people")} (${formatNumber(unknown.count / listing.people, "percent")}) ` +
        `of unknown category divide, each ratio lies in this range. It does not include sampling error.${partly}`,
      columns: ["Category", "Among the known", "At least", "At most"].map((title) => ({ title })),
      rows: bounded.map((category) => {
        const { key, ratio, bounds } = category;
        const values = [ratio.value ?? ratio.reason!, bounds!.lower, bounds!.upper];
        return {
          cells: [groupName(key), ...values.map((value) => numberCell(value, "ratio"))],
          focus: focusOn(listing, category),
        };
      }),
    },
  ];
}

export function focusOn({ by }: Listing, { key }: Category): Focus {
  return { groups: by.map((column, at) => ({ column, value: key[at] })) };
}

function numberCell(value: number | string, format: NumberFormat): Cell {
  return typeof value === "number" ? { value, format } : { value: null, format, note: value };
}
