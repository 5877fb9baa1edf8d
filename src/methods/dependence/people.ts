/** Scored rows with their attributes, some in groups and some continuous. */
import { InputError } from "../../contract/errors";
import type { Grouping } from "../../contract/plan";
import { groupingName, groupName, listOf, plural, quoted } from "../../contract/words";
import type { Dataset } from "../../data/types";
import { shuffle } from "../../learn/batches";
import { take } from "../../learn/matrix";
import { outcomeArrays, type Outcomes } from "../../measures/outcomes";
import { seededRandom } from "../../numerics/random";
import type { FitRows } from "../fitting";
import type { MethodContext } from "../types";

export interface Attribute {
  readonly by: Grouping;
  /** The groups that are compared. Absent for a continuous attribute. */
  readonly keys?: readonly string[][];
  /** A position in `keys`, or -1 under `min_group`; for a continuous attribute, its value. */
  readonly values: Float64Array;
  /** The position of the group that ratios are taken against. Default: the first. */
  readonly reference?: number;
}

/** Every row has weight above zero. */
export interface People {
  /** Each row's position in its dataset. */
  readonly rows: Int32Array;
  readonly score: Float64Array;
  readonly decision?: Float64Array;
  /** 1 or 0, or an amount; NaN where missing. */
  readonly outcome?: Float64Array;
  /** The outcome is an amount. */
  readonly amounts: boolean;
  readonly weight: Float64Array;
  readonly attributes: readonly Attribute[];
}

const MOST_GROUPS = 100;

/** At most `most` of an audit's rows, drawn with its seed. The warnings count those left out. */
export async function readPeople(
  context: MethodContext<{ continuous?: string[] }>,
  outcomes: Outcomes,
  most: number,
): Promise<{ people: People; warnings: string[] }> {
  const { data, score, positive, label, target, weight = "1" } = outcomes;
  const scored = score?.sql ?? positive;
  if (scored === undefined) {
    throw new InputError(
      `audit ${context.task.method} needs one score for each row. Name the class to audit with \`positive:\`.`,
    );
  }
  const [scores, weights, decision, outcome] = await outcomeArrays(outcomes, [
    scored,
    weight,
    positive ?? "NULL",
    target ?? label ?? "NULL",
  ]);
  const continuous = await readContinuous(data, context.options.continuous);
  const names = continuous.map(({ by }) => by[0]);
  const groupings = new Map(
    context.groupings
      .map((by) => by.filter((name) => !names.includes(data.column(name, "protected"))))
      .filter((by) => by.length > 0)
      .map((by) => [JSON.stringify(by.toSorted()), by]),
  );
  const columns = [...new Set([...groupings.values()].flat())];
  if (columns.length + names.length === 0) {
    throw new InputError(
      "There is no attribute to compare by. Name groups with `protected:` or `by:`, or numbers with the option `continuous`.",
    );
  }
  const codes = await Promise.all(columns.map((name) => data.groupCodes(name)));
  const judged = everyRow(data.rowCount).filter((row) => weights[row] > 0);
  const known = judged.filter(
    (row) =>
      codes.every((each) => each[row] >= 0) &&
      continuous.every(({ values }) => !Number.isNaN(values[row])),
  );
  const all = listOf([...columns, ...names], "or");
  if (known.length < 2) {
    throw new InputError(
      `${data.path}: fewer than two scored rows have no missing ${all}. Check the attributes.`,
    );
  }
  const rows =
    known.length > most
      ? shuffle(known.slice(), seededRandom(context.task.seed)).slice(0, most).sort()
      : known;
  const { minGroup } = context.task;
  const least = !minGroup
    ? 0
    : "count" in minGroup
      ? minGroup.count
      : minGroup.share * known.length - 1e-9;

  const warnings = [
    known.length < judged.length &&
      `Left out: ${plural(judged.length - known.length, "row")} with a missing ${all}.`,
    rows.length < known.length &&
      `The figures come from a seeded sample of ${plural(rows.length, "row")} out of ${known.length.toLocaleString("en-US")}. Raise \`rows\` to use more.`,
  ].filter((warning) => warning !== false);
  const attributes: Attribute[] = [];
  for (const by of groupings.values()) {
    const own = by.map((name) => codes[columns.indexOf(name)]);
    const { attribute, small } = await groupsOf(data, by, own, known, least);
    attributes.push(attribute);
    if (small.length > 0)
      warnings.push(
        `Under \`min_group\`, and not compared by ${groupingName(by)}: ${listOf(small)}.`,
      );
  }
  const whole: People = {
    rows: everyRow(data.rowCount),
    score: scores,
    decision: positive === undefined ? undefined : decision,
    outcome: (target ?? label) === undefined ? undefined : outcome,
    amounts: target !== undefined,
    weight: weights,
    attributes: [...attributes, ...continuous],
  };
  return { people: somePeople(whole, rows), warnings };
}

