/** What the rounds bought, in words and figures. */
import { formatNumber } from "../../contract/format";
import type { Slice } from "../../contract/report";
import type { Cell, FindingView, View } from "../../contract/views";
import { plural } from "../../contract/words";
import { exactMeasure } from "../exact";
import type { Checkpoint, Course, Standing } from "./rounds";

const SECTION = "Labels";
const ENDINGS = {
  rounds: "Every round is done.",
  budget: "The budget of labels is spent.",
  candidates: "No row is left in the pool that would help.",
  patience:
    "The last rounds were undone, so no more labels are asked for: see `accuracy_loss` and `patience`.",
  waiting: "More labels are awaited.",
};

/** A strategy's chosen model on the test rows. */
export interface Result extends Standing {
  readonly name: string;
  readonly requested: number;
  readonly kept: number;
}

export function resultFinding(
  course: Course,
  [own, first, control]: readonly Result[],
): FindingView {
  const gap = ({ gap }: Standing): string => formatNumber(gap, "points");
  const accuracy = ({ accuracy }: Standing): string => formatNumber(accuracy, "percent");
  const bought = plural(own.requested, "new label");
  const text =
    own.requested === 0
      ? `No new label has been used yet, so this is the first model, with a gap of ${gap(first)} on the test rows.`
      : course.chosen.round === 0
        ? `No round of the ${bought} narrowed the gap within the accuracy allowed, so this is still the first model.`
        : `With ${bought}, of which it learnt from ${own.kept.toLocaleString("en-US")}, the gap on the test rows goes from ${gap(first)} to ${gap(own)}, and accuracy from ${accuracy(first)} to ${accuracy(own)}.`;
  const beside = control
    ? `Rows chosen at random give ${gap(control)} and ${accuracy(control)}.`
    : course.strategy === "random"
      ? ""
      : "There is no random control, since nobody labelled its rows. To see one, rehearse on a pool that has labels.";
  return {
    type: "finding",
    tone: own.gap < Math.min(first.gap, control?.gap ?? Infinity) ? "neutral" : "unsure",
    text,
    detail:
      `${ENDINGS[course.ending]} ${beside} These are point values, and assume that the validation rows are like the people whom the model will meet.`.replace(
        "  ",
        " ",
      ),
  };
}

export function resultTable(results: readonly Result[]): View {
  return {
    type: "table",
    section: SECTION,
    title: "Each strategy on the test rows",
    caption:
      "All start from one model, share their random draws, and choose a round in the same way. Small differences are chance.",
    columns: ["Strategy", "Labels requested", "Learnt from", "Gap", "Accuracy"].map((title) => ({
      title,
    })),
    rows: results.map((each) => ({ cells: [each.name, ...cellsOf(each)] })),
  };
}

export function courseViews(courses: readonly Course[], floor: number): View[] {
  const [own] = courses;
  if (own.checkpoints.length < 2) return [];
  const outcome = (each: Checkpoint): Cell => {
    if (each === own.chosen) return { text: "Chosen", tone: "good" };
    if (!each.undone) return "Stands";
    const why = each.constant
      ? "the model collapsed to a constant"
      : each.accuracy < floor
        ? "too inaccurate"
        : "nothing was learnt";
    return { text: `Undone: ${why}`, tone: "bad" };
  };
  const curve = (key: "gap" | "accuracy"): View => ({
    type: "curve",
    section: SECTION,
    title: `${key === "gap" ? "The gap" : "Accuracy"} against the labels requested, on the validation rows`,
    caption:
      "Rounds that were undone are left out. These rows steer the choice, so they flatter it.",
    x: { label: "Labels requested", format: "count" },
    y:
      key === "gap"
        ? { label: "Gap", format: "points" }
        : { label: "Accuracy", format: "percent", guides: [{ value: floor, label: "Floor" }] },
    series: courses.map(({ strategy, checkpoints }) => {
      let current = checkpoints[0];
      const points = checkpoints.map((each): [number, number] => [
        each.requested,
        (current = each.undone ? current : each)[key],
      ]);
      return { name: strategy, style: strategy === own.strategy ? "line" : "dashed", points };
    }),
  });
  return [
    curve("gap"),
    curve("accuracy"),
    {
      type: "table",
      section: SECTION,
      title: "Rounds, on the validation rows",
      columns: ["Round", "Labels requested", "Learnt from", "Gap", "Accuracy", "Outcome"].map(
        (title) => ({ title }),
      ),
      rows: own.checkpoints.map((each) => ({
        cells: [String(each.round), ...cellsOf(each), outcome(each)],
      })),
    },
  ];
}

export function sliceOf(
  at: Slice["at"],
  { gap, accuracy, requested, kept }: Omit<Result, "name">,
): Slice {
  const values = { widest_gap: gap, accuracy, labels_requested: requested, labels_kept: kept };
  const measures = Object.entries(values).map(([name, value]) => exactMeasure(name, [], value));
  return { at, measures };
}

function cellsOf({ requested, kept, gap, accuracy }: Omit<Result, "name">): Cell[] {
  return [
    { value: requested, format: "count" },
    { value: kept, format: "count" },
    { value: gap, format: "points" },
    { value: accuracy, format: "percent" },
  ];
}
