/** Finds where one statement ends, with or without a terminator. */

import { INPUT_LIMITS } from "../input/limits.ts";
import { matchAt, nextToken, type Token } from "../sql/tokens.ts";
import { judgeLine } from "./boundary.ts";
import { Draft } from "./draft.ts";
import { afterContinuation, type Margin, startsAfresh } from "./margins.ts";
import { ENTITY_AT } from "./markup.ts";
import { mend } from "./mend.ts";
import { Progress } from "./progress.ts";
import { isCapitalized, readsAsSentence } from "./prose.ts";
import { closerFor, isApostrophe, neverClosed, seemsToOpen } from "./quotes.ts";
import type { Source } from "./source.ts";
import type { Variables } from "./variables.ts";
import { GLANCE, startsStatement, VERBS } from "./words.ts";

export interface Scanned {
  readonly sql: string;
  /** The row on which it ends, and what is left of that. */
  readonly row: number;
  readonly rest: string;
  readonly terminator?: string;
  /** Why it cannot be used. */
  readonly problem?: string;
  /** It is written with HTML's entities, and must be decoded first. */
  readonly encoded?: boolean;
}

const SEND =
  /\\(?:;|G|(?:g|gx|gset|gexec|gdesc|watch|crosstabview|bind\w*|parse|r|c)\b.*)|`{3}|\{(?:code|noformat)\}/y;
/** Rows of plain values are most of a dump, and need no tokens. */
const PLAIN_ROW = /\((?:[\w.,+ ]|-(?!-)|'[^'\\]*'){0,2000}\),?/y;
const PLAIN_INSERT = /^INSERT INTO \S+ ?(?:VALUES|\()/;

class Scanner {
  private readonly draft = new Draft();
  private readonly progress: Progress;
  private row: number;
  private at = 0;
  /** The row of the last token. */
  private lastRow: number;
  /** The statement up to the first line that may not belong to it. */
  private beforeDoubt: Scanned | undefined;
  private lineIs: "sql" | "doubtful" | "sentence" | "prompted" = "sql";
  private firstOpenQuote: Scanned | undefined;
  /** One of its lines is written as a sentence is, with a capital. */
  private spoken: boolean;

  constructor(
    private readonly source: Source,
    private readonly margin: Margin,
    private readonly variables: Variables,
  ) {
    this.progress = new Progress(source.lexicon);
    this.row = this.lastRow = source.row;
    this.draft.restart(source.rest);
    if (!margin.prompted && !PLAIN_INSERT.test(source.rest) && readsAsSentence(source.rest)) {
      this.lineIs = "sentence";
    }
    this.spoken = this.lineIs === "sentence" && isCapitalized(source.rest);
  }

  scan(): Scanned {
    let scanned: Scanned | undefined;
    while (!scanned) {
      const token = nextToken(this.draft.text, this.at, this.source.lexicon);
      scanned = token ? this.take(token) : this.nextLine();
    }
    if (!scanned.terminator) this.source.reread(scanned.row + 1, this.row);
    return scanned;
  }

  private lineAt(row: number): { text: string; prompted: boolean } | undefined {
    const line = this.source.lines[row];
    if (line === undefined) return undefined;
    const text = this.margin.strip(line, row - this.source.row);
    const typed = this.margin.prompted ? afterContinuation(text) : undefined;
    return { text: typed ?? text, prompted: typed !== undefined };
  }

  private soFar(rest = ""): Scanned {
    return { sql: this.draft.sql, row: this.lastRow, rest };
  }

  private unterminated(rest = ""): Scanned {
    this.progress.reach(undefined);
    if (this.beforeDoubt) return this.beforeDoubt;
    if (this.progress.nesting.blocks === 0) return this.soFar(rest);
    return { ...this.soFar(), row: this.source.row, problem: 'its BEGIN has no "; END"' };
  }

  private nextLine(): Scanned | undefined {
    const { source, progress } = this;
    const line = this.lineAt(++this.row);
    if (!line || (this.beforeDoubt && source.budget.spent)) return this.unterminated();
    if (source.budget.spent && progress.nesting.blocks > 0 && startsStatement(line.text)) {
      if (/^CREATE/i.test(line.text)) return this.unterminated();
    }
    this.draft.startLine(line.text);
    this.at = 0;
    this.lineIs = line.prompted ? "prompted" : "sql";
    const token = nextToken(line.text, 0, source.lexicon);
    if (!token || line.prompted) return undefined;
    if (source.delimiter !== ";") {
      return /^\s*delimiter\s+\S+\s*$/i.test(line.text) ? this.unterminated() : undefined;
    }
    if (progress.last === "," && token.key === "(") return undefined;
    if (token.kind === "unclosed" && token.text.startsWith("/*")) return undefined;
    progress.reach(token);
    const text = line.text.slice(token.start);
    const verdict = judgeLine(text, source.rest, this.margin, progress);
    if (verdict === "foreign") return this.unterminated();
    if (this.startsAnother(token) && verdict !== "sentence") return this.unterminated();
    if (verdict === "continues") return undefined;
    this.beforeDoubt ??= this.soFar();
    this.lineIs = verdict;
    this.spoken ||= verdict === "sentence" && isCapitalized(text);
    return undefined;
  }

  private startsAnother({ key, start }: Token): boolean {
    if (!VERBS.has(key) || this.progress.verb === "") return false;
    const text = this.draft.text.slice(start, start + GLANCE);
    if (!startsStatement(text)) return false;
    const { last, verb } = this.progress;
    const invited =
      /^(?:\(|UNION)$/.test(last) || (last === "AS" && verb === "CREATE" && !this.beforeDoubt);
    if (this.spoken && !invited) return true;
    return !this.progress.takes(key, text);
  }

  private take(token: Token): Scanned | undefined {
    const { draft, progress, source } = this;
    progress.reach(token);
    if (progress.nesting.parentheses > INPUT_LIMITS.sqlDepth) {
      const problem = `its parentheses are nested deeper than the limit of ${INPUT_LIMITS.sqlDepth} levels`;
      return { ...this.soFar(), problem };
    }
    const ended = this.terminatedAt(token);
    if (ended) return ended;
    if (token.key === "&" && matchAt(ENTITY_AT, draft.text, token.start) && !source.numbers) {
      return this.beforeDoubt ?? { ...this.soFar(), row: this.row, encoded: true };
    }
    if (token.kind === "unclosed") return this.takeOpen(token);
    const suspect = this.lineIs === "sentence" || this.lineIs === "doubtful";
    if (suspect && this.startsAnother(token))
      return this.beforeDoubt ?? { ...this.soFar(), sql: "" };
    this.lastRow = this.row;
    if (token.key === "(" && this.skipPlainRows(token.start)) return undefined;
    const taken = mend(draft, this.at, token, this.variables);
    this.at = taken.end;
    progress.see(taken);
    return undefined;
  }

  private skipPlainRows(start: number): boolean {
    const { draft, progress } = this;
    if (progress.verb !== "INSERT" || this.source.delimiter !== ";" || start - this.at > 1)
      return false;
    if (start > this.at && draft.text[this.at] !== " ") return false;
    let end = start;
    for (PLAIN_ROW.lastIndex = start; PLAIN_ROW.test(draft.text); ) end = PLAIN_ROW.lastIndex;
    if (end === start) return false;
    progress.last = draft.text[end - 1] as string;
    draft.extendTo(end);
    this.at = end;
    return true;
  }

  private terminatedAt(token: Token): Scanned | undefined {
    const { text } = this.draft;
    const { delimiter } = this.source;
    let { start } = token;
    let terminator = /^[\\`{]/.test(token.text) ? matchAt(SEND, text, start) : undefined;
    if (terminator === "```" && token.kind === "name" && !/^```\s*$/.test(text.slice(start)))
      return undefined;
    if (delimiter === ";") {
      if (token.key === ";" && !this.progress.nesting.open) terminator = ";";
    } else if (token.key !== "" || token.kind === "number" || text.startsWith(delimiter, start)) {
      // A delimiter such as $$ may be glued to a word.
      const offset = text.slice(start, token.end + delimiter.length - 1).indexOf(delimiter);
      if (offset >= 0) [start, terminator] = [start + offset, delimiter];
      if (offset > 0) this.draft.extendTo(start);
    }
    if (terminator === undefined) return undefined;
    const rest = text.slice(start + terminator.length);
    if (this.lineIs === "sentence" && this.isPunctuation(rest)) {
      return this.beforeDoubt ?? { ...this.soFar(), sql: "" };
    }
    return { sql: this.draft.sql, row: this.row, rest, terminator };
  }

  /** Whether the semicolon in a line that reads as a sentence is a part of that sentence. */
  private isPunctuation(rest: string): boolean {
    const next = rest.slice(0, GLANCE).trim();
    if (/^\p{L}/u.test(next) && !startsStatement(next)) return !/^[A-Z]{2}/.test(this.draft.text);
    return isCapitalized(this.draft.text) && !isCapitalized(this.source.rest);
  }

  private takeOpen(token: Token): Scanned | undefined {
    const { draft, source } = this;
    const isComment = token.text.startsWith("/*") && !/^\/\*(?:M?!|\+)/.test(token.text);
    const broken = { sql: draft.sql, row: this.row, rest: "", problem: neverClosed(token.text) };
    if (isApostrophe(draft.text, token.start))
      return this.beforeDoubt ?? this.firstOpenQuote ?? broken;
    const close = closerFor(token.text, source.lexicon);
    let holdsStatements = false;
    for (let end: number | undefined; end === undefined; this.at = end ?? 0) {
      if (!isComment) draft.extendTo(draft.text.length);
      holdsStatements ||= /;\s*$/.test(draft.text.slice(-GLANCE));
      const line = source.budget.spent ? undefined : this.lineAt(++this.row);
      const prompts =
        line && this.margin.prompted && !line.prompted && startsAfresh(line.text, true);
      if (!line || prompts) return this.beforeDoubt ?? this.firstOpenQuote ?? broken;
      draft.startLine(line.text);
      end = close(line.text);
    }
    if (isComment) return undefined;
    if (seemsToOpen(draft.text, this.at) && (holdsStatements || this.beforeDoubt)) {
      return this.beforeDoubt ?? this.firstOpenQuote ?? broken;
    }
    if (holdsStatements && !token.text.startsWith("$")) this.firstOpenQuote ??= broken;
    draft.extendTo(this.at);
    this.lastRow = this.row;
    this.lineIs = "sql";
    this.progress.see({ ...token, kind: "string" });
    return undefined;
  }
}

/** Reads from the source's place on, and leaves that place as it is. */
export function scanStatement(source: Source, margin: Margin, variables: Variables): Scanned {
  return new Scanner(source, margin, variables).scan();
}
