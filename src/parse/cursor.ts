/** Reads the head of a definition, whose many spellings no parser knows for all engines. */

import { closerOf, keysAt, type Span, splitAtCommas, textOf } from "../sql/outline.ts";
import { unparsed } from "./ast.ts";

export class Cursor {
  position = 0;

  constructor(readonly tokens: Span) {}

  get key(): string {
    return this.tokens[this.position]?.key ?? "";
  }

  get rest(): Span {
    return this.tokens.slice(this.position);
  }

  /** Passes these keywords if they come next. */
  take(words: string): boolean {
    const count = words.split(" ").length;
    const found = keysAt(this.tokens, this.position, count) === words;
    if (found) this.position += count;
    return found;
  }

  /** Passes all up to and with a keyword, which must come before any parenthesis. */
  through(keyword: string): string {
    const start = this.position;
    while (!this.take(keyword)) {
      if (this.key === "(" || ++this.position >= this.tokens.length)
        unparsed(`it has no ${keyword}`);
    }
    return textOf(this.tokens.slice(start, this.position));
  }

  /** A name with its schema. */
  name(): string {
    const start = this.position;
    do {
      if (this.tokens[this.position++]?.kind === "symbol") unparsed("it lacks a name");
    } while (this.take("."));
    return this.tokens
      .slice(start, this.position)
      .map(({ text }) => text)
      .join("");
  }

  /** The members of a list in parentheses, if one comes next. */
  list(): Span[] | undefined {
    if (this.key !== "(") return undefined;
    const open = this.position;
    this.position = closerOf(this.tokens, open) + 1;
    const inner = this.tokens.slice(open + 1, this.position - 1);
    return inner.length > 0 ? splitAtCommas(inner) : [];
  }
}

/** Cuts before each token outside parentheses that passes the test. */
export function cutBefore(tokens: Span, starts: (position: number) => boolean): Span[] {
  const depth = tokens[0]?.depth;
  const cuts = [...tokens.keys()].filter(
    (at) => at === 0 || (tokens[at]?.depth === depth && starts(at)),
  );
  return cuts.map((start, at) => tokens.slice(start, cuts[at + 1]));
}
