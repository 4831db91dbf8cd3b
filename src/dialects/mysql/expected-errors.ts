import type { ErrorList, ListedError } from "../../engine/dialect.ts";
import { MARIADB_ERRORS } from "../mariadb/expected-errors.ts";

/** From this number on, the two servers mean different errors. */
const FIRST_OWN_CODE = 1900;

function shared(section: keyof ErrorList): ListedError[] {
  return (MARIADB_ERRORS[section] ?? []).filter(({ code }) => Number(code) < FIRST_OWN_CODE);
}

export const MYSQL_ERRORS: ErrorList = {
  values: [
    ...shared("values"),
    { code: "1525", reason: "a date is compared with a text that is no date" },
    { code: "3751", reason: "a value is cut short for an index on an expression" },
    { code: "3752", reason: "a value is out of range for an index on an expression" },
    { code: "3819", reason: "a row breaks a CHECK" },
    { code: "3854", reason: "a text cannot be converted to the character set that it meets" },
  ],
  limits: [
    ...shared("limits"),
    { code: "1137", reason: "a shared CTE reads a temporary table twice" },
    { code: "1235", reason: "no strategy for IN is left that can do with a window function" },
    { code: "3973", reason: "subquery_to_derived is on, and a subquery cannot be so rewritten" },
  ],
  queries: shared("queries"),
  setup: [
    ...shared("setup"),
    { code: "1101", reason: "a long column has a default" },
    { code: "1170", reason: "a long column is a key without a prefix" },
    { code: "1171", reason: "a column of a primary key has DEFAULT NULL" },
    { code: "1178", reason: "the storage engine lacks descending indexes" },
    { code: "1221", reason: "a hash index is descending" },
    { code: "1478", reason: "the storage engine cannot index a virtual column" },
    { code: "3757", reason: "an indexed expression gives a long string" },
    { code: "3761", reason: "an indexed expression gives a string of no length" },
  ],
};
