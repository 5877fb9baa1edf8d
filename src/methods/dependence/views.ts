import { formatInterval, formatNumber } from "../../contract/format";
import type { Cell, FindingView, HeatMapView, TableView, View } from "../../contract/views";
import { groupingName, groupName, listOf } from "../../contract/words";
import { binsOf, evenCuts } from "../../numerics/bins";
import { measureCell } from "../cells";
import type { Divergence } from "./divergence";
import { measureOf, type Figure } from "./figures";
import type { AttributeStudy, Study } from "./study";

const SECTION = "Dependence";
const BANDS = 5;
const MOST_MAPPED = 20;

export function dependenceFindings(studies: readonly Study[], confidence: number): FindingView[] {
  return studies.map((study) => findingOf(study, 1 - confidence));
}

export function dependenceViews(studies: readonly Study[]): View[] {
  const { divergence, attributes } = studies[0];
  const mapped = [...attributes.keys()].filter(
    (at) => (attributes[at].attribute.keys?.length ?? 0) <= MOST_MAPPED,
  );
  // The map of a critic that found nothing would show only its noise.
  return [
    ...studies.map(tableOf),
    ...(divergence.figure.lower > 0 ? mapped.map((at) => oddsMap(divergence, at)) : []),
  ];
}

function findingOf({ givenOutcome, attributes, divergence }: Study, alpha: number): FindingView {
  const scores = givenOutcome ? "Among people with the same label, scores" : "Scores";
  const nameOf = ({ attribute }: AttributeStudy): string => groupingName(attribute.by);
  const defined = attributes
    .filter(({ ks }) => ks.value !== null)
    .sort((a, b) => b.ks.lower - a.ks.lower || a.pValue! - b.pValue!);
  if (defined.length === 0) {
    return {
      type: "finding",
      tone: "unsure",
      text: `${scores} cannot be compared. ${attributes[0].ks.reason}`,
    };
  }
  const shown = defined.filter(
    ({ ks, pValue }) => ks.lower > 0 || (pValue ?? 1) <= alpha / defined.length,
  );
  const [first] = shown.length > 0 ? shown : defined;
  const { figure } = divergence;
  const together =
    listOf(defined.filter(({ attribute }) => attribute.by.length === 1).map(nameOf)) ||
    nameOf(first);
  const text =
    shown.length > 0
      ? `${scores} depend on ${listOf(shown.map(nameOf))}, beyond chance.`
      : figure.lower > 0
        ? `${scores} depend on ${together} in a way that only the critic finds.`
        : `${scores} show no dependence on ${listOf(defined.map(nameOf), "or")} beyond chance.`;
  const { value, lower, upper } = first.ks;
  const detail = [
    `By ${nameOf(first)}, the ${first.attribute.keys ? "summed" : "mean"} distance between score distributions is ${formatNumber(value, "number")} ` +
      `(${formatInterval(lower, Number.isFinite(upper) ? upper : null, "number")})` +
      (first.chance === null
        ? "."
        : `, where shuffled attributes give ${formatNumber(first.chance, "number")}.`),
    figure.value === null
      ? figure.reason
      : figure.lower > 0
        ? `A critic given every attribute shows a divergence from independence of at least ${formatNumber(figure.lower, "number")}, ` +
          "on a scale up to 0.693."
        : "A critic given every attribute found nothing, as a weak critic would too.",
  ].join(" ");
  return {
    type: "finding",
    tone: shown.length > 0 || figure.lower > 0 ? "bad" : "neutral",
    text,
    detail,
  };
}

function tableOf({ givenOutcome, attributes }: Study): TableView {
  const cell = (figure: Figure): Cell => measureCell(measureOf("", [], figure), "number");
  const references = attributes.flatMap(({ attribute: { by, keys, reference = 0 } }) =>
    keys?.length ? [`${groupingName(by)} ${groupName(keys[reference])}`] : [],
  );
  return {
    type: "table",
    section: SECTION,
    title: givenOutcome
      ? "Dependence among people with the same label"
      : "Dependence of scores on each attribute",
    caption:
      `For groups, both measures are sums over them${givenOutcome ? " and the labels" : ""}, so they grow with their number. Read the distance against its shuffled value.` +
      (references.length > 0 ? ` The groups' ratios are to ${listOf(references)}.` : ""),
    columns: [
      { title: "Attribute" },
      {
        title: givenOutcome ? "KS-GEO" : "KS-GSP",
        help: "How far each slice's scores are from everyone's, at the worst threshold.",
      },
      {
        title: "Shuffled",
        help: "The mean of that distance when attributes are dealt out at random.",
      },
      { title: "p-value", help: "How often a shuffle gives a distance as large." },
      {
        title: givenOutcome ? "EO" : "SP",
        help: "How far ratios of selection rates, or of mean scores, are from 1.",
      },
    ],
    rows: attributes.map(({ attribute, ks, ratio, chance, pValue }) => ({
      cells: [
        groupingName(attribute.by),
        cell(ks),
        { value: chance, format: "number" },
        { value: pValue, format: "number" },
        cell(ratio),
      ],
    })),
  };
}

/** The mean odds over resampled pairs in a square is its real share over the share that independence gives it. */
function oddsMap({ held, odds }: Divergence, at: number): HeatMapView {
  const { score, weight, attributes } = held!;
  const { by, keys, values } = attributes[at];
  const across = bandsOf(score);
  const down = keys ? { names: keys.map(groupName), codes: values } : bandsOf(values);
  const sums = down.names.map(() => across.names.map(() => ({ odds: 0, weight: 0 })));
  for (const draw of odds) {
    draw.partner.forEach((other, row) => {
      const square = sums[down.codes[other]]?.[across.codes[row]];
      if (!square) return;
      square.odds += weight[row] * draw.factor[row] * draw.odds[row];
      square.weight += weight[row] * draw.factor[row];
    });
  }
  return {
    type: "heatmap",
    section: SECTION,
    title: `Which scores go with which ${groupingName(by)}`,
    caption:
      "The critic's odds on held-out rows. At 2, a combination is twice as common as independence would make it.",
    x: { label: "Score", values: across.names },
    y: { label: groupingName(by), values: down.names },
    colour: { label: "Times as common", format: "ratio" },
    cells: sums.map((row) =>
      row.map((square) => (square.weight > 0 ? square.odds / square.weight : null)),
    ),
  };
}

function bandsOf(values: Float64Array): { names: string[]; codes: Int32Array } {
  const cuts = evenCuts(values, BANDS);
  const digits =
    [2, 3, 4, 6].find(
      (each) => new Set(cuts.map((cut) => cut.toPrecision(each))).size === cuts.length,
    ) ?? 15;
  const shown = cuts.map((cut) => (Number.isInteger(cut) ? cut : Number(cut.toPrecision(digits))));
  const names = shown.map((cut, at) => (at === 0 ? `under ${cut}` : `${shown[at - 1]} to ${cut}`));
  return {
    names: [...names, cuts.length > 0 ? `${shown.at(-1)} and over` : "all"],
    codes: binsOf(values, cuts),
  };
}
