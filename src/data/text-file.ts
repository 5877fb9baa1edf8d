/** Text files as streams, whatever their compression and encoding. */
import { isUtf8 } from "node:buffer";
import { createReadStream } from "node:fs";
import { open } from "node:fs/promises";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { InputError } from "../contract/errors";
import type { Reading } from "./cells";

const CHUNK_BYTES = 1 << 18;
/** For one line or one quoted cell, so that a file with no line ends cannot fill the memory. */
export const LONGEST_LINE = 1 << 28;

type WideEncoding = "utf-16le" | "utf-16be" | "utf-32le" | "utf-32be";

export interface TextFile {
  readonly gzip: boolean;
  /** Absent for UTF-8 and Windows-1252, which are told apart line by line. */
  readonly wide?: WideEncoding;
  /** The first bytes, after decompression. */
  readonly start: Buffer;
  /** Known once the text has been read. */
  readonly notes: readonly string[];
  bytes(): AsyncIterable<Buffer>;
  /** Pieces that end at a line end, the last apart. There is no byte order mark. */
  text(): AsyncIterable<string>;
}

export async function openTextFile({ file, source, monitor }: Reading): Promise<TextFile> {
  const handle = await open(file);
  const { size } = await handle.stat();
  const { buffer } = await handle.read(Buffer.alloc(2), 0, 2, 0).finally(() => handle.close());
  const gzip = buffer[0] === 0x1f && buffer[1] === 0x8b;
  const notes: string[] = [];

  async function* bytes(): AsyncIterable<Buffer> {
    const raw = createReadStream(file, { highWaterMark: CHUNK_BYTES });
    // A failure also ends the iteration below, which reports it.
    const stream = gzip ? pipeline(raw, createGunzip({ chunkSize: CHUNK_BYTES }), () => {}) : raw;
    let reported = Date.now();
    for await (const chunk of stream) {
      monitor.signal.throwIfAborted();
      if (Date.now() - reported > 200) {
        reported = Date.now();
        monitor.progress({ message: `Reading ${source.file}`, fraction: raw.bytesRead / size });
      }
      yield chunk;
    }
  }

  let start: Buffer = Buffer.alloc(0);
  for await (start of bytes()) break;
  const wide = wideEncoding(start);

  async function* utf8Bytes(): AsyncIterable<Buffer> {
    if (!wide) return yield* bytes();
    const decoder = (await import("iconv-lite")).default.getDecoder(wide);
    for await (const chunk of bytes()) yield Buffer.from(decoder.write(chunk));
    yield Buffer.from(decoder.end() ?? "");
  }

  async function decode(lines: Buffer): Promise<string> {
    if (isUtf8(lines)) return lines.toString();
    // Node's own decoder takes Windows-1252 for Latin-1, and so loses the euro sign.
    const iconv = (await import("iconv-lite")).default;
    return lines.toString("latin1").replace(/[^\r\n]+/g, (latin) => {
      const line = Buffer.from(latin, "latin1");
      if (isUtf8(line)) return line.toString();
      notes[0] =
        "Text that is not UTF-8 was read as Windows-1252. If letters look wrong, save it as UTF-8.";
      return iconv.decode(line, "windows-1252");
    });
  }

  async function* text(): AsyncIterable<string> {
    let held: Buffer[] = [];
    let first = true;
    for await (let chunk of utf8Bytes()) {
      if (first && chunk.toString("latin1", 0, 3) === "\xEF\xBB\xBF") chunk = chunk.subarray(3);
      first = false;
      // A CR in last place may be half of a CRLF.
      const end = 1 + Math.max(chunk.lastIndexOf(10), chunk.subarray(0, -1).lastIndexOf(13));
      if (end > 0) {
        yield await decode(Buffer.concat([...held, chunk.subarray(0, end)]));
        held = [];
      }
      held.push(chunk.subarray(end));
      if (held.reduce((sum, part) => sum + part.length, 0) > LONGEST_LINE) {
        throw new InputError(
          `${source.file} has a line of over 256 MB. Save it with one row on each line.`,
        );
      }
    }
    yield await decode(Buffer.concat(held));
  }

  return { gzip, wide, start, notes, bytes, text };
}

function wideEncoding(start: Buffer): WideEncoding | undefined {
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
