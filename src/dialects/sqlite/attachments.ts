/** Triggers that leave a write's effect as it is, so that it can still be checked. */

import type { Builder, Rule } from "../../generate/grammar.ts";
import { viewOver } from "../../generate/writes.ts";
import { writtenColumns } from "../../oracles/writes.ts";
import { clause } from "../../sql/build.ts";
import { queryableColumns, type Table, tableHas } from "../../sql/catalog.ts";
import type { Node, Statement } from "../../sql/tree.ts";
import { idleTrigger } from "../idle-trigger.ts";
import { rule } from "../tables.ts";
import { EVENTS, type Event } from "./triggers.ts";

/**
 * A view has no keys, returns what is inserted before its table has converted it, and is updated
 * once for each joined row.
 */
export function needsTable(node: Node): boolean {
  if (!("through" in node) || !node.through) return false;
  if (node.kind === "insert") return !!(node.conflict ?? node.returning);
  return !!node.returning && !!node.from;
}

/** What each trigger does to one row of the table. */
function rowWrites(table: string, columns: readonly string[]): Record<Event, string> {
  const values = columns.map((name) => `new.${name}`);
  const changes = columns.map((name) => `${name} = new.${name}`);
  return {
    INSERT: `INSERT INTO ${table}(${columns.join(", ")}) VALUES (${values.join(", ")})`,
    UPDATE: `UPDATE ${table} SET ${changes.join(", ")} WHERE rowid = old.rowid`,
    DELETE: `DELETE FROM ${table} WHERE rowid = old.rowid`,
  };
}

function writableView(builder: Builder, { name, definition }: Table): Statement[] | undefined {
  if (!builder.has("trigger") || !builder.has("view")) return undefined;
  if (tableHas(definition, "without-rowid")) return undefined;
  const view = viewOver(name);
  const shown = queryableColumns(definition).map((column) => `${column.name} AS ${column.name}`);
  const written = writtenColumns(name, builder.catalog).map((column) => column.name);
  const bodies = rowWrites(name, written);
  const triggers = EVENTS.map((event) => {
    const start = `CREATE TRIGGER ${builder.fresh("r")} INSTEAD OF ${event} ON ${view}`;
    return `${start} BEGIN ${bodies[event]}; END`;
  });
  const create = `CREATE VIEW ${view} AS SELECT ${shown.join(", ")} FROM ${name}`;
  return [create, ...triggers].map((text) => clause("writable-view", text));
}

const IDLE_TRIGGER = idleTrigger(0.25, "BEGIN SELECT $1; END");

export const ATTACHMENTS: readonly Rule<Table, readonly Statement[]>[] = [
  rule("writable-view", 1, writableView),
  {
    ...IDLE_TRIGGER,
    make: (builder, table) =>
      builder.has("trigger") ? IDLE_TRIGGER.make(builder, table) : undefined,
  },
];
