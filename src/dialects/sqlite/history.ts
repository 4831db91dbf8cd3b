import type { Engine } from "../../engine/dialect.ts";
import type { Builder, Rule } from "../../generate/grammar.ts";
import { CORE, clause } from "../../sql/build.ts";
import type { Table } from "../../sql/catalog.ts";
import type { Statement } from "../../sql/tree.ts";
import { atLeast, choose, command, rule, when } from "../tables.ts";
import { trigger, writeToView } from "./triggers.ts";

const ODDS = {
  renameTable: 0.5,
  statisticsOfOneIndex: 0.3,
  statisticsOfOneTable: 0.5,
};

type Step = Rule<Table, readonly Statement[]>;

/**
 * These come before the schema: changing the meaning of LIKE later would spoil the indexes that use
 * it.
 */
export const OPENING: readonly Rule<undefined, readonly Statement[]>[] = [
  command("encoding", 0.12, "PRAGMA encoding = 'UTF-16{le|be}'"),
  command("case-sensitive-like", 0.15, "PRAGMA case_sensitive_like = ON"),
  command("foreign-key", 0.8, "PRAGMA foreign_keys = ON"),
  command(
    "storage",
    0.1,
    "PRAGMA {page_size = 512|auto_vacuum = FULL|cache_size = 2|secure_delete = ON}",
  ),
];

function movedRowid(builder: Builder, { name, definition }: Table): Statement[] | undefined {
  if (!definition.implicit?.length || definition.columns.length === 0) return undefined;
  const text = `UPDATE OR {IGNORE|REPLACE} ${name} SET rowid = {-1|1|2|20|rowid % 3} WHERE $1`;
  return [clause("rowid", choose(builder.random, text), builder.predicate(definition.columns))];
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
    rule("trigger", 1.2, trigger),
    rule("trigger", 0.3, writeToView),
    rule("rowid", 0.4, movedRowid),
    rule("alter", 0.4, renameAndBack),
    rule(CORE, 1, fullTextCommand),
    ...when(atLeast(version, "3.32"), [command("analyze", 0.2, "PRAGMA analysis_limit = 2")]),
  ];
}

/**
 * Statistics that claim a large table make the planner choose skip-scans, Bloom filters and other
 * join orders.
 */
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
