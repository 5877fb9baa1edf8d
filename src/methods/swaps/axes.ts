/** The ways in which a person may be changed: along a protected attribute, or an input with a distance. */
import { InputError } from "../../contract/errors";
import { matchingColumns } from "../../contract/names";
import { didYouMean, listOf, plural, quoted } from "../../contract/words";
import { coded, findCarriers, inputNamed } from "./carriers";
import type { SwapOptions } from "./declaration";
import type { Groups, People } from "./people";

export type Value = string | number | null;

/** A value for each of an axis's inputs. */
export interface Target {
  readonly values: readonly Value[];
  /** A position in the axis's `groups.names`; -1 on an axis that is not protected. */
  readonly group: number;
}

export interface Axis {
  readonly name: string;
  readonly inputs: readonly number[];
  readonly targets: readonly Target[];
  /** Set for a protected attribute. */
  readonly groups?: Groups;
  /** The squared distance from a person to a target; NaN where that is no move, or a forbidden one. */
  cost(person: number, target: Target): number;
}

export interface Attribute extends Axis {
  readonly groups: Groups;
  /** Why nothing can be said of swapping it. */
  readonly doubt?: string;
  /** Only some of its values are tried. */
  readonly partial: boolean;
}

export interface Axes {
  readonly attributes: readonly Attribute[];
  readonly others: readonly Axis[];
  readonly warnings: string[];
}

export type AxisOptions = Pick<SwapOptions, "read_as" | "distance"> & { max_values: number };

export async function readAxes(
  people: People,
  columns: readonly string[],
  options: AxisOptions,
): Promise<Axes> {
  const warnings: string[] = [];
  for (const key of Object.keys(options.read_as ?? {})) {
    if (matchingColumns(key, columns).length > 0) continue;
    throw new InputError(
      `\`read_as\` names ${quoted(key)}, which is not swapped here.${didYouMean(key, columns) || ` Name ${listOf(columns, "or")}.`}`,
    );
  }
  const attributes: Attribute[] = [];
  for (const column of columns)
    attributes.push(await attributeOf(people, column, options, warnings));
  for (const [at, { name, inputs }] of attributes.entries()) {
    const other = attributes
      .slice(0, at)
      .find((each) => each.inputs.some((i) => inputs.includes(i)));
    if (!other) continue;
    warnings.push(
      `One input holds both ${other.name} and ${name}, so swapping either can change the other.`,
    );
  }

  const others = Object.entries(options.distance ?? {})
    .filter(([key]) => matchingColumns(key, columns).length === 0)
    .map(([key, distance]) => {
      const input = inputNamed(people, key, "distance");
      const holder = attributes.find(({ inputs }) => inputs.includes(input));
      if (!holder) return inputAxis(people, input, distance, options.max_values, warnings);
      throw new InputError(
        `\`distance\` names ${quoted(key)}, which holds ${holder.name}. Give the distance to ${holder.name} instead.`,
      );
    });
  return { attributes, others, warnings };
}