/** Fitting or test rows that have weight and every attribute. Scores are yet to be given: see `scored`. */
export async function peopleOf(rows: FitRows, continuous?: readonly string[]): Promise<People> {
  const numbers = await readContinuous(rows.data, continuous);
  const names = numbers.map(({ by }) => by[0]);
  const groups = rows.groupings
    .filter(({ by }) => by.every((name) => !names.includes(rows.data.column(name))))
    .map(({ by, keys, of, reference }) => ({
      by,
      keys,
      reference,
      values: Float64Array.from(rows.group, (group) => of[group]),
    }));
  const whole: People = {
    rows: everyRow(rows.count),
    score: new Float64Array(rows.count),
    outcome: rows.target ?? rows.label,
    amounts: rows.target !== undefined,
    weight: rows.weight,
    attributes: [...groups, ...numbers],
  };
  const usable = (row: number): boolean =>
    rows.weight[row] > 0 && numbers.every(({ values }) => !Number.isNaN(values[row]));
  return somePeople(whole, whole.rows.filter(usable));
}

/** With scores and decisions from arrays that cover their whole dataset. */
export function scored(people: People, score: Float64Array, decision?: Float64Array): People {
  return {
    ...people,
    score: take(score, people.rows),
    decision: decision && take(decision, people.rows),
  };
}

export function somePeople(people: People, positions: Int32Array): People {
  const { rows, score, decision, outcome, amounts, weight, attributes } = people;
  return {
    rows: positions.map((at) => rows[at]),
    score: take(score, positions),
    decision: decision && take(decision, positions),
    outcome: outcome && take(outcome, positions),
    amounts,
    weight: take(weight, positions),
    attributes: attributes.map((each) => ({ ...each, values: take(each.values, positions) })),
  };
}

/** Those whose outcome is known. */
export function labelled(people: People): People {
  const known = everyRow(people.rows.length).filter(
    (row) => !Number.isNaN(people.outcome?.[row] ?? NaN),
  );
  return somePeople(people, known);
}

export function everyRow(count: number): Int32Array {
  return new Int32Array(count).map((_, row) => row);
}

export function varies(values: Float64Array): boolean {
  return values.some((value) => value !== values[0]);
}

async function readContinuous(data: Dataset, names: readonly string[] = []): Promise<Attribute[]> {
  const attributes: Attribute[] = [];
  for (const name of new Set(names.map((each) => data.column(each, "continuous")))) {
    const values = await data.numbers(name);
    if (!varies(values.filter((value) => !Number.isNaN(value)))) {
      throw new InputError(
        `${data.path}: ${quoted(name)} does not vary, so nothing can depend on it. Take it out of \`continuous\`.`,
      );
    }
    attributes.push({ by: [name], values });
  }
  return attributes;
}

async function groupsOf(
  data: Dataset,
  by: Grouping,
  codes: readonly Int32Array[],
  rows: Int32Array,
  least: number,
): Promise<{ attribute: Attribute; small: string[] }> {
  const columns = await Promise.all(by.map((name) => data.groupColumn(name)));
  const idOf = (row: number): number =>
    columns.reduce((id, { values }, at) => id * values.length + codes[at][row], 0);
  const found = new Map<number, { id: number; key: string[]; size: number }>();
  for (const row of rows) {
    const id = idOf(row);
    if (!found.has(id))
      found.set(id, { id, key: columns.map(({ values }, at) => values[codes[at][row]]), size: 0 });
    found.get(id)!.size++;
  }
  const groups = [...found.values()].sort((a, b) => a.id - b.id);
  const compared = groups.filter(({ size }) => size >= least);
  if (compared.length > MOST_GROUPS) {
    throw new InputError(
      `${data.path}: ${groupingName(by)} has ${plural(compared.length, "group")}, and at most ${MOST_GROUPS} can be compared. ` +
        "Name a column of numbers in the option `continuous`, merge groups, or set `min_group`.",
    );
  }
  const positions = new Map(compared.map(({ id }, at) => [id, at]));
  const values = new Float64Array(data.rowCount).fill(-1);
  for (const row of rows) values[row] = positions.get(idOf(row)) ?? -1;
  const [reference] = compared
    .filter(({ key }) =>
      columns.every(({ reference }, at) =>
        typeof reference === "string" ? reference === "largest" : reference.group === key[at],
      ),
    )
    .sort((a, b) => b.size - a.size);
  return {
    attribute: {
      by,
      values,
      keys: compared.map(({ key }) => key),
      reference: reference && compared.indexOf(reference),
    },
    small: groups.filter(({ size }) => size < least).map(({ key }) => groupName(key)),
  };
}
