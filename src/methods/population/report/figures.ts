import type { NumberFormat } from "../../../contract/format";
import type { Measure } from "../../../contract/report";
import type { Cell, GraphView, IntervalsView, TableView, View } from "../../../contract/views";
import { capitalized, groupingName, groupName } from "../../../contract/words";
import { groupRates, type Partition } from "../groups";
import { limitsShow, named, networkName, type Reading } from "./reading";

type Shown = Pick<Measure, "value" | "lower" | "upper" | "reason">;

/** A column of a table, with a cell for each row. It is left out when it has none. */
interface Column {
  readonly title: string;
  readonly help?: string;
  readonly cells: readonly (Cell | undefined)[] | undefined;
}

const MOST_GROUPS_DRAWN = 30;
const MOST_GROUPS_IN_INFLUENCE = 5;

export function figuresOf(reading: Reading): View[] {
  const [whole, ...partitions] = reading.questions.partitions;
  return [
    networkGraph(reading),
    ...partitions.flatMap((partition) => {
      const section = `By ${groupingName(partition.by)}`;
      return [
        ratesTable(reading, partition),
        ...ratesChart(reading, partition),
        ...moreRatesTable(reading, partition),
        ...influenceTable(reading, partition, whole),
      ].map((view) => ({ ...view, section }));
    }),
  ];
}

function networkGraph(reading: Reading): GraphView {
  const { population, origin } = reading.questions.study;
  const { variables, protectedCount } = population;
  const notes = {
    learned:
      " Learned arrows show dependence, not cause. The protected variables keep their joint distribution in the data.",
    edges: " The protected variables keep their joint distribution in the data.",
    tables: "",
  };
  return {
    type: "graph",
    section: "Population",
    title: capitalized(networkName(reading)),
    caption: `Each variable depends only on those that point to it. Protected ones are marked.${notes[origin]}`,
    nodes: variables.map(({ name }, variable) => ({
      label: name,
      marked: variable < protectedCount,
    })),
    edges: variables.flatMap(({ parents }, child) =>
      parents.map((parent): [number, number] => [parent, child]),
    ),
  };
}

function cellOf(shown: Shown | undefined, format: NumberFormat): Cell | undefined {
  if (!shown) return undefined;
  const { value, lower, upper, reason } = shown;
  if (value === null) return { value, format, note: reason };
  return { value, format, ...(limitsShow(shown, format) && { lower, upper }) };
}

function tableOf(
  title: string,
  caption: string,
  columns: readonly Column[],
  muted: readonly boolean[],
): TableView {
  const filled = columns.filter(({ cells }) => cells?.some((cell) => cell !== undefined));
  return {
    type: "table",
    title,
    caption,
    columns: filled.map((column) => ({
      title: column.title,
      ...(column.help && { help: column.help }),
    })),
    rows: muted.map((is, row) => ({
      cells: filled.map(({ cells }) => cells![row] ?? ""),
      ...(is && { muted: true }),
    })),
  };
}

function groupTable(
  { groups }: Partition,
  title: string,
  caption: string,
  columns: readonly Column[],
): TableView {
  const names = groups.map(({ key, excluded }) =>
    excluded ? { text: groupName(key), note: `Not compared: ${excluded}.` } : groupName(key),
  );
  const muted = groups.map(({ excluded }) => excluded !== undefined);
  return tableOf(title, caption, [{ title: "Group", cells: names }, ...columns], muted);
}

function ratesTable(reading: Reading, partition: Partition): TableView {
  const { questions, measures, solver } = reading;
  const { population, agreement } = questions.study;
  const { groups } = partition;
  const ofCompound = agreement?.map((value) => ({ value, lower: value, upper: value }));
  const limits =
    solver.way === "sampling"
      ? "Computed intervals cover the chance in the draws"
      : "Computed limits are proved for the network";
  return groupTable(
    partition,
    "Selection rates",
    `${limits}, and leave out any error in the network itself.`,
    [
      {
        title: "Share",
        help: "Of the population.",
        cells: groups.map(({ share }) => ({ value: share, format: "percent" })),
      },
      {
        title: "Computed",
        help: "The chance of a positive decision under the network.",
        cells: named(measures, "selection_rate", partition).map((each) => cellOf(each, "percent")),
      },
      {
        title: "Observed",
        help: "The share of the data's rows that get a positive decision, with its statistical interval.",
        cells: groups.map(({ observed }) => cellOf(observed, "percent")),
      },
      {
        title: "Rows",
        cells: groups.map(({ count }) =>
          count === undefined ? undefined : { value: count, format: "count" },
        ),
      },
      {
        title: "Impact ratio",
        help: `The rate of favourable decisions over the ${partition.reference === undefined ? "highest" : "reference"} group's.`,
        cells: named(measures, "impact_ratio", partition).map((each) => cellOf(each, "ratio")),
      },
      {
        title: "Agreement",
        help: "The share of rows whose prediction stays the same when each value is drawn afresh within its bin.",
        cells:
          ofCompound &&
          groupRates(partition, { population, ofCompound }).map((each) => cellOf(each, "percent")),
      },
    ],
  );
}

