/** The rows that push a model towards its gap, and those of a pool that would help. */
import { InputError } from "../../contract/errors";
import { formatNumber } from "../../contract/format";
import type { Cell, FindingView, TableView } from "../../contract/views";
import { groupingName, listOf, plural } from "../../contract/words";
import type { Outcomes } from "../../measures/outcomes";
import { readOutcomes } from "../../measures/read-outcomes";
import { namesOf, sheetOf } from "../sheet";
import type { MethodContext, MethodResult } from "../types";
import { checkEstimates } from "./check";
import type { InfluenceAuditOptions } from "./declaration";
import { Jacobian } from "./derivatives";
import { candidatesOf, influencesOf } from "./influences";
import { contrastsOf, criterionOf, widestGap, type Groups, type Validation } from "./objectives";
import { removalCurve, removalFinding, removalOf } from "./removal";
import { classNames, positiveClass, featuresOf, labelledOf, type Smooth } from "./study";

type Context = MethodContext<InfluenceAuditOptions>;

export type Part = Omit<MethodResult, "measures">;

const SECTION = "Rows";

const AMONG = { parity: "", opportunity: " among positive labels", odds: " within a label" };

/** Below this, float32 leaves the gap's gradient no sign. */
const NO_GAP = 1e-6;

export async function attribute(
  context: Context,
  smooth: Smooth,
  outcomes: Outcomes,
  groupings: readonly Groups[],
): Promise<Part> {
  const { task, options } = context;
  const scorer = context.scorer!;
  const model = new Jacobian(smooth.body, options.layers);
  const held = await labelledOf(smooth, scorer, outcomes);
  const criterion = criterionOf(task.requirements, options.criterion);
  const own = groupings.map((groups) => ({
    ...groups,
    codes: held.positions.map((row) => groups.codes[row]),
  }));
  const contrasts = contrastsOf(own, held, criterion, {
    classes: model.classes,
    positive: positiveClass(scorer, outcomes),
  });
  const validation: Validation = { ...held, contrasts };
  const data =
    options.training === undefined ? outcomes.data : await context.dataset(options.training);
  if (data.plan.label === undefined) {
    throw new InputError(
      `The data block ${data.plan.name} has no \`label:\`. Add one, or name the block in \`pool\` instead of \`training\`.`,
    );
  }
  const rows =
    data === outcomes.data
      ? held
      : await labelledOf(smooth, scorer, await readOutcomes(data, scorer, context));
  const all = influencesOf(model, validation, rows.matrix, options.step);
  const [accuracy, fairness] = [all.accuracy, all.fairness].map((values) =>
    rows.targets.map((label, row) => values[row * model.classes + label]),
  );
  // A row of weight 2 pushes twice.
  const pushes = fairness.map((each, row) => each * rows.weights[row]);
  const order = [...pushes.keys()].sort((a, b) => pushes[b] - pushes[a]);
  const { title, names } = await namesOf(data);
  const classes = await classNames(scorer, outcomes.data, held);
  const lineOf = (row: number): [string, string, number, number] => [
    names[rows.positions[row]],
    classes[rows.targets[row]],
    fairness[row],
    accuracy[row],
  ];

  const gap = widestGap(validation, model.probabilities(held.matrix));
  const by = listOf([...new Set(contrasts.map((each) => groupingName(each.by)))], "or");
  const subject = `the widest gap in mean score by ${by}${AMONG[criterion]}`;
  const removal =
    gap > NO_GAP && model.classes === 2
      ? await removalOf(model, validation, rows, order, context)
      : undefined;
  const headline: FindingView =
    gap <= NO_GAP
      ? {
          type: "finding",
          tone: "unsure",
          text: `There is no gap in mean score by ${by}, so influence on it is empty of information.`,
          detail: "A model that scores everyone alike has none either.",
        }
      : removal
        ? removalFinding(removal, gap, order.length, subject)
        : pushFinding(
            order.map((row) => pushes[row]),
            subject,
            gap,
          );
  const widening = order.slice(0, options.top).filter((row) => pushes[row] > 0);
  const pool =
    options.pool === undefined
      ? undefined
      : await poolPart(context, smooth, model, validation, classes);
  const { view: check, miss } = checkEstimates(model, validation, rows, {
    order,
    accuracy,
    fairness,
    step: options.step,
  });
  return {
    views: [
      headline,
      ...(removal ? [removalCurve(removal)] : []),
      ...(pool?.views ?? []),
      rowTable(
        `The rows of ${data.path} that widen the gap most`,
        [title, "Label"],
        widening.map(lineOf),
      ),
      { ...check, section: SECTION },
    ],
    warnings: [
      ...new Set([
        ...held.warnings,
        ...rows.warnings,
        ...data.notes.filter(() => data !== outcomes.data),
        ...(pool?.warnings ?? []),
      ]),
      ...(gap > NO_GAP && miss > 0.25
        ? [
            `Real steps differ from the estimated influences by ${formatNumber(miss, "percent")}. Lower \`step\`; the ranking stays the same.`,
          ]
        : []),
    ],
    settings: [
      {
        name: "Influence on",
        value: `gaps in mean score by ${by}${AMONG[criterion]}, in ${plural(held.matrix.rows, "row")} of ${outcomes.data.path}`,
      },
      { name: "Step", value: String(options.step) },
    ],
    ...(options.influences !== undefined && {
      files: {
        influences: sheetOf([
          [title, "label", "fairness_influence", "accuracy_influence"],
          ...order.map(lineOf),
        ]),
      },
    }),
  };
}

