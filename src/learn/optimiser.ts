import { gradients } from "./ops";
import type { Tensor } from "./tape";

export interface OptimiserSettings {
  /** Default: `adam`, with betas 0.9 and 0.999 and epsilon 1e-8. */
  readonly kind?: "adam" | "sgd";
  readonly rate: number;
  /** For `sgd`: velocity = momentum * velocity + gradient. Default: 0. */
  readonly momentum?: number;
  /** Adds this multiple of each parameter, biases too, to its gradient. Default: 0. */
  readonly weightDecay?: number;
}

const [BETA_1, BETA_2, EPSILON] = [0.9, 0.999, 1e-8];

/** Updates parameters in place. Its state is on their tape, so make it outside a step's scope. */
export class Optimiser {
  /** May be changed between steps. */
  rate: number;
  private steps = 0;
  private readonly states: readonly (readonly [mean: Tensor, square: Tensor])[];

  constructor(
    private readonly parameters: readonly Tensor[],
    private readonly settings: OptimiserSettings,
    /** One of the parameters, which weight decay leaves alone. */
    private readonly undecayed?: Tensor,
  ) {
    this.rate = settings.rate;
    this.states = parameters.map(({ tape, size }) => [tape.filled(0, size), tape.filled(0, size)]);
  }

  /**
   * One step down the gradient of a 1 by 1 objective. Tensors that were made from the parameters
   * before the step keep their values, but gradients through them are no longer right.
   */
  minimise(objective: Tensor): void {
    const { tape } = objective;
    const { kind = "adam", momentum = 0 } = this.settings;
    this.steps++;
    // Adam's bias corrections, folded into its rate and its epsilon.
    const root = Math.sqrt(1 - BETA_2 ** this.steps);
    const rate = (this.rate * root) / (1 - BETA_1 ** this.steps);
    tape.scope(() => {
      gradients(objective, this.parameters).forEach((gradient, index) => {
        const { address, size } = this.parameters[index];
        const weightDecay =
          this.parameters[index] === this.undecayed ? 0 : (this.settings.weightDecay ?? 0);
        const [mean, square] = this.states[index];
        const arrays = [address, gradient.address, mean.address];
        if (kind === "sgd") tape.kernel.sgdStep(...arrays, size, this.rate, weightDecay, momentum);
        else {
          const adam = [rate, weightDecay, BETA_1, BETA_2, EPSILON * root];
          tape.kernel.adamStep(...arrays, square.address, size, ...adam);
        }
      });
    });
  }
}
