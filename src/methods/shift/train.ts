import { InputError } from "../../contract/errors";
import { formatNumber } from "../../contract/format";
import type { View } from "../../contract/views";
import { groupName, groupingName, listOf, plural, quoted } from "../../contract/words";
import { readInputs } from "../../learn/encoding";
import { linearOutputs } from "../../learn/logistic";
import { seededRandom } from "../../numerics/random";
import { sum } from "../../numerics/vectors";
import { checkClassification, collapseFindings, judgedGroupings, modelOf } from "../doubt/trained";
import type { Aim, FitContext, FitFunction } from "../fitting";
import { aimValue, scoresOf, shortfall } from "../training/aims";
import { encodeRows, joined, prepareRows, type PreparedRows } from "../training/rows";
import { capsGap, shiftResult } from "./audit";
import { WORST, type ShiftTrainingOptions } from "./declaration";
import { inputDrift } from "./drift";
import { fitRobust, mostStrength, type RobustFit, type Sample } from "./logistic";
import { ShiftStudy } from "./study";
import { figuresOf, tuneRadius } from "./tuning";

type Context = FitContext<ShiftTrainingOptions>;

interface Trial extends RobustFit {
  readonly strength: number;
  /** One for each aim, on all the fitting rows; undefined where it cannot be aimed at. */
  readonly values: readonly (number | undefined)[];
  readonly missed: number;
  readonly accuracy: number;
}

const ADVICE = "Lower `training_radius`, or give the model inputs that predict the label.";

export const trainShift: FitFunction<ShiftTrainingOptions> = async (context) => {
  const { task, options, aims, signal } = context;
  checkClassification(context);
  const rows = await prepareRows({ ...context, inputs: inputsWithoutGroups(context) });
  const most = checkedStrength(context, rows.fit);
  const radius =
    options.training_radius === "tuned" && !context.pilot
      ? await tuneRadius(rows.fit, options, seededRandom(task.seed), context)
      : typeof options.training_radius === "number"
        ? options.training_radius
        : options.radius;

  const frontier = [Math.min(1e-4, most / 8), most / 4, most / 2, 0.75 * most, most];
  const usual = options.strength ?? most / 2;
  const trials: Trial[] = [];
  for (const strength of options.strength !== undefined || context.pilot ? [usual] : frontier) {
    context.progress({
      message: `Training ${task.name}`,
      fraction: trials.length / frontier.length,
    });
    const settings = { start: trials.at(-1), rough: context.pilot, signal };
    const fit = await fitRobust(rows.fit, { ...options, radius, strength }, settings);
    trials.push({ ...fit, strength, ...(await judged(context, rows, fit)) });
  }
  const aimed = trials[0].values.some((value) => value !== undefined);
  const chosen = aimed
    ? trials.toSorted((a, b) => a.missed - b.missed || b.accuracy - a.accuracy)[0]
    : trials.find(({ strength }) => strength === usual)!;

  const findings = collapseFindings(context, rows, chosen.body, ADVICE);
  const diverged = radius === 0 && figuresOf(chosen.body, rows.fit).accuracy === 1;
  const model = modelOf(rows, chosen.body);
  return {
    model,
    views: [...findings, coefficients(rows, chosen)],
    warnings: [
      ...findings.map(({ text }) => text),
      ...aims.flatMap((aim, at) => aimWarning(aim, chosen.values[at])),
      ...(diverged
        ? [
            "A line separates the labels, so the weights grow without limit. Set `training_radius` above 0.",
          ]
        : []),
      ...rows.warnings,
    ],
    settings: Object.entries({
      Model: `logistic, on ${plural(rows.encoding.features.length, "encoded feature")}`,
      Inputs: model.inputs.map(({ name }) => name).join(", "),
      "Trained against a drift of": `${Number(radius.toPrecision(3))}`,
      Strength: `${chosen.strength.toPrecision(3)}, of at most ${most.toPrecision(3)}`,
      "Worst penalised loss": `at most ${chosen.objective.toFixed(5)}, on ${plural(rows.fit.matrix.rows, "training row")}`,
    }).map(([name, value]) => ({ name, value })),
    evaluate: async (test) => {
      const { outcomes } = test.after;
      const columns = await readInputs(rows.encoding, outcomes.data);
      const readable = { ...model, columns, scoreColumn: 1, cutoff: 0.5 };
      const drift = await inputDrift(readable, outcomes.data, [], {}, context);
      const groupings = judgedGroupings(context);
      const result = await shiftResult({ ...context, groupings }, outcomes, drift);
      if (trials.length === 1) return result;
      const curve = frontierCurve(trials, chosen, rows.fit, await encodeRows(rows.encoding, test));
      return { ...result, views: [...result.views, curve] };
    },
  };
};

/** The theory lets a person's group change while the inputs stay, so the group is not an input. */
function inputsWithoutGroups({ task, inputs, rows: { data, groups } }: Context): string[] {
  const attributes = [...data.plan.protected, ...groups.columns].map((name) => data.column(name));
  const read = inputs.filter((name) => attributes.includes(data.column(name)));
  if (task.inputs && read.length > 0) {
    throw new InputError(
      `train shift cannot read a protected column. Remove ${listOf(read.map(quoted))} from the \`inputs\` of ${task.name}.`,
    );
  }
  return inputs.filter((name) => !read.includes(name));
}

