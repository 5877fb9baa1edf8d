/**
 * Splits a weighted sum of leaves into one table for each variable and a remainder, and finds the
 * remainder's mean square exactly. The tables are the sum's main effects over the box.
 *
 * A leaf is a product of indicators, one for each variable on its path; their sets of cells are
 * its masks. Inputs are independent, so the chance of two leaves together is a product too.
 */
import { Floats, Integers, floats, greater, integers } from "./space";

/** Leaves that are paired with all earlier ones at once: eight vectors of two. */
const BLOCK = 16;
const EMPTY = 0;
const PARTIAL = 1;
const FULL = 2;

/** Lists of lists: list k is `items[starts[k]]` up to `items[starts[k + 1]]`. */
export class Lists {
  starts: Integers;
  items: Integers;

  constructor(starts: Floats, items: Floats) {
    this.starts = integers(starts.length);
    this.items = integers(items.length);
    for (let k = 0; k < starts.length; k++) this.starts[k] = i32(starts[k]);
    for (let k = 0; k < items.length; k++) this.items[k] = i32(items[k]);
  }
}

export class Leaves {
  /** By cell, over all variables: its chance within the box, or zero outside it. */
  chances: Floats;
  /** The leaves that the box reaches, those with fewest partial masks first. */
  reached: Integers;
  reachedCount: i32 = 0;
  /** By leaf: set by the caller. */
  weights: Floats;
  /** By cell, then a constant: set by `decompose`. Each variable's table has a mean of zero. */
  tables: Floats;
  private states: Integers;
  private maskChances: Floats;
  private maskWeights: Floats;
  /** By leaf: its chance, and its partial masks, which start where all its masks do. */
  private leafChances: Floats;
  private partialCounts: Integers;
  private partials: Integers;
  private terms: Integers;
  private used: Integers;
  /** For a block of leaves: the chance of each cell, or each mask, given each leaf. */
  private givenCell: Floats;
  private givenMask: Floats;
  private sums: Floats;

  /** A mask's list is its variable's first and end cells, and then the first and end of each run. */
  constructor(
    cells: i32,
    private masks: Lists,
    private leaves: Lists,
  ) {
    const maskCount = masks.starts.length - 1;
    const leafCount = leaves.starts.length - 1;
    this.chances = floats(cells);
    this.reached = integers(leafCount);
    this.weights = floats(leafCount);
    this.tables = floats(cells + 1);
    this.states = integers(maskCount);
    this.maskChances = floats(maskCount);
    this.maskWeights = floats(maskCount);
    this.leafChances = floats(leafCount);
    this.partialCounts = integers(leafCount);
    this.partials = integers(leaves.items.length);
    this.terms = integers(leafCount);
    this.used = integers(maskCount);
    this.givenCell = floats((cells + 1) * BLOCK);
    this.givenMask = floats(maskCount * BLOCK);
    this.sums = floats(BLOCK);
  }

  /** Finds the leaves that the box of `chances` reaches. */
  restrict(): void {
    for (let mask = 0; mask < this.states.length; mask++) this.measure(mask);
    const starts = this.leaves.starts;
    let count = 0;
    let most = 0;
    for (let leaf = 0; leaf < this.weights.length; leaf++) {
      let chance = 1.0;
      let partial = 0;
      for (let at = starts[leaf]; at < starts[leaf + 1] && chance > 0; at++) {
        const mask = this.leaves.items[at];
        if (this.states[mask] === FULL) continue;
        chance *= this.maskChances[mask];
        this.partials[starts[leaf] + partial++] = mask;
      }
      if (chance === 0) continue;
      this.leafChances[leaf] = chance;
      this.partialCounts[leaf] = partial;
      this.terms[count++] = leaf;
      most = max(most, partial);
    }
    this.reachedCount = 0;
    for (let partial = 0; partial <= most; partial++) {
      for (let k = 0; k < count; k++) {
        const leaf = this.terms[k];
        if (this.partialCounts[leaf] === partial) this.reached[this.reachedCount++] = leaf;
      }
    }
  }

  /** Fills `tables`, and returns an upper limit on the mean square of what they leave. */
  decompose(): f64 {
    const cells = this.chances.length;
    let count = 0;
    let size = 0.0;
    for (let k = 0; k < this.reachedCount; k++) {
      const leaf = this.reached[k];
      size += abs(this.weights[leaf]);
      if (this.weights[leaf] !== 0 && this.partialCounts[leaf] > 1) this.terms[count++] = leaf;
    }
    this.project(this.terms, count);
    let square = -this.tables[cells] * this.tables[cells];
    for (let cell = 0; cell < cells; cell++) {
      square -= this.chances[cell] * this.tables[cell] * this.tables[cell];
    }
    for (let first = 0; first < count; first += BLOCK) {
      square += this.pairBlock(first, min(count, first + BLOCK));
    }
    this.project(this.reached, this.reachedCount);
    // The second term covers the rounding of all the sums above.
    return greater(0, square) + 1e-12 * size * size;
  }

  private measure(mask: i32): void {
    const items = this.masks.items;
    const start = this.masks.starts[mask];
    let inside = 0.0;
    let live = 0;
    for (let at = start + 2; at < this.masks.starts[mask + 1]; at += 2) {
      for (let cell = items[at]; cell < items[at + 1]; cell++) {
        inside += this.chances[cell];
        live += i32(this.chances[cell] > 0);
      }
    }
    for (let cell = items[start]; cell < items[start + 1] && live >= 0 && inside > 0; cell++) {
      live -= i32(this.chances[cell] > 0);
    }
    this.maskChances[mask] = inside;
    this.states[mask] = inside === 0 ? EMPTY : live === 0 ? FULL : PARTIAL;
  }

