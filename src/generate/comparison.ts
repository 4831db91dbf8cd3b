/** Comparisons of two values of one family. */

import { apply, EQUALS } from "../sql/build.ts";
import { isVariadic } from "../sql/layout.ts";
import type { Expr, Form } from "../sql/tree.ts";
import { constantFor } from "./constants.ts";
import type { Context } from "./context.ts";
import { wrapped } from "./expression.ts";
import type { Operator } from "./grammar.ts";
import type { Field, Scope } from "./scope.ts";

/** Some engines read a list of one subquery, IN ((SELECT …)), as the subquery's rows. */
function isBinary(operator: Operator): boolean {
  return operator.operands.join() === "T,T" && !operator.over && !isVariadic(operator);
}

/** A test of two values of one family. */
export function comparison(context: Context, scope: Scope, family: string): Form {
  const operator = context.operator("test", family, scope.inSchema);
  return operator && isBinary(operator) ? operator : EQUALS;
}

export function inequality(context: Context, { inSchema }: Scope, family: string): Form {
  const fits = (operator: Operator): boolean => isBinary(operator) && operator.comparator !== "=";
  return context.operatorSuchThat("test", family, inSchema, fits) ?? EQUALS;
}

/**
 * A function of the field against the same function of one of its values, which holds for some rows
 * whatever it computes.
 */
export function testThroughFunction(
  context: Context,
  scope: Scope,
  field: Field,
): Expr | undefined {
  const { expr } = wrapped(context, scope, field, 0);
  if (expr.kind !== "apply" || expr === field.expr) return undefined;
  const constant = constantFor(context, scope, field, context.looseness === 0);
  const other = apply(
    expr.form,
    expr.args.map((arg) => (arg === field.expr ? constant : arg)),
    expr.family,
  );
  return apply(comparison(context, scope, expr.family), [expr, other]);
}