async function attributeOf(
  people: People,
  name: string,
  options: AxisOptions,
  warnings: string[],
): Promise<Attribute> {
  const own = <T>(record: Record<string, T> = {}): T | undefined =>
    Object.entries(record).find(([key]) => matchingColumns(key, [name]).length > 0)?.[1];
  let groups = await people.groupsOf(name);
  const stated = own(options.read_as)?.map((input) => inputNamed(people, input, "read_as"));
  const { inputs, suspects } = stated
    ? { inputs: stated, suspects: [] }
    : findCarriers(people, name, groups);
  const suspicion =
    suspects.length > 0 &&
    `${listOf(suspects.map(quoted))} may hold ${name}, but the rows do not show it, ` +
      `so ${suspects.length > 1 ? "they were" : "it was"} not swapped. ` +
      `Say which inputs hold ${name} with \`read_as\` in a spec.`;
  if (suspicion) warnings.push(suspicion);

  const byGroup = observedTargets(people, inputs, groups);
  const input = people.scorer.inputs[inputs[0]];
  if (byGroup.length === 1 && inputs.length === 1 && input.categories) {
    // The table has one group, but the model says what the others are.
    const unseen = input.categories
      .map((category) => (input.type === "text" ? category : Number(category)))
      .filter((value) => !byGroup[0].some(({ values }) => values[0] === value));
    byGroup.push(
      ...unseen.map((value, at) => [{ values: [value], group: groups.names.length + at }]),
    );
    groups = { ...groups, names: [...groups.names, ...unseen.map(String)] };
  }
  const all = byGroup
    .flatMap((targets) => targets.map((target, rank) => ({ target, rank })))
    .sort((a, b) => a.rank - b.rank)
    .map(({ target }) => target);
  const targets = inputs.length > 0 ? all.slice(0, options.max_values) : [];
  const partial = inputs.length > 0 && targets.length < all.length;
  if (partial) {
    warnings.push(
      `Swaps of ${name} try ${targets.length} of its ${plural(all.length, "value")}, the commonest of each group first. ` +
        "Others could change more, so there is no upper limit. Raise `max_values` in an `audit swaps` task to try them.",
    );
  }
  const alone = byGroup.length < 2 && `These rows have no second group of ${name} to swap to.`;
  const cost = (own(options.distance) ?? 0) ** 2;
  const { codes } = groups;
  return {
    ...{ name, inputs, groups, partial },
    targets: targets.sort((a, b) => a.group - b.group),
    doubt: (inputs.length === 0 && suspicion) || alone || undefined,
    cost: (person, { group }) => (codes[person] === group ? NaN : cost),
  };
}

/** What the inputs hold in each group's rows: the largest group and its commonest values first. */
function observedTargets(people: People, inputs: readonly number[], { codes }: Groups): Target[][] {
  const columns = inputs.map((at) => people.inputs[at]);
  const seen = new Map<number, Map<string, Target & { key: string; count: number }>>();
  codes.forEach((group, row) => {
    const values = columns.map((column) => column[row]);
    if (group < 0 || values.some((value) => value === null || Number.isNaN(value))) return;
    const key = values.join("\0");
    if (!seen.has(group)) seen.set(group, new Map());
    const targets = seen.get(group)!;
    if (!targets.has(key)) targets.set(key, { values, group, key, count: 0 });
    targets.get(key)!.count++;
  });
  const size = (targets: readonly { count: number }[]): number =>
    targets.reduce((sum, { count }) => sum + count, 0);
  return [...seen.values()]
    .map((targets) =>
      [...targets.values()].sort((a, b) => b.count - a.count || (a.key < b.key ? -1 : 1)),
    )
    .sort((a, b) => size(b) - size(a) || a[0].group - b[0].group);
}

/** A number may move to the values that occur, or to evenly ranked ones among them. */
function inputAxis(
  people: People,
  input: number,
  distance: number,
  most: number,
  warnings: string[],
): Axis {
  const { name, type, categories } = people.scorer.inputs[input];
  const column = people.inputs[input];
  const seen = [...coded(column).values].sort((a, b) => (a < b ? -1 : 1));
  const values =
    seen.length <= most
      ? seen
      : Array.from(
          { length: most },
          (_, at) => seen[Math.round((at * (seen.length - 1)) / (most - 1))],
        );
  if (values.length < seen.length) {
    warnings.push(
      `Moves of ${name} try ${most} of its ${plural(seen.length, "value")}. ` +
        "Others could raise the loss more. Raise `max_values` to try them.",
    );
  }
  const ordered = type !== "text" && !categories;
  return {
    name,
    inputs: [input],
    targets: values.map((value) => ({ values: [value], group: -1 })),
    cost(person, { values: [value] }) {
      if (column[person] === value) return NaN;
      return (distance * (ordered ? (column[person] as number) - (value as number) : 1)) ** 2;
    },
  };
}
