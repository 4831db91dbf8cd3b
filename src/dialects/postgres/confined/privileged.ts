/**
 * Statements that need a superuser and are harmless all the same. The scratch role may run these as
 * the account.
 */

import { anyOf, oneOf, startingWith } from "../../../confine/rules.ts";
import { identifierOf, keysOf, statementsIn, stringOf } from "../../../confine/statement.ts";
import { type Span, textOf } from "../../../sql/outline.ts";
import { GUARDED_BY_GRANTS, REACHES_OUTSIDE, UNSAFE_SETTINGS } from "./modules.ts";

export interface Privileged {
  readonly sql: string;
  /**
   * What it changes: the session, objects in a schema, or the database in a way that only dropping
   * it undoes.
   */
  readonly changes: "session" | "schema" | "database";
}

export interface ServerFacts {
  readonly superuserSettings: ReadonlySet<string>;
  /** The C symbols of built-in functions that anyone may call and that have no side effects. */
  readonly pureSymbols: ReadonlySet<string>;
}

const SET_CONFIG =
  /^SELECT (?:PG_CATALOG \. )?SET_CONFIG \( <string> , <string> , (?:TRUE|FALSE) \)$/;
const IN_A_SCHEMA = startingWith(
  "(?:CREATE|DROP|COMMENT ON) EXTENSION|(?:CREATE|DROP) OPERATOR (?:CLASS|FAMILY)",
  "CREATE TYPE \\S+(?: \\. \\S+)?(?:$| \\()|CREATE TEXT SEARCH (?:PARSER|TEMPLATE)",
);
const IN_THE_DATABASE = startingWith("ALTER OPERATOR FAMILY|CREATE ACCESS METHOD|CREATE CAST");
const FUNCTION = startingWith("CREATE (?:OR REPLACE )?FUNCTION");
/** Columns that steer the planner. Others would let a function run with someone else's rights. */
const PLANNER_COLUMNS = oneOf(
  "rel(?:tuples|pages|allvisible)|indisvalid|amop(?:opr|strategy)",
  "opr(?:com|negate|rest|join|canmerge|canhash)",
);
const CATALOG_UPDATE = /^UPDATE (?:PG_CATALOG \. )?PG_(?:CLASS|OPERATOR|INDEX|AMOP) SET /;
/** A word before a parenthesis would be a call, and before a string a type with code of its own. */
const PLAIN_PART = anyOf(
  ": : (?:REG(?:CLASS|OPER|OPERATOR|PROC|PROCEDURE|TYPE|NAMESPACE)|OID|INT|REAL)",
  "(?:IN|AND|OR|WHERE) \\(|<string>|<number>|[=,)-]",
  "(?!SELECT |TABLE |FROM |VALUES |CAST )\\w+(?! [(<])|(?:WHERE|AND|OR)(?= <)",
);
const PLAIN_VALUES = new RegExp(`^(?:${PLAIN_PART}(?: |$))+$`);

function moduleOf(path: string): string {
  return path.replace(/^.*\/|\.\w+$/g, "").toLowerCase();
}

/** Why an extension or a module must not be loaded. */
export function refusalOfExtension(tokens: Span): string | undefined {
  for (const statement of statementsIn(tokens)) {
    if (!/^(?:CREATE EXTENSION|LOAD) /.test(keysOf(statement.slice(0, 3)))) continue;
    const names = statement.map((token) => moduleOf(stringOf(token) ?? identifierOf(token)));
    const unsafe = names.find((name) => REACHES_OUTSIDE.test(name));
    if (unsafe) return `${unsafe} reaches outside the scratch space`;
  }
  return undefined;
}

function settingOf(tokens: Span): string | undefined {
  const keys = keysOf(tokens);
  if (SET_CONFIG.test(keys))
    return stringOf(tokens.find(({ kind }) => kind === "string"))?.toLowerCase();
  const start = /^(?:SET(?: SESSION| LOCAL)?|RESET)(?= )/.exec(keys)?.[0];
  if (!start) return undefined;
  const [first, dot, second] = tokens.slice(start.split(" ").length);
  return dot?.key === "." ? `${identifierOf(first)}.${identifierOf(second)}` : identifierOf(first);
}

/** A module's settings have a dot, and are not listed before it is loaded. */
function isPrivilegedSetting(name: string, { superuserSettings }: ServerFacts): boolean {
  return (superuserSettings.has(name) || name.includes(".")) && !UNSAFE_SETTINGS.test(name);
}

/**
 * The server loads only libraries that were built for it, and the scratch role cannot put one
 * there.
 */
function isPrivilegedFunction(tokens: Span, { pureSymbols }: ServerFacts): boolean {
  const keys = keysOf(tokens);
  // A default value is evaluated, in part, by whoever creates the function.
  if (/ (?:DEFINER|SET|DEFAULT|=|RETURN|ATOMIC) |<string> <string>/.test(keys)) return false;
  const outer = tokens.filter(({ depth }) => depth === 0);
  const after = (key: string) => outer[outer.findLastIndex((token) => token.key === key) + 1];
  const language = stringOf(after("LANGUAGE"))?.toLowerCase() ?? identifierOf(after("LANGUAGE"));
  const body = keys.includes(" AS <string>") ? stringOf(after("AS")) : undefined;
  if (body === undefined) return false;
  if (language === "internal") return pureSymbols.has(body);
  if (language !== "c")
    return /^(?:sql|plpgsql)$/.test(language) && /(?<!NOT) LEAKPROOF/.test(keys);
  return !REACHES_OUTSIDE.test(moduleOf(body)) && !GUARDED_BY_GRANTS.test(moduleOf(body));
}

/** Made-up statistics or a planted fault, from constants alone. */
function isPlannerUpdate(tokens: Span): boolean {
  const keys = keysOf(tokens);
  if (!CATALOG_UPDATE.test(keys) || !PLAIN_VALUES.test(keys.replace(CATALOG_UPDATE, "")))
    return false;
  const where = tokens.findIndex(({ key }) => key === "WHERE");
  const assignments = where < 0 ? tokens : tokens.slice(0, where);
  return assignments.every(
    (token, at) => assignments[at + 1]?.key !== "=" || PLANNER_COLUMNS.test(identifierOf(token)),
  );
}

function changesOf(tokens: Span, facts: ServerFacts): Privileged["changes"] | undefined {
  const keys = keysOf(tokens);
  const setting = settingOf(tokens);
  if (setting !== undefined) return isPrivilegedSetting(setting, facts) ? "session" : undefined;
  if (keys === "LOAD <string>" || keys === "CHECKPOINT") return "session";
  if (IN_THE_DATABASE.test(keys) || isPlannerUpdate(tokens)) return "database";
  const isFunction = FUNCTION.test(keys) && isPrivilegedFunction(tokens, facts);
  if (!isFunction && !IN_A_SCHEMA.test(keys)) return undefined;
  return tokens.some((token) => identifierOf(token) === "pg_catalog") ? "database" : "schema";
}

export function privilegedIn(tokens: Span, facts: ServerFacts): Privileged | undefined {
  const sql = textOf(tokens);
  // It must be one statement, and mean the same under any setting.
  if (/\\|\bU&/i.test(sql) || tokens.some(({ key, kind }) => key === ";" || kind === "unclosed"))
    return undefined;
  const changes = changesOf(tokens, facts);
  const exact = sql.replace(/^SELECT\s+set_config/i, "SELECT pg_catalog.set_config");
  return changes && { sql: exact, changes };
}
