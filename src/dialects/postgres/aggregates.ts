/** Aggregates and window functions beyond those that the other engines of this protocol have. */

import type { Engine } from "../../engine/dialect.ts";
import type { Operator } from "../../generate/grammar.ts";
import { STANDARD_WINDOW_FUNCTIONS } from "../standard.ts";
import { atLeast, op, when } from "../tables.ts";

const exact = true;
const aggregate = { role: "aggregate" } as const;
const collecting = { ...aggregate, ordered: true } as const;
/** It has its own ORDER BY, and takes no window. */
const sorting = { ...aggregate, enclosesCall: true } as const;
const ranking = { role: "window", takes: "window" } as const;

const SUMS: readonly Operator[] = [
  ...op("sum", "{sum|avg}(CAST($1 AS numeric))", "integer -> numeric", aggregate),
  ...op("sum", "sum(CAST($1 AS int))", "integer -> integer", { ...aggregate, exact }),
  ...op("sum", "{avg|var_pop}($1)", "integer -> numeric", { ...aggregate, weight: 0.5 }),
  ...op("min-max", "{min|max}($1)", "T -> T", {
    ...aggregate,
    weight: 3,
    over: ["array"],
    picksOperand: true,
  }),
];

const COLLECTIONS: readonly Operator[] = [
  ...op("collect", "array_agg(CAST($1 AS int))", "integer -> array", {
    ...collecting,
    weight: 2,
    exact,
  }),
  ...op("collect", "string_agg({|DISTINCT }$1, ',')", "text -> text", { ...collecting, weight: 3 }),
  ...op("collect", "jsonb_agg({||DISTINCT }$1)", "T -> json", { ...collecting, weight: 2 }),
  ...op("collect", "range_intersect_agg($1)", "range -> range", { ...aggregate, exact }),
  ...op("collect", "range_agg($1)", "range -> multirange", { ...aggregate, weight: 2, exact }),
];

const ORDERED_SETS: readonly Operator[] = [
  ...op("ordered-set", "percentile_disc({0|0.5}) WITHIN GROUP (ORDER BY $1{| DESC})", "T -> T", {
    ...sorting,
    picksOperand: true,
  }),
  ...op("ordered-set", "{rank|dense_rank}(1) WITHIN GROUP (ORDER BY $1)", "integer -> integer", {
    ...sorting,
    exact,
  }),
  ...op("ordered-set", "mode() WITHIN GROUP (ORDER BY $1)", "T -> T", {
    ...sorting,
    weight: 0.5,
    volatile: true,
  }),
];

const JSON_AGGREGATES: readonly Operator[] = [
  "JSON_ARRAYAGG(CAST($1 AS bigint) ORDER BY $1{| NULL ON NULL} RETURNING jsonb)",
  "JSON_OBJECTAGG(coalesce(CAST($1 AS bigint), 0): 1 RETURNING jsonb)",
].flatMap((text) => op("sql-json", text, "integer -> json", { ...sorting, weight: 0.4 }));

const WINDOWS: readonly Operator[] = [
  ...STANDARD_WINDOW_FUNCTIONS,
  ...op("window", "{cume_dist|percent_rank}()", "-> float", ranking),
  // The number of buckets is read from the first row of a partition.
  ...op("window", "ntile(CAST(greatest($1 % 4, 1) AS int))", "integer -> integer", {
    ...ranking,
    ordered: true,
    positional: true,
    weight: 2,
    exact,
  }),
  ...op("window", "{lag|lead}($1, {1|-1}, $1)", "T -> T", {
    ...ranking,
    ordered: true,
    positional: true,
    picksOperand: true,
  }),
];

export function aggregates({ version }: Engine): Operator[] {
  const recent = (operator: Operator): boolean =>
    atLeast(version, "14") || !operator.text.startsWith("range_");
  return [
    ...SUMS,
    ...COLLECTIONS.filter(recent),
    ...ORDERED_SETS,
    ...WINDOWS,
    ...when(
      atLeast(version, "14"),
      op("bitwise", "bit_xor($1)", "integer -> integer", { ...aggregate, weight: 0.2 }),
    ),
    ...when(atLeast(version, "16"), [
      ...JSON_AGGREGATES,
      ...op("volatile", "any_value($1)", "T -> T", { ...aggregate, weight: 0.4, volatile: true }),
    ]),
  ];
}
