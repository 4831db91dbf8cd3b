import { apply, BOOLEAN, EQUALS } from "../sql/build.ts";
import type { Expr } from "../sql/tree.ts";
import { anyFamily, constantFor, freshConstant, nullOf, patternFor } from "./constants.ts";
import type { Context } from "./context.ts";
import type { Operator } from "./grammar.ts";
import { computed, type Field, type Scope } from "./scope.ts";

export function comparable(context: Context, family: string, other: string): boolean {
  return family === other || (context.family(family).comparesWith?.includes(other) ?? false);
}

/** A field that can be compared with the subject, other than the subject if possible. */
export function partnerFor(
  context: Context,
  fields: readonly Field[],
  subject: Field,
): Field | undefined {
  const { random } = context;
  const loose = random.chance(3 * context.looseness);
  const fitting = fields.filter(
    (field) =>
      field !== subject && (loose || comparable(context, subject.expr.family, field.expr.family)),
  );
  return random.pickIfAny(fitting);
}

function leaf(context: Context, scope: Scope, family: string): Expr {
  const { random } = context;
  const field = random.pickIfAny(scope.fields.filter(({ expr }) => expr.family === family));
  if (field) return random.chance(0.6) ? field.expr : constantFor(context, field, true);
  return context.maybe("null", 0.05) ? nullOf(context, family) : freshConstant(context, family);
}

/** Any expression of a family. */
export function expression(context: Context, scope: Scope, wanted: string, depth: number): Expr {
  const { random } = context;
  const family = random.chance(context.looseness) ? anyFamily(context) : wanted;
  const subject = family === BOOLEAN ? random.pickIfAny(scope.subjects) : undefined;
  if (subject && random.chance(0.85)) return test(context, scope, subject, depth - 1);
  const operator =
    depth > 0 && random.chance(0.7) && context.operator("give", family, scope.inSchema);
  if (!operator) return leaf(context, scope, family);
  const generic =
    operator.result === "T"
      ? family
      : operator.over
        ? random.pick(operator.over)
        : anyFamily(context);
  const args = operator.operands.map((operand) => {
    if (operand === "pattern") return freshConstant(context, "text");
    return expression(
      context,
      scope,
      operand === "T" ? generic : operand === "any" ? anyFamily(context) : operand,
      depth - 1,
    );
  });
  return apply(operator, args, family);
}

/** The other side of a comparison with the subject. */
export function operandFor(
  context: Context,
  scope: Scope,
  subject: Field,
  depth: number,
  ownFamily = false,
): Expr {
  const { random } = context;
  const roll = random.fraction();
  if (roll < (scope.relations.length > 1 ? 0.3 : 0.17)) {
    const partner = partnerFor(
      context,
      scope.outer && random.chance(0.5) ? scope.outer.fields : scope.fields,
      subject,
    );
    if (partner && (!ownFamily || partner.expr.family === subject.expr.family)) {
      return depth > 0 && random.chance(0.15)
        ? wrapped(context, scope, partner, depth, true).expr
        : partner.expr;
    }
  }
  if (depth > 0 && roll > 0.95) return expression(context, scope, subject.expr.family, depth);
  const constant = constantFor(context, subject, ownFamily);
  return depth > 0 && roll > 0.87
    ? wrapped(context, scope, computed(constant, subject.values), 0, true).expr
    : constant;
}

/** Applies an operator to the subject, with further operands that are related to it. */
export function applyTo(
  context: Context,
  scope: Scope,
  operator: Operator,
  subject: Field,
  depth: number,
): Expr {
  const { random } = context;
  const { operands, result } = operator;
  const args: Expr[] = [subject.expr];
  const count = operands.length + (operator.text.includes("$*") ? random.few(0, 4) : 0);
  const ownFamily = context.looseness === 0 && (result !== BOOLEAN || operator.over !== undefined);
  for (let at = 1; at < count; at++) {
    const operand = operands[Math.min(at, operands.length - 1)] as string;
    if (operand === "pattern") args.push(patternFor(context, subject, operator));
    else if (operand === operands[0] && operand !== "any") {
      args.push(operandFor(context, scope, subject, depth, ownFamily || operand !== "T"));
    } else if (operand === "T")
      args.push(expression(context, scope, operator.over?.[0] ?? subject.expr.family, depth - 1));
    else
      args.push(
        expression(context, scope, operand === "any" ? anyFamily(context) : operand, depth - 1),
      );
    // The members of a list and the ends of a range come from different rows.
    context.pivot += 1;
  }
  context.pivot -= count - 1;
  // The subject may stand anywhere among operands of its kind.
  const other =
    count > 1 && random.chance(count === 2 ? 0.25 : 0.12) ? random.between(1, count - 1) : 0;
  if (other > 0 && operands[Math.min(other, operands.length - 1)] === operands[0]) {
    [args[0], args[other]] = [args[other] as Expr, subject.expr];
  }
  const family =
    result !== "T"
      ? result
      : operands[0] === "T" || !operator.over
        ? subject.expr.family
        : operator.over[0];
  return apply(operator, args, family);
}

/** The subject under a function, a cast or a collation. With `keepFamily` it stays comparable with what it was. */
export function wrapped(
  context: Context,
  scope: Scope,
  subject: Field,
  depth: number,
  keepFamily = false,
): Field {
  const { family } = subject.expr;
  const operator = context.operator("wrap", family, scope.inSchema);
  if (!operator) return subject;
  const fits = operator.result === "T" || operator.result === family || context.looseness > 0;
  if (keepFamily && !fits) return subject;
  return computed(
    applyTo(context, scope, operator, subject, depth - 1),
    fits ? subject.values : [],
    operator.exact,
  );
}

/** A function of the field against the same function of one of its values, which holds for some rows whatever it computes. */
export function testThroughFunction(
  context: Context,
  scope: Scope,
  field: Field,
): Expr | undefined {
  const { expr } = wrapped(context, scope, field, 0);
  if (expr.kind !== "apply" || expr === field.expr) return undefined;
  const constant = constantFor(context, field, context.looseness === 0);
  const other = apply(
    expr.form,
    expr.args.map((arg) => (arg === field.expr ? constant : arg)),
    expr.family,
  );
  const operator = context.operator("test", expr.family, scope.inSchema);
  return apply(operator?.operands.join() === "T,T" && !operator.over ? operator : EQUALS, [
    expr,
    other,
  ]);
}

/** One comparison or other test of the subject. */
export function test(context: Context, scope: Scope, field: Field, depth: number): Expr {
  const { random } = context;
  let subject = depth > 0 && random.chance(0.14) ? wrapped(context, scope, field, depth) : field;
  // An index or a subquery that orders by one collation must not answer for another.
  const other =
    field.shape.includes("COLLATE") &&
    random.chance(0.25) &&
    context.operator("collate", field.expr.family, scope.inSchema);
  if (other) subject = computed(apply(other, [field.expr], field.expr.family), field.values);
  const operator = context.operator("test", subject.expr.family, scope.inSchema);
  if (operator) return applyTo(context, scope, operator, subject, depth);
  return apply(EQUALS, [subject.expr, constantFor(context, subject)]);
}

/** The field if it is exact, or else an exact function of it. */
export function exactField(context: Context, field: Field): Field | undefined {
  if (field.exact) return field;
  const operator = context.operator("exact", field.expr.family, false);
  if (!operator) return undefined;
  const family = operator.result === "T" ? field.expr.family : operator.result;
  return computed(
    apply(operator, [field.expr], family),
    family === field.expr.family ? field.values : [],
    true,
  );
}
