/** The measures and views of one model's pairs, for the audit and for a trained model's test rows. */
import { formatNumber } from "../../contract/format";
import type { Grouping, TaskPlan } from "../../contract/plan";
import type { Measure } from "../../contract/report";
import type { FindingView, TableView } from "../../contract/views";
import { groupingName, listOf, plural, quoted } from "../../contract/words";
import { take } from "../../learn/matrix";
import { outcomeArrays, type Outcomes } from "../../measures/outcomes";
import { measureCell } from "../cells";
import type { MethodResult } from "../types";
import { LABELS, PAIR_MEASURES } from "./declaration";
import { MOST_FOR_QUARTILE, asMeasure, pairEstimates, pairsAcross } from "./gaps";
import type { People } from "./people";
import { averagePrecision } from "./precision";
import { countPairs, eachLink, someLinks, type Pairing } from "./search";
import { worstPairs } from "./worst";

const LIMITS =
  "This says nothing of people who have no pair, of causes, or of group rates, and a constant model would have no gap.";

export interface Line {
  readonly title: string;
  readonly measures: Measure[];
}

export async function pairsResult(
  outcomes: Outcomes,
  people: People,
  pairing: Pairing,
  groupings: readonly Grouping[],
  { confidence }: Pick<TaskPlan, "confidence">,
): Promise<MethodResult> {
  const { score, positive, label } = outcomes;
  const [raw, decided] = (
    await outcomeArrays(outcomes, [score?.sql ?? positive!, positive ?? "0"])
  ).map((column) => take(column, people.positions));
  const [low, high] = score?.range ?? [0, 1];
  const answers = {
    scores: raw.map((value) => (value - low) / (high - low || 1)),
    decisions: positive ? decided : undefined,
  };
  const labels = LABELS.slice(0, label ? 3 : 1);
  const measure = (some: Pairing): Measure[] =>
    Object.entries(pairEstimates(people, some, answers)).map(([name, estimate]) =>
      asMeasure(name, [], estimate, confidence),
    );
  const linesOf = (some: Pairing): Line[] =>
    labels.map(({ title, label: own }) => ({
      title,
      measures: measure(
        own === undefined ? some : someLinks(some, (a) => people.labels![a] === own),
      ),
    }));

  const across = pairsAcross(people, pairing, []);
  const overall = linesOf(across);
  const blocks = groupings
    .filter((by) => by.length > 0)
    .map((by) => ({
      by,
      lines:
        by.length === people.attributes.length
          ? overall
          : linesOf(pairsAcross(people, pairing, by)),
    }));
  const measures = [...blocks, { by: [], lines: overall }].flatMap(({ by, lines }) =>
    lines.flatMap((line, at) =>
      line.measures.map((each) => ({ ...each, name: labels[at].prefix + each.name, by: [...by] })),
    ),
  );
  if (score && label)
    measures.push(asMeasure("average_precision", [], await averagePrecision(outcomes), confidence));
  const differing = (a: number, b: number): number =>
    people.attributes.filter(({ codes }) => codes[a] !== codes[b]).length;
  const several = people.attributes.length > 1;
  const splits = Object.entries(
    several ? { all: people.attributes.length, any: undefined, none: 0 } : {},
  ).map(([name, count]) => ({
    name,
    lines:
      count === undefined
        ? overall
        : linesOf(someLinks(pairing, (a, b) => differing(a, b) === count)),
  }));
  const byLabel = (lines: Line[], at = {}): NonNullable<MethodResult["slices"]> =>
    lines.map((line, place) => ({
      at: { ...at, label: ["all", "positive", "negative"][place] },
      measures: line.measures,
    }));

  return {
    measures,
    slices: [
      ...byLabel(overall).slice(1),
      ...splits.flatMap(({ name, lines }) => byLabel(lines, { differing: name })),
    ],
    views: [
      headline(people, across, overall[0].measures),
      ...blocks.map(({ by, lines }) => gapTable(`Pairs that differ in ${groupingName(by)}`, lines)),
      ...splits.map(({ name, lines }) => ({
        ...gapTable(`Pairs that differ in ${name} of the attributes`, lines),
        section: "By how many attributes differ",
      })),
      ...(await worstPairs(outcomes, people, across, raw, answers)),
    ],
    warnings: [
      ...people.warnings,
      ...(label || outcomes.target
        ? []
        : [
            "Without labels, people are paired whatever their true outcomes. Add `label:` to compare like with like.",
          ]),
      ...(countPairs(pairing) > MOST_FOR_QUARTILE
        ? [
            `A quartile of more than ${plural(MOST_FOR_QUARTILE, "pair")} is taken from a sample of that size. Counts and means are of every pair.`,
          ]
        : []),
      ...alwaysDiffering(people, across),
    ],
    settings: [
      ...ruleOf(people),
      ...(low === 0 && high === 1
        ? []
        : [{ name: "Scale of gaps", value: `the scores' range, ${low} to ${high}, counts as 1` }]),
    ],
  };
}

