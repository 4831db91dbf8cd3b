/**
 * Standard SQL, for an engine that has no grammar of its own. What the engine refuses is dropped.
 */

import type {
  ColumnType,
  Family,
  Grammar,
  NewColumn,
  Operator,
  Rule,
} from "../../generate/grammar.ts";
import { BOOLEAN, clause, INTEGER, literal, quoteString } from "../../sql/build.ts";
import { tableHas } from "../../sql/catalog.ts";
import type { Cell, Row } from "../../sql/rows.ts";
import type { Clause, CreateIndex, CreateTable, Literal } from "../../sql/tree.ts";
import { BASE_GRAMMAR } from "../base.ts";
import {
  IS_DISTINCT,
  minAndMax,
  nearDecimal,
  nearInteger,
  nearText,
  STANDARD_OPERATORS,
  STANDARD_WINDOW_FUNCTIONS,
  twinText,
} from "../standard.ts";
import { command, keyword, op, rule, words } from "../tables.ts";

const TEXT = "text";
const DECIMAL = "decimal";
const ORDERED = [INTEGER, TEXT];
const exact = true;

/** Integers stay small enough that no engine has to go over to floating point. */
const FAMILIES: readonly Family[] = [
  {
    name: INTEGER,
    common: words("0 1 2 -1 3 5"),
    boundary: words("127 -128 255 32767 -32768"),
    near: nearInteger,
    weight: 3,
  },
  {
    name: TEXT,
    common: ["'a'", "'b'", "'A'", "'ab'", "'1'"],
    boundary: ["''", "' '", "'a '", "'%'", "'_'", "'-1'", "'é'"],
    near: nearText,
    twin: twinText,
    weight: 2,
  },
  { name: BOOLEAN, common: ["FALSE", "TRUE"], boundary: [], weight: 0.5 },
  {
    name: DECIMAL,
    common: words("0.0 1.0 0.5 -1.5"),
    boundary: ["32767.5"],
    near: nearDecimal,
    comparesWith: [INTEGER],
    weight: 0.7,
  },
];

const TYPES: readonly ColumnType[] = [
  { name: "INT", family: INTEGER, exact, weight: 5 },
  { name: "BIGINT", family: INTEGER, exact, weight: 1 },
  { name: "VARCHAR(20)", family: TEXT, exact, weight: 3 },
  { name: "BOOLEAN", family: BOOLEAN, exact, weight: 0.7 },
  { name: "DECIMAL(12, 3)", family: DECIMAL, exact: false, weight: 0.7 },
];

const OPERATORS: readonly Operator[] = [
  ...STANDARD_OPERATORS,
  ...STANDARD_WINDOW_FUNCTIONS,
  ...IS_DISTINCT,
  ...op("like", "$1 {||NOT }LIKE $2", "text pattern -> boolean", {
    weight: 4,
    wildcards: "%_",
    exact,
  }),
  ...op("arithmetic", "$1 {+|-|*} $2", "T T -> T", { weight: 4, over: [INTEGER, DECIMAL] }),
  ...op("arithmetic", "{-$1|abs($1)}", "T -> T", { over: [INTEGER, DECIMAL] }),
  ...op("concat", "$1 || $2", "text text -> text"),
  ...op("function", "{lower|upper|trim}($1)", "text -> text", { weight: 2 }),
  ...op("function", "length($1)", "text -> integer", { exact }),
  ...op("function", "replace($1, 'a', $2)", "text text -> text", { weight: 0.5 }),
  ...op("cast", "CAST($1 AS VARCHAR(20))", "integer -> text"),
  ...op("cast", "CAST($1 AS DECIMAL(12, 3))", "integer -> decimal"),
  ...minAndMax(4, ORDERED),
  ...op("sum", "sum({|DISTINCT }$1)", "integer -> integer", { role: "aggregate", weight: 2 }),
];

const COLUMN_RULES: readonly Rule<NewColumn, Clause>[] = [
  keyword("not-null", 0.1, "NOT NULL"),
  keyword("unique", 0.1, "UNIQUE"),
];

const TABLE_RULES: readonly Rule<CreateTable, CreateTable>[] = [
  rule("primary-key", 0.2, (builder, table: CreateTable) => {
    if (tableHas(table, "primary-key")) return undefined;
    const key = clause("primary-key", "PRIMARY KEY($*)", ...builder.someColumns(table.columns, 2));
    return { ...table, constraints: [...table.constraints, key] };
  }),
];

const INDEX_RULES: readonly Rule<CreateIndex, CreateIndex>[] = [
  rule("descending", 0.3, ({ random }, index: CreateIndex) => ({
    ...index,
    terms: index.terms.map((term) =>
      random.flip() ? { ...term, modifiers: [clause("descending", "DESC")] } : term,
    ),
  })),
];

/** A driver may give any value as text. */
function toLiteral(cell: Cell, family: string): Literal | undefined {
  if (cell === null) return literal("NULL", family);
  if (cell instanceof Uint8Array) return undefined;
  const text = String(cell);
  if (family === TEXT) return literal(quoteString(text), family);
  if (family === BOOLEAN) return literal(/^(?:1|t)/i.test(text) ? "TRUE" : "FALSE", family);
  if (family === INTEGER) return /^-?\d+$/.test(text) ? literal(text, family) : undefined;
  if (!/^-?\d+(?:\.\d+)?$/.test(text)) return undefined;
  return literal(text.includes(".") ? text : `${text}.0`, family);
}

function planLines(rows: readonly Row[]): string[] {
  return rows.flatMap((row) => String(row.at(-1)).split("\n"));
}

export const STANDARD_GRAMMAR: Grammar = {
  ...BASE_GRAMMAR,
  families: FAMILIES,
  types: TYPES,
  operators: OPERATORS,
  syntax: { ...BASE_GRAMMAR.syntax, strictHaving: true, strictCalls: true },
  columnRules: COLUMN_RULES,
  tableRules: TABLE_RULES,
  indexRules: INDEX_RULES,
  tuning: [command("analyze", 1, "ANALYZE @table")],
  literal: toLiteral,
  plans: {
    explain: (sql) => `EXPLAIN QUERY PLAN ${sql}`,
    lines: planLines,
    // Some engines print the query itself, whose keywords alone would make every plan new.
    shape: (rows) => planLines(rows).map((line) => /[A-Za-z]{3,}/.exec(line)?.[0] ?? ""),
  },
  pace: { rounds: 20, tunings: 1, retuning: 0.05, shareReferences: false },
};
