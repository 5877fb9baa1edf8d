/** Settles a small box point by point, two copies at a time. */
import { RELU, activateBoth } from "./curves";
import { Layer } from "./layer";
import { Network } from "./network";
import { CONTINUOUS, Floats, Integers, POINTS, STEPS, TABLE, floats, integers } from "./space";

/** A box that bounds say nothing of is run when it has this many times the usual points. */
const WIDE_OPEN = 24;

export class Enumeration {
  /** Points too close to a cut to call: a position for each variable, then a share of the box. */
  ties: Floats;
  tieCount: i32 = 0;
  pointCount: i32 = 0;
  private digits: Integers;
  private offsets: Integers;
  /** `sums[(axis + 1) * size + place]`: the first layer's sum over the axes up to that one. */
  private sums: Floats;
  /** Likewise, the chance of the values so far. */
  private chances: Floats;
  private errors: Floats;
  private laterErrors: Floats;
  private outputs: StaticArray<v128>;
  private laterOutputs: StaticArray<v128>;

  constructor(
    private network: Network,
    variables: i32,
    widest: i32,
    private mostPoints: i32,
  ) {
    this.ties = floats(WIDE_OPEN * mostPoints * (variables + 1));
    this.digits = integers(variables);
    this.offsets = integers(widest);
    this.sums = floats((variables + 1) * widest);
    this.chances = floats(variables + 1);
    this.errors = floats(widest);
    this.laterErrors = floats(widest);
    this.outputs = new StaticArray<v128>(widest);
    this.laterOutputs = new StaticArray<v128>(widest);
  }

  /** Whether running every point is cheaper than splitting, when bounds leave this share open. */
  pays(open: f64): bool {
    const space = this.network.space;
    let points = 1.0;
    for (let a = 0; a < space.axisCount; a++) {
      points *= space.axes[a].kind === CONTINUOUS ? Infinity : space.axes[a].count;
    }
    return points <= f64(this.mostPoints) * (1 + (WIDE_OPEN - 1) * open);
  }

  /** Sets the credit's limits. The neurons must have been bounded on this box. */
  run(): void {
    const space = this.network.space;
    const credit = this.network.credit;
    credit.lower = credit.upper = 0;
    this.boundErrors();
    this.chances[0] = 1;
    for (let a = 0; a < space.axisCount; a++) this.digits[a] = 0;
    let changed = 0;
    do {
      for (let a = changed; a < space.axisCount; a++) this.addAxis(a);
      this.judge();
      this.pointCount++;
      changed = space.axisCount - 1;
      while (changed >= 0 && f64(++this.digits[changed]) === space.axes[changed].count) {
        this.digits[changed--] = 0;
      }
    } while (changed >= 0);
  }

  /** Leaves in `errors` how far rounding can move each margin. No activation has a slope above 2. */
  private boundErrors(): void {
    const layers = this.network.layers;
    for (let depth = 0; depth < layers.length; depth++) {
      const layer = layers[depth];
      const inputs = depth === 0 ? 0 : layers[depth - 1].count;
      for (let place = 0; place < layer.count; place++) {
        let error = layer.neuron(0, place).noise;
        for (let j = 0; j < inputs; j++) {
          error += abs(layer.rows[place * layer.stride + j]) * this.errors[j];
        }
        this.laterErrors[place] =
          layer.activation > RELU ? 2 * error + this.network.curveError : error;
      }
      for (let place = 0; place < layer.count; place++)
        this.errors[place] = this.laterErrors[place];
    }
  }

  private addAxis(a: i32): void {
    const space = this.network.space;
    const layer = this.network.layers[0];
    const axis = space.axes[a];
    const digit = this.digits[a];
    const column = axis.column + (axis.kind === TABLE ? digit : 0);
    const chance = axis.kind === STEPS ? 1 / axis.count : space.chances[axis.first + digit];
    this.chances[a + 1] = this.chances[a] * chance;
    let value = 1.0;
    if (axis.kind === STEPS) value = f64(2 * digit) / (axis.count - 1) - 1;
    if (axis.kind === POINTS) value = space.points[axis.first + digit];
    for (let place = 0, at = a * layer.size; place < layer.count; place++, at++) {
      this.sums[at + layer.size] =
        this.sums[at] + value * layer.rows[place * layer.stride + column];
    }
  }

