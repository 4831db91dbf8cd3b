import type { ErrorList, ListedError } from "../../engine/dialect.ts";
import { SHARED_ERRORS } from "../postgres/expected-errors.ts";

/**
 * Errors that were never given a code are told apart by their messages, which are not translated.
 */
function uncoded(message: RegExp, reason: string): ListedError {
  return { code: "XXUUU", message, reason };
}

export const COCKROACH_ERRORS: ErrorList = {
  values: [
    ...SHARED_ERRORS.values,
    uncoded(/out of range|overflow|underflow/, "a number or a date is out of range"),
    uncoded(/could not parse|error parsing regexp/, "a text is no value or pattern"),
  ],
  limits: [
    ...SHARED_ERRORS.limits,
    { code: "40003", reason: "a node was lost before the statement's result was known" },
    { code: "58C00", reason: "a range is unavailable" },
    { code: "58C01", reason: "a connection between nodes failed" },
    uncoded(/could not produce a query plan conforming to/, "no plan fits a hint"),
    uncoded(/index "\w+" .*cannot be used for this query/, "no plan fits a forced index"),
    uncoded(/could not decorrelate subquery/, "the optimizer has no plan for a subquery"),
  ],
  queries: [
    { code: "42725", reason: "several overloads fit an untyped operand" },
    { code: "42846", reason: "a cast of PostgreSQL's is missing" },
    { code: "42883", reason: "an overload of PostgreSQL's is missing" },
    { code: "42804", reason: "integer types of PostgreSQL's are not converted" },
  ],
  setup: [
    ...SHARED_ERRORS.setup,
    { code: "42701", reason: "an index names a column twice" },
    { code: "42P16", reason: "a key or an index does not suit a column" },
    { code: "55000", reason: "an earlier change of the schema is still under way" },
    { code: "XXA00", reason: "a change of the schema failed as it was committed" },
  ],
};
