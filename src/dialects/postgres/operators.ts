/**
 * Operators on numbers, text and truth values. `SHARED_` ones also serve the other engines of this
 * protocol.
 */

import type { Engine } from "../../engine/dialect.ts";
import type { Operator } from "../../generate/grammar.ts";
import { IS_DISTINCT, minAndMax, STANDARD_OPERATORS, STANDARD_WINDOWS } from "../standard.ts";
import { atLeast, op, when } from "../tables.ts";
import { aggregates } from "./aggregates.ts";
import { jsonOperators } from "./json.ts";
import { NOCASE } from "./schema.ts";
import { SHARED_STRUCTURED, structuredOperators } from "./structured.ts";
import { SET_FUNCTIONS } from "./table-functions.ts";
import { SHARED_TEMPORAL, temporalOperators } from "./temporal.ts";

const exact = true;
const queryOnly = true;
const unstable = { volatile: true, queryOnly };
const NUMBERS = ["integer", "numeric", "float"];
const ORDERED = [
  ...NUMBERS,
  "text",
  "date",
  "timestamp",
  "timestamptz",
  "time",
  "interval",
  "inet",
];
const ELEMENTS = [...ORDERED, "boolean", "uuid", "bytes"];

const TESTS: readonly Operator[] = [
  ...IS_DISTINCT,
  ...op("truth-test", "$1 IS {|NOT }UNKNOWN", "boolean -> boolean", { exact }),
  ...op("between", "$1 {|NOT }BETWEEN SYMMETRIC $2 AND $3", "T T T -> boolean", {
    weight: 0.8,
    exact,
  }),
  ...op("any-all", "$1 {=|<>|<|<=|>|>=} {ANY|ALL} (ARRAY[$*])", "T T -> boolean", {
    weight: 4,
    over: ELEMENTS,
    exact,
  }),
  ...op("like", "$1 {LIKE|LIKE|LIKE|NOT LIKE|ILIKE} $2", "text pattern -> boolean", {
    weight: 9,
    exact,
  }),
  ...op("like", "$1 LIKE $2", "text text -> boolean", { weight: 0.5, exact }),
  ...op("regex", "$1 {|NOT }SIMILAR TO $2", "text pattern -> boolean", { exact }),
  ...op("regex", "$1 {~|~|~*|!~} '{^a|^ab|^a$|^ab?|^A|^a*|^(a)|^[ab]|b$|^1}'", "text -> boolean", {
    weight: 3,
    exact,
  }),
];

/** Divisors avoid zero: one error would cost all the checks that share a reference query. */
const ARITHMETIC: readonly Operator[] = [
  ...op("arithmetic", "$1 {+|+|-|-|*} $2", "T T -> T", { weight: 6, over: NUMBERS }),
  ...op("arithmetic", "$1 % nullif($2, 0)", "T T -> T", {
    weight: 1.2,
    over: ["integer", "numeric"],
  }),
  ...op("arithmetic", "-$1", "T -> T", { weight: 1.5, over: [...NUMBERS, "interval"] }),
  ...op("function", "abs($1)", "T -> T", { over: NUMBERS }),
  ...op("bitwise", "$1 {&|#} $2", "integer integer -> integer"),
  ...op("bitwise", "$1 | $2", "integer integer -> integer", { weight: 0.4 }),
  ...op("bitwise", "~$1", "integer -> integer", { weight: 0.4 }),
  ...op("math", "{floor|ceil|round|trunc|sign}($1)", "T -> T", {
    weight: 1.5,
    over: ["numeric", "float"],
  }),
  ...op("cast", "CAST($1 AS bigint)", "T -> integer", { weight: 2, over: NUMBERS, exact }),
  ...op("cast", "CAST($1 AS int)", "T -> integer", {
    weight: 0.7,
    over: [...NUMBERS, "boolean"],
    exact,
  }),
  ...op("cast", "CAST($1 AS numeric)", "T -> numeric", { weight: 1.2, over: NUMBERS }),
  ...op("cast", "CAST($1 AS {float8|float8|float4})", "T -> float", { weight: 1.2, over: NUMBERS }),
];

const TEXT: readonly Operator[] = [
  ...op("concat", "$1 || $2", "text text -> text", { weight: 3 }),
  ...op("function", "{lower|lower|upper}($1)", "text -> text", { weight: 3 }),
  ...op("function", "{btrim|rtrim|ltrim|reverse|initcap|md5}($1)", "text -> text"),
  ...op("function", "{left|right}($1, {1|2|-1})", "text -> text"),
  ...op("function", "substr($1, {1, 1|2|0, 3})", "text -> text", { weight: 0.6 }),
  ...op("function", "{replace|translate}($1, $2, $3)", "text text text -> text", { weight: 0.4 }),
  ...op("function", "length($1)", "T -> integer", { over: ["text", "bit", "bytes"], exact }),
  ...op("function", "strpos($1, $2)", "text text -> integer", { weight: 0.4, exact }),
  ...op("cast", "CAST($1 AS text)", "T -> text", {
    weight: 1.5,
    over: [...NUMBERS, "text", "boolean", "inet"],
  }),
  ...op("cast", "CAST($1 AS varchar(2))", "text -> text", { weight: 0.4 }),
];

const CHOICES = op("function", "{least|greatest}($1, $2)", "T T -> T", { weight: 1.5 });

const aggregate = { role: "aggregate" } as const;
const window = { role: "window" } as const;

/**
 * Sums are over exact numbers only, since floating-point addition depends on the order of the rows.
 */
