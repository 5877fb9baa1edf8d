/** Score, ROC and calibration curves by group. */
import type { CurveView } from "../../../contract/views";
import { groupName } from "../../../contract/words";
import { CALIBRATION_BINS, type Cell } from "../../../measures/cells";
import { isProbability } from "../../../measures/outcomes";
import type { Study } from "./study";

type Point = [x: number, y: number];

/** A bin's observed rate is mostly noise with fewer rows. */
const FEWEST_IN_BIN = 10;

const DIAGONAL: Point[] = [
  [0, 0],
  [1, 1],
];

export function curves(study: Study): CurveView[] {
  const { comparison, groups, sums, followed, outcomes, note } = study;
  const { cutoff, label, target } = outcomes;
  const share = (group: number, at: number, of?: 0 | 1): number => {
    const { wy, w } = sums.selected(followed, group, at, of);
    return wy / w;
  };
  const series = (pointsOf: (group: number) => Point[]): CurveView["series"] =>
    groups
      .map((group) => ({
        name: groupName(comparison.grouping.groups[group].key),
        style: "line" as const,
        points: pointsOf(group).map(([x, y]): Point => [rounded(x), rounded(y)]),
      }))
      .filter(({ points }) => points.length > 0 && points.flat().every(Number.isFinite));
  const rate = (name: string): CurveView["x"] => ({
    label: name,
    format: "percent",
    domain: [0, 1],
  });
  const noun = target ? "Prediction" : "Score";
  const side = { ">=": "at or above", ">": "above", "<=": "at or below", "<": "below" }[
    cutoff?.op ?? (outcomes.score!.reversed ? "<=" : ">=")
  ];

  const views: CurveView[] = [];
  const add = (view: Omit<CurveView, "type">, diagonal?: string): void => {
    if (view.series.length === 0) return;
    if (diagonal) view.series.push({ name: diagonal, style: "dashed", points: DIAGONAL });
    views.push({ type: "curve", ...view, caption: `${view.caption}${note}` });
  };
  add({
    title: `${noun}s by group`,
    caption: `The share of each group ${side} each ${noun.toLowerCase()}.`,
    x: {
      label: noun,
      format: "number",
      ...(cutoff && { guides: [{ value: cutoff.value, label: "cutoff" }] }),
    },
    y: rate(`Share ${side}`),
    series: series((group) =>
      [...sums.all].sort((a, b) => a - b).map((at) => [at, share(group, at)]),
    ),
  });
  if (!label) return views;
  add(
    {
      title: "ROC curves",
      caption: "Where curves differ, no single cutoff gives the groups the same error rates.",
      x: rate("False positive rate"),
      y: rate("True positive rate"),
      series: series((group) => [
        [0, 0],
        ...[...sums.all].reverse().map((at): Point => [share(group, at, 0), share(group, at, 1)]),
        [1, 1],
      ]),
    },
    "Chance",
  );
  if (!isProbability(outcomes.score!)) return views;
  add(
    {
      title: "Calibration",
      caption: `In ten equal-width bins of score. Bins with under ${FEWEST_IN_BIN} labelled rows are left out.`,
      x: rate("Mean score"),
      y: rate("Share with a positive label"),
      series: series((group) => calibration(comparison.grouping.groups[group].cells)),
    },
    "Calibrated",
  );
  return views;
}

function calibration(cells: readonly Cell[]): Point[] {
  const bins = Array.from({ length: CALIBRATION_BINS }, () => ({
    rows: 0,
    w: 0,
    score: 0,
    positive: 0,
  }));
  for (const { label, bin, moments } of cells) {
    if (label === null) continue;
    const { rows, w, wy } = moments.prediction!;
    bins[bin].rows += rows;
    bins[bin].w += w;
    bins[bin].score += wy;
    bins[bin].positive += label * w;
  }
  return bins
    .filter(({ rows }) => rows >= FEWEST_IN_BIN)
    .map(({ w, score, positive }) => [score / w, positive / w]);
}

/** More digits would only swell the report. */
function rounded(value: number): number {
  return Number(value.toPrecision(6));
}
