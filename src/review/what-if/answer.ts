/** Scores a person's edited values, and finds the nearest rows that were decided otherwise. */
import { InputError } from "../../contract/errors";
import type { Person } from "../../contract/views";
import type { WhatIfAnswer, WhatIfCase, WhatIfField, WhatIfRequest } from "../../contract/what-if";
import { quoted } from "../../contract/words";
import { scoreColumns } from "../../models/link";
import type { InputColumn } from "../../models/types";
import type { Bench } from "./bench";
import { textOf, type Value } from "./inputs";
import type { Scores } from "./judge";
import { nearestRows } from "./nearest";

const NEAREST = 3;

/** A value for each of the model's inputs, and where in `scores` its outputs are. */
interface Scored {
  readonly values: readonly Value[];
  readonly scores?: Scores;
  readonly at: number;
}

export async function answerWhatIf(
  bench: Bench,
  { person, edits }: WhatIfRequest,
): Promise<WhatIfAnswer> {
  const { inputs, judge, table } = bench;
  const names = inputs.map(({ input }) => input.name);
  const stray = edits.find(({ column }) => !names.includes(column));
  if (stray) throw new InputError(`The model does not read ${quoted(stray.column)}.`);
  const own = "row" in person ? positionOf(bench, person.row) : undefined;
  const inTable = (at: number): Scored => ({
    values: inputs.map((input) => input.at(at)),
    scores: table!.scores,
    at,
  });
  const original = own === undefined ? await score(bench, valuesOf(bench, person)) : inTable(own);

  const readings = inputs.map((input, at) => {
    const text = edits.findLast(({ column }) => column === names[at])?.text;
    return text === undefined || text.trim() === textOf(original.values[at])
      ? undefined
      : input.read(text);
  });
  const values = readings.map((reading, at) => (reading ? reading.value : original.values[at]));
  const edited: Scored = readings.some((reading) => reading?.problem)
    ? { values, at: 0 }
    : readings.some(Boolean)
      ? await score(bench, values, own)
      : original;

  const distinct = [...names.keys()].filter((at) => names.indexOf(names[at]) === at);
  const context = table?.context ?? [];
  const caseOf = (scored: Scored, position?: number): WhatIfCase => ({
    row: position === undefined ? undefined : table!.rows[position] + 1,
    cells: [
      ...distinct.map((at) => textOf(scored.values[at])),
      ...context.map(({ texts }) => (position === undefined ? "" : textOf(texts[position]))),
    ],
    outcome: hasScore(scored.scores, scored.at)
      ? judge.outcome(scored.scores!, scored.at)
      : undefined,
  });
  const fieldOf = (column: string): WhatIfField => {
    const about = readings.filter((_, at) => names[at] === column);
    return {
      column,
      read: names.includes(column),
      protected: bench.protected.includes(column),
      choices: inputs[names.indexOf(column)]?.choices,
      problem: about.find((reading) => reading?.problem)?.problem,
      caution: about.find((reading) => reading?.caution)?.caution,
    };
  };

  const scorable = hasScore(edited.scores, edited.at);
  const side = scorable && judge.side(edited.scores!, edited.at);
  const nearest =
    table && scorable
      ? nearestRows(
          distinct.map((at) => inputs[at]),
          distinct.map((at) => values[at]),
          (at) =>
            at !== own &&
            hasScore(table.scores, at) &&
            (!judge.others || judge.side(table.scores, at) !== side),
          NEAREST,
        )
      : [];
  return {
    notes: judge.notes,
    cutoff: bench.cutoff?.value,
    fields: [...distinct.map((at) => names[at]), ...context.map(({ column }) => column)].map(
      fieldOf,
    ),
    original: caseOf(original, own),
    edited: { ...caseOf(edited, own), row: undefined },
    nearest: nearest.map(({ position, distance }) => ({
      ...caseOf(inTable(position), position),
      distance,
    })),
    nearestNote: nearestNote(bench, scorable, nearest.length),
  };
}

function nearestNote({ table, judge }: Bench, scorable: boolean, found: number): string {
  const others = judge.others ?? "rows, whatever their score";
  if (!table) return "This task has no data, so there are no rows to compare with.";
  if (!scorable) return "Near rows are shown once the values have a score.";
  if (found === 0) return `The table has no ${judge.others ?? "other rows"}.`;
  return (
    `On the right are the nearest ${others}. In a distance, another category counts 1, ` +
    "and a number counts its difference as a share of the column's range."
  );
}

function positionOf({ table }: Bench, row: number): number {
  const position = table?.rows.indexOf(row - 1) ?? -1;
  if (position >= 0) return position;
  throw new InputError(`Row ${row} is not among those that this task judged. Pick another.`);
}

function valuesOf({ inputs }: Bench, person: Person): Value[] {
  return inputs.map(({ input }) => {
    const given = "values" in person && person.values.find(({ column }) => column === input.name);
    if (given && (given.value === null || (typeof given.value === "string") === isText(input)))
      return given.value;
    throw new InputError(
      `The report has no value of ${quoted(input.name)} that the model can take. Run it again.`,
    );
  });
}

/** `position` is the row whose random number breaks ties. */
async function score(bench: Bench, values: readonly Value[], position?: number): Promise<Scored> {
  const { model, inputs } = bench.scorer;
  const cells = values.map((value, at): InputColumn =>
    isText(inputs[at]) ? [value as string | null] : Float64Array.of((value as number) ?? NaN),
  );
  const uniform =
    position === undefined ? undefined : bench.table?.uniform?.slice(position, position + 1);
  const decisions = await model.decide?.(cells, undefined, uniform);
  const columns = decisions
    ? scoreColumns(decisions.score, model.classes)
    : await model.predict(cells, undefined, uniform);
  return { values, scores: { columns, decisions }, at: 0 };
}

function isText({ type }: { type: string }): boolean {
  return type === "text";
}

function hasScore(scores: Scores | undefined, at: number): boolean {
  return scores !== undefined && !Number.isNaN(scores.columns[0][at]);
}
