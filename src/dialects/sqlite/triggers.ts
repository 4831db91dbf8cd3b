/** Triggers, and writes that fire them. */

import type { Builder } from "../../generate/grammar.ts";
import { CORE, clause, column } from "../../sql/build.ts";
import { columnHas, type Table } from "../../sql/catalog.ts";
import type { Clause, ColumnDefinition, CreateTable, Expr, Statement } from "../../sql/tree.ts";
import { qualify } from "../../sql/walk.ts";
import { choose, sequence } from "../tables.ts";
import { rowidAlias } from "./schema.ts";

const ODDS = { before: 0.35, guarded: 0.6, ofColumn: 0.4, dropped: 0.3, recursive: 0.25 };
export const EVENTS = ["INSERT", "UPDATE", "DELETE"] as const;

export type Event = (typeof EVENTS)[number];

function step(text: string, ...args: readonly Expr[]): Clause {
  return clause("trigger", text, ...args);
}

function created(start: string, condition: Expr, body: Clause): Clause {
  return sequence("trigger", start, step("WHEN $1 BEGIN", condition), body, "; END");
}

function stored({ columns }: CreateTable): ColumnDefinition[] {
  return columns.filter((one) => !columnHas(one, "generated"));
}

/** `name` is that of the table, or of a view with its columns. */
function write(builder: Builder, event: Event, table: CreateTable, name = table.name): Clause {
  const { random } = builder;
  const columns = stored(table);
  const changed = random.pick(columns);
  const condition = builder.predicate(columns);
  const conflict = choose(random, "{| OR IGNORE| OR REPLACE}");
  // Without an id of its own, a new row could get a random one.
  if (event === "DELETE" || (event === "INSERT" && rowidAlias(table)))
    return step(`DELETE FROM ${name} WHERE $1`, condition);
  if (event === "UPDATE") {
    const text = `UPDATE${conflict} ${name} SET ${changed.name} = $1 WHERE $2`;
    return step(text, builder.value(changed), condition);
  }
  const names = columns.map((one) => one.name).join(", ");
  const rows = choose(random, "{VALUES ($*)|SELECT $*}");
  return step(
    `INSERT${conflict} INTO ${name}(${names}) ${rows}`,
    ...columns.map((one) => builder.value(one)),
  );
}

/** Outside a trigger, it is a write like any other. */
function firing(builder: Builder, event: Event, table: CreateTable): Clause {
  const { form, ...rest } = write(builder, event, table);
  return { ...rest, form: { ...form, feature: CORE } };
}

function guard(builder: Builder, event: Event, table: CreateTable): Expr {
  const row = event === "DELETE" || (event === "UPDATE" && builder.random.flip()) ? "old" : "new";
  const columns = stored(table);
  const { name, type } = builder.random.pick(columns);
  return builder.random.chance(ODDS.guarded)
    ? qualify(builder.predicate(columns), row)
    : step("$1 IS $1", column(row, name, type.family));
}

/**
 * Triggers that fire each other multiply the work of a statement, so a database gets one at most.
 */
function mayHaveTrigger({ catalog }: Builder, table: CreateTable): boolean {
  return !table.head && !catalog.commands.has("trigger");
}

function otherTable({ catalog, random }: Builder, table: CreateTable): CreateTable {
  const { definition } = random.pick([...catalog.tables.values()]);
  return definition.head ? table : definition;
}

/**
 * A BEFORE trigger that changes its own table has undefined results, so only AFTER triggers write.
 * One that may fire itself only deletes, which comes to an end.
 */
export function trigger(builder: Builder, { definition }: Table): Statement[] | undefined {
  const { random } = builder;
  if (!mayHaveTrigger(builder, definition)) return undefined;
  const name = builder.fresh("r");
  const event = random.pick(EVENTS);
  const recursive = random.chance(ODDS.recursive);
  const before = random.chance(ODDS.before);
  const written = before ? definition : otherTable(builder, definition);
  const body = before
    ? step(choose(random, "SELECT RAISE({IGNORE|IGNORE|ABORT, 'refused'|FAIL, 'refused'})"))
    : write(builder, recursive ? "DELETE" : random.pick(EVENTS), written);
  const narrowed = event === "UPDATE" && random.chance(ODDS.ofColumn);
  const of = narrowed ? ` OF ${random.pick(stored(definition)).name}` : "";
  // A TEMP trigger that outlives another table fails just as a wrongly resolved name would.
  const scope = written.name === definition.name ? choose(random, "{|||TEMP }") : "";
  const start = `CREATE ${scope}TRIGGER ${name} ${before ? "BEFORE" : "AFTER"}`;
  return [
    ...(recursive ? [step("PRAGMA recursive_triggers = ON")] : []),
    created(
      `${start} ${event}${of} ON ${definition.name}`,
      guard(builder, event, definition),
      body,
    ),
    firing(builder, event, definition),
    ...(random.chance(ODDS.dropped) ? [step(`DROP TRIGGER ${name}`)] : []),
  ];
}

/** A write to a view, for which an INSTEAD OF trigger does something else. */
export function writeToView(builder: Builder, { definition }: Table): Statement[] | undefined {
  if (!mayHaveTrigger(builder, definition)) return undefined;
  const view = builder.fresh("r");
  const name = builder.fresh("r");
  const event = builder.random.pick(EVENTS);
  if (event === "INSERT" && rowidAlias(definition)) return undefined;
  const body = write(builder, builder.random.pick(EVENTS), otherTable(builder, definition));
  const start = `CREATE TRIGGER ${name} INSTEAD OF ${event} ON ${view}`;
  return [
    step(`CREATE VIEW ${view} AS SELECT * FROM ${definition.name}`),
    created(start, guard(builder, event, definition), body),
    write(builder, event, definition, view),
    step(`DROP VIEW ${view}`),
  ];
}
