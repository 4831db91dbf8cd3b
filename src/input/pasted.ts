/**
 * Takes the SQL out of what people copy from a terminal or a bug tracker. Lines keep their numbers.
 */

const FENCE = /^\s*(?:```\w*|~~~\w*|\{(?:code|noformat)[^}]*\})\s*$/;
const PROMPT =
  /^(?:\w+(?: \[[^\]]*\])?>|\w+[=('"$*-][*!]?[#>]|\w+@\S*(?: +(?:OPEN|ERROR))?>|\s*(?:\.\.\.|[-'"`])>)(?: |$)/;
const STARTS_A_STATEMENT =
  /^\s*(?:CREATE|DROP|SELECT|INSERT|WITH|SET|PRAGMA|BEGIN|USE|ALTER|UPDATE|DELETE)\b/i;
const FINISHED = /(?:;|\\[gG])\s*(?:--.*)?$|^\s*(?:[.\\].*|--.*)?$/;

/**
 * Marks count only before the first plain statement. After it they may be part of a string or an
 * expression.
 */
function startsWith(lines: readonly string[], isMark: (line: string) => boolean): boolean {
  const first = lines.find((line) => isMark(line) || STARTS_A_STATEMENT.test(line));
  return first !== undefined && isMark(first);
}

function insideFences(lines: readonly string[]): string[] {
  let inside = false;
  return lines.map((line) => {
    if (!FENCE.test(line)) return inside ? line : "";
    inside = !inside;
    return "";
  });
}

/** In a transcript, a line without a prompt is output, unless it continues a statement. */
function afterPrompts(lines: readonly string[]): string[] {
  let unfinished = false;
  return lines.map((line) => {
    const typed = unfinished || PROMPT.test(line) ? line.replace(PROMPT, "") : "";
    if (typed.trim()) unfinished = !FINISHED.test(typed);
    return typed;
  });
}

export function sqlIn(pasted: string): string {
  const all = pasted.split("\n");
  const lines = startsWith(all, (line) => FENCE.test(line)) ? insideFences(all) : all;
  const isCommand = (line: string): boolean =>
    PROMPT.test(line) && STARTS_A_STATEMENT.test(line.replace(PROMPT, ""));
  return (startsWith(lines, isCommand) ? afterPrompts(lines) : lines).join("\n");
}
