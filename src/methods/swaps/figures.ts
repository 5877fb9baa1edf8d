/** Tables and curves of what swaps do, and to whom. */
import { formatNumber } from "../../contract/format";
import type { Cell, CurveView, Focus, TableView, View } from "../../contract/views";
import { groupName, groupingName, plural } from "../../contract/words";
import { take } from "../../learn/matrix";
import { measureCell } from "../cells";
import type { SwapOptions } from "./declaration";
import { riseFormat } from "./findings";
import type { Move } from "./search";
import { toMeasure, type Study, type SwapResult } from "./study";
import { Transport, costSensitivity } from "./transport";

const MOST_EXAMPLES = 10;
const MOST_GROUPS = 60;

export function summaryTable({ people, results }: Study, confidence: number): TableView {
  const { truth, score, loss } = people;
  const columns = [
    { title: "Swapped" },
    { title: "Changed", help: "People whose result changes under some swap, without weights." },
    { title: "Changed share" },
    truth && {
      title: loss === "decision" ? "Swap loss" : "Swap error",
      help: "The rise in error when each person is swapped for the comparable person who fares worst.",
    },
    score && { title: "Score shift", help: "The mean of each person's largest change in score." },
  ];
  const rows = results.map(({ by, changed, changedCount, rise, shift }) => {
    const shown = [
      [changed, "percent"],
      [rise, riseFormat(people)],
      [shift, "number"],
    ] as const;
    const count: Cell = {
      value: changed.value === null ? null : changedCount,
      format: "count",
      note: changed.reason,
    };
    const cells = shown.flatMap(([estimate, format]) =>
      estimate ? [measureCell(toMeasure("", by, estimate, confidence), format)] : [],
    );
    return { cells: [groupingName(by), count, ...cells] };
  });
  return {
    type: "table",
    title: `Swaps of ${plural(people.count, "row")}`,
    columns: columns.filter((column) => column !== undefined),
    rows,
  };
}

/** A person's groups, after `move` if there is one. */
export function groupsAfter(
  { attributes }: SwapResult,
  person: number,
  move: Move = [],
): (string | null)[] {
  return attributes.map((attribute) => {
    const { names, codes } = attribute.groups;
    return (
      names[move.find(({ axis }) => axis === attribute)?.target.group ?? codes[person]] ?? null
    );
  });
}

/** For each group, how many would gain and how many lose by belonging to another. */
export function affectedTable({ people }: Study, result: SwapResult): TableView {
  const { attributes, effects, by } = result;
  const { kind, decision, weights, outcomes } = people;
  const directed = kind === "binary" && !people.defer && !people.scorer.model.fitted?.randomised;
  const wanted = Number(outcomes.favourable === "positive");
  const tallies = new Map<
    number,
    Record<"first" | "rows" | "weight" | "moved" | "changed" | "gain", number>
  >();
  for (let person = 0; person < people.count; person++) {
    let key = 0;
    for (const { groups } of attributes) {
      const base = groups.names.length + 1;
      key = key * base + ((groups.codes[person] + base) % base);
    }
    if (!tallies.has(key))
      tallies.set(key, { first: person, rows: 0, weight: 0, moved: 0, changed: 0, gain: 0 });
    const tally = tallies.get(key)!;
    const chance = effects.changed[person];
    tally.rows++;
    tally.weight += weights[person];
    tally.moved += weights[person] * chance;
    tally.changed += chance;
    if (decision[person] !== wanted) tally.gain += chance;
  }
  const count = (value: number): Cell => ({ value, format: "count" });
  const shown = [...tallies].sort(([, a], [, b]) => b.rows - a.rows).slice(0, MOST_GROUPS);
  const rows = shown
    .sort(([a], [b]) => a - b)
    .map(([, { first, rows, weight, moved, changed, gain }]) => {
      const key = groupsAfter(result, first);
      const focus: Focus = {
        groups: attributes.map(({ name }, at) => ({ column: name, value: key[at] })),
      };
      const share: Cell = { value: moved / weight, format: "percent" };
      const sides = directed ? [count(gain), count(changed - gain)] : [];
      return { cells: [groupName(key), count(rows), count(changed), share, ...sides], focus };
    });
  const sides = [
    {
      title: "Would gain",
      help: "Denied the favourable decision, but given it as a member of another group.",
    },
    {
      title: "Would lose",
      help: "Given the favourable decision, but denied it as a member of another group.",
    },
  ];
  return {
    type: "table",
    title: `Who is affected, by ${groupingName(by)}`,
    caption:
      shown.length < tallies.size
        ? `The ${MOST_GROUPS} largest of ${plural(tallies.size, "group")}.`
        : undefined,
    columns: [
      ...["Group", "Rows", "Changed", "Changed share"].map((title) => ({ title })),
      ...(directed ? sides : []),
    ],
    rows,
  };
}

