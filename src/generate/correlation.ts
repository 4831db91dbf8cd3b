/** The WHERE of a subquery, which mostly ties it to the query around it. */

import { AND, apply, EQUALS } from "../sql/build.ts";
import type { Expr } from "../sql/tree.ts";
import { inequality } from "./comparison.ts";
import type { Context } from "./context.ts";
import { matchFor } from "./expression.ts";
import { predicate } from "./predicate.ts";
import type { Field, Scope } from "./scope.ts";

const ODDS = {
  filterBesideLink: 0.3,
  filterAlone: 0.3,
  linkInWrite: 0.85,
  inequality: 0.15,
  sameColumn: 0.5,
  inequalityOfSameColumn: 0.7,
};

/** The subject's own column, where the outer query reads the same table. */
function sameColumn(subject: Field, inner: Scope, outer: Scope): Field | undefined {
  const own = inner.relations.find(({ columns }) => columns.includes(subject));
  const same = own?.table && outer.relations.find(({ table }) => table?.name === own.table?.name);
  return own && same?.columns[own.columns.indexOf(subject)];
}

/**
 * An equality can become a join. An inequality of a column with itself compares a row with the
 * others.
 */
export function link(context: Context, inner: Scope, outer: Scope): Expr | undefined {
  const { random } = context;
  const subject = random.pick(inner.subjects);
  const same = random.chance(ODDS.sameColumn) ? sameColumn(subject, inner, outer) : undefined;
  const partner = same ?? matchFor(context, outer.fields, subject);
  if (!partner) return undefined;
  const unequal = random.chance(same ? ODDS.inequalityOfSameColumn : ODDS.inequality);
  const form = unequal ? inequality(context, inner, subject.expr.family) : EQUALS;
  return apply(form, random.flip() ? [subject.expr, partner.expr] : [partner.expr, subject.expr]);
}

export function correlation(
  context: Context,
  inner: Scope,
  outer: Scope,
  probability: number,
): Expr | undefined {
  const { random } = context;
  // A subquery that is evaluated once, before any write, cannot see one.
  const tie = random.chance(outer.written ? ODDS.linkInWrite : probability)
    ? link(context, inner, outer)
    : undefined;
  const filtered = random.chance(tie ? ODDS.filterBesideLink : ODDS.filterAlone);
  const filter = filtered ? predicate(context, inner, random.below(2)) : undefined;
  if (!tie) return filter;
  return filter && context.has("and") ? apply(AND, [tie, filter]) : tie;
}
