/** Float32 matrices in an arena, each remembering how it was made. ./ops has the operations. */
import { InputError } from "../contract/errors";
import { createKernel, type Kernel } from "./kernel";
import { checkLength, type Matrix } from "./matrix";

/** An operand, and how a gradient in the result becomes one in that operand, by tape operations. */
export type Link = readonly [operand: Tensor, backward: (gradient: Tensor) => Tensor];

const PAGE_BYTES = 65_536;
/** Kernels overrun an array by up to 32 bytes. */
const GAP_BYTES = 32;

/** A row-major matrix on a tape. A column of n values is n by 1, and a single number 1 by 1. */
export class Tensor {
  /** Empty for a leaf. */
  links: readonly Link[] = [];

  constructor(
    readonly tape: Tape,
    readonly rows: number,
    readonly columns: number,
    private readonly start: number,
    private readonly scope: { readonly open: boolean },
  ) {}

  get size(): number {
    return this.rows * this.columns;
  }

  /** For kernels. */
  get address(): number {
    if (!this.scope.open) throw new Error("A tensor was used after its scope ended.");
    return this.start;
  }

  /** A copy of the values. */
  read(): Float64Array {
    return new Float64Array(this.view());
  }

  /** The value of a 1 by 1 tensor. */
  item(): number {
    checkLength(this.view(), 1, "values");
    return this.view()[0];
  }

  /** The values in place, to read or overwrite. It is void once another tensor is made. */
  view(): Float32Array {
    return this.tape.floats.subarray(this.address / 4, this.address / 4 + this.size);
  }
}

/** Owns the memory of its tensors, which goes when the tape is no longer referred to. */
export class Tape {
  readonly kernel: Kernel = createKernel();
  floats = new Float32Array(this.kernel.memory.buffer);
  private top = aligned(this.kernel.heapBase() + 1);
  private current = { open: true };

  /** A leaf: data or a parameter. Gradients can be taken in any tensor. By default, one column. */
  tensor(values: ArrayLike<number>, rows = values.length, columns = 1): Tensor {
    checkLength(values, rows * columns, "values");
    const tensor = this.allocate(rows, columns);
    this.floats.set(values, tensor.address / 4);
    return tensor;
  }

  matrix({ values, rows, columns }: Matrix): Tensor {
    return this.tensor(values, rows, columns);
  }

  filled(value: number, rows = 1, columns = 1): Tensor {
    const tensor = this.allocate(rows, columns);
    this.floats.fill(value, tensor.address / 4, tensor.address / 4 + tensor.size);
    return tensor;
  }

  /**
   * Frees every tensor that the synchronous `work` makes; using one later throws. Wrap each step of
   * a loop in a scope, and make parameters and optimisers outside it. Scopes nest.
   */
  scope<Result>(work: () => Result): Result {
    const { top, current } = this;
    this.current = { open: true };
    try {
      return work();
    } finally {
      this.current.open = false;
      this.top = top;
      this.current = current;
    }
  }

  /** For operations: a tensor whose values are arbitrary until written. */
  allocate(rows: number, columns: number): Tensor {
    const start = this.top;
    const end = aligned(start + rows * columns * 4 + GAP_BYTES);
    if (end > this.floats.length * 4) this.grow(end);
    this.top = end;
    return new Tensor(this, rows, columns, start, this.current);
  }

  private grow(end: number): void {
    const { memory } = this.kernel;
    try {
      // Each growth is slow, so take 4 MB more.
      memory.grow(Math.ceil((end - memory.buffer.byteLength) / PAGE_BYTES) + 64);
    } catch {
      throw new InputError(
        "Training ran out of memory, of which it can use 4 GB. Use fewer rows or inputs, or smaller batches.",
      );
    }
    this.floats = new Float32Array(memory.buffer);
  }
}

/** To a cache line. */
function aligned(bytes: number): number {
  return Math.ceil(bytes / 64) * 64;
}
