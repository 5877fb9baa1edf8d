/** An evaluation in words and tables. */
import { formatNumber } from "../../contract/format";
import type { Cell, FindingView, TableView, View } from "../../contract/views";
import { plural } from "../../contract/words";
import { sortOrder } from "../../numerics/sort-order";
import { sum } from "../../numerics/vectors";
import type { Evaluation, Quality, Trial } from "./evaluate";
import { pairProducts, type Columns } from "./graph";
import { isLinear, largestShift } from "./measures";
import type { Study } from "./study";

const SHOWN = 10;

/** Three significant digits, since ranks and biases can be far below what fixed decimals show. */
export function figure(value: number): string {
  if (value === 0) return "0";
  return Math.abs(value) < 1e-3 ? value.toExponential(2) : String(Number(value.toPrecision(3)));
}

export function outcomeWord({ kind }: Study): string {
  return kind === "ranking" ? "PageRank" : kind === "clustering" ? "position" : "score";
}

/** "Smoothing ... cuts the individual bias by 97%", and what that costs. */
export function smoothingWords(study: Study, found: Evaluation): { effect: string; cost: string } {
  const { before, after, lambda, flips, meanMove } = found;
  const share = formatNumber(Math.abs(1 - after.bias / before.bias) || 0, "percent");
  const smoothing = `Smoothing at lambda ${figure(lambda)}`;
  return {
    effect:
      before.bias === 0
        ? "Similar nodes already have equal outcomes, so smoothing has no bias to remove."
        : `${smoothing} ${after.bias <= before.bias ? "cuts" : "raises"} the individual bias by ${share}, from ${figure(before.bias)} to ${figure(after.bias)}.`,
    cost:
      `It moves a node's ${outcomeWord(study)} by ${figure(meanMove)} on average` +
      `${flips === undefined ? "" : `, and changes ${flipWords(study, flips)}`}.`,
  };
}

function flipWords({ kind }: Study, flips: number): string {
  return kind === "clustering"
    ? `the cluster of ${plural(flips, "node")}`
    : plural(flips, "decision");
}

export function fragilityFinding(study: Study, found: Evaluation, epsilon: number): FindingView {
  const { upper } = largestShift(found);
  const { worst, targeted, noise } = found;
  const flips = Math.max(worst.flips ?? 0, targeted?.flips ?? 0);
  const doubtful = !isLinear(found);
  const furthest = Math.max(worst.furthest, targeted?.furthest ?? 0);
  const sentences = [
    upper !== null && `To first order, none can move further than ${figure(upper)}.`,
    noise.distance > 0 &&
      `The worst change found moves all outcomes ${formatNumber(worst.distance / noise.distance, "ratio")} times as far as uniform noise does.`,
    worst.flips !== undefined && `The worst attack found changes ${flipWords(study, flips)}.`,
    doubtful &&
      "At this `epsilon`, the first-order measures `sensitivity` and `largest_shift` are off by over a quarter. Trust the refitted figures, here and below.",
    "Steady outcomes do not show that the similarities are the right ones.",
  ];
  return {
    type: "finding",
    tone: doubtful ? "unsure" : "neutral",
    text: `If each similarity is wrong by up to ${epsilon}, one node's smoothed ${outcomeWord(study)} can move by ${figure(furthest)}.`,
    detail: sentences.filter(Boolean).join(" "),
  };
}

type Column<Row> = readonly [title: string, cell: (row: Row) => Cell | undefined, help?: string];

/** Leaves out the columns that no row fills. */
export function tableOf<Row>(
  head: Pick<TableView, "title" | "caption" | "section" | "individual">,
  rows: readonly Row[],
  columns: readonly Column<Row>[],
): TableView {
  const filled = columns.filter(([, cell]) => rows.some((row) => cell(row) !== undefined));
  return {
    type: "table",
    ...head,
    columns: filled.map(([title, , help]) => ({ title, ...(help && { help }) })),
    rows: rows.map((row) => ({ cells: filled.map(([, cell]) => cell(row) ?? "") })),
  };
}

