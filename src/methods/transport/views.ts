import { formatInterval, formatNumber } from "../../contract/format";
import type { Measure } from "../../contract/report";
import type { Cell, FindingView, Focus, TableView, View } from "../../contract/views";
import { groupingName, groupName, plural } from "../../contract/words";
import { sum } from "../../numerics/vectors";
import { measureCell } from "../cells";
import type { Attribute, People } from "../dependence/people";
import { massOf, type Solved } from "./batches";
import type { Criterion } from "./constraints";
import { CORRELATION, CORRELATION_GIVEN_LABEL } from "./correlation";

const GOALS = {
  parity: "equal mean scores",
  odds: "equal mean scores within each label",
  both: "equal mean scores, overall and within each label",
};
const SECTION = "Transport";
const SHOWN = 15;

interface Flow {
  readonly from: number;
  readonly to: number;
  amount: number;
  cost: number;
}

export function transportFinding(
  solved: readonly Solved[],
  measures: readonly Measure[],
  criterion: Criterion,
): FindingView {
  const named = (name: string): Measure[] => measures.filter((each) => each.name === name);
  const [[moved], [cost]] = [named("moved_score_share"), named("transport_cost")];
  const [strongest] = [
    ...(criterion === "odds" ? [] : named(CORRELATION)),
    ...(criterion === "parity" ? [] : named(CORRELATION_GIVEN_LABEL)),
  ]
    .filter(({ by }) => by.length > 0)
    .sort((a, b) => b.lower! - a.lower! || (b.value ?? 0) - (a.value ?? 0));
  const { attributes, rows } = solved[0].people;
  const at = attributes.findIndex(({ by }) => by === strongest.by);
  const { keys } = attributes[at];
  const [main] = flowsOf(solved, at);
  const between = main && keys?.[main.from] && keys[main.to];
  const shown = strongest.lower! > 0;
  const link =
    strongest.value === null
      ? `The correlation with ${groupingName(strongest.by)} is undefined. ${strongest.reason}`
      : `The scores' correlation with ${groupingName(strongest.by)} is ${formatNumber(strongest.value, "number")} ` +
        `(${formatInterval(strongest.lower, strongest.upper, "number")})${shown ? "" : ", which chance could explain"}.`;
  const goal = attributes.some((each) => !each.keys)
    ? GOALS[criterion].replace("equal mean scores", "scores uncorrelated with the attributes")
    : GOALS[criterion];
  return {
    type: "finding",
    tone: shown ? "bad" : "unsure",
    text:
      `To reach ${goal}, ${formatNumber(moved.value, "percent")} of all score must move between people` +
      (between && shown
        ? `, with the largest flow from ${groupName(keys[main.from])} to ${groupName(between)}.`
        : "."),
    detail:
      `${link} The cheapest moves cost ${formatNumber(cost.value, "number")} a person, in score times distance, among ` +
      `${plural(rows.length, "person", "people")} at a time. Chance alone leaves some cost in a batch. A cost of zero does not show ` +
      "fairness, since identical people in different groups exchange score for nothing.",
    ...(between && shown && { focus: focusOf(attributes[at], main.to) }),
  };
}

export function correlationTable(people: People, measures: readonly Measure[]): TableView {
  const names = [CORRELATION, CORRELATION_GIVEN_LABEL].filter((name) =>
    measures.some((each) => each.name === name),
  );
  return {
    type: "table",
    section: SECTION,
    title: "Correlation of scores with each attribute",
    caption:
      "The largest over an attribute's groups. It sees only linear dependence, and decisions at a threshold may still differ.",
    columns: ["Attribute", "Overall (PDP)", "Within labels (PEO)"]
      .slice(0, names.length + 1)
      .map((title) => ({ title })),
    rows: people.attributes.map(({ by }) => ({
      cells: [
        groupingName(by),
        ...names.map((name) =>
          measureCell(
            measures.find((each) => each.name === name && each.by === by)!,
            "number",
          ),
        ),
      ],
    })),
  };
}

export function planViews(solved: readonly Solved[], measures: readonly Measure[]): View[] {
  const { attributes } = solved[0].people;
  const grouped = [...attributes.keys()].filter((at) => attributes[at].keys);
  return [
    costTable(solved, measures),
    ...grouped.flatMap((at) => [meansTable(solved, at), flowTable(solved, at)]),
    transferTable(solved),
  ].filter(({ rows }) => rows.length > 0);
}

