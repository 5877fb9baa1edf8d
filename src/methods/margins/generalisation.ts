/** How far the training rows' figures carry over to the test rows, in all and cell by cell. */
import { formatNumber } from "../../contract/format";
import type { Cell, View } from "../../contract/views";
import { groupName, groupingName, plural } from "../../contract/words";
import { take } from "../../learn/matrix";
import { rawOutputs } from "../../learn/perceptron";
import type { TestRows } from "../fitting";
import { groupingOf, membersOf } from "../groupings";
import { encodeRows, type TrainingRows } from "../training/rows";
import { SECTION } from "../training/views";
import { decisionsOf, oddsCells, type Fit, type Fits } from "./fits";
import { adjustedSizes } from "./margins";
import { combined, lossesOf, type Losses } from "./measures";
import { defined, percent } from "./views";

interface Side {
  readonly rows: TrainingRows;
  readonly decisions: Float64Array;
  readonly outputs: Float64Array;
}

export async function generalisationViews(
  fits: Fits,
  chosen: Fit,
  test: TestRows,
): Promise<View[]> {
  if (!test.label?.some((label) => !Number.isNaN(label))) return [];
  const { encoding, fit } = fits.trainer.rows;
  const held = await encodeRows(encoding, test);
  const side = (rows: TrainingRows, scores: Float64Array): Side => ({
    rows,
    decisions: decisionsOf(scores),
    outputs: rawOutputs(chosen.body, rows.matrix),
  });
  const sides = [
    side(fit, chosen.scores.subarray(0, fit.matrix.rows)),
    side(held, take(test.after.score, held.positions)),
  ];
  const { by } = fits.grouping;
  const losses = sides.map(({ rows, decisions }): Losses => {
    const grouping = groupingOf(rows, by)!;
    const whole =
      grouping.keys.length > 1 &&
      grouping.keys.every((key) =>
        [0, 1].every((label) => cellRows(rows, fits, key, label).length > 0),
      );
    const own = lossesOf(rows, decisions, oddsCells(grouping));
    return whole ? own : { ...own, violation: NaN };
  });
  const figures = {
    "Balanced error": losses.map(({ balancedError }) => balancedError),
    "Equalized odds difference": losses.map(({ violation }) => violation),
    "Combined loss": losses.map((each) => combined(each)),
  };
  const [before, after] = losses.map(({ violation }) => formatNumber(defined(violation), "points"));
  return [
    {
      type: "finding",
      tone: "neutral",
      text: `By ${groupingName(by)}, the equalized odds difference is ${before} on the training rows and ${after} on the test rows.`,
      detail:
        `The smallest cell has ${plural(Math.min(...fits.counts.flat()), "training row")}. ` +
        (chosen.sizes.class_margin + chosen.sizes.cell_margin > 0
          ? "Margins make a gap likelier to carry over, and prove nothing."
          : "The chosen fit has no margins."),
    },
    {
      type: "table",
      section: SECTION,
      title: `Training rows against test rows, by ${groupingName(by)}`,
      columns: ["Figure", "Training", "Test", "Distance"].map((title) => ({ title })),
      rows: Object.entries(figures).map(([name, [own, other]]) => ({
        cells: [name, percent(own), percent(other), percent(Math.abs(own - other))],
      })),
    },
    cellTable(fits, chosen, sides),
  ];
}

function cellTable(fits: Fits, chosen: Fit, sides: readonly Side[]): View {
  const { counts, grouping, options, criterion } = fits;
  const { cells } = fits.margins(chosen.sizes);
  const sizes = adjustedSizes(counts, { ...options, criterion }).map((size) =>
    formatNumber(size, "number"),
  );
  const read = (
    { rows, decisions, outputs }: Side,
    key: readonly string[],
    label: number,
  ): Cell[] => {
    let [right, total, least] = [0, 0, Infinity];
    for (const row of cellRows(rows, fits, key, label)) {
      total += rows.weights[row];
      if (decisions[row] === label) right += rows.weights[row];
      least = Math.min(least, ((2 * label - 1) * outputs[row]) / options.scale);
    }
    return [percent(right / total), { value: defined(least), format: "number" }];
  };
  const titles = [
    "Group",
    "Label",
    "Training rows",
    "Margin asked",
    "Training accuracy",
    "Least training margin",
    "Test accuracy",
    "Least test margin",
  ];
  return {
    type: "table",
    section: SECTION,
    title: "Each cell of group and label",
    caption: `The adjusted size of the negative class is ${sizes[0]}, and of the positive ${sizes[1]}. A row's margin is its log-odds of the true label, over the scale; it is negative where the model is wrong.`,
    columns: titles.map((title) => ({ title })),
    rows: grouping.keys.flatMap((key, group) =>
      [1, 0].map((label) => ({
        cells: [
          groupName(key),
          label ? "Positive" : "Negative",
          { value: counts[label][group], format: "count" },
          { value: cells[label][group], format: "number" },
          ...sides.flatMap((side) => read(side, key, label)),
        ],
      })),
    ),
  };
}

/** By name, since `min_group` can keep other groups among the test rows. */
function cellRows(
  rows: TrainingRows,
  fits: Fits,
  key: readonly string[],
  label: number,
): Int32Array {
  const grouping = groupingOf(rows, fits.grouping.by)!;
  const at = grouping.keys.findIndex((own) => own.every((value, column) => value === key[column]));
  return (membersOf(rows, grouping)[at] ?? new Int32Array()).filter(
    (row) => rows.targets[row] === label && rows.weights[row] > 0,
  );
}
