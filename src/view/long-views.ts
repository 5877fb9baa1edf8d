/** Among hundreds of groups, the few that matter must not have to be searched for. */
import type { TableView, View } from "../contract/views";
import { plural } from "../contract/words";

type Row = TableView["rows"][number];

/** Up to this many rows or points, a view is read through in its own order. */
export const LONG = 100;
/** How many rows a shortened table starts with. */
export const FIRST_ROWS = 25;

export function hasConcern({ cells }: Row): boolean {
  return cells.some((cell) => typeof cell !== "string" && cell.tone === "bad");
}

/** Otherwise the order is kept. */
export function concernsFirst(view: View): View {
  if (view.type === "table" && view.rows.length > LONG) {
    const rows = toFront(view.rows, hasConcern);
    return rows ? { ...view, rows, caption: captionOf(view) } : view;
  }
  if (view.type === "intervals" && view.points.length > LONG) {
    const labels = new Set(view.points.flatMap(({ label, tone }) => (tone === "bad" ? label : [])));
    const points = toFront(view.points, ({ label }) => labels.has(label));
    return points ? { ...view, points, caption: captionOf(view) } : view;
  }
  return view;
}

/** For a terminal, where nothing can be folded away. `remark` counts what was left out. */
export function shortened({ rows }: TableView): { rows: Row[]; remark?: string } {
  if (rows.length <= LONG) return { rows };
  const rest = rows.slice(FIRST_ROWS);
  const concerns = rest.filter(hasConcern).length;
  const among = concerns > 0 ? `, ${concerns.toLocaleString("en-US")} with a concern` : "";
  return {
    rows: rows.slice(0, FIRST_ROWS),
    remark: `Not shown: ${plural(rest.length, "more row")}${among}. The html and markdown formats have them all.`,
  };
}

/** Undefined if that would move nothing. */
function toFront<Item>(items: readonly Item[], first: (item: Item) => boolean): Item[] | undefined {
  const moved = [...items.filter(first), ...items.filter((item) => !first(item))];
  return moved.some((item, at) => item !== items[at]) ? moved : undefined;
}

function captionOf({ caption }: { caption?: string }): string {
  return `${caption ?? ""} Concerns come first.`.trim();
}
