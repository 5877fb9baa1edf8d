/** Finds the inputs through which a model reads a protected column, whatever they are called. */
import { InputError } from "../../contract/errors";
import { matchingColumns } from "../../contract/names";
import { didYouMean, listOf, quoted } from "../../contract/words";
import type { InputColumn } from "../../models/types";
import type { Groups, People } from "./people";

export interface Carriers {
  /** Positions of the inputs that hold the attribute. */
  readonly inputs: number[];
  /** Names of inputs that may hold it, on too little evidence to swap them. */
  readonly suspects: string[];
}

/** Each row's value as a small number, -1 where missing. */
export interface Coded {
  readonly codes: Int32Array;
  readonly values: readonly (string | number)[];
}

/** In nats: unrelated columns agree this well about once in a million. */
const BEYOND_CHANCE = 14;
/** The share of wrong guesses that a near copy of a column removes. */
const NEAR_COPY = 0.9;
/** An input with more values than this settles other columns as any identifier does. */
const MOST_CODES = 200;

/**
 * An input holds the attribute when it is that column, or when the attribute settles it in every
 * row: a code, a one-hot column, a band. One that settles the attribute may be the number that was
 * banded or just a strong proxy, so it counts only if its name agrees too.
 */
export function findCarriers(people: People, column: string, groups: Groups): Carriers {
  const { data } = people.outcomes;
  const header = data.column(column);
  const names = people.scorer.inputs.map(({ name }) => name);
  const attribute = coded(groups.cells);
  const inputs: number[] = [];
  const suspects: number[] = [];
  // These matter only if nothing else holds the attribute.
  const faint: number[] = [];
  names.forEach((name, at) => {
    if (data.column(name) === header) return void inputs.push(at);
    const input = coded(people.inputs[at]);
    const alike =
      namesAlike(name, header) || attribute.values.some((value) => isFlagOf(name, value));
    const [follows, settles] = [dependence(attribute, input), dependence(input, attribute)];
    const certain = ({ exact, evidence }: Dependence): boolean => exact && evidence > BEYOND_CHANCE;
    const near = Math.min(follows.strength, settles.strength) >= NEAR_COPY;
    const same = meaningOf(name).join() === meaningOf(header).join();
    const finer = certain(settles) || (same && settles.exact);
    const banded = finer && input.values.length <= MOST_CODES;
    if (certain(follows) || (alike && (follows.exact || near || finer))) inputs.push(at);
    else if (near ? follows.evidence > 0 : alike && follows.strength >= 0.5) suspects.push(at);
    else if (alike || banded) faint.push(at);
  });
  const all = [...new Set([...inputs, ...inputs.flatMap((at) => siblings(people, at))])];
  return {
    inputs: all.sort((a, b) => a - b),
    suspects: [...suspects, ...(all.length === 0 ? faint : [])]
      .filter((at) => !all.includes(at))
      .map((at) => names[at]),
  };
}

/** The position of the input that an option names. */
export function inputNamed({ scorer }: People, name: string, option: string): number {
  const names = scorer.inputs.map((input) => input.name);
  const matches = matchingColumns(name, names);
  if (matches.length === 1) return names.indexOf(matches[0]);
  throw new InputError(
    `\`${option}\` names ${quoted(name)}, which is not an input of ${scorer.model.path}.` +
      (didYouMean(name, names) || ` Its inputs are ${listOf(names, "and", 30)}.`),
  );
}

const codings = new WeakMap<InputColumn, Coded>();

export function coded(column: InputColumn): Coded {
  if (!codings.has(column)) codings.set(column, encode(column));
  return codings.get(column)!;
}

function encode(column: InputColumn): Coded {
  const known = new Map<string | number, number>();
  const codes = new Int32Array(column.length);
  for (let row = 0; row < column.length; row++) {
    const value = column[row];
    let code = value === null || Number.isNaN(value) ? -1 : known.get(value);
    if (code === undefined) known.set(value!, (code = known.size));
    codes[row] = code;
  }
  return { codes, values: [...known.keys()] };
}

interface Dependence {
  /** `from` settles `to`, which is not constant. */
  readonly exact: boolean;
  /** Minus the log of the chance that unrelated columns would agree in the rows that do. */
  readonly evidence: number;
  /** Goodman and Kruskal's lambda. */
  readonly strength: number;
}

function dependence(from: Coded, to: Coded): Dependence {
  // A majority vote for each value of `from`, which finds any value that most of its rows share.
  const [leader, lead, agreed] = [0, 0, 0].map(() => new Int32Array(from.values.length));
  const totals = new Int32Array(to.values.length);
  let rows = 0;
  for (let row = 0; row < from.codes.length; row++) {
    const [key, value] = [from.codes[row], to.codes[row]];
    if (key < 0 || value < 0) continue;
    if (lead[key] === 0) leader[key] = value;
    lead[key] += leader[key] === value ? 1 : -1;
    totals[value]++;
    rows++;
  }
  for (let row = 0; row < from.codes.length; row++) {
    const key = from.codes[row];
    if (key >= 0 && to.codes[row] === leader[key]) agreed[key]++;
  }
  const commonest = totals.reduce((most, count) => Math.max(most, count), 0);
  if (commonest === rows) return { exact: false, evidence: 0, strength: 0 };
  let [right, evidence] = [0, 0];
  agreed.forEach((count, key) => {
    right += count;
    if (count > 1) evidence -= (count - 1) * Math.log(totals[leader[key]] / rows);
  });
  return { exact: right === rows, evidence, strength: (right - commonest) / (rows - commonest) };
}

/** The other columns of a one-hot family, which must change with it for the row to make sense. */
function siblings({ scorer, inputs }: People, at: number): number[] {
  const isFlag = (column: InputColumn): column is Float64Array =>
    column instanceof Float64Array && column.every((value) => value === 0 || value === 1);
  const own = inputs[at];
  if (!isFlag(own)) return [];
  const words = wordsOf(scorer.inputs[at].name);
  for (let length = 1; length < words.length; length++) {
    const stem = words.slice(0, length);
    if (stem.every((word) => FILLER.has(word))) continue;
    const family = inputs.flatMap((column, other) => {
      const theirs = wordsOf(scorer.inputs[other].name);
      return stem.every((word, place) => theirs[place] === word) && isFlag(column) ? [other] : [];
    });
    const hot = (row: number): number =>
      family.reduce((sum, other) => sum + (inputs[other][row] as number), 0);
    if (own.every((_, row) => hot(row) <= 1)) return family;
  }
  return [];
}

const FILLER = new Set(
  "is has name label code coded encoded id num text cat group band".split(" "),
);

function wordsOf(name: string): string[] {
  const spaced = name.replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2").toLowerCase();
  return spaced.match(/\p{L}+|\p{N}+/gu) ?? [];
}

function meaningOf(name: string): string[] {
  return wordsOf(name)
    .filter((word) => !FILLER.has(word))
    .map((word) => (word === "gender" ? "sex" : word));
}

/** `sex`, `sex_name`, `sex_Male` and `gender_code` are alike. */
function namesAlike(a: string, b: string): boolean {
  const [shorter, longer] = [meaningOf(a), meaningOf(b)].sort((x, y) => x.length - y.length);
  return shorter.length > 0 && shorter.every((word) => longer.includes(word));
}

/** `is_female` for the value "Female". */
function isFlagOf(name: string, value: string | number): boolean {
  const words = meaningOf(String(value)).join(" ");
  return words.length > 2 && meaningOf(name).join(" ") === words;
}
