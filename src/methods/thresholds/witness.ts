/** No useful rule is fair within every subgroup (Alabdulmohsin and Lucic, Proposition 2). */
import { InputError } from "../../contract/errors";
import { formatNumber } from "../../contract/format";
import type { FindingView } from "../../contract/views";
import { quoted } from "../../contract/words";
import { encode, fitEncoding, readInputs } from "../../learn/encoding";
import { fitLogistic, linearOutputs } from "../../learn/logistic";
import { sigmoid } from "../../models/link";
import type { FitRows, TestRows } from "../fitting";

/**
 * Splits rows by whether the decision d agrees with the sign of q minus its mean. `covariance` is
 * the size-weighted absolute covariance of q and d within the two parts, and is at least `bound`.
 */
export function impossibilityWitness(
  q: ArrayLike<number>,
  d: ArrayLike<number>,
  weight: Float64Array,
): { covariance: number; bound: number; share: number } {
  const total = weight.reduce((sum, w) => sum + w, 0);
  const mean = (of: (row: number) => number): number =>
    weight.reduce((sum, w, row) => sum + w * of(row), 0) / total;
  const [meanQ, meanD] = [mean((row) => q[row]), mean((row) => d[row])];
  const parts = [true, false].map((side) => {
    const within = (of: (row: number) => number): number =>
      mean((row) => ((q[row] > meanQ === d[row] > 0.5) === side ? of(row) : 0));
    const share = within(() => 1);
    const apart = share > 0 ? (within((row) => q[row]) * within((row) => d[row])) / share : 0;
    return { share, covariance: Math.abs(within((row) => q[row] * d[row]) - apart) };
  });
  return {
    covariance: parts[0].covariance + parts[1].covariance,
    bound: (mean((row) => Math.abs(q[row] - meanQ)) * Math.min(meanD, 1 - meanD)) / 2,
    share: parts[0].share,
  };
}

export async function witnessFinding(
  rows: FitRows,
  test: TestRows,
  source: { readonly membership?: string; readonly inputs: readonly string[] },
): Promise<FindingView> {
  const q =
    source.membership === undefined
      ? await learntMembership(rows, test, source.inputs)
      : await givenMembership(test, source.membership);
  const likelier = test.after.positive!.map((chance) => Number(chance > 0.5));
  const { covariance, bound, share } = impossibilityWitness(q, likelier, test.weight);
  return {
    type: "finding",
    section: "Hidden subgroups",
    tone: "neutral",
    text:
      "Within a split of the test rows that was built to show it, the decision and the chance of being in " +
      `a group have a covariance of ${formatNumber(covariance, "number")}.`,
    detail:
      `Every rule with this selection rate that is not random has a split with at least ${formatNumber(bound, "number")}, ` +
      "so parity can be had only for subgroups named beforehand. " +
      `One part, ${formatNumber(share, "percent")} of the rows, holds the positive decisions of those whose chance ` +
      "is above average and the negative decisions of the others. A random decision counts as its likelier outcome.",
  };
}

async function givenMembership({ data }: TestRows, name: string): Promise<Float64Array> {
  const column = data.column(name, "membership");
  const sql = await data.numberSql(column);
  const place = await data.locate(`${sql} IS NULL OR ${sql} NOT BETWEEN 0 AND 1`);
  if (place === undefined) return data.numbers(column);
  throw new InputError(
    `${data.path}, ${place}: ${quoted(name)} is empty or outside 0 to 1. \`membership\` needs a probability in every row.`,
  );
}

async function learntMembership(
  rows: FitRows,
  test: TestRows,
  inputs: readonly string[],
): Promise<Float64Array> {
  const { data } = rows;
  const groups = rows.groups.columns.map((name) => data.column(name));
  const encoding = await fitEncoding(
    data,
    inputs.filter((name) => !groups.includes(data.column(name, "input"))),
  );
  const matrix = encode(encoding, await readInputs(encoding, data));
  const model = fitLogistic(matrix, rows.group, { weights: rows.weight });
  return linearOutputs(model, encode(encoding, await readInputs(encoding, test.data))).map(sigmoid);
}
