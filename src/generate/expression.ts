import { apply, BOOLEAN, EQUALS, isNull } from "../sql/build.ts";
import { isVariadic } from "../sql/layout.ts";
import { isMarked, returnsSet } from "../sql/roles.ts";
import type { Expr } from "../sql/tree.ts";
import { anyFamily, constantFor, freshConstant, nullOf, patternFor } from "./constants.ts";
import type { Context } from "./context.ts";
import type { Operator } from "./grammar.ts";
import { computed, type Field, rowsOn, type Scope } from "./scope.ts";

const ODDS = {
  columnLeaf: 0.6,
  subqueryLeaf: 0.1,
  nullLeaf: 0.05,
  testAsBoolean: 0.85,
  operator: 0.7,
  columnOperandInJoin: 0.3,
  columnOperand: 0.17,
  outerColumn: 0.5,
  wrappedPartner: 0.15,
  anyOperandAbove: 0.95,
  wrappedConstantAbove: 0.87,
  subqueryOperand: 0.012,
  subjectSecond: 0.25,
  subjectLater: 0.12,
  wrappedSubject: 0.14,
  otherCollation: 0.25,
  commonValue: 0.75,
  wrappedTwice: 0.12,
  sameKind: 0.5,
};
const VALUES_COMPARED = 8;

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

/**
 * As `partnerFor`, but mostly one that has a value in common with the subject, so that a join has
 * rows.
 */
export function matchFor(
  context: Context,
  fields: readonly Field[],
  subject: Field,
): Field | undefined {
  const wanted = subject.values.slice(0, VALUES_COMPARED).filter((value) => !isNull(value));
  const shares = ({ values }: Field): boolean =>
    values.some((value, at) => at < VALUES_COMPARED && wanted.some(({ sql }) => sql === value.sql));
  const matching = context.random.chance(ODDS.commonValue) ? fields.filter(shares) : [];
  return partnerFor(context, matching, subject) ?? partnerFor(context, fields, subject);
}

function leaf(context: Context, scope: Scope, family: string): Expr {
  const { random } = context;
  const field = random.pickIfAny(scope.fields.filter(({ expr }) => expr.family === family));
  const nests = field && scope.nesting > 0 && context.maybe("nested-value", ODDS.subqueryLeaf);
  const value =
    nests && context.has("scalar-subquery") && context.nested.value(context, scope, field);
  if (value && value.expr.family === family) return value.expr;
  if (field)
    return random.chance(ODDS.columnLeaf) ? field.expr : constantFor(context, scope, field, true);
  return context.maybe("null", ODDS.nullLeaf)
    ? nullOf(context, family)
    : freshConstant(context, family);
}

function someFamilyFor(context: Context, { over }: Operator): string {
  return over ? context.random.pick(over) : anyFamily(context);
}

/** `generic` is what `T` stands for. */
function operandFamily(context: Context, operand: string, generic: string): string {
  if (operand === "T") return generic;
  return operand === "any" ? anyFamily(context) : operand;
}

function resultFamily({ operands, result, over }: Operator, subject: Field): string | undefined {
  if (result !== "T") return result;
  return operands[0] === "T" || !over ? subject.expr.family : over[0];
}

