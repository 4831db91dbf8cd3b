import type { Engine } from "../../engine/dialect.ts";
import type { Builder, Rule } from "../../generate/grammar.ts";
import { CORE, clause, INTEGER, literal } from "../../sql/build.ts";
import { columnHas, type Table, tableHas } from "../../sql/catalog.ts";
import type { Expr, Insert, Statement } from "../../sql/tree.ts";
import { qualify } from "../../sql/walk.ts";
import { atLeast, choose, command, rule, when } from "../tables.ts";
import { rowidAlias } from "./schema.ts";

const ODDS = {
  renameTable: 0.5,
  statisticsOfOneIndex: 0.3,
  statisticsOfOneTable: 0.5,
};

type Step = Rule<Table, readonly Statement[]>;

/** These come before the schema: changing the meaning of LIKE later would spoil the indexes that use it. */
export const OPENING: readonly Rule<undefined, readonly Statement[]>[] = [
  command("encoding", 0.12, "PRAGMA encoding = 'UTF-16{le|be}'"),
  command("case-sensitive-like", 0.15, "PRAGMA case_sensitive_like = ON"),
  command("foreign-key", 0.5, "PRAGMA foreign_keys = ON"),
  command(
    "storage",
    0.1,
    "PRAGMA {page_size = 512|auto_vacuum = FULL|cache_size = 2|secure_delete = ON}",
  ),
];

/** Once the largest row id is taken SQLite picks new ones at random, so a table that can get there is given its ids. */
function withRowids({ catalog, random }: Builder, statement: Statement): Statement | undefined {
  if (statement.kind !== "insert" || statement.query) return undefined;
  const table = catalog.tables.get(statement.table);
  const alias = table && rowidAlias(table.definition);
  if (!alias) return undefined;
  const at = statement.columns.indexOf(alias.name);
  const someId = (): Expr =>
    literal(String(random.between(-2, 3 * statement.rows.length + 10)), INTEGER);
  if (at < 0) {
    const rows = statement.rows.map((row) => [...row, someId()]);
    return { ...statement, columns: [...statement.columns, alias.name], rows };
  }
  const isId = (value: Expr | undefined): boolean =>
    value?.kind === "literal" && /^'?-?\d+(\.0)?'?$/.test(value.sql);
  return {
    ...statement,
    rows: statement.rows.map((row) => (isId(row[at]) ? row : row.with(at, someId()))),
  };
}

/** An rtree refuses a box whose minimum is above its maximum. */
function withOrderedBounds({ catalog }: Builder, statement: Statement): Statement | undefined {
  const table = statement.kind === "insert" ? catalog.tables.get(statement.table) : undefined;
  if (statement.kind !== "insert" || !table || !tableHas(table.definition, "rtree"))
    return undefined;
  const size = (value: Expr): number =>
    (value.kind === "literal" && Number.parseFloat(value.sql.replace("'", ""))) || 0;
  const rows = statement.rows.map((row) => [
    ...row.slice(0, 1),
    ...row.slice(1).sort((a, b) => size(a) - size(b)),
  ]);
  return { ...statement, rows };
}

function upsert(builder: Builder, insert: Insert): Insert | undefined {
  const table = builder.catalog.tables.get(insert.table)?.definition;
  if (!table || table.head || insert.query?.items.length === 0) return undefined;
  const key = table.columns.find(
    (column) => columnHas(column, "unique") || columnHas(column, "primary-key"),
  );
  const changed = builder.random.pick(insert.columns);
  const action = key
    ? `(${key.name}) DO UPDATE SET ${changed} = excluded.${changed}`
    : " DO NOTHING";
  return { ...insert, tail: clause("upsert", `ON CONFLICT${action}`) };
}

export const STATEMENT_RULES: readonly Rule<Statement, Statement>[] = [
  rule(CORE, 1, withOrderedBounds),
  rule(CORE, 1, withRowids),
  rule(CORE, 0.9, ({ random }, statement) => {
    if (statement.kind !== "insert" && statement.kind !== "update") return undefined;
    const action = choose(random, "OR {IGNORE|IGNORE|IGNORE|IGNORE|REPLACE|REPLACE|FAIL}");
    const text = statement.kind === "insert" ? `INSERT ${action} INTO $1` : `UPDATE ${action} $1`;
    return { ...statement, head: { text, feature: "conflict-clause" } };
  }),
  rule("upsert", 0.1, (builder, statement) =>
    statement.kind === "insert" ? upsert(builder, statement) : undefined,
  ),
];

