import type { Engine } from "../../engine/dialect.ts";
import type { Grammar, Switch } from "../../generate/grammar.ts";
import type { Row } from "../../sql/rows.ts";
import { settingSwitch } from "../tables.ts";
import { JOINS, SCANS as SCAN_METHODS, settingsFor, strategies } from "./planner.ts";

/** Without one of these the planner merely prefers some other plan. */
const PREFERENCES = ["enable_nestloop", "enable_sort", "enable_material"];
const SCANS = ["enable_indexscan", "enable_indexonlyscan", "enable_bitmapscan"];
const REWRITES = [
  "enable_partitionwise_join",
  "enable_partitionwise_aggregate",
  "constraint_exclusion",
  "jit",
];

const off = (name: string): string => `${name} = off`;
const plain = (name: string): Switch => settingSwitch(name, off(name));

/** One kind of index scan stands in for another, so the blame is theirs together. */
export function switches(engine: Engine): Switch[] {
  const joins = ["enable_hashjoin", "enable_mergejoin"];
  const particular = strategies(engine).filter(
    (name) => ![...joins, ...PREFERENCES].includes(name),
  );
  const costOnly = [
    ...[...SCANS, ...PREFERENCES].map(plain),
    settingSwitch("join reordering", "join_collapse_limit = 1", "from_collapse_limit = 1"),
  ];
  return [
    ...[...REWRITES, ...particular].map(plain),
    settingSwitch("parallel query", "max_parallel_workers_per_gather = 0"),
    settingSwitch("index scans", ...SCANS.map(off), "enable_seqscan = on"),
    ...joins.map(plain),
    ...costOnly.map((one): Switch => ({ ...one, costOnly: true })),
  ];
}

/** The end of the transaction restores whatever the database had set. */
function forced(name: string, settings: readonly string[]): Switch {
  return {
    name,
    off: ["BEGIN", ...settings.map((sql) => sql.replace("SET", "SET LOCAL"))],
    on: ["ROLLBACK"],
  };
}

export function otherPlans(engine: Engine): Switch[] {
  const all = (names: readonly string[], value: string): string[] =>
    names.map((name) => `SET ${name} = ${value}`);
  const byPartition = REWRITES.slice(0, 3);
  const extras = strategies(engine).filter((name) => !/join$|nestloop|_sort$|hashagg/.test(name));
  return [
    ...JOINS.map((name) => forced(`only ${name}`, settingsFor(JOINS, name))),
    ...["seqscan", "bitmapscan", "indexscan indexonlyscan"].map((names) =>
      forced(`only ${names}`, settingsFor(SCAN_METHODS, names)),
    ),
    forced("sorting", ["SET enable_sort = on", "SET enable_hashagg = off"]),
    forced("hashing", ["SET enable_sort = off", "SET enable_hashagg = on"]),
    forced("by partition", all(byPartition, "on")),
    forced("no extras", all([...byPartition, ...extras, "enable_incremental_sort"], "off")),
    forced("joins as written", all(["join_collapse_limit", "from_collapse_limit"], "1")),
  ];
}

export function planLines(rows: readonly Row[]): string[] {
  return rows.map(([line]) => String(line));
}

/** The partitions of a table repeat one step, which counts once. */
function planShape(rows: readonly Row[]): string[] {
  return planLines(rows)
    .filter((line, at) => at === 0 || line.trimStart().startsWith("->"))
    .map((line) => line.replace(/^\s*->\s*| (on|using) .*/g, ""))
    .filter((step, at, steps) => step !== steps[at - 1]);
}

export const PLANS: Grammar["plans"] = {
  explain: (sql) => `EXPLAIN (COSTS OFF) ${sql}`,
  lines: planLines,
  shape: planShape,
};
