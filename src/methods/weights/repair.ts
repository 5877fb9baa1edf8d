/** Edits a model's weights so that two groups get like scores (Zuo, Zhu and Khalili). */
import { setImmediate } from "node:timers/promises";
import { formatNumber } from "../../contract/format";
import { takeRows } from "../../learn/matrix";
import type { FitContext, FitFunction, NewModel } from "../fitting";
import { MOVEMENT_GAUGES, beforeAndAfter, type Gauges } from "../monotone/gauges";
import { choose, comparesGroups, evenStrengths, type Path } from "../monotone/search";
import { weights, type WeightsOptions } from "./declaration";
import { forward } from "./dense";
import { Editable } from "./editable";
import { Editor, type Edit } from "./editor";
import { axesOf, pathViews, refuseCollapse } from "./path";
import { depthOf, targetsOf, twoGroups } from "./problem";
import { collapseOf, range, readRows, rowsAt, weaknessWarnings } from "./rows";
import { SECTION, distributionCurves, explanation, settingsOf } from "./views";

const GAUGES: Gauges = { declared: weights.measures, own: MOVEMENT_GAUGES };
/** Equal mean outputs can leave unequal rates, so the search may go on to this amount. */
const FURTHEST = 2;
const STEPS = 8;
/** Each is a training, so the search does not halve between them. */
const TUNED_STEPS = 16;
const ADVICE =
  "Lower `mean_ratio` and `covariance_ratio`, require a smaller change, or use `method: quantiles`.";

export const repairWeights: FitFunction<WeightsOptions> = async (context) => {
  const { options, task, aims } = context;
  const model = new Editable(context.scorer!, "weights");
  const depth = depthOf(model, options);
  const { all: rows, features, fit } = await readRows(context, model);
  const parts = { fit: range(0, fit.count), validation: range(fit.count, rows.count) };
  const fitted = rowsAt(rows, parts.fit);
  const inputs = forward(model.layers.slice(0, depth), features);
  const fitInputs = takeRows(inputs, parts.fit);
  const groups = twoGroups(fitted, fit.data.path);
  const editor = new Editor(model.layers.slice(depth), fitInputs, groups, model.layers.length > 1);
  const targets = targetsOf(model, fitted, forward(editor.layers, fitInputs).values, options);
  const edits = new Edits(context, editor, targets.values, model.link === "sigmoid");
  const whole = ({ layers }: Edit): NewModel =>
    model.model([...model.layers.slice(0, depth), ...layers]);
  if (context.pilot) return { model: whole(await edits.make(1)), views: [] };

  const limitsGap = aims.some((aim) => comparesGroups(aim, GAUGES));
  const reach = limitsGap && options.refit === "constrained" ? FURTHEST : 1;
  const known = new Map<Edit, Float64Array>([[edits.at(0), rows.score]]);
  const scoresAt = (strength: number): Float64Array => {
    const edit = edits.at(strength * reach);
    if (!known.has(edit)) known.set(edit, model.scores(edit.layers, inputs));
    return known.get(edit)!;
  };
  // The path ends before the first model that has collapsed, which would meet any limit on a gap.
  const strengths: number[] = [];
  const warnings: string[] = [];
  for (const strength of evenStrengths(options.refit === "fine_tune" ? TUNED_STEPS : STEPS)) {
    context.progress({ message: "Editing the weights", fraction: strength });
    await edits.make(strength * reach);
    const collapse = collapseOf(rows, scoresAt(strength));
    if (collapse && (!limitsGap || strength === 0))
      refuseCollapse(rows, scoresAt(strength), ADVICE);
    if (collapse) {
      warnings.push(
        `At ${formatNumber(strength * reach, "percent")} of a full edit the model ${collapse}, so the search stopped short of that.`,
      );
      break;
    }
    strengths.push(strength);
  }
  const axes = axesOf(rows, aims, GAUGES, "ks_distance");
  const path: Path = {
    rows,
    rowsName: "fitting",
    scoresAt,
    strengths,
    gauges: GAUGES,
    fairest: "strongest",
    ...axes,
  };
  const choice = await choose(path, aims, context);
  const amount = edits.settled(choice.chosen.strength * reach);
  const [edit, scores] = [edits.at(amount), scoresAt(choice.chosen.strength)];
  refuseCollapse(rows, scores, ADVICE);

  const place = `${formatNumber(amount, "percent")} of a full edit`;
  return {
    model: whole(edit),
    views: [
      ...pathViews(path, choice, { rows, scores, parts, place, section: SECTION }),
      ...explanation(model, depth, editor, edit),
    ],
    warnings: [
      ...choice.warnings,
      ...(choice.points.some(({ met }) => met) ? [] : warnings),
      ...weaknessWarnings(
        rowsAt(rows, parts.validation),
        scores.subarray(fit.count),
        "validation rows",
      ),
    ],
    settings: settingsOf(options, {
      amount,
      place,
      depth,
      layers: model.layers.length,
      fittedTo: targets.name,
    }),
    evaluate: async (test) => {
      const before = { ...test, score: test.score! };
      const result = beforeAndAfter(before, test.after.score, GAUGES, task, SECTION);
      return {
        ...result,
        views: [distributionCurves(before, test.after.score, SECTION), ...result.views],
      };
    },
  };
};

/** The edits at each amount, made once. Amount 0 is the base, and 1 the full edit. */
class Edits {
  private readonly made = new Map<number, Edit>();

  constructor(
    private readonly context: FitContext<WeightsOptions>,
    private readonly editor: Editor,
    private readonly targets: Float64Array,
    private readonly classifier: boolean,
  ) {}

  async make(amount: number): Promise<Edit> {
    const { context, editor } = this;
    const { options } = context;
    await setImmediate();
    context.signal.throwIfAborted();
    if (options.refit === "fine_tune" && amount > 0) {
      const task = this.classifier ? "binary" : "regression";
      const tuning = {
        task,
        epochs: options.epochs,
        seed: context.task.seed,
        monitor: context,
      } as const;
      this.made.set(
        amount,
        await editor.tuned(editor.shrunk(amount, options), this.targets, tuning),
      );
    }
    return this.at(amount);
  }

  /** A fine-tuned edit cannot be made on the spot, so the nearest weaker one stands in. */
  settled(amount: number): number {
    if (this.context.options.refit !== "fine_tune") return amount;
    return Math.max(0, ...[...this.made.keys()].filter((own) => own <= amount));
  }

  at(wanted: number): Edit {
    const amount = this.settled(wanted);
    if (!this.made.has(amount)) this.made.set(amount, this.solve(amount));
    return this.made.get(amount)!;
  }

  private solve(amount: number): Edit {
    const { editor } = this;
    const { options } = this.context;
    const constrained = options.refit === "constrained";
    // Shrinking a layer of one unit only scales it, and the refit would scale it back.
    const shrunk = editor.shrunk(constrained && editor.layers.length === 1 ? 0 : amount, options);
    if (amount === 0 || options.refit === "none") return shrunk;
    return editor.refitted(shrunk, this.targets, constrained ? amount : 0);
  }
}
