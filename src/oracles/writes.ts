/** What the oracles that check a write have in common. */

import type { Grammar } from "../generate/grammar.ts";
import type { Phrases } from "../generate/phrases.ts";
import { leavesKeyOpen } from "../generate/write-target.ts";
import { BOOLEAN, CORE, column, item, literal, named, select } from "../sql/build.ts";
import { AUTOMATIC, type Catalog, columnHas, tableHas } from "../sql/catalog.ts";
import { foreignKeysOf } from "../sql/keys.ts";
import { readsRowsOf } from "../sql/references.ts";
import type { ColumnDefinition, Select, Write } from "../sql/tree.ts";

/**
 * Whether a trigger or a foreign key may change or spare rows that the write reads or leaves. Of
 * the foreign keys whose parent is known, only one on its own table can lead back to it.
 */
export function hasSideEffects(write: Write, catalog: Catalog): boolean {
  if (catalog.commands.has("trigger")) return true;
  return catalog.tables.values().some(({ name, definition }) => {
    const keys = foreignKeysOf(definition);
    if (keys.length === 0) return false;
    if (keys.some(({ form }) => form.references === undefined)) return true;
    return name === write.table
      ? keys.some(({ form }) => form.references === name)
      : readsRowsOf(name, write, catalog);
  });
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

export function noRowsOf(query: Select): Select {
  return { ...query, where: literal("FALSE", BOOLEAN) };
}

/**
 * A copy has no defaults and no counters, so it gets the same rows only from a write that gives all
 * their values. A generated one always does.
 */
export function givesAllValues(write: Write, catalog: Catalog, grammar: Grammar): boolean {
  const table = catalog.tables.get(write.table)?.definition;
  if (!table || tableHas(table, AUTOMATIC)) return false;
  const width = writtenColumns(write.table, catalog).length;
  if (write.returning && width < table.columns.length) return false;
  if (write.kind === "merge")
    return write.actions.every(
      ({ verb, assignments }) => verb !== "INSERT" || assignments.length === width,
    );
  return (
    write.kind !== "insert" ||
    (write.columns.length === width && !leavesKeyOpen(write, catalog, grammar))
  );
}
