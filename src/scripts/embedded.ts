/** Finds what may be a statement inside a line of prose. */

import type { Place } from "./statements.ts";
import { GLANCE, hasHead, startsStatement, VERBS } from "./words.ts";

export type Embedded =
  | { readonly start: number; readonly place: Place }
  /** Inline code or a quotation, which holds all of it. */
  | { readonly code: string; readonly end: number };

const CANDIDATE = new RegExp(
  [
    "```([^`]+)```",
    "``(.{1,4000}?)``",
    "`([^`]+)`",
    String.raw`\{\{([^{}]+)\}\}`,
    String.raw`(?<![\w"])["“]([^"“”]+)["”]`,
    String.raw`(?<=\s-[ce] |echo )'([^']+)'`,
    String.raw`(?<![\w.'-])[A-Za-z]{2,10}\b`,
  ].join("|"),
  "g",
);

/** A lone verb in inline code is the name of a statement, unless it is harmless to run. */
const MENTION = /^(?:BEGIN|COMMIT|ROLLBACK)$/i;

export function findEmbedded(line: string, onlyQuoted: boolean): Embedded | undefined {
  for (const match of line.matchAll(CANDIDATE)) {
    const { 0: found, index } = match;
    const code = match
      .slice(1)
      .find((group) => group !== undefined)
      ?.trim();
    if (code !== undefined) {
      if (hasHead(code) && !MENTION.test(code)) return { code, end: index + found.length };
    } else if (!onlyQuoted && VERBS.has(found.toUpperCase())) {
      if (!startsStatement(line.slice(index, index + GLANCE))) continue;
      const afterColon = /[:：][\s*_]*$/.test(line.slice(Math.max(index - 8, 0), index));
      return { start: index, place: afterColon ? "after a colon" : "in a sentence" };
    }
  }
  return undefined;
}

/** Whether text that was not taken as a statement seems to hold one that changes the database. */
export function seemsToWrite(text: string): boolean {
  return /^(?:CREATE (?:\w+ )?(?:TABLE \S+ ?\(|INDEX .*\bON \S+ ?\(|VIEW \S+ AS SELECT)|INSERT INTO .*\bVALUES ?\(|UPDATE \S+ SET \S+ ?=|DELETE FROM \S+ WHERE |ALTER TABLE \S+ (?:ADD|DROP|RENAME) )/i.test(
    text.slice(0, GLANCE),
  );
}
