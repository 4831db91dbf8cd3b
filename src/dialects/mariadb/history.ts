import type { Engine } from "../../engine/dialect.ts";
import type { Rule } from "../../generate/grammar.ts";
import { CORE, clause } from "../../sql/build.ts";
import type { Table } from "../../sql/catalog.ts";
import type { Statement } from "../../sql/tree.ts";
import { choose, command, rule } from "../tables.ts";
import { flagsOf } from "./optimizations.ts";

const ODDS = {
  ignoreRatherThanReplace: 0.85,
};

type Step = Rule<Table, readonly Statement[]>;

/**
 * The mode comes first, since views and generated columns keep the one that they were made under.
 */
export const OPENING: readonly Rule<undefined, readonly Statement[]>[] = [
  command(
    "sql-mode",
    0.35,
    "SET sql_mode = '{||NO_UNSIGNED_SUBTRACTION|STRICT_ALL_TABLES|HIGH_NOT_PRECEDENCE|" +
      "SIMULTANEOUS_ASSIGNMENT}'",
  ),
];

export const STATEMENT_RULES: readonly Rule<Statement, Statement>[] = [
  rule(CORE, 0.92, ({ random }, statement) => {
    if (statement.kind === "update")
      return { ...statement, head: { text: "UPDATE IGNORE $1", feature: "conflict-clause" } };
    if (statement.kind !== "insert") return undefined;
    const text = random.chance(ODDS.ignoreRatherThanReplace)
      ? "INSERT IGNORE INTO $1"
      : "REPLACE INTO $1";
    return { ...statement, head: { text, feature: "conflict-clause" } };
  }),
  rule("upsert", 0.08, ({ random }, statement) => {
    if (statement.kind !== "insert" || statement.head?.text.startsWith("REPLACE")) return undefined;
    const changed = random.pick(statement.columns);
    return {
      ...statement,
      tail: clause("upsert", `ON DUPLICATE KEY UPDATE ${changed} = VALUES(${changed})`),
    };
  }),
  rule("view-algorithm", 0.3, ({ random }, statement) => {
    if (statement.kind !== "create-view") return undefined;
    const text = choose(random, "CREATE ALGORITHM = {MERGE|TEMPTABLE} VIEW $1");
    return { ...statement, head: { text, feature: "view-algorithm" } };
  }),
];

export const MAINTENANCE: readonly Step[] = [
  command("analyze", 2, "ANALYZE TABLE @table"),
  command("rebuild", 0.6, "{OPTIMIZE TABLE @table|ALTER TABLE @table FORCE}"),
];

/** Optimizations that are off by default, with what they need to be chosen. */
const OPTIONAL_PLANS =
  "{mrr=on|mrr=on,mrr_sort_keys=on|not_null_range_scan=on|" +
  "index_merge_sort_intersection=on|in_to_exists=off|firstmatch=off,materialization=off}";

export function flagTuning(flags: readonly string[]): Step {
  return rule("optimizer-switch", 3, ({ random }) => {
    const flag = random.pickIfAny(flags);
    const text = flag && choose(random, `SET optimizer_switch = '${flag}={off|off|on}'`);
    return text ? [clause("optimizer-switch", text)] : [];
  });
}

export function tuning(engine: Engine): Step[] {
  return [
    command("analyze", 2, "ANALYZE TABLE @table"),
    command(
      "statistics",
      2,
      "SET histogram_type = {SINGLE_PREC_HB|DOUBLE_PREC_HB|JSON_HB}",
      "ANALYZE TABLE @table PERSISTENT FOR ALL",
    ),
    command("optimizer-switch", 2, `SET optimizer_switch = '${OPTIONAL_PLANS}'`),
    flagTuning(flagsOf(engine)),
    command("join-cache", 3, "SET join_cache_level = {0|1|3|4|4|6|8}"),
    command("join-cache", 0.5, "SET join_buffer_size = {128|512}"),
    command("planner-setting", 1, "SET in_predicate_conversion_threshold = 2"),
    command("planner-setting", 1, "SET optimizer_use_condition_selectivity = {1|2|3|5}"),
    command(
      "planner-setting",
      2,
      "SET {max_seeks_for_key = 1|eq_range_index_dive_limit = 1|" +
        "optimizer_search_depth = 1|optimizer_prune_level = 0|" +
        "max_length_for_sort_data = 4|tmp_memory_table_size = 0|expensive_subquery_limit = 0}",
    ),
  ];
}