  /** The mean and the main effects of some leaves, into `tables`. */
  private project(list: Integers, count: i32): void {
    const items = this.masks.items;
    const tables = this.tables;
    let mean = 0.0;
    tables.fill(0);
    for (let k = 0; k < count; k++) {
      const leaf = list[k];
      const part = this.weights[leaf] * this.leafChances[leaf];
      mean += part;
      for (let j = 0; j < this.partialCounts[leaf]; j++) {
        this.maskWeights[this.partials[this.leaves.starts[leaf] + j]] += part;
      }
    }
    for (let mask = 0; mask < this.states.length; mask++) {
      const part = this.maskWeights[mask];
      if (part === 0) continue;
      const start = this.masks.starts[mask];
      const within = part / this.maskChances[mask];
      this.maskWeights[mask] = 0;
      for (let cell = items[start]; cell < items[start + 1]; cell++) tables[cell] -= part;
      for (let at = start + 2; at < this.masks.starts[mask + 1]; at += 2) {
        for (let cell = items[at]; cell < items[at + 1]; cell++) tables[cell] += within;
      }
    }
    tables[this.chances.length] = mean;
  }

  /** The block's part of the mean square: its terms with each other, and twice with earlier ones. */
  private pairBlock(first: i32, end: i32): f64 {
    if (first === 0) this.used.fill(0);
    for (let k = first; k < end; k++) {
      const leaf = this.terms[k];
      for (let j = 0; j < this.partialCounts[leaf]; j++) {
        this.used[this.partials[this.leaves.starts[leaf] + j]] = 1;
      }
    }
    this.condition(first, end);
    this.sums.fill(0);
    this.addTerms(0, first, 2);
    this.addTerms(first, end, 1);
    let square = 0.0;
    for (let k = first; k < end; k++) {
      const leaf = this.terms[k];
      square += this.weights[leaf] * this.leafChances[leaf] * this.sums[k - first];
    }
    return square;
  }

  /** Fills `givenMask`, through running totals of the cells' chances given each leaf of the block. */
  private condition(first: i32, end: i32): void {
    const items = this.masks.items;
    const given = this.givenCell;
    const cells = changetype<usize>(given);
    for (let cell = 0; cell < this.chances.length; cell++) {
      const chance = f64x2.splat(this.chances[cell]);
      for (let lane = 0; lane < BLOCK * 8; lane += 16)
        v128.store(row(cells, cell + 1) + lane, chance);
    }
    for (let k = first; k < end; k++) {
      const leaf = this.terms[k];
      const lane = BLOCK + k - first;
      for (let j = 0; j < this.partialCounts[leaf]; j++) {
        const mask = this.partials[this.leaves.starts[leaf] + j];
        const start = this.masks.starts[mask];
        const scale = 1 / this.maskChances[mask];
        for (let cell = items[start]; cell < items[start + 1]; cell++)
          given[cell * BLOCK + lane] = 0;
        for (let at = start + 2; at < this.masks.starts[mask + 1]; at += 2) {
          for (let cell = items[at]; cell < items[at + 1]; cell++) {
            given[cell * BLOCK + lane] = this.chances[cell] * scale;
          }
        }
      }
    }
    for (let at = cells, stop = row(cells, this.chances.length); at < stop; at += 16) {
      v128.store(at, f64x2.add(v128.load(at), v128.load(at, BLOCK * 8)), BLOCK * 8);
    }
    for (let mask = 0; mask < this.used.length; mask++) {
      if (!this.used[mask]) continue;
      const target = row(changetype<usize>(this.givenMask), mask);
      const start = this.masks.starts[mask] + 2;
      for (let at = start; at < this.masks.starts[mask + 1]; at += 2) {
        const from = row(cells, items[at]);
        const to = row(cells, items[at + 1]);
        for (let lane = 0; lane < BLOCK * 8; lane += 16) {
          const run = f64x2.sub(v128.load(to + lane), v128.load(from + lane));
          v128.store(target + lane, at === start ? run : f64x2.add(run, v128.load(target + lane)));
        }
      }
    }
  }

  /** Adds to `sums` the terms' mean given each leaf of the block, half a block at a time. */
  private addTerms(from: i32, to: i32, factor: f64): void {
    for (let half = 0; half < BLOCK * 8; half += 64) {
      const masks = changetype<usize>(this.givenMask) + half;
      const sums = changetype<usize>(this.sums) + half;
      let a = v128.load(sums);
      let b = v128.load(sums, 16);
      let c = v128.load(sums, 32);
      let d = v128.load(sums, 48);
      for (let k = from; k < to; k++) {
        const leaf = this.terms[k];
        let p = f64x2.splat(factor * this.weights[leaf]);
        let q = p;
        let r = p;
        let s = p;
        for (let j = this.leaves.starts[leaf], end = j + this.partialCounts[leaf]; j < end; j++) {
          const at = row(masks, this.partials[j]);
          p = f64x2.mul(p, v128.load(at));
          q = f64x2.mul(q, v128.load(at, 16));
          r = f64x2.mul(r, v128.load(at, 32));
          s = f64x2.mul(s, v128.load(at, 48));
        }
        a = f64x2.add(a, p);
        b = f64x2.add(b, q);
        c = f64x2.add(c, r);
        d = f64x2.add(d, s);
      }
      v128.store(sums, a);
      v128.store(sums, b, 16);
      v128.store(sums, c, 32);
      v128.store(sums, d, 48);
    }
  }
}

function row(table: usize, index: i32): usize {
  return table + usize(index * BLOCK * 8);
}
