/** How a table's columns are laid into a graph's input tensors. */
import { TensorProto_DataType as DataType, type GraphProto } from "onnx-buf";
import { InputError } from "../../contract/errors";
import { LIMITS } from "../../contract/limits";
import { plural, quoted } from "../../contract/words";
import { AUDIT_SCORES } from "../foreign";
import { portOf, type Port } from "./graph";

export interface Feed {
  readonly name: string;
  readonly type: DataType;
  /** The shape of one row, and how many columns that takes. */
  readonly rowDims: readonly number[];
  readonly width: number;
  /** Its first column's place among the model's inputs. */
  readonly first: number;
}

export interface Layout {
  readonly feeds: readonly Feed[];
  /** The rows that each run must have, where the exporter fixed that. */
  readonly batch: number | undefined;
  /** False for a graph that takes one row as a bare vector. */
  readonly batched: boolean;
}

export const WHOLE_RANGES: ReadonlyMap<DataType, readonly [number, number]> = new Map([
  [DataType.BOOL, [0, 1]],
  [DataType.INT8, [-128, 127]],
  [DataType.UINT8, [0, 255]],
  [DataType.INT16, [-32768, 32767]],
  [DataType.INT32, [-(2 ** 31), 2 ** 31 - 1]],
  [DataType.INT64, [Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER]],
] as const);

const OTHER_TYPES = [DataType.FLOAT, DataType.DOUBLE, DataType.STRING];

export function layoutOf(path: string, graph: GraphProto): Layout {
  // Older exporters list the weights among the inputs.
  const weights = new Set(graph.initializer.map((tensor) => tensor.name));
  const ports = graph.input.filter(({ name }) => !weights.has(name)).map(portOf);
  if (ports.length === 0) throw new InputError(`${path} has no inputs. Export the model again.`);
  const [{ dims }] = ports;
  const batched = !(
    dims?.length === 0 ||
    (ports.length === 1 && dims?.length === 1 && (dims[0] ?? 1) > 1)
  );
  let first = 0;
  const feeds = ports.map((port) => {
    const rowDims = rowDimsOf(path, port, batched);
    const width = rowDims.reduce((product, size) => product * size, 1);
    first += width;
    if (first > LIMITS.columns) {
      throw new InputError(
        `${path} takes over ${plural(LIMITS.columns, "input")} for each row, in ${quoted(port.name)}. ${AUDIT_SCORES}`,
      );
    }
    return { name: port.name, type: port.type, rowDims, width, first: first - width };
  });
  const batch = batched
    ? ports.map((port) => port.dims?.[0]).find((size) => size !== undefined)
    : 1;
  if ((batch ?? 1) * first > LIMITS.batchCells) {
    throw new InputError(
      `${path} must be given ${plural(batch ?? 1, "row")} at a time, which is over ${plural(LIMITS.batchCells, "cell")}. ` +
        `Export it with a shape such as [None, ${first}].`,
    );
  }
  return { feeds, batch, batched };
}

/** For each of the model's inputs, whether its tensor holds float32. */
export function float32Inputs({ feeds }: Layout): boolean[] {
  return feeds.flatMap(({ type, width }) => Array<boolean>(width).fill(type === DataType.FLOAT));
}

function rowDimsOf(path: string, { name, type, dims }: Port, batched: boolean): number[] {
  if (!WHOLE_RANGES.has(type) && !OTHER_TYPES.includes(type)) {
    const kind = type === DataType.UNDEFINED ? "a map or a sequence" : `of type ${DataType[type]}`;
    throw new InputError(
      `The input ${quoted(name)} of ${path} is ${kind}. Export it with tensors of floats, doubles, integers or strings.`,
    );
  }
  const rowDims = dims?.slice(batched ? 1 : 0);
  if (rowDims?.every((size) => size !== undefined)) return rowDims;
  throw new InputError(
    `${path} does not say how many columns its input ${quoted(name)} has. Export it with a shape such as [None, 13].`,
  );
}
