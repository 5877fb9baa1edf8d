/** Turns the traced output of a graph into one of the three lifted forms. */
import { TensorProto_DataType as DataType } from "onnx-buf";
import { InputError } from "../../contract/errors";
import type { Feature, Layer, Lifted, Tree } from "../lifted";
import { atRank, rankOf } from "../trees";
import type { Layout } from "./inputs";
import type { Output } from "./outputs";
import { lineOf } from "./rules-dense";
import {
  applySteps,
  identityRows,
  layerOf,
  mapped,
  Unliftable,
  type Cell,
  type Dense,
  type Step,
  type Value,
} from "./values";

export function liftValue(path: string, value: Value, output: Output, layout: Layout): Lifted {
  try {
    if (value.kind === "opaque") throw new Unliftable(value.cause);
    if (value.kind === "constant" || output.meaning === "label")
      throw new Unliftable("no scores that depend on its inputs");
    const precision = layout.feeds.some((feed) => feed.type === DataType.DOUBLE)
      ? "float64"
      : "float32";
    const zeros = value.cells.map(() => 0);
    const dense: Dense =
      value.kind === "dense"
        ? value
        : { ...value, kind: "dense", layers: [], rows: identityRows(zeros.length), bias: zeros };
    const { raw, link } = splitLink(dense, output);
    const parts = raw.cells.map((cell) => featureOf(cell, precision));
    const steps = parts.map((part) => part.steps);
    const body = raw.forest ? treesOf(raw, raw.forest(), steps, precision) : layersOf(raw, steps);
    return { features: parts.map((part) => part.feature), body, link, precision };
  } catch (error) {
    if (!(error instanceof Unliftable)) throw error;
    throw new InputError(`${path} cannot be certified: it uses ${error.message}.`);
  }
}

/** The raw outputs, and the link from them to the columns of `Model.predict`. */
function splitLink(
  dense: Dense,
  { meaning, classes }: Output,
): { raw: Dense; link: Lifted["link"] } {
  const { ending } = dense;
  const raw = { ...dense, ending: undefined };
  const width = raw.bias.length;
  const probability = meaning === "probability" || meaning === "log-probability";
  const logged = meaning === "log-probability";
  if (!classes && width === 1 && (!ending || ending === "exp"))
    return { raw, link: ending ?? "identity" };
  if (probability && ending === (logged ? "log-softmax" : "softmax") && width > 2)
    return { raw, link: "softmax" };
  if (classes && !probability && !ending) {
    if (width !== 2) return { raw, link: width === 1 ? "sigmoid" : "softmax" };
    const half = meaning === "margin" ? 0.5 : 1;
    return { raw: mapped(raw, [[-half, half]]), link: "sigmoid" };
  }
  if (!probability || ending !== (logged ? "log" : undefined))
    throw new Unliftable(`${ending ?? "several outputs"} as its last step`);
  if (width > 2) {
    if (raw.layers.length > 0) throw new Unliftable("a sigmoid for each of its classes");
    return { raw, link: "identity" };
  }

  const second = mapped(raw, [width === 1 ? [1] : [0, 1]]);
  const last = second.layers.at(-1);
  const [row] = second.rows;
  const unit = row.indexOf(1);
  const bare =
    second.bias[0] === 0 && unit >= 0 && row.every((weight, at) => at === unit || weight === 0);
  if (last?.activation !== "sigmoid" || !bare) return { raw: second, link: "probability" };
  const size = last.weights.length / last.bias.length;
  const rows = [last.weights.slice(unit * size, (unit + 1) * size)];
  return {
    raw: { ...second, layers: second.layers.slice(0, -1), rows, bias: [last.bias[unit]] },
    link: "sigmoid",
  };
}

