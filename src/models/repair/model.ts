/** A stored repair or trained model, as a Model. */
import { InputError } from "../../contract/errors";
import type { Monitor } from "../../contract/progress";
import { predictInBatches } from "../batches";
import { evaluateLifted } from "../evaluate";
import { asLogit, scoreColumns } from "../link";
import type { Decisions, FittedFacts, InputColumn, InputRule, Model } from "../types";
import { applyRule, roundScores } from "./apply";
import { RESTORE, decidesItself, drawsDecisions, type FittedDocument } from "./document";
import { restoreWeights } from "./stored-weights";

type Start = (columns: readonly InputColumn[], monitor?: Monitor) => Promise<Decisions>;

/** `inner` is the model that a document of the base kind `file` holds. */
export function fittedModel(path: string, document: FittedDocument, inner?: Model): Model {
  const { inputs, classes, base, rule } = document;
  if (inner) checkInner(path, document, inner);
  const groupInputs = rule?.byGroup?.columns.map(({ input }) => input) ?? [];
  const rules = inputs.map((_, at): InputRule => {
    const own = base.kind === "columns" ? columnRule(base, at) : inner?.rules?.[at];
    return { ...own, ...(groupInputs.includes(at) && { group: true }) };
  });
  const reader = { path, inputs, float32: inner?.float32 };
  const start = startOf(path, document, rules, inner);
  const decide: Model["decide"] = async (columns, monitor, uniform) =>
    applyRule(document, reader, await start(columns, monitor), columns, uniform);
  const fitted = factsOf(document);
  const weights = base.kind === "weights" && !rule ? restoreWeights(base.weights) : undefined;
  return {
    ...reader,
    format: "Evenhand JSON",
    task: classes ? "binary" : "regression",
    classes,
    rules,
    named: true,
    notes: inner?.notes,
    fitted,
    predict: async (...given) => scoreColumns((await decide(...given)).score, classes),
    ...(decidesItself(document) && { decide }),
    weights,
    lift() {
      if (weights) return weights;
      throw whyOpaque(path, fitted);
    },
    content: () => JSON.stringify(document),
    close: async () => inner?.close(),
  };
}

export function whyOpaque(path: string, { randomised }: FittedFacts): InputError {
  return new InputError(
    randomised
      ? `${path} decides at random, so no certificate can say what it decides. Audit it instead.`
      : `${path} is a repair, whose rule is not a linear model, a network or trees. Audit it instead.`,
  );
}

function factsOf(document: FittedDocument): FittedFacts {
  const { rule, cutoff, seed } = document;
  const jittered = Boolean(rule?.byGroup?.jitter);
  const randomised = jittered || drawsDecisions(document);
  return { repair: rule !== undefined, randomised, jittered, cutoff, seed };
}

function checkInner(path: string, { base, inputs }: FittedDocument, inner: Model): void {
  const fits =
    base.kind === "file" &&
    !inner.fitted?.repair &&
    base.output < (inner.classes?.length ?? (inner.mayBeLogit ? 2 : 1)) &&
    inner.inputs.every(({ type }, at) => type === inputs[at]?.type);
  if (!fits) throw new InputError(`${path} does not fit the model inside it. ${RESTORE}`);
}

function columnRule(
  { score, decision }: Extract<FittedDocument["base"], { kind: "columns" }>,
  input: number,
): InputRule {
  return {
    required: input === score || input === decision?.input,
    closed: input === decision?.input,
  };
}

/** The base model as the repair reads it: a lone unbounded output is a logit if there are classes. */
export function innerAsRead({ classes }: FittedDocument, inner: Model): Model {
  return inner.mayBeLogit && classes ? asLogit(inner) : inner;
}

function startOf(
  path: string,
  document: FittedDocument,
  rules: readonly InputRule[],
  inner: Model | undefined,
): Start {
  const { base, inputs } = document;
  const plain = { path, inputs, rules };
  if (base.kind === "file") {
    const model = innerAsRead(document, inner!);
    return async (columns, monitor) => {
      const scores = await model.predict(columns.slice(0, model.inputs.length), monitor);
      return { score: roundScores(scores[base.output], base.keep) };
    };
  }
  if (base.kind === "weights") {
    const lifted = restoreWeights(base.weights);
    const last = (batch: InputColumn[]): Float64Array[] => evaluateLifted(lifted, batch).slice(-1);
    return async (columns, monitor) => ({
      score: (await predictInBatches(plain, columns, last, monitor))[0],
    });
  }
  const { score, decision } = base;
  const read = (batch: InputColumn[]): Float64Array[] => {
    const decided =
      decision &&
      Float64Array.from(batch[decision.input] as string[], (text) =>
        Number(decision.positive.includes(text)),
      );
    const scores = score === undefined ? decided! : (batch[score] as Float64Array);
    return [scores, decided ?? scores];
  };
  return async (columns, monitor) => {
    const both = { ...plain, classes: ["score", "decision"] };
    const [scores, decided] = await predictInBatches(both, columns, read, monitor);
    return { score: scores, ...(score !== undefined && decision && { positive: decided }) };
  };
}
