import { UsageError } from "../errors.ts";
import { INPUT_LIMITS } from "../input/limits.ts";
import type { Lexicon } from "./tokens.ts";
import { endOfLine, matchAt, nextToken, type Token } from "./tokens.ts";

export interface ScriptStatement {
  /** From its first token to its last, without the semicolon. */
  readonly sql: string;
  readonly line: number;
  /** It is meant for a command-line client, as `.mode` and `\d` are, and not for the engine. */
  readonly forClient: boolean;
}

const ROUTINE = /^(?:CREATE (?:[^(]* )?(?:TRIGGER|PROCEDURE|FUNCTION|EVENT) |BEGIN NOT )/;
const NO_ROUTINE = /^CREATE (?:\w+ ){0,3}?(?:TABLE|VIEW|INDEX) /;
const RULE = /^CREATE (?:OR REPLACE )?RULE /;
const HEAD_TOKENS = 16;
/** BEGIN and END are also legal names, so each counts only between the right neighbours. */
const AFTER_A_NAME =
  /^(?:ON|FROM|WHERE|IS|IN|AND|OR|AS|THEN|ELSE|WHEN|LIKE|GLOB|BETWEEN|COLLATE|ORDER|GROUP|LIMIT|ASC|DESC|BEGIN|BEFORE|AFTER|FOR)$/;
const BEFORE_A_NAME = /^(?:\.|,|=|@|SELECT|UPDATE|INTO|FROM|JOIN|ON|OF|BY|WHERE|AND|OR|TRIGGER)$/;
const ENDS_NO_BLOCK = /^(?:IF|LOOP|WHILE|REPEAT|CASE|FOR)$/;

const CLIENT_COMMAND = /[.\\][a-z!?]|delimiter[ \t]/iy;
const GO = /\\g(?![a-z])/iy;
const COPY_DATA = /^COPY\b[^;]*\bFROM\s+STDIN\b/i;

/** Follows one statement, to tell the semicolons inside it from the one that ends it. */
export class Nesting {
  blocks = 0;
  parentheses = 0;
  private head = "";
  private count = 0;
  private previous = "";

  see({ key }: Token, peek: () => Token | undefined): void {
    if (this.count++ < HEAD_TOKENS) this.head += `${key} `;
    if (key === "(") this.parentheses++;
    else if (key === ")") this.parentheses--;
    else if (key === "BEGIN" && this.opensBlock(peek())) this.blocks++;
    else if (key === "END" && this.blocks > 0 && /^(?:;|BEGIN|ATOMIC)$/.test(this.previous)) {
      if (!ENDS_NO_BLOCK.test(peek()?.key ?? "")) this.blocks--;
    }
    this.previous = key;
  }

  get open(): boolean {
    return this.blocks > 0 || (this.parentheses > 0 && RULE.test(this.head));
  }

  private opensBlock(next: Token | undefined): boolean {
    if (next?.kind !== "word" || this.parentheses > 0) return false;
    if (!ROUTINE.test(`${this.head}${next.key} `) || NO_ROUTINE.test(this.head)) return false;
    return !AFTER_A_NAME.test(next.key) && !BEFORE_A_NAME.test(this.previous);
  }
}

class Splitter {
  private at = 0;
  private line = 1;
  private nextLineEnd: number;
  private delimiter = ";";

  constructor(
    private readonly text: string,
    private readonly lexicon: Lexicon,
    private readonly label: string,
  ) {
    this.nextLineEnd = endOfLine(text, 0);
  }

  *statements(): Generator<ScriptStatement> {
    for (let first = this.peek(); first; first = this.peek()) {
      const line = this.lineOf(first);
      const forClient = matchAt(CLIENT_COMMAND, this.text, first.start) !== undefined;
      const sql = forClient ? this.takeClientCommand(first) : this.takeStatement(first, line);
      if (sql) yield { sql, line, forClient: forClient || this.skipCopyData(sql) };
    }
  }

  private takeClientCommand({ start }: Token): string {
    this.at = endOfLine(this.text, start);
    const command = this.text.slice(start, this.at).trim();
    const delimiter = /^delimiter\s+(\S+)/i.exec(command)?.[1];
    this.delimiter = delimiter ?? this.delimiter;
    return delimiter ? "" : command;
  }

  private takeStatement(first: Token, line: number): string {
    const nesting = new Nesting();
    const peek = (): Token | undefined => this.peek();
    let end = first.start;
    for (let token: Token | undefined = first; token; token = this.peek()) {
      if (token.kind === "unclosed") {
        const mark = /^(?:\/\*|\$\w*\$|e?.)/i.exec(token.text)?.[0];
        this.fail(this.lineOf(token), `the ${mark} that opens here is never closed`);
      }
      const stop = this.terminatorIn(token, nesting);
      if (stop) {
        this.at = stop.end;
        return this.text.slice(first.start, stop.start > token.start ? stop.start : end);
      }
      this.at = token.end;
      end = token.end;
      nesting.see(token, peek);
      if (nesting.parentheses > INPUT_LIMITS.sqlDepth) {
        this.fail(
          line,
          `parentheses are nested deeper than the limit of ${INPUT_LIMITS.sqlDepth} levels`,
        );
      }
    }
    if (nesting.blocks > 0) this.fail(line, 'the BEGIN in this statement has no "; END"');
    return this.text.slice(first.start, end);
  }

  private terminatorIn(token: Token, nesting: Nesting): { start: number; end: number } | undefined {
    const { text, delimiter } = this;
    if (token.key === "\\" && matchAt(GO, text, token.start))
      return { start: token.start, end: token.start + 2 };
    if (delimiter === ";") return token.key === ";" && !nesting.open ? token : undefined;
    if (token.key === "" && token.kind !== "number") return undefined;
    // A delimiter such as $$ may be glued to a word.
    const offset = text.slice(token.start, token.end + delimiter.length - 1).indexOf(delimiter);
    return offset < 0
      ? undefined
      : { start: token.start + offset, end: token.start + offset + delimiter.length };
  }

  /** The rows after `COPY … FROM stdin` are no SQL. */
  private skipCopyData(sql: string): boolean {
    const end = COPY_DATA.test(sql) ? this.text.indexOf("\n\\.", this.at) : -1;
    if (end >= 0) this.at = end + 3;
    return end >= 0;
  }

  private peek(): Token | undefined {
    return nextToken(this.text, this.at, this.lexicon);
  }

  private lineOf({ start }: Token): number {
    for (; this.nextLineEnd < start; this.line++)
      this.nextLineEnd = endOfLine(this.text, this.nextLineEnd + 1);
    return this.line;
  }

  private fail(line: number, cause: string): never {
    throw new UsageError(`${this.label}, line ${line}: ${cause}`);
  }
}

/**
 * Throws a `UsageError`, which starts with the label, for a string, comment or body that is never
 * closed.
 */
export function splitScript(text: string, lexicon: Lexicon, label: string): ScriptStatement[] {
  return [...new Splitter(text, lexicon, label).statements()];
}
