import type { Operator } from "../../generate/grammar.ts";
import {
  minAndMax,
  relativeRanks,
  STANDARD_OPERATORS,
  STANDARD_WINDOW_FUNCTIONS,
} from "../standard.ts";
import { op } from "../tables.ts";
import { JSON_OPERATORS } from "./json.ts";
import { DATES, FAMILIES, NUMBERS } from "./values.ts";

const exact = true;

const TESTS: readonly Operator[] = [
  ...op("is", "$1 <=> $2", "T T -> boolean", { weight: 5, exact }),
  ...op("null-test", "isnull($1)", "T -> boolean", { weight: 0.4, exact }),
  ...op("truth-test", "$1 IS {|NOT }{TRUE|FALSE}", "T -> boolean", {
    weight: 2,
    over: NUMBERS,
    exact,
  }),
  ...op("truth-test", "$1 IS {|NOT }UNKNOWN", "boolean -> boolean", { exact }),
  ...op("not", "NOT $1", "T -> boolean", { over: NUMBERS, exact }),
  ...op("and", "$1 AND $2", "T boolean -> boolean", { weight: 0.7, over: NUMBERS, exact }),
  ...op("or", "$1 OR $2", "T boolean -> boolean", { weight: 0.7, over: NUMBERS, exact }),
  ...op("xor", "$1 XOR $2", "boolean boolean -> boolean", { weight: 6, exact }),
  ...op("like", "$1 {|||NOT }LIKE $2", "text pattern -> boolean", {
    weight: 9,
    wildcards: "%_",
    exact,
  }),
  ...op("like", "$1 LIKE $2 ESCAPE '{/|a}'", "text pattern -> boolean", { wildcards: "%_", exact }),
  ...op("like", "$1 LIKE $2", "T pattern -> boolean", {
    weight: 0.5,
    over: ["integer", "date"],
    wildcards: "%_",
    exact,
  }),
];

/** A quotient has more digits than its type shows until it is stored, so it is always cast. */
const NUMERIC: readonly Operator[] = [
  ...op("arithmetic", "$1 {+|-|*} $2", "T T -> T", { weight: 5, over: NUMBERS }),
  ...op("arithmetic", "$1 {DIV|%} $2", "integer integer -> integer", { weight: 1.2, exact }),
  ...op("arithmetic", "CAST($1 / $2 AS DECIMAL(30, 2))", "decimal decimal -> decimal", {
    weight: 0.5,
    exact,
  }),
  ...op("arithmetic", "-$1", "T -> T", { weight: 1.5, over: NUMBERS }),
  ...op("bitwise", "$1 {&|^|>>} $2", "integer integer -> integer", { exact }),
  ...op("bitwise", "$1 | $2", "integer integer -> integer", { weight: 0.3, exact }),
  ...op("function", "abs($1)", "T -> T", { over: NUMBERS }),
  ...op("function", "{floor|ceil|round}($1)", "T -> T", { over: NUMBERS }),
  ...op("function", "sign($1)", "T -> integer", { weight: 0.5, over: NUMBERS, exact }),
  ...op("cast", "CAST($1 AS SIGNED)", "T -> integer", {
    weight: 1.3,
    over: [...NUMBERS, "boolean"],
    exact,
    storage: "BIGINT",
  }),
  ...op("cast", "CAST($1 AS UNSIGNED)", "T -> integer", {
    weight: 0.7,
    over: [...NUMBERS, "boolean"],
    exact,
    storage: "BIGINT UNSIGNED",
  }),
  ...op("cast", "CAST($1 AS DECIMAL(30, 2))", "T -> decimal", {
    over: NUMBERS,
    exact,
    storage: "DECIMAL(30, 2)",
  }),
  ...op("cast", "CAST($1 AS DOUBLE)", "T -> real", { over: NUMBERS, storage: "DOUBLE" }),
];

