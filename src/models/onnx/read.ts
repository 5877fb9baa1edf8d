import { realpath, stat } from "node:fs/promises";
import { relative, resolve } from "node:path";
import { fromBinary } from "@bufbuild/protobuf";
import {
  ModelProtoSchema,
  TensorProto_DataLocation as DataLocation,
  type GraphProto,
  type ModelProto,
  type TensorProto,
} from "onnx-buf";
import { InputError } from "../../contract/errors";
import { LIMITS, sizeText } from "../../contract/limits";
import { quoted } from "../../contract/words";
import { readWhole } from "../../data/whole-file";
import { AUDIT_SCORES, READABLE_FORMATS } from "../foreign";
import { hasCycle, nodesWithin } from "./graph";
import { leadsOutside } from "../../data/paths";

export type OnnxFile = ModelProto & { graph: GraphProto };

/** Parses a model and takes in the weights that it keeps in other files of its `folder`. */
export async function readOnnx(
  path: string,
  bytes: Uint8Array,
  folder?: string,
): Promise<OnnxFile & { weightFiles: string[] }> {
  const file = parse(bytes);
  if (!file) {
    throw new InputError(
      /\.onnx$/i.test(path)
        ? `${path} is not a whole ONNX model: it may be cut short or damaged. Export or copy it again.`
        : `${path} is not a model in a known format. ${READABLE_FORMATS}`,
    );
  }
  const attributes = nodesWithin(file.graph.node).flatMap((node) => node.attribute);
  const tensors = [
    ...file.graph.initializer,
    ...attributes.flatMap(({ t, g }) => (t ? [t] : (g?.initializer ?? []))),
  ];
  const contents = new Map<string, Buffer>();
  let [read, taken] = [bytes.length, bytes.length];
  for (const tensor of tensors) {
    if (tensor.dataLocation !== DataLocation.EXTERNAL) continue;
    const location = entry(tensor, "location") ?? "";
    const content = contents.get(location) ?? (await readBeside(path, folder, location));
    if (!contents.has(location)) read += content.length;
    contents.set(location, content);
    const start = Number(entry(tensor, "offset") ?? 0);
    const end = start + Number(entry(tensor, "length") ?? content.length - start);
    if (!(start >= 0 && start <= end && end <= content.length)) {
      throw new InputError(
        `${quoted(location)} is too short to hold the weights ${quoted(tensor.name)} of ${path}. Copy both files again.`,
      );
    }
    if (Math.max(read, (taken += end - start)) > LIMITS.onnxBytes) {
      throw new InputError(
        `${path} and its weights are over the limit of ${sizeText(LIMITS.onnxBytes)}. ${AUDIT_SCORES}`,
      );
    }
    tensor.rawData = new Uint8Array(content.subarray(start, end));
    tensor.dataLocation = DataLocation.DEFAULT;
    tensor.externalData = [];
  }
  return { ...file, weightFiles: [...contents.keys()] };
}

function parse(bytes: Uint8Array): OnnxFile | undefined {
  try {
    const file = fromBinary(ModelProtoSchema, bytes);
    return file.graph?.output.length && file.opsetImport.length > 0 && !hasCycle(file.graph)
      ? (file as OnnxFile)
      : undefined;
  } catch {
    return undefined;
  }
}

function entry(tensor: TensorProto, key: string): string | undefined {
  return tensor.externalData.find((item) => item.key === key)?.value;
}

async function readBeside(
  path: string,
  folder: string | undefined,
  location: string,
): Promise<Buffer> {
  const start = `${path} keeps its weights in ${quoted(location)}`;
  if (folder === undefined)
    throw new InputError(`${start}, but must hold them all. Export it again.`);
  const checkInside = (root: string, target: string): void => {
    const route = relative(root, target);
    if (!leadsOutside(route)) return;
    throw new InputError(
      `${start}, outside its own folder. Export it with the weights beside it, or inside it.`,
    );
  };
  checkInside(folder, resolve(folder, location));
  try {
    const target = await realpath(resolve(folder, location));
    checkInside(await realpath(folder), target);
    if (!(await stat(target)).isFile()) throw new Error("A pipe would never end.");
    return await readWhole(target, `${start}, which`, LIMITS.onnxBytes, AUDIT_SCORES);
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(`${start}, which cannot be read. Put that file beside the model.`);
  }
}
