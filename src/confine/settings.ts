/** Settings that lead out of the scratch space or a read-only session. */

import type { Span } from "../sql/outline.ts";
import type { Rules } from "./rules.ts";
import { identifierOf, keysOf, stringOf } from "./statement.ts";

const SERVER_SETTINGS = /^(?:global|persist(?:_only)?|cluster|password|role|authorization)$/;
const PATH_SETTINGS = /^(?:search_path|schema|database)$/;
/** In these character sets, the last byte of a character can be a backslash or a backtick. */
const TRICKY_ENCODINGS = /^(?:gbk|gb18030|big5|sjis|cp932|shift_jis\w*|uhc|johab)$/;

function isUnsafeSetting(name: string, { readOnly, unsafeSettings }: Rules): boolean {
  if (SERVER_SETTINGS.test(name) || TRICKY_ENCODINGS.test(name)) return true;
  if (readOnly) return name.endsWith("read_only");
  return PATH_SETTINGS.test(name) || (unsafeSettings?.test(name) ?? false);
}

/** Takes the tokens from a SET on. */
export function unsafeSettingIn(tokens: Span, rules: Rules): string | undefined {
  return tokens.find((token, at) => {
    const before = keysOf(tokens.slice(Math.max(at - 3, 0), at));
    // A user's own variable may have any name, and any setting may be read.
    if (/(?<!@ )@$|= @ @$/.test(before)) return false;
    const text = stringOf(token)?.toLowerCase();
    if (text !== undefined) return TRICKY_ENCODINGS.test(text);
    return isUnsafeSetting(identifierOf(token), rules);
  })?.text;
}

/** `set_config('name', …)` is as harmless as `SET name`, so such calls lose their name. */
export function withoutSafeSettings(tokens: Span, rules: Rules): Span {
  return tokens.map((token, at) => {
    if (token.key !== "SET_CONFIG") return token;
    const [, , argument, comma] = tokens.slice(at, at + 4);
    const name = comma?.key === "," ? stringOf(argument)?.toLowerCase() : undefined;
    if (name === undefined || /encoding|authorization/.test(name)) return token;
    return isUnsafeSetting(name, rules) ? token : { ...token, text: "" };
  });
}
