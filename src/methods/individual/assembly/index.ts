/** What the kernel exports. One instance serves one model; kernel.ts gives the calls their types. */
import { boundNeurons } from "./bounds";
import { Credit } from "./credit";
import { Ensemble } from "./ensemble";
import { Enumeration, MOST_POINTS } from "./enumerate";
import { Layer } from "./layer";
import { Leaves, Lists } from "./leaves";
import { boundMargins } from "./margins";
import { Network, Variable } from "./network";
import { CONTINUOUS, Floats, Space, TABLE, floats, integers } from "./space";
import { bestVariable, scoreAxes } from "./split";
import { trimNeurons } from "./trim";
import { T } from "./tune";

export { floats };
export { tune } from "./tune";

let credit!: Credit;
let network!: Network;
let enumeration!: Enumeration;
let ensemble!: Ensemble;
let scores!: Floats;
let parts!: Floats;
let mostColumns = 0;

/** The limits on the unfair share, and the number of ties, after `assessNetwork` or `assessTables`. */
export const results = floats(3);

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
  scores = floats(variables);
  parts = floats(variables);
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
): void {
  const variables = scores.length;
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
  enumeration = new Enumeration(network, variables, widest + 4);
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
  enumeration.tieCount = 0;
  const variable = assess(level);
  report(enumeration.tieCount);
  return variable;
}

function assess(level: i32): i32 {
  const space = network.space;
  network.layOut();
  if (!boundNeurons(network, level)) {
    credit.lower = credit.upper = 0;
    return -1;
  }
  boundMargins(network);
  if (credit.settle()) return -1;
  let points = 1.0;
  for (let a = 0; a < space.axisCount; a++) {
    points *= space.axes[a].kind === CONTINUOUS ? Infinity : space.axes[a].count;
    scores[a] = 0;
  }
  if (points <= MOST_POINTS) {
    enumeration.run();
    return -1;
  }
  if (T[15] > 0) credit.count(0);
  scoreAxes(network, scores, parts, T[13]);
  if (T[3] > 0) {
    const setAside = trimNeurons(network);
    boundMargins(network);
    credit.count(setAside);
    scoreAxes(network, scores, parts, 1);
  }
  return bestVariable(space, scores);
}

function report(ties: i32): void {
  results[0] = credit.lower;
  results[1] = credit.upper;
  results[2] = ties;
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
    if (inMeanSquare && credit.upper - credit.lower > T[16]) ensemble.assess();
  }
  report(0);
}
