import type { Engine } from "../../engine/dialect.ts";
import type { Grammar, Switch } from "../../generate/grammar.ts";
import type { Row } from "../../sql/rows.ts";
import { atLeast } from "../tables.ts";

/** From this version on, nothing is known of what the bits stand for. */
const FIRST_UNKNOWN_VERSION = "3.55";

/**
 * The bits of SQLITE_TESTCTRL_OPTIMIZATIONS, as in sqliteInt.h, and the versions that have them.
 */
const MASK_BITS: readonly (readonly [bit: number, name: string, since: string, gone?: string])[] = [
  [0, "QueryFlattener", "3.28"],
  [1, "WindowFunc", "3.28"],
  [2, "GroupByOrder", "3.28"],
  [3, "FactorOutConst", "3.28", "3.54"],
  [4, "DistinctOpt", "3.28"],
  [5, "CoverIdxScan", "3.28"],
  [6, "OrderByIdxJoin", "3.28"],
  [7, "Transitive", "3.28"],
  [8, "OmitNoopJoin", "3.28"],
  [9, "CountOfView", "3.28"],
  [10, "CursorHints", "3.28"],
  [11, "Stat4", "3.28"],
  [12, "PushDown", "3.28"],
  [13, "SimplifyJoin", "3.28"],
  [14, "SkipScan", "3.28"],
  [15, "PropagateConst", "3.28"],
  [16, "MinMaxOpt", "3.35"],
  [17, "ExistsToIN", "3.35", "3.36"],
  [17, "SeekScan", "3.36"],
  [18, "OmitOrderBy", "3.36"],
  [19, "BloomFilter", "3.38"],
  [20, "BloomPulldown", "3.38", "3.54"],
  [21, "BalancedMerge", "3.38"],
  [22, "ReleaseReg", "3.39"],
  [23, "FlttnUnionAll", "3.39"],
  [24, "IndexedExpr", "3.40"],
  [25, "Coroutines", "3.41"],
  [26, "NullUnusedCols", "3.41"],
  [27, "OnePass", "3.43"],
  [28, "OrderBySubq", "3.47"],
  [29, "StarQuery", "3.49"],
  [30, "ExistsToJoin", "3.51"],
  [31, "UnionLimit", "3.54"],
];
const MASK_WIDTH = 32;

/**
 * Those that often only lead to a plan in which another goes wrong, the earliest in SQLite's
 * pipeline last.
 */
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

function described(name: string, off: string, on: string): Switch {
  return {
    name,
    costOnly: COST_ONLY.includes(name),
    makesIndexes: name === "automatic_index",
    off: [off],
    on: [on],
  };
}

export function maskCommand(bits: number): string {
  return `.testctrl optimizations 0x${bits.toString(16)}`;
}

export function knowsMasks(version: string): boolean {
  return !atLeast(version, FIRST_UNKNOWN_VERSION);
}

function maskSwitches(version: string): Switch[] {
  const masked = (bit: number, name: string): Switch =>
    described(name, maskCommand(2 ** bit), maskCommand(0));
  if (!knowsMasks(version)) {
    // Highest first: the low bits are the oldest optimizations, and the most general.
    const bits = Array.from({ length: MASK_WIDTH }, (_, bit) => bit).reverse();
    return bits.map((bit) => masked(bit, `optimization 0x${(2 ** bit).toString(16)}`));
  }
  return MASK_BITS.filter(
    ([, , since, gone]) => atLeast(version, since) && !(gone && atLeast(version, gone)),
  ).map(([bit, name]) => masked(bit, name));
}

export function switches({ version, capabilities }: Engine): Switch[] {
  return [
    described("automatic_index", "PRAGMA automatic_index = OFF", "PRAGMA automatic_index = ON"),
    ...(capabilities.includes("test-control") ? maskSwitches(version) : []),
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

function planShape(rows: readonly Row[]): string[] {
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
  shape: planShape,
  search: /INTEGER PRIMARY KEY|VIRTUAL INDEX/,
};

/** A window relies on a co-routine to hand it its rows in order. */
const ALL_BUT_COROUTINES = 2 ** 32 - 1 - 2 ** 25;

/** Without any optimization that has a bit, or only without automatic indexes. */
export function otherPlans({ capabilities }: Engine): Switch[] {
  const plain = {
    name: "automatic_index",
    off: ["PRAGMA automatic_index = OFF"],
    on: ["PRAGMA automatic_index = ON"],
  };
  if (!capabilities.includes("test-control")) return [plain];
  const off = [...plain.off, `.testctrl optimizations 0x${ALL_BUT_COROUTINES.toString(16)}`];
  return [{ name: "all", off, on: [...plain.on, ".testctrl optimizations 0x0"] }];
}
