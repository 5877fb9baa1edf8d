/** The WebAssembly kernel of ../assembly, with types. A number that is an array is its address. */
import { KERNEL } from "../generated/kernel";
import type { Problem } from "./problem";

interface Exports {
  readonly memory: WebAssembly.Memory;
  readonly results: WebAssembly.Global;
  floats(length: number): number;
  setUp(
    variables: number,
    columns: number,
    entries: number,
    copies: number,
    classes: number,
    classOf: number,
  ): void;
  setUpNetwork(
    cuts: number,
    sizes: number,
    baseSizes: number,
    reads: number,
    firstTerms: number,
    roundoff: number,
    curveError: number,
    widest: number,
    mostPoints: number,
  ): void;
  addVariable(kind: number, column: number, centre: number, values: number, chances: number): void;
  addLayer(size: number, activation: number, weights: number, bias: number): void;
  box(): number;
  ties(): number;
  assessNetwork(level: number): number;
  clearTables(): void;
  addTable(count: number): void;
  chances(): number;
  form(index: number): number;
  setUpEnsemble(
    maskStarts: number,
    masks: number,
    leafStarts: number,
    leaves: number,
    values: number,
    setOf: number,
    copySets: number,
    constants: number,
  ): void;
  cellChances(): number;
  assessTables(inMeanSquare: boolean): void;
}

export const AXIS_KINDS = { integer: 0, real: 1, points: 2, table: 3 };
export const ACTIVATIONS = { identity: 0, relu: 1, sigmoid: 2, tanh: 3, exp: 4 };

let compiled: WebAssembly.Module | undefined;

export class Kernel {
  readonly call: Exports;

  /** `columns` and `entries` are the most that a box's forms and lists can have. */
  constructor({ free, copies, rule }: Problem, columns: number, entries: number) {
    compiled ??= new WebAssembly.Module(Buffer.from(KERNEL, "base64"));
    this.call = new WebAssembly.Instance(compiled).exports as unknown as Exports;
    const classes = Math.max(...rule.classOf) + 1;
    const classOf = this.send(rule.classOf);
    this.call.setUp(free.length, columns, entries, copies.length, classes, classOf);
  }

  send(numbers: ArrayLike<number>): number {
    const address = this.call.floats(numbers.length);
    this.view(address).set(numbers);
    return address;
  }

  /** The memory from an address on. Valid until the kernel next allocates, which only set-up does. */
  view(address: number): Float64Array {
    return new Float64Array(this.call.memory.buffer, address);
  }

  /** Of the last box: the limits on its unfair share, its ties, and the points that were run. */
  results(): Float64Array {
    return this.view(this.call.results.value);
  }
}
