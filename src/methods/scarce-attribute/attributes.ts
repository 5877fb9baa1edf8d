/** The attributes, for the rows that record them. */
import { InputError } from "../../contract/errors";
import type { Grouping } from "../../contract/plan";
import { groupingName, plural } from "../../contract/words";
import { rowNumbers } from "../../data/row-numbers";
import { shuffle } from "../../learn/batches";
import { take, type Matrix } from "../../learn/matrix";
import { seededRandom, type Random } from "../../numerics/random";
import { blindInputs, unite } from "../doubt/pooled";
import type { FitContext, FitRows } from "../fitting";
import { Trainer } from "../training/trainer";
import { codeBins, kernelBins } from "./chi-square";
import type { ScarceOptions } from "./declaration";

export interface Attribute {
  readonly by: Grouping;
  /** How many groups are compared. Absent for a continuous attribute. */
  readonly groups?: number;
  /** The rows that record it, as positions among the rows that it was read for. */
  readonly known: Int32Array;
  /** For each of those, its group's position or its number. */
  readonly values: Float64Array;
}

const VALIDATION_SHARE = 0.2;
const FEWEST_KNOWN = 10;
const MOST_REDRAWS = 100;

/** A trainer on all the fitting rows, and the attributes of its `rows.fit`. */
export async function openScarce(
  context: FitContext<ScarceOptions>,
): Promise<{ trainer: Trainer; attributes: Attribute[] }> {
  const { rows, options, task } = context;
  const inputs = blindInputs(context, options.continuous ? [options.continuous] : []);
  const ungrouped = await context.ungrouped();
  const pooled = await unite(context, [{ rows }, ...(ungrouped ? [{ rows: ungrouped }] : [])]);
  const read = (some: FitRows, positions: ArrayLike<number>): Promise<Attribute[]> =>
    attributesOf(some, positions, rows, options.continuous);
  const everyRow = [...pooled.group.keys()];
  const recorded = new Set((await read(pooled, everyRow)).flatMap(({ known }) => [...known]));

  // Rows that record an attribute are too few to spare for validation, unless they are most rows.
  const spare = everyRow.filter((row) => 2 * recorded.size > pooled.count || !recorded.has(row));
  const count = Math.ceil(VALIDATION_SHARE * pooled.count);
  const held = new Set(shuffle(spare, seededRandom(task.seed + 1)).slice(0, count));
  const part = (isHeld: boolean): Promise<FitRows> =>
    unite(context, [
      { rows: pooled, positions: everyRow.filter((row) => held.has(row) === isHeld) },
    ]);
  const noise = options.noise === undefined ? [] : [rows.data.column(options.noise, "noise")];
  const trainer = await Trainer.open({
    ...context,
    rows: pooled,
    inputs: [...inputs.filter((name) => !noise.includes(name)), ...noise],
    split: async () => ({ fit: await part(false), validation: await part(true) }),
  });

  const attributes = await read(trainer.rows.fit.source, trainer.rows.fit.positions);
  if (attributes.length === 0) {
    throw new InputError(
      `${task.name} has no attribute to be fair on. Name a column with two groups in \`protected:\`, or a number in the option \`continuous\`.`,
    );
  }
  for (const { by, known, values } of attributes) {
    if (known.length >= FEWEST_KNOWN && values.some((value) => value !== values[0])) continue;
    throw new InputError(
      `${rows.data.path}: ${groupingName(by)} is recorded for ${plural(known.length, "training row")}. ` +
        `Record it for at least ${FEWEST_KNOWN}, chosen at random, with at least two different values.`,
    );
  }
  return { trainer, attributes };
}

/** For these positions of `some`. Groups are looked up in `grouped`, which has rows of the same table. */
export async function attributesOf(
  some: FitRows,
  positions: ArrayLike<number>,
  grouped: FitRows,
  continuous?: string,
): Promise<Attribute[]> {
  const { data } = some;
  const weights = take(some.weight, positions);
  const attribute = (by: Grouping, all: Float64Array, groups?: number): Attribute => {
    const known = Int32Array.from(all.keys()).filter(
      (at) => weights[at] > 0 && !Number.isNaN(all[at]),
    );
    return { by, groups, known, values: take(all, known) };
  };
  const column = continuous && data.column(continuous, "continuous");
  const finest = new Map(
    Array.from(await rowNumbers(grouped.data), (number, at) => [number, grouped.group[at]]),
  );
  const numbers = take(await rowNumbers(data), positions);
  const discrete = grouped.groupings
    .filter(
      ({ by, keys }) => keys.length > 1 && !(by.length === 1 && data.column(by[0]) === column),
    )
    .map(({ by, keys, of }) => {
      const codes = numbers.map((number) => of[finest.get(number) ?? -1] ?? -1);
      return attribute(
        by,
        codes.map((code) => (code < 0 ? NaN : code)),
        keys.length,
      );
    });
  if (!column) return discrete;
  const spelt = grouped.groups.columns.find((name) => data.column(name) === column) ?? column;
  return [attribute([spelt], take(await data.numbers(column), positions)), ...discrete];
}

/** A row for each of `known`. */
export function attributeBins({ groups, values }: Attribute): Matrix {
  return groups ? codeBins(values, groups) : kernelBins(values);
}

/** How often each known row is drawn in one resample. One that lacks a group is drawn again. */
export function resample(
  { by, groups, values }: Attribute,
  random: Random,
  size = values.length,
): Float64Array {
  const wanted = groups ? new Set(values).size : 2;
  for (let attempt = 0; attempt < MOST_REDRAWS; attempt++) {
    const counts = new Float64Array(values.length);
    const seen = new Set<number>();
    for (let draw = 0; draw < size; draw++) {
      const row = Math.floor(random() * values.length);
      counts[row]++;
      if (seen.size < wanted) seen.add(values[row]);
    }
    if (seen.size >= wanted) return counts;
  }
  throw new InputError(
    `Resamples of ${plural(size, "row")} keep missing a group of ${groupingName(by)}. Raise \`resample_size\` or \`min_group\`, or merge small groups.`,
  );
}
