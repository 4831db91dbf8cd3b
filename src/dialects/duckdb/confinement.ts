/** The engine itself refuses to reach files, but older releases let settings name some. */

import { identifierOf, read, statementsIn, stringOf } from "../../confine/statement.ts";
import type { Span } from "../../sql/outline.ts";
import type { Lexicon } from "../../sql/tokens.ts";

const SETS = /^(?:SET|RESET|PRAGMA)$/;
const OUTSIDE = /director|path|profil|log(?:ging|_)|extension|secret|http|external_access/;

function outsideSetting(statement: Span): string | undefined {
  const start = statement.findIndex(
    ({ key }) => !/^(?:EXPLAIN|ANALY[SZ]E|[(),]|FORMAT|JSON)$/.test(key),
  );
  const [verb, ...operands] = statement.slice(start);
  if (!SETS.test(verb?.key ?? "")) return undefined;
  const [name] = operands.filter(({ key }) => !/^(?:GLOBAL|SESSION|LOCAL)$/.test(key));
  const text = name && (stringOf(name) ?? identifierOf(name)).toLowerCase();
  return text && OUTSIDE.test(text) ? text : undefined;
}

export function settingRefusal(sql: string, lexicon: Lexicon): string | undefined {
  const setting = statementsIn(read(sql, { lexicon })).map(outsideSetting).find(Boolean);
  return setting && `${setting} may reach a file outside the scratch space`;
}
