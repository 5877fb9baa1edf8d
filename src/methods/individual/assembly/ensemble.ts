/**
 * Bounds a tree ensemble in mean square. Its worst case over a box, with every tree at its worst
 * leaf at once, is tens of times what the trees really add to their main effects. A remainder that
 * is small in mean square can change the decision on only a small share of the box.
 */
import { Credit } from "./credit";
import { Leaves } from "./leaves";
import { Floats, floats } from "./space";

export class Ensemble {
  private squares: Floats;

  constructor(
    private credit: Credit,
    public leaves: Leaves,
    /** `values[margin * leaves + leaf]`: what the leaf adds to the margin. */
    private values: Floats,
    /** For each leaf, a row of `copySets`: 1 for each copy that can reach it, and then their share. */
    private setOf: Floats,
    private copySets: Floats,
    /** For each claim, what its form adds to the leaves: the base, less cut and rounding allowance. */
    private constants: Floats,
  ) {
    this.squares = floats(credit.claims / 2);
  }

  /** Narrows the credit's limits. The space must have a table for each variable, of its live cells. */
  assess(): void {
    const credit = this.credit;
    this.leaves.restrict();
    for (let margin = 0; margin < this.squares.length; margin++) {
      const shared = this.decompose(margin, -1);
      for (let copy = 0; copy < credit.copies; copy++) this.addTables(margin, copy, 1, true);
      // Each copy departs from the mean of all. Of two, one departs as far as the other.
      let own = 0.0;
      for (let copy = 0; copy < credit.copies; copy++) {
        const mirrored = credit.copies === 2 && copy === 1;
        if (!mirrored) own += this.decompose(margin, copy);
        this.addTables(margin, copy, mirrored ? -1 : 1, false);
      }
      const root = sqrt(shared) + sqrt(own);
      this.squares[margin] = root * root;
    }
    credit.countInMeanSquare(this.squares);
  }

  /** A copy's departure from the mean of all copies, or with -1, that mean. */
  private decompose(margin: i32, copy: i32): f64 {
    const leaves = this.leaves;
    const copies = this.credit.copies;
    for (let k = 0; k < leaves.reachedCount; k++) {
      const leaf = leaves.reached[k];
      const set = i32(this.setOf[leaf]) * (copies + 1);
      const share = this.copySets[set + copies];
      const part = copy < 0 ? share : this.copySets[set + copy] - share;
      leaves.weights[leaf] = part * this.values[margin * this.setOf.length + leaf];
    }
    return leaves.decompose();
  }

  private addTables(margin: i32, copy: i32, sign: f64, fresh: bool): void {
    const leaves = this.leaves;
    const cells = leaves.chances.length;
    for (let claim = 2 * margin; claim < 2 * margin + 2; claim++, sign = -sign) {
      const form = this.credit.forms[copy * this.credit.claims + claim];
      let column = 0;
      for (let cell = 0; cell <= cells; cell++) {
        if (cell < cells && leaves.chances[cell] === 0) continue;
        if (fresh) form[column] = cell < cells ? 0 : this.constants[claim];
        form[column] += sign * leaves.tables[cell];
        column++;
      }
    }
  }
}
