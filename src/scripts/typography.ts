/** Undoes what word processors do to SQL. Only text outside quotes and comments comes here. */

export interface Repair {
  readonly text: string;
  /** Where the replaced text ends. */
  readonly end: number;
}

export const TYPOGRAPHY = /[‘’‚“”„–—−≠≤≥\u00ad\u200b-\u200f\u2060]/;
export const INVISIBLE = /[\u00ad\u200b-\u200f\u2060]/g;
export const ODD_SPACE = /[\u00a0\u2000-\u200a\u2028\u2029\u202f\u205f\u3000\ufeff]/g;

const SYMBOLS: Readonly<Record<string, string>> = {
  "–": "-",
  "—": "-",
  "−": "-",
  "≠": "<>",
  "≤": "<=",
  "≥": ">=",
};
/** A mark before a letter is an apostrophe, and two together are an escaped quote. */
const SINGLE = /[‘’‚]((?:[^‘’']|[‘’']{2}|[’'](?=\p{L})){0,4000})[‘’']/uy;
const DOUBLE = /[“”„]([^“”"]{0,4000})[“”"]/y;
const COMMENT = /—(?= )|–(?= \p{L}+ \p{Ll}+ \p{Ll})/uy;

function match(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

/** The plain form of what starts with the typographic character at a position. */
export function repairAt(text: string, at: number): Repair {
  const single = match(SINGLE, text, at);
  if (single) {
    const contents = (single[1] as string).replace(/[‘’']{2}|'/g, "''");
    return { text: `'${contents}'`, end: at + single[0].length };
  }
  const double = match(DOUBLE, text, at);
  if (double) return { text: `"${double[1]}"`, end: at + double[0].length };
  if (match(COMMENT, text, at)) return { text: "", end: text.length };
  const mark = text[at] as string;
  return { text: SYMBOLS[mark] ?? mark.replace(INVISIBLE, ""), end: at + 1 };
}
