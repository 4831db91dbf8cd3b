/** DuckDB has no codes, but starts each message with the kind of its error. */

import type { ErrorList } from "../../engine/dialect.ts";

export const DUCKDB_ERRORS: ErrorList = {
  values: [
    { code: "Constraint", reason: "a row breaks a constraint" },
    { code: "Conversion", reason: "a value does not fit the type that it is cast to" },
    { code: "Invalid Input", reason: "a function refuses a value" },
    {
      code: "Syntax",
      message: /escape character/,
      reason: "a pattern ends in its escape character",
    },
    { code: "Out of Range", reason: "a number or a date is out of range" },
  ],
  limits: [
    {
      code: "Binder",
      message: /non-inner LATERAL JOIN|not supported in LATERAL join conditions/,
      reason: "such a join takes only plain comparisons",
    },
    {
      code: "Parser",
      message: /in a recursive query/,
      reason: "every UNION under WITH RECURSIVE counts as recursive",
    },
    { code: "Invalidated", reason: "an earlier statement had an internal error" },
    { code: "Not implemented", reason: "no plan is implemented for this form of the query" },
    { code: "Out of Memory", reason: "memory ran out" },
    { code: "TransactionContext", reason: "an earlier statement of the transaction was refused" },
  ],
  queries: [{ code: "Binder", reason: "types or collations do not go together" }],
  setup: [
    { code: "Catalog", reason: "the object was refused before, or another depends on it" },
    { code: "Dependency", reason: "an index or a key depends on the table" },
    { code: "Invalid type", reason: "a type cannot be a key of an index" },
  ],
};
