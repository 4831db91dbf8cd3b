/** The lexical rules that splitting a script depends on. */
export interface Lexicon {
  /** Pairs of opening and closing marks around names, besides double quotes. */
  readonly nameQuotes?: readonly string[];
  readonly backslashEscapes?: boolean;
  /** `E'…'` strings, `$tag$…$tag$` strings and nested block comments. */
  readonly dollarQuotes?: boolean;
  readonly hashComments?: boolean;
  /** The parser's name for the syntax that is nearest to the engine's. Default: `generic`. */
  readonly parsesAs?: string;
}

export interface Token {
  /**
   * A `name` is quoted. A `hint` is a comment that the engine reads. An `unclosed` one runs to the
   * end of the text.
   */
  readonly kind: "word" | "name" | "string" | "number" | "symbol" | "hint" | "unclosed";
  readonly text: string;
  /**
   * A word in capitals or a symbol; empty for other kinds, so that no quoted text is taken for
   * syntax.
   */
  readonly key: string;
  readonly start: number;
  readonly end: number;
}

const SPACE = /\s+/y;
const WORD = /[A-Za-z_\u0080-\uffff](?:[\w$]|[^\s\0-\u007f])*/y;
const NUMBER = /\.?\d[\w.]*/y;
const DOLLAR_TAG = /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y;
const HINT = /\/\*(?:M?!|\+)/y;
const UNCLOSED = -1;

export function matchAt(pattern: RegExp, text: string, at: number): string | undefined {
  pattern.lastIndex = at;
  return pattern.exec(text)?.[0];
}

export function endOfLine(text: string, at: number): number {
  const end = text.indexOf("\n", at);
  return end < 0 ? text.length : end;
}

function endOfQuoted(text: string, open: number, close: string, backslashes: boolean): number {
  for (let at = open + 1; at < text.length; at++) {
    if (backslashes && text[at] === "\\") at++;
    else if (text[at] !== close) continue;
    else if (text[at + 1] === close && text[open] === close) at++;
    else return at + 1;
  }
  return UNCLOSED;
}

function endOfComment(text: string, open: number, nests: boolean): number {
  let depth = 1;
  for (let at = open + 2; at < text.length; at++) {
    let step = 0;
    if (text.startsWith("*/", at)) step = -1;
    else if (nests && text.startsWith("/*", at)) step = 1;
    depth += step;
    if (depth === 0) return at + 2;
    if (step !== 0) at++;
  }
  return UNCLOSED;
}

function startsLineComment(text: string, at: number, { hashComments }: Lexicon): boolean {
  if (!hashComments) return text.startsWith("--", at);
  // Where # starts a comment, `1--1` is arithmetic. At the start of a line, clients drop the dashes
  // all the same.
  const dashes =
    text.startsWith("--", at) &&
    (/\s/.test(text[at + 2] ?? " ") || (text[at - 1] ?? "\n") === "\n");
  return dashes || text[at] === "#";
}

function scan(
  text: string,
  at: number,
  lexicon: Lexicon,
): readonly [Token["kind"] | "space", number] {
  const { backslashEscapes = false, dollarQuotes = false, nameQuotes = [] } = lexicon;
  const first = text[at] as string;
  const space = matchAt(SPACE, text, at);
  if (space) return ["space", at + space.length];
  if (startsLineComment(text, at, lexicon)) return ["space", endOfLine(text, at)];
  if (text.startsWith("/*", at)) {
    return [
      lexicon.hashComments && matchAt(HINT, text, at) ? "hint" : "space",
      endOfComment(text, at, dollarQuotes),
    ];
  }
  if (first === "'" || first === '"') {
    return [first === "'" ? "string" : "name", endOfQuoted(text, at, first, backslashEscapes)];
  }
  const marks = nameQuotes.find((pair) => pair[0] === first);
  if (marks) return ["name", endOfQuoted(text, at, marks.slice(-1), false)];
  if (dollarQuotes && /^e'$/i.test(text.slice(at, at + 2)))
    return ["string", endOfQuoted(text, at + 1, "'", true)];
  const tag = dollarQuotes && matchAt(DOLLAR_TAG, text, at);
  if (tag) {
    const close = text.indexOf(tag, at + tag.length);
    return ["string", close < 0 ? UNCLOSED : close + tag.length];
  }
  const word = matchAt(WORD, text, at);
  if (word) return ["word", at + word.length];
  const number = matchAt(NUMBER, text, at);
  return number ? ["number", at + number.length] : ["symbol", at + 1];
}

/** The first token from a position on, past spaces and comments. */
export function nextToken(source: string, from: number, lexicon: Lexicon): Token | undefined {
  for (let start = from; start < source.length; ) {
    const [kind, end] = scan(source, start, lexicon);
    if (end === UNCLOSED)
      return { kind: "unclosed", text: source.slice(start), key: "", start, end: source.length };
    if (kind !== "space") {
      const text = source.slice(start, end);
      return {
        kind,
        text,
        key: kind === "word" || kind === "symbol" ? text.toUpperCase() : "",
        start,
        end,
      };
    }
    start = end;
  }
  return undefined;
}

export function tokenize(sql: string, lexicon: Lexicon): Token[] {
  const tokens: Token[] = [];
  for (let token = nextToken(sql, 0, lexicon); token; token = nextToken(sql, token.end, lexicon))
    tokens.push(token);
  return tokens;
}
