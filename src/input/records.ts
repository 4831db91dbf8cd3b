/** Streams JSON objects that stand one to a line, spread over lines, or in an array. */

import { messageOf, UsageError } from "../errors.ts";
import { isCutOffFinding } from "./fragment.ts";
import { INPUT_LIMITS, MIB } from "./limits.ts";
import { decodeUtf8, labelOf, NEWLINE, utf8Chunks } from "./text.ts";

export interface JsonRecord {
  readonly value: Readonly<Record<string, unknown>>;
  /** The file and the line, for messages. */
  readonly place: string;
}

const Byte = {
  quote: 34,
  comma: 44,
  open: 123,
  close: 125,
  openList: 91,
  closeList: 93,
  backslash: 92,
} as const;
const SPACE = 32;
/** Files that were joined with `cat` have their marks in the middle. */
const BYTE_ORDER_MARK = [0xef, 0xbb, 0xbf];

/** Finds where each object ends, so that only one is in memory at a time. */
class Scanner {
  private line = 1;
  private lineIsEmpty = true;
  private inList = false;
  private depth = 0;
  private inString = false;
  private escaped = false;
  /** A line ended inside a string, so the record cannot go on. */
  private cut = false;
  private firstLine = 0;
  private pieces: Buffer[] = [];
  private size = 0;

  constructor(
    private readonly label: string,
    private readonly warn: (message: string) => void,
  ) {}

  scan(chunk: Buffer): JsonRecord[] {
    const records: JsonRecord[] = [];
    let start = 0;
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at] as number;
      if (this.depth > 0 && (this.cut ? byte > SPACE : this.lineIsEmpty && byte === Byte.open)) {
        this.skipFragment(chunk.subarray(start, at));
      }
      if (byte === NEWLINE) {
        this.line++;
        this.cut ||= this.inString;
      } else if (this.depth === 0) {
        if (this.opens(byte)) start = at;
      } else if (this.closes(byte)) {
        this.keep(chunk.subarray(start, at + 1));
        records.push(this.parse());
      }
      this.lineIsEmpty = byte === NEWLINE;
    }
    if (this.depth > 0) this.keep(chunk.subarray(start));
    return records;
  }

  finish(): void {
    const { warn } = this;
    if (this.depth > 0) {
      const [first = "", second] = Buffer.concat(this.pieces).toString().trimEnd().split("\n", 2);
      if (second !== undefined && first.trim() !== "{")
        this.fail("the JSON object is not complete");
      warn(`${this.label}, line ${this.firstLine}: the last record is cut off and was skipped`);
    } else if (this.inList) {
      warn(`${this.label}: the array is not closed, so its end may be missing`);
    }
  }

  /** A run that appends to the file of a killed one leaves that one's last line in the middle. */
  private skipFragment(lastPiece: Buffer): void {
    const text = Buffer.concat([...this.pieces, lastPiece])
      .toString()
      .trimEnd();
    if (this.inList || !isCutOffFinding(text)) this.fail("the JSON object is not complete");
    this.warn(`${this.label}, line ${this.firstLine}: the finding is cut off and was skipped`);
    this.forget();
    this.depth = 0;
    this.inString = false;
    this.escaped = false;
    this.cut = false;
  }

  private forget(): void {
    this.pieces = [];
    this.size = 0;
  }

  private opens(byte: number): boolean {
    this.firstLine = this.line;
    if (byte === Byte.open) this.depth = 1;
    else if (byte === (this.inList ? Byte.closeList : Byte.openList)) this.inList = !this.inList;
    else if (
      byte > SPACE &&
      !(this.inList && byte === Byte.comma) &&
      !BYTE_ORDER_MARK.includes(byte)
    ) {
      this.fail("expected a JSON object");
    }
    return this.depth > 0;
  }

  private closes(byte: number): boolean {
    if (this.escaped) this.escaped = false;
    else if (byte === Byte.quote) this.inString = !this.inString;
    else if (this.inString) this.escaped = byte === Byte.backslash;
    else if (byte === Byte.close || byte === Byte.closeList) this.depth--;
    else if (
      (byte === Byte.open || byte === Byte.openList) &&
      ++this.depth > INPUT_LIMITS.dataDepth
    ) {
      this.fail(`it is nested deeper than the limit of ${INPUT_LIMITS.dataDepth} levels`);
    }
    return this.depth === 0;
  }

  private keep(piece: Buffer): void {
    this.pieces.push(piece);
    this.size += piece.length;
    if (this.size > INPUT_LIMITS.recordBytes) {
      this.fail(`the record is larger than the limit of ${INPUT_LIMITS.recordBytes / MIB} MiB`);
    }
  }

  private parse(): JsonRecord {
    const bytes =
      this.pieces.length === 1 ? (this.pieces[0] as Buffer) : Buffer.concat(this.pieces);
    const text = decodeUtf8(bytes, this.label, this.firstLine);
    this.forget();
    try {
      return { value: JSON.parse(text), place: `${this.label}, line ${this.firstLine}` };
    } catch (error) {
      // The text that the parser quotes may be a password.
      const cause = messageOf(error).replace(/ ["'].{2,}["']/s, "");
      return this.fail(`this is not valid JSON (${cause})`);
    }
  }

  private fail(cause: string): never {
    throw new UsageError(`${this.label}, line ${this.firstLine}: ${cause}`);
  }
}

export async function* readRecords(
  paths: readonly string[],
  warn: (message: string) => void,
): AsyncGenerator<JsonRecord> {
  for (const path of paths) {
    const scanner = new Scanner(labelOf(path), warn);
    for await (const chunk of utf8Chunks(path)) yield* scanner.scan(chunk);
    scanner.finish();
  }
}
