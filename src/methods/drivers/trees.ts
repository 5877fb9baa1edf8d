/**
 * Interventional TreeSHAP (Lundberg and others, "From local explanations to global understanding with
 * explainable AI for trees"), averaged over every pair of a group's row and a reference row.
 *
 * No pair is visited. A mixed row reaches a leaf when the inputs in S pass the path's tests in the
 * group's row, and the other inputs pass theirs in the reference row. The rows are independent, so the
 * leaf's game is value × P(group passes S) × P(reference passes the rest). Both factors, for every S,
 * come from a count of the rows by the set of inputs that they fail. With d inputs on its path, a
 * leaf costs rows + groups × d × 2^d.
 */
import { evaluateLifted } from "../../models/evaluate";
import type { Lifted, Tree, Trees } from "../../models/lifted";
import { distinctCodes } from "../../numerics/bins";
import { FOLDS, VERSIONS, totals, type Sample, type Split } from "./sample";

/** Sets of inputs are kept in 16 bits. */
const MOST_INPUTS_ON_PATH = 16;
const DEEPEST = 200;

/**
 * The steps that `splitTrees` takes for each row and for each group. Undefined where those for a
 * group would pass `most`.
 */
export function treeWork(
  lifted: Lifted,
  { trees }: Trees,
  most: number,
): { perRow: number; perGroup: number } | undefined {
  const work = { perRow: 0, perGroup: 0 };
  const fits = (tree: Tree, node: number, path: readonly number[], depth: number): boolean => {
    work.perRow++;
    if (tree.feature[node] < 0) {
      work.perGroup += VERSIONS * (path.length + 1) * 2 ** path.length;
      return work.perGroup <= most;
    }
    const { input } = lifted.features[tree.feature[node]];
    const longer = path.includes(input) ? path : [...path, input];
    if (longer.length > MOST_INPUTS_ON_PATH || depth > DEEPEST) return false;
    return [tree.left, tree.right].every((side) => fits(tree, side[node], longer, depth + 1));
  };
  return trees.every((tree) => fits(tree, 0, [], 0)) ? work : undefined;
}

/** The sample is compact. `step` is awaited before each tree, with the fraction done. */
export async function splitTrees(
  lifted: Lifted,
  { trees }: Trees,
  mix: readonly number[],
  sample: Sample,
  step: (fraction: number) => Promise<void>,
): Promise<Split[]> {
  const games = new LeafGames(sample);
  const router = new Router(lifted, sample);
  const failures: Uint16Array[] = [];
  const level = (index: number): Uint16Array =>
    (failures[index] ??= new Uint16Array(sample.weight.length));

  /** Bit i of a row's `failed` is set when it fails a test of the input `path[i]`. */
  const visit = (
    tree: Tree,
    node: number,
    path: number[],
    failed: Uint16Array,
    depth: number,
  ): void => {
    if (tree.feature[node] < 0) return games.add(mix[tree.output] * tree.value[node], path, failed);
    const { input } = lifted.features[tree.feature[node]];
    const longer = path.includes(input) ? path : [...path, input];
    const [left, right] = [level(2 * depth + 1), level(2 * depth + 2)];
    router.route(tree, node, 1 << longer.indexOf(input), failed, left, right);
    visit(tree, tree.left[node], longer, left, depth + 1);
    visit(tree, tree.right[node], longer, right, depth + 1);
  };
  for (const [at, tree] of trees.entries()) {
    await step(at / trees.length);
    if (mix[tree.output] !== 0) visit(tree, 0, [], level(0), 0);
  }
  return games.splits;
}

/** Applies a node's test once to each distinct value of its feature. */
class Router {
  private readonly features: { values: number[]; codes: Int32Array }[] = [];
  private readonly missesLeft: Uint16Array;

  constructor(
    private readonly lifted: Lifted,
    private readonly sample: Sample,
  ) {
    this.missesLeft = new Uint16Array(sample.weight.length);
  }

  route(
    tree: Tree,
    node: number,
    bit: number,
    failed: Uint16Array,
    left: Uint16Array,
    right: Uint16Array,
  ): void {
    const { values, codes } = this.feature(tree.feature[node]);
    const { missesLeft } = this;
    const set = tree.categories.get(node);
    for (let code = 0; code < values.length; code++) {
      const value = values[code];
      let goesLeft = value <= tree.threshold[node];
      if (Number.isNaN(value)) goesLeft = tree.missingLeft[node] === 1;
      else if (set) goesLeft = set.has(value);
      missesLeft[code] = goesLeft ? 0 : bit;
    }
    for (let row = 0; row < codes.length; row++) {
      const before = failed[row];
      const miss = missesLeft[codes[row]];
      left[row] = before | miss;
      right[row] = before | (miss ^ bit);
    }
  }

