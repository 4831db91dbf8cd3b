import type { Builder } from "../../generate/grammar.ts";
import { clause, INTEGER, refer } from "../../sql/build.ts";
import { columnHas } from "../../sql/catalog.ts";
import type { Clause, ColumnDefinition, CreateTable } from "../../sql/tree.ts";
import { some } from "../../sql/walk.ts";
import { choose } from "../tables.ts";

const ODDS = {
  byKey: 0.25,
  dateFunction: 0.6,
  byColumns: 0.3,
  byRange: 0.65,
};

const UNIQUE_KEYS = ["primary-key", "unique"];

/** Bounds in ascending order, among the values that tables commonly hold. */
const BOUNDS: Readonly<Record<string, readonly string[]>> = {
  integer: ["0", "1", "2", "4", "10"],
  text: ["'1'", "'a'", "'ab'", "'b'"],
  date: ["'2000-01-01'", "'2000-01-02'", "'2000-03-01'", "'2001-01-01'"],
  datetime: ["'2000-01-01 00:00:00'", "'2000-01-01 12:00:00'", "'2000-01-02 00:00:00'"],
};
/** The same for functions of a date that partitions can be pruned through. */
const DATE_FUNCTIONS: readonly (readonly [string, readonly string[]])[] = [
  ["year($1)", ["2000", "2001", "2002"]],
  ["to_days($1)", ["730485", "730486", "730545"]],
];

/** Every unique key must have the whole column. */
function canPartition({ columns, constraints }: CreateTable, column: ColumnDefinition): boolean {
  const keys = constraints.filter(({ form }) => UNIQUE_KEYS.includes(form.feature));
  return (
    !["long-text", "enum"].includes(column.type.feature ?? "") &&
    !columnHas(column, "generated") &&
    columns.every(
      (other) => other === column || !UNIQUE_KEYS.some((feature) => columnHas(other, feature)),
    ) &&
    keys.every(
      (key) => !some(key, (node) => node.kind === "apply" && node.form.feature === "prefix-index"),
    ) &&
    keys.every((key) => some(key, (node) => node.kind === "column" && node.name === column.name))
  );
}

function scheme(
  { random }: Builder,
  { type: { family } }: ColumnDefinition,
  hasLists: boolean,
): string {
  const own = BOUNDS[family];
  if (!own || random.chance(ODDS.byKey)) {
    const method = family === INTEGER ? "{HASH|LINEAR HASH|KEY}" : "KEY";
    return choose(random, `${method}($1) PARTITIONS {2|3}`);
  }
  const [term, all] =
    family.startsWith("date") && random.chance(ODDS.dateFunction)
      ? random.pick(DATE_FUNCTIONS)
      : ["$1", own];
  const chosen = random.sample(all, random.between(1, 2));
  const bounds = all.filter((bound) => chosen.includes(bound));
  const key =
    term === "$1" && (family !== INTEGER || random.chance(ODDS.byColumns))
      ? " COLUMNS($1)"
      : `(${term})`;
  const [method, parts] =
    !hasLists || random.chance(ODDS.byRange)
      ? ["RANGE", [...bounds, "MAXVALUE"].map((bound) => `VALUES LESS THAN (${bound})`)]
      : ["LIST", [`VALUES IN (${bounds.join(", ")}${choose(random, "{|, NULL}")})`, "DEFAULT"]];
  return `${method}${key} (${parts.map((part, at) => `PARTITION p${at} ${part}`).join(", ")})`;
}

/** A list takes every row only with a DEFAULT partition, so `hasLists` needs those. */
export function partitioned(
  builder: Builder,
  table: CreateTable,
  hasLists: boolean,
): CreateTable | undefined {
  const column = builder.random.pickIfAny(table.columns.filter((one) => canPartition(table, one)));
  if (!column) return undefined;
  const partitioning: Clause = clause(
    "partition",
    `PARTITION BY ${scheme(builder, column, hasLists)}`,
    refer(column),
  );
  return { ...table, options: [...table.options, partitioning] };
}
