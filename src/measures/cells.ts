/** The one pass over the table: sums for each combination of groups, label and score bin. */
import { sqlNumber } from "../data/sql";
import type { GroupColumn } from "../data/types";
import type { Range } from "./limits";
import type { Moments } from "./moments";
import { isProbability, type Outcomes } from "./outcomes";

/** `prediction` is the score, or else the decision. Errors are prediction minus label. */
export type Variable =
  "positive" | "negative" | "defer" | "correct" | "prediction" | "absoluteError" | "squaredError";

export const CALIBRATION_BINS = 10;

export interface Cell {
  /** A value for each group column. */
  readonly key: readonly (string | null)[];
  /** 1 or 0; 1 for any amount; null when missing. */
  readonly label: number | null;
  readonly bin: number;
  readonly count: number;
  readonly heaviest: number;
  /** Rows with weight and some chance of a positive decision. */
  readonly selected: number;
  /** The moments of `prediction` are taken from the low end of its range, to keep their digits. */
  readonly moments: Partial<Record<Variable, Moments>>;
  /** Σwy² of `prediction`. */
  readonly squares: number;
  readonly paired?: PairedSums;
}

/** How a second model's outcomes go with these, row by row. */
export interface PairedSums {
  /** Σw²yy′ of each variable that both have. */
  readonly cross: Partial<Record<Variable, number>>;
  /** Expected rows, without weights, that the second model treats better, treats worse, and newly defers. */
  readonly gained: number;
  readonly lost: number;
  readonly deferred: number;
}

export interface CellTable {
  readonly cells: readonly Cell[];
  readonly ranges: Record<"prediction" | "absoluteError" | "squaredError", Range>;
}

/** `other` is a second model's outcomes over the same relation. */
export async function sumCells(
  outcomes: Outcomes,
  columns: readonly GroupColumn[],
  other?: Outcomes,
): Promise<CellTable> {
  const variables = variablesOf(outcomes);
  const names = Object.keys(variables) as Variable[];
  const rows = await outcomes.data.database.query<Record<string, number>>(
    cellQuery(outcomes, columns, variables, other),
  );
  const cells = rows.map((row): Cell => {
    const moments = (name: Variable): Moments => ({
      rows: row.weighed,
      w: row.w,
      ww: row.ww ?? row.w,
      wy: row[`wy_${name}`] ?? 0,
      wwy: row[`wwy_${name}`] ?? row[`wy_${name}`] ?? 0,
      wwyy: row[`wwyy_${name}`] ?? 0,
    });
    return {
      key: columns.map((_, index) => row[`g${index}`] as unknown as string | null),
      label: row.label,
      bin: row.bin,
      count: row.total,
      heaviest: row.heaviest ?? 1,
      selected: row.selected ?? 0,
      moments: Object.fromEntries(names.map((name) => [name, moments(name)])),
      // A decision is 0 or 1, and so its own square, even where only its chance is known.
      squares: (outcomes.score ? row.wyy : row.wy_prediction) ?? 0,
      ...(other && {
        paired: {
          cross: Object.fromEntries(
            names.filter((name) => `x_${name}` in row).map((name) => [name, row[`x_${name}`] ?? 0]),
          ),
          gained: row.gained ?? 0,
          lost: row.lost ?? 0,
          deferred: row.deferred ?? 0,
        },
      }),
    };
  });
  const errors = errorRange(outcomes, rows);
  return {
    cells,
    ranges: {
      prediction: outcomes.score?.range ?? [0, 1],
      absoluteError: errors,
      squaredError: [errors[0] ** 2, errors[1] ** 2],
    },
  };
}

/** The standard deviation of the prediction, weighted, dividing by the total weight. */
export function deviationOf(cells: readonly Cell[]): number {
  const sum = (of: (cell: Cell) => number | undefined): number =>
    cells.reduce((total, cell) => total + (of(cell) ?? 0), 0);
  const weight = sum(({ moments }) => moments.prediction?.w);
  const square = sum(({ squares }) => squares) / weight;
  const variance = square - (sum(({ moments }) => moments.prediction?.wy) / weight) ** 2;
  // Equal predictions leave a variance of rounding error alone.
  return variance > 1e-14 * square ? Math.sqrt(variance) : 0;
}

/** What a row gains from one model to another: the favourable decision, a higher amount, or being right. */
export function stakeOf(from: Outcomes, to: Outcomes): Variable | undefined {
  if (from.positive && to.positive) return to.favourable;
  if (from.score && to.score) return "prediction";
  return from.multiclass?.correct && to.multiclass?.correct ? "correct" : undefined;
}

/** 1 or 0; 1 for any amount or class; NULL when missing. */
export function labelSql({ label, target, multiclass }: Outcomes): string {
  const labelled = target ?? multiclass?.correct;
  return label ?? (labelled ? `CASE WHEN ${labelled} IS NOT NULL THEN 1 END` : "NULL");
}

