/**
 * By SQLSTATE and by keywords alone, since a server may speak any language. `SHARED_` ones also
 * serve the other engines of this protocol.
 */

import type { ErrorList } from "../../engine/dialect.ts";

export const SHARED_ERRORS: Required<ErrorList> = {
  values: [
    { code: "21000", reason: "a subquery gives several rows, or a write meets a row twice" },
    { code: "22000", reason: "bounds of a range or dimensions of arrays do not fit" },
    { code: "22001", reason: "a string is too long for its type" },
    { code: "22003", reason: "a number is out of range" },
    { code: "22004", reason: "a function refuses NULL" },
    { code: "22007", reason: "a text is no date or time" },
    { code: "22008", reason: "a date, a time or an interval is out of range" },
    { code: "22009", reason: "a time zone's offset is out of range" },
    { code: "22011", reason: "a substring has a negative length" },
    { code: "22012", reason: "division by zero" },
    { code: "22015", reason: "a field of an interval overflows" },
    { code: "2201B", reason: "a text is no regular expression" },
    { code: "2201E", reason: "a number has no logarithm" },
    { code: "2201F", reason: "a power or a root is undefined" },
    { code: "22021", reason: "bytes are no text in the server's encoding" },
    { code: "22023", reason: "a function refuses a value, as with a JSON value of another type" },
    { code: "22025", reason: "a pattern ends in its escape character" },
    { code: "22026", reason: "bit strings differ in length" },
    { code: "2202E", reason: "a subscript is out of range" },
    { code: "22P02", reason: "a text is no value of the type that it is cast to" },
    { code: "22P05", reason: "a character is not in the server's encoding" },
    { code: "23502", reason: "a row breaks NOT NULL" },
    { code: "23503", reason: "a row breaks a foreign key" },
    { code: "23505", reason: "a row breaks a unique key" },
    { code: "23514", reason: "a row breaks a CHECK or fits no partition" },
    { code: "42P22", reason: "strings of two collations are compared" },
  ],
  limits: [
    { code: "0A000", reason: "not supported for this plan, value or collation, as with FULL JOIN" },
    { code: "25006", reason: "the session is read-only" },
    { code: "25P02", reason: "an earlier statement of the transaction was refused" },
    { code: "40001", reason: "a conflict with another transaction" },
    { code: "40P01", reason: "a deadlock with another session" },
    { code: "42501", reason: "the role lacks a privilege" },
    { code: "53000", reason: "a resource ran out" },
    { code: "53100", reason: "the disk is full" },
    { code: "53200", reason: "memory ran out" },
    { code: "53400", reason: "a configured limit was reached" },
    { code: "54000", reason: "a row or a value is too large" },
    { code: "54001", reason: "the statement is too deep" },
    { code: "54011", reason: "too many columns" },
    { code: "55P03", reason: "another session holds a lock" },
    { code: "57014", reason: "someone cancelled the statement" },
  ],
  queries: [],
  setup: [
    { code: "42704", reason: "the index to drop was refused before" },
    { code: "42P01", reason: "the table of a partition was refused before" },
    { code: "42P17", reason: "an expression is not immutable, or cannot be a partition key" },
  ],
};

export const POSTGRES_ERRORS: ErrorList = {
  values: [
    ...SHARED_ERRORS.values.filter(({ code }) => code !== "21000"),
    { code: "21000", message: /MERGE|ON CONFLICT/, reason: "a write meets a row twice" },
    { code: "42P21", reason: "two collations meet, unless a subquery stands between them" },
  ],
  limits: [
    ...SHARED_ERRORS.limits.filter(({ code }) => code !== "0A000"),
    // Every generated FULL JOIN has an equality that a hash join can use.
    {
      code: "0A000",
      message: /^(?!.*FULL JOIN)/,
      reason: "not supported for a value or a collation",
    },
  ],
  queries: [
    { code: "42803", reason: "a cast moves the COLLATE of a key, which then matches no more" },
  ],
  setup: [
    ...SHARED_ERRORS.setup,
    { code: "2BP01", reason: "another table inherits from the one to drop" },
    { code: "42P16", reason: "a constraint does not suit an inherited or partitioned table" },
    { code: "55000", reason: "the column has a NOT NULL constraint in another state" },
  ],
};