  private judge(): void {
    const credit = this.network.credit;
    const chance = this.chances[this.network.space.axisCount];
    let found = -1;
    let tied = false;
    for (let copy = 0; copy < credit.copies; copy += 2) {
      const margins = this.evaluate(copy, min(copy + 1, credit.copies - 1));
      for (let lane = 0; lane < 2; lane++) {
        const label = this.classOf(changetype<Floats>(margins), lane);
        if (label >= 0 && found >= 0 && label !== found) {
          credit.lower += chance;
          credit.upper += chance;
          return;
        }
        if (label < 0) tied = true;
        else found = label;
      }
    }
    if (tied) this.keepTie(chance);
  }

  private evaluate(one: i32, two: i32): StaticArray<v128> {
    const layers = this.network.layers;
    const first = layers[0];
    let outputs = this.outputs;
    let later = this.laterOutputs;
    const sums = this.network.space.axisCount * first.size;
    for (let place = 0; place < first.count; place++) {
      const bias = f64x2(first.neuron(one, place).bias, first.neuron(two, place).bias);
      outputs[place] = activateBoth(
        first.activation,
        f64x2.add(bias, f64x2.splat(this.sums[sums + place])),
      );
    }
    for (let depth = 1; depth < layers.length; depth++) {
      const layer = layers[depth];
      multiplySparse(layer, outputs, layers[depth - 1].count, this.offsets, later);
      for (let place = 0; place < layer.count; place++) {
        const bias = f64x2.splat(layer.neuron(0, place).bias);
        later[place] = activateBoth(layer.activation, f64x2.add(bias, later[place]));
      }
      const used = outputs;
      outputs = later;
      later = used;
    }
    return outputs;
  }

  /** The class whose claims all hold in spite of rounding, or -1. */
  private classOf(margins: Floats, lane: i32): i32 {
    const credit = this.network.credit;
    for (let label = 0; label < credit.classes; label++) {
      let sure = true;
      for (let claim = 0; sure && claim < credit.claims; claim++) {
        if (credit.classOf[claim] !== label) continue;
        const margin = margins[(claim & ~1) + lane];
        sure = (claim & 1 ? -margin : margin) - this.errors[claim >> 1] > this.network.cuts[claim];
      }
      if (sure) return label;
    }
    return -1;
  }

  private keepTie(chance: f64): void {
    const space = this.network.space;
    const variables = this.network.variables.length;
    const at = this.tieCount++ * (variables + 1);
    for (let v = 0; v < variables; v++) this.ties[at + v] = this.network.box[2 * v];
    for (let a = 0; a < space.axisCount; a++) {
      this.ties[at + space.axes[a].variable] += this.digits[a];
    }
    this.ties[at + variables] = chance;
    this.network.credit.upper += chance;
  }
}

/** A layer's rows times a vector, four rows at a time, past the zeros that ReLUs leave. Uses the vector up. */
function multiplySparse(
  layer: Layer,
  vector: StaticArray<v128>,
  length: i32,
  offsets: Integers,
  product: StaticArray<v128>,
): void {
  let count = 0;
  for (let j = 0; j < length; j++) {
    const value = vector[j];
    vector[count] = value;
    offsets[count] = j * 8;
    count += i32(v128.any_true(value));
  }
  const rowBytes = usize(layer.stride) * 8;
  for (let place = 0; place < layer.count; place += 4) {
    const row = changetype<usize>(layer.rows) + usize(place) * rowBytes;
    let a = f64x2.splat(0);
    let b = a;
    let c = a;
    let d = a;
    for (let k = 0; k < count; k++) {
      const value = vector[k];
      const at = row + usize(offsets[k]);
      a = f64x2.add(a, f64x2.mul(value, v128.load64_splat(at)));
      b = f64x2.add(b, f64x2.mul(value, v128.load64_splat(at + rowBytes)));
      c = f64x2.add(c, f64x2.mul(value, v128.load64_splat(at + 2 * rowBytes)));
      d = f64x2.add(d, f64x2.mul(value, v128.load64_splat(at + 3 * rowBytes)));
    }
    product[place] = a;
    product[place + 1] = b;
    product[place + 2] = c;
    product[place + 3] = d;
  }
}
