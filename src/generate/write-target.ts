/** The table that a write changes: its new values, its condition and what is joined to it. */

import { AND, apply, isNull, item, named, OR, TRUE } from "../sql/build.ts";
import type { Catalog } from "../sql/catalog.ts";
import { primaryKeyOf } from "../sql/keys.ts";
import { readsRowsOf } from "../sql/references.ts";
import type { ColumnDefinition, Expr, Item, Query, Select, Source, Write } from "../sql/tree.ts";
import { nodesOf } from "../sql/walk.ts";
import { constantFor } from "./constants.ts";
import type { Context } from "./context.ts";
import { operandFor, unmarked, wrapped } from "./expression.ts";
import { from } from "./from.ts";
import type { Grammar } from "./grammar.ts";
import { predicate } from "./predicate.ts";
import { computed, type Field, flat, type Relation, rowsOn, type Scope, scopeOf } from "./scope.ts";
import { optionalWhere, returning } from "./select-core.ts";

const ODDS = {
  changedItself: 0.2,
  filtered: 0.9,
  filteredSource: 0.5,
  subqueryInCondition: 0.5,
  testedColumns: 0.75,
};
const SOURCE_ROWS = 30;

export interface Target {
  readonly relation: Relation;
  readonly name: string;
  readonly columns: readonly { readonly definition: ColumnDefinition; readonly field: Field }[];
}

export type MakeWrite = (context: Context, target: Target) => Write | undefined;

/** Engines differ in whether such a subquery sees the rows that are being written. */
function readsTarget({ catalog }: Context, { name }: Target, expr: Expr): boolean {
  return readsRowsOf(name, expr, catalog);
}

/** For the parts of a write whose subqueries must not read its table. */
export function withoutTarget(context: Context, target: Target): Context {
  const relations = context.relations.filter(
    ({ alias }) => !readsRowsOf(target.name, named(alias), context.catalog),
  );
  return context.with({ relations });
}

/** Whether it may give NULL to a primary key that the engine then fills. */
export function leavesKeyOpen(write: Query, catalog: Catalog, grammar: Grammar): boolean {
  const table = write.kind === "insert" && catalog.tables.get(write.table)?.definition;
  if (!table || !grammar.abilities(table).fillsKeys) return false;
  const keys = primaryKeyOf(table);
  const isGiven = (value: Expr | undefined): boolean => value?.kind === "literal" && !isNull(value);
  const givesKeys = (row: readonly Expr[]): boolean =>
    keys.length > 0 && keys.every((key) => isGiven(row[write.columns.indexOf(key)]));
  return !!write.query || !write.rows.every(givesKeys);
}

/** A query with a value for each column of the target. */
export function insertedRows(context: Context, target: Target, budget = SOURCE_ROWS): Select {
  const base = from(context, { budget, nesting: 1 });
  const values = target.columns.map(({ field }) => {
    const alike = base.scope.fields.filter(
      ({ expr }) => context.grammar.looseness > 0 || expr.family === field.expr.family,
    );
    return (
      context.random.pickIfAny(alike) ?? computed(constantFor(context, base.scope, field, true), [])
    );
  });
  // Without WHERE, the ON of an upsert could be read as that of a join.
  const where = optionalWhere(context, base, ODDS.filteredSource) ?? TRUE;
  return returning(context, base, where, values).query;
}

export function newValue(context: Context, target: Target, scope: Scope, field: Field): Expr {
  const own = scope.fields.includes(field) && context.random.chance(ODDS.changedItself);
  const expr = own
    ? wrapped(context, flat(scope), field, 1, true).expr
    : operandFor(context, scope, field, 1, true);
  const fits = context.grammar.looseness > 0 || expr.family === field.expr.family;
  if (fits && !readsTarget(context, target, expr))
    return unmarked(context, computed(expr, [])).expr;
  return constantFor(context, scope, field, true);
}

/** Mostly of columns that the condition reads, which must still see them as they were. */
export function assignments(context: Context, target: Target, scope: Scope, where?: Expr): Item[] {
  const { random } = context;
  const read = nodesOf(where, "column").map(({ name }) => name);
  const tested = target.columns.filter(({ definition }) => read.includes(definition.name));
  const columns = tested.length > 0 && random.chance(ODDS.testedColumns) ? tested : target.columns;
  return random
    .sample(columns, random.between(1, 3))
    .map(({ definition, field }) => item(newValue(context, target, scope, field), definition.name));
}

export function condition(context: Context, scope: Scope): Expr | undefined {
  const { random } = context;
  if (!random.chance(ODDS.filtered)) return undefined;
  const plain = predicate(context, scope, random.few(1, 2));
  const nests = random.chance(ODDS.subqueryInCondition);
  const nested = nests
    ? context.nested.test(context, scope, random.pick(scope.subjects))
    : undefined;
  const form = random.flip() ? AND : OR;
  if (!nested || !context.weightOf(form.feature) || random.flip()) return nested ?? plain;
  return apply(form, [plain, nested]);
}

export function targetScope(context: Context, { relation }: Target): Scope {
  const scope = { ...scopeOf([relation], { nesting: 1 }), written: relation.alias };
  return rowsOn(scope, context.random.below(100));
}

interface Joined {
  readonly sources: readonly Source[];
  readonly left: Scope;
  readonly right: Scope;
  readonly both: Scope;
}

export function joined(context: Context, target: Target): Joined {
  const { sources, scope } = from(context, {
    budget: SOURCE_ROWS,
    nesting: 1,
    reserved: [target.relation],
    enclosed: true,
  });
  const right = scopeOf(scope.relations, { nesting: 0 });
  const both = scopeOf([target.relation, ...scope.relations], { nesting: 1 });
  return { sources, left: targetScope(context, target), right, both };
}
