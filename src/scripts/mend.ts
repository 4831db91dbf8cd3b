import type { Token } from "../sql/tokens.ts";
import type { Draft } from "./draft.ts";
import { INVISIBLE, ODD_SPACE, repairAt, TYPOGRAPHY } from "./typography.ts";
import type { Variables } from "./variables.ts";

function mendSpaces(draft: Draft, from: number, to: number): void {
  if (to === from || (to === from + 1 && draft.text[from] === " ")) return;
  const spaces = /^\s*/.exec(draft.text.slice(from, to))?.[0] ?? "";
  const plain = spaces.replace(ODD_SPACE, " ");
  if (plain !== spaces) draft.replace(from, from + spaces.length, plain);
}

/**
 * Adds a token, and the gap before it, to the draft: in plain characters and with a variable's
 * value in place of its name. Gives the token that it has become.
 */
export function mend(draft: Draft, from: number, token: Token, variables: Variables): Token {
  const { start } = token;
  mendSpaces(draft, from, start);
  const odd = token.kind === "word" ? token.text.search(TYPOGRAPHY) : -1;
  if (odd > 0) {
    draft.extendTo(start + odd);
    const text = token.text.slice(0, odd);
    return { ...token, text, key: text.replace(INVISIBLE, "").toUpperCase(), end: start + odd };
  }
  let repair = token.key === ":" ? variables.valueAt(draft.text, start) : undefined;
  if (odd === 0) repair = repairAt(draft.text, start);
  if (!repair) {
    draft.extendTo(token.end);
    return token;
  }
  draft.replace(start, repair.end, repair.text);
  const key = /^[-<>=]+$/.test(repair.text) ? repair.text.slice(-1) : "";
  return { kind: key ? "symbol" : "string", text: repair.text, key, start, end: repair.end };
}
