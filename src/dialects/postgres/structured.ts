/** Operators on values with parts, which the index kinds other than B-trees serve. */

import type { Engine } from "../../engine/dialect.ts";
import type { Operator } from "../../generate/grammar.ts";
import { atLeast, op, when } from "../tables.ts";

const exact = true;
/** As likely as all the tests that every type has. */
const INDEXED = 50;
const RANGE_TESTS = "{@>|<@|&&|<<|>>|&<|&>}";

/** After ANY or ALL, an array that is a bare subquery would be read as its rows, so it is cast. */
export const SHARED_STRUCTURED: readonly Operator[] = [
  ...op("array", "$1 {@>|<@|&&} $2", "array array -> boolean", { weight: INDEXED, exact }),
  ...op("array", "$1 {= ANY|<> ALL|< ANY|>= ALL} (CAST($2 AS int[]))", "integer array -> boolean", {
    weight: 2,
    exact,
  }),
  ...op("array", "$2 = ANY (CAST($1 AS int[]))", "array integer -> boolean", { weight: 5, exact }),
  ...op("array", "($1)[{1|2}]", "array -> integer", { weight: 2, exact }),
  ...op("array", "{cardinality($1)|array_length($1, 1)}", "array -> integer", { exact }),
  ...op("array", "$1 || $2", "array array -> array", { weight: 2 }),
  ...op("array", "array_{append|remove}($1, 1)", "array -> array"),
  ...op("array", "ARRAY[CAST($1 AS int){|, 1}]", "integer -> array", { weight: 0.5 }),
  ...op("json", "$1 {@>|@>|<@} $2", "json json -> boolean", { weight: INDEXED / 2, exact }),
  ...op("json", "$1 ? '{a|b|1}'", "json -> boolean", { weight: 10, exact }),
  ...op("json", "$1 ?& ARRAY['a'{|, 'b'}]", "json -> boolean", { weight: 4, exact }),
  ...op("json", "$1 ?| ARRAY['b'{|, 'a'}]", "json -> boolean", { weight: 4, exact }),
  ...op("json", "$1 -> {'a'|'b'|0}", "json -> json", { weight: 4 }),
  ...op("json", "$1 ->> {'a'|'b'|0}", "json -> text", { weight: 2 }),
  ...op("json", "jsonb_typeof($1)", "json -> text", { weight: 0.5 }),
  ...op("json", "to_jsonb($1)", "T -> json", {
    weight: 0.3,
    over: ["integer", "array"],
    queryOnly: true,
  }),
  ...op("inet", "$1 {<<|<<=|>>|>>=|&&} $2", "inet inet -> boolean", { weight: INDEXED, exact }),
  ...op("inet", "{masklen|family}($1)", "inet -> integer", { exact }),
  ...op("inet", "{broadcast($1)|netmask($1)|set_masklen($1, 8)}", "inet -> inet", { weight: 2 }),
  ...op("inet", "host($1)", "inet -> text", { weight: 0.3 }),
  ...op("bit", "{~$1|$1 << 1|$1 >> 1}", "bit -> bit", { weight: 2 }),
  ...op("concat", "$1 || $2", "T T -> T", { weight: 2, over: ["bit", "bytes"] }),
];

const MULTIRANGES: readonly Operator[] = [
  ...op("range-type", `$1 ${RANGE_TESTS} $2`, "multirange multirange -> boolean", {
    weight: INDEXED / 2,
    exact,
  }),
  ...op("range-type", `$1 ${RANGE_TESTS} $2`, "multirange range -> boolean", { weight: 15, exact }),
  ...op("range-type", `$1 ${RANGE_TESTS} $2`, "range multirange -> boolean", { weight: 8, exact }),
  ...op("range-type", "$1 -|- $2", "multirange range -> boolean", { weight: 3, exact }),
  ...op("range-type", "$1 @> CAST($2 AS int)", "multirange integer -> boolean", {
    weight: 5,
    exact,
  }),
  ...op("range-type", "$1 {+|*|-} $2", "multirange multirange -> multirange", { weight: 3 }),
  ...op("range-type", "range_merge($1)", "multirange -> range"),
];

export function structuredOperators({ version }: Engine): Operator[] {
  return [
    ...op("array", "($1)[{1:1|2:}]", "array -> array"),
    ...op("array", "($1)[$2]", "array integer -> integer", { exact }),
    ...op("array", "(ARRAY[$1, $2])[$3]", "integer integer integer -> integer", {
      weight: 0.7,
      exact,
    }),
    ...op("array", "$2 = ANY (CAST($1 AS bigint[]))", "array integer -> boolean", {
      weight: 5,
      exact,
    }),
    ...op("array", "$1 {= ANY|<> ALL} (CAST($2 AS text[]))", "text texts -> boolean", {
      weight: 2,
      exact,
    }),
    ...op("array", "$2 = ANY (CAST($1 AS text[]))", "texts text -> boolean", { weight: 10, exact }),
    ...op("array", "$1 {@>|<@|&&} $2", "T T -> boolean", {
      weight: INDEXED / 2,
      over: ["texts", "bits"],
      exact,
    }),
    ...op("array", "CAST(CAST($1 AS varchar(1)[]) AS text[])", "texts -> texts", { weight: 2 }),
    ...op("array", "($1)[1]", "texts -> text"),
    ...op("range-type", `$1 ${RANGE_TESTS} $2`, "range range -> boolean", {
      weight: INDEXED,
      exact,
    }),
    ...op("range-type", "$1 -|- $2", "range range -> boolean", { weight: 5, exact }),
    ...op("range-type", "$1 @> CAST($2 AS int)", "range integer -> boolean", { weight: 8, exact }),
    ...op("range-type", "CAST($1 AS int) <@ $2", "integer range -> boolean", {
      weight: 1.5,
      exact,
    }),
    ...op("range-type", "{isempty|lower_inf|upper_inf}($1)", "range -> boolean", {
      weight: 2,
      exact,
    }),
    ...op("range-type", "{lower|upper}($1)", "range -> integer", { weight: 2, exact }),
    ...op("range-type", "{$1 * $2|range_merge($1, $2)}", "range range -> range", { weight: 3 }),
    ...op("range-type", "int4range(CAST($1 AS int), NULL)", "integer -> range", { weight: 0.4 }),
    ...when(atLeast(version, "14"), MULTIRANGES),
    ...op("json", "$1 || $2", "json json -> json"),
    ...op("inet", "CAST($1 AS cidr)", "inet -> inet"),
    ...op("bytes", "$1 LIKE '{a%|a_|%}'", "bytes -> boolean", { weight: 5, exact }),
    ...op("text-search", "$1 @@ $2", "document search -> boolean", { weight: 2 * INDEXED, exact }),
    ...op("text-search", "{strip($1)|setweight($1, 'A')}", "document -> document", { weight: 2 }),
    ...op("text-search", "to_tsvector('simple', $1)", "text -> document", { weight: 0.4 }),
    ...op("text-search", "$1 || $2", "search search -> search", { weight: 6 }),
    ...op("text-search", "{$1 && $2|$1 <-> $2}", "search search -> search", { weight: 6 }),
  ];
}
