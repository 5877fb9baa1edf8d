/** A network over a domain, and back-substitution through it (Zhang and others, CROWN). */
import { Credit } from "./credit";
import { Layer, NEURON_BYTES, Neuron } from "./layer";
import { CONTINUOUS, Floats, POINTS, STEPS, Space, TABLE, floats, greater } from "./space";

/** An input that is not protected. A box gives it a range of values, or of places in its list. */
export class Variable {
  constructor(
    public kind: i32,
    /** Its first column in the first layer's weights. */
    public column: i32,
    /** Subtracted from its values, as the model's scaler does. */
    public centre: f64,
    public values: Floats,
    public chances: Floats,
  ) {}
}

export class Network {
  layers: Layer[] = [];
  variables: Variable[] = [];
  /** For each variable, the low and high ends. */
  box: Floats;
  /** For each variable with one column, the middle of its centred values and their reach from it. */
  middles: Floats;
  radii: Floats;
  /** The last back-substitution: a form below the sum, and one below its negative. */
  below: Floats;
  above: Floats;
  /** Room for two vectors over any layer. */
  current: StaticArray<v128>;
  next: StaticArray<v128>;

  constructor(
    public space: Space,
    public credit: Credit,
    /** For each claim, the cut that the margin, or its negative, must exceed. */
    public cuts: Floats,
    /** Shaped like the first layer's weights: the size of the terms that the model really adds. */
    public sizes: Floats,
    public baseSizes: Floats,
    /** By unit of the first layer: not zero when it reads a protected input. */
    public reads: Floats,
    public firstTerms: f64,
    public roundoff: f64,
    public curveError: f64,
    variables: i32,
    widest: i32,
  ) {
    this.box = floats(2 * variables);
    this.middles = floats(variables);
    this.radii = floats(variables);
    this.below = floats(widest + 1);
    this.above = floats(widest + 1);
    this.current = new StaticArray<v128>(widest + 4);
    this.next = new StaticArray<v128>(widest + 4);
  }

  /** Gives the space an axis for each variable that still varies in the box. */
  layOut(): void {
    const space = this.space;
    space.clear();
    for (let v = 0; v < this.variables.length; v++) {
      const variable = this.variables[v];
      const kind = variable.kind;
      const low = this.box[2 * v];
      const high = this.box[2 * v + 1];
      const start = kind === POINTS ? variable.values[i32(low)] : low;
      const end = kind === POINTS ? variable.values[i32(high)] : high;
      this.radii[v] = (end - start) / 2;
      this.middles[v] = start - variable.centre + this.radii[v];
      if (start === end) continue;
      const count = high - low + 1;
      const axis = space.add(kind, v, count);
      if (kind === STEPS) axis.variance = (count + 1) / (count - 1) / 3;
      else if (kind === CONTINUOUS) axis.variance = 1.0 / 3;
      else {
        let total = 0.0;
        let squares = 0.0;
        for (let k = i32(low); k <= i32(high); k++) total += variable.chances[k];
        for (let k = 0; k < i32(count); k++) {
          const chance = variable.chances[i32(low) + k] / total;
          space.chances[axis.first + k] = chance;
          if (kind === TABLE) continue;
          const point = (variable.values[i32(low) + k] - start) / this.radii[v] - 1;
          space.points[axis.first + k] = point;
          axis.mean += chance * point;
          squares += chance * point * point;
        }
        axis.variance = greater(0, squares - axis.mean * axis.mean);
      }
    }
  }

  /** Fills `below` and `above` for a neuron. The two bounds travel in the two lanes of a vector. */
  substitute(depth: i32, place: i32, copy: i32): void {
    const layer = this.layers[depth];
    const own = layer.neuron(copy, place);
    const signs = f64x2(1, -1);
    const zero = f64x2.splat(0);
    let current = this.current;
    let next = this.next;
    let constant = f64x2.sub(f64x2.mul(f64x2.splat(own.bias), signs), f64x2.splat(own.noise));
    for (let j = 0; j < layer.stride; j++) {
      current[j] = f64x2.mul(f64x2.splat(layer.rows[place * layer.stride + j]), signs);
    }
    for (let d = depth - 1; d >= 0; d--) {
      const earlier = this.layers[d];
      const pulls = earlier.pull;
      let at = changetype<usize>(earlier.neuron(copy, 0));
      for (let i = 0, count = earlier.count; i < count; i++, at += NEURON_BYTES) {
        const neuron = changetype<Neuron>(at);
        const pull = current[i];
        const rising = f64x2.ge(pull, zero);
        const slope = v128.bitselect(
          f64x2.splat(neuron.lowSlope),
          f64x2.splat(neuron.highSlope),
          rising,
        );
        const shift = v128.bitselect(
          f64x2.splat(neuron.lowShift),
          f64x2.splat(neuron.highShift),
          rising,
        );
        const through = f64x2.mul(pull, slope);
        const gained = f64x2.add(
          f64x2.mul(pull, shift),
          f64x2.mul(through, f64x2.splat(neuron.bias)),
        );
        const lost = f64x2.mul(f64x2.abs(through), f64x2.splat(neuron.noise));
        constant = f64x2.add(constant, f64x2.sub(gained, lost));
        pulls[i] = pull;
        current[i] = through;
      }
      multiply(current, earlier, next);
      const used = current;
      current = next;
      next = used;
    }
    const columns = this.space.columns;
    current[columns] = constant;
    for (let j = 0; j <= columns; j++) {
      this.below[j] = f64x2.extract_lane(current[j], 0);
      this.above[j] = f64x2.extract_lane(current[j], 1);
    }
  }
}

/** A vector over a layer's places, times its rows. Strides are multiples of four. */
function multiply(vector: StaticArray<v128>, layer: Layer, product: StaticArray<v128>): void {
  const rowBytes = usize(layer.stride) * 8;
  const count = layer.count;
  for (let j = 0; j < layer.stride; j += 4) {
    let a = f64x2.splat(0);
    let b = a;
    let c = a;
    let d = a;
    let at = changetype<usize>(layer.rows) + usize(j) * 8;
    for (let i = 0; i < count; i++, at += rowBytes) {
      const value = vector[i];
      a = f64x2.add(a, f64x2.mul(value, v128.load64_splat(at)));
      b = f64x2.add(b, f64x2.mul(value, v128.load64_splat(at, 8)));
      c = f64x2.add(c, f64x2.mul(value, v128.load64_splat(at, 16)));
      d = f64x2.add(d, f64x2.mul(value, v128.load64_splat(at, 24)));
    }
    product[j] = a;
    product[j + 1] = b;
    product[j + 2] = c;
    product[j + 3] = d;
  }
}
