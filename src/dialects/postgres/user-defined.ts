/** Types and functions that a database creates before its tables. */

import type { ColumnType, Operator, Rule, TableFunction } from "../../generate/grammar.ts";
import type { Statement } from "../../sql/tree.ts";
import { command, op } from "../tables.ts";
import { postgresFunction } from "./table-functions.ts";
import { below, exactType } from "./types.ts";

const exact = true;
const queryOnly = true;

function sqlFunction(head: string, traits: string, body: string): string {
  return `CREATE FUNCTION ${head} LANGUAGE sql ${traits} PARALLEL SAFE AS '${body}'`;
}

/** Each runs whenever its feature is on, since types and operators of that feature rely on it. */
export const DEFINITIONS: readonly Rule<undefined, readonly Statement[]>[] = [
  command("enum-type", 1, "CREATE TYPE grade AS ENUM ('low', 'fair', 'good', 'best')"),
  command("composite-type", 1, "CREATE TYPE pair AS (x int, y text)"),
  command(
    "domain",
    1,
    "CREATE DOMAIN whole AS int CHECK (VALUE <> -77)",
    "CREATE DOMAIN word AS text",
    "CREATE DOMAIN wholes AS int[]",
  ),
  // The planner inlines all but the last, whose value is known only once the query starts.
  command(
    "sql-function",
    1,
    sqlFunction("same(x anyelement) RETURNS anyelement", "IMMUTABLE", "SELECT x"),
    sqlFunction("or_one(x bigint) RETURNS bigint", "IMMUTABLE", "SELECT coalesce(x, 1)"),
    sqlFunction("above(x float8, y float8 = 0) RETURNS bool", "IMMUTABLE STRICT", "SELECT x > y"),
    sqlFunction("beside(x bigint) RETURNS TABLE(y bigint, z int)", "STABLE", "SELECT x, 1"),
    sqlFunction("and_one(x bigint) RETURNS SETOF bigint", "STABLE", "SELECT x UNION ALL SELECT 1"),
    "CREATE FUNCTION late(x bigint) RETURNS bigint LANGUAGE plpgsql STABLE " +
      "AS 'BEGIN RETURN x; END'",
  ),
];

export const DEFINED_TYPES: readonly ColumnType[] = [
  exactType("grade", "enum", 0.7, { feature: "enum-type" }),
  exactType("pair", "composite", 1.2, { feature: "composite-type" }),
  exactType("whole", "integer", 1, { feature: "domain", holds: below(2 ** 31) }),
  exactType("word", "text", 0.5, { feature: "domain" }),
  exactType("wholes", "array", 0.3, { feature: "domain" }),
];

export const DEFINED_OPERATORS: readonly Operator[] = [
  ...op("enum-type", "CAST($1 AS text)", "enum -> text", { queryOnly }),
  ...op("composite-type", "($1).x", "composite -> integer", { weight: 5, exact }),
  ...op("composite-type", "($1).y", "composite -> text", { weight: 2 }),
  // Before IN or ANY, a bare constructor would be compared member by member.
  ...op("composite-type", "coalesce(CAST(ROW($1, $2) AS pair))", "integer text -> composite", {
    exact,
  }),
  ...op("composite-type", "(CAST(ROW($1, $2) AS pair)).x", "integer text -> integer", {
    weight: 0.5,
    exact,
  }),
  ...op("domain", "CAST($1 AS whole)", "integer -> integer", { weight: 0.7, exact }),
  ...op("domain", "CAST($1 AS wholes)", "array -> array", { weight: 0.5, exact }),
  ...op("sql-function", "same($1)", "T -> T", {
    weight: 1.5,
    over: ["integer", "numeric", "boolean", "date", "array", "range", "json"],
  }),
  ...op("sql-function", "or_one($1)", "integer -> integer", { weight: 1.5, exact }),
  ...op("sql-function", "late($1)", "integer -> integer", { weight: 2, exact, queryOnly }),
  ...op("sql-function", "above($1, $2)", "integer integer -> boolean", { exact }),
  ...op("sql-function", "above($1)", "integer -> boolean", { weight: 0.5, exact }),
  ...op("sql-function", "and_one($1)", "integer -> integer", { role: "set", exact }),
];

export const DEFINED_TABLE_FUNCTIONS: readonly TableFunction[] = [
  ...postgresFunction("sql-function", "beside($1)", "integer -> integer integer", 1),
  ...postgresFunction("sql-function", "and_one($1)", "integer -> integer", 2),
  ...postgresFunction(
    "composite-type",
    "coalesce(CAST(ROW($1, 'a') AS pair))",
    "integer -> integer text",
    1,
  ),
];
