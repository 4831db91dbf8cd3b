import type { Engine } from "../../engine/dialect.ts";
import type { Operator } from "../../generate/grammar.ts";
import type { Form } from "../../sql/tree.ts";
import {
  minAndMax,
  relativeRanks,
  STANDARD_OPERATORS,
  STANDARD_WINDOW_FUNCTIONS,
  STANDARD_WINDOWS,
} from "../standard.ts";
import { atLeast, op, when } from "../tables.ts";
import { jsonOperators } from "./json.ts";
import { affinityOf } from "./types.ts";

const exact = true;

const TESTS: readonly Operator[] = [
  ...op("equality", "$1 == $2", "T T -> boolean", { weight: 0.3, exact }),
  ...op("inequality", "$1 != $2", "T T -> boolean", { weight: 0.3, exact }),
  ...op("is", "$1 {IS|IS|IS NOT} $2", "T T -> boolean", { weight: 6, exact }),
  ...op("null-test", "$1 {ISNULL|NOTNULL|NOT NULL}", "T -> boolean", { exact }),
  ...op("truth-test", "$1 IS {|NOT }{TRUE|FALSE}", "T -> boolean", { weight: 1.5, exact }),
  ...op("in-list", "$1 {|NOT }IN ()", "T -> boolean", { weight: 0.4, exact }),
  ...op("like", "$1 {|||NOT }LIKE $2", "T pattern -> boolean", {
    weight: 4,
    wildcards: "%_",
    exact,
  }),
  ...op("like-escape", "$1 LIKE $2 ESCAPE '{/|a|%|_}'", "T pattern -> boolean", {
    wildcards: "%_",
    exact,
  }),
  ...op("like", "$1 {|||NOT }GLOB $2", "T pattern -> boolean", {
    weight: 3,
    wildcards: "*?[",
    exact,
  }),
  ...op("like", "$1 {LIKE|GLOB} $2", "T T -> boolean", { weight: 0.5, exact }),
  ...op("hint", "{likely|unlikely}($1)", "boolean -> boolean", { hints: true }),
  ...op("hint", "likelihood($1, {0.0|0.5|1.0})", "boolean -> boolean", {
    weight: 0.5,
    hints: true,
  }),
];

const SCALARS: readonly Operator[] = [
  ...op(
    "volatile",
    "{random() % 3 + $1|length(randomblob($1 % 4))|changes() + $1}",
    "integer -> integer",
    { volatile: true, queryOnly: true },
  ),
  ...op("collate", "$1 COLLATE {NOCASE|NOCASE|RTRIM|BINARY|BINARY}", "T -> T", { weight: 7 }),
  ...op("unary-plus", "+$1", "T -> T", { weight: 2 }),
  ...op("hint", "{likely|unlikely}($1)", "T -> T"),
  ...op("cast", "CAST($1 AS {INTEGER|INT})", "any -> integer", { weight: 2, exact }),
  ...op("cast", "CAST($1 AS TEXT)", "any -> text", { weight: 2 }),
  ...op("cast", "CAST($1 AS TEXT) COLLATE BINARY", "any -> text", { weight: 0.2, exact }),
  ...op("cast", "CAST($1 AS {REAL|NUMERIC})", "any -> real", { weight: 2 }),
  ...op("cast", "CAST($1 AS BLOB)", "any -> blob", { weight: 0.7, exact }),
  ...op("arithmetic", "$1 {+|-|*|/|%} $2", "integer integer -> integer", { weight: 5 }),
  ...op("arithmetic", "$1 {+|-|*|/} $2", "real real -> real", { weight: 3 }),
  ...op("arithmetic", "-$1", "T -> T", { weight: 2 }),
  ...op("bitwise", "$1 {&|<<|>>} $2", "integer integer -> integer", { exact }),
  ...op("bitwise", "$1 | $2", "integer integer -> integer", { weight: 0.4, exact }),
  ...op("bitwise", "~$1", "integer -> integer", { weight: 0.4, exact }),
  ...op("concat", "$1 || $2", "text text -> text", { weight: 3 }),
  ...op("coalesce", "ifnull($1, $2)", "T T -> T"),
  ...op("function", "{min|max}($1, $2)", "T T -> T"),
  ...op("function", "abs($1)", "T -> T", { over: ["integer", "real"] }),
  ...op("function", "round($1{|, 1})", "real -> real", { weight: 0.7 }),
  ...op("function", "{length|unicode}($1)", "any -> integer", { exact }),
  ...op("function", "instr($1, $2)", "text text -> integer", { weight: 0.4, exact }),
  ...op("function", "{lower|upper}($1)", "text -> text", { weight: 2 }),
  ...op("function", "{trim|ltrim|rtrim}($1)", "text -> text", { weight: 0.6 }),
  ...op("function", "{trim|ltrim|rtrim}($1, $2)", "text text -> text", { weight: 0.3 }),
  ...op("function", "{typeof|hex}($1)", "any -> text", { weight: 1.5, exact }),
  ...op("function", "quote($1)", "any -> text", { weight: 0.5 }),
  ...op("function", "substr($1, $2)", "text integer -> text", { weight: 0.5 }),
  ...op("function", "substr($1, $2, $3)", "text integer integer -> text", { weight: 0.5 }),
  ...op("function", "replace($1, $2, $3)", "text text text -> text", { weight: 0.4 }),
  ...op("function", "char($1)", "integer -> text", { weight: 0.2 }),
  ...op("function", "printf('{%d|%s|%.2f}', $1)", "any -> text", { weight: 0.3 }),
  ...op("function", "zeroblob($1 % 4)", "integer -> blob", { weight: 0.4 }),
  ...op("date", "{date|time|datetime}($1)", "any -> text", { weight: 0.3 }),
  ...op("date", "strftime('{%Y|%s|%j}', $1)", "any -> text", { weight: 0.1 }),
  ...op("date", "julianday($1)", "any -> real", { weight: 0.2 }),
];

