/** Names in a statement that lead out of the scratch space. */

import { type Span, textOf } from "../sql/outline.ts";
import { anyOf, containing, type Rules } from "./rules.ts";
import { identifierOf, keysOf, stringOf } from "./statement.ts";

const OBJECT_KEYWORD = anyOf(
  "TABLES?|VIEW|INDEX|SEQUENCE|(?<!EXECUTE )(?:FUNCTION|PROCEDURE)|AGGREGATE|TRIGGER|STATISTICS",
  "(?:CREATE|ALTER|DROP) (?:TYPE|DOMAIN|COLLATION|OPERATOR)|CLASS|FAMILY|EXISTS|ONLY",
  "INSERT|REPLACE|INTO|IGNORE|RENAME TO|DELETE FROM|(?<!KEY )UPDATE",
);
const BEFORE_AN_OBJECT = new RegExp(`(?:^| )${OBJECT_KEYWORD}$`);
const TAKES_A_LIST = /^(?:DROP|TRUNCATE|RENAME|COMMENT)$/;
const CHANGES = containing(
  "INSERT(?! \\()|UPDATE|DELETE|MERGE|INTO|NEXTVAL|SETVAL|NEXT VALUE",
  "(?<!^SHOW )CREATE|ALTER|DROP|REFRESH",
);
const COPIES_A_QUERY = /^(?:INSERT|REPLACE|CREATE (?:\w+ ){0,3}?TABLE) /;
const ONLY_READS = /^(?:\( )*(?:SELECT|WITH|VALUES|TABLE|EXPLAIN|SHOW|DESCRIBE|DESC) /;
const ROW_NAMES = ["new", "old", "excluded"];
/** What `@@session.x` and a temporary object start with. */
const NO_SCHEMAS = ["session", "local", "global", "pg_temp"];
const CHANGES_ITS_ARGUMENT = /^(?:nextval|setval|brin_\w+|gin_clean_pending_list)$/;
/** For a server whose functions cannot be listed. */
const USUALLY_UNSAFE: ReadonlySet<string> = new Set([
  "set_config",
  "nextval",
  "setval",
  "pg_terminate_backend",
  "pg_cancel_backend",
  "lo_export",
]);

function isQualifier(tokens: Span, at: number): boolean {
  const name = identifierOf(tokens[at]);
  const isVariable = tokens[at - 1]?.key === "@" && NO_SCHEMAS.includes(name);
  return name !== "" && !isVariable && tokens[at + 1]?.text.startsWith(".") === true;
}

function isObjectAt(tokens: Span, at: number): boolean {
  if (TAKES_A_LIST.test(tokens[0]?.key ?? "")) return true;
  if (BEFORE_AN_OBJECT.test(keysOf(tokens.slice(Math.max(at - 2, 0), at)))) return true;
  const takesOn = /^CREATE .*\b(?:INDEX|TRIGGER)\b/.test(keysOf(tokens.slice(0, 5)));
  return takesOn && at === tokens.findIndex(({ key }) => key === "ON") + 1;
}

/** Whether it creates, changes or drops something that it names with a schema. */
export function changesQualifiedName(tokens: Span): boolean {
  return tokens.some((_, at) => isQualifier(tokens, at) && isObjectAt(tokens, at));
}

/** The position from which the statement only reads. */
function readsFrom(tokens: Span): number {
  const start = `${keysOf(tokens.slice(0, 6))} `;
  let from = 0;
  if (COPIES_A_QUERY.test(start))
    from = tokens.findIndex(({ key, depth }) => depth === 0 && /^(?:SELECT|LIKE)$/.test(key));
  else if (!ONLY_READS.test(start)) return Infinity;
  return from < 0 || CHANGES.test(keysOf(tokens.slice(from))) ? Infinity : from;
}

function qualifiedNameOutside(tokens: Span, { surroundings }: Rules): string | undefined {
  const readingStart = readsFrom(tokens);
  const introduced = new Set(
    tokens.flatMap((token, at) => (isQualifier(tokens, at) ? [] : identifierOf(token))),
  );
  const leadsOutside = (at: number): boolean => {
    const schema = identifierOf(tokens[at]);
    const isRead = at > readingStart && tokens[at + 3]?.key !== "(";
    const isAlias = introduced.has(schema) || ROW_NAMES.includes(schema);
    const mayBeColumn = isAlias && tokens[at + 3]?.key !== "(" && tokens[0]?.key !== "ALTER";
    if (!surroundings) return !isRead && (!mayBeColumn || isObjectAt(tokens, at));
    if (!surroundings.schemas.has(schema)) return false;
    const name = `${schema}.${identifierOf(tokens[at + 2])}`;
    if (isRead && surroundings.tables.has(name)) return false;
    if (surroundings.relations.has(name) || isObjectAt(tokens, at)) return true;
    return !surroundings.usable.has(name) && !mayBeColumn;
  };
  const found = tokens.findIndex((_, at) => isQualifier(tokens, at) && leadsOutside(at));
  return found < 0 ? undefined : textOf(tokens.slice(found, found + 3));
}

function catalogChanged(tokens: Span, { catalogs }: Rules): string | undefined {
  const changing = tokens.slice(0, readsFrom(tokens));
  return changing.find((token) => catalogs?.has(identifierOf(token)))?.text;
}

/** The first name outside the scratch space that the statement may change or run. */
export function nameOutside(tokens: Span, rules: Rules): string | undefined {
  // The server keeps a read-only session from tables, but not from a catalog that stands for its
  // settings.
  if (rules.readOnly) return catalogChanged(tokens, rules);
  return qualifiedNameOutside(tokens, rules) ?? catalogChanged(tokens, rules);
}

/** What a plain string names without a schema is the script's own. */
function takesOwnRelation(tokens: Span, call: number): boolean {
  const [, , argument] = tokens.slice(call, call + 3);
  const rest = keysOf(tokens.slice(call + 3, call + 7));
  const isPlain = /^[\w"]+$/.test(stringOf(argument) ?? "");
  return isPlain && /^(?:: : REGCLASS )?[,)]/.test(rest);
}

/** The first function that the statement calls and that may have side effects. */
export function unsafeCall(
  tokens: Span,
  { unsafeFunctions = USUALLY_UNSAFE }: Rules,
): string | undefined {
  return tokens.find((token, at) => {
    const name = identifierOf(token);
    // `(x).f` is another way to write `f(x)`, and an operator is defined by `FUNCTION = f`.
    const isCall =
      tokens[at + 1]?.key === "(" || /^(?:[.=]|FUNCTION|EXISTS)$/.test(tokens[at - 1]?.key ?? "");
    if (!isCall || !unsafeFunctions.has(name)) return false;
    return !(CHANGES_ITS_ARGUMENT.test(name) && takesOwnRelation(tokens, at));
  })?.text;
}
