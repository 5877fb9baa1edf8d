/** Ties a model to a table's columns, a positive class and a threshold, noting what it assumes. */
import { InputError } from "../contract/errors";
import { outcomeKey, truthOf } from "../contract/names";
import type { DataPlan, ModelPlan, Threshold } from "../contract/plan";
import { listOf, quoted } from "../contract/words";
import { bindInputs } from "./bind-inputs";
import { asLogit } from "./link";
import type { Model, Scorer } from "./types";

export interface Binding {
  /** The table's columns. Absent without a table. */
  readonly columns?: readonly string[];
  readonly plan: ModelPlan;
  readonly data?: DataPlan;
  /** Overrides `data.positive`. */
  readonly positive?: string;
  /** Whether the label has just two values. Absent without a label. */
  readonly binaryLabel?: boolean;
}

export function bindModel(loaded: Model, binding: Binding): Scorer {
  const { plan, data } = binding;
  const notes = [...(loaded.notes ?? [])];
  const inputs = bindInputs(loaded, binding, notes);
  const positive = binding.positive ?? data?.positive;
  if (loaded.fitted?.repair) return { ...bindRepair(loaded, binding, positive, notes), inputs };
  // Beside a score column, the data's threshold is on that column's scale, not the model's.
  const given = plan.threshold ?? (data?.score === undefined ? data?.threshold : undefined);
  const threshold = given ?? loaded.fitted?.cutoff;
  const model = settleLogit(
    loaded,
    binding.binaryLabel ?? positive !== undefined,
    threshold,
    notes,
  );
  const bound = { model, inputs, notes };
  if (model.task === "regression") return { ...bound, scoreColumn: 0, threshold };

  checkThreshold(model, threshold);
  const classes = model.classes ?? ["0", "1"];
  const named = positive === undefined ? undefined : classIndex(model, classes, positive, notes);
  if (model.task === "multiclass") {
    if (threshold && named === undefined) {
      throw new InputError(
        `${model.path} has the classes ${listOf(classes.map(quoted))}, so a threshold needs a class to apply to. ` +
          "Name one with --positive (positive: in a spec), or remove the threshold.",
      );
    }
    return { ...bound, scoreColumn: named, threshold };
  }

  const known = named ?? (model.fitted ? 1 : trueClass(classes));
  if (model.fitted && known === 0 && !given && cutoffOf(threshold) !== 0.5) {
    throw otherPositive(model);
  }
  if (known === undefined) {
    notes.push(
      `The score of ${model.path} is the probability of ${quoted(classes[1])}, its second class. ` +
        `For ${quoted(classes[0])}, name it with --positive (positive: in a spec).`,
    );
  }
  const scoreColumn = known ?? 1;
  const op = model.margins && scoreColumn === 1 ? ">" : ">=";
  return {
    ...bound,
    scoreColumn,
    threshold: threshold ?? { op, value: 0.5 },
    ...(known === undefined && { positiveAssumed: true }),
  };
}

/** A repair brings its own positive class and cutoff. The data's threshold was its base model's. */
function bindRepair(
  model: Model,
  { plan, data }: Binding,
  positive: string | undefined,
  notes: string[],
): Omit<Scorer, "inputs"> {
  const { classes, decide, path } = model;
  const { cutoff, randomised, seed } = model.fitted!;
  if (classes && positive !== undefined && classIndex(model, classes, positive, notes) !== 1) {
    throw otherPositive(model);
  }
  if (decide && plan.threshold) {
    throw new InputError(
      `${path} makes its own decisions, and a threshold would undo its repair. Remove the threshold.`,
    );
  }
  return {
    model,
    notes,
    scoreColumn: classes ? 1 : 0,
    threshold: decide ? undefined : (plan.threshold ?? cutoff),
    ...(randomised && { draws: { key: data?.key, seed } }),
  };
}

function otherPositive({ path, classes }: Model): InputError {
  return new InputError(
    `${path} was fitted with ${quoted(classes![1])} as the positive outcome. Keep that as the positive value; ` +
      "if people want the other outcome, name it with --favourable (favourable: in a spec).",
  );
}

/** A network's one unbounded output is an amount, unless the outcome is known to be yes or no. */
function settleLogit(
  model: Model,
  binaryOutcome: boolean,
  threshold: Threshold | undefined,
  notes: string[],
): Model {
  if (!model.mayBeLogit) return model;
  const cutoff = cutoffOf(threshold);
  const start = `${model.path} ends in one unbounded output.`;
  if (cutoff !== undefined && (cutoff <= 0 || cutoff >= 1)) {
    notes.push(`${start} The threshold ${cutoff} is compared with that output as it is.`);
    return model;
  }
  if (!binaryOutcome) {
    notes.push(
      `${start} It is read as an amount, with no sigmoid. ` +
        "If it is a classifier's logit, give a label with two values, or --positive 1.",
    );
    return model;
  }
  notes.push(
    `${start} As the outcome has two values, it is read as a logit, and the score is its sigmoid.`,
  );
  return asLogit(model);
}

function cutoffOf(threshold: Threshold | undefined): number | undefined {
  return threshold && "op" in threshold && threshold.value !== "median"
    ? threshold.value
    : undefined;
}

function checkThreshold(model: Model, threshold: Threshold | undefined): void {
  const cutoff = cutoffOf(threshold);
  if (cutoff === undefined || (cutoff >= 0 && cutoff <= 1)) return;
  throw new InputError(
    `The threshold ${cutoff} cannot be met or missed: ${model.path} gives probabilities. Use a value from 0 to 1.`,
  );
}

/** Which of two classes means yes by its name alone: 1 beside 0 or -1, true, yes. */
function trueClass(classes: readonly string[]): number | undefined {
  const truths = classes.map((name) => (outcomeKey(name) === "-1" ? false : truthOf(name)));
  const index = truths.indexOf(true);
  return classes.length === 2 && index >= 0 && truths[1 - index] === false ? index : undefined;
}

function classIndex(
  model: Model,
  classes: readonly string[],
  positive: string,
  notes: string[],
): number {
  if (classes.includes(positive)) return classes.indexOf(positive);
  const index = classes.findIndex((name) => outcomeKey(name) === outcomeKey(positive));
  if (index >= 0) return index;
  const yes = trueClass(classes);
  const truth = truthOf(positive);
  if (yes !== undefined && truth !== undefined) return truth ? yes : 1 - yes;
  if (yes !== undefined && outcomeKey(classes[yes]) !== "yes") {
    notes.push(
      `${model.path} calls its classes ${listOf(classes)}. Class ${classes[yes]} is taken to mean ${quoted(positive)}; ` +
        'if it means the opposite, set the threshold to "< 0.5".',
    );
    return yes;
  }
  throw new InputError(
    `The positive value ${quoted(positive)} is not a class of ${model.path}, which has ${listOf(classes.map(quoted))}. ` +
      "Name one of those with --positive (positive: in a spec).",
  );
}
