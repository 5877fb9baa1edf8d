/** Chooses among the points of a sweep, on validation rows. No test row has a say. */
import { InputError } from "../../contract/errors";
import type { Measure, Slice } from "../../contract/report";
import type { Cell, View } from "../../contract/views";
import { placeName, plural } from "../../contract/words";
import { measureCell } from "../../methods/cells";
import type { Aim } from "../../methods/fitting";
import type { SweepPoint } from "../sweep";
import type { Fitter } from "./fitter";
import {
  costOf,
  distinctFigures,
  figureOf,
  gapOf,
  mergeMeasures,
  shortfallOf,
  titleOf,
  worstOf,
  type Figure,
} from "../../methods/figures";

export interface Choice {
  readonly point: SweepPoint;
  readonly slices: Slice[];
  readonly views: View[];
  readonly warnings: string[];
}

interface Trial {
  readonly point: SweepPoint;
  readonly measures: Measure[];
  /** How far it is from the aims, added up. */
  readonly shortfall: number;
  readonly error?: InputError;
}

const SECTION = "The sweep";

export async function choosePoint(
  points: readonly SweepPoint[],
  aims: readonly Aim[],
  fitterAt: (point: SweepPoint) => Promise<Fitter>,
): Promise<Choice> {
  const first = await fitterAt(points[0]);
  const { task, monitor, groupings, method } = first.setting;
  const trials: Trial[] = [];
  for (const point of points) {
    monitor.progress({
      message: `Trying ${placeName(point.at)}`,
      fraction: trials.length / points.length,
    });
    trials.push(await attempt(await fitterAt(point), point, aims));
  }
  const fitted = trials.filter(({ error }) => !error);
  if (fitted.length === 0) throw trials[0].error!;

  const cost = costOf(fitted[0].measures);
  const gap = gapOf(aims, groupings, fitted[0].measures, method);
  const byGap = !cost || (aims.length === 0 && task.kind === "repair");
  const goal = (byGap ? gap : cost) ?? cost;
  const merit = (trial: Trial): number => {
    const value = goal && worstOf(goal, trial.measures)?.value;
    return typeof value === "number" ? (goal!.higherIsBetter ? value : -value) : -Infinity;
  };
  const [best] = fitted.toSorted((a, b) => a.shortfall - b.shortfall || merit(b) - merit(a) || 0);

  const rule = goal ? `the best ${goal.title.toLowerCase()}` : "the first place";
  const { validation } = await first.split();
  const caption =
    `Each point is measured on ${plural(validation.count, "validation row")} that it was not fitted on. The chosen one has ` +
    `${rule}${aims.length > 0 ? " of those closest to the aims" : ""}, and is fitted again on all the fitting rows.`;
  const figures = distinctFigures([...aims.map((aim) => figureOf(aim, method)), gap, cost]);
  return {
    point: best.point,
    slices: trials.map((trial) => ({
      at: { ...trial.point.at, rows: "validation", chosen: trial === best },
      measures: trial.measures,
    })),
    views: [
      ...(gap && cost ? [tradeOff(fitted, best, gap, cost)] : []),
      {
        type: "table",
        section: SECTION,
        title: "Across the sweep",
        caption,
        columns: ["Point", ...figures.map(titleOf), "Outcome"].map((title) => ({ title })),
        rows: trials.map((trial) => ({
          cells: [
            placeName(trial.point.at),
            ...figures.map((figure) => {
              const found = worstOf(figure, trial.measures);
              return found ? measureCell(found, figure.format) : "";
            }),
            outcomeOf(trial, best),
          ],
        })),
      },
    ],
    warnings:
      best.shortfall > 0
        ? [
            `No point of the sweep met the aims on the validation rows. The closest, ${placeName(best.point.at)}, was chosen.`,
          ]
        : [],
  };
}

async function attempt(fitter: Fitter, point: SweepPoint, aims: readonly Aim[]): Promise<Trial> {
  const { fit, validation } = await fitter.split();
  try {
    const candidate = await fitter.fit(point.options, aims, { rows: fit });
    const { groups, own } = await fitter.judge(candidate, validation.outcomes);
    const measures = mergeMeasures(groups.measures, own?.measures);
    const aimedAlike = (fitter.setting.task.sweeps ?? []).length === 0;
    const missed = aims.filter((aim) => !(aimedAlike && withinChance(aim, measures)));
    return { point, measures, shortfall: shortfallOf(missed, measures) };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { point, measures: [], shortfall: Infinity, error };
  }
}

/**
 * Where only the threshold is swept, every point is fitted to the aim's very edge, and half of them
 * miss it by chance. So it is enough to meet the limit itself, with an interval that reaches the aim.
 */
function withinChance(aim: Aim, measures: readonly Measure[]): boolean {
  const { op, limit } = aim.requirement;
  const end = aim.op.startsWith("<") ? "lower" : "upper";
  const atBest = measures.map((measure) => ({ ...measure, value: measure[end] ?? measure.value }));
  return shortfallOf([{ ...aim, op, limit }], measures) === 0 && shortfallOf([aim], atBest) === 0;
}

function outcomeOf(trial: Trial, best: Trial): Cell {
  if (trial.error) return { text: "Could not be fitted", tone: "bad", note: trial.error.message };
  if (trial === best) return { text: "Chosen", tone: trial.shortfall > 0 ? "unsure" : "good" };
  return trial.shortfall > 0 ? "Misses an aim" : "Another did as well or better";
}

function tradeOff(trials: readonly Trial[], best: Trial, gap: Figure, cost: Figure): View {
  const dots = (chosen: readonly Trial[]): [number, number][] =>
    chosen.flatMap(({ measures }) => {
      const [x, y] = [gap, cost].map((figure) => worstOf(figure, measures)?.value);
      return typeof x === "number" && typeof y === "number" ? [[x, y]] : [];
    });
  return {
    type: "curve",
    section: SECTION,
    title: "What each point of the sweep trades, on validation rows",
    x: { label: titleOf(gap), format: gap.format },
    y: { label: titleOf(cost), format: cost.format },
    series: [
      {
        name: "Other points",
        style: "dots",
        points: dots(trials.filter((trial) => trial !== best)),
      },
      { name: "Chosen", style: "dots", points: dots([best]) },
    ],
  };
}