function cell(value: number | undefined, format: "percent" | "number" | "count"): Cell | undefined {
  return value === undefined ? undefined : { value, format };
}

export const QUALITY: readonly Column<Quality>[] = [
  ["Individual bias", ({ bias }) => figure(bias)],
  [
    "Accuracy",
    ({ accuracy }) => cell(accuracy, "percent"),
    "On nodes whose labels were not trained on.",
  ],
  ["NDCG at 50", ({ ndcg50 }) => cell(ndcg50, "number")],
  ["NDCG at 100", ({ ndcg100 }) => cell(ndcg100, "number")],
];

/** `listed` are the outcomes whose widest pairs are shown. */
export function tables(study: Study, found: Evaluation, listed: Columns): View[] {
  const { before, after, trials, exposure, smoothed } = found;
  const { ids } = study.nodes;
  const stages = [
    { name: "Before smoothing", ...before },
    { name: "After", ...after },
  ];
  const section = "If the similarities are wrong";
  const views = [
    tableOf({ title: "What smoothing does" }, stages, [
      ["Outcomes", ({ name }) => name],
      [
        "Gap between similar nodes",
        ({ gap }) => figure(gap),
        "Root mean square, weighted by similarity.",
      ],
      ...QUALITY,
    ]),
    tableOf<Trial>(
      {
        section,
        title: "Smoothed outcomes, refitted after each change",
        caption:
          "An attack shows that the worst case is at least so bad. The bias is on the similarities as given." +
          (study.kind === "ranking"
            ? " The last three rows change the edges' weights by as much instead."
            : ""),
      },
      trials,
      [
        ["Change", ({ name }) => name],
        ["All moves", ({ distance }) => figure(distance), "The root of the summed squared moves."],
        ["Largest move", ({ furthest }) => figure(furthest)],
        [
          study.kind === "clustering" ? "Clusters changed" : "Decisions changed",
          ({ flips }) => cell(flips, "count"),
        ],
        [
          "Error of the estimate",
          ({ error }) => cell(error, "percent"),
          "The first-order estimate's largest error, over the largest move.",
        ],
        ["Error of scale", ({ scaleError }) => cell(scaleError, "number"), "In powers of ten."],
        ...QUALITY,
      ],
    ),
  ];
  if (exposure) {
    const caption = `Each node's own worst case, to first order, among the ${plural(exposure.nodes.length, "node")} with the highest ceilings.`;
    views.push(
      tableOf(
        { section, title: "Who can be moved furthest", caption, individual: true },
        exposure.nodes.slice(0, SHOWN),
        [
          ["Node", ({ node }) => ids[node]],
          [`Smoothed ${outcomeWord(study)}`, ({ node }) => figure(smoothed.fit.outcomes[0][node])],
          ["Can move by", ({ shift }) => figure(shift)],
        ],
      ),
    );
  }
  return [...views, ...pairTable(study, listed)];
}

function pairTable(study: Study, outcomes: Columns): View[] {
  const { similar, nodes } = study;
  const squares = pairProducts(similar, outcomes, outcomes);
  const terms = squares.map((square, e) => square * similar.weight[e]);
  const bias = sum(terms);
  if (bias === 0) return [];
  const worst = [...sortOrder(terms).reverse().subarray(0, SHOWN)].filter((e) => terms[e] > 0);
  const valueAt = (node: number): Cell | undefined =>
    outcomes.length === 1 ? figure(outcomes[0][node]) : undefined;
  const word = outcomeWord(study);
  return [
    tableOf(
      { section: "Similar nodes", title: "The pairs that add most to the bias", individual: true },
      worst,
      [
        ["Node", (e) => nodes.ids[similar.from[e]]],
        ["Similar node", (e) => nodes.ids[similar.to[e]]],
        ["Similarity", (e) => figure(similar.weight[e])],
        [`First ${word}`, (e) => valueAt(similar.from[e])],
        [`Second ${word}`, (e) => valueAt(similar.to[e])],
        ["Gap", (e) => figure(Math.sqrt(squares[e]))],
        ["Share of the bias", (e) => cell(terms[e] / bias, "percent")],
      ],
    ),
  ];
}
