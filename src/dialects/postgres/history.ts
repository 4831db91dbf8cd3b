/**
 * Writes and upkeep. Every command names its table: a bare VACUUM or ANALYZE would work on the
 * whole database.
 */

import type { Engine } from "../../engine/dialect.ts";
import type { Builder, Rule } from "../../generate/grammar.ts";
import { CORE, clause, refer } from "../../sql/build.ts";
import { columnHas, type Table, tableHas } from "../../sql/catalog.ts";
import type { Insert, Statement } from "../../sql/tree.ts";
import { atLeast, choose, command, rule, when } from "../tables.ts";
import { check, storedColumns } from "./schema.ts";

export type Step = Rule<Table, readonly Statement[]>;

function hasKey({ definition, indexes }: Table): boolean {
  return (
    tableHas(definition, "unique") ||
    tableHas(definition, "primary-key") ||
    indexes.some(({ unique }) => unique)
  );
}

/** One row only, since a statement may not update a row twice. */
function upsert({ catalog, random }: Builder, insert: Insert): Insert | undefined {
  const columns = catalog.tables.get(insert.table)?.definition.columns ?? [];
  const key = columns.find(
    (column) => columnHas(column, "unique") || columnHas(column, "primary-key"),
  );
  if (!key || insert.rows.length > 1) return undefined;
  const changed = random.pick(insert.columns);
  const action = `ON CONFLICT (${key.name}) DO UPDATE SET ${changed} = excluded.${changed}`;
  return { ...insert, tail: clause("upsert", action) };
}

function viewKind(feature: string, weight: number, text: string): Rule<Statement, Statement> {
  return rule(feature, weight, (_, statement) =>
    statement.kind === "create-view" ? { ...statement, head: { text, feature } } : undefined,
  );
}

export const SHARED_STATEMENT_RULES: readonly Rule<Statement, Statement>[] = [
  rule(CORE, 1, ({ catalog }, statement) => {
    const table = statement.kind === "insert" ? catalog.tables.get(statement.table) : undefined;
    if (statement.kind !== "insert" || !table || !hasKey(table)) return undefined;
    return { ...statement, tail: clause("conflict-clause", "ON CONFLICT DO NOTHING") };
  }),
  rule("upsert", 0.4, (builder, statement) =>
    statement.kind === "insert" ? upsert(builder, statement) : undefined,
  ),
  viewKind("materialized-view", 0.15, "CREATE MATERIALIZED VIEW $1"),
];

export const STATEMENT_RULES: readonly Rule<Statement, Statement>[] = [
  ...SHARED_STATEMENT_RULES,
  viewKind("security-barrier", 0.15, "CREATE VIEW $1 WITH (security_barrier)"),
];

function cluster(
  { random }: Builder,
  { name, indexes, definition }: Table,
): Statement[] | undefined {
  const index = random.pickIfAny(indexes.filter(({ method, where }) => !method && !where));
  return index && !tableHas(definition, "partition")
    ? [clause("cluster", `CLUSTER ${name} USING ${index.name}`)]
    : [];
}

/** The planner may not rely on a constraint that was never validated. */
export function unvalidatedCheck(builder: Builder, { name, definition }: Table): Statement[] {
  const { form, args } = check(builder, definition, " NOT VALID");
  return [clause("check", `ALTER TABLE ${name} ADD ${form.text}`, ...args)];
}

/** A dropped column leaves a gap in the numbering. */
function columnGap(builder: Builder, { name }: Table): Statement[] {
  const column = builder.fresh("r");
  return [`ADD ${column} int DEFAULT 1`, `DROP ${column}`].map((step) =>
    clause("alter", `ALTER TABLE ${name} ${step}`),
  );
}

export function extendedStatistics(
  builder: Builder,
  { name, definition }: Table,
): Statement[] | undefined {
  const columns = storedColumns(definition);
  if (columns.length < 2) return undefined;
  const chosen = builder.random
    .sample(columns, builder.random.between(2, 3))
    .map((column) => column.name);
  const kinds = choose(builder.random, "{|| (mcv)| (dependencies)| (ndistinct)}");
  return [
    clause(
      "statistics",
      `CREATE STATISTICS ${builder.fresh("r")}${kinds} ON ${chosen.join(", ")} FROM ${name}`,
    ),
    clause("analyze", `ANALYZE ${name}`),
  ];
}

/** The rows of inheriting tables need not obey it. */
function uninheritedCheck(builder: Builder, { name, definition }: Table): Statement[] | undefined {
  const { form, args } = check(builder, definition, " NO INHERIT");
  return tableHas(definition, "partition")
    ? undefined
    : [clause("check", `ALTER TABLE ${name} ADD ${form.text}`, ...args)];
}

function unvalidatedNotNull(
  { random }: Builder,
  { name, definition }: Table,
): Statement[] | undefined {
  const nullable = storedColumns(definition).filter(({ clauses }) => clauses.length === 0);
  const column = random.pickIfAny(nullable);
  return (
    column && [clause("not-null", `ALTER TABLE ${name} ADD NOT NULL $1 NOT VALID`, refer(column))]
  );
}

function unenforcedCheck(builder: Builder, { name, definition }: Table): Statement[] {
  const { form, args } = check(builder, definition, " NOT ENFORCED");
  return [clause("check", `ALTER TABLE ${name} ADD ${form.text}`, ...args)];
}

function expressionStatistics(builder: Builder, { name, definition }: Table): Statement[] {
  const columns = storedColumns(definition);
  const terms = [builder.expression(columns), builder.predicate(columns)];
  const text = `CREATE STATISTICS ${builder.fresh("r")} ON ($1), ($2) FROM ${name}`;
  return [clause("statistics", text, ...terms), clause("analyze", `ANALYZE ${name}`)];
}

const MAINTENANCE: readonly Step[] = [
  command("analyze", 2, "ANALYZE @table"),
  command("vacuum", 2, "VACUUM{|| FULL| FREEZE| ANALYZE} @table"),
  rule("reindex", 0.7, (_, { name, definition }) =>
    tableHas(definition, "partition") ? undefined : [clause("reindex", `REINDEX TABLE ${name}`)],
  ),
  rule("cluster", 1, cluster),
  rule("check", 0.5, unvalidatedCheck),
  rule("check", 0.3, uninheritedCheck),
  rule("alter", 0.6, columnGap),
  rule("statistics", 1, extendedStatistics),
];

export function maintenance({ version }: Engine): Step[] {
  return [
    ...MAINTENANCE,
    ...when(atLeast(version, "14"), [rule("statistics", 0.7, expressionStatistics)]),
    ...when(atLeast(version, "18"), [
      rule("not-null", 0.5, unvalidatedNotNull),
      rule("check", 0.3, unenforcedCheck),
    ]),
  ];
}
