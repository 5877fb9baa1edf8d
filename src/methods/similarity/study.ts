/** Reads what a task names into nodes, a similarity graph and a learner. */
import { InputError } from "../../contract/errors";
import { matchingColumns } from "../../contract/names";
import type { TaskPlan } from "../../contract/plan";
import type { TaskReport } from "../../contract/report";
import { listOf, plural, quoted } from "../../contract/words";
import type { Dataset } from "../../data/types";
import { encode, fitEncoding, readInputs } from "../../learn/encoding";
import { paceOf, type Pace } from "../pace";
import type { MethodContext } from "../types";
import type { GraphOptions } from "./declaration";
import { degrees, pairKey, type Columns, type Graph } from "./graph";
import { endsOf, nodesOfEdges, nodesOfTable, readGraph, usualEnds, type Nodes } from "./read-graph";
import { adjacencyVectors, featureVectors, similarPairs, type Similarity } from "./similar";
import { givenScores, subjectOf, type Subject } from "./subject";

export type Context = MethodContext<GraphOptions>;
export type Kind = NonNullable<GraphOptions["task"]>;

export interface Study extends Subject {
  readonly kind: Kind;
  readonly nodes: Nodes;
  readonly edges?: Graph;
  readonly similar: Graph;
  /** The user's own D. */
  readonly change?: Graph;
  readonly pace: Pace;
  readonly warnings: string[];
  readonly settings: TaskReport["settings"];
}

export async function readStudy(context: Context): Promise<Study> {
  const { task, options, data } = context;
  const [pace, warnings] = [paceOf(context), [] as string[]];
  const scored = (task.model ?? data?.plan.score ?? data?.plan.prediction) !== undefined;
  const kind = options.task ?? (scored ? "scores" : "ranking");
  const given = kind === "scores" || kind === "classification";
  const named = (name?: string): Promise<Dataset> | undefined =>
    name === undefined ? undefined : context.dataset(name);
  const edgeTable =
    (await named(options.edges)) ??
    (!given && data && (options.ends ?? usualEnds(data)) ? data : undefined);
  const table = data?.plan.name === edgeTable?.plan.name ? undefined : data;
  if (!given && !edgeTable) {
    throw new InputError(
      `${task.name} has no graph${scored ? "" : " and no scores"}. Name a data block of edges, as in options { edges: friendships }.`,
    );
  }
  if (!table && (given || kind === "network")) {
    throw new InputError(
      `${task.name} needs a table with a row for each node, apart from the edges. Name it with \`data:\`.`,
    );
  }
  if (!given && task.model !== undefined) {
    throw new InputError(
      `\`task: ${kind}\` makes its own outcomes. Remove \`model:\` from ${task.name}.`,
    );
  }

  const scores = given ? await givenScores(context, kind) : undefined;
  const nodes = table
    ? await nodesOfTable(table, scores?.values)
    : await nodesOfEdges(edgeTable!, options);
  const edges = edgeTable && (await readGraph(edgeTable, nodes, options, warnings));
  let features: Promise<Features> | undefined;
  const readFeatures = (): Promise<Features> => (features ??= featuresOf(context, nodes, warnings));
  const { similar, how } = await similarityOf(context, nodes, edges, given, readFeatures, {
    pace,
    warnings,
  });
  const subject = await subjectOf(context, { kind, nodes, edges, scores, readFeatures, pace });
  const changes = await named(options.change);
  const change = changes && (await readGraph(changes, nodes, options, warnings, "change"));
  if (change) checkChange(change, similar, nodes, changes.path);

  const lone = (graph: Graph): number => degrees(graph).filter((sum) => sum === 0).length;
  if (!given && lone(edges!) > 0) {
    warnings.push(`Kept, though without an edge: ${plural(lone(edges!), "node")}. ${ALONE[kind]}`);
  }
  if (lone(similar) > 0) {
    warnings.push(
      `Similar to no other: ${plural(lone(similar), "node")} of ${nodes.ids.length.toLocaleString("en-US")}. ` +
        `Such nodes add nothing to the bias${given ? ", and keep their scores" : ""}.`,
    );
  }
  if (table?.plan.weight !== undefined) {
    warnings.push(`The weights of ${table.path} count in rates, but not in the graph's measures.`);
  }
  const settings = {
    Outcomes: subject.description,
    Nodes: `${nodes.ids.length.toLocaleString("en-US")}, named by ${table ? nodes.table!.key || "row number" : "the edges"}`,
    Edges:
      edges &&
      `${edges.weight.length.toLocaleString("en-US")} of ${edgeTable.path}, between ${listOf(endsOf(edgeTable, options))}`,
    Features: features && listOf((await features).names, "and", 60),
    Similarity: `${plural(similar.weight.length, "pair")}: ${how}`,
    "Each similarity may be wrong by": String(options.epsilon),
  };
  return {
    ...{ ...subject, kind, nodes, edges, similar, change, pace },
    warnings: [...warnings, ...(subject.notes ?? [])],
    settings: Object.entries(settings).flatMap(([name, value]) => (value ? [{ name, value }] : [])),
  };
}

