/** The one place where files and standard input become text. */

import { isUtf8 } from "node:buffer";
import { messageOf, UsageError } from "../errors.ts";
import { MIB } from "./limits.ts";

export const STANDARD_INPUT = "-";
export const NEWLINE = 0x0a;

const SNIFFED_BYTES = 4;
const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file or folder",
  EISDIR: "it is a folder",
  ENOTDIR: "part of its path is not a folder",
  EACCES: "permission denied",
  ENOSPC: "the disk is full",
};

export function labelOf(path: string): string {
  return path === STANDARD_INPUT ? "standard input" : path;
}

/** Why a file could not be read or written. */
export function systemErrorText(error: unknown): string {
  return CAUSES[(error as { code?: string }).code ?? ""] ?? messageOf(error);
}

async function* bytesOf(path: string): AsyncGenerator<Uint8Array> {
  try {
    yield* (path === STANDARD_INPUT ? Bun.stdin : Bun.file(path)).stream();
  } catch (error) {
    throw new UsageError(`${labelOf(path)} cannot be read: ${systemErrorText(error)}`);
  }
}

/**
 * Without a byte-order mark, UTF-16 shows in the zero byte of its first character, which is ASCII
 * in all our formats.
 */
function utf16Decoder(head: Buffer, label: string): TextDecoder | undefined {
  const start = head.toString("hex", 0, SNIFFED_BYTES);
  if (/^(fffe0000|0000feff|..000000|000000..)$/.test(start)) {
    throw new UsageError(`${label} is UTF-32 or not text; save it as UTF-8`);
  }
  if (start.startsWith("1f8b"))
    throw new UsageError(`${label} is compressed; unpack it, or pipe it through zcat`);
  if (/^(fffe|..00)/.test(start)) return new TextDecoder("utf-16le");
  return /^(feff|00)/.test(start) ? new TextDecoder("utf-16be" as "utf-16") : undefined;
}

/** A file, or standard input, as pieces of UTF-8 that is not validated yet. */
export async function* utf8Chunks(path: string): AsyncGenerator<Buffer> {
  let head: Buffer | undefined = Buffer.alloc(0);
  let decoder: TextDecoder | undefined;
  for await (const bytes of bytesOf(path)) {
    let chunk = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    if (head) {
      chunk = Buffer.concat([head, chunk]);
      head = chunk.length < SNIFFED_BYTES ? chunk : undefined;
      if (head) continue;
      decoder = utf16Decoder(chunk, labelOf(path));
    }
    yield decoder ? Buffer.from(decoder.decode(chunk, { stream: true })) : chunk;
  }
  if (head && !/^(fffe|feff)$/.test(head.toString("hex"))) yield head;
}

/** Decodes bytes that start on the given line. */
export function decodeUtf8(bytes: Buffer, label: string, firstLine = 1): string {
  const isText = (part: Buffer): boolean => isUtf8(part) && !part.includes(0);
  if (isText(bytes)) return bytes.toString();
  let start = 0;
  for (let line = firstLine; ; line++) {
    const end = bytes.indexOf(NEWLINE, start);
    if (end < 0 || !isText(bytes.subarray(start, end))) {
      throw new UsageError(
        `${label}, line ${line}: this is not UTF-8 text; save the file as UTF-8`,
      );
    }
    start = end + 1;
  }
}

/** A whole file, without its byte-order mark and with `\n` at the ends of lines. */
export async function readText(path: string, mostBytes: number): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of utf8Chunks(path)) {
    size += chunk.length;
    if (size > mostBytes)
      throw new UsageError(`${labelOf(path)} is larger than the limit of ${mostBytes / MIB} MiB`);
    chunks.push(chunk);
  }
  const text = decodeUtf8(Buffer.concat(chunks), labelOf(path)).replace(/^\uFEFF+/, "");
  // Beside other line ends, a lone carriage return is data. Some editors end a file with Ctrl-Z.
  const lines = text.includes("\n")
    ? text.replace(/\r{1,2}\n/g, "\n")
    : text.replaceAll("\r", "\n");
  return lines.endsWith("\x1a") ? lines.slice(0, -1) : lines;
}
