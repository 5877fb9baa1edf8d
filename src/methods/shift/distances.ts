/** How far each row's inputs are from the other decision. A bound on the gap needs these from below. */
import { setImmediate } from "node:timers/promises";
import { Matrix, SingularValueDecomposition } from "ml-matrix";
import type { Monitor } from "../../contract/progress";
import { evaluateLifted } from "../../models/evaluate";
import type { Layer, Lifted, Trees } from "../../models/lifted";
import type { InputColumn } from "../../models/types";

export interface Boundary {
  readonly lifted: Lifted;
  /** A column per input, with the distance that one of its units counts as; Infinity if it stays. */
  readonly columns: readonly InputColumn[];
  readonly perUnit: readonly number[];
  /** The decision changes where this column of `Model.predict` is at `cutoff`. */
  readonly scoreColumn: number;
  readonly cutoff: number;
}

export interface Distances {
  readonly distance: Float64Array;
  /** Otherwise they are lower bounds. */
  readonly exact: boolean;
  /** For a linear model: each feature's change, and its part of the distance, that takes a row just across. */
  move?(row: number): { feature: number; change: number; part: number }[];
}

/** The nearest point is on the boundary, which may still have the old decision. */
const NUDGE = 1 + 1e-6;

export async function distancesTo(boundary: Boundary, monitor: Monitor): Promise<Distances> {
  const { lifted, columns, perUnit } = boundary;
  const { body, features } = lifted;
  const raw = evaluateLifted({ ...lifted, link: "identity" }, columns);
  const { signs, cut } = rawCutoff(boundary, raw.length);
  const margins = raw[0].map((_, row) => signs.reduce((sum, s, k) => sum + s * raw[k][row], -cut));
  // Features of one input move together, so each may go further than it could alone.
  const copies = features.map(
    ({ input }) => features.filter((each) => each.kind === "scaled" && each.input === input).length,
  );
  const reach = features.map((feature, at) => {
    if (feature.kind === "coded" || perUnit[feature.input] === Infinity) return 0;
    if (feature.kind === "one-hot") return 1;
    return (Math.abs(feature.scale) * Math.sqrt(copies[at])) / perUnit[feature.input];
  });
  if (body.kind === "trees") {
    const values = evaluateLifted(
      { ...lifted, body: { kind: "network", layers: [] }, link: "identity" },
      columns,
    );
    const distance = await treeDistances(body, signs, values, reach, margins, monitor);
    return { distance, exact: false };
  }
  const layers: readonly Layer[] =
    body.kind === "network" ? body.layers : [{ ...body, activation: "identity" }];
  const maps = layers.map(({ weights, bias }) =>
    Matrix.from1DArray(bias.length, weights.length / bias.length, [...weights]),
  );
  maps[0].mulRowVector(reach);
  maps.push(Matrix.rowVector(signs).mmul(maps.pop()!));
  const steepest = maps.reduce(
    (product, map, at) =>
      product * spectralNorm(map) * (layers[at].activation === "sigmoid" ? 0.25 : 1),
    1,
  );
  const distance = margins.map((margin) => (steepest > 0 ? Math.abs(margin) / steepest : Infinity));
  if (layers.length > 1 || copies.some((count) => count > 1)) return { distance, exact: false };
  return {
    distance,
    exact: true,
    move: (row) =>
      maps[0].getRow(0).map((slope, feature) => ({
        feature,
        change: (-(margins[row] * NUDGE || 1e-9) * slope * reach[feature]) / steepest ** 2,
        part: (slope / steepest) ** 2,
      })),
  };
}

function spectralNorm(map: Matrix): number {
  if (map.rows === 1) return map.norm();
  const vectors = { computeLeftSingularVectors: false, computeRightSingularVectors: false };
  return new SingularValueDecomposition(map, { ...vectors, autoTranspose: true }).norm2;
}

/** The cutoff as a level of a signed sum of the raw outputs. A softmax has two classes here. */
function rawCutoff(
  { lifted, scoreColumn, cutoff }: Boundary,
  outputs: number,
): { signs: number[]; cut: number } {
  const second = scoreColumn === 1 ? cutoff : 1 - cutoff;
  const logit = -Math.log(Math.max(0, 1 / Math.max(0, second) - 1));
  switch (lifted.link) {
    case "sigmoid":
      return { signs: [1], cut: logit };
    case "softmax":
      return { signs: [-1, 1], cut: logit };
    case "probability":
      return { signs: [1], cut: second };
    case "exp":
      return { signs: [1], cut: Math.log(Math.max(0, cutoff)) };
    case "identity":
      return {
        signs: Array.from({ length: outputs }, (_, k) => Number(k === scoreColumn)),
        cut: cutoff,
      };
  }
}

/** The least radius at which the best leaves that each tree can reach, on its own, cross the cutoff. */
async function treeDistances(
  { trees }: Trees,
  signs: readonly number[],
  values: readonly Float64Array[],
  reach: readonly number[],
  margins: Float64Array,
  monitor: Monitor,
): Promise<Float64Array> {
  const distances = new Float64Array(margins.length);
  const gaps = new Float64Array(reach.length);
  for (let row = 0; row < margins.length; row++) {
    if (row % 64 === 0) {
      monitor.progress({
        message: "Measuring distances to the boundary",
        fraction: row / margins.length,
      });
      await setImmediate();
      monitor.signal.throwIfAborted();
    }
    const leaves: { square: number; tree: number; gain: number }[] = [];
    trees.forEach((tree, at) => {
      const sign = -Math.sign(margins[row]) * signs[tree.output];
      let own: number | undefined;
      // The row's own side goes first, so the first leaf is its own.
      const walk = (node: number, square: number): void => {
        const feature = tree.feature[node];
        if (feature < 0) {
          const gain = sign * (tree.value[node] - (own ??= tree.value[node]));
          if (gain > 0) leaves.push({ square, tree: at, gain });
          return;
        }
        const [x, set] = [values[feature][row], tree.categories.get(node)];
        const missing = Number.isNaN(x);
        const left = missing
          ? tree.missingLeft[node]
          : set
            ? set.has(x)
            : x <= tree.threshold[node];
        walk(left ? tree.left[node] : tree.right[node], square);
        if (missing || set || reach[feature] === 0) return;
        const before = gaps[feature];
        gaps[feature] = Math.max(before, ((x - tree.threshold[node]) / reach[feature]) ** 2);
        walk(left ? tree.right[node] : tree.left[node], square + gaps[feature] - before);
        gaps[feature] = before;
      };
      walk(0, 0);
    });
    const gains = new Float64Array(trees.length);
    // Sums in float32 may differ from these by their rounding.
    let needed = Math.abs(margins[row]) - 1e-6;
    const crossing = leaves
      .sort((a, b) => a.square - b.square)
      .find(({ tree, gain }) => {
        needed -= Math.max(0, gain - gains[tree]);
        gains[tree] = Math.max(gains[tree], gain);
        return needed <= 0;
      });
    distances[row] = margins[row] === 0 ? 0 : Math.sqrt(crossing?.square ?? Infinity);
  }
  return distances;
}
