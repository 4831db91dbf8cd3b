/** Functions that return rows: in FROM, and in a select list. None returns more than a few. */

import type { Engine } from "../../engine/dialect.ts";
import type { Operator, TableFunction } from "../../generate/grammar.ts";
import type { SqlType } from "../../sql/tree.ts";
import { atLeast, op, tableFunction, when } from "../tables.ts";

const RETURNED: readonly SqlType[] = [
  { name: "int", family: "integer", exact: true },
  { name: "boolean", family: "boolean", exact: true },
  // It may have the collation of an operand.
  { name: "returned text", family: "text", exact: false },
  { name: "jsonb", family: "json", exact: false },
  { name: "timestamp", family: "timestamp", exact: true },
];

export function postgresFunction(
  feature: string,
  text: string,
  signature: string,
  rows: number,
): TableFunction[] {
  return tableFunction(feature, text, signature, rows, RETURNED);
}

const IN_FROM: readonly (readonly [text: string, signature: string, rows: number])[] = [
  ["generate_series({1, $1 % 4|$1 % 2, 2|2, $1 % 2, -1})", "integer -> integer", 4],
  ["generate_series(1, {0|1|3})", "-> integer", 3],
  ["generate_series(1, $1 % 3) WITH ORDINALITY", "integer -> integer integer", 3],
  ["unnest($1)", "array -> integer", 3],
  ["unnest(ARRAY[$1, $2])", "integer integer -> integer", 2],
  ["unnest($1) WITH ORDINALITY", "array -> integer integer", 3],
  ["ROWS FROM (unnest($1), generate_series(1, 2))", "array -> integer integer", 3],
  ["{coalesce($1, 0)|abs($1)|CAST($1 AS bigint)}", "integer -> integer", 1],
  ["{lower($1)|coalesce($1, 'a')}", "text -> text", 1],
  ["jsonb_path_query($1, '{$[*]|$.*}')", "json -> json", 2],
  ["generate_series(TIMESTAMP '2000-01-01', '2000-01-02', '1 day')", "-> timestamp", 2],
];

const JSON_TABLES: readonly (readonly [columns: string, families: string])[] = [
  ["n FOR ORDINALITY, x int PATH '{$|$.a}'", "integer integer"],
  ["x jsonb PATH '{$|$.a}', y boolean EXISTS PATH '$.b'", "json boolean"],
  ["x text PATH '$.b' DEFAULT 'a' ON EMPTY, NESTED '$.*' COLUMNS (y int PATH '$')", "text integer"],
];

export function tableFunctions({ version }: Engine): TableFunction[] {
  const fromJson = JSON_TABLES.flatMap(([columns, families]) =>
    postgresFunction(
      "sql-json",
      `JSON_TABLE($1, '$[*]' COLUMNS (${columns}))`,
      `json -> ${families}`,
      3,
    ),
  );
  return [
    ...IN_FROM.flatMap((entry) => postgresFunction("table-function", ...entry)),
    ...when(atLeast(version, "17"), fromJson),
  ];
}

const set = { role: "set", exact: true } as const;

export const SET_FUNCTIONS: readonly Operator[] = [
  ...op("set-function", "generate_series({1, $1 % 4|$1 % 2, 1})", "integer -> integer", {
    ...set,
    weight: 3,
  }),
  ...op("set-function", "unnest($1)", "array -> integer", { ...set, weight: 5 }),
  ...op("set-function", "generate_series(1, 1 + num_nonnulls($1))", "any -> integer", set),
  ...op("set-function", "jsonb_path_query($1, '$[*]')", "json -> json", { role: "set", weight: 3 }),
];
