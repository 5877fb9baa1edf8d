/** What the fitted rule does, on the fitting rows. */
import { formatNumber } from "../../contract/format";
import { findMeasure } from "../../contract/measures";
import type { Cell as Shown, TableView, View } from "../../contract/views";
import { groupName, listOf, plural } from "../../contract/words";
import { piecewiseAt, type GroupRule, type GroupRules } from "../../models/repair/rule";
import { sum } from "../../numerics/vectors";
import { decide, outcomesOf, type Decided } from "../decision-table/rates";
import { totalOf } from "../decision-table/table";
import type { Aim } from "../fitting";
import type { Step } from "./bins";
import { massOf, mayChange, rowsByGroup, sumOutcomes } from "./cells";
import type { Action, Sample, Table } from "./cells";
import { abstain } from "./declaration";
import { pointOf } from "./trade-off";

export const RULE_SECTION = "The rule";

const percent = (value: number): Shown => ({
  value: Number.isFinite(value) ? value : null,
  format: "percent",
});

/** A run of scores that a group's rule treats alike. `positive` is absent where the base decides. */
interface Band {
  readonly scores: string;
  readonly positive?: number;
  readonly defer: number;
}

export function binViews({ columns, groups }: GroupRules, { rising }: Step): View[] {
  const rows = groups.flatMap((rule) =>
    bandsOf(rule).map(({ scores, positive, defer }) => ({
      cells: [
        groupName(rule.key),
        scores,
        ...(positive === undefined
          ? ["as the base model", "as the base model"]
          : [positive, Math.max(0, 1 - positive - defer)].map(percent)),
        percent(defer),
      ],
      focus: { groups: columns.map((column, at) => ({ column, value: rule.key[at] })) },
    })),
  );
  const table: TableView = {
    type: "table",
    section: RULE_SECTION,
    title: "The chance of each action, by group and score",
    columns: ["Group", "Scores", "Positive", "Negative", "Deferred"].map((title) => ({ title })),
    rows,
  };
  const unordered = groups.filter((rule) => !isOrdered(bandsOf(rule), rising));
  if (unordered.length === 0) return [table];
  const names = unordered.map(({ key }) => groupName(key));
  const finding: View = {
    type: "finding",
    section: RULE_SECTION,
    tone: "unsure",
    text: `Within ${listOf(names, "and", 4)}, a stronger score does not always bring a positive decision closer.`,
    detail: "Each bin follows its own fitting labels. Fewer `bins` give a smoother rule.",
  };
  return [finding, table];
}

/** What these actions, one for each row, make of each cell. */
export function outcomesUnder(sample: Sample, table: Table, actions: readonly Action[]): Decided[] {
  const accepted = (row: number): number =>
    ({
      keep: sample.decision[row],
      flip: 1 - sample.decision[row],
      accept: 1,
      reject: 0,
      defer: 0,
    })[actions[row]];
  return table.cells.map(({ mass, rows }) =>
    decide(
      mass,
      massOf(sample, rows, accepted),
      massOf(sample, rows, (row) => Number(actions[row] === "defer")),
    ),
  );
}

