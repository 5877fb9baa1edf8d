/** Algorithms 1 and 2 of Zuo, Zhu and Khalili, at any share of their strength. */
import { Matrix as Dense } from "ml-matrix";
import type { Matrix } from "../../learn/matrix";
import type { Layer } from "../../models/lifted";
import type { WeightsOptions } from "./declaration";
import { forward } from "./dense";
import { momentsOf, type Moments, type TwoGroups } from "./moments";
import { fineTune, leastSquares, type Refit, type Tuning } from "./refit";
import { covarianceSpectrum, meanSpectrum, shrink, type Spectrum } from "./spectrum";

export type Ratios = Pick<WeightsOptions, "mean_ratio" | "covariance_ratio">;

/** A spectrum, and its singular values after the step. */
export interface Step {
  readonly spectrum: Spectrum;
  readonly kept: readonly number[];
}

export interface Edit {
  readonly layers: readonly Layer[];
  readonly covariance: Step;
  readonly mean: Step;
}

/** Holds what every strength shares. */
export class Editor {
  readonly moments: Moments;
  private readonly covariance: Spectrum;

  /** `layers` start at the one to shrink, and `inputs` are what it reads. `hidden`: the model has a hidden layer. */
  constructor(
    readonly layers: readonly Layer[],
    private readonly inputs: Matrix,
    private readonly groups: TwoGroups,
    private readonly hidden = layers.length > 1,
  ) {
    this.moments = momentsOf(inputs, groups);
    this.covariance = covarianceSpectrum(denseOf(layers[0]), this.moments);
  }

  /** Algorithm 1: the covariance step, then the mean step on its result. `amount` runs from 0 to 1. Biases stay. */
  shrunk(amount: number, ratios: Ratios): Edit {
    const share = Math.min(1, amount);
    const first = shrink(this.covariance, ratios.covariance_ratio ** share);
    const spectrum = meanSpectrum(first.weights, this.moments);
    const second = shrink(spectrum, ratios.mean_ratio ** share);
    const weights = Float64Array.from(second.weights.to1DArray());
    return {
      layers: this.layers.with(0, { ...this.layers[0], weights }),
      covariance: { spectrum: this.covariance, kept: first.values },
      mean: { spectrum, kept: second.values },
    };
  }

  /** Algorithm 2 at a `share` of 0. At 1 the groups' mean outputs are equal, and past it reversed. */
  refitted(edit: Edit, targets: Float64Array, share: number): Edit {
    const last = leastSquares(this.problem(edit, targets), share);
    return { ...edit, layers: edit.layers.with(-1, last) };
  }

  async tuned(edit: Edit, targets: Float64Array, tuning: Tuning): Promise<Edit> {
    const last = await fineTune(this.problem(edit, targets), tuning);
    return { ...edit, layers: edit.layers.with(-1, last) };
  }

  private problem({ layers }: Edit, targets: Float64Array): Refit {
    const inputs = forward(layers.slice(0, -1), this.inputs);
    return { last: layers.at(-1)!, inputs, targets, groups: this.groups, hidden: this.hidden };
  }
}

export function denseOf({ weights, bias }: Layer): Dense {
  return Dense.from1DArray(bias.length, weights.length / bias.length, weights);
}
