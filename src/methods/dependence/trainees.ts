/** What `train transport` and `train critic` share: the training rows' attributes, and what the aims ask for. */
import { InputError } from "../../contract/errors";
import { matchingColumns } from "../../contract/names";
import { groupingName, listOf, plural } from "../../contract/words";
import { ALIASES } from "../../measures/comparison";
import { countAtOrBelow } from "../../numerics/distribution";
import type { Aim, FitContext } from "../fitting";
import { comparedLabels } from "../training/aims";
import type { TrainingOptions } from "../training/options";
import { joined, type TrainingRows } from "../training/rows";
import { Trainer } from "../training/trainer";
import { labelled, peopleOf, type People } from "./people";

type Options = TrainingOptions & { continuous?: string[]; blind: boolean };

/** The people's `rows` are positions among the trainer's rows of the same name. */
export interface Trainees {
  readonly trainer: Trainer;
  readonly fit: People;
  readonly validation: People;
  readonly all: People;
  /** The columns of every attribute. */
  readonly sensitive: readonly string[];
  readonly warnings: string[];
  /** Of some rows of `fit`, those that have every attribute: their places in the list, and among the people. */
  locate(rows: Int32Array): { places: Int32Array; positions: Int32Array };
}

export async function openTrainees(context: FitContext<Options>): Promise<Trainees> {
  const { options, rows } = context;
  const { data } = rows;
  const named = [...data.plan.protected, ...rows.groups.columns, ...(options.continuous ?? [])];
  const sensitive = named.flatMap((name) => matchingColumns(name, data.columns));
  const inputs = context.inputs.filter((name) => !options.blind || !sensitive.includes(name));
  const trainer = await Trainer.open({ ...context, inputs });
  const read = async ({ source, positions }: TrainingRows): Promise<People> => {
    const people = labelled(await peopleOf(source, options.continuous));
    return { ...people, rows: people.rows.map((row) => countAtOrBelow(positions, row) - 1) };
  };
  const [fit, validation] = [await read(trainer.rows.fit), await read(trainer.rows.validation)];
  if (fit.attributes.every(({ keys }) => keys && keys.length < 2)) {
    const groupings = listOf(fit.attributes.map(({ by }) => groupingName(by)));
    throw new InputError(
      `train ${context.task.method} has nobody to compare${groupings && ` by ${groupings}`}. Name an attribute with two or more groups ` +
        "in `protected:` or `by:`, or a number in the option `continuous`.",
    );
  }
  const count = trainer.rows.fit.targets.length;
  const both = (of: (people: People) => ArrayLike<number>): Float64Array =>
    joined(of(fit), of(validation));
  const all: People = {
    rows: Int32Array.from(
      joined(
        fit.rows,
        validation.rows.map((row) => row + count),
      ),
    ),
    score: both(({ score }) => score),
    outcome: both(({ outcome }) => outcome!),
    amounts: fit.amounts,
    weight: both(({ weight }) => weight),
    attributes: fit.attributes.map((each, at) => ({
      ...each,
      values: both(({ attributes }) => attributes[at].values),
    })),
  };
  const positionOf = new Int32Array(count).fill(-1);
  fit.rows.forEach((row, at) => (positionOf[row] = at));
  const missing = trainer.rows.all.weights.filter((weight) => weight > 0).length - all.rows.length;
  return {
    ...{ trainer, fit, validation, all, sensitive },
    warnings:
      missing > 0
        ? [
            `Trained on, but left out of the penalty: ${plural(missing, "row")} with a missing continuous attribute.`,
          ]
        : [],
    locate: (batch) => {
      const places = batch.map((_, at) => at).filter((at) => positionOf[batch[at]] >= 0);
      return { places, positions: places.map((at) => positionOf[batch[at]]) };
    },
  };
}

/** Which independence of scores and attributes would meet an aim, if either would. `own` are the method's measures. */
export function goalOf(
  { measure, op }: Aim,
  own: readonly string[],
): "overall" | "within labels" | undefined {
  const name = ALIASES[measure] ?? measure;
  const isRatio = name.startsWith("ratio(") || name === "impact_ratio";
  if (name !== "impact_ratio" && isRatio !== op.startsWith(">")) return undefined;
  if (own.includes(name)) return name.endsWith("_given_label") ? "within labels" : "overall";
  const labels = comparedLabels(measure);
  if (labels.length > 0) return labels[0] === undefined ? "overall" : "within labels";
  if (
    /^(ks_distance|standardized_mean_difference|(difference|ratio)\(mean_prediction\))$/.test(name)
  )
    return "overall";
  return undefined;
}

/** Warns of test rows that the method's own measures leave out. */
export function untestedWarnings(weight: Float64Array, people: People): string[] {
  const missing = weight.filter((each) => each > 0).length - people.rows.length;
  return missing > 0
    ? [
        `Left out of this method's own measures: ${plural(missing, "test row")} with a missing continuous attribute.`,
      ]
    : [];
}