/**
 * A BEFORE trigger that changes its own table has undefined results, so only AFTER triggers write. A database gets one
 * at most, since triggers that fire each other multiply the work of a statement.
 */
function trigger(builder: Builder, { name, definition }: Table): Statement[] | undefined {
  const { random } = builder;
  const target = random.pick([...builder.catalog.tables.values()]).definition;
  const changed = random.pickIfAny(
    target.columns.filter((column) => !columnHas(column, "generated")),
  );
  if (definition.head || !changed || builder.catalog.commands.has("trigger")) return undefined;
  const event = random.pick(["INSERT", "UPDATE", "DELETE"]);
  const guard = qualify(builder.predicate(definition.columns), event === "DELETE" ? "old" : "new");
  const start = (time: string): string =>
    `CREATE TRIGGER ${builder.fresh("r")} ${time} ${event} ON ${name} WHEN $1 BEGIN`;
  const condition = builder.predicate(target.columns);
  switch (random.below(3)) {
    case 0:
      return [clause("trigger", `${start("BEFORE")} SELECT RAISE(IGNORE); END`, guard)];
    case 1:
      return [
        clause(
          "trigger",
          `${start("AFTER")} DELETE FROM ${target.name} WHERE $2; END`,
          guard,
          condition,
        ),
      ];
    default: {
      const update = `UPDATE ${target.name} SET ${changed.name} = $2 WHERE $3; END`;
      return [
        clause("trigger", `${start("AFTER")} ${update}`, guard, builder.value(changed), condition),
      ];
    }
  }
}

function renameAndBack(builder: Builder, { name, definition }: Table): Statement[] | undefined {
  const column = builder.random.pickIfAny(definition.columns)?.name;
  const other = builder.fresh("r");
  if (!column) return undefined;
  const steps =
    definition.head || builder.random.chance(ODDS.renameTable)
      ? [`${name} RENAME TO ${other}`, `${other} RENAME TO ${name}`]
      : [`${name} RENAME ${column} TO ${other}`, `${name} RENAME ${other} TO ${column}`];
  return steps.map((step) => clause("alter", `ALTER TABLE ${step}`));
}

function fullTextCommand(
  { random }: Builder,
  { name, definition }: Table,
): Statement[] | undefined {
  const module = definition.head?.feature;
  if (module !== "fts4" && module !== "fts5") return undefined;
  return [
    clause(module, choose(random, `INSERT INTO ${name}(${name}) VALUES ('{optimize|rebuild}')`)),
  ];
}

export function maintenance({ version }: Engine): Step[] {
  return [
    command("reindex", 1, "REINDEX{| @table| NOCASE}"),
    command("vacuum", 0.4, "VACUUM"),
    command("analyze", 1, "ANALYZE{| @table}"),
    rule("trigger", 1.5, trigger),
    rule("alter", 0.4, renameAndBack),
    rule(CORE, 1, fullTextCommand),
    ...when(atLeast(version, "3.32"), [command("analyze", 0.2, "PRAGMA analysis_limit = 2")]),
  ];
}

/** Statistics that claim a large table make the planner choose skip-scans, Bloom filters and other join orders. */
function editStatistics({ random }: Builder, table: Table): Statement[] | undefined {
  if (table.definition.head) return undefined;
  const rows = random.pick([100, 10_000, 1_000_000]);
  let perKey = rows;
  const counts = random.several(3, () => {
    perKey = Math.max(1, Math.floor(perKey / random.pick([1, 2, 2, 5, 100, 10_000])));
    return perKey;
  });
  const flags = choose(random, "{|||||| unordered| sz=2| sz=200| noskipscan}");
  const index = random.chance(ODDS.statisticsOfOneIndex)
    ? random.pickIfAny(table.indexes)
    : undefined;
  let which = "";
  if (index) which = ` WHERE idx = '${index.name}'`;
  else if (random.chance(ODDS.statisticsOfOneTable)) which = ` WHERE tbl = '${table.name}'`;
  return [
    clause("analyze", "ANALYZE"),
    clause(
      "statistics",
      `UPDATE sqlite_stat1 SET stat = '${rows} ${counts.join(" ")}${flags}'${which}`,
    ),
    clause("statistics", "ANALYZE sqlite_master"),
  ];
}

export const TUNING: readonly Step[] = [
  command("analyze", 3, "ANALYZE"),
  rule("statistics", 4, editStatistics),
  command("planner-setting", 1, "PRAGMA reverse_unordered_selects = {ON|OFF}"),
];
