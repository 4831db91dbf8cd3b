import { closeSync, openSync, readSync, realpathSync, statSync } from "node:fs";
import { MIB } from "./limits.ts";

export type FileKind = "findings" | "summary" | "campaign" | "library" | "binary" | "text";

const BINARY_HEAD_BYTES = 512;
/** The starts of ELF, Mach-O and Windows programs, in hex. */
const LIBRARY = /^(7f454c46|cffaedfe|cafebabe|4d5a)/;
const UTF_16 = /^(fffe|feff|..00..00|00..00)/;

function headOf(path: string): Buffer {
  const head = Buffer.alloc(MIB);
  const descriptor = openSync(path, "r");
  try {
    return head.subarray(0, readSync(descriptor, head, 0, head.length, 0));
  } finally {
    closeSync(descriptor);
  }
}

/**
 * What a file seems to hold. Gives nothing for a pipe or a device, or if there is nothing to read.
 */
export function kindOfFile(path: string): FileKind | undefined {
  let head: Buffer;
  try {
    if (!statSync(path).isFile()) return undefined;
    head = headOf(path);
  } catch {
    return undefined;
  }
  if (head.length === 0) return undefined;
  const start = head.toString("hex", 0, 4);
  if (!UTF_16.test(start) && head.subarray(0, BINARY_HEAD_BYTES).includes(0)) {
    return LIBRARY.test(start) ? "library" : "binary";
  }
  const text = head.toString("latin1").replaceAll("\0", "");
  if (/[{,]\s*"signature"\s*:/.test(text)) return "findings";
  if (/^\W*"format"\s*:/.test(text)) return /"checks"\s*:/.test(text) ? "summary" : "findings";
  return realpathSync(path).endsWith(".toml") ? "campaign" : "text";
}
