/** The smooth, relaxed and adjusted costs (Buyl and De Bie, sections 3.2 and 3.3). */
import { pricesOf, residuals, type Constraints } from "./constraints";
import { softNearestIn } from "./distances";
import { maximise } from "./dual";

export interface SmoothCosts {
  readonly smooth: number;
  readonly relaxed: number;
  readonly adjusted: number;
  /** Of the adjusted cost, in each score. */
  readonly gradient: Float64Array;
  /** The larger of the two problems' residuals. */
  readonly residual: number;
}

/** For one batch of people, whatever their scores. Each solution starts from the one before. */
export class SmoothTransport {
  private readonly costs: Float64Array;
  private strict?: Float64Array;
  private loose?: Float64Array;

  constructor(
    distances: Float64Array,
    private readonly constraints: Constraints,
    private readonly weight: Float64Array,
    private readonly smoothing: number,
  ) {
    this.costs = softNearestIn(distances, constraints, weight, smoothing);
  }

  at(score: Float64Array, tolerance: number): SmoothCosts {
    const { constraints, costs, weight, smoothing } = this;
    const mass = score.map((own, row) => own * weight[row]);
    const gaps = residuals(constraints, mass);
    const dual = { constraints, costs, mass, smoothing };
    const strict = maximise(dual, tolerance, this.strict);
    const loose = maximise({ ...dual, slack: gaps.map(Math.abs) }, tolerance, this.loose);
    [this.strict, this.loose] = [strict.multipliers, loose.multipliers];
    const entropy = score.reduce(
      (all, own, row) => (own > 0 ? all + smoothing * mass[row] * (Math.log(own) - 1) : all),
      0,
    );
    // The relaxed problem's slack moves with the scores too. The authors' code omits this term.
    const prices = pricesOf(
      constraints.matrix,
      loose.multipliers.map((own, at) => Math.abs(own) * Math.sign(gaps[at])),
    );
    return {
      smooth: strict.value + entropy,
      relaxed: loose.value + entropy,
      adjusted: Math.max(0, strict.value - loose.value),
      gradient: weight.map(
        (own, row) =>
          own * (strict.potentials[row] - loose.potentials[row] + prices[constraints.cell[row]]),
      ),
      residual: Math.max(strict.residual, loose.residual),
    };
  }
}