/** Where nothing is refitted. `pushes` descend. */
function pushFinding(pushes: readonly number[], subject: string, gap: number): FindingView {
  const total = pushes.reduce((sum, push) => sum + Math.max(0, push), 0);
  let [count, sum] = [0, 0];
  while (sum < total / 3) sum += pushes[count++];
  return {
    type: "finding",
    tone: "neutral",
    text: `${count.toLocaleString("en-US")} of the ${plural(pushes.length, "labelled row")} give a third of the push behind ${subject}, which is ${formatNumber(gap, "points")}.`,
    detail:
      "This assumes one small training step on each row. It does not say what training without them would give.",
  };
}

async function poolPart(
  context: Context,
  smooth: Smooth,
  model: Jacobian,
  validation: Validation,
  classes: readonly string[],
): Promise<Part> {
  const { options } = context;
  const scorer = context.scorer!;
  const data = await context.dataset(options.pool!);
  const { matrix, positions, warnings } = await featuresOf(smooth, scorer, data, () => true);
  const influences = influencesOf(model, validation, matrix, options.step);
  const candidates = candidatesOf(influences, options.proxy);
  const { title, names } = await namesOf(data);
  const lines = candidates
    .slice(0, options.top)
    .map(({ row, label, fairness }): [string, string, number, number] => [
      names[positions[row]],
      classes[label],
      fairness,
      influences.accuracy[row * model.classes + label],
    ]);
  const finding: FindingView = {
    type: "finding",
    tone: "neutral",
    text: `${candidates.length.toLocaleString("en-US")} of the ${plural(matrix.rows, "row")} of ${data.path} would help both the gap and the loss, if their labels are as the model guesses.`,
    detail: "`train influence` asks for such labels, and learns from those that come back.",
  };
  const table = rowTable(`The rows of ${data.path} to label next`, [title, "Guessed label"], lines);
  return {
    views: [finding, ...(lines.length > 0 ? [table] : [])],
    warnings: [...data.notes, ...warnings],
  };
}

function rowTable(
  title: string,
  first: string[],
  lines: readonly [string, string, number, number][],
): TableView {
  const millionths = (value: number): Cell => ({ value: 1e6 * value, format: "number" });
  return {
    type: "table",
    section: SECTION,
    individual: true,
    title,
    caption:
      "What one training step on the row adds to half the squared gaps, and to the loss, in millionths. Negative helps.",
    columns: [...first, "On the gap", "On the loss"].map((each) => ({ title: each })),
    rows: lines.map(([name, label, fairness, accuracy]) => ({
      cells: [name, label, millionths(fairness), millionths(accuracy)],
    })),
  };
}
