/** The pool, the file that goes out to be labelled, and the file that comes back. */
import { createHash } from "node:crypto";
import { InputError } from "../../contract/errors";
import { outcomeKey } from "../../contract/names";
import { listOf, plural, quoted } from "../../contract/words";
import { rowNumbers } from "../../data/row-numbers";
import type { Dataset } from "../../data/types";
import { encode, readInputs, type Encoding } from "../../learn/encoding";
import type { Matrix } from "../../learn/matrix";
import type { FitContext, FitRows } from "../fitting";
import { namesOf, placeOf, sheetOf } from "../sheet";
import type { InfluenceTrainOptions } from "./declaration";
import { UNOBTAINABLE } from "./rounds";

type Context = FitContext<InfluenceTrainOptions>;

export interface Pool {
  readonly data: Dataset;
  readonly matrix: Matrix;
  /** As `Campaign.labels`. */
  readonly labels: Float64Array;
  /** The labels are the pool's own, and nobody is asked. */
  readonly rehearsal: boolean;
  /** The ways to fill in a label. */
  readonly spellings: string;
  readonly warnings: readonly string[];
  /** The answers so far, then these rows with an empty label. */
  sheet(waiting: readonly number[]): Promise<string>;
}

/** Spreadsheets rewrite keys such as 007, so answers are matched by a ticket that looks like no number. */
const TICKET = "evenhand_ticket";
const SKIP = "skip";

/** `labelled` has both labels, in the user's spelling. */
export async function openPool(
  context: Context,
  encoding: Encoding,
  labelled: FitRows,
): Promise<Pool> {
  const { options, task } = context;
  const columns = encoding.inputs.map(({ name }) => name);
  const whole = await context.dataset(options.pool);
  const data = await withoutKnownRows(context, whole, columns);
  const rehearsal = data.plan.label !== undefined;
  const given = (["ask", "answers"] as const).find((name) => options[name] !== undefined);
  if (rehearsal ? given : options.ask === undefined) {
    throw new InputError(
      rehearsal
        ? `The pool of ${task.name} has its own \`label:\`, so nobody is asked. Remove that, or the option \`${given}\`.`
        : `${task.name} needs a file to write the rows to label to. Add \`ask: "to-label.csv"\` to its options.`,
    );
  }
  const [cells, numbers] = [await cellsOf(data, columns), await rowNumbers(data)];
  const ticketOf = (row: number): string =>
    `row${numbers[row] + 1}_${createHash("sha256").update(JSON.stringify(cells[row])).digest("hex").slice(0, 8)}`;

  const label = labelled.data.column(labelled.data.plan.label!);
  const meanings = new Map<string, { text: string; value: number }>();
  (await labelled.data.texts(label)).forEach((text, row) => {
    if (text !== null && labelled.label![row] >= 0)
      meanings.set(outcomeKey(text), { text, value: labelled.label![row] });
  });
  if (!meanings.has(SKIP)) meanings.set(SKIP, { text: SKIP, value: UNOBTAINABLE });
  const spellings = listOf(
    [...meanings.values()].map(({ text }) => quoted(text)),
    "or",
  );

  const labels = new Float64Array(data.rowCount).fill(rehearsal ? UNOBTAINABLE : NaN);
  const answered = new Map<number, string>();
  const source = rehearsal
    ? data
    : options.answers === undefined
      ? undefined
      : await context.dataset(options.answers);
  if (source) {
    const texts = await source.texts(source.column(source.plan.label ?? label, "label"));
    const tickets = rehearsal ? undefined : await source.texts(source.column(TICKET, "ticket"));
    const rows = new Map(tickets && Array.from(numbers, (_, row) => [ticketOf(row), row]));
    const refuse = async (at: number, problem: string): Promise<never> => {
      throw new InputError(`${await placeOf(source, at)}: ${problem}`);
    };
    for (const [at, text] of texts.entries()) {
      if (text === null) continue;
      const row = tickets ? rows.get(tickets[at] ?? "") : at;
      const value = meanings.get(outcomeKey(text))?.value;
      if (row === undefined) {
        return refuse(
          at,
          `the ticket ${quoted(tickets![at] ?? "")} matches no row of ${data.path}. Keep the pool, the \`inputs\` and the tickets as they were.`,
        );
      }
      if (value === undefined)
        return refuse(at, `${quoted(text)} is not a label. Write ${spellings}, or leave it empty.`);
      if (answered.has(row) && labels[row] !== value)
        return refuse(
          at,
          `this row was labelled ${quoted(answered.get(row)!)} above, and is ${quoted(text)} here. Keep one.`,
        );
      labels[row] = value;
      answered.set(row, text);
    }
  }
  const known = whole.rowCount - data.rowCount;
  return {
    data,
    matrix: encode(encoding, await readInputs(encoding, data)),
    labels,
    rehearsal,
    spellings,
    warnings: [
      ...new Set([...data.notes, ...(source?.notes ?? [])]),
      ...(known > 0
        ? [
            `Left out of the pool: ${plural(known, "row")} of ${data.path} that the task already learns from or is judged on.`,
          ]
        : []),
      ...(data.plan.weight === undefined
        ? []
        : ["The pool's weights are not used: each new row counts as an average one."]),
    ],
    async sheet(waiting) {
      const { title, names } = await namesOf(data);
      const named = data.plan.key !== undefined && !columns.includes(title);
      const line = (row: number): (string | null)[] => [
        ticketOf(row),
        answered.get(row) ?? null,
        ...(named ? [names[row]] : []),
        ...cells[row],
      ];
      return sheetOf([
        [TICKET, label, ...(named ? [title] : []), ...columns],
        ...[...waiting, ...answered.keys()].map(line),
      ]);
    },
  };
}

/** A labelled test row in the pool would be learnt from. A row is known by its place in one file, or by its key and inputs. */
async function withoutKnownRows(
  { task, dataset }: Context,
  pool: Dataset,
  columns: readonly string[],
): Promise<Dataset> {
  let positions = Array.from({ length: pool.rowCount }, (_, row) => row);
  for (const name of [task.data, task.test].filter((each) => each !== undefined)) {
    const other = await dataset(name);
    const place = ({ plan }: Dataset): string => JSON.stringify([plan.file, plan.sheet, plan.rows]);
    const sameFile = place(other) === place(pool);
    if (!sameFile && (other.plan.key === undefined || pool.plan.key === undefined)) continue;
    const marks = async (data: Dataset): Promise<string[]> =>
      sameFile
        ? Array.from(await rowNumbers(data), String)
        : (await cellsOf(data, [data.plan.key!, ...columns])).map((cells) => JSON.stringify(cells));
    const [taken, own] = [new Set(await marks(other)), await marks(pool)];
    positions = positions.filter((row) => !taken.has(own[row]));
  }
  if (positions.length > 0)
    return positions.length === pool.rowCount ? pool : pool.subset(positions);
  throw new InputError(
    `Every row of the pool ${pool.plan.name} is among those that ${task.name} learns from or is judged on. Name a block of other rows.`,
  );
}

async function cellsOf(data: Dataset, names: readonly string[]): Promise<(string | null)[][]> {
  const columns = await Promise.all(names.map((name) => data.texts(data.column(name, "input"))));
  return columns[0].map((_, row) => columns.map((column) => column[row]));
}
