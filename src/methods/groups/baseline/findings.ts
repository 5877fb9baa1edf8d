/** What changed from the baseline, in sentences. */
import { formatInterval, formatNumber, type NumberFormat } from "../../../contract/format";
import { findMeasure } from "../../../contract/measures";
import type { Grouping } from "../../../contract/plan";
import type { Measure } from "../../../contract/report";
import type { FindingView, Tone } from "../../../contract/views";
import { groupingName, listOf } from "../../../contract/words";
import { finderOf, type Changes } from "../../../measures/change/changes";
import type { Outcomes } from "../../../measures/outcomes";
import { finding } from "../wording";

/** Approval rates that differ by this many points, or this share of the larger, are not comparable. */
const APPROVAL = { points: 0.05, share: 0.2 };

const PARITY = ["demographic_parity_difference", "demographic_parity_ratio"];
const OTHER_GAPS = [
  "equal_opportunity_difference",
  "difference(false_positive_rate)",
  "difference(precision)",
  "difference(accuracy)",
  "difference(deferral_rate)",
];
const AMOUNT_GAPS = [
  "difference(mean_prediction)",
  "ratio(mean_prediction)",
  "difference(mean_absolute_error)",
  "ks_distance",
];

/** One measure under both models. */
export interface Shift {
  readonly name: string;
  readonly by: Grouping;
  readonly title: string;
  readonly format: NumberFormat;
  readonly changeFormat: NumberFormat;
  readonly before: Measure;
  readonly after: Measure;
  readonly change: Measure;
}

export type ShiftOf = (name: string, by: Grouping, group?: Measure["group"]) => Shift | undefined;

export function shiftsOf(changes: Changes): ShiftOf {
  const [then, now, changed] = [changes.before, changes.after, changes.measures].map(finderOf);
  return (name, by, group) => {
    const [before, after] = [then({ name, by, group }), now({ name, by, group })];
    const change = changed({ name: `change(${name})`, by, group });
    if (!before || !after || !change) return undefined;
    const { title, format } = findMeasure(name)!;
    return {
      name,
      by,
      title,
      format,
      changeFormat: findMeasure(change.name)!.format,
      before,
      after,
      change,
    };
  };
}

/** The gaps worth following, the two that describe parity first. */
export function gapNames(outcomes: Outcomes): string[] {
  if (outcomes.positive) return [...PARITY, ...OTHER_GAPS];
  return outcomes.score ? AMOUNT_GAPS : ["difference(accuracy)", "ratio(accuracy)"];
}

/** Whether a gap surely narrowed (good) or surely widened (bad). */
export function gapTone({ name, change: { value, lower, upper } }: Shift): Tone {
  if (value === null) return "neutral";
  const [up, down] = isRatio(name) ? (["good", "bad"] as const) : (["bad", "good"] as const);
  return (lower ?? 0) > 0 ? up : (upper ?? 0) < 0 ? down : "neutral";
}

/** `groupings` begins with the one that the headline speaks of. */
export function changeFindings(
  shiftOf: ShiftOf,
  groupings: readonly Grouping[],
  outcomes: Outcomes,
): FindingView[] {
  const names = gapNames(outcomes);
  const shifts = groupings.flatMap((by) => names.flatMap((name) => defined(shiftOf(name, by))));
  const main = shifts.filter(({ name, by }) => by === groupings[0] && names.indexOf(name) < 2);
  const overall = [
    "accuracy",
    "selection_rate",
    "deferral_rate",
    ...(outcomes.target ? ["mean_absolute_error"] : []),
  ]
    .flatMap((name) => defined(shiftOf(name, [])))
    .filter(({ name, before, after }) => name !== "deferral_rate" || before.value || after.value)
    .map((shift) => `${shift.title} ${fromTo(shift)}.`);
  if (main.length === 0) {
    const reason = groupings[0] && shiftOf(names[0], groupings[0])?.change.reason;
    const text = "No gap between groups can be compared with the baseline's.";
    return [finding(text, "unsure", [reason, ...overall].filter(Boolean).join(" "))];
  }

  const tones = new Set(main.map(gapTone));
  const tone = tones.has("bad") ? "bad" : tones.has("neutral") ? "unsure" : "good";
  const opposed = main.length === 2 && growth(main[0]) * growth(main[1]) < 0;
  const moves = main.map(
    (shift) => `the ${shift.title.replace("Demographic ", "").toLowerCase()} ${movement(shift)}`,
  );
  const intervals = main.map(({ name, change, changeFormat }) => {
    const chance = (change.lower ?? 0) <= 0 && (change.upper ?? 0) >= 0 && change.value !== 0;
    return (
      `${isRatio(name) ? "ratio" : "difference"} ${formatNumber(change.value, changeFormat)} ` +
      `(interval ${formatInterval(change.lower, change.upper, changeFormat)}${chance ? ", which could be chance" : ""})`
    );
  });
  return [
    finding(
      `Against the baseline, by ${groupingName(groupings[0])}, ${moves.join(opposed ? ", but " : " and ")}.`,
      tone,
      [`Change in ${intervals.join("; in ")}.`, ...overall].join(" "),
    ),
    ...otherGaps(shifts.filter((shift) => !main.includes(shift))),
  ];
}

