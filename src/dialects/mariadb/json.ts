/** JSON. A function's result has a format that makes another take it for JSON and not for text. */

import type { Operator, TableFunction } from "../../generate/grammar.ts";
import { CORE, INTEGER } from "../../sql/build.ts";
import type { ColumnDefinition } from "../../sql/tree.ts";
import { expand, op } from "../tables.ts";

const marks = true;
const exact = true;
const over = [INTEGER, "text"];

export const JSON_OPERATORS: readonly Operator[] = [
  ...op(CORE, "concat($1, '')", "text -> text", { weight: 0.05, unmarks: true }),
  ...op("json", "json_valid($1)", "text -> integer", { weight: 0.2, exact, unmarks: true }),
  ...op("json", "{json_array($1)|json_object('a', $1)}", "T -> text", { weight: 0.6, over, marks }),
  ...op("json", "json_{set|insert|replace}('[0, 1]', '$[{0|2}]', $1)", "T -> text", {
    weight: 0.3,
    over,
    marks,
  }),
  ...op("json", "json_value(json_array($1, 1), '$[{0|0|1|2}]')", "T -> text", {
    weight: 0.5,
    over,
    unmarks: true,
  }),
  ...op("json", "json_unquote(json_extract(json_array($1), '$[0]'))", "T -> text", {
    weight: 0.3,
    over,
    unmarks: true,
  }),
  ...op("json", "json_{contains|overlaps}(json_array($1), json_array($2))", "T T -> boolean", {
    weight: 0.4,
    over,
    exact,
    unmarks: true,
  }),
  ...op("json", "json_arrayagg({|DISTINCT }$1)", "T -> text", {
    role: "aggregate",
    ordered: true,
    weight: 0.6,
    over,
    marks,
  }),
];

function defined(name: string, type: string, family: string): ColumnDefinition {
  return { kind: "definition", name, type: { name: type, family, exact }, clauses: [] };
}

const POSITION = defined("k", "INT", INTEGER);

function jsonTable(document: string, operands: string[], value: ColumnDefinition): TableFunction {
  const columns = `k FOR ORDINALITY, v ${value.type.name} PATH '$'`;
  return {
    text: `json_table(${document}, '$[*]' COLUMNS(${columns}))`,
    feature: "table-function",
    weight: operands.length > 0 ? 3 : 0.5,
    operands,
    returns: { columns: [POSITION, value], listed: false },
    rows: 2,
  };
}

/** The collation must be exact. */
export function jsonTables(collation: string): TableFunction[] {
  return [
    jsonTable("json_array($1, $2)", [INTEGER, INTEGER], defined("v", "INT", INTEGER)),
    jsonTable("json_array($1)", ["text"], defined("v", `VARCHAR(10) COLLATE ${collation}`, "text")),
    ...expand("'[{|1|0, 1|1, null}]'").map((document) =>
      jsonTable(document, [], defined("v", "INT", INTEGER)),
    ),
  ];
}