/** Sums are over integers only, since floating-point addition depends on the order of the rows. */
const AGGREGATES: readonly Operator[] = [
  ...relativeRanks("real", 0.7),
  ...op("window", "{lag|lead}($1, 1, $1)", "T -> T", {
    role: "window",
    takes: "window",
    ordered: true,
    picksOperand: true,
    positional: true,
    weight: 0.5,
  }),
  ...op("sum", "{sum|total|avg}({|DISTINCT }CAST($1 AS INTEGER) % 100)", "any -> real", {
    role: "aggregate",
    weight: 1.5,
  }),
  ...op("collect", "group_concat({|DISTINCT }$1)", "any -> text", {
    role: "aggregate",
    ordered: true,
    weight: 1.5,
  }),
  ...op("collect", "group_concat($1, {'-'|''|$1})", "any -> text", {
    role: "aggregate",
    ordered: true,
  }),
  ...minAndMax(8),
  // The cast makes it the same whichever of several equal values is picked.
  ...op("min-max", "CAST({min|max}($1) AS INTEGER)", "T -> integer", {
    role: "aggregate",
    weight: 3,
    exact,
  }),
  ...op("sum", "sum({|DISTINCT }CAST($1 AS INTEGER))", "integer -> integer", {
    role: "aggregate",
    weight: 2,
    exact,
  }),
  ...op("window", "{min|max}($1) OVER ({PARTITION|ORDER} BY $2)", "T any -> T", {
    role: "window",
    picksOperand: true,
  }),
  ...op(
    "window",
    "count(*) OVER (ORDER BY $1 GROUPS {1 PRECEDING|CURRENT ROW})",
    "any -> integer",
    {
      role: "window",
      weight: 0.5,
      exact,
    },
  ),
];

/** Adds what the type system needs to know of each cast and collation. */
export function withTyping<Given extends Form & Partial<Operator>>(operator: Given): Given {
  const [, declared] = /^CAST ?\(.* AS ([^)]*)\)/i.exec(operator.text) ?? [];
  const collation = / COLLATE ["'`]?(\w+)["'`]?$/i.exec(operator.text)?.[1]?.toUpperCase();
  const unmarks = operator.unmarks ?? !["T", "text"].includes(operator.result ?? "T");
  return { ...operator, storage: declared && affinityOf(declared), collation, unmarks };
}

export function operators(engine: Engine): Operator[] {
  return allOperators(engine).map(withTyping);
}

function allOperators({ version, capabilities }: Engine): Operator[] {
  return [
    ...STANDARD_OPERATORS,
    ...STANDARD_WINDOW_FUNCTIONS,
    ...STANDARD_WINDOWS.map((one) => ({ ...one, weight: one.weight / 4 })),
    ...TESTS,
    ...SCALARS,
    ...AGGREGATES,
    ...when(capabilities.includes("json"), jsonOperators(version)),
    ...when(capabilities.includes("math"), [
      ...op("math", "{floor|ceil|trunc|sqrt|exp|ln|sin|atan}($1)", "real -> real", { weight: 0.7 }),
      ...op("math", "{pow|mod}($1, $2)", "real real -> real", { weight: 0.2 }),
    ]),
    ...when(atLeast(version, "3.32"), op("case", "iif($1, $2, $3)", "boolean T T -> T")),
    ...when(
      atLeast(version, "3.35"),
      op("function", "sign($1)", "any -> integer", { weight: 0.3, exact }),
    ),
    ...when(
      atLeast(version, "3.38"),
      op("date", "unixepoch($1)", "any -> integer", { weight: 0.1 }),
    ),
    ...when(
      atLeast(version, "3.39"),
      op("is", "$1 IS {|NOT }DISTINCT FROM $2", "T T -> boolean", { exact }),
    ),
    ...when(atLeast(version, "3.41"), op("function", "unhex($1)", "text -> blob", { weight: 0.2 })),
    ...when(
      atLeast(version, "3.43"),
      op("function", "octet_length($1)", "any -> integer", { weight: 0.2, exact }),
    ),
    ...when(
      atLeast(version, "3.44"),
      op("function", "{concat|concat_ws}($1, $2)", "text text -> text", { weight: 0.4 }),
    ),
    ...when(atLeast(version, "3.48"), op("case", "iif($1, $2)", "boolean T -> T", { weight: 0.5 })),
  ];
}
