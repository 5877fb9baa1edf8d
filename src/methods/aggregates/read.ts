/** A task's totals: from a row per group, or counted from labels and decisions. */
import { InputError } from "../../contract/errors";
import { groupName, listOf, plural, quoted } from "../../contract/words";
import type { Dataset } from "../../data/types";
import { outcomeArrays } from "../../measures/outcomes";
import { sum } from "../../numerics/vectors";
import { readGroups } from "../doubt/rows";
import { placeOf } from "../sheet";
import type { MethodContext } from "../types";
import type { AggregateOptions } from "./declaration";
import { snapped, type Totals } from "./totals";

type Context = MethodContext<AggregateOptions>;

export interface Source {
  readonly totals: Totals;
  readonly groups: readonly string[];
  readonly classes: readonly string[];
  /** `joint[group][label][decision]`, as shares of everyone. Only counted totals have it. */
  readonly joint?: readonly number[][][];
  readonly warnings: readonly string[];
}

const COLUMNS = ["population", "true_rate", "predicted_rate"] as const;
/** Published shares are rounded, so they may miss 1 by this much. */
const ROUNDING = 0.02;

export async function readSource(context: Context): Promise<Source> {
  const { task, options, data, scorer } = context;
  const absent = COLUMNS.filter((key) => options[key] === undefined);
  const { label, score, prediction } = data!.plan;
  const countable = label !== undefined && (scorer ?? score ?? prediction) !== undefined;
  if (absent.length > 0 && !(absent.length === COLUMNS.length && countable)) {
    throw new InputError(
      `${task.name} needs ${listOf(absent.map((key) => `\`${key}\``))} in its options, each naming a column of ${data!.path}. ` +
        "For a row per person, leave out all three, and give a label and decisions.",
    );
  }
  const source = await (absent.length > 0 ? countTotals(context) : publishedTotals(context));
  if (source.totals.length < 2) {
    throw new InputError(
      `${data!.path} has ${plural(source.totals.length, "group")} to compare, and ${task.name} needs two. Check its filters and \`min_group\`.`,
    );
  }
  return source;
}

async function publishedTotals({ task, options, groupings, ...context }: Context): Promise<Source> {
  const data = context.data!;
  const [actual, said] = [options.true_rate!, options.predicted_rate!];
  if (actual.length !== said.length) {
    throw new InputError(
      `${task.name} names ${plural(actual.length, "column")} in \`true_rate\` and ${said.length} in \`predicted_rate\`. Name one for each class in both.`,
    );
  }
  if (task.model !== undefined || data.plan.weight !== undefined || task.minGroup) {
    throw new InputError(
      `${task.name} reads totals, so it cannot use \`model\`, \`weight\` or \`min_group\`. Remove it; \`where\` can leave out small groups.`,
    );
  }
  const sizes = await readNumbers(data, options.population!, "population", Infinity);
  const truth = await readShares(data, actual, "true", options.true_per);
  const predicted = await readShares(data, said, "predicted", options.predicted_per);
  const names = await rowNames(data, [...new Set(groupings.flat())]);
  const kept = [...sizes.keys()].filter((row) => sizes[row] > 0);
  const everyone = sum(sizes);
  const total = kept.find(
    (row) =>
      /^((grand )?total|all|overall)$/i.test(names[row]) ||
      (kept.length > 2 && Math.abs(2 * sizes[row] - everyone) < 1e-9 * everyone),
  );
  const warnings = [
    kept.length < sizes.length &&
      `Left out: ${plural(sizes.length - kept.length, "row")} with a population of 0.`,
    total !== undefined &&
      `${quoted(names[total])} may be the total of the other rows. If so, it counts everyone twice: leave it out with \`exclude\`.`,
  ];
  return {
    totals: kept.map((row) => ({
      weight: sizes[row] / everyone,
      truth: truth[row],
      predicted: predicted[row],
    })),
    groups: kept.map((row) => names[row]),
    classes: actual.length === 1 ? ["negative", "positive"] : actual,
    warnings: warnings.filter((warning) => warning !== false),
  };
}

