/** Before and after, and who gains and who loses. */
import type { Cell, TableView } from "../../../contract/views";
import { groupName, groupingName } from "../../../contract/words";
import { stakeOf, type PairedSums } from "../../../measures/cells";
import type { Changes } from "../../../measures/change/changes";
import type { Comparison } from "../../../measures/comparison";
import { measureCell } from "../../cells";
import { focusOn } from "../wording";
import { gapNames, gapTone, type Shift, type ShiftOf } from "./findings";

const OVERALL = ["selection_rate", "accuracy", "balanced_accuracy", "auc"];
const AMOUNTS = ["mean_prediction", "mean_absolute_error", "mean_squared_error", "accuracy"];
const SIDES = [{ title: "Baseline" }, { title: "This model" }, { title: "Change" }];

/** `comparisons` is the whole table, then each grouping. */
export function changeTables(
  changes: Changes,
  shiftOf: ShiftOf,
  [overall, ...groupings]: readonly Comparison[],
  name: string,
): TableView[] {
  const { outcomes } = overall.tally;
  const deferrals = shiftOf("deferral_rate", []);
  const defers = Boolean(deferrals?.before.value || deferrals?.after.value);
  const shown = (measure: string): boolean => defers || !measure.includes("deferral_rate");
  const whole = (outcomes.positive ? [...OVERALL, "deferral_rate"] : AMOUNTS)
    .filter(shown)
    .flatMap((measure) => shiftOf(measure, []) ?? []);
  const gaps = groupings.flatMap(({ grouping }) =>
    gapNames(outcomes)
      .filter(shown)
      .flatMap((measure) => shiftOf(measure, grouping.by) ?? []),
  );
  const rows = [
    ...whole.map((shift) => ({ cells: [shift.title, ...sides(shift)] })),
    ...gaps.map((shift) => ({
      cells: [`${shift.title}, ${groupingName(shift.by)}`, ...sides(shift, true)],
    })),
  ];
  const caption = `The baseline is ${name}. ${changes.paired ? "Both are judged on the same rows." : "Its values are the stored ones."}`;
  const tables: TableView[] = [
    {
      type: "table",
      title: "Before and after",
      caption,
      columns: [{ title: "Measure" }, ...SIDES],
      rows,
    },
    ...groupings.map((comparison, at) => {
      const before = changes.paired?.before.comparisons[at + 1];
      return groupChanges(
        comparison,
        shiftOf,
        before?.grouping.alternative ? undefined : before,
        defers,
      );
    }),
  ];
  return tables.filter((table) => table.rows.length > 0);
}

function sides(shift: Shift, isGap = false): Cell[] {
  const { before, after, change, format, changeFormat } = shift;
  return [
    ...[before, after].map(({ value, reason }) => ({ value, format, note: reason })),
    { ...measureCell(change, changeFormat), ...(isGap && { tone: gapTone(shift) }) },
  ];
}

const STAKES = {
  decision: [
    "Gain",
    "Lose",
    "Those who gain now get the favourable decision, and those who lose no longer do.",
  ],
  prediction: ["Higher", "Lower", "The counts are of rows whose prediction rose and fell."],
  correct: [
    "Now right",
    "Now wrong",
    "The counts are of rows whose decision became right and wrong.",
  ],
};

function groupChanges(
  after: Comparison,
  shiftOf: ShiftOf,
  before: Comparison | undefined,
  defers: boolean,
): TableView {
  const { grouping, tally, compared } = after;
  const { outcomes } = tally;
  const stake = before && stakeOf(before.tally.outcomes, outcomes);
  const [gain, loss, meaning] =
    STAKES[stake === "prediction" || stake === "correct" ? stake : "decision"];
  const counted = stake ? (["gained", "lost", "deferred"] as const).slice(0, defers ? 3 : 2) : [];
  const cellsOf = new Map(
    before?.grouping.groups.map(({ key, cells }) => [JSON.stringify(key), cells]),
  );
  const measure = outcomes.positive
    ? "selection_rate"
    : outcomes.score
      ? "mean_prediction"
      : "accuracy";
  let expected = false;
  const rows = grouping.groups.flatMap(({ key }, index) => {
    const shift = shiftOf(measure, grouping.by, [...key]);
    if (!shift) return [];
    const count = (what: keyof Omit<PairedSums, "cross">): Cell => {
      const value = (cellsOf.get(JSON.stringify(key)) ?? []).reduce(
        (sum, { paired }) => sum + paired![what],
        0,
      );
      expected ||= !Number.isInteger(value);
      return { value, format: "count" };
    };
    const cells = [groupName(key), ...counted.map(count), ...sides(shift)];
    return [
      { cells, ...focusOn(grouping, key), ...(!compared.includes(index) && { muted: true }) },
    ];
  });
  const caption = [
    stake && meaning,
    stake && defers && "A row that was favoured and is now deferred counts as losing.",
    expected && "Decisions are random, so these are expected counts.",
    stake && outcomes.weight && "Counts are not weighted.",
    `${stake ? "The last three columns are" : "The values are"} the ${measure.replace("_", " ")}.`,
  ];
  return {
    type: "table",
    title: `${stake ? "Who gains and who loses" : "Each group's change"}, by ${groupingName(grouping.by)}`,
    caption: caption.filter(Boolean).join(" "),
    columns: [
      { title: "Group" },
      ...[gain, loss, "Newly deferred"].slice(0, counted.length).map((title) => ({ title })),
      ...SIDES,
    ],
    rows,
  };
}
