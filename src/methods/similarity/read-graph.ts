/** Tables to nodes and edges. Every row that is not taken as it stands is counted or refused. */
import { InputError } from "../../contract/errors";
import { matchingColumns } from "../../contract/names";
import { plural, quoted } from "../../contract/words";
import { rowNumbers } from "../../data/row-numbers";
import type { Dataset } from "../../data/types";
import { placeOf } from "../sheet";
import type { GraphOptions } from "./declaration";
import { GraphBuilder, pairKey, type Graph } from "./graph";

export interface Nodes {
  readonly ids: readonly string[];
  /** Each id's place in `ids`; -1 for a row of the table that has no score. */
  readonly index: ReadonlyMap<string, number>;
  /** The table with a row for each node. Without one, the nodes are those that the edges name. */
  readonly table?: { readonly data: Dataset; readonly key: string; readonly rows: number[] };
}

const USUAL_ENDS = [
  ["source", "target"],
  ["from", "to"],
];

/** The columns that hold an edge's nodes by their usual names, if the table has them. */
export function usualEnds({ columns }: Dataset): string[] | undefined {
  return USUAL_ENDS.find((names) => names.every((name) => matchingColumns(name, columns).length));
}

export function endsOf(table: Dataset, { ends }: GraphOptions): string[] {
  const weight = table.plan.weight && table.column(table.plan.weight, "weight");
  const given = ends?.every((name) => matchingColumns(name, table.columns).length)
    ? ends
    : undefined;
  const names =
    given ?? usualEnds(table) ?? ends ?? table.columns.filter((name) => name !== weight);
  const found = [...new Set(names.slice(0, 2).map((name) => table.column(name, "node")))];
  if (found.length === 2) return found;
  throw new InputError(
    `${table.path} needs two different columns for an edge's nodes, such as source and target. Name them with \`ends\`.`,
  );
}

/** Rows whose entry in `scores` is NaN are not nodes. */
export async function nodesOfTable(data: Dataset, scores?: Float64Array): Promise<Nodes> {
  const name = data.plan.key ?? matchingColumns("id", data.columns)[0];
  const key = name === undefined ? undefined : data.column(name, "key");
  const texts =
    key === undefined
      ? Array.from(await rowNumbers(data), (row) => String(row + 1))
      : await data.texts(key);
  const [ids, rows, index] = [[] as string[], [] as number[], new Map<string, number>()];
  for (const [row, id] of texts.entries()) {
    if (id === null || index.has(id)) {
      const what = id === null ? "is empty" : `repeats ${quoted(id)}`;
      throw new InputError(
        `${await placeOf(data, row)}: the key ${quoted(key!)} ${what}. Give each node one row and an id of its own.`,
      );
    }
    const scored = !Number.isNaN(scores?.[row]);
    index.set(id, scored ? ids.length : -1);
    if (!scored) continue;
    ids.push(id);
    rows.push(row);
  }
  return { ids, index, table: { data, key: key ?? "", rows } };
}

export async function nodesOfEdges(edges: Dataset, options: GraphOptions): Promise<Nodes> {
  const [from, to] = await Promise.all(endsOf(edges, options).map((name) => edges.texts(name)));
  const named = new Set(from.flatMap((id, row) => [id, to[row]]));
  const ids = [...named].filter((id) => id !== null);
  return { ids, index: new Map(ids.map((id, node) => [id, node])) };
}

/** `column` holds each pair's value, in place of the block's `weight`. */
export async function readGraph(
  edges: Dataset,
  { ids, index, table }: Nodes,
  options: GraphOptions,
  warnings: string[],
  column?: string,
): Promise<Graph> {
  const { path, plan } = edges;
  if (table?.key === "") {
    throw new InputError(
      `Nothing says which row of ${table.data.path} each id in ${path} means. Name its column of ids with \`key:\` in the data block ${table.data.plan.name}.`,
    );
  }
  const ends = endsOf(edges, options);
  const [from, to] = await Promise.all(ends.map((name) => edges.texts(name)));
  await edges.weightSql();
  const valued = column ?? plan.weight;
  const values = valued === undefined ? undefined : await edges.numbers(valued);
  const filtered = table && table.data.rowCount < table.data.sourceRowCount;
  const dropsUnknown = options.unknown_ids ? options.unknown_ids === "drop" : filtered;
  const refuse = async (row: number, problem: string): Promise<InputError> =>
    new InputError(`${await placeOf(edges, row)}: ${problem}`);
  // As in a join, 17 and 17.0 are one id.
  const nodeOf = (id: string): number | undefined =>
    index.get(id) ?? index.get(/^-?\d+$/.test(id) ? `${id}.0` : id.replace(/^(-?\d+)\.0$/, "$1"));

  const graph = new GraphBuilder();
  const weights = new Map<number, number>();
  const skipped = { unknown: 0, unscored: 0, loops: 0, repeats: 0, zeros: 0 };
  for (let row = 0; row < edges.rowCount; row++) {
    const [first, second, value] = [from[row], to[row], values?.[row] ?? 1];
    if (first === null || second === null || Number.isNaN(value)) {
      const empty = first === null ? ends[0] : second === null ? ends[1] : valued!;
      throw await refuse(row, `${quoted(empty)} is empty. Fill it in, or remove the row.`);
    }
    const [a, b] = [nodeOf(first), nodeOf(second)];
    if (a === undefined || b === undefined) {
      if (!dropsUnknown) {
        const known = table ? `${quoted(table.key)} of ${table.data.path}` : "graph";
        throw await refuse(
          row,
          `the id ${quoted(a === undefined ? first : second)} is not in the ${known}, whose ids look like ${quoted(ids[0] ?? "")}. ` +
            "Correct it, or leave such rows out with `unknown_ids: drop`.",
        );
      }
      skipped.unknown++;
    } else if (a < 0 || b < 0) skipped.unscored++;
    else if (a === b) skipped.loops++;
    else if (!weights.has(pairKey(a, b))) {
      weights.set(pairKey(a, b), value);
      if (value === 0) skipped.zeros++;
      else graph.add(a, b, value);
    } else if (weights.get(pairKey(a, b)) === value) skipped.repeats++;
    else {
      throw await refuse(
        row,
        `${quoted(first)} and ${quoted(second)} are joined with ${value} here, and with ${weights.get(pairKey(a, b))} earlier. ` +
          "Edges have no direction: keep one row for the pair.",
      );
    }
  }
  const fates: [number, string][] = [
    [skipped.unknown, "with an id that is not among the nodes"],
    [skipped.unscored, "with a node that has no score"],
    [skipped.loops, "joining a node to itself"],
    [skipped.repeats, "repeating an earlier pair, in either direction. Each pair counts once"],
    [skipped.zeros, "with a weight of zero"],
  ];
  for (const [count, why] of fates) {
    if (count > 0) warnings.push(`Left out of ${path}: ${plural(count, "row")} ${why}.`);
  }
  const unused = valued === undefined && matchingColumns("weight", edges.columns)[0];
  if (unused) {
    warnings.push(
      `Every edge of ${path} weighs 1. To use its column ${quoted(unused)}, name it with \`weight:\` in the data block ${plan.name}.`,
    );
  }
  warnings.push(...edges.notes);
  if (graph.weight.length > 0) return graph.build(ids.length);
  throw new InputError(`No row of ${path} joins two different nodes. Check its ids and \`ends\`.`);
}
