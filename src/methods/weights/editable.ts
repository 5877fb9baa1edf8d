/** A base model as dense layers with one output, ready for a repair that changes its weights. */
import { InputError } from "../../contract/errors";
import { plural } from "../../contract/words";
import { matrixFromColumns, type Matrix } from "../../learn/matrix";
import { layersOf } from "../../learn/perceptron";
import { evaluateLifted } from "../../models/evaluate";
import type { Layer, Lifted } from "../../models/lifted";
import { applyLink } from "../../models/link";
import { inputColumns } from "../../models/feed";
import type { Scorer } from "../../models/types";
import type { FitRows, NewModel } from "../fitting";
import { forward } from "./dense";

/** Of the largest score. Sums in float32 differ from those in doubles by far less. */
const AGREEMENT = 1e-3;

export class Editable {
  /** The last has one unit: the log-odds of the positive class, an amount or its logarithm. */
  readonly layers: readonly Layer[];
  readonly link: "sigmoid" | "identity" | "exp";
  readonly lifted: Lifted;

  constructor(
    readonly scorer: Scorer,
    method: string,
  ) {
    const { model, scoreColumn } = scorer;
    const refuse = (what: string): InputError =>
      new InputError(
        `${model.path} ${what}, and \`repair ${method}\` edits a linear model or a dense network with one output. ` +
          "Use `method: quantiles`, which needs only the scores.",
      );
    this.lifted = model.lift();
    const { body, link } = this.lifted;
    if (body.kind === "trees") throw refuse("is made of trees");
    const layers = layersOf(body);
    const last = layers[layers.length - 1];
    const outputs = last.bias.length;
    if (outputs !== (link === "softmax" ? 2 : 1)) throw refuse(`has ${plural(outputs, "output")}`);
    const amounts = link === "identity" || link === "exp";
    if (link === "probability" || amounts !== (model.task === "regression")) {
      throw refuse("gives probabilities that come from no log-odds");
    }
    this.link = amounts ? link : "sigmoid";
    const sign = !amounts && scoreColumn === 0 ? -1 : 1;
    const mixture = link === "softmax" ? [-sign, sign] : [sign];
    this.layers = [...layers.slice(0, -1), mixed(last, mixture)];
  }

  /** What the first layer reads. Throws unless the layers give these rows their base scores. */
  async features({ data, score }: FitRows): Promise<Matrix> {
    const bare = {
      ...this.lifted,
      body: { kind: "network", layers: [] },
      link: "identity",
    } as const;
    const features = matrixFromColumns(evaluateLifted(bare, await inputColumns(this.scorer, data)));
    const own = this.scores(this.layers, features);
    const limit = AGREEMENT * score!.reduce((most, each) => Math.max(most, Math.abs(each)), 1);
    const apart = own.filter((each, row) => !(Math.abs(each - score![row]) <= limit)).length;
    if (apart === 0) return features;
    throw new InputError(
      `The weights read from ${this.scorer.model.path} do not give its own scores for ${plural(apart, "row")} of ${data.path}, ` +
        "so they cannot be edited safely. Use `method: quantiles`, which needs only the scores.",
    );
  }

  /** `layers` are the model's last few, and `inputs` what the first of them reads. */
  scores(layers: readonly Layer[], inputs: Matrix): Float64Array {
    return applyLink(this.link, [forward(layers, inputs).values]).at(-1)!;
  }

  /** The base's inputs and features, with these layers. */
  model(layers: readonly Layer[]): NewModel {
    const [{ weights, bias }] = layers;
    const body: Lifted["body"] =
      layers.length === 1 ? { kind: "linear", weights, bias } : { kind: "network", layers };
    return { inputs: this.scorer.inputs, lifted: { ...this.lifted, body, link: this.link } };
  }
}

/** One unit that is a weighted sum of the layer's. */
function mixed({ weights, bias, activation }: Layer, mixture: readonly number[]): Layer {
  const mix = (values: Float64Array): Float64Array => {
    const width = values.length / mixture.length;
    return new Float64Array(width).map((_, at) =>
      mixture.reduce((sum, share, unit) => sum + share * values[unit * width + at], 0),
    );
  };
  return { weights: mix(weights), bias: mix(bias), activation };
}
