/** Files that are held in memory whole: specs, models, workbooks and saved reports. */
import { isUtf8 } from "node:buffer";
import { open } from "node:fs/promises";
import { InputError, messageOf } from "../contract/errors";
import { LIMITS, sizeText } from "../contract/limits";
import { fileProblem, slashAdvice } from "./file-problem";

/** The text of a JSON file that is neither a table nor a model. `name` and `advice` are for errors. */
export async function readJsonText(path: string, name: string, advice: string): Promise<string> {
  const bytes = await readWhole(path, name, LIMITS.textBytes, advice).catch((error: unknown) => {
    if (error instanceof InputError) throw error;
    throw new InputError(
      `Cannot read ${name}: ${fileProblem(error) ?? messageOf(error)}.${slashAdvice(name) || " Check the path."}`,
    );
  });
  const text = await decodeText(bytes, name);
  checkNesting(text, name, LIMITS.jsonDepth, advice);
  return text;
}

/** Refuses a file of over `most` bytes without reading it. `name` and `advice` are for that error. */
export async function readWhole(
  path: string,
  name: string,
  most: number,
  advice: string,
): Promise<Buffer> {
  const tooLarge = (): InputError =>
    new InputError(`${name} is over the limit of ${sizeText(most)}. ${advice}`);
  const handle = await open(path);
  try {
    const status = await handle.stat();
    if (status.size > most) throw tooLarge();
    if (status.isFile()) return await handle.readFile();
    // A pipe does not know its size.
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of handle.createReadStream({ autoClose: false })) {
      if ((size += chunk.length) > most) throw tooLarge();
      chunks.push(chunk);
    }
    return Buffer.concat(chunks);
  } finally {
    await handle.close();
  }
}

export type WideEncoding = "utf-16le" | "utf-16be" | "utf-32le" | "utf-32be";

/** Undefined for UTF-8, for encodings of one byte, and for most binary files. */
export function wideEncoding(start: Buffer): WideEncoding | undefined {
  const mark = start.toString("hex", 0, 4);
  if (mark === "fffe0000") return "utf-32le";
  if (mark === "0000feff") return "utf-32be";
  if (mark.startsWith("fffe")) return "utf-16le";
  if (mark.startsWith("feff")) return "utf-16be";
  // Without a mark, UTF-16 shows as a zero in every other byte.
  const sample = start.subarray(0, 512);
  const zeros = [0, 0];
  sample.forEach((byte, index) => (zeros[index % 2] += byte === 0 ? 1 : 0));
  const [fewer, more] = [Math.min(...zeros), Math.max(...zeros)];
  if (more <= sample.length / 4 || fewer > more / 10) return undefined;
  return zeros[1] > zeros[0] ? "utf-16le" : "utf-16be";
}

/**
 * UTF-8, or the UTF-16 that PowerShell writes, without its byte order mark. Any other encoding is
 * refused, because a guess could turn a group's name into one that matches no row.
 */
export async function decodeText(bytes: Buffer, name: string): Promise<string> {
  const wide = wideEncoding(bytes);
  if (wide) return (await import("iconv-lite")).default.decode(bytes, wide);
  const text = bytes.toString();
  if (isUtf8(bytes)) return text.replace(/^\uFEFF/, "");
  const line = lineAt(text, text.indexOf("\uFFFD"));
  throw new InputError(`${name} is not UTF-8 text (see line ${line}). Save it as UTF-8.`);
}

/** Counts from 1. */
export function lineAt(text: string, offset: number): number {
  let line = 1;
  for (let end = text.indexOf("\n"); end >= 0 && end < offset; end = text.indexOf("\n", end + 1))
    line++;
  return line;
}

/** Refuses JSON so deep that the code which walks it would run out of stack. */
export function checkNesting(json: string, name: string, most: number, advice: string): void {
  for (let at = 0, depth = 0; at < json.length; at++) {
    const code = json.charCodeAt(at);
    if (code === 34) {
      while (++at < json.length && json.charCodeAt(at) !== 34) if (json.charCodeAt(at) === 92) at++;
    } else if (code === 93 || code === 125) depth--;
    else if ((code === 91 || code === 123) && ++depth > most) {
      throw new InputError(
        `${name}, line ${lineAt(json, at)}: values are nested over ${most.toLocaleString("en-US")} deep. ${advice}`,
      );
    }
  }
}
