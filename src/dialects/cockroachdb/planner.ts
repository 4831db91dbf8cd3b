import type { Engine } from "../../engine/dialect.ts";
import type { Builder, Grammar, QuerySyntax, Switch } from "../../generate/grammar.ts";
import { clause, quoteString } from "../../sql/build.ts";
import type { Table } from "../../sql/catalog.ts";
import type { Row } from "../../sql/rows.ts";
import type { Clause, Statement } from "../../sql/tree.ts";
import type { Step } from "../postgres/history.ts";
import { planLines } from "../postgres/optimizations.ts";
import { choose, command, keyword, rule, settingSwitch } from "../tables.ts";

/**
 * Session variables that change plans and no results: the values to try, and the one that takes an
 * optimization out.
 */
const VARIABLES: readonly (readonly [name: string, values: string, off?: string])[] = [
  ["vectorize", "{on|off}", "off"],
  ["distsql", "{on|off|always}", "off"],
  ["reorder_joins_limit", "{0|2|8}", "0"],
  ["enable_zigzag_join", "{on|off}", "off"],
  ["optimizer_use_histograms", "{on|off}", "off"],
  ["optimizer_use_multicol_stats", "{on|off}", "off"],
  ["optimizer_use_forecasts", "{on|off}"],
  ["cost_scans_with_default_col_size", "{on|off}"],
];

function variablesOf({ capabilities }: Engine): typeof VARIABLES {
  return VARIABLES.filter(([name]) => capabilities.includes(name));
}

/**
 * Statistics that claim a large table make the optimizer choose lookup, zigzag and distributed
 * plans.
 */
function injectedStatistics({ random }: Builder, { name, definition }: Table): Statement[] {
  const rows = random.pick([100, 10_000, 1_000_000]);
  const statistics = definition.columns.map((column) => ({
    columns: [column.name],
    created_at: "2020-01-01 00:00:00",
    row_count: rows,
    distinct_count: random.pick([2, rows / 10, rows]),
  }));
  return [
    clause(
      "statistics",
      `ALTER TABLE ${name} INJECT STATISTICS ${quoteString(JSON.stringify(statistics))}`,
    ),
  ];
}

export function tuning(engine: Engine): Step[] {
  return [
    command("analyze", 3, "ANALYZE @table"),
    rule("statistics", 4, injectedStatistics),
    ...variablesOf(engine).map(([name, values]) =>
      command("planner-setting", 1, `SET ${name} = ${values}`),
    ),
  ];
}

export function switches(engine: Engine): Switch[] {
  return variablesOf(engine).flatMap(([name, , off]) =>
    off ? [settingSwitch(name, `${name} = ${off}`)] : [],
  );
}

/** A partial or an inverted index can be forced only on a query that fits it. */
function forcedIndex({ random }: Pick<Builder, "random">, { indexes }: Table): Clause | undefined {
  const index = random.pickIfAny(indexes.filter(({ where, method }) => !where && !method));
  return (
    index && clause("index-hint", `@{FORCE_INDEX=${index.name}${choose(random, "{||,ASC|,DESC}")}}`)
  );
}

export const HINTS: Pick<QuerySyntax, "hints" | "joinMethods"> = {
  hints: [
    rule("index-hint", 4, forcedIndex),
    keyword("index-hint", 1, "@{NO_INDEX_JOIN}"),
    keyword("index-hint", 0.5, "@{NO_ZIGZAG_JOIN}"),
  ],
  // A merge join needs an equality, and a lookup join an index too. Without them the query is
  // refused.
  joinMethods: [
    { feature: "join-hint", weight: 3, name: "HASH", joins: ["inner", "left", "right", "full"] },
    { feature: "join-hint", weight: 2, name: "MERGE", joins: ["inner", "left", "right", "full"] },
    { feature: "join-hint", weight: 1, name: "LOOKUP", joins: ["inner", "left"] },
  ],
};

/** A bullet marks each step of a plan, and the lines between them are its details. */
function planShape(rows: readonly Row[]): string[] {
  return planLines(rows).flatMap((line) => /• (.*)/.exec(line)?.[1] ?? []);
}

export const PLANS: Grammar["plans"] = {
  explain: (sql) => `EXPLAIN ${sql}`,
  lines: planLines,
  shape: planShape,
};
