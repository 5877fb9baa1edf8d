/** One layer of a network: its weights, and what is known of its neurons on the box at hand. */
import { CAPPED_EXP, EXP_CAP, IDENTITY, RELU, TANH, activate } from "./curves";
import { Floats, Integers, floats, formList, greater, integers, lesser } from "./space";

/** A flat lower line passes on none of the slack before it, so it is preferred beyond halfway. */
const MOSTLY_ON = 0.7;

/** The most levels of a search that keep their bounds for the boxes within them. */
export const LEVELS = 64;

/** Bounds on a neuron's sum in one copy, and lines below and above its output between them. */
@unmanaged
export class Neuron {
  lowSlope: f64;
  lowShift: f64;
  highSlope: f64;
  highShift: f64;
  bias: f64;
  /** The most that the model's own rounding can move the sum. */
  noise: f64;
  low: f64;
  high: f64;
}
export const NEURON_BYTES: usize = 64;

/** Arrays by place hold only the live neurons: those that are not off throughout the box. */
export class Layer {
  count: i32 = 0;
  /** The unit at each place. */
  live: Integers;
  /** `rows[place * stride + j]`: weights on the live neurons before, or on the box's columns. */
  rows: Floats;
  stride: i32 = 0;
  /** The range of each place's output, over all copies. */
  leastOutput: Floats;
  greatestOutput: Floats;
  /** By place: 1 when the output may differ between copies. */
  differs: Integers;
  /** Bounds over all copies: `known[2 * (level * size + unit)]`, then the upper one. */
  known: Floats;
  /** The last back-substitution's coefficient on each place's output, for both bounds. */
  pull: StaticArray<v128>;
  /** By place: the share of the box that one unit of slack in the upper line leaves undecided. */
  worth: Floats;
  /** `knownWorth[level * size + unit]`: the same, once the bounds of that level were tightest. */
  knownWorth: Floats;
  /** By place: the share of the box that its slack leaves undecided. */
  blame: Floats;
  /** By place: a recent form of the sum, which says what makes its range wide. */
  shapes: StaticArray<Floats>;
  /** `trims[2 * place + side]`: a form that is positive wherever the box is not set aside. */
  trims: StaticArray<Floats>;
  trimmed: Integers;
  /** By place: the share of the box that its trims set aside. */
  spent: Floats;
  private neurons: usize;

  /** `bias` has a row for each copy in the first layer, and one row in the others. */
  constructor(
    public size: i32,
    public inputs: i32,
    public activation: i32,
    public weights: Floats,
    public bias: Floats,
    copies: i32,
    mostColumns: i32,
  ) {
    this.live = integers(size);
    this.rows = floats((size + 3) * (inputs + 4));
    this.leastOutput = floats(size);
    this.greatestOutput = floats(size);
    this.differs = integers(size);
    this.known = floats(2 * LEVELS * size);
    this.pull = new StaticArray<v128>(size);
    this.worth = floats(size);
    this.knownWorth = floats(LEVELS * size);
    this.spent = floats(size);
    this.blame = floats(size);
    this.shapes = formList(size, mostColumns);
    this.trims = formList(2 * size, mostColumns);
    this.trimmed = integers(2 * size);
    this.neurons = heap.alloc(usize(copies * size) * NEURON_BYTES);
  }

  neuron(copy: i32, place: i32): Neuron {
    return changetype<Neuron>(this.neurons + usize(copy * this.size + place) * NEURON_BYTES);
  }

  /** Whether the output is not linear between these bounds. */
  bends(low: f64, high: f64): bool {
    return this.activation === RELU ? low < 0 && high > 0 : this.activation !== IDENTITY;
  }
}

/** Sets a neuron's two lines from its bounds. `error` is the runtime's, in a smooth function. */
export function relax(neuron: Neuron, activation: i32, error: f64): void {
  const low = neuron.low;
  const high = neuron.high;
  neuron.lowShift = neuron.highShift = 0;
  if (activation > RELU) relaxCurve(neuron, activation, error);
  else if (activation === IDENTITY || low >= 0) neuron.lowSlope = neuron.highSlope = 1;
  else if (high <= 0) neuron.lowSlope = neuron.highSlope = 0;
  else {
    neuron.highSlope = high / (high - low);
    neuron.highShift = -low * neuron.highSlope;
    neuron.lowSlope = neuron.highSlope > MOSTLY_ON ? 1 : 0;
  }
}

/** Both lines take the chord's slope. The curve is furthest from it where it has that slope too. */
function relaxCurve(neuron: Neuron, activation: i32, error: f64): void {
  const low = neuron.low;
  const high = greater(low, neuron.high);
  const start = activate(activation, low);
  const end = activate(activation, high);
  const slope = high - low > 1e-9 ? (end - start) / (high - low) : 0;
  let least = lesser(start - slope * low, end - slope * high);
  let greatest = greater(start - slope * low, end - slope * high);
  for (let side = 0; slope > 0 && side < 2; side++) {
    const at = lesser(high, greater(low, turningPoint(activation, slope, side)));
    const shift = activate(activation, at) - slope * at;
    least = lesser(least, shift);
    greatest = greater(greatest, shift);
  }
  neuron.lowSlope = neuron.highSlope = slope;
  neuron.lowShift = least - error;
  neuron.highShift = greatest + error;
}

function turningPoint(activation: i32, slope: f64, side: i32): f64 {
  if (activation === CAPPED_EXP) return Math.log(side === 0 ? slope : EXP_CAP);
  // tanh has slope 1 / cosh(z)^2, and the sigmoid 1 / (2 cosh(z / 2))^2.
  const scale = activation === TANH ? 1.0 : 2.0;
  const distance = scale * Math.acosh(greater(1, 1 / (scale * sqrt(slope))));
  return side === 0 ? -distance : distance;
}

/** A place's row times a vector, which must be zero from the end of the row to the stride. */
export function dot(layer: Layer, place: i32, vector: StaticArray<v128>): v128 {
  let a = f64x2.splat(0);
  let b = a;
  let c = a;
  let d = a;
  let at = changetype<usize>(layer.rows) + usize(place * layer.stride) * 8;
  for (let j = 0, end = layer.stride; j < end; j += 4, at += 32) {
    a = f64x2.add(a, f64x2.mul(vector[j], v128.load64_splat(at)));
    b = f64x2.add(b, f64x2.mul(vector[j + 1], v128.load64_splat(at, 8)));
    c = f64x2.add(c, f64x2.mul(vector[j + 2], v128.load64_splat(at, 16)));
    d = f64x2.add(d, f64x2.mul(vector[j + 3], v128.load64_splat(at, 24)));
  }
  return f64x2.add(f64x2.add(a, b), f64x2.add(c, d));
}
