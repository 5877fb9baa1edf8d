/**
 * Trees as ONNX nodes. TreeEnsembleRegressor adds in an order of its own and gives only float32, so
 * here it just finds each tree's leaf. The leaves are then added in the model's order and precision.
 */
import { InputError } from "../../contract/errors";
import type { Lifted, Tree, Trees } from "../lifted";
import { buildTree } from "../trees";
import type { Arithmetic } from "./arithmetic";

type Members = ReadonlySet<number>;

/** A node that several paths share is written once for each. */
const MOST_NODES = 200_000;

/** A column for each raw output. */
export function writeTrees(
  math: Arithmetic,
  { base, trees }: Trees,
  features: readonly string[],
  precision: Lifted["precision"],
): string[] {
  const columns = [...features];
  const places = new Map<string, number>();
  for (const [feature, sets] of setsByFeature(trees)) {
    for (const id of sets.keys()) places.set(id, features.length + places.size);
    columns.push(writeMemberships(math, features[feature], [...sets.values()]));
  }
  const columnFor = (feature: number, set: Members): number => places.get(idOf(feature, set))!;
  const plain = trees.map((tree) => withoutSets(tree, columnFor));
  const matrix = math.matrix(columns);
  return base.map((start, output) => {
    const own = plain.filter((tree) => tree.output === output);
    return sumLeaves(math, [leafOnly(start), ...own], matrix, precision);
  });
}

function idOf(feature: number, set: Members): string {
  return `${feature}:${[...set].join()}`;
}

function setsByFeature(trees: readonly Tree[]): Map<number, Map<string, Members>> {
  const found = new Map<number, Map<string, Members>>();
  for (const { categories, feature } of trees) {
    for (const [node, set] of categories) {
      const sets = found.get(feature[node]) ?? new Map<string, Members>();
      found.set(feature[node], sets.set(idOf(feature[node], set), set));
    }
  }
  return found;
}

/** The operator has no test of membership, so each set becomes a column: 0 inside, 1 outside. */
function writeMemberships(math: Arithmetic, value: string, sets: readonly Members[]): string {
  const members = [...new Set(sets.flatMap((set) => [...set]))];
  const found = math.positionIn(
    { value, input: { name: "code", type: "real" }, missing: "" },
    members,
  );
  const position = math.where(math.op("IsNaN", value), math.whole(members.length + 1), found);
  const rows = [
    ...members.map((member) => sets.map((set) => Number(!set.has(member)))),
    sets.map(() => 1),
    sets.map(() => NaN),
  ];
  const table = math.graph.constant("double", [rows.length, sets.length], rows.flat());
  return math.op("Gather", table, math.reshape(position, [-1]));
}

function withoutSets(tree: Tree, columnFor: (feature: number, set: Members) => number): Tree {
  const unfolded = buildTree(tree.output, {
    root: 0,
    limit: Math.max(MOST_NODES, tree.feature.length),
    read: (node) => {
      if (tree.feature[node] < 0) return tree.value[node];
      const set = tree.categories.get(node);
      return {
        feature: set ? columnFor(tree.feature[node], set) : tree.feature[node],
        test: set ? 0.5 : tree.threshold[node],
        missingLeft: tree.missingLeft[node] === 1,
        left: tree.left[node],
        right: tree.right[node],
      };
    },
  });
  if (unfolded) return unfolded;
  throw new InputError(
    "The base model's rules are too large to write as ONNX trees. End `output` with .json.",
  );
}

function leafOnly(value: number): Tree {
  return buildTree(0, { root: 0, limit: 1, read: () => value })!;
}

function sumLeaves(
  math: Arithmetic,
  trees: readonly Tree[],
  matrix: string,
  precision: Lifted["precision"],
): string {
  const nodes = trees.flatMap((tree, id) =>
    Array.from(tree.feature, (_, node) => ({ tree, id, node })),
  );
  const isLeaf = ({ tree, node }: (typeof nodes)[number]): boolean => tree.feature[node] < 0;
  const leaves = nodes.filter(isLeaf);
  const each = (part: "feature" | "left" | "right" | "missingLeft"): { ints: number[] } => ({
    ints: nodes.map(({ tree, node }) => Math.max(0, tree[part][node])),
  });
  const reached = math.graph.node("TreeEnsembleRegressor", [matrix], {
    n_targets: { int: trees.length },
    nodes_treeids: { ints: nodes.map(({ id }) => id) },
    nodes_nodeids: { ints: nodes.map(({ node }) => node) },
    nodes_modes: { strings: nodes.map((node) => (isLeaf(node) ? "LEAF" : "BRANCH_LEQ")) },
    nodes_featureids: each("feature"),
    nodes_values_as_tensor: { doubles: nodes.map(({ tree, node }) => tree.threshold[node]) },
    nodes_truenodeids: each("left"),
    nodes_falsenodeids: each("right"),
    nodes_missing_value_tracks_true: each("missingLeft"),
    target_treeids: { ints: leaves.map(({ id }) => id) },
    target_nodeids: { ints: leaves.map(({ node }) => node) },
    target_ids: { ints: leaves.map(({ id }) => id) },
    target_weights_as_tensor: { doubles: leaves.map((_, at) => at) },
  });
  const values = leaves.map(({ tree, node }) => tree.value[node]);
  const terms = math.lookUp(values, math.cast(reached, "int64"));
  const running = (matrix: string): string =>
    math.column(math.op("CumSum", matrix, math.whole(1)), trees.length - 1);
  if (precision === "float64") return running(terms);
  if (values.every((value) => value === Math.fround(value))) {
    return math.cast(running(math.cast(terms, "float")), "double");
  }
  return trees
    .map((_, at) => math.column(terms, at))
    .reduce((sum, term) => math.round(math.op("Add", sum, term)));
}