  private feature(at: number): { values: number[]; codes: Int32Array } {
    if (this.features[at]) return this.features[at];
    // A network without layers gives back its features, rounded as the model's runtime rounds them.
    const bare: Lifted = {
      ...this.lifted,
      features: [this.lifted.features[at]],
      body: { kind: "network", layers: [] },
      link: "identity",
    };
    return (this.features[at] = distinctCodes(evaluateLifted(bare, this.sample.columns)[0]));
  }
}

/** Adds up the Shapley values of one leaf's game after another. */
class LeafGames {
  readonly splits: Split[];
  /** A cell is `group * VERSIONS + fold`. */
  private readonly cellOf: Int32Array;
  private readonly cellWeights: Float64Array;
  private shares = new Float64Array(0);

  constructor(private readonly sample: Sample) {
    const { members, weight, columns } = sample;
    this.splits = members.map(() => ({ parts: new Float64Array(columns.length * VERSIONS) }));
    this.cellOf = new Int32Array(weight.length);
    this.cellWeights = new Float64Array(members.length * VERSIONS);
    members.forEach((rows, group) => {
      rows.forEach((row, at) => (this.cellOf[row] = group * VERSIONS + (at % FOLDS)));
      this.cellWeights.set(totals(rows, weight), group * VERSIONS);
    });
  }

  add(value: number, path: readonly number[], failed: Uint16Array): void {
    if (value === 0 || path.length === 0) return;
    const shares = this.sharesFailingWithin(path.length, failed);
    const cells = this.cellWeights.length;
    const all = (1 << path.length) - 1;
    const orders = orderShares(path.length);
    for (let set = 0; set <= all; set++) {
      let size = 0;
      for (let rest = set; rest > 0; rest &= rest - 1) size++;
      const theirs = set * cells + this.sample.reference * VERSIONS;
      if (shares[theirs + FOLDS] === 0) continue;
      for (let group = 0; group < this.splits.length; group++) {
        const own = (all ^ set) * cells + group * VERSIONS;
        if (group === this.sample.reference || shares[own + FOLDS] === 0) continue;
        const { parts } = this.splits[group];
        for (let at = 0; at < path.length; at++) {
          const factor = value * ((set >> at) & 1 ? orders[size - 1] : -orders[size]);
          const start = path[at] * VERSIONS;
          for (let version = 0; version < VERSIONS; version++) {
            parts[start + version] += factor * shares[own + version] * shares[theirs + version];
          }
        }
      }
    }
  }

  /** At `set * cells + group * VERSIONS + version`, the share of weight that fails no input outside the set. */
  private sharesFailingWithin(inputs: number, failed: Uint16Array): Float64Array {
    const { cellOf, cellWeights } = this;
    const { weight } = this.sample;
    const cells = cellWeights.length;
    const length = cells << inputs;
    if (this.shares.length < length) this.shares = new Float64Array(length);
    const shares = this.shares.fill(0, 0, length);
    for (let row = 0; row < failed.length; row++)
      shares[failed[row] * cells + cellOf[row]] += weight[row];

    for (let start = 0; start < length; start += VERSIONS) {
      let total = 0;
      for (let fold = 0; fold < FOLDS; fold++) total += shares[start + fold];
      if (total === 0) continue;
      const cell = start % cells;
      for (let version = 0; version < VERSIONS; version++) {
        shares[start + version] = (total - shares[start + version]) / cellWeights[cell + version];
      }
    }
    for (let stride = cells; stride < length; stride *= 2) {
      for (let start = stride; start < length; start += 2 * stride) {
        for (let at = start; at < start + stride; at++) shares[at] += shares[at - stride];
      }
    }
    return shares;
  }
}

/** By size s, the share of the orders of n players that put a given s of them just before another. */
function orderShares(players: number): Float64Array {
  const shares = new Float64Array(players).fill(1 / players);
  for (let size = 1; size < players; size++) {
    shares[size] = (shares[size - 1] * size) / (players - size);
  }
  return shares;
}
