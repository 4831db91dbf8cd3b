/** An expression has one type, so equal integers, decimals and dates are always identical. */

import type { Operator, TableFunction } from "../../generate/grammar.ts";
import { BOOLEAN, INTEGER } from "../../sql/build.ts";
import {
  IS_DISTINCT,
  minAndMax,
  relativeRanks,
  STANDARD_OPERATORS,
  STANDARD_WINDOW_FUNCTIONS,
} from "../standard.ts";
import { op, tableFunction } from "../tables.ts";
import { TYPES } from "./types.ts";
import { DATES, NUMBERS } from "./values.ts";

const exact = true;
const EXACT_NUMBERS = [INTEGER, "decimal"];
const PATTERN = "text pattern -> boolean";

const TESTS: readonly Operator[] = [
  ...op("like", "$1 {||NOT }{LIKE|LIKE|ILIKE} $2", PATTERN, { weight: 8, wildcards: "%_", exact }),
  ...op("like", "$1 LIKE $2 ESCAPE '{/|a}'", PATTERN, { wildcards: "%_", exact }),
  ...op("like", "$1 GLOB $2", PATTERN, { wildcards: "*?[", exact }),
  ...op(
    "regex",
    "regexp_{matches|full_match}($1, '{^a|a.*|b$|a|[a-b]+|(?i)a}')",
    "text -> boolean",
    {
      weight: 3,
      exact,
    },
  ),
  ...op("function", "{contains|starts_with|prefix|suffix}($1, $2)", "text text -> boolean", {
    weight: 3,
    exact,
  }),
  ...op("function", "{isnan|isfinite}($1)", "real -> boolean", { exact }),
];

const NUMERIC: readonly Operator[] = [
  ...op("arithmetic", "$1 {+|+|-|-|*} $2", "T T -> T", { weight: 7, over: EXACT_NUMBERS, exact }),
  ...op("arithmetic", "$1 {+|-|*|/} $2", "real real -> real", { weight: 4 }),
  ...op("arithmetic", "$1 {//|%} $2", "integer integer -> integer", { weight: 2, exact }),
  ...op("arithmetic", "-$1", "T -> T", { weight: 1.5, over: NUMBERS }),
  ...op("bitwise", "{$1 & $2|xor($1, $2)|$1 >> $2}", "integer integer -> integer", { exact }),
  ...op("function", "{abs|abs|floor|ceil|round}($1)", "T -> T", { over: ["decimal", "real"] }),
  ...op("function", "{abs|abs|sign}($1)", "integer -> integer", { weight: 1.5, exact }),
  ...op("function", "{least|greatest}($1, $2)", "T T -> T", { over: [...EXACT_NUMBERS, ...DATES] }),
];

const CASTS: readonly Operator[] = [
  ...op("cast", "{CAST|TRY_CAST}($1 AS {TINYINT|INT|BIGINT|UINTEGER|HUGEINT})", "T -> integer", {
    weight: 4,
    over: [...NUMBERS, BOOLEAN],
    exact,
  }),
  ...op("cast", "TRY_CAST($1 AS INT)", "text -> integer", { exact }),
  ...op("cast", "{CAST|TRY_CAST}($1 AS DECIMAL({4, 1|18, 3}))", "T -> decimal", {
    over: NUMBERS,
    exact,
  }),
  ...op("cast", "CAST($1 AS {DOUBLE|FLOAT})", "T -> real", { over: NUMBERS }),
  ...op("cast", "CAST($1 AS BOOL)", "T -> boolean", { over: NUMBERS, exact }),
  ...op("cast", "CAST($1 AS TEXT)", "T -> text", {
    weight: 1.5,
    over: [INTEGER, BOOLEAN, ...DATES, "enum", "list", "struct"],
    exact,
  }),
  ...op("cast", "CAST($1 AS DATE)", "T -> date", { weight: 2, over: DATES, exact }),
  ...op("cast", "CAST($1 AS TIMESTAMP)", "T -> timestamp", { weight: 2, over: DATES, exact }),
];

const TEXT: readonly Operator[] = [
  ...op("collate", "$1 COLLATE NOCASE", "text -> text", { collation: "NOCASE", weight: 0.5 }),
  ...op("concat", "$1 || $2", "text text -> text"),
  ...op("concat", "concat($1, $2)", "text text -> text"),
  ...op("function", "{lower|upper|trim|reverse}($1)", "text -> text", { weight: 3 }),
  ...op("function", "{left($1, 1)|right($1, 1)|substr($1, 2)|substr($1, 1, 2)}", "text -> text"),
  ...op("function", "{length|strlen|ascii}($1)", "text -> integer", { weight: 2, exact }),
  ...op("bytes", "encode($1)", "text -> blob", { weight: 0.3, exact }),
  ...op("bytes", "octet_length($1)", "blob -> integer", { exact }),
  ...op("enum", "enum_code($1)", "enum -> integer", { exact }),
];