export function variablesOf(outcomes: Outcomes): Partial<Record<Variable, string>> {
  const { positive, defer, score, label, target, multiclass } = outcomes;
  const prediction = score?.sql ?? positive;
  const truth = target ?? (!score || isProbability(score) ? label : undefined);
  const error = prediction && truth && `(${prediction} - ${truth})`;
  const variables = {
    positive,
    negative: positive && `(1 - ${positive}${defer ? ` - ${defer}` : ""})`,
    defer,
    correct: multiclass?.correct,
    prediction: score ? `(${score.sql} - ${sqlNumber(score.range[0])})` : positive,
    absoluteError: error && `abs(${error})`,
    squaredError: error && (score ? `(${error} * ${error})` : `abs(${error})`),
  };
  return Object.fromEntries(Object.entries(variables).filter(([, sql]) => sql !== undefined));
}

function cellQuery(
  outcomes: Outcomes,
  columns: readonly GroupColumn[],
  variables: Partial<Record<Variable, string>>,
  other: Outcomes | undefined,
): string {
  const { score, weight } = outcomes;
  const { sum } = outcomes.data.database;
  const bin =
    outcomes.label && score && isProbability(score)
      ? `least(floor(${score.sql} * ${CALIBRATION_BINS}), ${CALIBRATION_BINS - 1})`
      : "0";
  const perRow = [
    ...columns.map((column, index) => `${column.sql} AS g${index}`),
    `CAST(${labelSql(outcomes)} AS TINYINT) AS label`,
    `CAST(${bin} AS TINYINT) AS bin`,
    `${weight ?? "1"} AS weight`,
    ...Object.entries(variables).map(([name, sql]) => `${sql} AS y_${name}`),
  ];
  const keys = [...columns.map((_, index) => `g${index}`), "label", "bin"].join(", ");
  const w = weight ? "weight * " : "";
  const sums = [
    "count(*) AS total",
    ...(weight
      ? ["count(*) FILTER (WHERE weight > 0) AS weighed", `${sum("weight")} AS w`]
      : ["count(*) AS weighed", "count(*) AS w"]),
    ...(weight ? [`${sum("weight * weight")} AS ww`, "max(weight) AS heaviest"] : []),
    ...Object.keys(variables).flatMap((name) => [
      `${sum(`${w}y_${name}`)} AS wy_${name}`,
      ...(weight ? [`${sum(`${w}${w}y_${name}`)} AS wwy_${name}`] : []),
      `${sum(`${w}${w}y_${name} * y_${name}`)} AS wwyy_${name}`,
    ]),
  ];
  if (variables.positive) sums.push(`count(*) FILTER (WHERE ${w}y_positive > 0) AS selected`);
  if (variables.prediction) sums.push(`${sum(`${w}y_prediction * y_prediction`)} AS wyy`);
  if (variables.absoluteError) {
    sums.push("min(y_absoluteError) AS least_error", "max(y_absoluteError) AS most_error");
  }
  for (const [name, sql] of Object.entries(other ? pairedTerms(outcomes, other) : {})) {
    perRow.push(`${sql} AS row_${name}`);
    sums.push(`${sum(`${name.startsWith("x_") ? w + w : ""}row_${name}`)} AS ${name}`);
  }
  return `SELECT ${keys}, ${sums.join(", ")}
    FROM (SELECT ${perRow.join(", ")} FROM ${outcomes.relation} WHERE ${outcomes.judged})
    GROUP BY ${keys} ORDER BY ${keys}`;
}

/** Where both models decide at random, gains and losses are those of one shared draw: the fewest possible. */
function pairedTerms(from: Outcomes, to: Outcomes): Record<string, string> {
  const [before, after] = [variablesOf(from), variablesOf(to)];
  const shared = (Object.keys(before) as Variable[]).filter((name) => after[name]);
  const terms = Object.fromEntries(
    shared.map((name) => [`x_${name}`, `${before[name]} * ${after[name]}`]),
  );
  const stake = stakeOf(from, to);
  if (!stake) return terms;
  const rise =
    stake === "prediction"
      ? `sign(${to.score!.sql} - ${from.score!.sql})`
      : `(${after[stake]} - ${before[stake]})`;
  return {
    ...terms,
    gained: `greatest(0, ${rise})`,
    lost: `greatest(0, -${rise})`,
    deferred: `greatest(0, ${after.defer ?? 0} - ${before.defer ?? 0})`,
  };
}

function errorRange(outcomes: Outcomes, rows: readonly Record<string, number>[]): Range {
  const known = rows.filter((row) => typeof row.most_error === "number");
  if (!outcomes.target || known.length === 0) return [0, 1];
  return [
    known.reduce((least, row) => Math.min(least, row.least_error), Infinity),
    known.reduce((most, row) => Math.max(most, row.most_error), 0),
  ];
}
