import { apply, BOOLEAN, comparing, SYNTAX } from "../sql/build.ts";
import { isVariadic } from "../sql/layout.ts";
import type { Apply, Comparator, Expr, Form } from "../sql/tree.ts";
import { comparison } from "./comparison.ts";
import { disguised, neighbour, nullOf } from "./constants.ts";
import { admits, type Context } from "./context.ts";
import { wrapped } from "./expression.ts";
import type { Operator } from "./grammar.ts";
import { computed, type Scope } from "./scope.ts";

const ODDS = {
  neighbourRatherThanDisguise: 0.5,
  wrappedColumn: 0.6,
  inOperand: 0.55,
  commuted: 0.4,
  null: 0.05,
  comparedWithNull: 0.4,
};

const MIRRORED: Partial<Record<Comparator, Form>> = {
  "<": comparing(">"),
  ">": comparing("<"),
  "<=": comparing(">="),
  ">=": comparing("<="),
};

function commuted(expr: Apply, strict: boolean): Expr {
  const [left, right] = expr.args;
  if (expr.args.length !== 2 || !left || !right || left.family !== right.family) return expr;
  // On the left of IN, a subquery would be read as one value. With strict types, so would a row.
  if (right.kind === "subquery" && (right.use === "set" || (strict && right.family === SYNTAX)))
    return expr;
  const mirrored = expr.form.comparator && MIRRORED[expr.form.comparator];
  const form = { ...expr.form, ...mirrored, feature: expr.form.feature };
  return apply(form, [right, left], expr.family);
}

/** Another operator that takes the same operands. */
function sibling(context: Context, scope: Scope, expr: Apply): Expr {
  const { operands, result } = expr.form as Partial<Operator>;
  const family = expr.args[0]?.family;
  if (!operands || !family) return expr;
  const alike = (other: Operator): boolean =>
    isVariadic(other) === isVariadic(expr.form) &&
    other.result === result &&
    other.operands.join() === operands.join() &&
    admits(other, operands[0], family);
  const use = result === BOOLEAN ? "test" : "wrap";
  const other = context.operatorSuchThat(use, family, scope.inSchema, alike);
  return other ? apply(other, expr.args, expr.family) : expr;
}

/**
 * An expression that an optimizer might take for the given one: one constant, operator, column or
 * order differs.
 */
export function nearMiss(context: Context, scope: Scope, expr: Expr, ownFamily = false): Expr {
  const { random } = context;
  if (expr.kind === "literal" && context.maybe("null", ODDS.null))
    return nullOf(context, expr.family);
  if (expr.kind === "literal")
    return random.chance(ODDS.neighbourRatherThanDisguise) || ownFamily
      ? neighbour(context, expr)
      : disguised(context, expr);
  if (expr.kind === "subquery" || expr.kind === "call") return expr;
  if (expr.kind === "column" && expr.name === "*") return expr;
  // Among groups, what is inside an aggregate or a key has no single value.
  const whole = scope.relations.length === 0 && scope.fields.some((field) => field.expr === expr);
  if (expr.kind === "column" || whole) {
    if (random.chance(ODDS.wrappedColumn))
      return wrapped(context, scope, computed(expr, []), 0, true).expr;
    return (
      random.pickIfAny(scope.fields.filter((field) => field.expr.family === expr.family))?.expr ??
      expr
    );
  }
  const [tested] = expr.form.feature === "null-test" ? expr.args : [];
  if (tested && context.maybe("null", ODDS.comparedWithNull))
    return apply(comparison(context, scope, tested.family), [
      tested,
      nullOf(context, tested.family),
    ]);
  if (expr.args.length > 0 && (expr.family === SYNTAX || random.chance(ODDS.inOperand))) {
    const at = random.below(expr.args.length);
    // With strict types, an operand of another family would change the type of a function's result.
    const converts = context.looseness > 0 || context.grammar.coerces;
    const keepsFamily = !converts && expr.family !== BOOLEAN && expr.family !== SYNTAX;
    return apply(
      expr.form,
      expr.args.with(at, nearMiss(context, scope, expr.args[at] as Expr, keepsFamily)),
      expr.family,
    );
  }
  return random.chance(ODDS.commuted)
    ? commuted(expr, context.grammar.looseness === 0)
    : sibling(context, scope, expr);
}