function costTable(solved: readonly Solved[], measures: readonly Measure[]): TableView {
  const cell = (name: string): Cell =>
    measureCell(
      measures.find((each) => each.name === name)!,
      name === "moved_score_share" ? "percent" : "number",
    );
  const people = sum(solved.map((each) => each.people.rows.length));
  const mean = (of: (batch: Solved) => number): Cell => ({
    value: sum(solved.map(of)) / people,
    format: "number",
  });
  const rows: [string, Cell, string][] = [
    ["Exact cost", cell("transport_cost"), "Score moved times distance, in the cheapest plan"],
    ["Score moved", cell("moved_score_share"), "As a share of all score"],
    ["Smooth cost", mean(({ costs }) => costs.smooth), "With entropy, which can make it negative"],
    ["Relaxed cost", mean(({ costs }) => costs.relaxed), "The smooth cost of getting no less fair"],
    ["Adjusted cost", cell("adjusted_transport_cost"), "Smooth less relaxed: zero for fair scores"],
    ["Constraint norm", cell("constraint_norm"), "The gaps alone, without distances"],
    ["Mean score", mean(massOf), "Every cost grows in proportion to it"],
  ];
  return {
    type: "table",
    section: SECTION,
    title: "Costs for each person",
    caption: `Over ${plural(solved.length, "batch", "batches")} of ${plural(solved[0].people.rows.length, "row")}. Compare costs only at equal batch size, features and scaling.`,
    columns: ["Figure", "Value", "Meaning"].map((title) => ({ title })),
    rows: rows.map((cells) => ({ cells })),
  };
}

function meansTable(solved: readonly Solved[], at: number): TableView {
  const attribute = solved[0].people.attributes[at];
  const sums = attribute.keys!.map(() => ({ weight: 0, before: 0, after: 0 }));
  for (const { people, plan } of solved) {
    people.attributes[at].values.forEach((group, row) => {
      if (group < 0) return;
      sums[group].weight += people.weight[row];
      sums[group].before += people.weight[row] * people.score[row];
      sums[group].after += people.weight[row] * plan.fair[row];
    });
  }
  return {
    type: "table",
    section: SECTION,
    title: `Mean score by ${groupingName(attribute.by)}, before and after the moves`,
    columns: ["Group", "Before", "After"].map((title) => ({ title })),
    rows: sums.map(({ weight, before, after }, group) => ({
      cells: [
        groupName(attribute.keys![group]),
        ...[before, after].map((total): Cell => ({
          value: weight > 0 ? total / weight : null,
          format: "number",
        })),
      ],
      focus: focusOf(attribute, group),
    })),
  };
}

function flowTable(solved: readonly Solved[], at: number): TableView {
  const attribute = solved[0].people.attributes[at];
  const mass = sum(solved.map(massOf));
  const name = (group: number): string =>
    group < 0 ? "(small groups)" : groupName(attribute.keys![group]);
  return {
    type: "table",
    section: SECTION,
    title: `The largest flows of score by ${groupingName(attribute.by)}`,
    caption: "A long distance means that nobody in the receiving group is much like the giver.",
    columns: ["From", "To", "Share of all score", "Mean distance"].map((title) => ({ title })),
    rows: flowsOf(solved, at)
      .slice(0, SHOWN)
      .map(({ from, to, amount, cost }) => ({
        cells: [
          name(from),
          name(to),
          { value: amount / mass, format: "percent" },
          { value: cost / amount, format: "number" },
        ],
        ...(to >= 0 && { focus: focusOf(attribute, to) }),
      })),
  };
}

function transferTable(solved: readonly Solved[]): TableView {
  const describe = ({ attributes, score }: People, row: number): string => {
    const singles = attributes.filter(({ by }) => by.length === 1);
    const parts = (singles.length > 0 ? singles : attributes).map(({ by, keys, values }) =>
      keys ? groupName(keys[values[row]] ?? ["(small group)"]) : `${by[0]} ${values[row]}`,
    );
    return `${parts.join(", ")}; score ${formatNumber(score[row], "number")}`;
  };
  const largest = solved
    .flatMap(({ people, plan }) =>
      plan.transfers.map((transfer) => ({ people, plan, ...transfer })),
    )
    .sort((a, b) => b.amount * b.distance - a.amount * a.distance)
    .slice(0, SHOWN);
  return {
    type: "table",
    section: SECTION,
    individual: true,
    title: "The costliest transfers",
    caption:
      "Rows are numbered from 1, after any filter. These describe the unfairness, and are no repair: they cover only these rows.",
    columns: [
      "From row",
      "Giver",
      "To row",
      "Receiver",
      "Score given",
      "Distance",
      "Receiver's score after",
    ].map((title) => ({ title })),
    rows: largest.map(({ people, plan, from, to, amount, distance }) => ({
      cells: [
        ...[from, to].flatMap((row) => [String(people.rows[row] + 1), describe(people, row)]),
        ...[amount / people.weight[from], distance, plan.fair[to]].map((value): Cell => ({
          value,
          format: "number",
        })),
      ],
    })),
  };
}

/** Between different groups, the largest first. */
function flowsOf(solved: readonly Solved[], at: number): Flow[] {
  const flows = new Map<string, Flow>();
  for (const { people, plan } of solved) {
    const { keys, values } = people.attributes[at];
    for (const transfer of keys ? plan.transfers : []) {
      const [from, to] = [values[transfer.from], values[transfer.to]];
      if (from === to) continue;
      const flow = flows.get(`${from} ${to}`) ?? { from, to, amount: 0, cost: 0 };
      flow.amount += transfer.amount;
      flow.cost += transfer.amount * transfer.distance;
      flows.set(`${from} ${to}`, flow);
    }
  }
  return [...flows.values()].sort((a, b) => b.amount - a.amount);
}

function focusOf({ by, keys }: Attribute, group: number): Focus {
  return { groups: by.map((column, at) => ({ column, value: keys![group][at] })) };
}
