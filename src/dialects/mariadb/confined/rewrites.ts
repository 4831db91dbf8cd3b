/** Harmless statements that an account without global privileges could not run as they are. */

import { keysOf } from "../../../confine/statement.ts";
import { type Span, textOf } from "../../../sql/outline.ts";

const ACCOUNT = /^DEFINER = \S+(?: @ (?:<\w+>|\w+(?: \. \w+)*)| \( \))?/;
const PRIVILEGED_SETTING =
  /\b(?:SQL_LOG_(?:BIN|OFF)|BINLOG_\w+|TIMESTAMP|(?:LOG_)?SLOW_\w+|LOG_DISABLED_STATEMENTS) =/;
const ASSIGNMENT =
  "(?:SESSION |LOCAL |@ @ (?:SESSION \\. |LOCAL \\. )?)?\\w+ = (?:@ )?(?:\\w+|<number>|<string>)";
const PLAIN_SETTINGS = new RegExp(`^SET ${ASSIGNMENT}(?: , ${ASSIGNMENT})*$`);
const UNSAFE_SETTING = /\b(?:PASSWORD|DEBUG\w*|GTID_\w+|SERVER_ID|PSEUDO_\w+) =/;

/**
 * A dump names the account that made each view, trigger and routine. Here that is the one that runs
 * the script.
 */
export function withOwnDefiner(sql: string, tokens: Span): string {
  const at = tokens.findIndex(({ key }) => /^(?:DEFINER|TABLE|VIEW|\()$/.test(key));
  const rest = at < 0 ? [] : tokens.slice(at, at + 12);
  const length = ACCOUNT.exec(keysOf(rest))?.[0].split(" ").length ?? 0;
  const clause = rest.slice(0, length);
  if (clause.length === 0 || !/^(?:CREATE|ALTER)$/.test(tokens[0]?.key ?? "")) return sql;
  return `${sql.slice(0, clause[0]?.start)}DEFINER = CURRENT_USER ${sql.slice(clause.at(-1)?.end)}`;
}

/**
 * The text of a statement that gives constants to session variables, of which one needs a global
 * privilege.
 */
export function privilegedSetting(tokens: Span): string | undefined {
  if (tokens[0]?.key !== "SET") return undefined;
  const keys = keysOf(tokens);
  const sql = textOf(tokens);
  const isPlain = PLAIN_SETTINGS.test(keys) && !UNSAFE_SETTING.test(keys) && !sql.includes("\\");
  return isPlain && PRIVILEGED_SETTING.test(keys) ? sql : undefined;
}
