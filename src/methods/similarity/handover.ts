/** Smoothed outcomes as the rest of Evenhand takes them: files, scores for later tasks, group measures. */
import { findMeasure, GROUP_MEASURES } from "../../contract/measures";
import type { View } from "../../contract/views";
import type { Dataset } from "../../data/types";
import type { Outcomes } from "../../measures/outcomes";
import { readOutcomes } from "../../measures/read-outcomes";
import { scorerFor, storeScores, type StoredScores } from "../../models/repair/stored-scores";
import { groupsResult } from "../groups/audit";
import type { Rescored } from "../rescoring";
import { csvOf } from "../sheet";
import type { MethodResult } from "../types";
import type { Evaluation } from "./evaluate";
import type { Columns, Graph } from "./graph";
import type { Context, Study } from "./study";

/** A cluster is no score, and without a table of nodes there is nothing to audit. */
export async function storedScores(
  context: Context,
  { kind, nodes, cutoff, given, trained }: Study,
  [scores]: Columns,
): Promise<Pick<Rescored, "scores" | "trainedOn">> {
  if (!nodes.table || kind === "clustering") return {};
  const { data, rows } = nodes.table;
  const base = given && (await context.outcomes());
  const amounts = base ? base.target !== undefined : kind === "ranking";
  const like = { cutoff, amounts, scorer: context.scorer };
  return {
    scores: await storeScores(context.task.name, await data.subset(rows), scores, like),
    trainedOn: trained && (await data.subset(rows.filter((_, node) => trained[node] === 1))),
  };
}

/** A groups audit of the smoothed scores against the unsmoothed, where there is anything to compare. */
export async function compareGroups(
  context: Context,
  study: Study,
  { plain, smoothed }: Evaluation,
): Promise<MethodResult | undefined> {
  const { task, groupings } = context;
  const { nodes, kind, trained, cutoff } = study;
  const asked = task.requirements.some(({ measure }) => findMeasure(measure, GROUP_MEASURES));
  const wanted = asked || groupings.length > 0 || (cutoff && study.truth);
  if (!wanted || !nodes.table || kind === "clustering") return undefined;
  const { data, rows } = nodes.table;
  const judged: Dataset = trained
    ? await data.subset(rows.filter((_, node) => trained[node] === 0))
    : data;
  const read = async (columns: Columns): Promise<Outcomes> => {
    const stored: StoredScores = (await storedScores(context, study, columns)).scores!;
    return readOutcomes(judged, await scorerFor(stored, judged), context, { undecided: true });
  };
  const [before, outcomes] = [await read(plain), await read(smoothed.fit.outcomes)];
  const baseline = { name: "the unsmoothed scores", outcomes: before };
  const result = await groupsResult({ task, outcomes, groupings, baseline, monitor: context });
  return {
    ...result,
    views: result.views.map((view) => ({ ...unfocused(view), section: view.section ?? "Groups" })),
    warnings: [
      ...(result.warnings ?? []),
      "The intervals of rates and errors take nodes as independent. Smoothing ties them together, so those intervals may be too narrow.",
    ],
  };
}

/** A report keeps no smoothed scores, so it cannot list the rows behind a figure. */
function unfocused(view: View): View {
  return JSON.parse(
    JSON.stringify(view, (key, value: unknown) => (key === "focus" ? undefined : value)),
  ) as View;
}

export function scoresFile({ kind, nodes, trained }: Study, found: Evaluation): string {
  const { plain, smoothed, decisions } = found;
  const { outcomes } = smoothed.fit;
  const columns: [string, ArrayLike<string | number> | undefined][] =
    kind === "clustering"
      ? [
          ["cluster", decisions!.map((cluster) => cluster + 1)],
          ...outcomes.map((x, k): [string, Float64Array] => [`position_${k + 1}`, x]),
        ]
      : [
          ["score", outcomes[0]],
          ["score_before", plain[0]],
          ["prediction", decisions],
          ["trained_on", trained],
        ];
  const key = nodes.table ? nodes.table.key || "row" : "id";
  return csv([[columns.some(([name]) => name === key) ? "id" : key, nodes.ids], ...columns]);
}

export function pairsFile({ nodes: { ids } }: Study, { from, to, weight }: Graph): string {
  const named = (ends: Int32Array): string[] => Array.from(ends, (node) => ids[node]);
  return csv([
    ["source", named(from)],
    ["target", named(to)],
    ["weight", weight],
  ]);
}

function csv(columns: readonly [string, ArrayLike<string | number> | undefined][]): string {
  const filled = columns.flatMap(([name, values]) => (values ? [{ name, values }] : []));
  const lines = Array.from(filled[0].values, (_, row) => filled.map(({ values }) => values[row]));
  return csvOf([filled.map(({ name }) => name), ...lines]);
}
