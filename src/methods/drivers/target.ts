/** Settles which of a model's outputs is explained, on which scale, and in which direction. */
import { InputError } from "../../contract/errors";
import { UNMONITORED } from "../../contract/progress";
import { plural } from "../../contract/words";
import type { Outcomes } from "../../measures/outcomes";
import { evaluateLifted } from "../../models/evaluate";
import type { Lifted } from "../../models/lifted";
import type { InputColumn, Model, Scorer } from "../../models/types";

/** Higher is always more favourable. */
export interface Target {
  /** In words: "log-odds". */
  readonly scale: string;
  /** Whether the model's output was negated to make it so. */
  readonly negated: boolean;
  /** Present where the output is a weighted sum, `mix`, of the raw outputs of known weights. */
  readonly weights?: { readonly lifted: Lifted; readonly mix: readonly number[] };
  output(columns: readonly InputColumn[]): Promise<Float64Array>;
}

export function targetOf(scorer: Scorer, outcomes: Outcomes, signal: AbortSignal): Target {
  const { model, scoreColumn } = scorer;
  if (scoreColumn === undefined) {
    throw new InputError(
      `${model.path} has ${plural(model.classes?.length ?? 0, "class", "classes")}, and a gap is split for one. ` +
        "Name it with --positive (`positive:` in a spec).",
    );
  }
  const monitor = { ...UNMONITORED, signal };
  const unwanted = outcomes.favourable === "negative";
  const decide = model.decide?.bind(model);
  if (decide && outcomes.positive) {
    return {
      scale: "probability of the favourable decision",
      negated: false,
      output: async (columns) => {
        const { positive, defer } = await decide(columns, monitor);
        return checked(
          model,
          unwanted ? positive!.map((chance, row) => 1 - chance - (defer?.[row] ?? 0)) : positive!,
        );
      },
    };
  }
  const negated = unwanted !== (outcomes.score?.reversed ?? false);
  const sign = negated ? -1 : 1;
  const lifted = tryLift(model);
  const raw = lifted && rawOutput(lifted, model, scoreColumn);
  if (!lifted || !raw) {
    return {
      scale: model.task === "regression" ? "predicted amount" : "score",
      negated,
      output: async (columns) =>
        checked(
          model,
          (await model.predict(columns, monitor))[scoreColumn].map((value) => sign * value),
        ),
    };
  }
  const mix = raw.mix.map((share) => sign * share);
  return {
    scale: raw.scale,
    negated,
    weights: { lifted, mix },
    output: async (columns) => {
      const outputs = evaluateLifted({ ...lifted, link: "identity" }, columns);
      const mixed = outputs[0].map((_, row) =>
        mix.reduce((sum, share, unit) => sum + share * outputs[unit][row], 0),
      );
      return checked(model, mixed);
    },
  };
}

function tryLift(model: Model): Lifted | undefined {
  try {
    return model.lift();
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** Undefined for one of many classes, whose probability is no function of a weighted sum. */
function rawOutput(
  { link }: Lifted,
  model: Model,
  column: number,
): { scale: string; mix: number[] } | undefined {
  const side = column === 1 ? 1 : -1;
  const logOdds = model.margins ? "margin" : "log-odds";
  const count = model.classes?.length ?? 1;
  switch (link) {
    case "sigmoid":
      return { scale: logOdds, mix: [side] };
    case "softmax":
      return count === 2 ? { scale: logOdds, mix: [-side, side] } : undefined;
    case "probability":
      return { scale: "probability", mix: [side] };
    case "exp":
      return { scale: "log of the predicted amount", mix: [1] };
    case "identity":
      return {
        scale: model.task === "regression" ? "predicted amount" : "score",
        mix: Array.from({ length: count }, (_, unit) => Number(unit === column)),
      };
  }
}

function checked(model: Model, outputs: Float64Array): Float64Array {
  if (outputs.every(Number.isFinite)) return outputs;
  throw new InputError(
    `${model.path} gives no score for some rows that mix the inputs of two people, so its gap cannot be split. ` +
      "Leave out the rows with rare combinations of values, with `exclude` in a spec.",
  );
}
