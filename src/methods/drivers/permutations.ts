/**
 * Shapley values for a model that can only be queried. A draw takes a row of the group and one of the
 * reference, and turns the second into the first an input at a time: in a random order, and in its
 * reverse.
 */
import { shuffle } from "../../learn/batches";
import type { InputColumn } from "../../models/types";
import type { Random } from "../../numerics/random";
import { pickRows } from "../../models/pick-rows";
import { FOLDS, VERSIONS, meanGaps, type Sample, type Split } from "./sample";

export interface Sampling {
  /** The model's output for each row. */
  output(columns: readonly InputColumn[]): Promise<Float64Array>;
  readonly draws: number;
  readonly random: Random;
  /** Awaited between batches, with the fraction done. */
  step(fraction: number): Promise<void>;
}

interface Draw {
  readonly own: number;
  readonly theirs: number;
  readonly folds: readonly number[];
  /** The inputs in which the two rows differ. */
  readonly order: number[];
  /** For each input. They add up to `total`, the gap between the two rows. */
  readonly parts: Float64Array;
  readonly total: number;
}

/** Cells in one call of the model. */
const BATCH_CELLS = 100_000;

/** The sample is compact. */
export async function splitBySampling(sample: Sample, sampling: Sampling): Promise<Split[]> {
  const { columns, members, reference, weight } = sample;
  const outputs = new Float64Array(weight.length);
  const batchRows = Math.ceil(BATCH_CELLS / columns.length);
  for (let start = 0; start < outputs.length; start += batchRows) {
    await sampling.step(0);
    const batch = columns.map((column) => column.slice(start, start + batchRows));
    outputs.set(await sampling.output(batch), start);
  }

  const [gaps] = meanGaps(sample, [outputs]);
  const batchDraws = Math.ceil(batchRows / (2 * columns.length));
  const splits: Split[] = members.map(() => ({
    parts: new Float64Array(columns.length * VERSIONS),
  }));
  let done = 0;
  for (const group of members.keys()) {
    if (group === reference) continue;
    const draws = drawPairs(sample, group, outputs, sampling);
    for (let start = 0; start < draws.length; start += batchDraws) {
      await sampling.step((done + start / draws.length) / (members.length - 1));
      await walk(draws.slice(start, start + batchDraws), columns, outputs, sampling);
    }
    splits[group] = combine(draws, gaps[group], columns.length);
    done++;
  }
  return splits;
}

function drawPairs(
  { columns, members, reference, weight }: Sample,
  group: number,
  outputs: Float64Array,
  { draws, random }: Sampling,
): Draw[] {
  const [first, second] = [group, reference].map((at) =>
    byWeight(members[at], weight, draws, random),
  );
  return first.map((position, at) => {
    const [own, theirs] = [members[group][position], members[reference][second[at]]];
    const order = [...columns.keys()].filter(
      (input) => !Object.is(columns[input][own], columns[input][theirs]),
    );
    shuffle(order, random);
    return {
      own,
      theirs,
      order,
      folds: [position % FOLDS, second[at] % FOLDS],
      parts: new Float64Array(columns.length),
      total: outputs[own] - outputs[theirs],
    };
  });
}

/** Positions in `rows`, each as often as its weight asks, to within one, in random order. */
function byWeight(rows: Int32Array, weight: Float64Array, count: number, random: Random): number[] {
  const spacing = rows.reduce((sum, row) => sum + weight[row], 0) / count;
  const offset = random();
  let [position, reached] = [0, weight[rows[0]]];
  const positions = Array.from({ length: count }, (_, at) => {
    while (reached <= (at + offset) * spacing && position < rows.length - 1)
      reached += weight[rows[++position]];
    return position;
  });
  shuffle(positions, random);
  return positions;
}

/** Fills in the draws' parts. The two ends of each walk are real rows, whose outputs are known. */
async function walk(
  draws: readonly Draw[],
  columns: readonly InputColumn[],
  outputs: Float64Array,
  sampling: Sampling,
): Promise<void> {
  const walks = draws.flatMap((draw) =>
    [draw.order, [...draw.order].reverse()].map((order) => ({ draw, order })),
  );
  const count = walks.reduce((sum, { order }) => sum + Math.max(0, order.length - 1), 0);
  const sources = columns.map(() => new Int32Array(count));
  let start = 0;
  for (const { draw, order } of walks) {
    const end = start + Math.max(0, order.length - 1);
    for (const source of sources) source.fill(draw.theirs, start, end);
    order.forEach((input, turn) => sources[input].fill(draw.own, start + turn, end));
    start = end;
  }
  const mixed =
    count > 0
      ? await sampling.output(columns.map((column, input) => pickRows(column, sources[input])))
      : [];
  let next = 0;
  for (const { draw, order } of walks) {
    let before = outputs[draw.theirs];
    order.forEach((input, turn) => {
      const after = turn === order.length - 1 ? outputs[draw.own] : mixed[next++];
      draw.parts[input] += (after - before) / 2;
      before = after;
    });
  }
}

/**
 * The drawn pairs miss the known gap by a little. Each input takes the share of the miss that its
 * regression on the pair's gap gives it, which makes the parts add up and lessens their error.
 */
function combine(draws: readonly Draw[], gaps: Float64Array, inputs: number): Split {
  const mean = (of: (draw: Draw) => number, among = draws): number =>
    among.reduce((sum, draw) => sum + of(draw), 0) / among.length;
  const versions = Array.from(gaps, (_, fold) =>
    draws.filter(({ folds }) => !folds.includes(fold)),
  );
  const misses = versions.map(
    (among, version) => gaps[version] - mean(({ total }) => total, among),
  );
  const centre = mean(({ total }) => total);
  const variance = mean(({ total }) => (total - centre) ** 2);
  const moved = mean((draw) => draw.parts.reduce((sum, part) => sum + Math.abs(part), 0));

  const parts = new Float64Array(inputs * VERSIONS);
  const drawErrors = Array.from({ length: inputs }, (_, input) => {
    const own = (draw: Draw): number => draw.parts[input];
    const average = mean(own);
    // Where every drawn pair has one gap there is no regression, and the inputs that moved share the miss.
    const fallback = moved > 0 ? mean((draw) => Math.abs(own(draw))) / moved : 1 / inputs;
    const varies = variance > 1e-18 * centre ** 2;
    const slope = varies
      ? mean((draw) => (own(draw) - average) * (draw.total - centre)) / variance
      : fallback;
    versions.forEach((among, version) => {
      parts[input * VERSIONS + version] = mean(own, among) + slope * misses[version];
    });
    const residual = mean((draw) => (own(draw) - average - slope * (draw.total - centre)) ** 2);
    const blind = varies ? 0 : misses[FOLDS] ** 2;
    return Math.sqrt(residual / (draws.length - 2) + blind);
  });
  return { parts, drawErrors };
}
