/**
 * The box at hand, as independent axes, and linear forms over it. A form is an array with one
 * coefficient per column and then a constant.
 */
export type Floats = StaticArray<f64>;
export type Integers = StaticArray<i32>;

export function floats(length: i32): Floats {
  return new StaticArray<f64>(length);
}

export function integers(length: i32): Integers {
  return new StaticArray<i32>(length);
}

/** One column that runs from -1 to 1 in `count` equally likely steps. */
export const STEPS = 0;
/** One column that is uniform from -1 to 1. */
export const CONTINUOUS = 1;
/** One column that takes `count` listed points from -1 to 1, each with its chance. */
export const POINTS = 2;
/** `count` columns, of which exactly one is 1, each with its chance. */
export const TABLE = 3;

export class Axis {
  kind: i32 = STEPS;
  /** Which of the domain's variables this is. */
  variable: i32 = 0;
  column: i32 = 0;
  count: f64 = 0;
  /** Where its entries start in `points` and `chances`. */
  first: i32 = 0;
  /** Of its column, unless it is a table. */
  mean: f64 = 0;
  variance: f64 = 0;
}

export class Space {
  axes: StaticArray<Axis>;
  axisCount: i32 = 0;
  columns: i32 = 0;
  entries: i32 = 0;
  points: Floats;
  chances: Floats;

  constructor(mostAxes: i32, mostEntries: i32) {
    this.axes = new StaticArray<Axis>(mostAxes);
    this.points = floats(mostEntries);
    this.chances = floats(mostEntries);
    for (let a = 0; a < mostAxes; a++) this.axes[a] = new Axis();
  }

  clear(): void {
    this.axisCount = this.columns = this.entries = 0;
  }

  /** The caller then fills in the axis's entries, mean and variance. */
  add(kind: i32, variable: i32, count: f64): Axis {
    const axis = this.axes[this.axisCount++];
    axis.kind = kind;
    axis.variable = variable;
    axis.count = count;
    axis.column = this.columns;
    axis.first = this.entries;
    axis.mean = 0;
    this.columns += kind === TABLE ? i32(count) : 1;
    if (kind >= POINTS) this.entries += i32(count);
    return axis;
  }

  /** The least that one axis adds to a form. */
  leastOn(axis: Axis, form: Floats): f64 {
    let least = form[axis.column];
    if (axis.kind !== TABLE) return -abs(least);
    for (let k = 1; k < i32(axis.count); k++) least = lesser(least, form[axis.column + k]);
    return least;
  }

  greatestOn(axis: Axis, form: Floats): f64 {
    let greatest = form[axis.column];
    if (axis.kind !== TABLE) return abs(greatest);
    for (let k = 1; k < i32(axis.count); k++) greatest = greater(greatest, form[axis.column + k]);
    return greatest;
  }

  meanOn(axis: Axis, form: Floats): f64 {
    if (axis.kind !== TABLE) return axis.mean * form[axis.column];
    let mean = 0.0;
    for (let k = 0; k < i32(axis.count); k++) {
      mean += this.chances[axis.first + k] * form[axis.column + k];
    }
    return mean;
  }

  varianceOn(axis: Axis, form: Floats): f64 {
    if (axis.kind !== TABLE) return axis.variance * form[axis.column] * form[axis.column];
    const mean = this.meanOn(axis, form);
    let variance = 0.0;
    for (let k = 0; k < i32(axis.count); k++) {
      const distance = form[axis.column + k] - mean;
      variance += this.chances[axis.first + k] * distance * distance;
    }
    return variance;
  }

  least(form: Floats): f64 {
    let sum = form[this.columns];
    for (let a = 0; a < this.axisCount; a++) sum += this.leastOn(this.axes[a], form);
    return sum;
  }

  greatest(form: Floats): f64 {
    let sum = form[this.columns];
    for (let a = 0; a < this.axisCount; a++) sum += this.greatestOn(this.axes[a], form);
    return sum;
  }

  mean(form: Floats): f64 {
    let sum = form[this.columns];
    for (let a = 0; a < this.axisCount; a++) sum += this.meanOn(this.axes[a], form);
    return sum;
  }

  covariance(one: Floats, two: Floats): f64 {
    let sum = 0.0;
    for (let a = 0; a < this.axisCount; a++) {
      const axis = this.axes[a];
      if (axis.kind !== TABLE) {
        sum += axis.variance * one[axis.column] * two[axis.column];
        continue;
      }
      const mean = this.meanOn(axis, one);
      for (let k = 0, j = axis.column; k < i32(axis.count); k++, j++) {
        sum += this.chances[axis.first + k] * (one[j] - mean) * two[j];
      }
    }
    return sum;
  }

  variance(form: Floats): f64 {
    let sum = 0.0;
    for (let a = 0; a < this.axisCount; a++) sum += this.varianceOn(this.axes[a], form);
    return sum;
  }
}

/** WebAssembly's own min and max are slow, for their care over NaN and the sign of zero. */
export function lesser(a: f64, b: f64): f64 {
  return f64x2.extract_lane(f64x2.pmin(f64x2.splat(a), f64x2.splat(b)), 0);
}

export function greater(a: f64, b: f64): f64 {
  return f64x2.extract_lane(f64x2.pmax(f64x2.splat(a), f64x2.splat(b)), 0);
}

export function formList(count: i32, columns: i32): StaticArray<Floats> {
  const forms = new StaticArray<Floats>(count);
  for (let i = 0; i < count; i++) forms[i] = floats(columns + 1);
  return forms;
}
