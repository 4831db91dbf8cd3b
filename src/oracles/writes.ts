/** What the oracles that check a write have in common. */

import type { Phrases } from "../generate/grammar.ts";
import { CORE, column, item, named, select } from "../sql/build.ts";
import { type Catalog, columnHas, tableHas } from "../sql/catalog.ts";
import type { ColumnDefinition, Select, Write } from "../sql/tree.ts";

/** Triggers and foreign keys change or spare rows that the write did not choose. */
export function hasSideEffects({ commands, tables }: Catalog): boolean {
  const referring = [...tables.values()].some(({ definition }) =>
    tableHas(definition, "foreign-key"),
  );
  return commands.has("trigger") || referring;
}

/**
 * The write in a form in which a row that breaks a constraint is an error, whatever the schema
 * says.
 */
export function strict(write: Write, { strictUpdate, strictInsert }: Phrases): Write {
  if (write.kind !== "update" && write.kind !== "insert") return write;
  const text = write.kind === "update" ? strictUpdate : strictInsert;
  return { ...write, head: text ? { text, feature: CORE } : undefined };
}

export function writtenColumns(table: string, catalog: Catalog): ColumnDefinition[] {
  const columns = catalog.tables.get(table)?.definition.columns ?? [];
  return columns.filter((definition) => !columnHas(definition, "generated"));
}

export function contents(table: string, columns: readonly ColumnDefinition[]): Select {
  return select(
    columns.map(({ name, type }) => item(column(table, name, type.family), name)),
    [named(table)],
  );
}
