/** Tells sentences and a client's output from SQL. */

import { GLANCE, KEYWORDS } from "./words.ts";

const QUOTED =
  /(?<![\p{L}\d])[a-z]?['‘](?:[^'’]|'')*(?:['’]|$)|["“][^"”]*["”]|`[^`]*`|\/\*.*?\*\//giu;
const COMMON_WORD =
  /^(?:the|an|it|its|this|that|these|those|we|you|they|them|my|our|your|was|were|are|has|have|does|did|but|again|which|here|there|some|should|will|would|returns|gives|shows|works|fails|please|now|also|still|just|too)$/i;
const CONTRACTION = /\b(I|\p{L}{2,})['’](?:s|t|ll|re|ve|d|m)(?![\w'’%])/u;
const PUNCTUATED = /[\p{L})][.?!:]\s*$|[\p{L}\d)]:\s|\p{L}{2}[.?!] +\p{Lu}\p{Ll}|\s:$|\.\.\.|…/u;

const OUTPUT_LINES = [
  /^\+[-=+]{3,}\+$|^-+(?:\+-+)+$|^[┌├└│╭╰╞┏┃┗]|^\*{5,} \d+\. row|^-\[ RECORD /,
  /^\(\d+ rows?\)|^\d+ rows? in set|^(?:Query OK|Empty set|Database changed|Records: \d|Rows matched: )/,
  /^(?:ERROR|FATAL|PANIC|WARNING|NOTICE|DETAIL|HINT|CONTEXT|STATEMENT|QUERY|SQLSTATE|LINE \d+):\s/,
  /^ERROR \d+|^(?:(?:Parse|Runtime) error|(?:[A-Z]\w+ )?Error)(?: near line \d+)?:\s|^(?:Run )?Time: /,
];
const TABLE_ROW = /^\|(?!\|)/;
const MAIL_HEADER = /^(?:From|To|Cc|Date|Sent|Subject|Message-ID|In-Reply-To|References):\s/i;

/** The part of a line that would be syntax, if the line were SQL. */
function bare(line: string): string {
  return line
    .slice(0, GLANCE)
    .replace(QUOTED, "0")
    .replace(/(?:;|--|\s#).*/s, "")
    .trimEnd();
}

/** No SQL has an apostrophe inside a word. */
export function hasContraction(line: string): boolean {
  if (!CONTRACTION.test(line.slice(0, GLANCE))) return false;
  const word = CONTRACTION.exec(bare(line).replace(/\$\w*\$.*|\/\*.*|["`[].*/s, ""))?.[1];
  return word !== undefined && !KEYWORDS.has(word.toUpperCase()) && !word.includes("_");
}

/** In SQL, a name and its alias are the most that stand together without a keyword or a symbol. */
function hasRunOfWords(text: string): boolean {
  let run = 0;
  let common = false;
  for (const word of text.replace(/\([^()]*\)|\(.*/g, " 0 ").split(/\s+/)) {
    const plain = word.replace(/,$/, "");
    const counts = /^\p{L}\p{Ll}*$/u.test(plain) && !KEYWORDS.has(plain.toUpperCase());
    run = counts ? run + 1 : 0;
    common = counts && (common || COMMON_WORD.test(plain));
    if (run >= (common ? 2 : 3) || (counts && plain === "the")) return true;
    if (plain !== word) [run, common] = [0, false];
  }
  return false;
}

/** Only a hint: valid SQL can pass this test, so a terminator overrules it. */
export function readsAsSentence(line: string): boolean {
  const text = bare(line);
  return (line.length < GLANCE && PUNCTUATED.test(text)) || hasRunOfWords(text);
}

export function isCapitalized(text: string): boolean {
  return /^\p{Lu}\p{Ll}/u.test(text);
}

export function isOutput(line: string): boolean {
  const start = line.slice(0, GLANCE).trim();
  return OUTPUT_LINES.some((pattern) => pattern.test(start));
}

export function isTableRow(line: string): boolean {
  return TABLE_ROW.test(line);
}

export function isMailHeader(line: string): boolean {
  return MAIL_HEADER.test(line);
}
