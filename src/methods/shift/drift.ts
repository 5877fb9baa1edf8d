/** What drifts in a task: the model's inputs, its score, or whatever a column of distances measures. */
import { InputError } from "../../contract/errors";
import type { ModelInput } from "../../contract/facts";
import type { Monitor } from "../../contract/progress";
import { listOf, quoted } from "../../contract/words";
import type { Dataset } from "../../data/types";
import { outcomeArrays, type Outcomes } from "../../measures/outcomes";
import type { Lifted } from "../../models/lifted";
import { inputColumns } from "../../models/feed";
import type { InputColumn } from "../../models/types";
import { sum } from "../../numerics/vectors";
import type { MethodContext } from "../types";
import type { ShiftAuditOptions } from "./declaration";
import { distancesTo } from "./distances";

export interface Drift {
  readonly distance: Float64Array;
  readonly exact: boolean;
  /** "inputs", and " standard deviations" with its space. */
  readonly subject: string;
  readonly unit: string;
  readonly warnings: readonly string[];
  /** The largest changes that take a row across the boundary. */
  describe?(row: number): string;
}

export interface Readable {
  readonly lifted: Lifted;
  readonly inputs: readonly ModelInput[];
  readonly columns: readonly InputColumn[];
  readonly scoreColumn: number;
  readonly cutoff: number;
}

type Settings = Partial<Pick<ShiftAuditOptions, "units" | "fixed">>;

export async function driftOf(
  context: MethodContext<ShiftAuditOptions>,
  outcomes: Outcomes,
): Promise<Drift> {
  const { task, options, scorer } = context;
  const { data, score, cutoff } = outcomes;
  let reason = "there is no model";
  if (options.distance === undefined && (!score || !cutoff || scorer?.model.fitted?.repair)) {
    throw new InputError(
      `${task.name} cannot tell how near each row is to the other decision. Give it a model or a score with one cutoff, or name a column of distances in \`distance\`.`,
    );
  }
  if (options.distance === undefined && scorer) {
    try {
      const { inputs, scoreColumn = 0, model } = scorer;
      const readable = { lifted: model.lift(), inputs, scoreColumn, cutoff: cutoff!.value };
      const columns = await inputColumns(scorer, data);
      const attributes = [...data.plan.protected, ...context.groupings.flat()];
      return await inputDrift({ ...readable, columns }, data, attributes, options, context);
    } catch (error) {
      if (!(error instanceof InputError) || options.fixed) throw error;
      reason = `the model's weights cannot be read (${error.message})`;
    }
  }
  if (options.fixed) {
    throw new InputError(
      `${task.name} has \`fixed\`, which needs a model and no \`distance\`. Remove one of them.`,
    );
  }
  if (options.distance !== undefined) return givenDrift(data, options.distance);
  const [scores] = await outcomeArrays(outcomes, [score!.sql]);
  const unit = options.units === "raw" ? 1 : deviationOf(scores);
  return {
    distance: scores.map((each) => (unit > 0 ? Math.abs(each - cutoff!.value) / unit : Infinity)),
    ...{ exact: true, subject: "scores", unit: unitName(options) },
    warnings: [`The drift is that of the score itself, not of the inputs, because ${reason}.`],
  };
}

export async function inputDrift(
  { inputs, ...model }: Readable,
  data: Dataset,
  attributes: readonly string[],
  settings: Settings,
  monitor: Monitor,
): Promise<Drift> {
  const names = inputs.map(({ name }) => data.column(name));
  const fixed = (settings.fixed ?? []).map((name) => data.column(name));
  const stray = fixed.find((name) => !names.includes(name));
  if (stray !== undefined) {
    throw new InputError(
      `\`fixed\` names ${quoted(stray)}, which the model does not read. Its inputs are ${listOf(names)}.`,
    );
  }
  const read = names.filter((name) => attributes.some((each) => data.column(each) === name));
  const perUnit = model.columns.map((column, at) => {
    if (fixed.includes(names[at]) || read.includes(names[at])) return Infinity;
    return settings.units === "raw" || !(column instanceof Float64Array)
      ? 1
      : 1 / deviationOf(column);
  });
  const { distance, exact, move } = await distancesTo({ ...model, perUnit }, monitor);
  const { features, body } = model.lifted;
  const coded = features.filter(
    ({ kind }, at) =>
      kind === "coded" ||
      (body.kind === "trees" &&
        body.trees.some((tree) =>
          [...tree.categories.keys()].some((node) => tree.feature[node] === at),
        )),
  );
  const describe = (row: number): string =>
    move!(row)
      .filter(({ part }) => part > 0)
      .sort((a, b) => b.part - a.part)
      .slice(0, 3)
      .map(({ feature, change }) => {
        const own = features[feature];
        const amount = Number((change / (own.kind === "scaled" ? own.scale : 1)).toPrecision(2));
        const category = own.kind === "one-hot" ? ` = ${own.value}` : "";
        return `${names[own.input]}${category} ${amount > 0 ? "+" : ""}${amount}`;
      })
      .join(", ");
  const warnings = [
    read.length > 0 &&
      `The model reads ${listOf(read)}, which no drift changes as an input, even where it changes a person's group.`,
    coded.length > 0 &&
      `The model reads ${listOf([...new Set(coded.map(({ input }) => names[input]))])} as codes, which no drift changes.`,
  ];
  return {
    ...{ distance, exact, subject: "inputs", unit: unitName(settings), ...(move && { describe }) },
    warnings: warnings.filter((warning) => warning !== false),
  };
}

async function givenDrift(data: Dataset, name: string): Promise<Drift> {
  const column = data.column(name, "distance");
  const place = await data.locate(`NOT coalesce(${await data.numberSql(column)} >= 0, false)`);
  if (place) {
    throw new InputError(
      `${data.path}, ${place}: the distance ${quoted(column)} is empty or negative. Write 0 where it is not known.`,
    );
  }
  return {
    ...{ distance: await data.numbers(column), exact: false, subject: "inputs" },
    unit: ` in the units of ${column}`,
    warnings: [
      `The bounds hold only if ${quoted(column)} never overstates a distance. A search for counterexamples does overstate it.`,
    ],
  };
}

function unitName({ units }: Settings): string {
  return units === "raw" ? " of their own units" : " standard deviations";
}

function deviationOf(column: Float64Array): number {
  const present = column.filter((value) => !Number.isNaN(value));
  if (present.every((value) => value === present[0])) return 0;
  const mean = sum(present) / present.length;
  return Math.sqrt(present.reduce((sum, value) => sum + (value - mean) ** 2, 0) / present.length);
}
