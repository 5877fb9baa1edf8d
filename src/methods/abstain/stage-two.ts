/** Stage II: two networks learn Stage I's deferrals and flips from the inputs and the score. */
import { InputError } from "../../contract/errors";
import { quoted } from "../../contract/words";
import { encode, fitEncoding, readInputs, type Encoding } from "../../learn/encoding";
import type { Examples } from "../../learn/examples";
import { take, takeRows, type Matrix } from "../../learn/matrix";
import { layersOf, rawOutputs } from "../../learn/perceptron";
import { train } from "../../learn/train";
import type { Layer } from "../../models/lifted";
import type { Head, RepairRule } from "../../models/repair/rule";
import { seededRandom } from "../../numerics/random";
import type { FitContext } from "../fitting";
import type { Action } from "./cells";
import type { AbstainOptions } from "./declaration";

export interface StageTwo {
  readonly gates: NonNullable<RepairRule["gates"]>;
  /** What the networks do with each fitting row. */
  readonly actions: readonly Action[];
  readonly warnings: readonly string[];
}

/** Every row's features and then its score, standardised. */
interface Design {
  readonly encoding: Encoding;
  readonly matrix: Matrix;
  readonly mean: number;
  readonly deviation: number;
}

interface Gate {
  readonly head: Head;
  fires(row: number): boolean;
}

type Context = FitContext<AbstainOptions>;

/** The share of rows that decide when to stop, where there are enough to spare. */
const [VALIDATION_SHARE, FEWEST_TO_SPARE] = [0.1, 200];
const PILOT_EPOCHS = 3;

export async function learnGates(context: Context, taught: readonly Action[]): Promise<StageTwo> {
  const design = await designOf(context);
  const all = [...taught.keys()].filter((row) => context.rows.weight[row] > 0);
  const defer = await learnGate(context, design, taught, "defer", all);
  const answered = all.filter((row) => taught[row] !== "defer");
  const flip = taught.includes("flip")
    ? await learnGate(context, design, taught, "flip", answered)
    : undefined;
  const actions = taught.map((_, row) =>
    defer.fires(row) ? "defer" : flip?.fires(row) ? "flip" : "keep",
  );
  const unlearnt = (["defer", "flip"] as const)
    .filter((action) => taught.includes(action) && !actions.includes(action))
    .map(
      (action) =>
        `The network did not learn to ${action} any fitting row, though Stage I does. Use \`rule: bins\`, or more \`epochs\`.`,
    );
  return {
    gates: { defer: defer.head, flip: flip?.head },
    actions,
    warnings: [...design.encoding.notes, ...unlearnt],
  };
}

/** The label and the reviewer's decision come after the model's, so neither can be read. */
function columnsOf({ rows: { data }, inputs, options }: Context): string[] {
  const later = [data.plan.label, options.reviewer].map((name) => name && data.column(name));
  if (!options.features) return inputs.filter((name) => !later.includes(name));
  const listed = options.features.map((name) => data.column(name, "input"));
  const leak = listed.find((name) => later.includes(name));
  if (leak === undefined) return listed;
  throw new InputError(
    `\`features\` includes ${quoted(leak)}, which is unknown when a decision is made. Remove it.`,
  );
}

async function designOf(context: Context): Promise<Design> {
  const { rows } = context;
  const encoding = await fitEncoding(rows.data, columnsOf(context));
  const score = rows.score!;
  const mean = score.reduce((sum, value) => sum + value, 0) / rows.count;
  const deviation =
    Math.sqrt(score.reduce((sum, value) => sum + (value - mean) ** 2, 0) / rows.count) || 1;
  const last = {
    kind: "scaled",
    input: encoding.inputs.length,
    offset: mean,
    scale: 1 / deviation,
  } as const;
  const columns = [...(await readInputs(encoding, rows.data)), score];
  const matrix = encode({ features: [...encoding.features, last] }, columns);
  return { encoding, matrix, mean, deviation };
}

async function learnGate(
  context: Context,
  design: Design,
  taught: readonly Action[],
  action: Action,
  rows: readonly number[],
): Promise<Gate> {
  const { options, task, pilot } = context;
  const targets = taught.map((each) => Number(each === action));
  const random = seededRandom(task.seed);
  const held = rows.map(() => rows.length >= FEWEST_TO_SPARE && random() < VALIDATION_SHARE);
  const [fitting, validation] = [false, true].map((side) =>
    rows.filter((_, at) => held[at] === side),
  );
  if (fitting.every((row) => targets[row] === targets[fitting[0]])) {
    return constantGate(targets[fitting[0]] === 1);
  }
  const examples = (positions: readonly number[]): Examples => ({
    matrix: takeRows(design.matrix, positions),
    targets: take(targets, positions),
    weights: take(context.rows.weight, positions),
  });
  const { body } = await train(examples(fitting), {
    hidden: options.hidden,
    dropout: options.dropout,
    optimiser: { rate: options.learning_rate },
    batchSize: options.batch_size,
    epochs: pilot ? Math.min(PILOT_EPOCHS, options.epochs) : options.epochs,
    patience: options.patience,
    validation: validation.length > 0 ? examples(validation) : undefined,
    seed: task.seed,
    monitor: context,
    title: `Learning when to ${action}`,
  });
  const outputs = rawOutputs(body, design.matrix);
  const [first, ...rest] = layersOf(body);
  const { inputs, features } = design.encoding;
  const layers = [onRawScore(first, design), ...rest];
  return {
    head: { inputs, features, network: { kind: "network", layers } },
    fires: (row) => outputs[row] > 0,
  };
}

function constantGate(fires: boolean): Gate {
  const layer: Layer = {
    weights: Float64Array.of(0),
    bias: Float64Array.of(fires ? 1 : -1),
    activation: "identity",
  };
  return {
    head: { inputs: [], features: [], network: { kind: "network", layers: [layer] } },
    fires: () => fires,
  };
}

/** A head reads the score as it comes, so its first layer takes over the standardising. */
function onRawScore(layer: Layer, { matrix: { columns }, mean, deviation }: Design): Layer {
  const [weights, bias] = [Float64Array.from(layer.weights), Float64Array.from(layer.bias)];
  for (let unit = 0; unit < bias.length; unit++) {
    const last = (unit + 1) * columns - 1;
    weights[last] /= deviation;
    bias[unit] -= weights[last] * mean;
  }
  return { ...layer, weights, bias };
}
