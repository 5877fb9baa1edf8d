import { InputError } from "../../contract/errors";
import { formatNumber } from "../../contract/format";
import { matchingColumns } from "../../contract/names";
import { groupingName, listOf, plural } from "../../contract/words";
import type { Dataset } from "../../data/types";
import { encode, fitEncoding, readInputs } from "../../learn/encoding";
import type { Matrix } from "../../learn/matrix";
import { isProbability } from "../../measures/outcomes";
import { countAtOrBelow } from "../../numerics/distribution";
import { labelled, readPeople, type People } from "../dependence/people";
import { pickRows } from "../../models/pick-rows";
import { featureNames } from "../subgroups/columns";
import type { MethodContext, MethodFunction } from "../types";
import { costAdvice, costMeasures, solveBatches } from "./batches";
import { correlationMeasures } from "./correlation";
import type { TransportAuditOptions } from "./declaration";
import { correlationTable, planViews, transportFinding } from "./views";

/** The capped program has a variable for each pair, and a solve cannot be interrupted. */
const MOST_CAPPED = 200;

export const auditTransport: MethodFunction<TransportAuditOptions> = async (context) => {
  const { task, options } = context;
  const outcomes = await context.outcomes({ undecided: true });
  if (outcomes.target || (outcomes.score && !isProbability(outcomes.score))) {
    throw new InputError(
      "audit transport moves probability between people, so it needs scores from 0 to 1 whose high end is positive. " +
        "For other scores and for amounts, use `method: dependence`.",
    );
  }
  const { people, warnings } = await readPeople(context, outcomes, options.rows);
  const moved = options.criterion === "parity" ? people : labelled(people);
  checkPeople(moved, options);
  const names = featureColumns(context, people);
  const { featuresOf, notes } = await readFeatures(
    outcomes.data,
    names,
    moved.rows,
    options.scale === "none",
  );
  const settings = { ...options, toUnit: options.scale === "unit", seed: task.seed };
  const solved = await solveBatches(moved, featuresOf, settings, context);
  const measures = [
    ...costMeasures(solved, task.confidence),
    ...correlationMeasures(people, task.confidence),
  ];

  const empty = [...new Set(solved.flatMap((batch) => batch.empty))];
  const highest = Math.max(...solved.map(({ plan }) => Math.max(...plan.fair)));
  const unlabelled = people.outcome?.filter(Number.isNaN).length ?? 0;
  return {
    measures,
    views: [
      transportFinding(solved, measures, options.criterion),
      correlationTable(people, measures),
      ...planViews(solved, measures),
    ],
    warnings: [
      ...warnings,
      ...notes,
      unlabelled > 0 &&
        `Left out of the figures within labels: ${plural(unlabelled, "row")} with no label.`,
      empty.length > 0 &&
        `In some batches nobody is in ${listOf(empty, "or", 6)}. Nothing is moved for them there, so the costs have no upper limit.`,
      highest > 1 + 1e-6 &&
        `The cheapest moves raise a score to ${formatNumber(highest, "number")}, so scores after them are not probabilities. ` +
          `\`capped: true\` with \`batch: ${MOST_CAPPED / 2}\` keeps them within 1.`,
    ].filter((warning) => warning !== false),
    settings: [
      { name: "Criterion", value: options.criterion },
      { name: "Distance", value: `Euclidean in ${listOf(names)}, with scale ${options.scale}` },
      { name: "Smoothing", value: String(options.smoothing) },
    ],
    advise: ({ measure }) => (measure.includes("correlation") ? undefined : costAdvice(solved)),
  };
};

function checkPeople(
  { rows, attributes }: People,
  { criterion, capped, batch }: TransportAuditOptions,
): void {
  if (rows.length < 2) {
    throw new InputError(
      `The criterion ${criterion} needs rows with labels. Add \`label:\`, or use \`criterion: parity\`.`,
    );
  }
  const lone = attributes.find(({ keys }) => keys && keys.length < 2);
  if (lone) {
    throw new InputError(
      `${groupingName(lone.by)} has fewer than two groups to move score between. Check \`by\` and \`min_group\`.`,
    );
  }
  if (capped && (rows.length < 2 * batch ? rows.length : batch) > MOST_CAPPED) {
    throw new InputError(
      `\`capped\` takes at most ${MOST_CAPPED} rows at a time. Set \`batch: ${MOST_CAPPED / 2}\`.`,
    );
  }
}

function featureColumns(
  { data, scorer, options }: MethodContext<TransportAuditOptions>,
  people: People,
): string[] {
  if (options.features) return options.features.map((name) => data!.column(name, "feature"));
  const sensitive = [...data!.plan.protected, ...people.attributes.flatMap(({ by }) => by)].flatMap(
    (name) => matchingColumns(name, data!.columns),
  );
  const all = scorer?.inputs.map(({ name }) => data!.column(name, "input")) ?? featureNames(data!);
  const names = [...new Set(all)].filter((name) => !sensitive.includes(name));
  if (names.length > 0) return names;
  throw new InputError(
    `${data!.path} has no column that says how alike people are, besides the attributes. Name some in \`features\`, ` +
      "with `join` if they are in another file.",
  );
}

/** `rows` ascend. `featuresOf` takes some of them. */
async function readFeatures(
  data: Dataset,
  names: readonly string[],
  rows: Int32Array,
  unscaled: boolean,
): Promise<{ featuresOf: (rows: Int32Array) => Matrix; notes: string[] }> {
  // The encoding's messages speak of a model and its inputs.
  const reworded = (text: string): string =>
    text
      .replace("`inputs`", "`features`")
      .replace("The input", "The feature")
      .replace("The model", "The distance");
  const table = rows.length < data.rowCount ? await data.subset(rows) : data;
  const encoding = await fitEncoding(table, names).catch((error: unknown) => {
    throw error instanceof InputError ? new InputError(reworded(error.message)) : error;
  });
  const features = encoding.features.map((each) =>
    unscaled && each.kind === "scaled" ? { ...each, scale: 1 } : each,
  );
  const columns = await readInputs(encoding, table);
  return {
    notes: encoding.notes.map(reworded),
    featuresOf: (wanted) => {
      const places = wanted.map((row) => countAtOrBelow(rows, row) - 1);
      return encode(
        { features },
        columns.map((column) => pickRows(column, places)),
      );
    },
  };
}
