/**
 * Runs trees on the kernel, which knows one kind of step. A row's cell has a double and a position.
 * Comparing the double with a node's limit gives 0 (NaN), 1 (at most) or 2 (above); that plus the
 * position picks a byte of the node's table, which names the child. A test of a number uses the
 * double, and leaves the position 0. A test of membership uses the position, and leaves NaN.
 */
import { kernel, reserve } from "../../numerics/kernel";
import type { Feature, Lifted, Tree } from "../lifted";
import { slotsOf, type FeatureReader, type Slot } from "./features";

const BLOCK_ROWS = 256;
/** A cell is a double and a position. */
const CELL_BYTES = 16;
/** A node is its limit, then the addresses of its column of cells, its table and its two children. */
const NODE_BYTES = 24;
/** A leaf is a node whose limit is its value and whose children are itself. It lies at an odd address. */
const LEAF_BYTES = 32;
/** In a table: how far after the first child the chosen one lies. */
const [LEFT, RIGHT] = [0, 4];

interface Column {
  readonly feature: Feature;
  /** The position of each value that some set holds. Other values come next, and NaN last. */
  readonly members?: Map<number, number>;
  /** The feature is a position already. */
  readonly isRun?: boolean;
}

interface Forest {
  readonly features: Lifted["features"];
  /** Each tree's root and column of sums, then nodes, leaves and tables. */
  readonly image: Uint8Array;
  readonly columns: readonly Column[];
}

const forests = new WeakMap<readonly Tree[], Forest>();

/** For each output, its `start` plus its trees' leaves in turn. */
export function runTrees(
  { features, precision }: Lifted,
  trees: readonly Tree[],
  start: readonly number[],
  read: FeatureReader,
  rowCount: number,
): Float64Array[] {
  if (forests.get(trees)?.features !== features) forests.set(trees, compile(trees, features));
  const { image, columns } = forests.get(trees)!;
  const cellCount = columns.length * BLOCK_ROWS;
  const { buffer, areas } = reserve([
    image.length,
    cellCount * CELL_BYTES,
    start.length * BLOCK_ROWS * 8,
  ]);
  const [forest, cells, sumsAt] = areas;
  new Uint8Array(buffer).set(image, forest);
  const doubles = new Float64Array(buffer, cells, cellCount * 2);
  const positions = new Int32Array(buffer, cells, cellCount * 4);
  const sums = new Float64Array(buffer, sumsAt, start.length * BLOCK_ROWS);

  const values = columns.map((column) => cellsOf(column, read));
  const outputs = start.map(() => new Float64Array(rowCount));
  for (let first = 0; first < rowCount; first += BLOCK_ROWS) {
    const rows = Math.min(BLOCK_ROWS, rowCount - first);
    // The kernel takes rows in eights, so the last is repeated.
    const padded = Math.ceil(rows / 8) * 8;
    for (let at = 0; at < columns.length; at++) {
      const column = values[at];
      const placed = Boolean(columns[at].members ?? columns[at].isRun);
      for (let row = 0, cell = at * BLOCK_ROWS; row < padded; row++, cell++) {
        const value = column[first + Math.min(row, rows - 1)];
        doubles[cell * 2] = placed ? NaN : value;
        positions[cell * 4 + 2] = placed ? value : 0;
      }
    }
    start.forEach((value, at) => sums.fill(value, at * BLOCK_ROWS, (at + 1) * BLOCK_ROWS));
    const single = Number(precision === "float32");
    kernel().addTrees(sumsAt, forest, trees.length, cells, padded, single);
    outputs.forEach((output, at) =>
      output.set(sums.subarray(at * BLOCK_ROWS, at * BLOCK_ROWS + rows), first),
    );
  }
  return outputs;
}

function cellsOf({ feature, members }: Column, read: FeatureReader): Float64Array {
  if (!members) return read(feature);
  const place = (value: number): number =>
    Number.isNaN(value) ? members.size + 1 : (members.get(value) ?? members.size);
  if (feature.kind !== "coded") return read(feature).map(place);
  const codes = new Map([...feature.codes].map(([key, code]) => [key, place(code)]));
  return read({ ...feature, codes, otherwise: place(feature.otherwise) });
}

