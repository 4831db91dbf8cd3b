/** Reading a schema that someone else made and may be writing to. */

import type { Outcome } from "../../engine/dialect.ts";
import { TargetError } from "../../errors.ts";
import { clause, quoteName, quoteString, refer } from "../../sql/build.ts";
import type { Row } from "../../sql/rows.ts";
import type { ColumnDefinition, CreateTable } from "../../sql/tree.ts";
import { isQuery, type Send } from "./flavor.ts";
import { typeOfExisting } from "./types.ts";

const SNAPSHOT = ["BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY", "SAVEPOINT norec"];

const UNDO = "ROLLBACK TO norec";

/**
 * Both sides of a pair are in one batch, and must see the same rows. A savepoint lets each fail on
 * its own.
 */
export async function onOneSnapshot(send: Send, statements: readonly string[]): Promise<Outcome[]> {
  if (statements.length < 2 || !statements.every(isQuery)) return send(statements);
  const batch = [...SNAPSHOT, ...statements.flatMap((sql) => [sql, UNDO]), "ROLLBACK"];
  const outcomes = await send(batch);
  return outcomes.filter((_, at) => isQuery(batch[at] ?? ""));
}

/**
 * Views and foreign tables are left out: they may call anything. A domain counts as its base type.
 */
function columnsQuery(schema: string): string {
  return `SELECT c.relname, a.attname, a.attnum, coalesce(base.typname, t.typname), a.attcollation
    FROM pg_catalog.pg_class c
    JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
    JOIN pg_catalog.pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
    JOIN pg_catalog.pg_type t ON t.oid = a.atttypid
    LEFT JOIN pg_catalog.pg_type base ON base.oid = t.typbasetype
    JOIN pg_catalog.pg_namespace home ON home.oid = coalesce(base.typnamespace, t.typnamespace)
    WHERE n.nspname = ${schema} AND home.nspname = 'pg_catalog'
      AND c.relkind IN ('r', 'p', 'm') AND c.relispopulated
      AND has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, 'SELECT')
    ORDER BY c.relname, a.attnum`;
}

function indexesQuery(schema: string): string {
  return `SELECT c.relname, i.indkey FROM pg_catalog.pg_index i
    JOIN pg_catalog.pg_class c ON c.oid = i.indrelid
    JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
    WHERE n.nspname = ${schema} ORDER BY i.indexrelid`;
}

function describedTable(
  name: string,
  attributes: readonly Row[],
  indexes: readonly Row[],
): CreateTable {
  const columns = new Map<string, ColumnDefinition>();
  for (const [, column, number, typeName, collation] of attributes) {
    const type = typeOfExisting(String(typeName), String(collation));
    if (type)
      columns.set(String(number), {
        kind: "definition",
        name: quoteName(String(column)),
        type,
        clauses: [],
      });
  }
  // Queries are aimed at the columns of a table's constraints.
  const constraints = indexes
    .map(([, numbers]) => String(numbers).split(" "))
    .map((numbers) =>
      clause("index", "INDEX ($*)", ...numbers.flatMap((at) => columns.get(at) ?? []).map(refer)),
    );
  return { kind: "create-table", name, columns: [...columns.values()], constraints, options: [] };
}

/**
 * Names include the schema, so that a finding needs no search path. Columns of unknown types are
 * left out.
 */
export async function describeSchema(
  query: (sql: string) => Promise<readonly Row[]>,
  schema: string,
): Promise<CreateTable[]> {
  const text = quoteString(schema);
  if ((await query(`SELECT 1 FROM pg_catalog.pg_namespace WHERE nspname = ${text}`)).length === 0)
    throw new TargetError(`the database has no schema ${quoteName(schema)}`);
  const byTable = async (sql: string): Promise<Map<string, Row[]>> =>
    Map.groupBy(await query(sql), ([table]) => String(table));
  const columns = await byTable(columnsQuery(text));
  const indexes = await byTable(indexesQuery(text));
  return [...columns]
    .map(([name, rows]) =>
      describedTable(`${quoteName(schema)}.${quoteName(name)}`, rows, indexes.get(name) ?? []),
    )
    .filter((table) => table.columns.length > 0);
}
