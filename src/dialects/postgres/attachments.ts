/**
 * What a finished table may get. None of it changes what a query returns or a write stores there.
 */

import type { Builder } from "../../generate/grammar.ts";
import { viewOver } from "../../generate/writes.ts";
import { clause } from "../../sql/build.ts";
import { columnHas, type Table, tableHas } from "../../sql/catalog.ts";
import type { Statement } from "../../sql/tree.ts";
import { choose, command, rule } from "../tables.ts";
import type { Step } from "./history.ts";
import { storedColumns } from "./schema.ts";

const ODDS = { filteredView: 0.6 };

export const TRIGGER_FUNCTION = command(
  "idle-trigger",
  1,
  "CREATE FUNCTION idle() RETURNS trigger LANGUAGE plpgsql AS " +
    "'BEGIN IF TG_OP = ''DELETE'' THEN RETURN OLD; END IF; RETURN NEW; END'",
);

/** The planner cannot tell that these hold for every row. */
function alwaysTrue({ random }: Builder, { definition }: Table): string {
  const { name } = random.pick(definition.columns);
  return choose(random, `{num_nulls(${name}) < 2|(SELECT num_nulls(${name})) < 2|(SELECT TRUE)}`);
}

function writableView(builder: Builder, table: Table): Statement[] {
  const { random } = builder;
  const columns = table.definition.columns.map(({ name }) => name).toReversed();
  const options = choose(random, "{|| WITH (security_barrier)}");
  const filter = random.chance(ODDS.filteredView) ? ` WHERE ${alwaysTrue(builder, table)}` : "";
  const query = `SELECT ${columns.join(", ")} FROM ${table.name}${filter}`;
  const text = `CREATE VIEW ${viewOver(table.name)}${options} AS ${query}{| WITH CHECK OPTION}`;
  return [clause("writable-view", choose(random, text))];
}

function trigger(builder: Builder, { name }: Table): Statement[] {
  const kinds = [
    `{BEFORE|AFTER} {INSERT OR UPDATE OR DELETE|UPDATE|DELETE} ON ${name} FOR EACH ROW`,
    `AFTER {UPDATE|DELETE} ON ${name} REFERENCING OLD TABLE AS gone`,
    `AFTER {UPDATE|INSERT} ON ${name} REFERENCING NEW TABLE AS come`,
  ];
  const kind = choose(builder.random, builder.random.pick(kinds));
  const text = `CREATE TRIGGER ${builder.fresh("r")} ${kind} EXECUTE FUNCTION idle()`;
  return [clause("idle-trigger", text)];
}

function policy(builder: Builder, table: Table): Statement[] {
  return [
    `CREATE POLICY ${builder.fresh("r")} ON ${table.name} USING (${alwaysTrue(builder, table)})`,
    `ALTER TABLE ${table.name} ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY`,
  ].map((text) => clause("row-security", text));
}

/** It refers to an earlier table outside any inheritance, so no action comes back to its cause. */
function foreignKey({ catalog, random }: Builder, table: Table): Statement[] | undefined {
  const tables = [...catalog.tables.values()];
  if (tables.some(({ definition }) => tableHas(definition, "inheritance"))) return undefined;
  const parent = random.pickIfAny(tables.slice(0, tables.indexOf(table)));
  const key = parent?.definition.columns.find(
    (column) => columnHas(column, "primary-key") || columnHas(column, "unique"),
  );
  const column = storedColumns(table.definition).find(
    ({ type, collation }) => type.name === key?.type.name && collation?.sql === key.collation?.sql,
  );
  if (!parent || !key || !column) return undefined;
  const actions = "{| ON DELETE CASCADE ON UPDATE CASCADE| ON DELETE SET NULL}";
  // The rows that are there need not fit, but only a plain table can leave them unchecked.
  const unchecked = tableHas(table.definition, "partition") ? "" : " NOT VALID";
  const text = `ADD FOREIGN KEY (${column.name}) REFERENCES ${parent.name}(${key.name})${actions}`;
  return [clause("foreign-key", `ALTER TABLE ${table.name} ${choose(random, text)}${unchecked}`)];
}

export const ATTACHMENTS: readonly Step[] = [
  command("analyze", 0.4, "ANALYZE @table"),
  rule("writable-view", 1, writableView),
  rule("idle-trigger", 0.3, trigger),
  rule("row-security", 0.06, policy),
  rule("foreign-key", 0.5, foreignKey),
];
