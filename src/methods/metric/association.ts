/** The word-embedding association test under a metric's inner product (Mukherjee and others, section 4.1). */
import { InputError } from "../../contract/errors";
import type { TaskPlan } from "../../contract/plan";
import type { Measure } from "../../contract/report";
import { quoted } from "../../contract/words";
import type { Dataset } from "../../data/types";
import { shuffle } from "../../learn/batches";
import { encode, readInputs } from "../../learn/encoding";
import {
  exactEstimate,
  meanEstimate,
  undefinedEstimate,
  type Estimate,
} from "../../measures/limits";
import { countMoments } from "../../measures/moments";
import { seededRandom, type Random } from "../../numerics/random";
import { dot, sum } from "../../numerics/vectors";
import { measureCell } from "../cells";
import { asMeasure } from "../pairs/gaps";
import type { MethodResult } from "../types";
import { readSets } from "./examples";
import { identity, product, type Metric, type Vectors } from "./metric";

const MOST_PARTITIONS = 50_000;
/** Statistics this close are ties, which count. */
const TIE = 1e-12;

export async function associations(
  data: Dataset,
  metric: Metric,
  column: string,
  tests: Readonly<Record<string, readonly string[]>>,
  task: TaskPlan,
): Promise<MethodResult> {
  const named = await readSets(data, column);
  // Cosines are about the origin, so features are scaled but not centred.
  const features = metric.features.map((feature) =>
    feature.kind === "scaled" ? { ...feature, offset: 0 } : feature,
  );
  const { values, columns } = encode(
    { features },
    await readInputs({ inputs: [...metric.inputs] }, data),
  );
  const results = Object.entries(tests).map(([name, sets]) => {
    if (sets[0] === sets[1] || sets[2] === sets[3])
      throw new InputError(
        `The association test ${quoted(name)} compares a set with itself. Name two targets, then two attributes.`,
      );
    const vectors = named(sets).map((rows) =>
      rows.map((row) => Array.from(values.subarray(row * columns, (row + 1) * columns))),
    );
    const [own, plain] = [metric.sigma, identity(columns)].map((sigma) => {
      const { effect, p } = associationTest(vectors, sigma, seededRandom(task.seed));
      return [
        asMeasure("association_effect", [], effect, task.confidence),
        asMeasure("association_p_value", [], p, task.confidence),
      ];
    });
    return { name, sets, own, plain };
  });
  if (results.length === 0) return { measures: [], views: [] };
  const extreme = (at: number, sign: number): Measure =>
    results
      .map(({ own }) => own[at])
      .reduce((worst, each) =>
        each.value === null || (worst.value !== null && sign * (each.value - worst.value) > 0)
          ? each
          : worst,
      );
  return {
    measures: [extreme(0, 1), extreme(1, -1)],
    slices: results.flatMap(({ name, own, plain }) => [
      { at: { test: name, metric: "fair" }, measures: own },
      { at: { test: name, metric: "plain" }, measures: plain },
    ]),
    views: [
      {
        type: "table",
        title: "Association tests",
        caption:
          "Does one target lie nearer the first attribute than the other does? Each result is of these rows alone, and a large p-value does not show that there is no association.",
        columns: [
          "Test",
          "Targets",
          "Attributes",
          "Effect",
          "p-value",
          "Effect, plain distance",
          "p-value, plain distance",
        ].map((title) => ({ title })),
        rows: results.map(({ name, sets, own, plain }) => ({
          cells: [
            name,
            sets.slice(0, 2).join(", "),
            sets.slice(2).join(", "),
            ...[...own, ...plain].map((measure) => measureCell(measure, "number")),
          ],
        })),
      },
    ],
  };
}

/** `sets` are the targets X and Y, then the attributes A and B. */
export function associationTest(
  sets: readonly Vectors[],
  sigma: Vectors,
  random: Random,
): { statistic: number; effect: Estimate; p: Estimate } {
  const mean = (values: readonly number[]): number => sum(values) / values.length;
  const scale = Math.max(...sigma.map((row, at) => row[at]));
  const [x, y, a, b] = sets.map((vectors) =>
    product(vectors, sigma).map((image, at) => {
      const square = dot(image, vectors[at]);
      return {
        image,
        vector: vectors[at],
        length: square > TIE * scale * dot(vectors[at], vectors[at]) ? Math.sqrt(square) : NaN,
      };
    }),
  );
  const leanings = [...x, ...y].map(({ image, length }) => {
    const [first, second] = [a, b].map((set) =>
      mean(set.map((other) => dot(image, other.vector) / (length * other.length))),
    );
    return first - second;
  });
  const [count, centre] = [leanings.length, mean(leanings)];
  if (Number.isNaN(centre)) {
    const reason = "A row has no length under the metric, and so no cosine.";
    return {
      statistic: NaN,
      effect: undefinedEstimate(reason, [0, Infinity]),
      p: undefinedEstimate(reason),
    };
  }
  const statisticOf = (sum: number, size: number): number =>
    Math.abs(sum / size - (centre * count - sum) / (count - size));
  const statistic = statisticOf(mean(leanings.slice(0, x.length)) * x.length, x.length);
  const deviation = Math.sqrt(mean(leanings.map((each) => (each - centre) ** 2)));
  const effect = exactEstimate(deviation > TIE ? statistic / deviation : 0);

  const size = Math.min(x.length, y.length);
  const reaches = (sum: number): number => Number(statisticOf(sum, size) >= statistic - TIE);
  let partitions = 1;
  for (let at = 1; at <= size; at++) partitions = (partitions * (count - size + at)) / at;
  if (partitions <= MOST_PARTITIONS) {
    const tally = (from: number, left: number, sum: number): number => {
      let found = left === 0 ? reaches(sum) : 0;
      for (let at = from; left > 0 && at + left <= count; at++)
        found += tally(at + 1, left - 1, sum + leanings[at]);
      return found;
    };
    return { statistic, effect, p: exactEstimate(tally(0, size, 0) / partitions) };
  }
  let found = 0;
  for (let draw = 0; draw < MOST_PARTITIONS; draw++)
    found += reaches(mean(shuffle(leanings, random).slice(0, size)) * size);
  return { statistic, effect, p: meanEstimate(countMoments(found + 1, MOST_PARTITIONS + 1)) };
}
