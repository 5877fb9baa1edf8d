import { InputError } from "../../contract/errors";
import { groupingName } from "../../contract/words";
import type { Dataset } from "../../data/types";
import { inputColumns } from "../../models/feed";
import type { InputColumn } from "../../models/types";
import { seededRandom } from "../../numerics/random";
import { pickRows } from "../../models/pick-rows";
import { paceOf } from "../population/pace";
import { featureNames, readFeature } from "../subgroups/columns";
import type { MethodContext, MethodFunction } from "../types";
import type { DriversOptions } from "./declaration";
import { studiedGroupings, type StudiedGrouping } from "./groups";
import { codingsOf, proxyStrengths, type Codings } from "./proxies";
import { resultOf } from "./result";
import { countRows } from "./sample";
import { breakdownOf, splitterFor, type Effort } from "./split";
import type { Study } from "./study";
import { targetOf } from "./target";

/** For each grouping. A companion's work is kept small, because the first screen waits for it. */
const LIMITS = {
  alone: { rows: 200_000, groups: 60, steps: 2e9 },
  companion: { rows: 50_000, groups: 12, steps: 1.6e8 },
};
const DRAWS = 2000;
const FEWEST_DRAWS = 100;
/** A companion shares this many queries of the model among a grouping's groups. */
const COMPANION_QUERIES = 50_000;

export const auditDrivers: MethodFunction<DriversOptions> = async (context) => {
  const { task, scorer, options } = context;
  const data = context.data!;
  if (context.groupings.length === 0) {
    throw new InputError(
      `${task.name} has no groups to explain. Name a protected column of ${data.path}.`,
    );
  }
  const singles = context.groupings.filter((by) => by.length === 1);
  const groupings = task.companion && singles.length > 0 ? singles : context.groupings;
  const usual = LIMITS[task.companion ? "companion" : "alone"];
  const limits = { ...usual, rows: options.rows ?? usual.rows };
  const outcomes = scorer && (await context.outcomes());
  const target = outcomes && targetOf(scorer, outcomes, context.signal);

  context.progress({ message: "Reading the features" });
  const everyone = await studiedGroupings(data, outcomes, groupings, task, limits);
  const { rows, studied, weight } = await narrowed(data, everyone.studied, everyone.weight);
  const { names, columns } = await readFeatures(context, rows);
  const pace = paceOf(context.signal);
  const splitGaps = target && splitterFor(target, { columns, weight });
  const codings: Codings[] = [];
  const studies: Study[] = [];

  for (const [at, grouping] of studied.entries()) {
    const { by, members, sizes, reference } = grouping;
    const attributes = by.map((name) => data.column(name));
    const scales = members.map((own, group) => sizes[group] / own.length);
    const proxies: Study["proxies"][number][] = [];
    for (const [input, feature] of names.entries()) {
      if (attributes.includes(feature) || members.length < 2) continue;
      context.progress({
        message: `Looking for stand-ins for ${groupingName(by)}`,
        fraction: at / studied.length,
      });
      await pace();
      codings[input] ??= codingsOf(columns[input]);
      proxies.push({ feature, strengths: proxyStrengths(codings[input], members, weight, scales) });
    }
    if (!splitGaps || reference === undefined || members.length < 2) {
      studies.push({ ...grouping, proxies });
      continue;
    }
    const message = `Splitting the gap by ${groupingName(by)}`;
    const splits = await splitGaps(
      { members, reference },
      {
        ...effortFor(context, at === 0, names.length * (members.length - 1)),
        step: (fraction) => {
          context.progress({ message, fraction: (at + fraction) / studied.length });
          return pace();
        },
      },
    );
    const breakdowns = members.map((_, group) =>
      group === reference ? undefined : breakdownOf(splits, group, task.confidence),
    );
    const split = { method: splits.method, rows: countRows(splits.sample.members), breakdowns };
    studies.push({ ...grouping, proxies, split });
  }
  return resultOf({
    task,
    studies,
    features: names,
    target,
    decides: outcomes?.positive !== undefined,
  });
};

/** `parts` is the number to be found. A companion spends most on the grouping that `leads`. */
function effortFor(
  { task, options }: MethodContext<DriversOptions>,
  leads: boolean,
  parts: number,
): Omit<Effort, "step"> {
  const { steps } = LIMITS[task.companion ? "companion" : "alone"];
  const share = task.companion && !leads ? 1 / 3 : 1;
  const affordable = task.companion ? Math.floor((share * COMPANION_QUERIES) / (2 * parts)) : DRAWS;
  return {
    rowSteps: options.rows === undefined ? share * steps : Infinity,
    setSteps: steps,
    draws: options.draws ?? Math.min(DRAWS, Math.max(FEWEST_DRAWS, affordable)),
    random: seededRandom(task.seed + 1),
  };
}

/** Leaves out the rows that no grouping uses, so that a large table's features are never all read. */
async function narrowed(
  data: Dataset,
  studied: StudiedGrouping[],
  weight: Float64Array,
): Promise<{ rows: Dataset; studied: StudiedGrouping[]; weight: Float64Array }> {
  const places = new Int32Array(data.rowCount).fill(-1);
  for (const rows of studied.flatMap(({ members }) => members))
    for (const row of rows) places[row] = 0;
  const used: number[] = [];
  places.forEach((place, row) => {
    if (place === 0) places[row] = used.push(row) - 1;
  });
  if (used.length === 0 || used.length > data.rowCount / 2) return { rows: data, studied, weight };
  return {
    rows: await data.subset(used),
    weight: pickRows(weight, used),
    studied: studied.map((each) => ({
      ...each,
      members: each.members.map((rows) => rows.map((row) => places[row])),
    })),
  };
}

/** The model's inputs; without a model, every column that has no role but `protected`. */
async function readFeatures(
  { scorer, signal }: MethodContext<DriversOptions>,
  rows: Dataset,
): Promise<{ names: string[]; columns: InputColumn[] }> {
  if (scorer) {
    const names = scorer.inputs.map(({ name }) => rows.column(name, "model input"));
    return { names, columns: await inputColumns(scorer, rows) };
  }
  const names = featureNames(rows);
  const columns: InputColumn[] = [];
  for (const name of names) {
    signal.throwIfAborted();
    columns.push(await readFeature(rows, name));
  }
  return { names, columns };
}
