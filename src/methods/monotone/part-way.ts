/** Moves every group the same share of the way to where a full repair would put it. */
import { formatNumber } from "../../contract/format";
import { findMeasure } from "../../contract/measures";
import type { Monitor } from "../../contract/progress";
import type { Aim, FitResult } from "../fitting";
import type { Gauges } from "./gauges";
import { mapScores, partWay, type Maps } from "./maps";
import { groupRules, type Reading } from "./prepare";
import { comparedGroupings, finest, groupingOf, overall, type Rows } from "./sample";
import { choose, evenStrengths, type Axis, type Path } from "./search";
import { SECTION, mapCurves, tradeOff } from "./views";

export interface FullRepair {
  readonly rows: Rows;
  readonly reading: Reading;
  readonly maps: Maps;
  readonly gauges: Gauges;
  /** The measure that the gap is drawn against. */
  readonly quality: string;
  /** Where the scores go: "the groups' barycenter". */
  readonly destination: string;
}

export async function repairPartWay(
  { rows, reading, maps, gauges, quality, destination }: FullRepair,
  context: Monitor & { readonly aims: readonly Aim[] },
): Promise<Required<Pick<FitResult, "model" | "views" | "warnings" | "settings">>> {
  const mapsAt = (strength: number): Maps => maps.map((map) => partWay(map, strength));
  const path: Path = {
    rows,
    rowsName: "fitting",
    scoresAt: (strength) => mapScores(mapsAt(strength), rows, reading.scores, rows.score),
    strengths: evenStrengths(20),
    gauges,
    gap: gapAxis(rows, context.aims, gauges),
    quality: { measure: quality, grouping: overall(rows) },
    fairest: "strongest",
  };
  const choice = await choose(path, context.aims, context);
  const { strength } = choice.chosen;
  const share = formatNumber(strength, "percent");
  const text =
    strength === 0
      ? "No score was moved."
      : `Each group's scores move ${strength === 1 ? "all" : `${share} of`} the way to ${destination}.`;
  const detail =
    `On the fitting rows, that ${choice.why}. A full repair makes those rows' groups alike by construction, ` +
    "which proves nothing of new rows: the test rows show what holds. Calibration and equal error rates are not preserved.";
  return {
    model: { rule: groupRules(rows, mapsAt(strength), reading.jitter) },
    views: [
      { type: "finding", section: SECTION, tone: "neutral", text, detail },
      ...tradeOff(path, choice),
      mapCurves(rows, reading.scores, mapsAt(strength)),
    ],
    warnings: choice.warnings,
    settings: [{ name: "Share of the way moved", value: share }],
  };
}

/** The first gap that is aimed at, or else the KS distance in the finest grouping. */
function gapAxis(rows: Rows, aims: readonly Aim[], { declared }: Gauges): Axis {
  for (const { measure, by } of aims) {
    const grouping = groupingOf(rows, by);
    if (grouping && findMeasure(measure, declared)?.scope === "between") {
      return { measure, grouping };
    }
  }
  const [grouping = finest(rows)] = comparedGroupings(rows).sort(
    (a, b) => b.keys.length - a.keys.length,
  );
  return { measure: "ks_distance", grouping };
}
