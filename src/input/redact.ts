/** Each keeps its first group, and hides what follows. */
const SECRETS: readonly (readonly [RegExp, string])[] = [
  // The credentials of a URL, with or without its scheme.
  [/(\/\/[^\s/:]*):[^\n]*@/g, "$1:***@"],
  [/((?:^|["=\s])[\w.:/-]{0,200}?\w):(?!\/)[^\s"]+@/g, "$1:***@"],
  // A parameter of a URL or a connection string, or a variable.
  [
    /((?:passw(?:or)?d|pass|pwd|secret|token)\s*=\s*)(?:'(?:\\.|[^'])*'|"[^"]*"|[^\s&"]+)/gi,
    "$1***",
  ],
  // An account's password in SQL.
  [
    /(\b(?:PASSWORD|IDENTIFIED(?: \w+){0,3} (?:BY|AS|USING))[\s(]*)E?'(?:''|\\.|[^'])*'/gi,
    "$1'***'",
  ],
  // The flag of a MySQL client.
  [/((?:^|"|: )-p)[^\s"]+/g, "$1***"],
];

/** Hides whatever looks like a password, even in text that is too broken to parse. */
export function redact(text: string): string {
  return SECRETS.reduce((rest, [secret, hidden]) => rest.replace(secret, hidden), text);
}
