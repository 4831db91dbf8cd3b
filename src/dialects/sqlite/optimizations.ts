import type { Engine } from "../../engine/dialect.ts";
import type { Grammar, Switch } from "../../generate/grammar.ts";
import type { Row } from "../../sql/rows.ts";
import { atLeast } from "../tables.ts";

/** The bits of SQLITE_TESTCTRL_OPTIMIZATIONS, lowest first, each with the first version known to have it. */
const MASK_BITS: readonly (readonly [name: string, since: string])[] = [
  ...(
    "QueryFlattener WindowFunc GroupByOrder FactorOutConst DistinctOpt CoverIdxScan OrderByIdxJoin Transitive " +
    "OmitNoopJoin CountOfView CursorHints Stat4 PushDown SimplifyJoin SkipScan PropagateConst"
  )
    .split(" ")
    .map((name) => [name, "3.28"] as const),
  ["MinMaxOpt", "3.35"],
  ["SeekScan", "3.35"],
  ["OmitOrderBy", "3.36"],
  ["BloomFilter", "3.38"],
  ["BloomPulldown", "3.38"],
  ["BalancedMerge", "3.38"],
  ["ReleaseReg", "3.39"],
  ["FlttnUnionAll", "3.39"],
  ["IndexedExpr", "3.40"],
  ["Coroutines", "3.41"],
  ["NullUnusedCols", "3.41"],
  ["OnePass", "3.43"],
  ["OrderBySubq", "3.47"],
  ["StarQuery", "3.49"],
  ["ExistsToJoin", "3.51"],
];

/** Those that often only lead to a plan in which another goes wrong, the earliest in SQLite's pipeline last. */
const GENERAL = [
  "automatic_index",
  "DistinctOpt",
  "MinMaxOpt",
  "OmitOrderBy",
  "OrderByIdxJoin",
  "Transitive",
  "Coroutines",
  "PropagateConst",
  "SimplifyJoin",
  "PushDown",
  "FlttnUnionAll",
  "QueryFlattener",
];
const COST_ONLY = ["Stat4", "CoverIdxScan", "StarQuery", "ReleaseReg"];

const OUTER_JOINS = "right-join, left-join";

/** What each optimization must take into account, as SQLite's optimizer overview and source describe it. */
const CONCERNS: Readonly<Record<string, string>> = {
  automatic_index: `collate, affinity, is, ${OUTER_JOINS}`,
  SkipScan: "descending, in-list, in-subquery, collate",
  BloomFilter: `collate, ${OUTER_JOINS}, in-subquery`,
  IndexedExpr: `${OUTER_JOINS}, generated, grouping, collate`,
  MinMaxOpt: `${OUTER_JOINS}, collate, in-list, in-subquery, descending, expression-index`,
  DistinctOpt: `collate, partial-index, ${OUTER_JOINS}, order-by, expression-index, grouping`,
  OnePass: "update, delete",
  PropagateConst: `${OUTER_JOINS}, collate, affinity`,
  SimplifyJoin:
    "is, truth-test, in-subquery, in-list, conditional, row-value, like, between, right-join, or",
  PushDown: `${OUTER_JOINS}, limit, window collate, window, compound collate, compound, grouping collate, grouping`,
  QueryFlattener: `not-null, collate, compound, limit, ${OUTER_JOINS}, grouping, order-by, affinity`,
};

function described(name: string, off: string, on: string): Switch {
  return {
    name,
    costOnly: COST_ONLY.includes(name),
    concerns: CONCERNS[name]?.split(", "),
    off: [off],
    on: [on],
  };
}

export function switches({ version, capabilities }: Engine): Switch[] {
  const mask = (bits: number): string => `.testctrl optimizations 0x${bits.toString(16)}`;
  const masked = MASK_BITS.flatMap(([name, since], bit) => {
    const reused = name === "SeekScan" && !atLeast(version, "3.36");
    return atLeast(version, since)
      ? described(reused ? "ExistsToIN" : name, mask(2 ** bit), mask(0))
      : [];
  });
  return [
    described("automatic_index", "PRAGMA automatic_index = OFF", "PRAGMA automatic_index = ON"),
    ...(capabilities.includes("test-control") ? masked : []),
  ].sort((a, b) => GENERAL.indexOf(a.name) - GENERAL.indexOf(b.name));
}

function lines(rows: readonly Row[]): string[] {
  const depths = new Map<string, number>();
  return rows.map(([id, parent, , detail]) => {
    const depth = (depths.get(String(parent)) ?? -1) + 1;
    depths.set(String(id), depth);
    return "  ".repeat(depth) + String(detail);
  });
}

function shape(rows: readonly Row[]): string[] {
  return rows.map((row) =>
    String(row[3])
      .replace(/sqlite_autoindex\w+|"[^"]*"|\b[a-z]\d+\b|\b(TABLE|AS)\b|\d+/g, "")
      .replace(/\s+/g, " ")
      .trim(),
  );
}

export const PLANS: Grammar["plans"] = {
  explain: (sql) => `EXPLAIN QUERY PLAN ${sql}`,
  lines,
  shape,
  search: /INTEGER PRIMARY KEY|VIRTUAL INDEX/,
};