/** The most that the strength may be. */
function checkedStrength({ task, options, rows }: Context, sample: Sample): number {
  const { columns, keys } = rows.groups;
  if (keys.length !== 2 || rows.groupings.length !== 1) {
    throw new InputError(
      `train shift compares two groups, and ${task.name} has ${keys.length} by ${groupingName(columns)}: ${listOf(keys.map(groupName), "and", 6)}. ` +
        "Name one column in `by`, and `merge` its values into two.",
    );
  }
  const most = mostStrength(sample);
  if (most === 0) {
    throw new InputError(
      `${rows.data.path}: ${listOf(keys.map(groupName), "or")} has no training row with a positive label, so it has no true positive rate. Give more rows.`,
    );
  }
  if ((options.strength ?? 0) > most) {
    throw new InputError(
      `${task.name} has \`strength: ${options.strength}\`, but above ${most.toPrecision(4)} the problem is not convex on these rows. Lower it, or remove it.`,
    );
  }
  return most;
}

async function judged(
  { aims, options, signal, rows: source }: Context,
  { fit, validation, all }: PreparedRows,
  { body }: RobustFit,
): Promise<Pick<Trial, "values" | "missed" | "accuracy">> {
  const raw = joined(linearOutputs(body, fit.matrix), linearOutputs(body, validation.matrix));
  const [norm, total] = [Math.hypot(...body.weights), sum(all.weights)];
  const people = {
    mass: all.weights.map((weight) => weight / total),
    ...{ group: all.group, label: all.targets, decision: raw.map((x) => Number(x >= 0)) },
    distance: raw.map((x) => (norm > 0 ? Math.abs(x) / norm : Infinity)),
  };
  const groups = { by: [], keys: source.groups.keys, compared: [true, true] };
  const study = new ShiftStudy(people, groups, { ...options, exact: true, signal });
  const values: (number | undefined)[] = [];
  for (const aim of aims) {
    if (aim.measure === WORST.name && capsGap(aim)) {
      values.push((await study.at(options.radius)).worst.value ?? NaN);
    } else if (aim.measure === "probability_gap" || aim.measure === "log_probability_gap") {
      values.push(
        figuresOf(body, fit)[aim.measure === "probability_gap" ? "probability" : "log_probability"],
      );
    } else values.push(aimValue(aim, all, scoresOf(all, raw)));
  }
  const misses = aims.map((aim, at) => (values[at] === undefined ? 0 : shortfall(aim, values[at])));
  const constant = people.decision.every((decision) => decision === people.decision[0]);
  return {
    values,
    missed: constant ? Number.MAX_VALUE : Math.min(1e9, sum(misses)),
    accuracy: figuresOf(body, validation).accuracy,
  };
}

function aimWarning(aim: Aim, value: number | undefined): string[] {
  const text = quoted(aim.requirement.text);
  if (value === undefined)
    return [`train shift cannot aim at ${text}. It is judged, but had no say.`];
  if (shortfall(aim, value) === 0) return [];
  return [
    `No strength tried meets the aim for ${text}: on the fitting rows the chosen one has ${formatNumber(Number.isNaN(value) ? null : value, "number")}. ` +
      "This method narrows a gap in log-probability, which need not close a gap in decisions. `repair thresholds` aims at decisions.",
  ];
}

function coefficients({ encoding }: PreparedRows, { body }: RobustFit): View {
  const names = encoding.features.map(
    (feature) =>
      encoding.inputs[feature.input].name +
      (feature.kind === "one-hot" ? ` = ${feature.value}` : ""),
  );
  return {
    type: "table",
    section: "Training",
    title: "Coefficients",
    caption: "Log-odds for one standard deviation of a number, or for a category.",
    columns: [{ title: "Input" }, { title: "Coefficient" }],
    rows: [...body.weights, ...body.bias].map((value, at) => ({
      cells: [names[at] ?? "Intercept", { value, format: "number" }],
    })),
  };
}

function frontierCurve(trials: readonly Trial[], chosen: Trial, fit: Sample, test: Sample): View {
  const points = (some: readonly Trial[], sample: Sample): [number, number][] =>
    some
      .map(({ body }) => figuresOf(body, sample))
      .filter(({ log_probability }) => Number.isFinite(log_probability))
      .map(({ log_probability, loss }) => [log_probability, loss]);
  return {
    type: "curve",
    section: "Training",
    title: "Loss against the gap, at five strengths",
    caption: "The strength was chosen before any test row was read.",
    x: { label: "Log-probability gap", format: "number" },
    y: { label: "Log loss", format: "number" },
    series: [
      { name: "Training rows", style: "line", points: points(trials, fit) },
      { name: "Test rows", style: "dashed", points: points(trials, test) },
      {
        name: "Chosen",
        style: "dots",
        points: [fit, test].flatMap((rows) => points([chosen], rows)),
      },
    ],
  };
}
