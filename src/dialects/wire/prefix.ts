/**
 * A server may have no schemas, or share one session among all its clients. So nothing is assumed
 * of it: each table, view and index gets the scratch name in front of its own.
 */

import { identifierOf } from "../../confine/statement.ts";
import { type Lexicon, type Token, tokenize } from "../../sql/tokens.ts";

/** What the generator, the oracles and the trials of a grammar call the things that they make. */
const GENERATED = /^[tvipqj]\d+$/;
const DEFINES =
  /^\s*CREATE\s+(?:\w+\s+)*?(?:TABLE|VIEW|INDEX)\s+(?:IF\s+NOT\s+EXISTS\s+)?["`]?([\w$]+)/i;

export class Prefix {
  private readonly defined: Set<string>;

  /** The `reserved` names, in lower case, get it too, which puts their tables out of reach. */
  constructor(
    private readonly scratch: string,
    private readonly lexicon: Lexicon,
    reserved: readonly string[],
  ) {
    this.defined = new Set(reserved);
  }

  /** The names that a user's statement defines get the prefix too. */
  adopt(sql: string): void {
    const name = DEFINES.exec(sql)?.[1];
    if (name) this.defined.add(name.toLowerCase());
  }

  private covers(token: Token): boolean {
    const name = identifierOf(token).toLowerCase();
    return GENERATED.test(name) || this.defined.has(name);
  }

  addedTo(sql: string): string {
    let result = "";
    let copied = 0;
    for (const token of tokenize(sql, this.lexicon)) {
      if (!this.covers(token)) continue;
      const start = token.kind === "name" ? token.start + 1 : token.start;
      result += `${sql.slice(copied, start)}${this.scratch}_`;
      copied = start;
    }
    return result + sql.slice(copied);
  }

  takenFrom(text: string): string {
    return text.replace(new RegExp(`${this.scratch}_`, "gi"), "");
  }
}
