import type { TableView } from "../../contract/views";
import type { ShownCell, ShownTable } from "../cells";
import { isMarked, NOT_COMPARED, numericColumns, TONES } from "../cells";
import { printable } from "../escape";
import type { Terminal } from "./terminal";
import { pad, widest, wrap } from "./terminal";

/** A column laid out: every line of `head` and of each cell is `width` wide. */
interface Column {
  readonly width: number;
  readonly head: readonly string[];
  readonly cells: readonly (readonly string[])[];
}

const GAP = "  ";
const NO_CELL: ShownCell = { text: "" };

/** A table too wide for the terminal continues below, repeating the column that names its rows. */
export function tableLines(view: TableView, shown: ShownTable, terminal: Terminal): string[] {
  if (view.columns.length === 0) return [];
  const numeric = numericColumns(view);
  const [names, ...others] = view.columns.map(({ title }, index) => {
    const cells = shown.rows.map(({ cells, muted }) => {
      const cell = cells[index] ?? NO_CELL;
      return index === 0 && muted ? { ...cell, text: `${cell.text} (${NOT_COMPARED})` } : cell;
    });
    return (numeric[index] ? numberColumn : textColumn)(printable(title), cells, terminal);
  });
  const blocks = [[names]];
  for (const column of others) {
    const block = blocks[blocks.length - 1];
    const used = block.reduce((sum, { width }) => sum + width + GAP.length, 0);
    if (block.length > 1 && used + column.width > terminal.width) blocks.push([names, column]);
    else block.push(column);
  }
  return blocks.flatMap((block, index) => [
    ...(index > 0 ? [""] : []),
    ...blockLines(block, terminal),
  ]);
}

function blockLines(columns: readonly Column[], terminal: Terminal): string[] {
  const across = (cells: readonly (readonly string[])[], fromBottom = false): string[] => {
    const height = Math.max(...cells.map((lines) => lines.length));
    return Array.from({ length: height }, (_, line) =>
      cells
        .map((lines, index) => {
          const at = fromBottom ? line - height + lines.length : line;
          return lines[at] ?? " ".repeat(columns[index].width);
        })
        .join(GAP)
        .trimEnd(),
    );
  };
  const heads = columns.map(({ head }) => head);
  return [
    ...across(heads, true),
    terminal.paint(columns.map(({ width }) => "─".repeat(width)).join(GAP), "dim"),
    ...columns[0].cells.flatMap((_, row) => across(columns.map(({ cells }) => cells[row]))),
  ];
}

function textColumn(title: string, cells: readonly ShownCell[], terminal: Terminal): Column {
  const room = Math.floor(terminal.width * 0.45);
  const head = wrap(title, room);
  const wrapped = cells.map((cell) => wrap(`${printable(cell.text)}${marksOf(cell)}`, room));
  const width = widest([...head, ...wrapped.flat()]);
  return {
    width,
    head: head.map((line) => pad(line, width)),
    cells: wrapped.map((lines, row) =>
      lines.map((line) => terminal.paint(pad(line, width), cells[row].tone)),
    ),
  };
}

/** Values align on their right edge, with their intervals and marks after them. */
function numberColumn(title: string, cells: readonly ShownCell[], terminal: Terminal): Column {
  const values = cells.map(({ text }) => printable(text));
  const intervals = cells.map(({ interval }) => (interval ? ` (${interval})` : ""));
  const marks = cells.map(marksOf);
  const valueWidth = widest(values);
  const restWidth = widest(intervals.map((interval, row) => interval + marks[row]));
  const head = wrap(title, Math.max(valueWidth + restWidth, 10));
  const width = Math.max(valueWidth + restWidth, widest(head));
  return {
    width,
    head: head.map((line) => pad(line, width, restWidth > 0 ? "left" : "right")),
    cells: cells.map(({ tone }, row) => [
      terminal.paint(pad(values[row], width - restWidth, "right"), tone) +
        terminal.paint(intervals[row], "dim") +
        terminal.paint(pad(marks[row], restWidth - intervals[row].length), tone),
    ]),
  };
}

function marksOf({ tone, note }: ShownCell): string {
  return (isMarked(tone) ? ` ${TONES[tone].mark}` : "") + (note ? ` [${note}]` : "");
}
