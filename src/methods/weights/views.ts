/** What the spectra say of a layer, and what the edit did to it. */
import { formatNumber } from "../../contract/format";
import type { TaskReport } from "../../contract/report";
import type { Cell, CurveView, TableView, View } from "../../contract/views";
import { groupName, listOf } from "../../contract/words";
import { countAtOrBelow, lowerQuantile } from "../../numerics/distribution";
import { comparedGroupings, spread, type Rows } from "../monotone/sample";
import type { WeightsOptions } from "./declaration";
import type { Editable } from "./editable";
import { denseOf, type Edit, type Editor, type Step } from "./editor";
import { squaredGaps } from "./moments";
import { boundOf, covarianceSpectrum, meanSpectrum } from "./spectrum";

export const SECTION = "How the weights change";

const SHOWN_DIRECTIONS = 5;
const SHOWN_UNITS = 3;
const SHOWN_INPUTS = 10;
const DRAWN_VALUES = 30;
const DRAWN_QUANTILES = 100;
const DRAWN_GROUPS = 4;

export function explanation(model: Editable, depth: number, editor: Editor, edit: Edit): View[] {
  const gaps = gapTable(depth, editor, edit);
  if (model.layers.length === 1) return [gaps, inputTable(model, editor, edit)];
  const steps = Object.entries({ Covariances: edit.covariance, Means: edit.mean }).filter(
    ([, { kept }]) => kept.length > 1,
  );
  return steps.length > 0 ? [gaps, spectrumCurves(steps), directionTable(steps)] : [gaps];
}

export function settingsOf(
  options: WeightsOptions,
  edit: { amount: number; place: string; depth: number; layers: number; fittedTo: string },
): TaskReport["settings"] {
  const { amount, place, depth, layers, fittedTo } = edit;
  if (amount === 0) return [{ name: "Edit", value: "none: the weights are the base's" }];
  const [means, covariances] = [options.mean_ratio, options.covariance_ratio].map((ratio) =>
    Number((ratio ** Math.min(1, amount)).toPrecision(3)),
  );
  const gap =
    amount > 1
      ? `reversed, to ${formatNumber(amount - 1, "percent")} of its size`
      : `cut by ${formatNumber(amount, "percent")}`;
  const refits = {
    constrained: `least squares on ${fittedTo}, with the gap in mean output ${gap}`,
    least_squares: `least squares on ${fittedTo}`,
    fine_tune: `tuned on ${fittedTo} for ${options.epochs} epochs`,
    none: "not fitted again",
  };
  const shrunk = `layer ${depth + 1} of ${layers}, by ratios of ${means} for means and ${covariances} for covariances`;
  const skipped = depth === layers - 1 && options.refit === "constrained";
  return [
    { name: "Edit", value: place },
    ...(skipped ? [] : [{ name: "Shrunk", value: shrunk }]),
    { name: "Last layer", value: refits[options.refit] },
  ];
}

/** The largest groups' distribution functions, before and after. */
export function distributionCurves(rows: Rows, after: Float64Array, section: string): CurveView {
  const [grouping] = comparedGroupings(rows);
  const series = [rows.score, after].flatMap((scores, side) =>
    spread(rows, grouping, scores)
      .map((own, at) => ({ own, name: groupName(grouping.keys[at]) }))
      .filter(({ own }) => own.total > 0)
      .sort((a, b) => b.own.total - a.own.total)
      .slice(0, DRAWN_GROUPS)
      .map(({ own, name }): CurveView["series"][number] => {
        const marks = Array.from({ length: DRAWN_QUANTILES + 1 }, (_, step) =>
          lowerQuantile(own, step / DRAWN_QUANTILES),
        );
        return {
          name: `${name}, ${side ? "after" : "before"}`,
          style: side ? "line" : "dashed",
          points: [...new Set(marks)].map((score) => [
            score,
            own.through[countAtOrBelow(own.values, score) - 1] / own.total,
          ]),
        };
      }),
  );
  const only =
    grouping.keys.length > DRAWN_GROUPS
      ? ` Only the ${DRAWN_GROUPS} largest groups are drawn.`
      : "";
  return {
    type: "curve",
    section,
    title: "Each group's scores, on the test rows",
    caption: `Where the solid lines coincide, the groups' rates agree at that threshold.${only}`,
    x: { label: "Score", format: "number" },
    y: { label: "Share at or below it", format: "percent", domain: [0, 1] },
    series,
  };
}

