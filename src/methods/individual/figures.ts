/** The charts and tables of a certificate, in the user's own names. */
import { formatNumber } from "../../contract/format";
import type { CurveView, Person, TableView, View } from "../../contract/views";
import { listOf, plural } from "../../contract/words";
import type { Certificate } from "./certificate";
import type { Value, Variable } from "./proof/problem";
import type { Region } from "./regions";
import type { Counterexample, Outcome } from "./trials";

const MOST_EXAMPLES = 3;
const SOURCES = { spec: "the spec", weights: "the weights", data: "the data", model: "the model" };

export function figuresOf(certificate: Certificate): View[] {
  const { end, rows } = certificate;
  const views: View[] = [limitsCurve(certificate)];
  if (end && end.regions.length > 0) views.push(regionTable(certificate, end.regions));
  if (end && end.examples.length > 0) {
    const caption = "Inputs drawn from the domain. The model itself was run on both of each pair.";
    views.push({
      ...exampleTable(certificate, end.examples),
      title: "Pairs that differ only in protected values",
      caption,
    });
  }
  if (end && rows && rows.examples.length > 0) {
    views.push({
      ...exampleTable(certificate, rows.examples),
      title: "Real rows whose decision changes",
      individual: true,
    });
  }
  return [...views, domainTable(certificate)];
}

/** "age is 30 to 45 and job is clerk or nurse" */
export function describeRegion(free: readonly Variable[], { conditions }: Region): string {
  const parts = conditions.map(({ variable, span }) => {
    const { name } = free[variable];
    if (!("low" in span)) return `${name} is ${listOf([...span].map(showValue), "or")}`;
    return `${name} is ${span.low === span.high ? span.low : `${span.low} to ${span.high}`}`;
  });
  return parts.join(parts.some((part) => part.includes(", ")) || parts.length > 2 ? "; " : " and ");
}

/** "624 combinations of the other inputs" */
export function domainSize(free: readonly Variable[]): string {
  let size = 1n;
  for (const variable of free) {
    if (variable.kind === "list") size *= BigInt(variable.values.length);
    else if (variable.kind === "integer") size *= BigInt(variable.high - variable.low) + 1n;
    else if (variable.low < variable.high) return "all combinations of the other inputs";
  }
  const digits = size.toString();
  const count =
    size < 10n ** 12n
      ? plural(Number(size), "combination")
      : `about ${digits[0]}.${digits[1]}e${digits.length - 1} combinations`;
  return `${count} of the other inputs`;
}

function limitsCurve({ history, task, sampled }: Certificate): CurveView {
  const limits = task.requirements.filter(({ measure }) => measure === "unfair_share");
  // The first moments, when nothing is known, would leave no room for the rest.
  const end = history.at(-1)?.[0] ?? 0;
  const shown = history.filter(([seconds]) => seconds >= end / 50);
  const series = (name: string, part: 1 | 2): CurveView["series"][number] => ({
    name,
    style: "step",
    points: shown.map((moment) => [Number(moment[0].toFixed(3)), moment[part]]),
  });
  return {
    type: "curve",
    section: "Proof",
    title: "The proved limits, as they close",
    caption: "The unfair share lies between the two lines at every moment.",
    x: { label: "Seconds", format: "number" },
    y: {
      label: "Unfair share",
      format: "percent",
      guides: limits.map(({ limit }) => ({ value: limit, label: "required" })),
    },
    series: [
      series("Upper limit", 2),
      series("Lower limit", 1),
      {
        name: "Sampled estimate",
        style: "dashed",
        points: [shown[0]?.[0] ?? 0, end].map((seconds) => [
          Number(seconds.toFixed(3)),
          sampled.value,
        ]),
      },
    ],
  };
}

function regionTable({ domain, sampled }: Certificate, regions: readonly Region[]): TableView {
  return {
    type: "table",
    section: "Where decisions change",
    title: "Regions where unfairness concentrates",
    caption: `Estimated from samples, not proved; regions may overlap. In the whole domain, ${formatNumber(sampled.value, "percent")} of inputs are unfair.`,
    columns: [
      { title: "Region" },
      { title: "Of all inputs" },
      {
        title: "Of the unfair inputs",
        help: "Measured on samples that were not used to find the region.",
      },
      { title: "Unfair within it" },
    ],
    rows: regions.map((region) => ({
      cells: [
        describeRegion(domain.free, region),
        ...[
          region.mass,
          region.coverage,
          Math.min(1, (sampled.value * region.coverage) / region.mass),
        ].map((value) => ({ value, format: "percent" as const })),
      ],
    })),
  };
}

/** A column for each of the pairs whose scores are furthest apart. */
function exampleTable(
  { domain }: Certificate,
  examples: readonly Counterexample[],
): Omit<TableView, "title"> {
  const gap = ({ outcomes }: Counterexample): number => outcomes[1].score - outcomes[0].score;
  const distinct = new Map(
    examples.slice(0, 500).map((example) => [JSON.stringify(example.point), example]),
  );
  const shown = [...distinct.values()].sort((a, b) => gap(b) - gap(a)).slice(0, MOST_EXAMPLES);
  const row = (
    name: string,
    cell: (example: Counterexample) => string,
  ): TableView["rows"][number] => ({
    cells: [name, ...shown.map(cell)],
  });
  const values = ({ copy }: Outcome): string =>
    domain.varied.map(({ name }, k) => `${name} = ${showValue(copy[k])}`).join(", ");
  const decided = ({ name, score }: Outcome): string =>
    `${name} (${formatNumber(score, "number", [0.5])})`;
  const personOf = ({ point, outcomes }: Counterexample): Person => ({
    values: [
      ...domain.varied.map(({ name }, k) => ({ column: name, value: outcomes[0].copy[k] })),
      ...domain.free.map(({ name }, v) => ({ column: name, value: point[v] })),
    ],
  });
  return {
    type: "table",
    section: "Where decisions change",
    columns: [
      { title: "Input" },
      ...shown.map((example, k) => ({ title: `Pair ${k + 1}`, person: personOf(example) })),
    ],
    rows: [
      row("With", ({ outcomes }) => values(outcomes[0])),
      row("the decision is", ({ outcomes }) => decided(outcomes[0])),
      row("but with", ({ outcomes }) => values(outcomes[1])),
      row("it is", ({ outcomes }) => decided(outcomes[1])),
      ...domain.free.map(({ name }, v) => row(name, ({ point }) => showValue(point[v]))),
    ],
  };
}

function domainTable({ domain }: Certificate): TableView {
  const describe = (variable: Variable): string => {
    if (variable.kind !== "list") {
      return `${variable.kind === "integer" ? "whole numbers" : "all numbers"} from ${variable.low} to ${variable.high}`;
    }
    const { values } = variable;
    if (values.length <= 16) return values.map(showValue).join(", ");
    return `${plural(values.length, "value")}: ${[...values.slice(0, 4), "…", ...values.slice(-2)].map(showValue).join(", ")}`;
  };
  return {
    type: "table",
    section: "Domain",
    title: "The inputs that the proof covers",
    columns: [{ title: "Input" }, { title: "Values" }, { title: "Taken from" }],
    rows: [...domain.varied, ...domain.free].map((variable) => ({
      cells: [
        domain.varied.includes(variable) ? `${variable.name} (protected)` : variable.name,
        describe(variable),
        SOURCES[domain.sources[variable.input]],
      ],
    })),
  };
}

function showValue(value: Value): string {
  return String(value ?? "(missing)");
}
