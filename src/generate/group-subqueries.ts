/** Subqueries that are evaluated once for each group, and refer to its keys. */

import type { Expr } from "../sql/tree.ts";
import type { Context } from "./context.ts";
import { type Field, type Scope, scopeOf } from "./scope.ts";

const ODDS = { output: 0.2, condition: 0.25 };

/** What such a subquery can see: the keys that are exact columns. */
function scopeOfKeys(rows: Scope, keys: readonly Expr[]): Scope | undefined {
  const relations = rows.relations.map((relation) => ({
    alias: relation.alias,
    rows: relation.rows,
    columns: relation.columns.filter(({ expr, exact }) => exact && keys.includes(expr)),
    keys: [],
    conditions: [],
  }));
  const scope = scopeOf(relations, rows);
  return scope.fields.length > 0 ? scope : undefined;
}

export function valueForGroup(
  context: Context,
  rows: Scope,
  keys: readonly Expr[],
): Field | undefined {
  const wanted = context.maybe("group-subquery", ODDS.output) && context.has("scalar-subquery");
  const scope = wanted ? scopeOfKeys(rows, keys) : undefined;
  return scope && context.nested.value(context, scope, context.random.pick(scope.fields));
}

export function testOfGroup(
  context: Context,
  rows: Scope,
  keys: readonly Expr[],
): Expr | undefined {
  const scope = context.maybe("group-subquery", ODDS.condition)
    ? scopeOfKeys(rows, keys)
    : undefined;
  return scope && context.nested.test(context, scope, context.random.pick(scope.fields));
}
