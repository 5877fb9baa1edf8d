/** Cuts an input's values into cells, within which every test of every tree goes the same way. */
import type { Lifted, Tree, Trees } from "../../../models/lifted";
import type { Random } from "../../../numerics/random";
import { drawBetween, drawWeighted, featureOf, runningTotals, shareBetween } from "./features";
import type { List, Range, Value, Variable } from "./problem";

export interface Cell {
  /** One of its values. */
  readonly value: Value;
  readonly chance: number;
  draw(random: Random): Value;
}

type Test = (value: Value) => boolean;

/** Whether a value of the tested input goes left at a node. */
export function testAt(lifted: Lifted, tree: Tree, node: number): Test {
  const categories = tree.categories.get(node);
  return (value) => {
    const x = featureOf(lifted, tree.feature[node], value);
    if (Number.isNaN(x)) return tree.missingLeft[node] === 1;
    return categories ? categories.has(x) : x <= tree.threshold[node];
  };
}

/** Equal for nodes that make the same test. */
export function testKey(tree: Tree, node: number): string {
  const categories = tree.categories.get(node);
  const limit = categories ? `{${[...categories].join()}}` : tree.threshold[node];
  return `${tree.feature[node]} ${limit} ${tree.missingLeft[node]}`;
}

/** A range must be read only through thresholds on scaled features, each of which it crosses once. */
export function cellsOf(lifted: Lifted, body: Trees, variable: Variable): Cell[] {
  const tests = new Map<string, Test>();
  for (const tree of body.trees) {
    tree.feature.forEach((feature, node) => {
      if (feature < 0 || lifted.features[feature].input !== variable.input) return;
      const key = testKey(tree, node);
      if (!tests.has(key)) tests.set(key, testAt(lifted, tree, node));
    });
  }
  return variable.kind === "list"
    ? listCells(variable, [...tests.values()])
    : rangeCells(variable, [...tests.values()]);
}

function listCells({ values, chances }: List, tests: readonly Test[]): Cell[] {
  const members = new Map<string, number[]>();
  values.forEach((value, k) => {
    const key = tests.map((test) => Number(test(value))).join("");
    if (!members.get(key)?.push(k)) members.set(key, [k]);
  });
  return [...members.values()].map((positions) => {
    const totals = runningTotals(positions.map((k) => chances[k]));
    return {
      value: values[positions[0]],
      chance: totals[positions.length],
      draw: (random) => values[positions[drawWeighted(totals, 0, positions.length - 1, random)]],
    };
  });
}

function rangeCells(range: Range, tests: readonly Test[]): Cell[] {
  const edges = new Map(
    tests.filter((test) => test(range.low) !== test(range.high)).map((test) => edgeOf(range, test)),
  );
  const ends = [...edges.keys(), range.high].sort((a, b) => a - b);
  return ends.map((high, k) => {
    const low = k === 0 ? range.low : edges.get(ends[k - 1])!;
    return {
      value: range.kind === "real" ? low + (high - low) / 2 : low,
      chance: Math.max(1e-100, shareBetween(range, low, high)),
      draw: (random) => drawBetween(range.kind, low, high, random),
    };
  });
}

/** The two neighbouring values between which a test changes, as the model's own arithmetic has it. */
function edgeOf(range: Range, test: Test): [last: number, next: number] {
  let { low, high } = range;
  const first = test(low);
  for (;;) {
    const half = (high - low) / 2;
    const middle = low + (range.kind === "integer" ? Math.floor(half) : half);
    if (middle <= low || middle >= high) return [low, high];
    if (test(middle) === first) low = middle;
    else high = middle;
  }
}
