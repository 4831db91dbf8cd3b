/**
 * A statement's tokens beside the parser's tree. That tree does not keep how things were spelt,
 * which may be all that a bug needs, so the parser gives only the structure, and the tokens all the
 * text.
 */

import { closerOf, keysAt, type Placed, type Span, textOf } from "../sql/outline.ts";
import type { Lexicon } from "../sql/tokens.ts";
import { type Ast, at, isAst, unparsed } from "./ast.ts";
import type { Library } from "./library.ts";

/** The positions of the first and the last token. */
export type Range = readonly [first: number, last: number];

/** Beyond these, the parser's stack or its backtracking could give out. */
const MOST_TOKENS = 4000;
const MOST_DEPTH = 24;

function belongTogether(left: Placed, right: Placed): boolean {
  if (left.end !== right.start) return false;
  if (right.kind === "string") return /^(?:[xbn]|_\w+)$/i.test(left.text);
  if (left.kind === "number")
    return /^[\d.]+e[-+]?$/i.test(left.text) && /^[-+\d]/.test(right.text);
  return false;
}

/** Makes one token of a literal with a prefix or an exponent. */
export function withWholeLiterals(tokens: Span): Span {
  const whole: Placed[] = [];
  for (const token of tokens) {
    const last = whole.at(-1);
    if (last && belongTogether(last, token)) {
      const kind = last.kind === "word" ? "string" : last.kind;
      whole[whole.length - 1] = {
        ...last,
        kind,
        key: "",
        text: last.text + token.text,
        end: token.end,
      };
    } else whole.push(token);
  }
  return whole;
}

/** What the parser is shown for a token: plain ASCII, in a spelling that it knows. */
function maskOf({ kind, key, text }: Placed, next: Placed | undefined, lexicon: Lexicon): string {
  if (kind === "hint" || kind === "unclosed") unparsed("it has a comment that the engine reads");
  if (kind === "number") return "1";
  if (kind === "string" || (text[0] === '"' && lexicon.backslashEscapes)) return "'s'";
  if (kind === "name") return lexicon.backslashEscapes ? "`n`" : '"n"';
  if (kind === "word" && (key === "" || /\W/.test(text))) return "w";
  if (key === "GLOB" && next?.key !== "(") return "LIKE";
  if (key === "ISNULL" && next?.key !== "(") return " IS NULL";
  if (key === "!" && next?.kind !== "symbol") return " -";
  if (key === "!" && next?.key === "(") return " -";
  return text;
}

/** Words that change no structure, and that the parser does not know in every syntax. */
function isFiller(tokens: Span, position: number): boolean {
  const around = keysAt(tokens, position - 1, 4);
  return /^(?:BETWEEN A?SYMMETRIC|AS NOT MATERIALIZED \(|(?:AS|NOT) MATERIALIZED \()/.test(around);
}

export class Source {
  readonly ast: Ast;
  /** For each character that the parser saw, the position of its token. */
  private readonly positions: number[] = [];

  /** `prefix` makes a statement of the tokens. */
  constructor(
    readonly tokens: Span,
    library: Library,
    lexicon: Lexicon,
    prefix = "",
  ) {
    const base = tokens[0]?.depth ?? 0;
    if (tokens.length > MOST_TOKENS || tokens.some(({ depth }) => depth - base > MOST_DEPTH))
      unparsed("it is too large for the parser");
    let sql = prefix;
    let hidden = false;
    for (const [position, token] of tokens.entries()) {
      // The parser knows no exclusion of a frame.
      if (token.key === "EXCLUDE" && /^(?:ROW|PRECEDING|FOLLOWING)$/.test(this.keyAt(position - 1)))
        hidden = true;
      hidden &&= token.key !== ")";
      if (hidden || isFiller(tokens, position)) continue;
      const isWholeRow = token.key === "*" && this.keyAt(position - 1) === ".";
      if (tokens[position - 1]?.end !== token.start) sql += " ";
      const start = sql.length;
      sql += isWholeRow ? "w" : maskOf(token, tokens[position + 1], lexicon);
      for (let offset = start; offset < sql.length; offset++) this.positions[offset] = position;
    }
    this.ast =
      library(sql, lexicon.parsesAs ?? "generic") ??
      library(sql, "generic") ??
      unparsed("the parser does not know its syntax");
  }

  keyAt(position: number): string {
    return this.tokens[position]?.key ?? "";
  }

  text([first, last]: Range): string {
    return textOf(this.tokens.slice(first, last + 1));
  }

  /** The position of a node that is one token, such as a name. */
  positionOf(node: unknown): number | undefined {
    const column = at(node, "span", "start", "column");
    return column ? this.positions[Number(column) - 1] : undefined;
  }

  /** A name as it was written. */
  nameOf(identifier: unknown): string {
    const position = this.positionOf(at(identifier, "Identifier") ?? identifier) ?? -1;
    return this.tokens[position]?.text ?? unparsed("a name cannot be found in its text");
  }

  /** From the first to the last token that the parser has placed, with parentheses closed. */
  hullOf(root: unknown, ...others: readonly Range[]): Range {
    const found = others.flat();
    const look = (value: unknown): void => {
      if (!isAst(value)) return;
      const position = this.positionOf(value);
      if (position !== undefined) found.push(position);
      else Object.values(value).forEach(look);
    };
    look(root);
    if (found.length === 0) unparsed("a part of it cannot be found in its text");
    return this.balanced([Math.min(...found), Math.max(...found)]);
  }

  /** With the nearest parentheses or brackets around it. */
  enclosed([first]: Range): Range {
    const depth = this.depthAt(first);
    let open = first;
    while (open >= 0 && this.depthAt(open) >= depth) open--;
    return open < 0 ? unparsed("its parentheses do not match") : [open, this.closerOf(open)];
  }

  closerOf(open: number): number {
    return closerOf(this.tokens, open);
  }

  /** The last position from here on up to which all tokens match. */
  throughAll(position: number, pattern: RegExp): number {
    let last = position;
    while (pattern.test(this.keyAt(last + 1))) last++;
    return last;
  }

  private depthAt(position: number): number {
    return this.tokens[position]?.depth ?? -1;
  }

  private balanced([start, end]: Range): Range {
    const depth = Math.min(...this.tokens.slice(start, end + 1).map((token) => token.depth));
    let first = start;
    let last = end;
    if (/^[)\]]$/.test(this.keyAt(first))) first--;
    if (/^[([]$/.test(this.keyAt(last))) last++;
    while (this.depthAt(first) > depth) first--;
    while (this.depthAt(last) > depth) last++;
    return [first, last];
  }
}