function number(value: number): Cell {
  return { value, format: "number" };
}

function gapTable(depth: number, { layers, moments }: Editor, edit: Edit): TableView {
  const sides = [layers[0], edit.layers[0]].map(denseOf);
  const gaps = sides.map((weights) => squaredGaps(weights, moments));
  const row = (
    name: string,
    key: "mean" | "covariance",
    spectrumOf: typeof meanSpectrum,
  ): TableView["rows"][number] => {
    const { values, power } = spectrumOf(sides[0], moments);
    return { cells: [name, ...[boundOf(values, power), gaps[0][key], gaps[1][key]].map(number)] };
  };
  return {
    type: "table",
    section: SECTION,
    title: `Squared gaps between the groups in layer ${depth + 1}`,
    caption:
      "Of its outputs before any activation, on the rows fitted on. Equal means and covariances give equal scores only " +
      "where the outputs are Gaussian, so judge by the test rows' own measures.",
    columns: ["Gap in", "Bound from the spectrum", "Before", "After"].map((title) => ({ title })),
    rows: [
      row("Means", "mean", meanSpectrum),
      row("Covariances", "covariance", covarianceSpectrum),
    ],
  };
}

function spectrumCurves(steps: readonly [string, Step][]): CurveView {
  const points = (values: readonly number[]): [number, number][] =>
    values.slice(0, DRAWN_VALUES).map((value, at) => [at + 1, value]);
  return {
    type: "curve",
    section: SECTION,
    title: "The spectra that explain the gaps",
    caption:
      "The covariances are shrunk first, so the spectrum of the means is taken after that step.",
    x: { label: "Direction", format: "count" },
    y: { label: "Singular value", format: "number" },
    series: steps.flatMap(([name, { spectrum, kept }]) => [
      { name: `${name}, before`, style: "dashed" as const, points: points(spectrum.values) },
      { name: `${name}, after`, style: "line" as const, points: points(kept) },
    ]),
  };
}

function directionTable(steps: readonly [string, Step][]): TableView {
  return {
    type: "table",
    section: SECTION,
    title: "The directions that carry the gaps",
    caption:
      "A direction is a mixture of the layer's units. Each unit's share of it is in brackets.",
    columns: ["Direction", "Share of the bound", "Singular value", "After", "Main units"].map(
      (title) => ({ title }),
    ),
    rows: steps.flatMap(([name, { spectrum, kept }]) => {
      const { values, power, directions } = spectrum;
      return values.slice(0, SHOWN_DIRECTIONS).flatMap((value, at) => {
        const share = value ** power / boundOf(values, power);
        if (share < 0.001) return [];
        const units = [...directions[at].entries()]
          .sort((a, b) => Math.abs(b[1]) - Math.abs(a[1]))
          .slice(0, SHOWN_UNITS)
          .map(([unit, entry]) => `${unit + 1} (${formatNumber(entry ** 2, "percent")})`);
        const figures: Cell[] = [
          { value: share, format: "percent" },
          number(value),
          number(kept[at]),
        ];
        return [{ cells: [`${name} ${at + 1}`, ...figures, listOf(units)] }];
      });
    }),
  };
}

/** In a linear model, the gap in mean output is a sum over the inputs. */
function inputTable({ scorer, lifted, link }: Editable, editor: Editor, edit: Edit): TableView {
  const parts = scorer.inputs.map(({ name }) => ({ name, before: 0, after: 0 }));
  lifted.features.forEach(({ input }, at) => {
    const gap = editor.moments.meanGap.get(at, 0);
    parts[input].before += gap * editor.layers[0].weights[at];
    parts[input].after += gap * edit.layers[0].weights[at];
  });
  const sign = Math.sign(parts.reduce((total, { before }) => total + before, 0)) || 1;
  const size = ({ before, after }: (typeof parts)[number]): number =>
    Math.max(Math.abs(before), Math.abs(after));
  return {
    type: "table",
    section: SECTION,
    title: `What each input adds to the gap in mean ${link === "sigmoid" ? "log-odds" : "output"}`,
    caption:
      "The largest parts, on the rows fitted on. A negative part raises the group that the base scored lower.",
    columns: ["Input", "Before", "After"].map((title) => ({ title })),
    rows: parts
      .sort((a, b) => size(b) - size(a))
      .slice(0, SHOWN_INPUTS)
      .map(({ name, before, after }) => ({
        cells: [name, number(sign * before), number(sign * after)],
      })),
  };
}
