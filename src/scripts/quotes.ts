/** Strings, quoted names and comments that run over several lines. */

import { type Lexicon, matchAt, nextToken } from "../sql/tokens.ts";
import { KEYWORDS } from "./words.ts";

const COMMENT_MARK = /\/\*|\*\//g;

export function openerOf(unclosed: string): string {
  return /^(?:\/\*|\$[^$]*\$|e?.)/is.exec(unclosed)?.[0] ?? "";
}

/**
 * Follows a token that its first line leaves open. The function takes each further line, and gives
 * the position after the closing mark once there is one.
 */
export function closerFor(
  unclosed: string,
  lexicon: Lexicon,
): (line: string) => number | undefined {
  const opener = openerOf(unclosed);
  if (opener !== "/*") {
    return (line) => {
      const token = nextToken(opener + line, 0, lexicon);
      return !token || token.kind === "unclosed" ? undefined : token.end - opener.length;
    };
  }
  let depth = 1;
  const close = (line: string): number | undefined => {
    if (!lexicon.dollarQuotes) return line.includes("*/") ? line.indexOf("*/") + 2 : undefined;
    for (const { 0: mark, index } of line.matchAll(COMMENT_MARK)) {
      depth += mark === "/*" ? 1 : -1;
      if (depth === 0) return index + 2;
    }
    return undefined;
  };
  close(unclosed.slice(2));
  return close;
}

export function neverClosed(unclosed: string): string {
  return `the ${openerOf(unclosed)} that opens in it is never closed`;
}

/** The position after a block comment that starts the text and ends in it. */
export function endOfComment(text: string, lexicon: Lexicon): number | undefined {
  const end = closerFor("/*", lexicon)(text.slice(2));
  return end === undefined ? undefined : end + 2;
}

/** Whether the quote at a position is glued to a word that cannot stand before a string. */
export function isApostrophe(text: string, at: number): boolean {
  const word = /[\p{L}\d_]+$/u.exec(text.slice(Math.max(at - 20, 0), at))?.[0];
  if (text[at] !== "'" || word === undefined) return false;
  return !/^(?:[benx]|_\w+)$/i.test(word) && !KEYWORDS.has(word.toUpperCase());
}

/**
 * After a missing quote, the next one that opens a string seems to close one, just before `end`.
 */
export function seemsToOpen(text: string, end: number): boolean {
  const glued = /['"]/.test(text[end - 1] ?? "") && matchAt(/[\p{L}\d%_]+/uy, text, end);
  return !!glued && !KEYWORDS.has(glued.toUpperCase());
}