function headline(
  people: People,
  across: Pairing,
  [count, gap, , split]: readonly Measure[],
): FindingView {
  const attributes = listOf(
    people.attributes.map(({ name }) => name),
    "or",
  );
  if (gap.value === null) {
    return {
      type: "finding",
      tone: "unsure",
      text: `No two of the ${plural(people.count, "row")} are nearly identical but for ${attributes}, so there is no evidence either way.`,
      detail:
        "Leave out identifiers and sampling weights with `ignore`, or raise `tolerance` or `max_changes`.",
    };
  }
  const paired = [...new Set(across.links)].reduce(
    (sum, profile) => sum + across.profiles[profile].length,
    0,
  );
  const decisions = split
    ? `, and ${formatNumber(split.value, "percent")} of the pairs get opposite decisions`
    : "";
  return {
    type: "finding",
    tone: "neutral",
    text: `In ${plural(count.value!, "pair")} of nearly identical people who differ in ${attributes}, scores differ by ${formatNumber(gap.value, "number")} on average, on a scale of 0 to 1${decisions}.`,
    detail: `${paired.toLocaleString("en-US")} of ${plural(people.count, "row")} are in a pair. ${LIMITS}`,
  };
}

function gapTable(title: string, lines: readonly Line[]): TableView {
  const declared = lines[0].measures.map(({ name }) =>
    PAIR_MEASURES.find((each) => each.name === name)!,
  );
  return {
    type: "table",
    title,
    columns: [
      { title: "Label" },
      ...declared.map((each) => ({ title: each.title, help: `${each.name}: ${each.definition}` })),
    ],
    rows: lines.map((line) => ({
      cells: [
        line.title,
        ...line.measures.map((each, at) => measureCell(each, declared[at].format)),
      ],
    })),
  };
}

function alwaysDiffering({ categories }: People, across: Pairing): string[] {
  if (across.links.length < 40) return [];
  return categories.flatMap(({ name, codes }) => {
    let always = true;
    eachLink(across, ([a], [b]) => (always &&= codes[a] !== codes[b]));
    return always
      ? [
          `${quoted(name)} differs in every pair, and so uses up an allowed change. If it is an identifier or a copy of a protected column, name it in \`ignore\`.`,
        ]
      : [];
  });
}

function ruleOf({
  categories,
  numbers,
  maxChanges,
}: People): NonNullable<MethodResult["settings"]> {
  const named = (exact: boolean): string =>
    categories.flatMap((each) => (each.exact === exact ? each.name : [])).join(", ");
  return [
    { name: `Categories, of which ${maxChanges} may differ`, value: named(false) },
    { name: "Categories that match", value: named(true) },
    {
      name: "Numbers, and how far they may differ",
      value: numbers.map(({ name, reach }) => `${name} ${Number(reach.toPrecision(4))}`).join(", "),
    },
  ].filter(({ value }) => value);
}