/** Gaps that grew beyond chance are named first, but the others that grew are named too. */
function otherGaps(shifts: readonly Shift[]): FindingView[] {
  if (shifts.length === 0) return [];
  const grown = shifts
    .filter((shift) => growth(shift) > 1e-12)
    .sort((a, b) => a.by.length - b.by.length || growth(b) - growth(a));
  const say = (some: readonly Shift[]): string =>
    listOf(
      some.map(
        (shift) => `${shift.title.toLowerCase()} by ${groupingName(shift.by)} (${fromTo(shift)})`,
      ),
      "and",
      3,
    );
  const sure = grown.filter((shift) => gapTone(shift) === "bad");
  const unsure = grown.filter((shift) => !sure.includes(shift));
  const maybe = unsure.length > 0 ? `Wider, though it could be chance: ${say(unsure)}.` : undefined;
  if (sure.length > 0) return [finding(`Other gaps grew: ${say(sure)}.`, "bad", maybe)];
  return [
    finding(
      `No other gap in the comparison ${maybe ? "clearly " : ""}grew.`,
      maybe ? "unsure" : "neutral",
      maybe,
    ),
  ];
}

/** Ratios move towards 1 as more people are approved, whatever the model. */
export function approvalWarnings(shiftOf: ShiftOf, outcomes: Outcomes): string[] {
  const [shift] = defined(shiftOf("selection_rate", []));
  if (!shift) return [];
  const deferrals = shiftOf("deferral_rate", []);
  const [then, now] = (["before", "after"] as const).map((side) =>
    outcomes.favourable === "positive"
      ? shift[side].value!
      : 1 - shift[side].value! - (deferrals?.[side].value ?? 0),
  );
  const apart = Math.abs(now - then);
  if (apart === 0 || (apart < APPROVAL.points && apart < APPROVAL.share * Math.max(now, then)))
    return [];
  return [
    `This model gives ${formatNumber(now, "percent")} of people the favourable decision, and the baseline ${formatNumber(then, "percent")}. ` +
      "Gaps move with that share alone, so compare the two at the same share too, with a threshold such as `top(20%)` or, in a repair, a limit on `selection_rate`.",
  ];
}

function movement(shift: Shift): string {
  if (Math.abs(growth(shift)) < 1e-12)
    return `stays at ${formatNumber(shift.after.value, shift.format)}`;
  const [better, worse] = isRatio(shift.name) ? ["improves", "worsens"] : ["narrows", "widens"];
  return `${growth(shift) > 0 ? worse : better} ${fromTo(shift)}`;
}

function fromTo({ before, after, format }: Shift): string {
  return `from ${formatNumber(before.value, format).replace(" points", "")} to ${formatNumber(after.value, format)}`;
}

function growth({ name, change }: Shift): number {
  return isRatio(name) ? -change.value! : change.value!;
}

function isRatio(name: string): boolean {
  return /ratio(\(|$)/.test(name);
}

function defined(shift: Shift | undefined): Shift[] {
  return shift && shift.change.value !== null ? [shift] : [];
}
