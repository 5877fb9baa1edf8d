import { readFile } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { InputError, messageOf } from "../contract/errors";
import { refuseForeignFormat } from "./foreign";
import type { Model } from "./types";

/** Opens a model, telling its format from its content. `file` is relative to `directory`. */
export async function loadModel(file: string, directory: string): Promise<Model> {
  const location = resolve(directory, file);
  const bytes = await readBytes(file, location);
  refuseForeignFormat(file, bytes);
  const text = textOf(bytes);
  if (text !== undefined) return (await import("./json/open")).openText(file, text);
  const { openOnnx } = await import("./onnx/model");
  return openOnnx(file, bytes, dirname(location));
}

async function readBytes(file: string, location: string): Promise<Buffer> {
  try {
    return await readFile(location);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === "ENOENT" || code === "ENOTDIR") {
      throw new InputError(
        `The model ${file} does not exist (looked for ${location}). Check the path.`,
      );
    }
    if (code === "EISDIR") {
      throw new InputError(
        `${file} is a folder. Name the model file in it, or convert a TensorFlow SavedModel to ONNX with tf2onnx.`,
      );
    }
    throw new InputError(`The model ${file} cannot be read: ${messageOf(error)}.`);
  }
}

/** The content, if it starts as JSON or as LightGBM's text does. */
function textOf(bytes: Buffer): string | undefined {
  const encoding = bytes[0] === 0xff && bytes[1] === 0xfe ? "utf16le" : "utf8";
  // \s takes in a byte order mark.
  const isText = /^\s*([{[]|tree\r?\n)/.test(bytes.toString(encoding, 0, 1024));
  return isText ? bytes.toString(encoding).trimStart() : undefined;
}
