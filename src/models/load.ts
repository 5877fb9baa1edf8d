import { dirname, resolve } from "node:path";
import { InputError, messageOf } from "../contract/errors";
import { LIMITS, sizeText } from "../contract/limits";
import { codeOf, fileProblem, slashAdvice } from "../data/file-problem";
import { decodeText, readWhole, wideEncoding } from "../data/whole-file";
import { AUDIT_SCORES, refuseForeignFormat } from "./foreign";
import type { FittedDocument } from "./repair/document";
import type { Model } from "./types";

/** Opens a model, telling its format from its content. `file` is relative to `directory`. */
export async function loadModel(file: string, directory: string): Promise<Model> {
  const location = resolve(directory, file);
  return openModel(file, await readBytes(file, location), dirname(location));
}

/** `folder` is where the file's weights may lie. Without one, it must hold them all. */
export async function openModel(path: string, bytes: Buffer, folder?: string): Promise<Model> {
  refuseForeignFormat(path, bytes);
  const text = await textOf(path, bytes);
  if (text === undefined) return (await import("./onnx/model")).openOnnx(path, bytes, folder);
  const { openText } = await import("./json/open");
  const model = await openText(path, text, (json) => openFitted(path, json));
  return { ...model, content: () => text };
}

/** What a task fitted. `inner` saves opening again the base model that the document holds. */
export async function openFitted(path: string, json: unknown, inner?: Model): Promise<Model> {
  const { parseDocument } = await import("./repair/document");
  const { fittedModel } = await import("./repair/model");
  const document = parseDocument(path, json);
  return fittedModel(path, document, inner ?? (await openInner(document)));
}

export async function openInner({ base }: FittedDocument): Promise<Model | undefined> {
  if (base.kind !== "file") return undefined;
  const bytes = Buffer.from(base.content, base.encoding === "text" ? "utf8" : "base64");
  return openModel(base.name, bytes);
}

async function readBytes(file: string, location: string): Promise<Buffer> {
  try {
    return await readWhole(location, `The model ${file}`, LIMITS.onnxBytes, AUDIT_SCORES);
  } catch (error) {
    if (error instanceof InputError) throw error;
    const code = codeOf(error);
    if (code === "ENOENT" || code === "ENOTDIR") {
      throw new InputError(
        `The model ${file} does not exist (looked for ${location}).${slashAdvice(file) || " Check the path."}`,
      );
    }
    if (code === "EISDIR") {
      throw new InputError(
        `${file} is a folder. Name the model file in it, or convert a TensorFlow SavedModel to ONNX with tf2onnx.`,
      );
    }
    throw new InputError(
      `The model ${file} cannot be read: ${fileProblem(error) ?? messageOf(error)}.`,
    );
  }
}

/** The content, if it starts as LightGBM's text does, or as JSON, even with a comment or fence above. */
async function textOf(path: string, bytes: Buffer): Promise<string | undefined> {
  const wide = wideEncoding(bytes);
  const start = bytes
    .toString("latin1", 0, 1024)
    .replace(/^(\xEF\xBB\xBF|\0*(\xFF\xFE|\xFE\xFF))/, "");
  if (!/^\s*([{[]|\/[/*]|```|tree[ \t]*[\r\n])/.test(wide ? start.replaceAll("\0", "") : start))
    return undefined;
  if (bytes.length > LIMITS.textBytes) {
    throw new InputError(
      `The model ${path} is over the limit of ${sizeText(LIMITS.textBytes)}. ${AUDIT_SCORES}`,
    );
  }
  return (await decodeText(bytes, path)).trimStart();
}
