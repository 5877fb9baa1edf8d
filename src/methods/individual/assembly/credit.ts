/**
 * Turns linear bounds into proved limits on the unfair share of a box.
 *
 * A decision rests on margins. Claim 2m says that margin m is above its cut, and claim 2m + 1 that
 * it is below. A class is decided when all its claims hold. Each copy of the model, one for each
 * combination of protected values, has a form for each claim: where it is positive, the claim holds.
 */
import { Band } from "./band";
import { MOST_BINS, shortfall, softShortfalls } from "./shortfall";
import { Floats, Integers, Space, TABLE, floats, formList, greater, lesser } from "./space";

/** Covers what is lost when a tiny share is taken from one. */
const CANCELLATION = 1e-12;

const BINS_PER_SLACK = 120.0;
/** How many values of t are tried in `countInMeanSquare`. */
const REACHES = 20;

export class Credit {
  /** `forms[copy * claims + claim]`. */
  forms: StaticArray<Floats>;
  /** Limits on the unfair share of the box. */
  lower: f64 = 0;
  upper: f64 = 1;
  /** When it has edges, the forms hold only within it. */
  band: Band;
  /** For each claim, one form that is below those of all copies. */
  private joint: StaticArray<Floats>;
  private trial: Floats;
  private scratch: Floats;
  private means: Floats;
  private reaches: Floats = floats(REACHES);
  private losses: Floats = floats(REACHES);
  private shares: Floats;

  /** `classOf` gives the class that each claim speaks for. */
  constructor(
    public space: Space,
    public copies: i32,
    public claims: i32,
    public classes: i32,
    public classOf: Integers,
    mostColumns: i32,
  ) {
    this.forms = formList(copies * claims, mostColumns);
    this.joint = formList(claims, mostColumns);
    this.band = new Band(space, mostColumns);
    this.trial = floats(mostColumns + 1);
    this.scratch = floats(mostColumns + 1);
    this.means = floats(copies * claims);
    this.shares = floats(classes * REACHES);
  }

  /** Whether the forms decide the whole box. If not, the limits are 0 and 1. */
  settle(): bool {
    let found = -1;
    let decided = 0;
    this.lower = 0;
    this.band.edgeCount = 0;
    for (let copy = 0; copy < this.copies; copy++) {
      const label = this.sureClass(copy);
      if (label < 0) continue;
      if (found >= 0 && label !== found) this.lower = 1;
      found = label;
      decided++;
    }
    this.upper = this.lower === 0 && decided === this.copies ? 0 : 1;
    return this.lower === this.upper;
  }

  /** Narrows the limits to what the forms prove, if they hold on all but `setAside` of the box. */
  count(setAside: f64): void {
    this.findMeans();
    this.upper = lesser(this.upper, 1 - this.fairShare(setAside) + CANCELLATION);
    for (let claim = 0; claim < this.claims; claim += 2) {
      this.lower = greater(this.lower, this.unfairShare(claim) - setAside - CANCELLATION);
    }
  }

  /**
   * Lowers the upper limit, for forms that are out by a remainder r whose mean square is at most
   * `squares[margin]`. For any t, r can reach a form's value f only if 1 <= max(0, 1 - (f/t)^2) + (r/t)^2.
   */
  countInMeanSquare(squares: Floats): void {
    let square = 1e-300;
    for (let margin = 0; margin < squares.length; margin++) square += squares[margin];
    for (let k = 0; k < REACHES; k++) this.reaches[k] = sqrt(square) * Math.pow(1.2, k + 1);
    this.findMeans();
    this.shares.fill(1);
    for (let claim = 0; claim < this.claims; claim++) {
      this.join(claim);
      softShortfalls(this.space, this.joint[claim], this.reaches, this.losses);
      for (let k = 0; k < REACHES; k++)
        this.shares[this.classOf[claim] * REACHES + k] -= this.losses[k];
    }
    for (let k = 0; k < REACHES; k++) {
      let fair = -square / (this.reaches[k] * this.reaches[k]);
      for (let label = 0; label < this.classes; label++)
        fair += greater(0, this.shares[label * REACHES + k]);
      this.upper = lesser(this.upper, 1 - fair + CANCELLATION);
    }
  }

  /** Narrows the band to what the last count left undecided. More than two classes have no band. */
  narrowBand(): void {
    if (this.classes === 2) this.band.narrow(this.joint);
  }

  private findMeans(): void {
    for (let i = 0; i < this.copies * this.claims; i++) {
      this.means[i] = this.space.mean(this.forms[i]);
    }
  }

  private sureClass(copy: i32): i32 {
    for (let label = 0; label < this.classes; label++) {
      let sure = true;
      for (let claim = 0; sure && claim < this.claims; claim++) {
        if (this.classOf[claim] !== label) continue;
        sure = this.space.least(this.forms[copy * this.claims + claim]) > 0;
      }
      if (sure) return label;
    }
    return -1;
  }