function ratesChart({ measures }: Reading, partition: Partition): IntervalsView[] {
  if (partition.groups.length > MOST_GROUPS_DRAWN) return [];
  const rates = named(measures, "selection_rate", partition);
  const points = partition.groups.flatMap(({ key, observed, excluded }, i) =>
    Object.entries(excluded ? {} : { Computed: rates[i], Observed: observed }).flatMap(
      ([series, own]) =>
        own
          ? [
              {
                label: groupName(key),
                series,
                value: own.value,
                lower: own.lower,
                upper: own.upper,
              },
            ]
          : [],
    ),
  );
  if (!points.some(({ series }) => series === "Observed")) return [];
  const axis = { label: "Selection rate", format: "percent" } as const;
  return [{ type: "intervals", title: "Computed and observed rates", axis, points }];
}

function moreRatesTable({ answers, measures }: Reading, partition: Partition): TableView[] {
  const percent = (each: readonly Shown[] | undefined): Column["cells"] =>
    each?.map((own) => cellOf(own, "percent"));
  const table = groupTable(partition, "Other computed rates", "All are under the network.", [
    {
      title: "True positive rate",
      cells: percent(named(measures, "true_positive_rate", partition)),
    },
    {
      title: "False positive rate",
      cells: percent(named(measures, "false_positive_rate", partition)),
    },
    {
      title: "Selected, mediators alike",
      help: "With the mediators generated as for the most favoured group.",
      cells: percent(answers.paths.get(partition)?.rates),
    },
    {
      title: "Selected, anywhere in the bins",
      help: "Limits that hold however values are spread within their bins. To judge these, set within_bins: anywhere.",
      cells: percent(answers.anywhere && groupRates(partition, answers.anywhere)),
    },
  ]);
  return table.columns.length > 1 ? [table] : [];
}

function influenceTable(
  { influences, solver }: Reading,
  partition: Partition,
  whole: Partition,
): TableView[] {
  if (influences.length === 0) return [];
  const onGap = ({ measures }: (typeof influences)[number]): number =>
    named(measures, "parity_difference_influence", partition)[0].value ?? 0;
  const rows = influences.toSorted((a, b) => onGap(b) - onGap(a));
  const column = (
    title: string,
    name: string,
    within: Partition,
    at: number,
    format: NumberFormat,
  ): Column => ({
    title,
    cells: rows.map(({ measures }) => {
      const own = named(measures, name, within)[at];
      return cellOf(
        name === "parity_difference_influence" ? own : { ...own, lower: null, upper: null },
        format,
      );
    }),
  });
  const groups = partition.groups.length > MOST_GROUPS_IN_INFLUENCE ? [] : partition.groups;
  const caption =
    "Each is a quantity as it is, minus the same when the model reads an independent, uniform value in the feature's place. " +
    `Influences do not add up.${solver.way === "exact" ? "" : " These are approximate; the saved report has limits for all."}`;
  const columns = [
    { title: "Feature", cells: rows.map(({ at }) => String(at.influence_of)) },
    column("On the gap", "parity_difference_influence", partition, 0, "points"),
    column("On the ratio", "parity_ratio_influence", partition, 0, "ratio"),
    column("On the overall rate", "selection_rate_influence", whole, 0, "points"),
    ...groups.flatMap(({ key, excluded }, at) =>
      excluded
        ? []
        : [column(`On ${groupName(key)}`, "selection_rate_influence", partition, at, "points")],
    ),
  ];
  return [
    tableOf(
      "Influence of each feature",
      caption,
      columns,
      rows.map(() => false),
    ),
  ];
}