async function readNumbers(
  data: Dataset,
  name: string,
  role: string,
  most: number,
  advice = "",
): Promise<number[]> {
  const column = data.column(name, role);
  const values = [...(await data.numbers(column))];
  const bad = values.findIndex((value) => !(value >= 0 && value <= most));
  if (bad < 0) return values;
  const range = most === Infinity ? "0 or more" : `from 0 to ${most}`;
  throw new InputError(
    `${await placeOf(data, bad)}: the ${role} ${quoted(column)} is ` +
      `${Number.isNaN(values[bad]) ? "empty" : values[bad]}, and must be ${range}. ` +
      (values[bad] > most ? advice : "Correct the row, or leave it out with `exclude`."),
  );
}

async function readShares(
  data: Dataset,
  names: readonly string[],
  side: "true" | "predicted",
  per: number,
): Promise<number[][]> {
  const advice = `If it is out of 100 or 100000, say so with \`${side}_per\`; a count must first be divided by the population.`;
  const columns: number[][] = [];
  for (const name of names)
    columns.push(await readNumbers(data, name, `${side} rate`, per, advice));
  const rows = columns[0].map((_, row) => columns.map((column) => snapped(column[row] / per)));
  if (names.length === 1) return rows.map(([rate]) => [1 - rate, rate]);
  const bad = rows.findIndex((row) => Math.abs(sum(row) - 1) > ROUNDING);
  if (bad < 0) return rows.map((row) => row.map((rate) => rate / sum(row)));
  throw new InputError(
    `${await placeOf(data, bad)}: ${listOf(names.map(quoted))} add up to ` +
      `${Number((sum(rows[bad]) * per).toPrecision(6))}, not ${per}. Name a column for every class.`,
  );
}

async function rowNames(data: Dataset, columns: readonly string[]): Promise<string[]> {
  const texts = await Promise.all(columns.map((name) => data.texts(data.column(name, "group"))));
  const names = Array.from({ length: data.rowCount }, (_, row) =>
    columns.length > 0 ? groupName(texts.map((column) => column[row])) : `Group ${row + 1}`,
  );
  const seen = new Set<string>();
  const repeat = names.findIndex((name) => seen.size === seen.add(name).size);
  if (repeat < 0) return names;
  throw new InputError(
    `${await placeOf(data, repeat)}: ${quoted(names[repeat])} has a second row, and totals have one for each group. ` +
      "Keep one classifier's rows with `where`, or add the column that tells them apart to `protected`.",
  );
}

async function countTotals(context: Context): Promise<Source> {
  const { task, groupings } = context;
  const outcomes = await context.outcomes();
  const { positive, label, multiclass, data } = outcomes;
  const classes = multiclass?.classes ?? [
    { name: "negative", label: label && `1 - ${label}`, positive: positive && `1 - ${positive}` },
    { name: "positive", label, positive },
  ];
  if (groupings.length === 0 || outcomes.defer || classes.some((c) => !c.label || !c.positive)) {
    throw new InputError(
      `${task.name} counts its totals from ${data.path}, which needs \`protected:\`, and a class as each row's label and decision, with no deferrals.`,
    );
  }
  const [weight, ...arrays] = await outcomeArrays(outcomes, [
    outcomes.weight ?? "1",
    ...classes.flatMap((each) => [each.label!, each.positive!]),
  ]);
  const { keys, group, compared } = await readGroups(data, [...new Set(groupings.flat())], task);
  const counts = keys.map(() => classes.map(() => classes.map(() => 0)));
  let unused = 0;
  group.forEach((own, row) => {
    const y = classes.findIndex((_, at) => arrays[2 * at][row] === 1);
    if (y < 0 || !compared[own]) return void unused++;
    classes.forEach((_, z) => (counts[own][y][z] += weight[row] * arrays[2 * z + 1][row]));
  });
  const kept = [...keys.keys()].filter((at) => sum(counts[at].flat()) > 0);
  const everyone = sum(counts.flat(2));
  const joint = kept.map((at) => counts[at].map((row) => row.map((count) => count / everyone)));
  return {
    totals: joint.map((cells) => {
      const weight = sum(cells.flat());
      return {
        weight,
        truth: cells.map((row) => snapped(sum(row) / weight)),
        predicted: cells.map((_, z) => snapped(sum(cells.map((row) => row[z])) / weight)),
      };
    }),
    groups: kept.map((at) => groupName(keys[at])),
    classes: classes.map(({ name }) => name),
    joint,
    warnings:
      unused > 0
        ? [
            `Left out: ${plural(unused, "row")} with no label, no decision, or a group that is unknown or under min_group.`,
          ]
        : [],
  };
}
