/** Shows which differences a metric ignores, and which it counts. */
import { formatNumber } from "../../contract/format";
import type { FindingView, View } from "../../contract/views";
import { listOf, plural } from "../../contract/words";
import { axesOf } from "../../numerics/symmetric";
import { dot } from "../../numerics/vectors";
import type { Learned } from "./learn";
import type { Metric } from "./metric";

const SECTION = "The metric";
const [MOST_ROWS, MOST_TERMS, MOST_POINTS] = [60, 5, 60];
/** Of the longest step. */
const NOTHING = 1e-6;

interface Step {
  readonly name: string;
  readonly change: string;
  readonly distance: number;
  /** For categories, the two that are nearest. */
  readonly nearest?: string;
}

export function metricFinding(metric: Metric): FindingView {
  const steps = stepsOf(metric);
  const counted = steps.filter(({ distance }) => distance > NOTHING * steps[0].distance);
  const ignored = steps.slice(counted.length).map(({ name }) => name);
  const nulls = axesOf(metric.sigma).filter(({ value }) => value <= 0).length;
  const most =
    counted.length > 0
      ? ` It counts ${listOf(counted.slice(0, 3).map(({ name }) => name))} most.`
      : "";
  return {
    type: "finding",
    tone: "neutral",
    text: `The metric ignores ${nulls} of ${plural(metric.features.length, "direction")}${ignored.length > 0 ? `, and with them any difference in ${listOf(ignored, "or")}` : ""}.${most}`,
    detail: `It comes from ${metric.origin}. A result under it is only as sound as its idea of who is alike.`,
  };
}

export function metricViews({ metric, spectrum }: Learned): View[] {
  const steps = stepsOf(metric);
  const label = (at: number): string => {
    const feature = metric.features[at];
    return (
      metric.inputs[feature.input].name + (feature.kind === "one-hot" ? ` = ${feature.value}` : "")
    );
  };
  const directions = metric.free.slice(0, MOST_ROWS).map((vector) => {
    const terms = [...vector.keys()]
      .filter((at) => Math.abs(vector[at]) >= 0.05)
      .sort((a, b) => Math.abs(vector[b]) - Math.abs(vector[a]));
    const shown = terms.slice(0, MOST_TERMS);
    const text = shown
      .map((at) => `${label(at)} (${formatNumber(vector[at], "ratio")})`)
      .join(", ");
    return {
      text,
      share: Math.min(
        1,
        shown.reduce((sum, at) => sum + vector[at] ** 2, 0),
      ),
    };
  });
  const views: View[] = [
    {
      type: "table",
      section: SECTION,
      title: "How far apart a difference puts two people",
      caption: `Each is a difference in that column alone. At 0 it is ignored.${steps.length > MOST_ROWS ? ` The ${MOST_ROWS} shortest of ${steps.length}.` : ""}`,
      columns: ["Column", "Difference", "Fair distance", "Nearest categories"].map((title) => ({
        title,
      })),
      rows: steps
        .toReversed()
        .slice(0, MOST_ROWS)
        .map(({ name, change, distance, nearest }) => ({
          cells: [name, change, { value: distance, format: "number" }, nearest ?? ""],
        })),
    },
  ];
  if (directions.length > 0) {
    views.push({
      type: "table",
      section: SECTION,
      title: "The directions that it was made to ignore",
      caption: "People who differ by any mixture of these are at distance 0.",
      columns: [
        { title: "Direction" },
        { title: "Largest parts" },
        { title: "Share shown", help: "Of its squared length." },
      ],
      rows: directions.map(({ text, share }, at) => ({
        cells: [String(at + 1), text, { value: Number(share.toFixed(4)), format: "percent" }],
      })),
    });
  }
  if (spectrum) {
    views.push({
      type: "curve",
      section: SECTION,
      title: "How comparable rows vary",
      caption: "A good `rank` ends just before a steep fall.",
      x: {
        label: "Direction",
        format: "count",
        guides: [{ value: spectrum.rank, label: "Last ignored" }],
      },
      y: { label: "Variance", format: "number" },
      series: [
        {
          name: "Variance",
          style: "dots",
          points: spectrum.values
            .slice(0, Math.max(MOST_POINTS, 2 * spectrum.rank))
            .map((value, at) => [at + 1, value]),
        },
      ],
    });
  }
  return views;
}

/** One for each column that can differ, from the longest. */
function stepsOf({ inputs, features, sigma }: Metric): Step[] {
  const length = (square: number): number => Number(Math.sqrt(Math.max(0, square)).toFixed(7));
  const steps = inputs.flatMap(({ name }, input): Step[] => {
    const own = features.flatMap((feature, at) =>
      feature.input === input ? [{ feature, at }] : [],
    );
    const { feature, at } = own[0] ?? {};
    if (feature?.kind === "scaled")
      return [
        {
          name,
          change: String(Number((1 / feature.scale).toPrecision(3))),
          distance: length(sigma[at][at]),
        },
      ];
    const changes = own.flatMap((a, place) =>
      own.slice(0, place).map((b) => ({
        values: [b, a].map((each) => ("value" in each.feature ? each.feature.value : "")),
        distance: length(sigma[a.at][a.at] + sigma[b.at][b.at] - 2 * sigma[a.at][b.at]),
      })),
    );
    if (changes.length === 0) return [];
    const distances = changes.map(({ distance }) => distance);
    const nearest = changes[distances.indexOf(Math.min(...distances))];
    return [
      {
        name,
        change: "another category, on average",
        distance: Math.sqrt(dot(distances, distances) / changes.length),
        nearest: `${nearest.values.join(" and ")} (${formatNumber(nearest.distance, "number")})`,
      },
    ];
  });
  return steps.sort((a, b) => b.distance - a.distance);
}
