import type { Introspection } from "../../generate/introspection.ts";
import { quoteString, unquoted } from "../../sql/build.ts";
import { tableHas } from "../../sql/catalog.ts";
import type { ColumnDefinition, CreateTable } from "../../sql/tree.ts";
import { withTyping } from "./operators.ts";
import { COLLATIONS, STRICT_ANY, TYPES, typeOfDeclared } from "./types.ts";
import { ROWID } from "./virtual-tables.ts";

/** Only a table's own statement tells its collations. Anything else counts as a virtual table. */
function describe(parts: readonly string[]): string {
  const [table = "", schema] = parts.toReversed();
  const name = quoteString(unquoted(table));
  const stored = (
    schema ? [`${schema}.sqlite_master`] : ["sqlite_temp_master", "sqlite_master"]
  ).map((list) => `SELECT sql FROM ${list} WHERE name = ${name} COLLATE NOCASE AND rootpage > 0`);
  const other = `SELECT 'CREATE VIRTUAL TABLE t(' || group_concat(printf('"%w"', name)) || ')'
    FROM pragma_table_info(${name})`;
  return [...stored, other].join(" UNION ALL ");
}

function typed(column: ColumnDefinition, strict: boolean): ColumnDefinition {
  const { name } = column.type;
  const known = TYPES.find((type) => type.name === name.toUpperCase());
  const type = known ?? (strict && /^any$/i.test(name) ? STRICT_ANY : typeOfDeclared(name));
  const sql = column.collation?.sql.replace(/["'`]/g, "").toUpperCase();
  const collation = COLLATIONS.find((one) => one.sql === sql) ?? column.collation;
  return { ...column, type: { ...type, name }, collation };
}

function table(parsed: CreateTable): CreateTable {
  // Nothing is known of how a module converts, or of what changes its rows.
  if (parsed.head?.text.includes("VIRTUAL")) {
    const head = { ...parsed.head, feature: "virtual-table", foreign: true };
    return { ...parsed, head, implicit: [ROWID] };
  }
  const columns = parsed.columns.map((column) => typed(column, tableHas(parsed, "strict")));
  const hidden = !columns.some(({ name }) => unquoted(name).toLowerCase() === ROWID.name);
  const implicit = hidden && !tableHas(parsed, "without-rowid") ? [ROWID] : [];
  return { ...parsed, columns, implicit };
}

export const INTROSPECTION: Introspection = {
  describe,
  definition: (rows) => rows[0]?.[0]?.toString(),
  table,
  form: withTyping,
};
