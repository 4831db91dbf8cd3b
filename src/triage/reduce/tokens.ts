/** Smaller variants of a statement that could not be parsed. */

import type { Dialect } from "../../engine/dialect.ts";
import { closerOf, outline, type Span, textOf, verbOf } from "../../sql/outline.ts";

const MOST_TOKENS = 1500;
/** They say what a statement does and to what, and so decided whether it may run. */
const HEAD_TOKENS = 6;

/** Tokens and whole parentheses, as the positions at which each starts, and that after the last. */
function piecesOf(tokens: Span, start: number, end: number): number[] {
  const starts: number[] = [];
  for (let at = start; at < end; at++) {
    starts.push(at);
    if (tokens[at]?.key === "(") at = closerOf(tokens, at);
  }
  return [...starts, end];
}

function* cutsIn(tokens: Span, start: number, end: number): Generator<Span> {
  const pieces = piecesOf(tokens, start, end);
  const count = pieces.length - 1;
  const sizes = new Set(
    [count >> 1, count >> 2, count >> 3, 4, 3, 2, 1].filter((size) => size > 0 && size <= count),
  );
  for (const size of [...sizes].sort((one, other) => other - one)) {
    const step = size > 4 ? size >> 1 : 1;
    for (let last = count; last >= size; last -= step) {
      const first = pieces[last - size] ?? start;
      yield tokens.toSpliced(first, (pieces[last] ?? end) - first);
    }
  }
  for (const open of pieces.slice(0, -1).filter((at) => tokens[at]?.key === "(")) {
    const close = closerOf(tokens, open);
    yield tokens.toSpliced(close, 1).toSpliced(open, 1);
    yield* cutsIn(tokens, open + 1, close);
  }
}

export function* fewerTokens(sql: string, { lexicon, inProcess }: Dialect): Generator<string> {
  const tokens = outline(sql, lexicon);
  const reads = verbOf(tokens) === "SELECT";
  // A name with a schema could move to where it is written to.
  const mayLeave = !reads && !inProcess && tokens.some(({ key }) => key === ".");
  if (mayLeave || tokens.length > MOST_TOKENS) return;
  const open = tokens.findIndex(({ key }) => key === "(");
  const head = reads ? 1 : Math.min(HEAD_TOKENS, open < 0 ? tokens.length : open);
  for (const variant of cutsIn(tokens, head, tokens.length)) yield textOf(variant);
}
