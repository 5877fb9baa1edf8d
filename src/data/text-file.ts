/** Text files as streams, whatever their compression and encoding. */
import { isUtf8 } from "node:buffer";
import { createReadStream } from "node:fs";
import { open } from "node:fs/promises";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { InputError } from "../contract/errors";
import { LIMITS, sizeText } from "../contract/limits";
import type { Reading } from "./cells";
import { type WideEncoding, wideEncoding } from "./whole-file";

const CHUNK_BYTES = 1 << 18;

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

  const most = gzip ? Math.max(LIMITS.gzipBytes, LIMITS.gzipRatio * size) : Infinity;
  /** Of the bytes that have been read so far. */
  let expansion = 1;

  async function* bytes(): AsyncIterable<Buffer> {
    const raw = createReadStream(file, { highWaterMark: CHUNK_BYTES });
    const gunzip = gzip ? createGunzip({ chunkSize: CHUNK_BYTES }) : undefined;
    // A failure also ends the iteration below, which reports it.
    const stream = gunzip ? pipeline(raw, gunzip, () => {}) : raw;
    let [reported, unpacked] = [Date.now(), 0];
    for await (const chunk of stream) {
      monitor.signal.throwIfAborted();
      if ((unpacked += chunk.length) > most) {
        throw new InputError(
          `${source.file} unpacks to over ${sizeText(most)}, more than ${LIMITS.gzipRatio} times its size. ` +
            "If it really is a table, unpack it with gunzip or save it as Parquet.",
        );
      }
      if (gunzip) expansion = unpacked / gunzip.bytesWritten;
      if (Date.now() - reported > 200) {
        reported = Date.now();
        monitor.progress({ message: `Reading ${source.file}`, fraction: raw.bytesRead / size });
      }
      yield chunk;
    }
  }

  let first: Buffer | undefined;
  for await (const chunk of bytes()) {
    first ??= chunk;
    // Unpacking alone reaches the limit far sooner than parsing would. Half allows for read-ahead.
    if (expansion < LIMITS.gzipRatio / 2) break;
  }
  const start = first ?? Buffer.alloc(0);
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
    let atStart = true;
    for await (let chunk of utf8Bytes()) {
      if (atStart && chunk.toString("latin1", 0, 3) === "\xEF\xBB\xBF") chunk = chunk.subarray(3);
      atStart = false;
      // A CR in last place may be half of a CRLF.
      const end = 1 + Math.max(chunk.lastIndexOf(10), chunk.subarray(0, -1).lastIndexOf(13));
      if (end > 0) {
        yield await decode(Buffer.concat([...held, chunk.subarray(0, end)]));
        held = [];
      }
      held.push(chunk.subarray(end));
      if (held.reduce((sum, part) => sum + part.length, 0) > LIMITS.lineBytes) {
        throw new InputError(
          `${source.file} has a line of over ${sizeText(LIMITS.lineBytes)}. Save it with one row on each line.`,
        );
      }
    }
    yield await decode(Buffer.concat(held));
  }

  return { gzip, wide, start, notes, bytes, text };
}