const TEMPORAL: readonly Operator[] = [
  ...op("date", "{year|month|day|quarter|dayofweek|decade}($1)", "T -> integer", {
    weight: 4,
    over: DATES,
    exact,
  }),
  ...op("date", "CAST(date_trunc('{year|month|week|day}', $1) AS DATE)", "T -> date", {
    over: DATES,
    exact,
  }),
  ...op("date", "date_trunc('{year|month|day|hour}', $1)", "timestamp -> timestamp", {
    weight: 3,
    exact,
  }),
  ...op("date", "$1 {+|-} 1", "date -> date", { weight: 2, exact }),
  ...op("date", "date_diff('{day|month}', $1, $2)", "T T -> integer", { over: DATES, exact }),
  ...op("interval", "$1 {+|-} $2", "timestamp interval -> timestamp", { weight: 2, exact }),
  ...op("interval", "$1 {+|-} $2", "interval interval -> interval"),
  ...op("interval", "$1 - $2", "timestamp timestamp -> interval"),
];

const NESTED: readonly Operator[] = [
  ...op("array", "list_extract($1, {1|2|-1})", "list -> integer", { weight: 3, exact }),
  ...op("array", "{len|list_min|list_unique}($1)", "list -> integer", { weight: 2, exact }),
  ...op("array", "list_contains($1, $2)", "list integer -> boolean", { weight: 4, exact }),
  ...op("array", "list_{has_any|has_all}($1, $2)", "list list -> boolean", { exact }),
  ...op("array", "list_concat($1, $2)", "list list -> list", { exact }),
  ...op("array", "{list_sort($1)|list_reverse($1)|list_slice($1, 1, 1)}", "list -> list", {
    exact,
  }),
  ...op("array", "list_value($1, $2)", "integer integer -> list", { weight: 0.6, exact }),
  ...op("struct", "struct_extract($1, 'a')", "struct -> integer", { weight: 5, exact }),
  ...op("struct", "struct_extract($1, 'b')", "struct -> text", { weight: 3, exact }),
  ...op("struct", "struct_pack(a := $1, b := 'a')", "integer -> struct", { weight: 0.5, exact }),
  ...op("struct", "struct_extract(list_extract($1, 1), 'v')", "records -> list", { exact }),
  ...op("struct", "struct_extract(list_extract($1, -1), 'k')", "records -> integer", { exact }),
  ...op("map", "map_keys($1)", "map -> list", { exact }),
  ...op("map", "map_contains($1, $2)", "map integer -> boolean", { weight: 4, exact }),
  ...op("set-function", "unnest($1)", "list -> integer", { role: "set", exact }),
  ...op("set-function", "unnest([$1, 1])", "integer -> integer", { role: "set", exact }),
];

const aggregate = { role: "aggregate", exact } as const;

const AGGREGATES: readonly Operator[] = [
  ...minAndMax(8),
  ...op("sum", "sum({||DISTINCT }$1)", "T -> T", { ...aggregate, weight: 4, over: EXACT_NUMBERS }),
  ...op("sum", "sum($1 + 1)", "integer -> integer", aggregate),
  ...op("bitwise", "bit_{and|or|xor}($1)", "integer -> integer", { ...aggregate, weight: 0.5 }),
  ...op("min-max", "bool_{and|or}($1)", "boolean -> boolean", { ...aggregate, weight: 2 }),
  ...op("min-max", "{min|max}($1, 2)", "integer -> list", { ...aggregate, weight: 0.5 }),
  ...op("quantile", "quantile_disc($1, 0.5)", "T -> T", {
    ...aggregate,
    over: [...EXACT_NUMBERS, ...DATES],
  }),
  ...op("collect", "list($1)", "integer -> list", { ...aggregate, ordered: true, weight: 1.5 }),
  ...op("collect", "string_agg($1, ',')", "text -> text", { role: "aggregate", ordered: true }),
  ...op("collect", "{arbitrary|any_value}($1)", "T -> T", {
    role: "aggregate",
    ordered: true,
    picksOperand: true,
  }),
];

export const OPERATORS: readonly Operator[] = [
  ...[...STANDARD_OPERATORS, ...IS_DISTINCT, ...TESTS, ...NUMERIC, ...CASTS, ...TEXT],
  ...[...TEMPORAL, ...NESTED, ...AGGREGATES, ...STANDARD_WINDOW_FUNCTIONS],
  ...relativeRanks("real"),
];

export const TABLE_FUNCTIONS: readonly TableFunction[] = [
  ...tableFunction("table-function", "range({0|1|3})", "-> integer", 3, TYPES),
  ...tableFunction(
    "table-function",
    "range(abs(CAST($1 % 4 AS INT)))",
    "integer -> integer",
    3,
    TYPES,
  ),
  ...tableFunction("table-function", "unnest($1)", "list -> integer", 3, TYPES),
  ...tableFunction("table-function", "unnest([$1, $2])", "integer integer -> integer", 2, TYPES),
];
