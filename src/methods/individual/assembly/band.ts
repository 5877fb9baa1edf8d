/**
 * The band of a box that earlier bounds left undecided, where neither class's form is positive.
 * Outside it the box is already proved fair, so later bounds need to hold only within it.
 */
import { Floats, Space, floats, formList, greater, lesser } from "./space";

export const MOST_BANDS = 2;
/** The number of deviations below its mean at which a tilted form is made as high as it can be. */
const REACH = 2.5;

export class Band {
  /** Two for each time that the band was narrowed: an edge for each claim. */
  edges: StaticArray<Floats>;
  edgeCount: i32 = 0;
  /** Of the last two edges. */
  private means: Floats = floats(2);
  private variances: Floats = floats(2);

  constructor(
    private space: Space,
    mostColumns: i32,
  ) {
    this.edges = formList(2 * MOST_BANDS, mostColumns);
  }

  narrow(forms: StaticArray<Floats>): void {
    for (let claim = 0; claim < 2; claim++) {
      const edge = this.edges[this.edgeCount++];
      for (let j = 0; j <= this.space.columns; j++) edge[j] = forms[claim][j];
      this.means[claim] = this.space.mean(edge);
      this.variances[claim] = this.space.variance(edge);
    }
  }

  /**
   * Adds to a lower bound as much of an edge as raises its low end most. An edge is never positive
   * in the band, so the sum is still a lower bound there. Returns whether it added any.
   */
  tilt(form: Floats): bool {
    if (this.edgeCount === 0) return false;
    const space = this.space;
    const variance = space.variance(form);
    let best = -REACH * sqrt(variance);
    let chosen = -1;
    let amount = 0.0;
    for (let claim = 0; claim < 2; claim++) {
      const own = this.variances[claim];
      if (!(own > 1e-200)) continue;
      const shared = space.covariance(form, this.edges[this.edgeCount - 2 + claim]);
      const rest = sqrt(greater(0, variance - (shared * shared) / own));
      const lean = greater(-0.95, lesser(0.95, this.means[claim] / (REACH * sqrt(own))));
      const part = (rest * lean) / sqrt(own * (1 - lean * lean)) - shared / own;
      const spread = sqrt(greater(0, variance + part * (2 * shared + part * own)));
      const end = part * this.means[claim] - REACH * spread;
      if (!(part > 0 && end > best)) continue;
      best = end;
      chosen = claim;
      amount = part;
    }
    if (chosen < 0) return false;
    const edge = this.edges[this.edgeCount - 2 + chosen];
    for (let j = 0; j <= space.columns; j++) form[j] += amount * edge[j];
    return true;
  }
}
