/** Tree ensembles, as ONNX Runtime reads them. */
import type { NodeProto } from "onnx-buf";
import type { Tree } from "../lifted";
import { buildTree, isSound, justBelow, type Split } from "../trees";
import { numberOf, numbersOf, textOf, textsOf } from "./graph";
import { cellsOf, type Call, type Rule } from "./operator";
import { transformed } from "./rules-dense";
import { activated, bothClasses, identityRows, mapped, Unliftable, type Dense } from "./values";

export const TREE_RULES: Record<string, Rule> = {
  TreeEnsembleRegressor: (call) => {
    const { node } = call;
    const aggregate = textOf(node, "aggregate_function", "SUM");
    if (aggregate !== "SUM" && aggregate !== "AVERAGE")
      throw new Unliftable(`with the aggregate ${aggregate}`);
    const factor = aggregate === "SUM" ? 1 : 1 / new Set(numbersOf(node, "nodes_treeids")).size;
    return transformed(call, ensemble(call, "target", numberOf(node, "n_targets", 1), factor));
  },
  TreeEnsembleClassifier: (call) => {
    const { node } = call;
    const classCount = (
      textsOf(node, "classlabels_strings") ??
      numbersOf(node, "classlabels_int64s") ??
      []
    ).length;
    const ids = new Set(numbersOf(node, "class_ids"));
    if (classCount > 2) return transformed(call, ensemble(call, "class", classCount));
    if (ids.size === 2) return transformed(call, ensemble(call, "class", 2));
    if (!ids.has(0)) throw new Unliftable("with weights for its second class alone");

    // Weights for class 0 alone stand for the second class: its share if none is negative, else its margin.
    const sum = ensemble(call, "class", 1);
    const transform = textOf(node, "post_transform", "NONE");
    if (transform === "LOGISTIC") return bothClasses(activated(sum, "sigmoid"));
    if (transform !== "NONE") throw new Unliftable(`with the transform ${transform} on one score`);
    const shares = (numbersOf(node, "class_weights") ?? []).every((weight) => weight >= 0);
    return shares ? bothClasses(sum) : mapped(sum, [[-1], [1]]);
  },
};

function ensemble({ inputs, node }: Call, prefix: string, outputs: number, factor = 1): Dense {
  const { cells } = cellsOf(inputs[0]);
  const base = numbersOf(node, "base_values") ?? [];
  if (base.length > 0 && base.length !== outputs)
    throw new Unliftable("with base values that do not fit its scores");
  return {
    kind: "dense",
    cells,
    forest: () => readTrees(node, prefix, cells.length, factor),
    layers: [],
    rows: identityRows(outputs),
    bias: Array.from({ length: outputs }, (_, output) => base[output] ?? 0),
    dims: [outputs],
  };
}

/** A tree whose leaves hold several outputs becomes a tree for each. */
function readTrees(node: NodeProto, prefix: string, featureCount: number, factor: number): Tree[] {
  const list = (name: string): readonly number[] => numbersOf(node, name) ?? [];
  const [treeIds, nodeIds, features, limits, whenTrue, whenFalse, missingTrue] = [
    ...["treeids", "nodeids", "featureids", "values"],
    ...["truenodeids", "falsenodeids", "missing_value_tracks_true"],
  ].map((name) => list(`nodes_${name}`));
  const modes = textsOf(node, "nodes_modes") ?? [];
  const lists = [nodeIds, features, limits, whenTrue, whenFalse, modes];
  if (lists.some(({ length }) => length !== treeIds.length))
    throw new Unliftable("trees whose lists of nodes differ in length");

  // By tree: each node's place in the lists, and by output, each leaf's weight.
  const trees = new Map<
    number,
    { places: Map<number, number>; leaves: Map<number, Map<number, number>> }
  >();
  treeIds.forEach((id, place) => {
    const tree = trees.get(id) ?? { places: new Map(), leaves: new Map() };
    trees.set(id, tree);
    tree.places.set(nodeIds[place], place);
  });
  const [leafTrees, leafNodes, outputs, weights] = ["treeids", "nodeids", "ids", "weights"].map(
    (name) => list(`${prefix}_${name}`),
  );
  leafTrees.forEach((id, at) => {
    const leaves = trees.get(id)?.leaves;
    const values = leaves?.get(outputs[at]) ?? new Map<number, number>();
    leaves?.set(
      outputs[at],
      values.set(leafNodes[at], (values.get(leafNodes[at]) ?? 0) + weights[at]),
    );
  });

  return [...trees].flatMap(([id, { places, leaves }]) =>
    [...leaves].map(([output, values]) => {
      const read = (nodeId: number): Split<number> | number => {
        const at = places.get(nodeId);
        if (at === undefined) return NaN;
        if (modes[at] === "LEAF") return (values.get(nodeId) ?? 0) * factor;
        return splitOf(
          modes[at],
          features[at],
          limits[at],
          missingTrue[at] === 1,
          whenTrue[at],
          whenFalse[at],
        );
      };
      // Exporters spell a set of categories as a chain of tests that share a child, so nodes may repeat.
      const tree = buildTree(output, {
        root: [...places.keys()][0],
        read,
        limit: Math.max(places.size, 100_000),
      });
      if (tree && isSound(tree, featureCount)) return tree;
      throw new Unliftable(`a tree that is damaged or too large, number ${id}`);
    }),
  );
}

function splitOf(
  mode: string,
  feature: number,
  limit: number,
  missingTrue: boolean,
  yes: number,
  no: number,
): Split<number> {
  const trueLeft = { feature, missingLeft: missingTrue, left: yes, right: no };
  const trueRight = { feature, missingLeft: !missingTrue, left: no, right: yes };
  switch (mode) {
    case "BRANCH_LEQ":
      return { ...trueLeft, test: limit };
    case "BRANCH_LT":
      return { ...trueLeft, test: justBelow(limit) };
    case "BRANCH_GT":
      return { ...trueRight, test: limit };
    case "BRANCH_GTE":
      return { ...trueRight, test: justBelow(limit) };
    case "BRANCH_EQ":
      return { ...trueLeft, test: new Set([limit]) };
    case "BRANCH_NEQ":
      return { ...trueRight, test: new Set([limit]), missingLeft: false };
    default:
      throw new Unliftable(`trees with the test ${mode}`);
  }
}
