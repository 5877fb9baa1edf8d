/** Moves one group's highest scores until neither group's positives rank worse (Liu and others, "FairPOT"). */
import { InputError } from "../../contract/errors";
import { formatNumber, formatShare } from "../../contract/format";
import type { FindingView } from "../../contract/views";
import { groupName, quoted } from "../../contract/words";
import { isProbability } from "../../measures/outcomes";
import type { FitContext, FitFunction, FitRows } from "../fitting";
import { beforeAndAfter } from "../monotone/gauges";
import { mapScores } from "../monotone/maps";
import { decisionWarnings, groupRules, readScores, scoredRows } from "../monotone/prepare";
import { Sample, overall } from "../monotone/sample";
import { choose, evenStrengths, type Choice, type Path } from "../monotone/search";
import { SECTION, mapCurves, tradeOff } from "../monotone/views";
import { lead, rankingGauges } from "./cross-auc";
import type { RankingOptions } from "./declaration";
import { frontierTable } from "./frontier";
import { checkedLead, comparedPair, fitPair, pairGrouping, type PairRepair } from "./pair";
import { fitRescorer, type TableRows } from "./rescorer";

const SHARES = evenStrengths(10);
const HALVINGS = 7;

export const repairRanking: FitFunction<RankingOptions> = async (context) => {
  const { options, task } = context;
  const { top = 1, features = context.inputs } = options;
  const rows = checkedRows(context);
  const pair = comparedPair(rows);
  const split = await context.split();
  const [fit, validation] = [split.fit, split.validation].map(withScores);
  const run = { seed: task.seed, monitor: context };
  const rescorer = options.rescore
    ? await fitRescorer({ fit, validation }, features, options, run)
    : undefined;
  const read = async (part: TableRows): Promise<Float64Array> =>
    rescorer ? rescorer.score(part) : readScores(part).scores;
  const [fitScores, scores] = [await read(fit), await read(validation)];

  // Knots that float32 cannot tell apart would make lines too steep to repeat in another runtime.
  const repair = fitPair(fit, rescorer ? fitScores.map(Math.fround) : fitScores, pair, options);
  const grouping = pairGrouping(validation, pair);
  checkedLead(new Sample(validation, scores), grouping, top, "validation");
  const scoresAt = (share: number): Float64Array =>
    mapScores(repair.mapsAt(share, validation), validation, scores);
  const leadAt = (share: number): number =>
    lead(new Sample(validation, scoresAt(share)), grouping, 0, 1, top);
  const gauges = rankingGauges(options.top);
  const path: Path = {
    rows: validation,
    rowsName: "validation",
    scoresAt,
    strengths: [...new Set([...SHARES, ...crossings(leadAt)])],
    gauges,
    gap: { measure: top < 1 ? "partial_xauc_gap" : "xauc_gap", grouping },
    quality: { measure: top < 1 ? "partial_auc" : "strict_auc", grouping: overall(validation) },
    fairest: "least gap",
  };
  const choice = await choose(path, context.aims, context);
  const share = choice.chosen.strength;
  const { byGroup } = groupRules(rows, repair.mapsAt(share, rows));
  return {
    model: { rule: { ...(rescorer && { rescore: rescorer.head }), ...(byGroup && { byGroup }) } },
    views: [
      finding(repair, choice, rows.groups.columns),
      ...tradeOff(path, choice),
      frontierTable(path, choice, SHARES, 1 - task.confidence),
      mapCurves(fit, fitScores, repair.mapsAt(share, fit)),
    ],
    warnings: [
      ...choice.warnings,
      ...orderWarnings(repair, share),
      ...decisionWarnings(rows),
      ...(rescorer?.notes ?? []),
    ],
    settings: [
      { name: "Group moved", value: `${groupName(repair.moved)} (${options.move})` },
      { name: "Share of its rows moved", value: formatNumber(share, "percent") },
      ...(repair.edge === undefined
        ? []
        : [{ name: "Region", value: `the top ${formatShare(top)}, from ${repair.edge}` }]),
      ...(rescorer ? [{ name: "Rescorer's inputs", value: features.join(", ") }] : []),
    ],
    evaluate: async (test) =>
      beforeAndAfter(withScores(test), test.after.score, gauges, task, SECTION),
  };
};

function checkedRows({ rows, options }: FitContext<RankingOptions>): TableRows {
  scoredRows(rows, "ranking");
  const { path } = rows.data;
  if (!rows.label) {
    throw new InputError(
      `${path}: \`repair ranking\` needs a yes-or-no label. Name it with \`label:\` and \`positive:\`, ` +
        "or use `method: regression` for amounts.",
    );
  }
  if (options.rescore && !isProbability(rows.outcomes.score!)) {
    throw new InputError(
      `${path}: \`rescore\` gives probabilities of a positive label, and the base's scores are not such, ` +
        "so its threshold would lose its meaning. Leave `rescore` out.",
    );
  }
  const { label } = rows.data.plan;
  const leak = options.features?.find(
    (name) => rows.data.column(name, "input") === rows.data.column(label!, "label"),
  );
  if (leak !== undefined) {
    throw new InputError(
      `${path}: \`features\` include the label ${quoted(leak)}, which is unknown when a decision is made. Remove it.`,
    );
  }
  return withScores(rows);
}

function withScores(rows: FitRows): TableRows {
  return { ...rows, score: rows.score! };
}

/** The shares on each side of every place where the signed gap passes through zero. */
function crossings(leadAt: (share: number) => number): number[] {
  const signs = SHARES.map((share) => Math.sign(leadAt(share)));
  return SHARES.flatMap((share, at) => {
    if (!(signs[at] * signs[at + 1] < 0)) return [];
    let [low, high] = [share, SHARES[at + 1]];
    for (let count = 0; count < HALVINGS; count++) {
      const middle = (low + high) / 2;
      if (Math.sign(leadAt(middle)) === signs[at]) low = middle;
      else high = middle;
    }
    return [low, high];
  });
}

function finding(
  { moved, anchor, edge }: PairRepair,
  { chosen, why }: Choice,
  columns: readonly string[],
): FindingView {
  const within = edge === undefined ? "" : " within the top region";
  const part =
    chosen.strength === 1 ? "All" : `The top ${formatNumber(chosen.strength, "percent")}`;
  return {
    type: "finding",
    section: SECTION,
    tone: "neutral",
    text:
      chosen.strength === 0
        ? "No score was moved from one group's distribution to the other's."
        : `${part} of the scores of ${groupName(moved)}${within} move to those of the same rank in ${groupName(anchor)}.`,
    detail: `On the validation rows, that ${why}. Nothing guarantees the gap on new rows, and moved scores are not calibrated.`,
    focus: { groups: moved.map((value, at) => ({ column: columns[at], value })) },
  };
}

function orderWarnings(repair: PairRepair, share: number): string[] {
  const overtaken = repair.overtakenAt(share);
  if (overtaken === 0) return [];
  return [
    `The repair changes the order within ${groupName(repair.moved)}: ${formatNumber(overtaken, "percent")} of its fitting rows` +
      `${repair.edge === undefined ? "" : " in the top region"} drop behind rows that they used to outrank. ` +
      "Try the other group with `move`, or `method: quantiles`, which keeps each group's order.",
  ];
}