/** A cell as a feature, and the steps left over where no feature rounds just as the graph does. */
function featureOf(
  cell: Cell,
  precision: Lifted["precision"],
): { feature: Feature; steps: readonly Step[] } {
  if (cell.kind !== "raw") return { feature: cell, steps: [] };
  const { input, imputed, steps } = cell;
  const plain = {
    kind: "scaled",
    input,
    offset: 0,
    scale: 1,
    ...(imputed !== undefined && { imputed }),
  } as const;
  const order = steps.map(({ op }) => op).join(" ");
  const exact =
    ["", "add", "multiply", "add multiply"].includes(order) &&
    steps.every(({ rounds }) => rounds === (precision === "float32"));
  if (!exact) return { feature: plain, steps };
  const by = (op: Step["op"]): number | undefined => steps.find((step) => step.op === op)?.by;
  return {
    feature: { ...plain, offset: 0 - (by("add") ?? 0), scale: by("multiply") ?? 1 },
    steps: [],
  };
}

/** Leftover steps are folded into the first layer. */
function layersOf(raw: Dense, steps: readonly (readonly Step[])[]): Lifted["body"] {
  const [first, ...rest] = [...raw.layers, layerOf(raw, "identity")];
  const lines = steps.map(lineOf);
  const bias = first.bias.slice();
  const weights = first.weights.map((weight, at) => {
    const { slope, intercept } = lines[at % lines.length];
    bias[Math.floor(at / lines.length)] += weight * intercept;
    return weight * slope;
  });
  const layers: Layer[] = [{ ...first, weights, bias }, ...rest];
  if (
    !layers.every(
      (layer) => layer.weights.every(Number.isFinite) && layer.bias.every(Number.isFinite),
    )
  ) {
    throw new Unliftable("weights that are not finite");
  }
  return rest.length === 0 ? { kind: "linear", weights, bias } : { kind: "network", layers };
}

/** Leftover steps are folded into the thresholds, and the last affine map into the leaves. */
function treesOf(
  raw: Dense,
  forest: readonly Tree[],
  steps: readonly (readonly Step[])[],
  precision: Lifted["precision"],
): Lifted["body"] {
  if (raw.layers.length > 0)
    throw new Unliftable(
      `${raw.layers[0].activation} on the sum of its trees, before further steps`,
    );
  const trees = forest.flatMap((tree) => {
    const moved = withoutSteps(tree, steps, precision);
    return raw.rows.flatMap((row, output) => {
      const factor = row[tree.output];
      return factor ? [{ ...moved, output, value: tree.value.map((leaf) => leaf * factor) }] : [];
    });
  });
  return { kind: "trees", base: raw.bias, trees };
}

function withoutSteps(
  tree: Tree,
  steps: readonly (readonly Step[])[],
  precision: Lifted["precision"],
): Tree {
  const [threshold, left, right] = [tree.threshold.slice(), tree.left.slice(), tree.right.slice()];
  const missingLeft = tree.missingLeft.slice();
  tree.feature.forEach((feature, node) => {
    if (feature < 0 || steps[feature].length === 0) return;
    const { slope } = lineOf(steps[feature]);
    if (tree.categories.has(node) || slope === 0 || !Number.isFinite(slope)) {
      throw new Unliftable("a test of equality on a computed value, or a scale of zero");
    }
    const round = precision === "float32" ? Math.fround : Number;
    const isLow = (x: number): boolean =>
      applySteps(steps[feature], round(x)) <= tree.threshold[node] === slope > 0;
    threshold[node] = round(highestWhere(isLow));
    if (slope > 0) return;
    [left[node], right[node]] = [right[node], left[node]];
    missingLeft[node] ^= 1;
  });
  return { ...tree, threshold, left, right, missingLeft };
}

/** Rounded arithmetic is monotone, so bisection over the doubles finds the exact edge. */
function highestWhere(holds: (x: number) => boolean): number {
  let [low, high] = [rankOf(-Infinity), rankOf(Infinity)];
  while (high - low > 1n) {
    const middle = (low + high) / 2n;
    if (holds(atRank(middle))) low = middle;
    else high = middle;
  }
  return atRank(low);
}
