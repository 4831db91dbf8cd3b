/** Outputs that reach a value by a detour: through a whole row, or through a subquery. */

import { apply, column, items, SYNTAX, select } from "../sql/build.ts";
import { isMarked } from "../sql/roles.ts";
import { nodesOf } from "../sql/walk.ts";
import type { Context } from "./context.ts";
import { computed, type Field, type Scope } from "./scope.ts";

const ODDS = { outerRow: 0.4, inSubquery: 0.3 };

export function inSubquery({ expr, values }: Field): Field {
  const query = select(items([expr]), []);
  return computed({ kind: "subquery", use: "scalar", query, family: expr.family }, values);
}

/** A name without a table would be looked up in the subquery first. */
export function handedOn(_context: Context, scope: Scope, field: Field): Field | undefined {
  const named = nodesOf(field.expr, "column").every(({ table }) => table !== undefined);
  return named && scope.nesting > 0 && !isMarked(field.expr) ? inSubquery(field) : undefined;
}

/** A value made of all the columns of one relation. */
export function wholeRow(
  context: Context,
  { relations, outer, nesting }: Scope,
): Field | undefined {
  const { random, grammar } = context;
  const seen = outer && random.chance(ODDS.outerRow) ? outer.relations : relations;
  const relation = random.pickIfAny(seen);
  const operator = grammar.syntax.wholeRow && context.draw(grammar.syntax.wholeRow);
  if (!relation || !operator) return undefined;
  const value = computed(
    apply(operator, [column(relation.alias, "*", SYNTAX)], operator.result),
    [],
  );
  return nesting > 0 && context.maybe("scalar-subquery", ODDS.inSubquery)
    ? inSubquery(value)
    : value;
}

/** A column of a table, selected from its whole row. */
export function fieldOfRow(context: Context, scope: Scope, field: Field): Field | undefined {
  const { expr } = field;
  const { sameRow } = context.grammar.syntax;
  const relation = scope.relations.find(({ columns }) => columns.includes(field));
  const operator = sameRow && relation?.table && context.draw(sameRow);
  if (!operator || expr.kind !== "column") return undefined;
  const form = { text: `(${operator.text}).${expr.name}`, feature: operator.feature };
  return computed(apply(form, [column(relation.alias, "*", SYNTAX)], expr.family), field.values);
}