export function stageTable(
  sample: Sample,
  table: Table,
  stages: { readonly taught: readonly Action[]; readonly learnt: readonly Action[] },
  gap: Aim,
): TableView {
  const { taught, learnt } = stages;
  const all = [...taught.keys()];
  const share = (test: (row: number) => boolean): Shown =>
    percent(
      totalOf(massOf(sample, all, (row) => Number(test(row)))) /
        totalOf(massOf(sample, all, () => 1)),
    );
  const { title, format } = findMeasure(gap.measure, abstain.measures)!;
  const row = (name: string, actions?: readonly Action[]): { cells: Shown[] } => {
    const outcomes = actions ? outcomesUnder(sample, table, actions) : outcomesOf(table, "base");
    const [value, accuracy] = pointOf(table, outcomes, gap);
    return {
      cells: [
        name,
        { value: Number.isFinite(value) ? value : null, format },
        percent(accuracy),
        share((at) => actions?.[at] === "defer"),
        share((at) => actions?.[at] === "flip"),
        share((at) => (actions?.[at] ?? "keep") === taught[at]),
      ],
    };
  };
  const accuracy = `Accuracy, ${sample.reviewer ? "reviewed" : "answered"}`;
  return {
    type: "table",
    section: RULE_SECTION,
    title: "The two stages, on the fitting rows",
    caption:
      "Stage I reads each row's label, so it cannot be deployed and its figures describe no usable model. " +
      "Only Stage II is exported and judged. " +
      `Stage I treats ${plural(splitTies(sample, table, taught), "row")} unlike another of the same group, label and score.`,
    columns: ["Stage", title, accuracy, "Deferred", "Flipped", "Same action as Stage I"].map(
      (each) => ({ title: each }),
    ),
    rows: [
      row("Base model"),
      { ...row("Stage I (sees labels; not deployable)", taught), muted: true },
      row("Stage II (this repair)", learnt),
    ],
  };
}

export function groupWarnings(
  sample: Sample,
  table: Table,
  outcomes: readonly Decided[],
): string[] {
  const [untouched, warnings]: string[][] = [[], []];
  rowsByGroup(sample).forEach((rows, group) => {
    if (rows.length === 0) return;
    const name = groupName(sample.groups.keys[group]);
    if (!mayChange(sample, rows)) untouched.push(name);
    const own = sumOutcomes(outcomes.filter((_, cell) => table.cells[cell].group === group));
    const deferred = totalOf(own.deferred) / totalOf(massOf(sample, rows, () => 1));
    if (deferred > 0.5) {
      warnings.push(
        `The repair defers ${formatNumber(deferred, "percent")} of the fitting rows of ${name}. To limit that, name the group in \`group_caps\`.`,
      );
    }
  });
  if (untouched.length === 0) return warnings;
  return [
    `The fit defers and flips nothing in ${listOf(untouched, "and", 5)}: such a group is under \`min_group\` or has no labels.`,
    ...warnings,
  ];
}

function bandsOf({ positive, defer }: GroupRule): Band[] {
  const knots = [...new Set([...(positive?.knots ?? []), ...(defer?.knots ?? [])])];
  const starts = [-Infinity, ...knots.sort((a, b) => a - b)]
    .map((from) => ({
      from,
      positive: positive && piecewiseAt(positive, from),
      defer: defer ? piecewiseAt(defer, from) : 0,
    }))
    .filter(
      (band, at, all) =>
        at === 0 || band.positive !== all[at - 1].positive || band.defer !== all[at - 1].defer,
    );
  return starts.map(({ from, ...chances }, at) => {
    const ends = [
      at > 0 && `from ${from}`,
      at + 1 < starts.length && `below ${starts[at + 1].from}`,
    ];
    return { scores: ends.filter(Boolean).join(", ") || "all", ...chances };
  });
}

/** Whether the rule runs from negative through deferred to positive as the score strengthens. */
function isOrdered(bands: readonly Band[], rising: boolean): boolean {
  const ordered = rising ? bands : bands.toReversed();
  return ordered.slice(1).every(({ positive, defer }, at) => {
    const { positive: earlier = 0, defer: waiting } = ordered[at];
    return (
      positive === undefined ||
      (positive >= earlier - 1e-9 && positive + defer >= earlier + waiting - 1e-9)
    );
  });
}

/** The paper's check of consistency. Rows that are alike differ only where a count ends among them. */
function splitTies({ score }: Sample, { cells }: Table, actions: readonly Action[]): number {
  return sum(
    cells.map(({ rows }) => {
      const last = new Map(rows.map((row) => [score[row], actions[row]]));
      const differing = rows.filter((row) => actions[row] !== last.get(score[row]));
      const split = new Set(differing.map((row) => score[row]));
      return rows.filter((row) => split.has(score[row])).length;
    }),
  );
}