const TEXT: readonly Operator[] = [
  ...op("collate", "CONVERT($1 USING utf8mb4) COLLATE utf8mb4_{bin|general_ci}", "text -> text"),
  ...op("cast", "CAST($1 AS CHAR)", "T -> text", { over: ["integer", "text", "date"] }),
  ...op("cast", "CAST($1 AS BINARY)", "text -> blob", { weight: 1.5, exact }),
  ...op("concat", "concat($1, $2)", "text text -> text", { weight: 2 }),
  ...op("function", "{lower|upper}($1)", "text -> text", { weight: 2 }),
  ...op("function", "{trim|ltrim|rtrim|reverse}($1)", "text -> text"),
  ...op("function", "{left|right}($1, {1|2})", "T -> T", { weight: 1.5, over: ["text", "blob"] }),
  ...op("function", "substr($1, {1, 1|2})", "text -> text", { weight: 0.6 }),
  ...op("function", "{length|char_length|ascii}($1)", "T -> integer", {
    weight: 1.5,
    over: ["text", "blob"],
    exact,
  }),
  ...op("function", "hex($1)", "T -> text", { over: ["text", "blob"], exact }),
  ...op("function", "{strcmp|instr}($1, $2)", "text text -> integer", { weight: 0.6, exact }),
];

/** Nothing else is converted to a date, since that can give a zero date. */
const TEMPORAL: readonly Operator[] = [
  ...op("date", "{year|year|month|dayofmonth|to_days}($1)", "T -> integer", {
    weight: 4,
    over: DATES,
    exact,
  }),
  ...op("date", "date($1)", "T -> date", { weight: 3, over: DATES, exact, storage: "DATE" }),
  ...op("date", "CAST($1 AS DATETIME)", "T -> datetime", {
    over: DATES,
    exact,
    storage: "DATETIME",
  }),
  ...op("date", "$1 {+|-} INTERVAL 1 {DAY|MONTH}", "T -> T", { weight: 2, over: DATES }),
  ...op("date", "datediff($1, $2)", "date date -> integer", { weight: 0.5, exact }),
  ...op("time", "{hour|second}($1)", "T -> integer", { over: ["time", "datetime"], exact }),
];

/**
 * LEAST and GREATEST are left out: by the manual, how they compare depends on where their result is
 * used.
 */
const CHOICES: readonly Operator[] = [
  ...op("case", "if($1, $2, $3)", "boolean T T -> T"),
  ...op("coalesce", "ifnull($1, $2)", "T T -> T"),
];

/** Sums are exact over integers and decimals only. */
const AGGREGATES: readonly Operator[] = [
  ...minAndMax(8),
  ...op("sum", "sum({|DISTINCT }CAST($1 AS DECIMAL(30, 2)))", "T -> decimal", {
    role: "aggregate",
    weight: 2,
    over: NUMBERS,
    exact,
    storage: "DECIMAL(52, 2)",
  }),
  ...op("bitwise", "bit_{and|or|xor}($1)", "integer -> integer", {
    role: "aggregate",
    weight: 0.5,
    exact,
    storage: "BIGINT UNSIGNED",
  }),
  ...op("collect", "group_concat({||DISTINCT }$1)", "T -> text", {
    role: "aggregate",
    weight: 2,
    over: ["integer", "text", "date"],
    ordered: true,
  }),
];

const WINDOW_FUNCTIONS: readonly Operator[] = [
  ...STANDARD_WINDOW_FUNCTIONS.map((one) => (one.exact ? { ...one, storage: "BIGINT" } : one)),
  ...relativeRanks("real"),
];

const VOLATILE: readonly Operator[] = [
  ...op("volatile", "$1 + {rand()|rand(1)|uuid_short() % 2}", "T -> T", {
    weight: 0.5,
    over: NUMBERS,
    volatile: true,
    queryOnly: true,
  }),
];

/**
 * COALESCE can make a NOT NULL column of a derived table, where a zero date would count as NULL in
 * WHERE only.
 */
function keptFromDates(operator: Operator): Operator {
  const over = FAMILIES.map(({ name }) => name).filter((name) => !DATES.includes(name));
  return operator.feature === "coalesce" ? { ...operator, over } : operator;
}

export const OPERATORS: readonly Operator[] = [
  ...[...STANDARD_OPERATORS, ...TESTS, ...NUMERIC, ...TEXT, ...TEMPORAL, ...CHOICES],
  ...[...JSON_OPERATORS, ...VOLATILE, ...AGGREGATES, ...WINDOW_FUNCTIONS],
].map(keptFromDates);
