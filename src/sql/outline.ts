/** The structure of a statement that exists only as text, as far as its tokens show it. */

import type { Lexicon } from "./tokens.ts";
import { type Token, tokenize } from "./tokens.ts";

export interface Placed extends Token {
  /** The parentheses and brackets around it. A pair itself counts as outside. */
  readonly depth: number;
  /** Whether a query in parentheses holds it. */
  readonly inSubquery: boolean;
}

export type Span = readonly Placed[];

const VERBS = /^(?:SELECT|INSERT|UPDATE|DELETE|MERGE|REPLACE|VALUES|TABLE)$/;

export function outline(sql: string, lexicon: Lexicon): Span {
  const open: boolean[] = [];
  return tokenize(sql, lexicon).map((token, at, tokens) => {
    if (token.key === ")" || token.key === "]") open.pop();
    const depth = open.length;
    const inSubquery = open.at(-1) ?? false;
    if (token.key === "(" || token.key === "[") {
      open.push(inSubquery || /^(?:SELECT|WITH)$/.test(tokens[at + 1]?.key ?? ""));
    }
    // After a dot, even a keyword is a name.
    const key = token.kind === "word" && tokens[at - 1]?.key === "." ? "" : token.key;
    return { ...token, key, depth, inSubquery };
  });
}

/** The keys of a few tokens, joined by spaces, for matching against a pattern. */
export function keysAt(tokens: Span, at: number, count: number): string {
  return tokens
    .slice(Math.max(at, 0), Math.max(at + count, 0))
    .map(({ key, kind }) => key || `<${kind}>`)
    .join(" ");
}

/** The position of the word that says what a statement does, past any WITH prefix. */
export function verbAt(tokens: Span): number {
  const first = tokens.findIndex(({ kind }) => kind === "word");
  if (tokens[first]?.key !== "WITH") return first;
  return tokens.findIndex(
    ({ key, depth }, at) => VERBS.test(key) && depth === 0 && tokens[at - 1]?.key === ")",
  );
}

export function verbOf(tokens: Span): string {
  return tokens[verbAt(tokens)]?.key ?? "";
}

export function closerOf(tokens: Span, open: number): number {
  let at = open + 1;
  while (at < tokens.length && (tokens[at]?.depth ?? 0) > (tokens[open]?.depth ?? 0)) at++;
  return at;
}

export function splitAtCommas(tokens: Span): Span[] {
  const parts: Placed[][] = [[]];
  for (const token of tokens) {
    if (token.key === "," && token.depth === tokens[0]?.depth) parts.push([]);
    else parts.at(-1)?.push(token);
  }
  return parts;
}

/** A word or a quoted name, without quotes or case. */
export function nameOf(token: Token | undefined): string | undefined {
  if (token?.kind === "word") return token.text.toLowerCase();
  return token?.kind === "name" ? token.text.slice(1, -1).toLowerCase() : undefined;
}

/** The text of tokens on one line, without comments. */
export function textOf(tokens: Span): string {
  return tokens
    .map(({ text, start }, at) => (at > 0 && start !== tokens[at - 1]?.end ? ` ${text}` : text))
    .join("");
}
