/**
 * JSON. A function marks its result with a subtype, which makes another take it for JSON and not
 * for text.
 */

import { atLeast } from "../../engine/version.ts";
import type { Operator, TableFunction } from "../../generate/grammar.ts";
import { CORE, INTEGER } from "../../sql/build.ts";
import type { ColumnDefinition } from "../../sql/tree.ts";
import { expand, op, when } from "../tables.ts";

const marks = true;
const over = ["integer", "text", "real"];
const PATHS = "{$|$[0]|$[1]|$.a|$[#-1]}";

export function jsonOperators(version: string): Operator[] {
  return [
    ...op(CORE, "$1 || ''", "any -> text", { weight: 0.05, unmarks: true }),
    ...op("json", "json_valid($1)", "text -> integer", { weight: 0.2 }),
    ...op(
      "json",
      "{json_array($1)|json_quote($1)|json_object('a', $1)|json(json_quote($1))}",
      "T -> text",
      { weight: 2.5, over, marks },
    ),
    ...op("json", "json_array($1, $2)", "text integer -> text", { weight: 0.4, marks }),
    ...op("json", "json_{set|insert|replace}('[0, 1]', '$[{0|2}]', $1)", "T -> text", {
      weight: 0.5,
      over,
      marks,
    }),
    ...op("json", "json_extract(json_array($1), '$[0]')", "T -> T", { weight: 0.4, over, marks }),
    ...op("json", "json_type(json_quote($1))", "text -> text", { weight: 0.2, unmarks: true }),
    ...op("json", "json_array_length(json_quote($1))", "text -> integer", { weight: 0.1 }),
    ...op("json", "json_group_array({|DISTINCT }$1)", "T -> text", {
      role: "aggregate",
      optionalFeature: "collect",
      ordered: true,
      weight: 1.5,
      over,
      marks,
    }),
    ...op("json", "json_group_object('a', $1)", "T -> text", {
      role: "aggregate",
      optionalFeature: "collect",
      ordered: true,
      weight: 0.3,
      over,
      marks,
    }),
    ...when(
      atLeast(version, "3.38"),
      op("json", `json_array($1, 1) {->|->>} '${PATHS}'`, "T -> text", {
        weight: 0.5,
        over,
        marks,
      }),
    ),
    ...when(
      atLeast(version, "3.45"),
      op("json", "json(jsonb_array($1))", "T -> text", { weight: 0.2, over, marks }),
    ),
  ];
}

function untyped(name: string, family: string, exact: boolean): ColumnDefinition {
  return {
    kind: "definition",
    name,
    type: { name: "", family, storage: "blob", exact },
    clauses: [],
  };
}

/** `value` is left out, since it has a subtype. */
const COLUMNS = [
  untyped("atom", INTEGER, false),
  untyped("key", INTEGER, true),
  untyped("type", "text", true),
];

export const TABLE_FUNCTIONS: readonly TableFunction[] = [
  { text: "json_{each|each|tree}(json_array($1, $2))", operands: [INTEGER, "text"] },
  { text: "json_{each|each|tree}('{[]|[1]|[0, 1]|[1, null]|[\"a\", 2]}')", operands: [] },
].flatMap(({ text, operands }) =>
  expand(text).map((one) => ({
    text: one,
    feature: "table-function",
    weight: operands.length > 0 ? 5 : 1,
    operands,
    returns: { columns: COLUMNS, listed: false },
    rows: 3,
  })),
);
