/** What stands before the SQL on a line: quoting, time stamps, numbers and prompts. */

import { GLANCE, startsStatement, VERB } from "./words.ts";

export interface Margin {
  readonly width: number;
  readonly prompted: boolean;
  /** Takes the same margin off a later line, `distance` lines below. */
  strip(line: string, distance: number): string;
}

export const NO_MARGIN: Margin = { width: 0, prompted: false, strip: (line) => line };

export const FENCE =
  /^\s*(?:(?:`{3,}|~{3,}) ?[\w+-]*|\{(?:code|noformat|quote)[^}]*\}|\[\/?code\S*\])\s*$/i;

const QUOTING = /^ {0,3}>(?: ?>)* ?/;
const TIME = String.raw`(?:[\d/.-]{6,10}[, T]{1,2})?\d\d?:\d\d(?::\d\d)?(?:\s?[AP]M)?`;
const SPEAKER = String.raw`(?:<[ @+]?[\w|.-]+>|(?:- )?[\p{L}@][\p{L}\d_.-]*(?: \p{L}+){0,2}:)`;
const CHAT = new RegExp(String.raw`^(?:[[(]?${TIME}[\])]? +(?:${SPEAKER} )?|<[\w|@.-]+> )`, "u");
const NUMBER = /^\s*(\d{1,6})(?:[.:)]| *[|│])?(?:\t| {1,2}|$)/;
const ADDED = /^\+(?![-=+])/;
const OPENER = /^\s*(?:[-*•] +|`{3,}(?:sql )?|\{(?:code|noformat)[^}]*\}|\[code\])/i;
const PROMPTS = [
  String.raw`[\w.-]+ ?\[[^\]]*\]>`,
  String.raw`(?:\[?[\w@:./-]+\]? ){0,2}[\w@:./()-]*[=^][*!?]?[#>]`,
  String.raw`\w+@\S*(?: +(?:OPEN|ERROR|DONE|RETRY|\?))? ?>`,
  String.raw`[A-Za-z][\w.:-]*>`,
  String.raw`(?:\S+ +){1,4}SQL ?>`,
  String.raw`(?:[\w.]+ )?D(?= |$)`,
];
const PROMPT = new RegExp(String.raw`^\s*(?:${PROMPTS.join("|")}) ?`);
const CONTINUATION =
  /^\s*(?:[\w@:./-]*[-('"$*][*!?]?[#>]|\S{0,4} *\.\.\.>|(?:`|\/\*)>|[·‣]|>(?= ))(?: |$)/;
const COMMAND = /^(?:[.\\][a-z!?]|(?:use|source|delimiter|exit|quit)\b)/i;

/** Takes off a prompt that asks for more of a statement, if there is one. */
export function afterContinuation(line: string): string | undefined {
  const prompt = CONTINUATION.exec(line.slice(0, GLANCE))?.[0];
  return prompt === undefined ? undefined : line.slice(prompt.length);
}

function promptWidth(text: string): number {
  const prompt = (PROMPT.exec(text) ?? CONTINUATION.exec(text))?.[0];
  if (prompt === undefined) return 0;
  const typed = text.slice(prompt.length).trimStart();
  if (VERB.test(typed) || COMMAND.test(typed) || /^(?:--|\/\*)/.test(typed)) return prompt.length;
  // A lone letter is more likely a value in a result.
  return /(?:=[*!]?[#>]|[\w\]]>) ?$/.test(prompt) && !/^\s*\S?>/.test(prompt) ? prompt.length : 0;
}

export function marginOf(line: string): Margin {
  const whole = line.slice(0, GLANCE);
  let text = whole;
  const take = (pattern: RegExp): RegExpExecArray | null => {
    const match = pattern.exec(text);
    text = text.slice(match?.[0].length ?? 0);
    return match;
  };
  const repeated = [QUOTING, CHAT, ADDED].filter(take);
  const number = take(NUMBER)?.[1];
  if (!FENCE.test(text)) take(OPENER);
  const prompt = startsStatement(text.trimStart()) ? 0 : promptWidth(text);
  const width = whole.length - text.length + prompt;
  if (width === 0) return NO_MARGIN;
  const strip = (later: string, distance: number): string => {
    const rest = repeated.reduce((left, pattern) => left.replace(pattern, ""), later);
    const numbered = number !== undefined && NUMBER.exec(rest);
    const follows = numbered && Number(numbered[1]) === Number(number) + distance;
    return follows ? rest.slice(numbered[0].length) : rest;
  };
  return { width, prompted: prompt > 0, strip };
}

/** Whether a line is a new entry at a prompt, or the like, and so no part of a statement above. */
export function startsAfresh(line: string, afterPrompt: boolean): boolean {
  if (FENCE.test(line.slice(0, GLANCE))) return true;
  const { width, prompted } = marginOf(line);
  if (width === 0) return false;
  const typed = line.slice(width, width + GLANCE).trim();
  if (!prompted)
    return (
      /^\s*(?:>|\d+[.:)]|[-*•] )/.test(line) && /^\w+\s+\S/.test(typed) && startsStatement(typed)
    );
  if (/^\s*(?:\w+ )?D /.test(line) && !afterPrompt) return false;
  return (
    startsStatement(typed) ||
    /^[.\\][a-z]/.test(typed) ||
    (afterPrompt && (typed === "" || VERB.test(typed)))
  );
}