  private fairShare(setAside: f64): f64 {
    let sum = 0.0;
    let counted = 0;
    for (let label = 0; label < this.classes; label++) {
      let share = 1.0;
      for (let claim = 0; share > 0 && claim < this.claims; claim++) {
        if (this.classOf[claim] !== label) continue;
        this.join(claim);
        share -= this.missed(this.joint[claim], claim, this.extremeCopy(claim, -1));
      }
      if (share <= 0 || (this.classes > 2 && share <= setAside)) continue;
      sum += share;
      counted++;
    }
    if (this.classes > 2 || counted < 2) return sum - f64(counted) * setAside;
    // Where the forms do not hold, both classes may have counted a point.
    const everywhere = setAside === 0 && this.band.edgeCount === 0;
    return sum - setAside - (everywhere ? 0 : this.overlap(this.joint[0], this.joint[1]));
  }

  /** An upper limit on the share where two opposed forms are both positive, and so is any mixture. */
  private overlap(one: Floats, two: Floats): f64 {
    const first = sqrt(this.space.variance(one)) + 1e-100;
    const second = sqrt(this.space.variance(two)) + 1e-100;
    const part = second / (first + second);
    for (let j = 0; j <= this.space.columns; j++) {
      this.scratch[j] = -part * one[j] - (1 - part) * two[j];
    }
    return shortfall(this.space, this.scratch, 64);
  }

  /** Where one copy has the class of `claim`, and another has the opposite claim. */
  private unfairShare(claim: i32): f64 {
    const one = this.extremeCopy(claim, 1);
    const two = this.extremeCopy(claim + 1, 1);
    const against = two * this.claims + claim + 1;
    if (one === two || this.means[one * this.claims + claim] + this.means[against] <= 0) return 0;
    let share = 1 - this.missed(this.forms[against], claim + 1, two);
    for (let own = 0; share > 0 && own < this.claims; own++) {
      if (this.classOf[own] !== this.classOf[claim]) continue;
      share -= this.missed(this.forms[one * this.claims + own], own, one);
    }
    // Beyond an edge of the band every copy has that edge's class, whatever these forms say.
    for (let edge = 0; share > 0 && edge < this.band.edgeCount; edge++) {
      share -= this.overlap(this.band.edges[edge], this.forms[edge & 1 ? 2 * one : against]);
    }
    return share;
  }

  /** The grid is only as fine as the slack between the copy's two bounds makes worthwhile. */
  private missed(form: Floats, claim: i32, copy: i32): f64 {
    const first = copy * this.claims;
    const slack = greater(1e-300, -this.means[first + claim] - this.means[first + (claim ^ 1)]);
    const bins = lesser(MOST_BINS, greater(64, (BINS_PER_SLACK * -this.space.least(form)) / slack));
    return shortfall(this.space, form, i32(bins));
  }

  /** The copy whose form for a claim is highest on average, or with `sign` -1, lowest. */
  private extremeCopy(claim: i32, sign: f64): i32 {
    let best = 0;
    for (let copy = 1; copy < this.copies; copy++) {
      const gain = this.means[copy * this.claims + claim] - this.means[best * this.claims + claim];
      if (sign * gain > 0) best = copy;
    }
    return best;
  }

  /** Takes the slopes of the lowest copy, or mean slopes and least table entries if that is higher. */
  private join(claim: i32): void {
    const joint = this.joint[claim];
    const trial = this.trial;
    const columns = this.space.columns;
    const lowest = this.forms[this.extremeCopy(claim, -1) * this.claims + claim];
    for (let j = 0; j <= columns; j++) {
      joint[j] = lowest[j];
      trial[j] = 0;
    }
    if (this.lowerBeneath(joint, claim) === 0) return;
    for (let copy = 0; copy < this.copies; copy++) {
      const form = this.forms[copy * this.claims + claim];
      for (let a = 0; a < this.space.axisCount; a++) {
        const axis = this.space.axes[a];
        if (axis.kind !== TABLE) {
          trial[axis.column] += form[axis.column] / f64(this.copies);
          continue;
        }
        const mean = this.space.meanOn(axis, form);
        for (let j = axis.column; j < axis.column + i32(axis.count); j++) {
          trial[j] = copy === 0 ? form[j] - mean : lesser(trial[j], form[j] - mean);
        }
      }
    }
    this.lowerBeneath(trial, claim);
    if (this.space.mean(trial) <= this.space.mean(joint)) return;
    for (let j = 0; j <= columns; j++) joint[j] = trial[j];
  }

  /** Moves a form to just beneath those of all copies, and returns how far down that was. */
  private lowerBeneath(target: Floats, claim: i32): f64 {
    let drop = -Infinity;
    for (let copy = 0; copy < this.copies; copy++) {
      const form = this.forms[copy * this.claims + claim];
      for (let j = 0; j <= this.space.columns; j++) this.scratch[j] = form[j] - target[j];
      drop = max(drop, -this.space.least(this.scratch));
    }
    target[this.space.columns] -= drop;
    return drop;
  }
}
