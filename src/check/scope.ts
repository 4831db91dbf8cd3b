/** Keeps a pasted script in the session's scratch space on a server. It guards against mistakes, not against malice. */

import { keysAt, type Span, textOf, verbOf } from "../sql/outline.ts";

const SERVER_WIDE = new RegExp(
  `^(?:${[
    "USE|GRANT|REVOKE|SHUTDOWN|KILL|INSTALL|UNINSTALL|REASSIGN|DROP OWNED",
    "(?:CREATE|DROP|ALTER) (?:OR REPLACE )?(?:DATABASE|SCHEMA|USER|ROLE|SYSTEM|TABLESPACE)",
    "SET (?:@ @ )?(?:GLOBAL|PERSIST|CLUSTER|PASSWORD)",
    "(?:RE)?SET (?:SESSION |LOCAL )?(?:SEARCH_PATH|SCHEMA|DATABASE)",
    "(?:RESET|DISCARD) ALL",
  ].join("|")})(?: |$)`,
);
const BEFORE_AN_OBJECT =
  /(?:^| )(?:TABLE|VIEW|INDEX|SEQUENCE|FUNCTION|PROCEDURE|TRIGGER|TYPE|DOMAIN|EXISTS|ONLY|INSERT|REPLACE|INTO|IGNORE|RENAME TO|DELETE FROM|(?<!KEY )UPDATE)$/;

/** Bug reports often start by making and entering a database, which the scratch space replaces. */
export function actsOnServer(statement: Span): boolean {
  return SERVER_WIDE.test(keysAt(statement, 0, 4));
}

/** The name with a schema that a statement creates, changes or drops, if there is one. */
export function foreignObjectIn(statement: Span): string | undefined {
  const takesList = /^(?:DROP|TRUNCATE|RENAME)$/.test(verbOf(statement));
  const on = /^CREATE .*\b(?:INDEX|TRIGGER)\b/.test(keysAt(statement, 0, 5))
    ? statement.findIndex(({ key }) => key === "ON")
    : -2;
  const at = statement.findIndex(
    ({ kind }, at) =>
      (kind === "word" || kind === "name") &&
      statement[at + 1]?.key === "." &&
      (takesList || at === on + 1 || BEFORE_AN_OBJECT.test(keysAt(statement, at - 2, 2))),
  );
  return at < 0 ? undefined : textOf(statement.slice(at, at + 3));
}
