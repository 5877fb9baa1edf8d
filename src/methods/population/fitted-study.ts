import { formatNumber } from "../../contract/format";
import { plural } from "../../contract/words";
import type { Dataset } from "../../data/types";
import { seededRandom } from "../../numerics/random";
import type { PopulationOptions } from "./declaration";
import { classifierOf, type Classifier } from "./inference/classifier";
import { binned, distinctOf, FEW_VALUES, grouped } from "./network/columns";
import type { Column, Distinct } from "./network/columns";
import { fitPopulation, type Sample } from "./network/fit";
import { learnParents } from "./network/learn";
import { checkGroupCount, checkStructure } from "./network/rules";
import type { Population } from "./network/types";
import type { Pace } from "./pace";
import { confirmWeights, survivesBinning, type Rows } from "./rows";
import type { Study, Subject } from "./study";

export interface Fitting {
  readonly data: Pick<Dataset, "path" | "column">;
  readonly rows: Rows;
  readonly protectedNames: readonly string[];
  readonly options: PopulationOptions;
  readonly seed: number;
  readonly pace: Pace;
}

const MOST_BINS = 10;
/** Bins are chosen on a fifth of the rows: no more than the most, and not at all with under the fewest. */
const HELD_OUT = { share: 0.2, fewest: 100, most: 2000 };

/** A study of a network whose tables are fitted to rows, and whose edges are declared or learned. */
export async function fittedStudy(subject: Subject, fitting: Fitting): Promise<Study> {
  const { data, rows, protectedNames, options, seed, pace } = fitting;
  const inputs = subject.inputs.map(({ name }) => data.column(name, "model input"));
  const edges = Object.entries(options.edges ?? {}).flatMap(([from, children]) =>
    children.map((to) => [from, to].map((name) => data.column(name, "edge's end"))),
  );
  const mediators = (options.mediators ?? []).map((name) => data.column(name, "mediator"));
  const protectedColumns = [
    ...new Set(protectedNames.map((name) => data.column(name, "protected"))),
  ];
  const names = [...new Set([...protectedColumns, ...inputs, ...edges.flat(), ...mediators])];
  const protectedCount = protectedColumns.length;

  const distinct: Distinct[] = [];
  for (const name of names) {
    await pace();
    distinct.push(distinctOf(name, rows.inputs[inputs.indexOf(name)] ?? (await rows.column(name))));
  }
  const readings = distinct.map((own) => ({
    ...own,
    input: inputs.includes(own.name) ? inputs.indexOf(own.name) : undefined,
  }));
  const classifier = classifierOf(subject.lifted, subject, readings);
  await confirmWeights(classifier, distinct, rows.decisions, subject.path, pace);

  const groups: Column[] = [];
  for (const column of distinct.slice(0, protectedCount)) {
    const { values, codes } = await rows.groups(column.name);
    groups.push(grouped(column, values, codes));
  }
  const anywhere = options.within_bins === "anywhere";
  const columnsWith = (bins: number, weights: Float64Array): Column[] =>
    distinct.map(
      (column, variable) =>
        groups[variable] ??
        binned(column, weights, {
          bins,
          few: options.bins ?? FEW_VALUES,
          cellOfValue: classifier.kind === "trees" ? classifier.cellOfValue[variable] : undefined,
          keepCellsApart: anywhere,
        }),
    );
  const isBinned = distinct
    .slice(protectedCount)
    .some(
      ({ values }) => typeof values[0] === "number" && values.length > (options.bins ?? FEW_VALUES),
    );
  const choice =
    isBinned && !options.bins ? await chooseBins(classifier, columnsWith, fitting) : undefined;
  const bins = options.bins ?? choice?.bins ?? MOST_BINS;
  const columns = columnsWith(bins, rows.weights);
  const sample: Sample = { columns, protectedCount, weights: rows.weights };
  const compoundOfRow = Array.from(rows.weights, (_, row) =>
    groups.map(({ stateOfRow }) => stateOfRow[row]).join(),
  );
  checkGroupCount(new Set(compoundOfRow).size, protectedColumns);

  let parents: readonly (readonly number[])[];
  if (options.edges) {
    parents = names.map((name) => [
      ...new Set(edges.filter(([, to]) => to === name).map(([from]) => names.indexOf(from))),
    ]);
    const sizes = columns.map(({ states }) => states.length);
    checkStructure({ sizes, parents, protectedCount }, names, "The network in edges");
  } else {
    const fixed = options.protected_edges === "all" ? [...groups.keys()] : [];
    parents = await learnParents(sample, { fixed, maxParents: options.max_parents }, pace);
  }
  const population = fitPopulation(sample, parents, options.smoothing);
  const { labels } = rows;
  const labelled = (label: number): Population => {
    const weights = rows.weights.map((weight, row) => (labels![row] === label ? weight : 0));
    return fitPopulation({ ...sample, weights }, parents, options.smoothing);
  };

  const survives = await survivesBinning(
    classifier,
    columns,
    rows,
    [...rows.weights.keys()],
    seed,
    pace,
  );
  const source = `${plural(rows.weights.length, "row")} of ${data.path}`;
  const besides = options.protected_edges === "all" ? " besides the protected columns" : "";
  const chosenBy = choice
    ? `, which kept ${formatNumber(choice.agreement, "percent")} of held-out decisions`
    : "";
  return {
    origin: options.edges ? "edges" : "learned",
    population,
    classifier,
    features: inputs.map((name) => names.indexOf(name)),
    byLabel: labels && [labelled(1), labelled(0)],
    binned: [...names.keys()].filter(
      (variable) =>
        classifier.kind === "linear" &&
        variable >= protectedCount &&
        population.variables[variable].within.some(({ values }) => values.length > 1),
    ),
    anywhere,
    agreement: shareByCompound(population, compoundOfRow, survives, rows.weights),
    warnings: [],
    settings: [
      {
        name: "Network",
        value: options.edges
          ? `declared edges, with tables fitted to ${source}`
          : `learned from ${source} by K2 hill climbing, with at most ${plural(options.max_parents, "parent")} each${besides}`,
      },
      ...(isBinned
        ? [{ name: "Bins", value: `up to ${bins} for each numeric column${chosenBy}` }]
        : []),
    ],
  };
}