/** Any expression of a family. */
export function expression(context: Context, scope: Scope, wanted: string, depth: number): Expr {
  const { random } = context;
  const family = random.chance(context.looseness) ? anyFamily(context) : wanted;
  const subject = family === BOOLEAN ? random.pickIfAny(scope.subjects) : undefined;
  if (subject && random.chance(ODDS.testAsBoolean)) return test(context, scope, subject, depth - 1);
  const operator =
    depth > 0 && random.chance(ODDS.operator) && context.operator("give", family, scope.inSchema);
  if (!operator) return leaf(context, scope, family);
  const generic = operator.result === "T" ? family : someFamilyFor(context, operator);
  const args = operator.operands.map((operand) => {
    if (operand === "pattern") return freshConstant(context, "text");
    return expression(context, scope, operandFamily(context, operand, generic), depth - 1);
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
  if (roll < (scope.relations.length > 1 ? ODDS.columnOperandInJoin : ODDS.columnOperand)) {
    const partner = partnerFor(
      context,
      scope.outer && random.chance(ODDS.outerColumn) ? scope.outer.fields : scope.fields,
      subject,
    );
    if (partner && (!ownFamily || partner.expr.family === subject.expr.family)) {
      return depth > 0 && random.chance(ODDS.wrappedPartner)
        ? wrapped(context, scope, partner, depth, true).expr
        : partner.expr;
    }
  }
  if (depth > 0 && roll > ODDS.anyOperandAbove)
    return expression(context, scope, subject.expr.family, depth);
  if (scope.nesting > 0 && depth >= 0 && context.maybe("scalar-subquery", ODDS.subqueryOperand)) {
    const value = context.nested.value(context, scope, subject)?.expr;
    if (value && (value.family === subject.expr.family || context.looseness > 0)) return value;
  }
  const constant = constantFor(context, scope, subject, ownFamily);
  // With strict types, a disguised constant cannot be combined with the subject's own values.
  const fits = context.looseness > 0 || constant.family === subject.expr.family;
  return depth > 0 && roll > ODDS.wrappedConstantAbove
    ? wrapped(context, scope, computed(constant, fits ? subject.values : []), 0, true).expr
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
  const count = operands.length + (isVariadic(operator) ? random.few(0, 4) : 0);
  // Some engines read a list of one subquery as the subquery's rows.
  const inner =
    isVariadic(operator) && count === operands.length ? { ...scope, nesting: 0 } : scope;
  const ownFamily = context.looseness === 0 && (result !== BOOLEAN || operator.over !== undefined);
  for (let at = 1; at < count; at++) {
    const operand = operands[Math.min(at, operands.length - 1)] as string;
    // The members of a list and the ends of a range come from different rows.
    const next = rowsOn(inner, at - 1);
    if (operand === "pattern") args.push(patternFor(context, next, subject, operator));
    else if (operand === operands[0] && operand !== "any") {
      args.push(operandFor(context, next, subject, depth, ownFamily || operand !== "T"));
    } else {
      const family = operandFamily(context, operand, operator.over?.[0] ?? subject.expr.family);
      args.push(expression(context, next, family, depth - 1));
    }
  }
  // The subject may stand anywhere among operands of its kind.
  const other =
    count > 1 && random.chance(count === 2 ? ODDS.subjectSecond : ODDS.subjectLater)
      ? random.between(1, count - 1)
      : 0;
  if (other > 0 && operands[Math.min(other, operands.length - 1)] === operands[0]) {
    args[0] = args[other] as Expr;
    args[other] = subject.expr;
  }
  return apply(operator, args, resultFamily(operator, subject));
}

/** Functions of one kind pass things to each other, such as a collation, a type or a mark. */
function wrapperFor(context: Context, { inSchema }: Scope, expr: Expr): Operator | undefined {
  const akin = expr.kind === "apply" && context.random.chance(ODDS.sameKind) && expr.form.feature;
  const related =
    akin &&
    context.operatorSuchThat("wrap", expr.family, inSchema, ({ feature }) => feature === akin);
  return related || context.operator("wrap", expr.family, inSchema);
}

/**
 * The subject under a function, a cast or a collation. With `keepFamily` it stays comparable with
 * what it was.
 */
export function wrapped(
  context: Context,
  scope: Scope,
  subject: Field,
  depth: number,
  keepFamily = false,
): Field {
  const { family } = subject.expr;
  const operator = wrapperFor(context, scope, subject.expr);
  if (!operator) return subject;
  const fits = operator.result === "T" || operator.result === family || context.looseness > 0;
  if (keepFamily && !fits) return subject;
  const once = computed(
    applyTo(context, scope, operator, subject, depth - 1),
    fits ? subject.values : [],
    operator.exact,
  );
  const again = depth > 0 && context.random.chance(ODDS.wrappedTwice);
  return again ? wrapped(context, scope, once, 0, keepFamily) : once;
}

/** The field without a mark that only some plans would pass on. */
export function unmarked(context: Context, field: Field): Field {
  const operator = isMarked(field.expr) && context.operator("unmark", field.expr.family, false);
  return operator
    ? computed(
        apply(operator, [field.expr], operator.result),
        field.values,
        field.exact && operator.exact,
      )
    : field;
}

/** One comparison or other test of the subject. */
export function test(context: Context, scope: Scope, field: Field, depth: number): Expr {
  const { random } = context;
  let subject =
    depth > 0 && random.chance(ODDS.wrappedSubject) ? wrapped(context, scope, field, depth) : field;
  // An index or a subquery that orders by one collation must not answer for another.
  const other =
    field.collated &&
    random.chance(ODDS.otherCollation) &&
    context.operator("collate", field.expr.family, scope.inSchema);
  if (other) subject = computed(apply(other, [field.expr], field.expr.family), field.values);
  const operator = context.operator("test", subject.expr.family, scope.inSchema);
  if (operator) return applyTo(context, scope, operator, subject, depth);
  return apply(EQUALS, [subject.expr, constantFor(context, scope, subject)]);
}

/** The field if it is exact, or else an exact function of it. */
export function exactField(context: Context, field: Field): Field | undefined {
  if (field.exact || context.ambiguous) return field;
  // NOT and CASE refuse an operand that returns rows.
  if (returnsSet(field.expr)) return undefined;
  const operator = context.operator("exact", field.expr.family, false);
  if (!operator) return undefined;
  const family = operator.result === "T" ? field.expr.family : operator.result;
  return computed(
    apply(operator, [field.expr], family),
    family === field.expr.family ? field.values : [],
    true,
  );
}
