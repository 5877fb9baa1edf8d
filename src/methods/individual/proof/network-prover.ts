/**
 * Proves boxes for a network or a linear model. A box holds the two ends of each free variable: values
 * for a range, and positions for a list.
 */
import type { Layer, Linear, Network } from "../../../models/lifted";
import type { Random } from "../../../numerics/random";
import { drawBetween, drawWeighted, runningTotals, shareBetween } from "./features";
import { foldFirstLayer, type FoldedVariable } from "./first-layer";
import { ACTIVATIONS, AXIS_KINDS, Kernel } from "./kernel";
import { CURVE_ERROR, ROUNDOFF } from "./problem";
import type { Assessment, Box, Point, Problem, Prover, Rule, Tie, Value } from "./problem";

type KernelLayer = Omit<Layer, "activation"> & { readonly activation: keyof typeof ACTIVATIONS };

/** A box of up to this many points is quicker to run point by point than to split. */
const MOST_POINTS = 1024;
/** Fewer are run where they would take long, as a box cannot be interrupted. */
const MOST_PRODUCTS = 1.7e8;

export class NetworkProver implements Prover {
  readonly root: Box;
  private readonly kernel: Kernel;
  private readonly variables: readonly FoldedVariable[];
  private readonly totals: readonly Float64Array[];
  /** Variables that the model gives no weight, of which one value stands for all. */
  private readonly ignored: readonly boolean[];
  private readonly box: Float64Array;
  private readonly results: Float64Array;
  private readonly ties: Float64Array;

  constructor(problem: Problem, body: Linear | Network, mostPoints?: number) {
    const own: readonly KernelLayer[] =
      body.kind === "linear" ? [{ ...body, activation: "identity" }] : body.layers;
    const layers = [...own, ...marginLayers(problem.rule, own.at(-1)!.bias.length)];
    const first = foldFirstLayer(problem, layers[0]);
    const columns = first.variables.flatMap((variable) => variable.columns);
    const lists = first.variables.map(({ variable }) =>
      variable.kind === "list" ? variable.chances : [],
    );
    const kernel = new Kernel(problem, columns.length, lists.flat().length);
    const byUnit = (part: "weights" | "sizes"): number =>
      kernel.send(first.reads.flatMap((_, unit) => columns.map((column) => column[part][unit])));

    const products =
      problem.copies.length * layers.reduce((sum, { weights }) => sum + weights.length, 0);
    kernel.call.setUpNetwork(
      kernel.send(problem.rule.cuts),
      byUnit("sizes"),
      kernel.send(first.baseSizes),
      kernel.send(first.reads),
      first.terms,
      ROUNDOFF[problem.lifted.precision],
      CURVE_ERROR[problem.lifted.precision],
      Math.max(columns.length, ...layers.map(({ bias }) => bias.length)),
      mostPoints ?? Math.max(16, Math.min(MOST_POINTS, Math.floor(MOST_PRODUCTS / products))),
    );
    let column = 0;
    first.variables.forEach(({ kind, centre, numbers, columns }, v) => {
      kernel.call.addVariable(
        AXIS_KINDS[kind],
        column,
        centre,
        kernel.send(numbers),
        kernel.send(lists[v]),
      );
      column += columns.length;
    });
    layers.forEach(({ weights, bias, activation }, depth) =>
      kernel.call.addLayer(
        bias.length,
        ACTIVATIONS[activation],
        depth === 0 ? byUnit("weights") : kernel.send(weights),
        kernel.send(depth === 0 ? first.bias : bias),
      ),
    );

    this.kernel = kernel;
    this.variables = first.variables;
    this.ignored = first.variables.map(({ columns }) =>
      columns.every(({ sizes }) => sizes.every((size) => size === 0)),
    );
    this.totals = lists.map(runningTotals);
    this.root = first.variables.flatMap(({ variable }) =>
      variable.kind === "list" ? [0, variable.values.length - 1] : [variable.low, variable.high],
    );
    this.box = kernel.view(kernel.call.box());
    this.ties = kernel.view(kernel.call.ties());
    this.results = kernel.results();
  }

  assess(box: Box, level: number): Assessment {
    let mass = 1;
    for (let v = 0; v < this.variables.length; v++) {
      const { variable } = this.variables[v];
      const [low, high] = [box[2 * v], box[2 * v + 1]];
      this.box[2 * v] = low;
      this.box[2 * v + 1] = this.ignored[v] ? low : high;
      mass *=
        variable.kind === "list"
          ? this.totals[v][high + 1] - this.totals[v][low]
          : shareBetween(variable, low, high);
    }
    let split = this.kernel.call.assessNetwork(level);
    if (split >= 0 && this.variables[split].kind === "real") {
      const [low, high] = [box[2 * split], box[2 * split + 1]];
      if (high - low <= Math.abs(high) * 2 ** -48) split = -1;
    }
    const ties = this.results[2] > 0 ? this.readTies(mass) : undefined;
    return {
      mass,
      lower: mass * this.results[0],
      upper: mass * this.results[1],
      split,
      ties,
      points: this.results[3],
    };
  }

  halves(box: Box, split: number): [Box, Box] {
    const { kind, numbers } = this.variables[split];
    const [low, high] = [box[2 * split], box[2 * split + 1]];
    let end = kind === "real" ? low + (high - low) / 2 : low + Math.floor((high - low) / 2);
    if (kind === "points") {
      const middle = (numbers[low] + numbers[high]) / 2;
      for (end = low; end + 1 < high && numbers[end + 1] <= middle;) end++;
    }
    return [box.with(2 * split + 1, end), box.with(2 * split, kind === "real" ? end : end + 1)];
  }

  draw(box: Box, random: Random): Point {
    return this.variables.map(({ variable }, v) =>
      variable.kind === "list"
        ? variable.values[drawWeighted(this.totals[v], box[2 * v], box[2 * v + 1], random)]
        : drawBetween(variable.kind, box[2 * v], box[2 * v + 1], random),
    );
  }

  private readTies(mass: number): Tie[] {
    const width = this.variables.length + 1;
    return Array.from({ length: this.results[2] }, (_, tie) => ({
      point: this.variables.map(({ variable }, v): Value => {
        const position = this.ties[tie * width + v];
        return variable.kind === "list" ? variable.values[position] : position;
      }),
      mass: mass * this.ties[(tie + 1) * width - 1],
    }));
  }
}

/** The layers that turn raw outputs into the rule's margins. */
function marginLayers({ margins, pooled }: Rule, outputs: number): KernelLayer[] {
  if (outputs === 1) return [];
  const weights = new Float64Array(margins.length * outputs);
  margins.forEach(({ plus, minus }, m) => {
    weights[m * outputs + plus] = 1;
    if (minus !== undefined) weights[m * outputs + minus] = -1;
  });
  const bias = new Float64Array(margins.length).fill(pooled ?? 0);
  if (pooled === undefined) return [{ weights, bias, activation: "identity" }];
  return [
    { weights, bias, activation: "exp" },
    {
      weights: new Float64Array(margins.length).fill(1),
      bias: new Float64Array(1),
      activation: "identity",
    },
  ];
}
