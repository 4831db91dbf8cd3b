import type { Engine } from "../../engine/dialect.ts";
import type { Grammar, Switch } from "../../generate/grammar.ts";
import { clause } from "../../sql/build.ts";
import { flagTuning } from "../mariadb/history.ts";
import { flagSwitches, flagsOf, otherPlan, plansWith } from "../mariadb/optimizations.ts";
import { atLeast, choose, command, rule, when, words } from "../tables.ts";

/** Optimizations with code of their own, the most particular first. */
const BLAMABLE = words(
  "hash_set_operations subquery_to_derived derived_condition_pushdown skip_scan " +
    "index_merge_intersection index_merge batched_key_access mrr index_condition_pushdown " +
    "use_index_extensions loosescan semijoin materialization derived_merge",
);
/** It chooses another optimizer altogether, which most builds refuse. */
const UNUSABLE = "hypergraph_optimizer";

function usableFlags(engine: Engine): string[] {
  return flagsOf(engine).filter((flag) => flag !== UNUSABLE);
}

export function switches(engine: Engine): Switch[] {
  return flagSwitches(usableFlags(engine), BLAMABLE);
}

const OTHER_STRATEGIES = [
  "semijoin=off,materialization=off",
  "semijoin=off,subquery_materialization_cost_based=off",
  "firstmatch=off,loosescan=off,materialization=off",
  "derived_merge=off",
];

export function otherPlans(engine: Engine): Switch[] {
  const plainest = usableFlags(engine)
    .map((flag) => `${flag}=off`)
    .join();
  return [plainest, plainest, plainest, ...OTHER_STRATEGIES].map((list) =>
    otherPlan("optimizer_switch", `'${list}'`),
  );
}

const HISTOGRAM: Grammar["tuning"][number] = rule("statistics", 2, ({ random }, table) => {
  const { name } = random.pick(table.definition.columns);
  const text = `ANALYZE TABLE ${table.name} UPDATE HISTOGRAM ON ${name} WITH {1|2|100} BUCKETS`;
  return [clause("statistics", choose(random, text))];
});

export function tuning(engine: Engine): Grammar["tuning"] {
  return [
    command("analyze", 2, "ANALYZE TABLE @table"),
    ...when(atLeast(engine.version, "8.0.3"), [HISTOGRAM]),
    ...when(flagsOf(engine).includes("subquery_to_derived"), [
      command("optimizer-switch", 1, "SET optimizer_switch = 'subquery_to_derived=on'"),
    ]),
    command(
      "optimizer-switch",
      2,
      "SET optimizer_switch = 'mrr_cost_based=off,batched_key_access=on'",
    ),
    flagTuning(usableFlags(engine)),
    command("join-cache", 0.5, "SET join_buffer_size = {128|512}"),
    command(
      "planner-setting",
      2,
      "SET {max_seeks_for_key = 1|eq_range_index_dive_limit = 1|optimizer_search_depth = 1|" +
        "optimizer_prune_level = 0|big_tables = 1}",
    ),
  ];
}

export const PLANS: Grammar["plans"] = {
  ...plansWith(
    words("id select_type table partitions type possible_keys key key_len ref rows filtered Extra"),
  ),
  explain: (sql) => `EXPLAIN FORMAT = TRADITIONAL ${sql}`,
};
