import type { ComponentChildren, JSX } from "preact";
import { useContext, useState } from "preact/hooks";
import type { Cell, TableView } from "../../contract/views";
import { plural } from "../../contract/words";
import type { ShownCell, ShownRow } from "../cells";
import { isMarked, numericColumns, showRows, TONES } from "../cells";
import { FIRST_ROWS, hasConcern, LONG } from "../long-views";
import type { Limits } from "../outline";
import { Icon, ToneKey } from "./marks";
import { ShowRows } from "./show-rows";
import { Surface } from "./surface";
import { TryEdits } from "./try-edits";

type Row = TableView["rows"][number];

interface Order {
  readonly column: number;
  readonly direction: "ascending" | "descending";
}

interface TableProps {
  readonly view: TableView;
  readonly limits: Limits;
  /** Controls, shown between the title and the rows. */
  readonly children?: ComponentChildren;
}

export function Table({ view, limits, children }: TableProps): JSX.Element {
  const { live } = useContext(Surface);
  const [filter, setFilter] = useState("");
  const [order, setOrder] = useState<Order>();
  const [whole, setWhole] = useState(false);
  const long = live && view.rows.length > FIRST_ROWS;
  const matching = long ? sorted(filtered(view.rows, filter), order) : view.rows;
  const visible = long && !whole ? matching.slice(0, FIRST_ROWS) : matching;
  const { rows, notes, tones } = showRows(visible, limits);
  const numeric = numericColumns(view);

  return (
    <figure class={shapeOf(view.columns.length, rows)}>
      <figcaption>
        <span class="title">{view.title}</span>
        {view.caption && <span class="caption">{view.caption}</span>}
      </figcaption>
      {children}
      {long && (
        <div class="table-tools">
          <input
            type="search"
            aria-label={`Filter ${view.title}`}
            placeholder="Filter rows"
            value={filter}
            onInput={(event) => setFilter(event.currentTarget.value)}
          />
          <span role="status">{coverage(view.rows, visible)}</span>
          {matching.length > FIRST_ROWS && (
            <button type="button" class="link" onClick={() => setWhole(!whole)}>
              {whole ? "Show fewer rows" : `Show all ${plural(matching.length, "row")}`}
            </button>
          )}
        </div>
      )}
      <div
        class={rows.length > LONG ? "scroll tall" : "scroll"}
        role="group"
        aria-label={view.title}
        tabIndex={0}
      >
        <table aria-label={view.title}>
          <thead>
            <tr>
              {view.columns.map(({ title, help, person }, column) => (
                <th
                  scope="col"
                  class={numeric[column] ? "number" : undefined}
                  title={help}
                  aria-sort={order?.column === column ? order.direction : undefined}
                >
                  {long ? (
                    <button type="button" onClick={() => setOrder(nextOrder(order, column))}>
                      {title}
                    </button>
                  ) : (
                    title
                  )}
                  {person && <TryEdits person={person} title={title} />}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {rows.map(({ cells: [name, ...cells], muted, remark }, at) => (
              <tr class={muted ? "muted" : undefined}>
                <th scope="row" class={numeric[0] ? "number" : undefined}>
                  {name && <RowName cell={name} notes={notes} focus={visible[at].focus} />}
                  {remark && <span class="aside"> {remark}</span>}
                </th>
                {cells.map((cell, index) => (
                  <td class={numeric[index + 1] ? "number" : undefined}>
                    <CellContent cell={cell} notes={notes} />
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      {!live && rows.length > LONG && (
        <p class="legend screen-only">Scroll the table for all {plural(rows.length, "row")}.</p>
      )}
      {view.rows.length === 0 && <p class="legend">No rows.</p>}
      {tones.length > 0 && (
        <p class="legend">
          <ToneKey tones={tones} />
        </p>
      )}
      {notes.length > 0 && (
        <ol class="notes">
          {notes.map((note) => (
            <li>{note}</li>
          ))}
        </ol>
      )}
    </figure>
  );
}

/** The stylesheet's name for how much room the table has. */
function shapeOf(columns: number, rows: readonly ShownRow[]): string | undefined {
  if (columns > 3) return columns > 9 ? "crowded" : undefined;
  const longest = rows.reduce(
    (most, { cells }) => Math.max(most, cells.at(-1)?.interval?.length ?? 0),
    0,
  );
  return longest > 0 && longest <= 15 ? "slim ranged" : "slim";
}

function RowName(props: {
  cell: ShownCell;
  notes: readonly string[];
  focus: Row["focus"];
}): JSX.Element {
  const name = <CellContent cell={props.cell} notes={props.notes} />;
  return (
    <ShowRows focus={props.focus} title={props.cell.text} otherwise={name}>
      {name}
    </ShowRows>
  );
}

function CellContent({ cell, notes }: { cell: ShownCell; notes: readonly string[] }): JSX.Element {
  const { text, interval, tone, note } = cell;
  return (
    <>
      <span class={isMarked(tone) ? `value ${tone}` : "value"}>
        {isMarked(tone) && <Icon tone={tone} label={TONES[tone].meaning} />}
        {text}
      </span>
      {/* Bracketed, so that it cannot be read as an exponent. */}
      {note && <sup title={notes[note - 1]}>[{note}]</sup>}
      {interval && <span class="aside"> {interval}</span>}
    </>
  );
}

/** Rows out of sight must not pass for rows with nothing to report. */
function coverage(all: readonly Row[], visible: readonly Row[]): string {
  const concerns = (rows: readonly Row[]): number => rows.filter(hasConcern).length;
  const hidden = concerns(all) - concerns(visible);
  const shown = `${visible.length.toLocaleString("en-US")} of ${plural(all.length, "row")} shown`;
  return hidden > 0 ? `${shown}; ${plural(hidden, "other")} with a concern` : shown;
}

function filtered(rows: readonly Row[], filter: string): Row[] {
  const wanted = filter.trim().toLowerCase();
  const matches = (key: unknown): boolean =>
    typeof key === "string" && key.toLowerCase().includes(wanted);
  return rows.filter(({ cells }) => wanted === "" || cells.map(keyOf).some(matches));
}

/** In a column of numbers, cells without one come last in either direction. */
function sorted(rows: Row[], order: Order | undefined): Row[] {
  if (!order) return rows;
  const sign = order.direction === "ascending" ? 1 : -1;
  const collator = new Intl.Collator("en", { numeric: true });
  return rows.toSorted((first, second) => {
    const [a, b] = [first, second].map(({ cells }) => keyOf(cells[order.column] ?? ""));
    if (typeof a === "number") return typeof b === "number" ? sign * (a - b) : -1;
    return typeof b === "number" ? 1 : sign * collator.compare(a ?? "", b ?? "");
  });
}

function keyOf(cell: Cell): string | number | null {
  return typeof cell === "string" ? cell : "text" in cell ? cell.text : cell.value;
}

function nextOrder(order: Order | undefined, column: number): Order | undefined {
  if (order?.column !== column) return { column, direction: "ascending" };
  return order.direction === "ascending" ? { column, direction: "descending" } : undefined;
}
