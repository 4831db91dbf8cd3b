/** A user's statement as the engine will read it, which is not always as a client would. */

import { nameOf, type Placed, type Span } from "../sql/outline.ts";
import { type Lexicon, nextToken, type Token } from "../sql/tokens.ts";

export interface Syntax {
  readonly lexicon: Lexicon;
  /**
   * Whether the engine runs the comment that opens with this mark, such as `/*!40101`. Default: it
   * does.
   */
  readonly runsComment?: (mark: string) => boolean;
}

const VERSIONED_COMMENT = /^\/\*M?!(?:\d{5,6})?/;
const ROUTINE = /^(?:FUNCTION|PROCEDURE|TRIGGER)$/;

/**
 * The splitter follows the clients, which differ from the engines on where a line comment starts
 * and ends.
 */
function withEngineComments(sql: string, { hashComments, dollarQuotes }: Lexicon): string {
  if (hashComments) return sql.replace(/(?<=^|\n)--(?=[!-~\u0080-\uffff])/g, " -");
  return dollarQuotes ? sql.replaceAll("\r", "\n") : sql;
}

function* tokensOf(sql: string, { lexicon, runsComment }: Syntax): Generator<Token> {
  const text = withEngineComments(sql, lexicon);
  let inComment = false;
  let at = 0;
  for (;;) {
    const token = nextToken(text, at, lexicon);
    if (!token) return;
    const mark = lexicon.hashComments ? VERSIONED_COMMENT.exec(token.text)?.[0] : undefined;
    at = token.end;
    if (mark && (runsComment?.(mark) ?? true)) {
      inComment = true;
      at = token.start + mark.length;
    } else if (inComment && text.startsWith("*/", token.start)) {
      inComment = false;
      at = token.start + 2;
    } else if (token.kind !== "hint") yield token;
    // A skipped comment may hold another, and then ends later than it seems to.
    else if (mark && token.text.includes("/*", 2)) yield { ...token, kind: "unclosed" };
  }
}

/** The tokens at their places in the text, those in versioned comments included. */
export function read(sql: string, syntax: Syntax): Span {
  const tokens: Placed[] = [];
  let depth = 0;
  for (const token of tokensOf(sql, syntax)) {
    if (token.key === ")") depth--;
    tokens.push({ ...token, depth, inSubquery: false });
    if (token.key === "(") depth++;
  }
  return tokens;
}

/**
 * A setting decides whether a backslash escapes a quote, so a statement with one is read both ways.
 */
export function readings(sql: string, syntax: Syntax): Span[] {
  const usual = read(sql, syntax);
  if (!/\\['"]/.test(sql)) return [usual];
  const lexicon = { ...syntax.lexicon, backslashEscapes: !syntax.lexicon.backslashEscapes };
  const other = read(sql, { ...syntax, lexicon });
  // The engine runs nothing of a text that ends inside a string.
  const closed = [usual, other].filter((tokens) => tokens.at(-1)?.kind !== "unclosed");
  return closed.length > 0 ? closed : [usual];
}

/** A name that starts with a digit, such as `1a.t`, looks like a number. */
function hidesQualifier({ text }: Token, next: Token | undefined): boolean {
  const [first = "", ...rest] = text.split(".");
  return /^\d+[a-z_]/i.test(first) && (rest.length > 0 || next?.key === ".");
}

/**
 * Whether a name or a string is written so that the tokens do not show it as the engine reads it.
 */
export function isUnclear(tokens: Span, { lexicon }: Syntax): boolean {
  return tokens.some((token, at) => {
    const next = tokens[at + 1];
    const touches = next?.start === token.end;
    if (token.kind === "number") return hidesQualifier(token, next);
    if (token.kind === "name") return token.text.includes('\\"');
    if (token.key === "U") return touches && next.key === "&";
    if (token.key === "$") return touches && next.kind === "word" && !lexicon.dollarQuotes;
    if (token.key === "]") return !lexicon.dollarQuotes && next?.key === ".";
    return token.kind === "unclosed";
  });
}

/**
 * The words and symbols with a space between them, and the kinds of the other tokens, for patterns.
 */
export function keysOf(tokens: Span): string {
  return tokens.map(({ key, kind }) => key || `<${kind}>`).join(" ");
}

/** A word or a quoted name in lower case, or nothing. */
export function identifierOf(token: Token | undefined): string {
  const name = nameOf(token) ?? "";
  const mark = token?.kind === "name" ? token.text.slice(-1) : undefined;
  return mark ? name.replaceAll(mark + mark, mark) : name;
}

/** The value of a string that has no escapes but doubled quotes. */
export function stringOf(token: Token | undefined): string | undefined {
  if (token?.kind !== "string") return undefined;
  const tag = /^\$[^$]*\$/.exec(token.text)?.[0];
  if (tag) return token.text.slice(tag.length, -tag.length);
  if (!token.text.startsWith("'") || token.text.includes("\\")) return undefined;
  return token.text.slice(1, -1).replaceAll("''", "'");
}

/** Whether it defines or is a piece of code, with statements of its own. */
export function holdsCode(tokens: Span): boolean {
  const start = keysOf(tokens.slice(0, 2));
  if (start === "BEGIN NOT" || start.startsWith("DO ")) return true;
  if (!start.startsWith("CREATE ")) return false;
  const kind = tokens.find(({ key }) => ROUTINE.test(key) || /^(?:TABLE|VIEW|INDEX)$/.test(key));
  return ROUTINE.test(kind?.key ?? "");
}

/** A text may hold several statements, although the splitter never gives such a one. */
export function statementsIn(tokens: Span): Span[] {
  const statements: Placed[][] = [[]];
  for (const token of tokens) {
    if (token.key === ";") statements.push([]);
    else statements.at(-1)?.push(token);
  }
  return statements.filter((statement) => statement.length > 0);
}
