/** What the kernel exports. One instance serves one model; kernel.ts gives the calls their types. */
import { assess } from "./assess";
import { Credit } from "./credit";
import { Ensemble } from "./ensemble";
import { Enumeration } from "./enumerate";
import { Layer } from "./layer";
import { Leaves, Lists } from "./leaves";
import { Network, Variable } from "./network";
import { Floats, Space, TABLE, floats, integers } from "./space";
import { Splitter } from "./split";

export { floats };

let credit!: Credit;
let network!: Network;
let enumeration!: Enumeration;
let ensemble!: Ensemble;
let splitter!: Splitter;
let mostColumns = 0;

/** The limits on the unfair share, the number of ties and that of points run, after `assessNetwork` or `assessTables`. */
export const results = floats(4);

export function setUp(
  variables: i32,
  columns: i32,
  entries: i32,
  copies: i32,
  classes: i32,
  classOf: Floats,
): void {
  const labels = integers(classOf.length);
  for (let claim = 0; claim < classOf.length; claim++) labels[claim] = i32(classOf[claim]);
  const space = new Space(variables, entries);
  credit = new Credit(space, copies, classOf.length, classes, labels, columns);
  mostColumns = columns;
}

export function setUpNetwork(
  cuts: Floats,
  sizes: Floats,
  baseSizes: Floats,
  reads: Floats,
  firstTerms: f64,
  roundoff: f64,
  curveError: f64,
  widest: i32,
  mostPoints: i32,
): void {
  const variables = credit.space.axes.length;
  network = new Network(
    credit.space,
    credit,
    cuts,
    sizes,
    baseSizes,
    reads,
    firstTerms,
    roundoff,
    curveError,
    variables,
    widest,
  );
  enumeration = new Enumeration(network, variables, widest + 4, mostPoints);
  splitter = new Splitter(network);
}

export function addVariable(
  kind: i32,
  column: i32,
  centre: f64,
  values: Floats,
  chances: Floats,
): void {
  network.variables.push(new Variable(kind, column, centre, values, chances));
}

export function addLayer(size: i32, activation: i32, weights: Floats, bias: Floats): void {
  const inputs = weights.length / size;
  network.layers.push(
    new Layer(size, inputs, activation, weights, bias, credit.copies, mostColumns),
  );
}

export function box(): Floats {
  return network.box;
}

export function ties(): Floats {
  return enumeration.ties;
}

/** Assesses `box()`, and returns the variable to split, or -1 when splitting cannot help. */
export function assessNetwork(level: i32): i32 {
  enumeration.tieCount = enumeration.pointCount = 0;
  const variable = assess(network, enumeration, splitter, level);
  report();
  results[2] = enumeration.tieCount;
  results[3] = enumeration.pointCount;
  return variable;
}

function report(): void {
  results[0] = credit.lower;
  results[1] = credit.upper;
}

/** For trees, whose bounds are tables: the caller lays out the axes and fills in the forms. */
export function clearTables(): void {
  credit.space.clear();
}

export function addTable(count: i32): void {
  credit.space.add(TABLE, 0, count);
}

export function chances(): Floats {
  return credit.space.chances;
}

export function form(index: i32): Floats {
  return credit.forms[index];
}

export function setUpEnsemble(
  maskStarts: Floats,
  masks: Floats,
  leafStarts: Floats,
  leafMasks: Floats,
  values: Floats,
  setOf: Floats,
  copySets: Floats,
  constants: Floats,
): void {
  const leaves = new Leaves(
    mostColumns,
    new Lists(maskStarts, masks),
    new Lists(leafStarts, leafMasks),
  );
  ensemble = new Ensemble(credit, leaves, values, setOf, copySets, constants);
}

export function cellChances(): Floats {
  return ensemble.leaves.chances;
}

export function assessTables(inMeanSquare: bool): void {
  if (!credit.settle()) {
    credit.count(0);
    if (inMeanSquare) ensemble.assess();
  }
  report();
}