/** The number of bins that keeps the most decisions of rows that had no part in making them. */
async function chooseBins(
  classifier: Classifier,
  columnsWith: (bins: number, weights: Float64Array) => Column[],
  { rows, seed, pace }: Fitting,
): Promise<{ bins: number; agreement: number } | undefined> {
  const random = seededRandom(seed);
  const share = Math.min(HELD_OUT.share, HELD_OUT.most / rows.weights.length);
  const weights = rows.weights.map((weight) => (random() < share ? 0 : weight));
  const heldOut = [...weights.keys()].filter((row) => weights[row] === 0);
  if (heldOut.length < HELD_OUT.fewest) return undefined;

  let best = { bins: MOST_BINS, agreement: -1 };
  for (let bins = MOST_BINS; bins >= 2; bins--) {
    const columns = columnsWith(bins, weights);
    const survives = await survivesBinning(
      classifier,
      columns,
      { ...rows, weights },
      heldOut,
      seed + 1,
      pace,
    );
    const agreement = survives.filter(Boolean).length / heldOut.length;
    if (agreement > best.agreement) best = { bins, agreement };
  }
  return best;
}

function shareByCompound(
  { compounds }: Population,
  compoundOfRow: readonly string[],
  holds: readonly boolean[],
  weights: Float64Array,
): number[] {
  const tallies = new Map(compounds.map(({ states }) => [states.join(), { held: 0, total: 0 }]));
  weights.forEach((weight, row) => {
    const tally = tallies.get(compoundOfRow[row])!;
    tally.total += weight;
    if (holds[row]) tally.held += weight;
  });
  return [...tallies.values()].map(({ held, total }) => held / total);
}
