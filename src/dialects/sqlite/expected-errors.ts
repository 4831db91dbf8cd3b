import type { ErrorList, ListedError } from "../../engine/dialect.ts";

/**
 * SQLITE_ERROR is the code of most errors, so those are told apart by their messages, which are
 * never translated.
 */
function error(message: RegExp, reason: string): ListedError {
  return { code: "1", message, reason };
}

export const SQLITE_ERRORS: ErrorList = {
  values: [
    { code: "19", reason: "a row breaks a constraint" },
    { code: "20", reason: "a row id is no integer" },
    error(/^integer overflow/, "a sum or an absolute value overflows"),
    error(/^(malformed JSON|JSON cannot hold BLOB)/, "a value is no JSON"),
    error(/^non-deterministic use of /, "a date function of the schema meets 'now'"),
    error(/^cannot UPDATE generated column/, "a foreign key cascades to a generated column"),
    error(/^foreign key mismatch/, "the parent's key has another collation, or is gone"),
    error(/^no such table: main\./, "a trigger or a foreign key outlives a dropped table"),
  ],
  limits: [
    { code: "5", reason: "another process has locked an existing file" },
    { code: "6", reason: "an rtree cannot be written while a subquery reads it" },
    { code: "7", reason: "memory ran out" },
    { code: "8", reason: "the database is read-only" },
    { code: "13", reason: "the database or the disk is full" },
    { code: "14", reason: "a temporary file cannot be made" },
    { code: "18", reason: "a value or a statement is too long" },
    error(/^no query solution/, "no plan fits an index hint or a virtual table"),
    error(/^(parser stack overflow|Expression tree is too large|Recursion limit)/, "too deep"),
    error(/^at most \d+ tables in a join/, "too many tables, once subqueries are flattened"),
    error(/^too many (columns|terms in|FROM clause terms)/, "too wide"),
    error(/^LIKE or GLOB pattern too complex/, "a pattern is too long"),
  ],
  setup: [
    error(
      /^conflicting ON CONFLICT clauses/,
      "two keys on the same columns resolve conflicts differently",
    ),
    error(/^AUTOINCREMENT not allowed on WITHOUT ROWID/, "the table has no row ids to count"),
    error(/^error in trigger \w+: no such table/, "a trigger outlives a dropped table"),
    error(/^no such (table|column): "?r\d/, "renaming it was refused before"),
    error(/^table \w+ may not be modified/, "a trigger writes to dbstat"),
    error(
      /^(no such (view|trigger): r\d|cannot modify r\d+ because)/,
      "its trigger or view was refused before",
    ),
    error(
      /^cannot commit - no transaction|^cannot start a transaction within/,
      "a deferred key kept one open",
    ),
    error(/ON CONFLICT clause does not match any/, "the key has another collation than its column"),
    error(/^no such index: /, "the index was refused before"),
    error(/^cannot drop (PRIMARY KEY|UNIQUE) column/, "the column is a key"),
    error(/^error in \w+ \w+ after drop column: /, "the schema uses the column"),
    error(/^error in table \w+ after add column: \w+ datatype/, "a STRICT table lacks the type"),
    error(
      /^(type mismatch on DEFAULT|(CHECK|NOT NULL) constraint failed)/,
      "rows break a new column",
    ),
    error(/^non-deterministic functions prohibited/, "case_sensitive_like replaces LIKE"),
  ],
};