function compile(trees: readonly Tree[], features: Lifted["features"]): Forest {
  let end = trees.length * 8;
  const addresses = trees.map(({ feature }) =>
    feature.map((tested) => {
      const address = tested < 0 ? end + 1 : end;
      end += tested < 0 ? LEAF_BYTES : NODE_BYTES;
      return address;
    }),
  );
  const tests = new Tests(trees, features);
  const nodes = new DataView(new ArrayBuffer(end));
  const write = (address: number, words: readonly number[]): void =>
    words.forEach((word, at) => nodes.setInt32(address + at * 4, word, true));
  trees.forEach((tree, at) => {
    const address = addresses[at];
    write(at * 8, [address[0], tree.output * BLOCK_ROWS * 8]);
    address.forEach((own, node) => {
      if (tree.feature[node] < 0) {
        nodes.setFloat64(own, tree.value[node], true);
        return write(own + 8, [0, end, own, own]);
      }
      const { column, table } = tests.at(tree, node);
      const children = [address[tree.left[node]], address[tree.right[node]]];
      nodes.setFloat64(own, tree.threshold[node], true);
      write(own + 8, [column * BLOCK_ROWS * CELL_BYTES, end + table, ...children]);
    });
  });
  const image = Buffer.concat([new Uint8Array(nodes.buffer), ...tests.tables]);
  return { features, image, columns: tests.columns };
}

/** Makes the columns and tables that nodes ask for, sharing those that it can. */
class Tests {
  /** Leaves read the first column. It has no positions, so they stay within the first table. */
  readonly columns: Column[] = [{ feature: { kind: "one-hot", input: 0, value: NaN } }];
  readonly tables = [Uint8Array.of(RIGHT, LEFT, RIGHT, LEFT, LEFT, RIGHT)];
  private tableBytes = 6;
  private readonly columnPlaces = new Map<number, number>();
  private readonly runTables = new Map<number, number>();
  private readonly slots: Slot[];
  private readonly members: Map<number, number>[] = [];

  constructor(trees: readonly Tree[], features: Lifted["features"]) {
    this.slots = slotsOf(features).flatMap((slot) => new Array<Slot>(slot.length ?? 1).fill(slot));
    for (const { categories, feature } of trees) {
      for (const [node, set] of categories) {
        const members = (this.members[feature[node]] ??= new Map());
        for (const value of set) if (!members.has(value)) members.set(value, members.size);
      }
    }
  }

  at(tree: Tree, node: number): { column: number; table: number } {
    const tested = tree.feature[node];
    const set = tree.categories.get(node);
    const { first, length, feature } = this.slots[tested];
    if (length !== undefined) {
      const [cold, hot] = [0, 1].map((value) =>
        (set ? set.has(value) : value <= tree.threshold[node]) ? LEFT : RIGHT,
      );
      // One table serves the whole run: its middle is laid over the tested position.
      const key = first * 16 + cold * 2 + hot;
      if (!this.runTables.has(key)) {
        const table = new Uint8Array(2 * length + 1).fill(cold).fill(hot, length, length + 1);
        this.runTables.set(key, this.addTable(table) + length);
      }
      const column = this.column(first, { feature, isRun: true });
      return { column, table: this.runTables.get(key)! - (tested - first) };
    }
    if (!set) return { column: this.column(first, { feature }), table: tree.missingLeft[node] * 3 };
    const members = this.members[tested];
    const table = new Uint8Array(members.size + 2).fill(RIGHT);
    for (const value of set) table[members.get(value)!] = LEFT;
    if (tree.missingLeft[node]) table[members.size + 1] = LEFT;
    return { column: this.column(~first, { feature, members }), table: this.addTable(table) };
  }

  private column(key: number, column: Column): number {
    if (!this.columnPlaces.has(key)) this.columnPlaces.set(key, this.columns.push(column) - 1);
    return this.columnPlaces.get(key)!;
  }

  private addTable(table: Uint8Array<ArrayBuffer>): number {
    this.tables.push(table);
    return (this.tableBytes += table.length) - table.length;
  }
}
