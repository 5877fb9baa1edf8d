import { InputError } from "../../contract/errors";
import type { FittedDocument } from "../repair/document";

export async function exportOnnx(path: string, document: FittedDocument): Promise<Uint8Array> {
  throw new InputError(`${path}: ${document.description} cannot be written as ONNX yet.`);
}
