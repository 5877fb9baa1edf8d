import { InputError } from "../../contract/errors";
import { quoted } from "../../contract/words";
import type { Dataset } from "../../data/types";
import { pickRows } from "../../models/pick-rows";
import { paceOf } from "../population/pace";
import type { MethodContext, MethodFunction } from "../types";
import { featureNames, readFeature, roleOf } from "./columns";
import type { SubgroupsOptions } from "./declaration";
import { featureOf, type Feature } from "./features";
import { resultOf } from "./result";
import { splitRows, studySlices, type Halves } from "./study";
import { readYardstick, type Yardstick } from "./yardstick";

/** Of the searched rows. A smaller slice could seldom be confirmed. */
const FEWEST_ROWS = 15;

export const auditSubgroups: MethodFunction<SubgroupsOptions> = async (context) => {
  const { task, options } = context;
  const names = searchedColumns(context);
  const whole = await readYardstick(await context.outcomes(), options);
  const counted = whole.weight.reduce((count, weight) => count + Number(weight > 0), 0);
  const split = splitRows(whole.weight, options.holdout, task.seed, options.rows);
  const { data, yardstick, halves } = await narrowed(context.data!, whole, split);

  const pace = paceOf(context.signal);
  const features: Feature[] = [];
  for (const name of names) {
    context.progress({ message: "Reading the features", fraction: features.length / names.length });
    await pace();
    features.push(await readColumn(data, name, halves.searched));
  }
  const { minGroup } = task;
  const share = !minGroup
    ? 0
    : "share" in minGroup
      ? minGroup.share
      : minGroup.count / Math.max(1, counted);
  const least = Math.max(FEWEST_ROWS, Math.ceil(share * halves.searched.length - 1e-9));
  let shown = -1;
  const step = (fraction: number): Promise<void> => {
    if (fraction > shown)
      context.progress({ message: "Searching for slices", fraction: (shown = fraction) });
    return pace();
  };
  const search = { features, least, depth: options.depth, slices: options.slices, step };
  const tested = await studySlices(yardstick, halves, search, task.confidence);
  return resultOf({ task, options, names, yardstick, halves, counted, least, tested });
};

function searchedColumns({ data, options }: MethodContext<SubgroupsOptions>): string[] {
  const names =
    options.features?.map((name) => data!.column(name, "feature")) ?? featureNames(data!);
  for (const name of names) {
    const role = roleOf(data!, name);
    if (role) {
      throw new InputError(
        `${data!.path}: ${quoted(name)} is the ${role}, so it cannot define a slice. Take it out of \`features\`.`,
      );
    }
  }
  if (names.length === 0) {
    throw new InputError(
      `${data!.path} has no column to search. Add columns that describe the people, with \`join\` if they are in another file.`,
    );
  }
  return [...new Set(names)];
}

/** A column with bands or merges is searched by its groups, so that slices use the report's names. */
async function readColumn(data: Dataset, name: string, searched: Int32Array): Promise<Feature> {
  const rule = data.plan.groups?.find(
    ({ column, cuts, merge }) => (cuts ?? merge) && data.column(column) === name,
  );
  if (!rule) return featureOf(name, await readFeature(data, name), searched);
  const { values } = await data.groupColumn(name);
  const codes = (await data.groupCodes(name)).map((code) => code + 1);
  return { name, kind: "group", values, codes, count: values.length + 1 };
}

/** Leaves out the rows that are not used, so that a large table's features are never all read. */
async function narrowed(
  data: Dataset,
  yardstick: Yardstick,
  halves: Halves,
): Promise<{ data: Dataset; yardstick: Yardstick; halves: Halves }> {
  const used = Int32Array.from([...halves.searched, ...halves.heldOut]).sort();
  if (used.length === 0 || used.length > data.rowCount / 2) return { data, yardstick, halves };
  const places = new Int32Array(data.rowCount);
  used.forEach((row, at) => (places[row] = at));
  const [searched, heldOut] = [halves.searched, halves.heldOut].map((rows) =>
    rows.map((row) => places[row]),
  );
  return {
    data: await data.subset(used),
    yardstick: {
      ...yardstick,
      values: pickRows(yardstick.values, used),
      weight: pickRows(yardstick.weight, used),
    },
    halves: { searched, heldOut },
  };
}
