import type { TableView } from "../../contract/views";
import type { ShownCell, ShownTable } from "../cells";
import { isMarked, numericColumns, TONES } from "../cells";
import { printable } from "../escape";
import type { Terminal } from "./terminal";
import { pad, widest, widthOf, wrap } from "./terminal";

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
    const cells = shown.rows.map(({ cells, remark }) => {
      const cell = cells[index] ?? NO_CELL;
      return index === 0 && remark ? { ...cell, text: `${cell.text} (${remark})` } : cell;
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
  const units = cells.map(({ text }) => (text.endsWith(" points") ? " points" : ""));
  const values = cells.map(({ text }, row) =>
    printable(text.slice(0, text.length - units[row].length)),
  );
  const intervals = cells.map(({ interval }) => (interval ? ` (${interval})` : ""));
  const rests = cells.map((cell, row) => units[row] + intervals[row] + marksOf(cell));
  // A word such as "reference" runs on under the intervals, instead of pushing the numbers aside.
  const valueWidth = widest(values.filter((value) => /\d/.test(value)));
  const bodyWidth = widest(values.map((value, row) => pad(value, valueWidth) + rests[row]));
  const head = wrap(title, Math.max(bodyWidth, 10));
  const width = Math.max(bodyWidth, widest(head));
  const bare = rests.every((rest) => rest === "");
  return {
    width,
    head: head.map((line) => pad(line, width, bare ? "right" : "left")),
    cells: cells.map((cell, row) => {
      const value = pad(values[row], bare ? width : valueWidth, "right");
      const painted =
        terminal.paint(value + units[row], cell.tone) +
        terminal.paint(intervals[row], "dim") +
        terminal.paint(marksOf(cell), cell.tone);
      return [painted + pad("", width - widthOf(value + rests[row]))];
    }),
  };
}

function marksOf({ tone, note }: ShownCell): string {
  return (isMarked(tone) ? ` ${TONES[tone].mark}` : "") + (note ? ` [${note}]` : "");
}
