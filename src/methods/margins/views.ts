/** The record of the fits that `train margins` tried. */
import { formatNumber } from "../../contract/format";
import type { Slice } from "../../contract/report";
import type { Cell, View } from "../../contract/views";
import { exactMeasure } from "../exact";
import { shortfall } from "../training/aims";
import { SECTION, describeWish } from "../training/views";
import { margins } from "./declaration";
import type { Fit, Fits } from "./fits";

export function fitViews(
  { aims, heldOut, options }: Fits,
  tried: readonly Fit[],
  chosen: Fit,
): View[] {
  const columns = aims.map((aim) => describeWish(aim, margins.measures));
  const caption =
    `Balanced error and violation, the widest gap in the compared rates, are those of the validation rows. The choice weighs the violation by ${options.violation_weight}. ` +
    (heldOut
      ? "The model fits its training rows far better than others, so aims are judged on the validation rows too."
      : "Aims are judged on all the fitting rows.");
  const points = (some: readonly Fit[]): [number, number][] =>
    some
      .map(({ losses }): [number, number] => [losses.violation, losses.balancedError])
      .filter((point) => point.every(Number.isFinite));
  const frontier = points(tried)
    .sort((a, b) => a[0] - b[0] || a[1] - b[1])
    .filter(([, error], at, all) => all.slice(0, at).every(([, other]) => other > error));
  return [
    {
      type: "curve",
      section: SECTION,
      title: "What each fit trades",
      caption,
      x: { label: "Violation", format: "percent" },
      y: { label: "Balanced error", format: "percent" },
      series: [
        { name: "Frontier", style: "line", points: frontier },
        {
          name: "Fits tried",
          style: "dots",
          points: points(tried.filter((fit) => fit !== chosen)),
        },
        { name: "Chosen", style: "dots", points: points([chosen]) },
      ],
    },
    {
      type: "table",
      section: SECTION,
      title: "Fits tried",
      caption,
      columns: [
        "Fit",
        ...columns.map(({ title }) => title),
        "Balanced error",
        "Violation",
        "Outcome",
      ].map((title) => ({ title })),
      rows: tried.map((fit) => ({
        cells: [
          fit.name,
          ...columns.map(({ format }, at) => ({ value: defined(fit.values[at]), format })),
          percent(fit.losses.balancedError),
          percent(fit.losses.violation),
          outcomeOf(fit, chosen),
        ],
      })),
    },
  ];
}

export function fitSlices({ aims, heldOut }: Fits, tried: readonly Fit[], chosen: Fit): Slice[] {
  const measure = (name: string, by: string[], own: number): Slice["measures"][number] =>
    exactMeasure(name, by, defined(own), "It is undefined on these rows.");
  return tried.map((fit) => ({
    at: {
      fit: fit.name,
      ...fit.sizes,
      chosen: fit === chosen,
      rows: heldOut ? "validation" : "fitting",
    },
    measures: [
      ...aims.flatMap((aim, at) =>
        aim.measure === "accuracy" && aim.by.length === 0
          ? []
          : [measure(aim.measure, aim.by, fit.values[at])],
      ),
      measure("accuracy", [], 1 - fit.error),
    ],
  }));
}

export function missWarnings({ aims }: Fits, { values }: Fit): string[] {
  const misses = aims.flatMap((aim, at) => {
    if (shortfall(aim, values[at]) === 0) return [];
    const { title, format } = describeWish(aim, margins.measures);
    return [
      `${title}: ${formatNumber(defined(values[at]), format)} against an aim of ${formatNumber(aim.limit, format)}.`,
    ];
  });
  return misses.length === 0
    ? []
    : [`No fit met every aim, so the nearest was kept. ${misses.join(" ")}`];
}

export function percent(value: number): Cell {
  return { value: defined(value), format: "percent" };
}

export function defined(value: number): number | null {
  return Number.isFinite(value) ? value : null;
}

function outcomeOf(fit: Fit, chosen: Fit): Cell {
  if (fit === chosen) return { text: "Chosen", tone: fit.shortfall > 0 ? "unsure" : "good" };
  if (fit.collapsed) return { text: "Hardly beats a constant", tone: "bad" };
  return fit.shortfall > 0 ? "Misses an aim" : "Another did as well or better";
}