/** The real rows whose score moves furthest among those that change. */
export function examplesTable({ people }: Study, result: SwapResult): TableView {
  const { witness, witnessScore, moves } = result.effects;
  const { score, rows } = people;
  const moved = (person: number): number =>
    score ? Math.abs(witnessScore[person] - score[person]) : 0;
  const changed = [...witness.keys()].filter((person) => witness[person] >= 0);
  const shown = changed.sort((a, b) => moved(b) - moved(a)).slice(0, MOST_EXAMPLES);
  const titles = ["Row", "Group", "Swapped to", ...(score ? ["Score", "Score after"] : [])];
  return {
    type: "table",
    title: `Rows changed by a swap of ${groupingName(result.by)}`,
    caption: `${shown.length} of ${plural(changed.length, "row")}. Rows count from 1, without the header.`,
    individual: true,
    columns: titles.map((title) => ({ title })),
    rows: shown.map((person) => ({
      cells: [
        String(rows[person] + 1),
        groupName(groupsAfter(result, person)),
        groupName(groupsAfter(result, person, moves[witness[person]])),
        ...(score ? [score[person], witnessScore[person]] : []).map((value): Cell => ({
          value,
          format: "number",
        })),
      ],
    })),
  };
}

/** How the rise in loss depends on the budget and on the costs. */
export function budgetViews(
  { people, labelled }: Study,
  { by, effects }: SwapResult,
  options: SwapOptions,
): View[] {
  const { cost_budget: budget, cost_error: error } = options;
  if (budget === undefined || labelled.length === 0) return [];
  const offers = labelled.map((person) => effects.offers[person]);
  const mass = take(people.weights, labelled);
  const transport = new Transport(offers);
  const format = riseFormat(people);
  const points = Array.from({ length: 41 }, (_, at): [number, number] => {
    const tried = ((budget || 1) * at) / 10;
    return [tried, transport.solve(mass, tried).value];
  });
  const views: View[] = [
    {
      type: "curve",
      title: `Rise in loss against the budget, by ${groupingName(by)}`,
      x: {
        label: "Mean cost per person",
        format: "number",
        guides: [{ value: budget, label: "budget" }],
      },
      y: { label: "Rise in loss", format },
      series: [{ name: groupingName(by), style: "line", points }],
    },
  ];
  if (error === undefined) return views;
  const { lower, upper, bound } = costSensitivity(offers, mass, budget, error);
  const text =
    `If each cost is wrong by up to ${error}, the rise by ${groupingName(by)} on these rows lies between ` +
    `${formatNumber(lower, format)} and ${formatNumber(upper, format)}.`;
  const detail = Number.isFinite(bound)
    ? `The Lipschitz bound on the change is ${formatNumber(bound, format)}.`
    : "No Lipschitz bound applies, as the budget is zero or a move that may be free raises the loss.";
  return [{ type: "finding", text, detail, tone: "neutral" }, ...views];
}

/** A histogram of a bootstrap's draws. */
export function drawsCurve({ by, rise }: SwapResult): CurveView[] {
  if (!rise?.draws) return [];
  const { draws } = rise;
  const bins = 25;
  const width = (draws.at(-1)! - draws[0]) / bins;
  const points = Array.from({ length: bins }, (_, at): [number, number] => [
    draws[0] + (at + 0.5) * width,
    0,
  ]);
  for (const draw of draws) points[Math.min(bins - 1, Math.floor((draw - draws[0]) / width))][1]++;
  return [
    {
      type: "curve",
      title: `Draws behind the interval, by ${groupingName(by)}`,
      caption: "The ordinary bootstrap is valid only where these look normal.",
      x: { label: "Error times the square root of the number of rows", format: "number" },
      y: { label: "Draws", format: "count" },
      series: [{ name: rise.method!, style: "step", points }],
    },
  ];
}