const ALONE = {
  ranking: "Each has only its share of the teleports.",
  clustering: "Each is a cluster of its own.",
  network: "Each is predicted from its own features.",
};

export interface Features {
  readonly names: readonly string[];
  readonly columns: Columns;
}

/** Numbers are standardised, and text is one-hot. */
async function featuresOf(
  { task, options, scorer }: Context,
  { table }: Nodes,
  warnings: string[],
): Promise<Features> {
  if (!table)
    throw new InputError(`Features need a table of nodes. Add \`data:\` to ${task.name}.`);
  const { data, key, rows } = table;
  const { label, score, prediction, weight } = data.plan;
  const roles = [label, score, prediction, weight, key, ...data.plan.protected]
    .concat(task.by?.flat() ?? [])
    .flatMap((name) => (name ? matchingColumns(name, data.columns) : []));
  const names =
    (options.features ?? task.inputs)?.map((name) => data.column(name, "feature")) ??
    (scorer?.inputs.map(({ name }) => data.column(name)) ?? data.columns).filter(
      (name) => !roles.includes(name),
    );
  if (names.length === 0 || (label !== undefined && names.includes(data.column(label)))) {
    throw new InputError(
      `${task.name} needs columns of ${data.path} that describe a node, other than the label. Name them in \`features\`.`,
    );
  }
  const encoding = await fitEncoding(data, names).catch((error: unknown) => {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(error.message.replaceAll("`inputs`", "`features`"));
  });
  warnings.push(...encoding.notes.map((note) => note.replaceAll("`inputs`", "`features`")));
  const { columns: width, values } = encode(encoding, await readInputs(encoding, data));
  const columns = encoding.features.map((_, column) =>
    Float64Array.from(rows, (row) => values[row * width + column]),
  );
  return { names, columns };
}

/** The points of a sweep mostly share their similarities, which can be slow to find. */
const lastFound = new WeakMap<TaskPlan, { key: string; found: Similarity }>();

async function similarityOf(
  context: Context,
  nodes: Nodes,
  edges: Graph | undefined,
  given: boolean,
  readFeatures: () => Promise<Features>,
  { pace, warnings }: Pick<Study, "pace" | "warnings">,
): Promise<{ similar: Graph; how: string }> {
  const { task, options } = context;
  if (options.pairs !== undefined) {
    if (options.similarity) {
      throw new InputError(`${task.name} has both \`pairs\` and \`similarity\`. Remove one.`);
    }
    const pairs = await context.dataset(options.pairs);
    return {
      similar: await readGraph(pairs, nodes, options, warnings),
      how: `those in ${pairs.path}`,
    };
  }
  const source = options.similarity ?? (!edges ? "features" : given ? "edges" : "jaccard");
  if (source !== "features" && !edges) {
    throw new InputError(
      `\`similarity: ${source}\` needs a graph. Add \`edges\` to the options of ${task.name}.`,
    );
  }
  if (source === "edges") return { similar: edges!, how: "the edges themselves" };

  const vectors =
    source === "features"
      ? featureVectors((await readFeatures()).columns)
      : adjacencyVectors(edges!);
  const key = JSON.stringify({ ...options, lambda: 0, epsilon: 0, gamma: 0 });
  const measure = source === "jaccard" ? source : "cosine";
  const known = lastFound.get(task);
  const found =
    known?.key === key ? known.found : await similarPairs(vectors, { ...options, measure }, pace);
  lastFound.set(task, { key, found });
  const { graph, threshold, neighbours } = found;
  const what = `${measure === "jaccard" ? "Jaccard index" : "cosine"} of ${source === "features" ? "features" : "neighbours"}`;
  if (graph.weight.length === 0) {
    throw new InputError(
      `No two nodes are similar: the ${what} is never ${threshold.toPrecision(3)} or more. ` +
        "Lower `beta`, or choose another `similarity`.",
    );
  }
  if (neighbours !== options.neighbours) {
    warnings.push(
      `Too many pairs are similar for the graph to stay sparse, so each node keeps its ${neighbours} most similar. ` +
        "Set `neighbours`, or raise `beta`, to choose for yourself.",
    );
  }
  const nearest =
    neighbours === undefined ? "" : `, and among the ${neighbours} nearest of one node`;
  return { similar: graph, how: `a ${what} of at least ${threshold.toPrecision(6)}${nearest}` };
}

/** A negative similarity would reward a gap, and the loss might have no minimum. */
function checkChange(change: Graph, similar: Graph, { ids }: Nodes, path: string): void {
  const wanted = new Map(Array.from(change.from, (a, e) => [pairKey(a, change.to[e]), 0]));
  similar.weight.forEach((weight, e) => {
    const key = pairKey(similar.from[e], similar.to[e]);
    if (wanted.has(key)) wanted.set(key, weight);
  });
  change.weight.forEach((value, e) => {
    const [a, b] = [change.from[e], change.to[e]];
    const weight = wanted.get(pairKey(a, b))!;
    if (weight + value >= 0) return;
    throw new InputError(
      `${path}: a change of ${value} would make the similarity of ${quoted(ids[a])} and ${quoted(ids[b])} negative. Take off at most ${weight}.`,
    );
  });
}
