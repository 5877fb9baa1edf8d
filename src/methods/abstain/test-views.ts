/** What deferring means for the test rows: how much rests on reviewers, and whether a group is harmed. */
import { formatNumber } from "../../contract/format";
import { findMeasure } from "../../contract/measures";
import type { Grouping } from "../../contract/plan";
import type { Measure } from "../../contract/report";
import type { Cell, FindingView, TableView, View } from "../../contract/views";
import { capitalized, groupName, groupingName, listOf } from "../../contract/words";
import { sameGrouping } from "../../measures/group-measures";
import { meets } from "../../measures/verdict";
import { measureCell } from "../cells";
import { isFloor } from "../decision-table/constraints";
import type { Aim } from "../fitting";
import { READINGS, READ_GAPS, nameUnder, splitName, type Reading } from "./readings";

export interface Tested {
  /** The base model's. */
  readonly before: readonly Measure[];
  readonly measures: readonly Measure[];
  /** Accuracy under the last of `shown`, less the base model's. */
  readonly gains: readonly Measure[];
  readonly shown: readonly Reading[];
  readonly groupings: readonly Grouping[];
  /** The first gap that was aimed at. */
  readonly gap?: Aim;
}

const SECTION = "Deferred cases";

export function testViews(tested: Tested): View[] {
  return [
    ...reviewersFinding(tested),
    ...harmFinding(tested),
    ...tested.groupings.flatMap((by) => [gapTable(tested, by), groupTable(tested, by)]),
  ];
}

function find(measures: readonly Measure[], name: string, by: Grouping): Measure[] {
  return measures.filter((each) => each.name === name && sameGrouping(each.by, by));
}

function reviewersFinding({ measures, shown, gap, groupings }: Tested): FindingView[] {
  const by = gap?.by ?? groupings[0];
  const asked = gap && splitName(gap.measure).measure;
  const aim =
    asked && find(measures, nameUnder("answered", asked), by).length > 0 ? gap : undefined;
  const name = aim ? asked! : READ_GAPS[0];
  const worst = (reading: Reading): number | null => {
    const values = find(measures, nameUnder(reading, name), by)
      .filter(({ compared }) => compared !== false)
      .map(({ value }) => value ?? NaN);
    const value = aim && isFloor(aim) ? Math.min(...values) : Math.max(...values);
    return Number.isFinite(value) ? value : null;
  };
  if (worst("if_rejected") === null) return [];
  const { title, format, scope } = findMeasure(name)!;
  const show = (reading: Reading): string => formatNumber(worst(reading), format);
  const holds = (reading: Reading): boolean =>
    aim !== undefined && worst(reading) !== null && meets(worst(reading)!, aim.requirement);
  const subject = `${scope === "relative" ? "worst " : ""}${title.toLowerCase()} by ${groupingName(by)}`;
  const reviewed = shown.includes("reviewed")
    ? ` With the recorded reviewers' decisions it is ${show("reviewed")}.`
    : "";
  return [
    {
      type: "finding",
      tone: holds("if_accepted") && holds("if_rejected") ? "neutral" : "unsure",
      text:
        `The ${subject} is ${show("if_rejected")} if reviewers reject every deferred case, ` +
        `${show("if_accepted")} if they accept every one, and ${show("answered")} on the answered rows alone.${reviewed}`,
      detail:
        "A gap can close just because one group's positive decisions wait for a person. Reviewers who treat the groups " +
        `differently can widen it beyond either figure. To limit it, also require \`${nameUnder("if_accepted", name)}\`.`,
    },
  ];
}

function harmFinding({ before, measures, gains, shown }: Tested): FindingView[] {
  const reading = shown.at(-1)!;
  const [then, now] = [find(before, "accuracy", []), find(measures, `${reading}_accuracy`, [])];
  const groups = gains.filter(({ group, compared }) => group && compared !== false);
  if (now.length === 0 || groups.length === 0) return [];
  const fallen = groups.filter(({ value }) => value !== null && value < -1e-9);
  const unknown = groups.filter(({ value }) => value === null);
  const clear = fallen.some(({ upper }) => upper! < 0);
  const falls = fallen.map(
    ({ group, value }) => `${groupName(group!)} (by ${formatNumber(-value!, "points")})`,
  );
  const sentences = [
    `Accuracy ${READINGS[reading].title} is ${formatNumber(now[0].value, "percent")}, against the base model's ` +
      `${formatNumber(then[0].value, "percent")} on all rows.`,
    fallen.length > 0 &&
      `It is lower for ${listOf(falls, "and", 4)}${clear ? "" : ", which chance could explain"}.`,
    unknown.length > 0 &&
      `It is undefined for ${listOf(
        unknown.map(({ group }) => groupName(group!)),
        "and",
        4,
      )}.`,
    fallen.length + unknown.length === 0 && "It is lower for no group on these rows.",
  ];
  return [
    {
      type: "finding",
      tone: clear ? "bad" : fallen.length + unknown.length > 0 ? "unsure" : "neutral",
      text: sentences.filter(Boolean).join(" "),
      detail: "Plain `accuracy` counts every deferred case as not right, so deferring lowers it.",
    },
  ];
}

function gapTable({ before, measures, shown }: Tested, by: Grouping): TableView {
  const names = READ_GAPS.filter((name) => find(before, name, by).length > 0);
  const cells = (from: readonly Measure[], reading?: Reading): Cell[] =>
    names.map((name) =>
      measureCell(find(from, reading ? nameUnder(reading, name) : name, by)[0], "points"),
    );
  return {
    type: "table",
    section: SECTION,
    title: `Gaps by ${groupingName(by)}, however deferred cases end`,
    caption: "On the test rows. To accept is to give the positive decision.",
    columns: ["Counting", ...names.map((name) => findMeasure(name)!.title)].map((title) => ({
      title,
    })),
    rows: [
      { cells: ["Base model", ...cells(before)] },
      ...shown.map((reading) => ({
        cells: [capitalized(READINGS[reading].title), ...cells(measures, reading)],
      })),
    ],
  };
}

function groupTable({ before, measures, gains, shown }: Tested, by: Grouping): TableView {
  const reading = shown.at(-1)!;
  const columns = (
    [
      ["Positive if rejected", find(measures, "if_rejected_selection_rate", by), "percent"],
      ["Positive if accepted", find(measures, "if_accepted_selection_rate", by), "percent"],
      ["Positive of answered", find(measures, "answered_selection_rate", by), "percent"],
      ["Base accuracy", find(before, "accuracy", by), "percent"],
      [`Accuracy, ${reading}`, find(measures, `${reading}_accuracy`, by), "percent"],
      ["Change", find(gains, "accuracy", by), "points"],
    ] as const
  ).filter(([, found]) => found.length > 0);
  return {
    type: "table",
    section: SECTION,
    title: `Decisions and accuracy by ${groupingName(by)}`,
    caption: "On the test rows.",
    columns: ["Group", ...columns.map(([title]) => title)].map((title) => ({ title })),
    rows: columns[0][1].map(({ group, compared }, at) => ({
      cells: [groupName(group!), ...columns.map(([, all, format]) => measureCell(all[at], format))],
      ...(compared === false && { muted: true }),
      focus: { groups: by.map((column, place) => ({ column, value: group![place] })) },
    })),
  };
}
