import type { Engine } from "../../engine/dialect.ts";
import type { Grammar, Switch } from "../../generate/grammar.ts";
import type { Row } from "../../sql/rows.ts";

export function flagsOf({ capabilities }: Engine): string[] {
  return capabilities.flatMap((name) =>
    name.startsWith("switch:") ? name.slice("switch:".length) : [],
  );
}

/**
 * The old value is put back, not the default, so that the case's own settings hold for the next
 * switch.
 */
function setting(name: string, variable: string, value: string): Switch {
  return {
    name,
    off: [`SET @saved = @@${variable}, ${variable} = ${value}`],
    on: [`SET ${variable} = @saved`],
  };
}

/**
 * Optimizations with code of their own, the most particular first. Any other only changes which
 * plan is taken.
 */
const BLAMABLE = (
  "not_null_range_scan cset_narrowing sargable_casefold rowid_filter " +
  "index_merge_sort_intersection index_merge_intersection index_merge mrr " +
  "index_condition_pushdown partial_match_rowid_merge table_elimination split_materialized " +
  "condition_pushdown_for_derived condition_pushdown_for_subquery subquery_cache loosescan " +
  "join_cache_hashed join_cache_bka orderby_uses_equalities condition_pushdown_from_having " +
  "semijoin derived_merge"
).split(" ");

export function flagSwitches(flags: readonly string[], blamable: readonly string[]): Switch[] {
  const without = (flag: string): Switch => setting(flag, "optimizer_switch", `'${flag}=off'`);
  const others = flags.filter((flag) => !blamable.includes(flag));
  return [
    ...blamable.filter((flag) => flags.includes(flag)).map(without),
    ...others.map((flag) => ({ ...without(flag), costOnly: true })),
  ];
}

export function switches(engine: Engine): Switch[] {
  const unbuffered = setting("join_cache_level", "join_cache_level", "0");
  return [...flagSwitches(flagsOf(engine), BLAMABLE), { ...unbuffered, costOnly: true }];
}

/** The server refuses to be left without a strategy for IN, so each choice names what remains. */
const OTHER_STRATEGIES = [
  "semijoin=off,materialization=off,in_to_exists=on,exists_to_in=off,subquery_cache=off",
  "semijoin=off,materialization=on,in_to_exists=off",
  "semijoin=on,firstmatch=off,loosescan=off,materialization=off,in_to_exists=on",
  "derived_merge=off,derived_with_keys=off,split_materialized=off",
  "condition_pushdown_for_derived=off,condition_pushdown_for_subquery=off," +
    "condition_pushdown_from_having=off,split_materialized=off",
];
const OTHER_SETTINGS = [
  ["join_cache_level", "0"],
  ["join_cache_level", "4"],
  ["join_cache_level", "8"],
  ["optimizer_search_depth", "1"],
  ["tmp_memory_table_size", "0"],
] as const;

/**
 * Triage tries its switches around these, so they keep the old value in a variable of their own.
 */
export function otherPlan(variable: string, value: string): Switch {
  return {
    name: variable,
    off: [`SET @before = @@${variable}, ${variable} = ${value}`],
    on: [`SET ${variable} = @before`],
  };
}

export function otherPlans(engine: Engine): Switch[] {
  const known = flagsOf(engine);
  const plainest = known.map((flag) => `${flag}=${flag === "in_to_exists" ? "on" : "off"}`).join();
  // Switching everything off changes the most plans, so it is drawn the most.
  const lists = [plainest, plainest, plainest, plainest, ...OTHER_STRATEGIES];
  return [
    ...lists.map((list) => otherPlan("optimizer_switch", `'${list}'`)),
    ...OTHER_SETTINGS.map(([variable, value]) => otherPlan(variable, value)),
  ];
}

const NAMES_AND_NUMBERS = /(?<=\w)\([^)]*\)| ?\((?:index map|\w\d)[^)]*\)|\d+/g;

/** The lines are as the client prints them with `--batch`. */
export function plansWith(columns: readonly string[]): Omit<Grammar["plans"], "explain"> {
  const step = (row: Row): string => {
    const [kind, access, extra] = ["select_type", "type", "Extra"].map(
      (name) => row[columns.indexOf(name)],
    );
    return [kind, access, String(extra ?? "").replace(NAMES_AND_NUMBERS, "")]
      .filter(Boolean)
      .join(" ");
  };
  return {
    lines: (rows) => [columns, ...rows].map((row) => row.map((cell) => cell ?? "NULL").join("\t")),
    shape: (rows) => rows.map(step),
    search: /\b(ref|eq_ref|ref_or_null)\b/,
  };
}

export const PLANS: Grammar["plans"] = {
  ...plansWith("id select_type table type possible_keys key key_len ref rows Extra".split(" ")),
  explain: (sql) => sql.replace(/^(?:SET STATEMENT .*? FOR )?/, "$&EXPLAIN "),
};
