/** Short ways to write syntax trees for SQLite. */

import { TYPES } from "../../src/dialects/sqlite/types.ts";
import { apply, clause, column, items, literal, named, select } from "../../src/sql/build.ts";

export const value = (sql) =>
  literal(String(sql), String(sql).startsWith("'") ? "text" : "integer");
export const ref = (name) =>
  name.includes(".") ? column(...name.split("."), "integer") : column(undefined, name, "integer");
export const call = (text, feature, args, more = {}) => apply({ text, feature, ...more }, args);
export const query = (outputs, from, rest = {}) => ({
  ...select(
    items(outputs),
    from.map((source) => (typeof source === "string" ? named(source) : source)),
  ),
  ...rest,
});

/** Each column is `{ type, collate, unique }`. */
export function table(name, ...columns) {
  return {
    kind: "create-table",
    name,
    columns: columns.map(({ type = "", collate, unique }, at) => ({
      kind: "definition",
      name: `c${at}`,
      type: TYPES.find((one) => one.name === type),
      collation: collate && { sql: `COLLATE ${collate}`, exact: collate === "BINARY" },
      clauses: unique ? [clause("unique", "UNIQUE")] : [],
    })),
    constraints: [],
    options: [],
  };
}

export function rows(name, ...tuples) {
  return {
    kind: "insert",
    table: name,
    columns: tuples[0].map((_, at) => `c${at}`),
    rows: tuples.map((row) => row.map(value)),
  };
}

export function index(name, on, terms, where = undefined) {
  return {
    kind: "create-index",
    name,
    table: on,
    terms: terms.map((expr) => ({ kind: "term", expr, modifiers: [] })),
    options: [],
    where,
  };
}