const AGGREGATES: readonly Operator[] = [
  ...minAndMax(8, ORDERED),
  ...op("min-max", "{bool_and|bool_or}($1)", "boolean -> boolean", {
    ...aggregate,
    weight: 6,
    exact,
  }),
  ...op("sum", "sum({|DISTINCT }CAST($1 AS bigint))", "integer -> numeric", {
    ...aggregate,
    weight: 2,
    exact,
  }),
  ...op("bitwise", "{bit_and|bit_or}($1)", "integer -> integer", {
    ...aggregate,
    weight: 0.5,
    exact,
  }),
  ...op("window", "{min|max}($1) OVER ({PARTITION|ORDER} BY $2)", "T any -> T", {
    ...window,
    over: ORDERED,
    picksOperand: true,
  }),
  ...[
    "count(*) OVER (ORDER BY $1 GROUPS {1 PRECEDING|CURRENT ROW|UNBOUNDED PRECEDING EXCLUDE GROUP})",
    "count(*) OVER (ORDER BY $1 RANGE BETWEEN {CURRENT ROW|UNBOUNDED PRECEDING} AND UNBOUNDED FOLLOWING)",
    "count($1) OVER (ORDER BY $1 RANGE UNBOUNDED PRECEDING{| EXCLUDE CURRENT ROW| EXCLUDE TIES})",
  ].flatMap((text) => op("window", text, "any -> integer", { ...window, weight: 0.6, exact })),
];

export const SHARED_OPERATORS: readonly Operator[] = [
  ...[STANDARD_OPERATORS, STANDARD_WINDOWS, TESTS, ARITHMETIC, TEXT, CHOICES, AGGREGATES].flat(),
  ...[SHARED_TEMPORAL, SHARED_STRUCTURED].flat(),
];

export function operators(engine: Engine): Operator[] {
  const { version, capabilities } = engine;
  return [
    ...SHARED_OPERATORS,
    ...temporalOperators(engine),
    ...structuredOperators(engine),
    ...jsonOperators(engine),
    ...aggregates(engine),
    ...SET_FUNCTIONS,
    ...op("arithmetic", "$1 / nullif($2, 0)", "T T -> T", { weight: 1.2, over: NUMBERS }),
    ...op("bitwise", "$1 {<<|>>} {1|3}", "integer -> integer", { weight: 0.4 }),
    ...op("math", "{gcd|mod}($1, 6)", "integer -> integer", { weight: 0.4 }),
    ...op("math", "{trim_scale($1)|round($1, 1)}", "numeric -> numeric"),
    ...op("cast", "CAST($1 AS smallint)", "integer -> integer", { weight: 0.4, exact }),
    ...op("cast", "CAST($1 AS {char(2)|bpchar|name|varchar})", "text -> text", { weight: 0.8 }),
    ...op("cast", "CAST($1 AS text)", "any -> text", { weight: 0.7, queryOnly }),
    ...op("cast", 'CAST($1 AS text) COLLATE "C"', "any -> text", { weight: 0.5, queryOnly, exact }),
    ...op("collate", '$1 COLLATE "C"', "text -> text", { weight: 3 }),
    ...when(capabilities.includes("icu"), [
      ...op("collate", '$1 COLLATE "und-x-icu"', "text -> text", { weight: 0.8 }),
      ...op(NOCASE.feature, `$1 COLLATE ${NOCASE.name}`, "text -> text", {
        weight: 2,
        collation: NOCASE.name,
      }),
    ]),
    // From nine constants on, a list is hashed.
    ...op("in-list", "$1 {|NOT }IN ($2, $3, $4, $2, $3, $4, $2, $3, $4)", "T T T T -> boolean", {
      exact,
    }),
    ...op("any-all", "$1 {= ANY|<> ALL} ('{}')", "T -> boolean", {
      weight: 0.5,
      over: ELEMENTS,
      exact,
    }),
    // Its value is known once the query starts, which is when partitions are then pruned.
    ...op(
      "stable-value",
      "$1 {=|=|<|>=} CASE WHEN current_user <> '' THEN $2 END",
      "T T -> boolean",
      {
        weight: 4,
        exact,
        queryOnly,
      },
    ),
    // The planner draws conclusions from these, so they are more common than elsewhere.
    ...op("null-test", "$1 IS {|NOT }NULL", "T -> boolean", { weight: 7, exact }),
    ...op("truth-test", "$1 IS {|NOT }{TRUE|FALSE}", "boolean -> boolean", { weight: 14, exact }),
    ...op("count", "count(*)", "-> integer", { ...aggregate, weight: 4, exact }),
    ...op("count", "count($1)", "T -> integer", { ...aggregate, weight: 3, exact }),
    ...op("char-type", "CAST($1 AS text)", "letter -> text", { weight: 2 }),
    ...op("like", "{$1 ^@ $2|starts_with($1, $2)}", "text text -> boolean", { weight: 2, exact }),
    ...op("range", "$1 {~<~|~<=~|~>~|~>=~} $2", "text text -> boolean", { weight: 1.5, exact }),
    ...op("null-test", "ROW($1, $2) IS {|NOT }NULL", "any any -> boolean", { weight: 0.7, exact }),
    ...op("function", "{num_nulls|num_nonnulls}($1, $2)", "any any -> integer", {
      weight: 0.3,
      exact,
    }),
    ...op("concat", "concat($1, $2)", "any any -> text", { weight: 0.4, queryOnly }),
    ...op("volatile", "CASE WHEN random() < 0.5 THEN $1 ELSE $2 END", "T T -> T", unstable),
    ...op("volatile", "random() < 0.5", "any -> boolean", { ...unstable, weight: 0.5 }),
    ...when(
      atLeast(version, "15"),
      op("regex", "regexp_like($1, '{^a|b}')", "text -> boolean", { weight: 0.3 }),
    ),
  ];
}
