/** Who is alike, from shared neighbours or from features (section 5.1). No dense matrix is held. */
import { InputError } from "../../contract/errors";
import { plural } from "../../contract/words";
import type { Pace } from "../pace";
import { GraphBuilder, pairKey, type Columns, type Graph } from "./graph";

/** The nonzero entries of each row of a matrix, or of each column. */
type Lines = readonly { readonly at: number[]; readonly value: number[] }[];

export interface Vectors {
  readonly rows: Lines;
  readonly columns: Lines;
}

export interface Similarity {
  readonly graph: Graph;
  readonly threshold: number;
  /** How many of its most similar others each node kept, if not all. */
  readonly neighbours?: number;
}

export interface SimilarityOptions {
  readonly measure: "jaccard" | "cosine";
  readonly beta: number;
  readonly neighbours?: number;
}

/** Past this many pairs for each node and edge, and past `ALWAYS_KEPT`, nodes keep only their nearest. */
const PAIRS_PER_ENTRY = 10;
const ALWAYS_KEPT = 500_000;
const NEAREST = 20;
const MOST_PRODUCTS = 3e10;

/**
 * Keeps the pairs whose similarity is at least the mean plus `beta` deviations. Both are taken over
 * the nonzero entries of the whole matrix, its diagonal included.
 */
export async function similarPairs(
  vectors: Vectors,
  { measure, beta, neighbours }: SimilarityOptions,
  pace: Pace,
): Promise<Similarity> {
  const { rows, columns } = vectors;
  if (columns.reduce((sum, { at }) => sum + at.length ** 2, 0) > MOST_PRODUCTS) {
    throw new InputError(
      `Too many of the ${plural(rows.length, "node")} share a neighbour or a feature for all their similarities to be worked out. ` +
        "Keep fewer with `where`, use `similarity: edges`, or give the similar `pairs` yourself.",
    );
  }
  const scan = scanner(vectors, measure);
  let [count, sum, squares] = [0, 0, 0];
  for (let node = 0; node < rows.length; node++) {
    if (node % 64 === 0) await pace("Measuring similarities", node / rows.length);
    const { values } = scan(node);
    for (let k = 0; k < values.length; k++) {
      if (values[k] === 0) continue;
      count++;
      sum += values[k];
      squares += values[k] ** 2;
    }
  }
  const mean = sum / count;
  const threshold = mean + beta * Math.sqrt(Math.max(0, squares / count - mean ** 2));
  // A similarity that equals the threshold is kept, whatever the rounding.
  const floor = Math.max(threshold - 1e-12, 1e-12);

  const entries = rows === columns ? rows.reduce((all, { at }) => all + at.length / 2, 0) : 0;
  const most = Math.max(ALWAYS_KEPT, PAIRS_PER_ENTRY * (rows.length + entries));
  const keep = async (nearest: number | undefined): Promise<Similarity> => {
    const pairs = new GraphBuilder();
    const seen = new Set<number>();
    for (let node = 0; node < rows.length; node++) {
      if (node % 64 === 0) await pace("Keeping the similar pairs", node / rows.length);
      const { others, values } = scan(node);
      if (nearest === undefined) {
        for (let k = 0; k < values.length; k++) {
          if (others[k] > node && values[k] >= floor) pairs.add(node, others[k], values[k]);
        }
        if (pairs.weight.length > most) return keep(NEAREST);
        continue;
      }
      for (const k of nearestTo(node, others, values, floor, nearest)) {
        const key = pairKey(node, others[k]);
        if (!seen.has(key)) pairs.add(node, others[k], values[k]);
        seen.add(key);
      }
    }
    return { graph: pairs.build(rows.length), threshold, neighbours: nearest };
  };
  return keep(neighbours);
}

/** Ties go to the nodes that follow this one, so that no node becomes a hub by coming first. */
function nearestTo(
  node: number,
  others: Int32Array,
  values: Float64Array,
  floor: number,
  count: number,
): number[] {
  const before = (a: number, b: number): boolean =>
    values[a] === values[b]
      ? (others[a] - node) >>> 0 < (others[b] - node) >>> 0
      : values[a] > values[b];
  const best: number[] = [];
  for (let k = 0; k < values.length; k++) {
    if (values[k] < floor || others[k] === node) continue;
    let place = best.length;
    while (place > 0 && before(k, best[place - 1])) place--;
    if (place === count) continue;
    best.splice(place, 0, k);
    if (best.length > count) best.pop();
  }
  return best;
}

/** Gives one node's similarity to each node that shares an entry with it, until the next call. */
function scanner(
  { rows, columns }: Vectors,
  measure: SimilarityOptions["measure"],
): (node: number) => { others: Int32Array; values: Float64Array } {
  const binary = measure === "jaccard";
  const sizes = Float64Array.from(rows, ({ value }) =>
    binary ? value.length : Math.sqrt(value.reduce((sum, x) => sum + x * x, 0)),
  );
  const [shared, values] = [new Float64Array(rows.length), new Float64Array(rows.length)];
  const [others, met] = [new Int32Array(rows.length), new Uint8Array(rows.length)];
  return (node) => {
    let count = 0;
    for (let entry = 0; entry < rows[node].at.length; entry++) {
      const own = rows[node].value[entry];
      const { at, value } = columns[rows[node].at[entry]];
      for (let k = 0; k < at.length; k++) {
        const other = at[k];
        if (met[other] === 0) others[count++] = other;
        met[other] = 1;
        shared[other] += binary ? 1 : own * value[k];
      }
    }
    for (let k = 0; k < count; k++) {
      const other = others[k];
      const whole = binary
        ? sizes[node] + sizes[other] - shared[other]
        : sizes[node] * sizes[other];
      values[k] = shared[other] / whole;
      shared[other] = met[other] = 0;
    }
    return { others: others.subarray(0, count), values: values.subarray(0, count) };
  };
}

export function adjacencyVectors({ nodes, from, to, weight }: Graph): Vectors {
  const rows = emptyLines(nodes);
  weight.forEach((value, e) => put(rows, from[e], rows, to[e], value));
  return { rows, columns: rows };
}

export function featureVectors(features: Columns): Vectors {
  const [rows, columns] = [emptyLines(features[0].length), emptyLines(features.length)];
  features.forEach((values, column) =>
    values.forEach((value, row) => value !== 0 && put(rows, row, columns, column, value)),
  );
  return { rows, columns };
}

function emptyLines(length: number): Lines {
  return Array.from({ length }, () => ({ at: [], value: [] }));
}

function put(rows: Lines, row: number, columns: Lines, column: number, value: number): void {
  rows[row].at.push(column);
  rows[row].value.push(value);
  columns[column].at.push(row);
  columns[column].value.push(value);
}
