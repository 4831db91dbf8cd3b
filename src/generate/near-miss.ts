import { apply, BOOLEAN, SYNTAX } from "../sql/build.ts";
import type { Apply, Expr } from "../sql/tree.ts";
import { disguised, neighbour } from "./constants.ts";
import { admits, type Context } from "./context.ts";
import { wrapped } from "./expression.ts";
import type { Operator } from "./grammar.ts";
import { computed, type Scope } from "./scope.ts";

const MIRRORED: Readonly<Record<string, string>> = {
  "$1 < $2": "$1 > $2",
  "$1 > $2": "$1 < $2",
  "$1 <= $2": "$1 >= $2",
  "$1 >= $2": "$1 <= $2",
};

function commuted(expr: Apply): Expr {
  const [left, right] = expr.args;
  if (expr.args.length !== 2 || !left || !right || left.family !== right.family) return expr;
  // On the left of IN, a subquery would be read as one value.
  if (right.kind === "subquery" && right.use === "set") return expr;
  const text = MIRRORED[expr.form.text] ?? expr.form.text;
  return apply({ ...expr.form, text }, [right, left], expr.family);
}

/** Another operator that takes the same operands. */
function sibling(context: Context, scope: Scope, expr: Apply): Expr {
  const { operands, result } = expr.form as Partial<Operator>;
  const family = expr.args[0]?.family;
  for (let attempt = 0; operands && family && attempt < 8; attempt++) {
    const other = context.operator(result === BOOLEAN ? "test" : "wrap", family, scope.inSchema);
    const sameSlots = other?.text.includes("$*") === expr.form.text.includes("$*");
    if (
      other &&
      sameSlots &&
      other.result === result &&
      other.operands.join() === operands.join()
    ) {
      if (admits(other, operands[0], family)) return apply(other, expr.args, expr.family);
    }
  }
  return expr;
}

/** An expression that an optimizer might take for the given one: one constant, operator, column or order differs. */
export function nearMiss(context: Context, scope: Scope, expr: Expr): Expr {
  const { random } = context;
  if (expr.kind === "literal")
    return random.chance(0.5) ? neighbour(context, expr) : disguised(context, expr);
  if (expr.kind === "subquery") return expr;
  // Among groups, what is inside an aggregate or a key has no single value.
  const whole = scope.relations.length === 0 && scope.fields.some((field) => field.expr === expr);
  if (expr.kind === "column" || whole) {
    if (random.chance(0.6)) return wrapped(context, scope, computed(expr, []), 0, true).expr;
    return (
      random.pickIfAny(scope.fields.filter((field) => field.expr.family === expr.family))?.expr ??
      expr
    );
  }
  if (expr.args.length > 0 && (expr.family === SYNTAX || random.chance(0.55))) {
    const at = random.below(expr.args.length);
    return apply(
      expr.form,
      expr.args.with(at, nearMiss(context, scope, expr.args[at] as Expr)),
      expr.family,
    );
  }
  return random.chance(0.4) ? commuted(expr) : sibling(context, scope, expr);
}
