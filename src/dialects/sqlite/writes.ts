/** What SQLite adds to a plain INSERT or UPDATE. */

import type { Engine } from "../../engine/dialect.ts";
import type { Builder, Rule } from "../../generate/grammar.ts";
import { CORE, clause, column, INTEGER, literal, refer } from "../../sql/build.ts";
import { columnHas, type Table, tableHas } from "../../sql/catalog.ts";
import type { Clause, Expr, Insert, Statement } from "../../sql/tree.ts";
import { nodesOf, qualify } from "../../sql/walk.ts";
import { atLeast, choose, rule, sequence } from "../tables.ts";
import { countsRowids, rowidAlias } from "./schema.ts";

const ODDS = { doUpdate: 0.7, conditionalUpdate: 0.4, lastResort: 0.4 };

/**
 * Once the largest row id is taken SQLite picks new ones at random, so a table that can get there
 * is given its ids.
 */
function withRowids({ catalog, random }: Builder, statement: Statement): Statement | undefined {
  if (statement.kind !== "insert" || statement.query) return undefined;
  const table = catalog.tables.get(statement.table);
  const alias = table && rowidAlias(table.definition);
  // AUTOINCREMENT fails there instead.
  if (!alias || countsRowids(alias)) return undefined;
  const at = statement.columns.indexOf(alias.name);
  const someId = (): Expr =>
    literal(String(random.between(-2, 3 * statement.rows.length + 10)), INTEGER);
  if (at < 0) {
    const rows = statement.rows.map((row) => [...row, someId()]);
    return { ...statement, columns: [...statement.columns, alias.name], rows };
  }
  const isId = (value: Expr | undefined): boolean =>
    value?.kind === "literal" && /^'?-?\d+(\.0)?'?$/.test(value.sql);
  return {
    ...statement,
    rows: statement.rows.map((row) => (isId(row[at]) ? row : row.with(at, someId()))),
  };
}

/** An rtree refuses a box whose minimum is above its maximum. */
function withOrderedBounds({ catalog }: Builder, statement: Statement): Statement | undefined {
  const table = statement.kind === "insert" ? catalog.tables.get(statement.table) : undefined;
  if (statement.kind !== "insert" || !table || !tableHas(table.definition, "rtree"))
    return undefined;
  const size = (value: Expr): number =>
    (value.kind === "literal" && Number.parseFloat(value.sql.replace("'", ""))) || 0;
  const rows = statement.rows.map((row) => [
    ...row.slice(0, 1),
    ...row.slice(1).sort((a, b) => size(a) - size(b)),
  ]);
  return { ...statement, rows };
}

/** What an upsert can name: each key and unique index. */
function conflictTargets({ definition, indexes }: Table): Clause[] {
  const target = (terms: readonly Expr[]): Clause => clause("upsert", "($*)", ...terms);
  const keyed = definition.columns.filter(
    (one) => columnHas(one, "unique") || columnHas(one, "primary-key"),
  );
  const constraints = definition.constraints.filter(
    ({ form }) => form.feature !== "check" && form.feature !== "foreign-key",
  );
  const unique = indexes.filter((index) => index.unique);
  return [
    ...keyed.map((key) => target([refer(key)])),
    ...constraints.map((constraint) => target(nodesOf(constraint, "column"))),
    ...unique.map(({ terms, where }) => {
      const listed = target(terms.map(({ expr }) => expr));
      return where ? sequence("upsert", listed, clause("upsert", "WHERE $1", where)) : listed;
    }),
  ];
}

function conflictAction(builder: Builder, insert: Insert, { definition }: Table): Clause {
  const { random } = builder;
  if (!random.chance(ODDS.doUpdate)) return clause("upsert", "DO NOTHING");
  const changed = random.pick(insert.columns);
  const value = column("excluded", random.pick(insert.columns), "");
  const update = clause("upsert", `DO UPDATE SET ${changed} = $1`, value);
  if (!random.chance(ODDS.conditionalUpdate)) return update;
  const condition = qualify(
    builder.predicate(definition.columns),
    random.pick(["excluded", insert.table]),
  );
  return sequence("upsert", update, clause("upsert", "WHERE $1", condition));
}

function upsert(builder: Builder, insert: Insert, severalClauses: boolean): Insert | undefined {
  const { random } = builder;
  const table = builder.catalog.tables.get(insert.table);
  if (!table || table.definition.head || insert.through) return undefined;
  if (insert.conflict || insert.query?.items.length === 0) return undefined;
  const action = (): Clause => conflictAction(builder, insert, table);
  const clauses = random
    .sample(conflictTargets(table), severalClauses ? random.between(1, 3) : 1)
    .map((target) => sequence("upsert", "ON CONFLICT", target, action()));
  if (severalClauses && random.chance(ODDS.lastResort))
    clauses.push(sequence("upsert", "ON CONFLICT", action()));
  if (clauses.length === 0) clauses.push(clause("upsert", "ON CONFLICT DO NOTHING"));
  return { ...insert, tail: sequence("upsert", ...clauses) };
}

function withDefaultValues({ catalog }: Builder, statement: Statement): Statement | undefined {
  if (statement.kind !== "insert" || statement.query) return undefined;
  if (statement.tail || statement.conflict) return undefined;
  const table = catalog.tables.get(statement.table)?.definition;
  const alias = table && rowidAlias(table);
  if (!table || table.head || (alias && !countsRowids(alias))) return undefined;
  return { ...statement, columns: [], rows: [[]] };
}

function withConflictClause({ random }: Builder, statement: Statement): Statement | undefined {
  if (statement.kind !== "insert" && statement.kind !== "update") return undefined;
  const action = choose(random, "OR {IGNORE|IGNORE|IGNORE|IGNORE|REPLACE|REPLACE|FAIL}");
  const text = statement.kind === "insert" ? `INSERT ${action} INTO $1` : `UPDATE ${action} $1`;
  return { ...statement, head: { text, feature: "conflict-clause" } };
}

export function statementRules({ version }: Engine): Rule<Statement, Statement>[] {
  return [
    rule(CORE, 1, withOrderedBounds),
    rule(CORE, 1, withRowids),
    rule(CORE, 0.9, withConflictClause),
    rule("upsert", 0.15, (builder, statement) =>
      statement.kind === "insert"
        ? upsert(builder, statement, atLeast(version, "3.35"))
        : undefined,
    ),
    rule("default", 0.02, withDefaultValues),
  ];
}
