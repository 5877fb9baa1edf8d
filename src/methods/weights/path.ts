/** What the repairs that edit weights share in choosing along a path of edits, and in showing it. */
import { InputError } from "../../contract/errors";
import { formatNumber } from "../../contract/format";
import { findMeasure } from "../../contract/measures";
import type { TableView, View } from "../../contract/views";
import { groupingName, plural } from "../../contract/words";
import { take } from "../../learn/matrix";
import { slack } from "../../measures/verdict";
import type { Aim } from "../fitting";
import type { Gauges } from "../monotone/gauges";
import { Sample, comparedGroupings, groupingOf, overall, type Rows } from "../monotone/sample";
import { comparesGroups, type Choice, type Path } from "../monotone/search";
import { valuesOf } from "../monotone/values";
import { tradeOff } from "../monotone/views";
import { collapseOf, rowsAt } from "./rows";

/** The first required gap that is one number, or else `usual`; and accuracy, error or movement. */
export function axesOf(
  rows: Rows,
  aims: readonly Aim[],
  gauges: Gauges,
  usual: string,
): Pick<Path, "gap" | "quality"> {
  const drawn = aims
    .filter((aim) => comparesGroups(aim, gauges))
    .map(({ measure, by }) => ({
      measure: measure === "impact_ratio" ? "demographic_parity_difference" : measure,
      grouping: groupingOf(rows, by)!,
    }))
    .find(({ measure, grouping }) => valuesOf(measure, new Sample(rows), grouping, gauges));
  const labelled = rows.label && rows.outcomes.cutoff ? "accuracy" : "mean_squared_error";
  return {
    gap: drawn ?? { measure: usual, grouping: comparedGroupings(rows)[0] },
    quality: {
      measure: (rows.label ?? rows.target) ? labelled : "score_movement",
      grouping: overall(rows),
    },
  };
}

/** `advice` is a sentence. */
export function refuseCollapse(rows: Rows, scores: Float64Array, advice: string): void {
  const collapse = collapseOf(rows, scores);
  if (!collapse) return;
  throw new InputError(
    `The edited model ${collapse}, so it would look fair and be useless. ${advice}`,
  );
}

export interface Chosen {
  /** Those that the edit is for, with its scores for them. */
  readonly rows: Rows;
  readonly scores: Float64Array;
  /** Positions among the rows. */
  readonly parts: { readonly fit: Int32Array; readonly validation: Int32Array };
  /** Where on the path it lies, in words. */
  readonly place: string;
  readonly section: string;
}

/** The trade-off along the path, and what the chosen edit reaches. */
export function pathViews(path: Path, choice: Choice, chosen: Chosen): View[] {
  const { place, section } = chosen;
  const why =
    choice.aims.length > 0 || path.fairest === "least gap"
      ? choice.why
      : "is the default without a requirement";
  const caption = `On the ${path.rowsName} rows. The chosen point, at ${place}, ${why}.`;
  return [
    ...tradeOff(path, choice).map((view) => ({ ...view, section, caption })),
    reachedTable(path, choice.aims, chosen),
  ];
}

function reachedTable(
  path: Path,
  aims: readonly Aim[],
  { rows, scores, parts, section }: Chosen,
): TableView {
  const { gauges } = path;
  const samples = [parts.fit, parts.validation].flatMap((positions) => {
    const own = rowsAt(rows, positions);
    return [new Sample(own), new Sample(own, take(scores, positions))];
  });
  const axes = [path.gap, path.quality].map(({ measure, grouping }) => ({
    measure,
    by: grouping.by,
  }));
  const wanted: (Pick<Aim, "measure" | "by"> & Partial<Aim>)[] = [
    ...aims,
    ...axes.filter((axis) => !aims.some(({ measure }) => measure === axis.measure)),
  ];
  return {
    type: "table",
    section,
    title: "What the edit reaches before the test",
    caption: `The weights were fitted on ${plural(parts.fit.length, "row")}; the ${plural(parts.validation.length, "validation row")} only had a say in how far to go.`,
    columns: [
      "Measure",
      "Aim",
      "Fitted, before",
      "Fitted, after",
      "Validation, before",
      "Validation, after",
    ].map((title) => ({ title })),
    rows: wanted.map(({ measure, by, op = "<=", limit }) => {
      const { title, format } = findMeasure(measure, gauges.declared)!;
      const cells = samples.map((sample) => {
        const values = valuesOf(measure, sample, groupingOf(sample.rows, by)!, gauges) ?? [];
        const room = (value: number): number => slack({ value }, { op, limit: 0 });
        const [worst] = values.filter(Number.isFinite).sort((a, b) => room(a) - room(b));
        return { value: worst ?? null, format };
      });
      const aim = limit === undefined ? "" : `${op} ${formatNumber(limit, format)}`;
      return { cells: [`${title}, ${groupingName(by)}`, aim, ...cells] };
    }),
  };
}
