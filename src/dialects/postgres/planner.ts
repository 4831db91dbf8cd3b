/** Settings that make the planner treat small tables as it treats large ones. */

import type { Engine } from "../../engine/dialect.ts";
import type { Builder, Rule } from "../../generate/grammar.ts";
import { clause } from "../../sql/build.ts";
import type { Statement } from "../../sql/tree.ts";
import { atLeast, command, rule, when, words } from "../tables.ts";
import { extendedStatistics, type Step } from "./history.ts";
import { NOCASE } from "./schema.ts";

const ODDS = {
  idleLeader: 0.5,
};

/**
 * The `enable_` settings that are on by default and matter to no scan, with the version that
 * brought each.
 */
const STRATEGIES: Readonly<Record<string, string>> = {
  ...{
    hashjoin: "13",
    mergejoin: "13",
    nestloop: "13",
    hashagg: "13",
    sort: "13",
    incremental_sort: "13",
  },
  ...{
    material: "13",
    partition_pruning: "13",
    gathermerge: "13",
    parallel_append: "13",
    parallel_hash: "13",
  },
  ...{ memoize: "14", presorted_aggregate: "16", group_by_reordering: "17" },
  ...{ distinct_reordering: "18", self_join_elimination: "18" },
};

export function strategies({ version }: Engine): string[] {
  return Object.entries(STRATEGIES).flatMap(([name, since]) =>
    atLeast(version, since) ? `enable_${name}` : [],
  );
}

/**
 * The planner takes a table that was never analyzed for a large one and, before version 18, a
 * disabled node for an enormous cost. It would compile queries and start workers for a few rows, so
 * a database must ask for either.
 */
export const QUICK_START: Readonly<Record<string, string>> = {
  max_parallel_workers: "0",
  jit_above_cost: "-1",
  jit_inline_above_cost: "-1",
  jit_optimize_above_cost: "-1",
};

/**
 * A finding about parallel plans or JIT may depend on how they run, so it states what the session
 * has set.
 */
export function prologue(statements: readonly string[]): string[] {
  const mentions = (word: string): boolean =>
    statements.some((sql) => sql.startsWith("SET ") && sql.includes(word));
  return Object.entries(QUICK_START)
    .filter(([name]) => mentions(name.startsWith("jit") ? "jit" : "parallel") && !mentions(name))
    .map(([name, value]) => `SET ${name} = ${value}`);
}

const WORKERS = "SET max_parallel_workers = 2";

const FREE_PARALLELISM = [
  "SET parallel_setup_cost = 0",
  "SET parallel_tuple_cost = 0",
  "SET min_parallel_table_scan_size = 0",
  "SET min_parallel_index_scan_size = 0",
];

const FINDS_SUBQUERIES = ["exists", "in-subquery", "scalar-subquery"];

/**
 * Workers start anew for each rescan of their plan, which in a subquery would be for each row of
 * the outer query.
 */
function parallelWorkers(builder: Builder): Statement[] | undefined {
  if (FINDS_SUBQUERIES.some((feature) => builder.has(feature))) return [];
  const leader = builder.random.chance(ODDS.idleLeader)
    ? ["SET parallel_leader_participation = off"]
    : [];
  return [WORKERS, ...FREE_PARALLELISM, ...leader].map((text) => clause("parallel-workers", text));
}

/** How many ordinary rounds one round lasts after a command of these features. */
export const SLOWDOWNS: Readonly<Record<string, number>> = {
  jit: 12,
  "parallel-workers": 12,
  "forced-parallel": 3,
};

export function opening({
  version,
  capabilities,
}: Engine): Rule<undefined, readonly Statement[]>[] {
  const forced = atLeast(version, "16") ? "debug_parallel_query" : "force_parallel_mode";
  const nocase =
    `CREATE COLLATION ${NOCASE.name} ` +
    "(provider = icu, locale = '@colStrength=secondary', deterministic = false)";
  return [
    command("scan-setting", 0.9, "SET enable_seqscan = off"),
    command("cost-setting", 0.8, "SET {seq_page_cost = 100|random_page_cost = 0.01}"),
    command(
      "partitionwise",
      0.8,
      "SET enable_partitionwise_join = on",
      "SET enable_partitionwise_aggregate = on",
    ),
    command("constraint-exclusion", 0.5, "SET constraint_exclusion = on"),
    // Offsets are fixed: across a change of the clocks, comparisons of local with absolute times
    // are not monotonic.
    command("time-zone", 0.2, "SET TimeZone = '{UTC|UTC+8|UTC-5:45}'"),
    // The leader runs these plans alone, which saves starting processes.
    command("parallel", 0.2, ...FREE_PARALLELISM),
    rule("parallel-workers", 0.25, parallelWorkers),
    command("forced-parallel", 0.03, WORKERS, `SET ${forced} = on`),
    ...when(capabilities.includes("jit"), [command("jit", 0.025, "SET jit_above_cost = 0")]),
    ...when(capabilities.includes("icu"), [command(NOCASE.feature, 1, nocase)]),
  ];
}

export const SCANS = words("seqscan indexscan indexonlyscan bitmapscan");
export const JOINS = words("hashjoin mergejoin nestloop");
const SCAN_CHOICES = ["indexscan", "indexscan indexonlyscan", "bitmapscan", "seqscan"];
const JOIN_CHOICES = [...JOINS, "hashjoin mergejoin", "mergejoin nestloop", "hashjoin nestloop"];

/** Allows the chosen methods of a kind and no others, whatever was set before. */
export function settingsFor(methods: readonly string[], chosen: string): string[] {
  return methods.map(
    (name) => `SET enable_${name} = ${words(chosen).includes(name) ? "on" : "off"}`,
  );
}

export function tuning(engine: Engine): Step[] {
  return [
    command("analyze", 4, "ANALYZE @table"),
    command("vacuum", 1.5, "VACUUM{| ANALYZE} @table"),
    rule("statistics", 0.7, extendedStatistics),
    ...SCAN_CHOICES.map((choice) => command("scan-setting", 0.8, ...settingsFor(SCANS, choice))),
    ...JOIN_CHOICES.map((choice) => command("join-setting", 1, ...settingsFor(JOINS, choice))),
    command(
      "planner-setting",
      4,
      `SET {${strategies(engine).join("|")}|enable_hashagg|enable_sort} = {off|off|on}`,
    ),
    command(
      "planner-setting",
      1,
      "SET {join_collapse_limit = 1|from_collapse_limit = 1|geqo_threshold = 2}",
    ),
    command("planner-setting", 0.5, "SET work_mem = '64kB'"),
    command(
      "cost-setting",
      1.5,
      "SET {cpu_tuple_cost|cpu_operator_cost|cpu_index_tuple_cost} = {0|1}",
    ),
  ];
}
