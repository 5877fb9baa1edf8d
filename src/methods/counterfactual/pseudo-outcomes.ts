/**
 * Stands a number in for each row's outcome without the intervention. Its mean over any set of
 * rows chosen by group and decision estimates that outcome's (Mishler, Kennedy and Chouldechova, 5.3).
 */
import { InputError } from "../../contract/errors";
import { formatShare } from "../../contract/format";
import { truthOf } from "../../contract/names";
import type { Monitor } from "../../contract/progress";
import { listOf, plural, quoted } from "../../contract/words";
import { sameOutcome } from "../../measures/outcome-column";
import type { CounterfactualOptions } from "./declaration";
import { crossFit, nuisanceFeatures } from "./nuisance";
import type { Rows } from "./rows";

export interface PseudoOutcomes {
  /** The paper's phi. It may leave [0, 1], and clipping it would bias every rate. */
  readonly values: Float64Array;
  /** 1 where the outcome without the intervention was seen. */
  readonly seen: Float64Array;
  readonly warnings: string[];
}

/** `seen` is 1 or 0, and `label` is read only where it is 1. */
export function doublyRobust(
  seen: number,
  label: number,
  propensity: number,
  risk: number,
): number {
  return seen ? risk + (label - risk) / (1 - propensity) : risk;
}

/** `noun` names the rows in warnings, such as "test row". */
export async function pseudoOutcomes(
  rows: Rows,
  options: CounterfactualOptions,
  { noun, seed, monitor }: { noun: string; seed: number; monitor: Monitor },
): Promise<PseudoOutcomes> {
  const { data, weight } = rows;
  const { estimator, propensity_cap: cap } = options;
  const label = rows.label!;
  const treated = await treatments(rows, options);
  const count = (test: (row: number) => boolean): number =>
    label.reduce((sum, _, row) => sum + Number(test(row)), 0);
  if (estimator === "observed") {
    const missing = count((row) => Number.isNaN(label[row]));
    if (missing === 0) return { values: label, seen: label.map(() => 1), warnings: [] };
    throw new InputError(
      `${data.path}: the label is missing in ${plural(missing, noun)}, and \`estimator: observed\` needs it in all. Exclude them, or use the default estimator.`,
    );
  }

  const seen = label.map((value, row) => Number(treated[row] === 0 && !Number.isNaN(value)));
  const warnings: string[] = [];
  if (!seen.some((value, row) => value * weight[row] > 0)) {
    throw new InputError(
      `${data.path}: no ${noun} is both untreated and labelled, so nothing shows what happens without the intervention. Check \`treatment\` and \`untreated\`.`,
    );
  }
  const unclear = count((row) => !seen[row] && treated[row] !== 1);
  if (unclear > 0) {
    const fact = `The treatment, or the label of an untreated person, is missing in ${plural(unclear, noun)}.`;
    if (options.propensity !== undefined) {
      throw new InputError(
        `${data.path}: ${fact} A \`propensity\` column does not allow for that. Exclude them, or leave it out.`,
      );
    }
    warnings.push(
      `${fact} Their outcomes are estimated like those of the treated, which assumes that they are missing at random.`,
    );
  }

  const needsPropensity = estimator === "doubly_robust" && options.propensity === undefined;
  const features =
    needsPropensity || options.untreated_risk === undefined
      ? await nuisanceFeatures(rows, options, warnings)
      : undefined;
  const fitting = { folds: options.folds, seed, monitor };
  const risk =
    options.untreated_risk === undefined
      ? crossFit(
          features!,
          label,
          weight.map((w, row) => w * seen[row]),
          fitting,
        )
      : await probabilities(rows, options.untreated_risk, "untreated_risk");
  if (estimator === "plug_in") return { values: risk, seen, warnings };

  const propensity = needsPropensity
    ? crossFit(
        features!,
        seen.map((value) => 1 - value),
        weight,
        fitting,
      )
    : await probabilities(rows, options.propensity!, "propensity");
  const capped = count((row) => propensity[row] > cap);
  if (capped > 0) {
    warnings.push(
      `The probability of treatment was lowered to ${formatShare(cap)} in ${plural(capped, noun)}. Such people are ` +
        "almost never left untreated, so their outcomes rest on the outcome model, and the intervals do not allow for its errors.",
    );
  }
  const values = risk.map((mu, row) =>
    doublyRobust(seen[row], label[row], Math.min(cap, propensity[row]), mu),
  );
  return { values, seen, warnings };
}

/** 1, 0 or NaN for each row. */
async function treatments(
  { data }: Rows,
  { treatment, untreated }: CounterfactualOptions,
): Promise<Float64Array> {
  const column = data.column(treatment, "treatment");
  const cells = await data.texts(column);
  const values = [...new Set(cells)].filter((value) => value !== null);
  const none = String(untreated ?? 0);
  const understood =
    untreated === undefined
      ? values.every((value) => truthOf(value) !== undefined)
      : values.some((value) => sameOutcome(value, none));
  if (!understood) {
    throw new InputError(
      `${data.path}: the treatment column ${quoted(column)} has ${listOf(values.map(quoted), "and", 6) || "no value"}. ` +
        "Set the option `untreated` to the one that means no intervention.",
    );
  }
  const codes = new Map(values.map((value) => [value, Number(!sameOutcome(value, none))]));
  return Float64Array.from(cells, (cell) => (cell === null ? NaN : codes.get(cell)!));
}

async function probabilities({ data }: Rows, name: string, option: string): Promise<Float64Array> {
  const column = data.column(name, option);
  const values = await data.numbers(column);
  const wrong = values.find((value) => !(value >= 0 && value <= 1));
  if (wrong === undefined) return values;
  const sql = await data.numberSql(column);
  const place = await data.locate(`${sql} IS NULL OR ${sql} NOT BETWEEN 0 AND 1`);
  throw new InputError(
    `${data.path}, ${place}: ${quoted(column)} is ${Number.isNaN(wrong) ? "empty" : wrong}. \`${option}\` needs a probability from 0 to 1 in every row.`,
  );
}
