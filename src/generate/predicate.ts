/** Conditions in the shapes that optimizers look for, and near misses of them. */

import { AND, apply, BOOLEAN, CORE, EQUALS, NOT, OR, ROW, SYNTAX } from "../sql/build.ts";
import type { Expr, Form } from "../sql/tree.ts";
import { constantFor } from "./constants.ts";
import type { Context, Production } from "./context.ts";
import {
  applyTo,
  expression,
  operandFor,
  partnerFor,
  test,
  testThroughFunction,
  wrapped,
} from "./expression.ts";
import { nearMiss } from "./near-miss.ts";
import { computed, type Field, type Scope } from "./scope.ts";

export type MakePredicate = (context: Context, scope: Scope, depth: number) => Expr | undefined;

function chain(form: Form, terms: readonly Expr[]): Expr {
  return terms.reduce((left, right) => apply(form, [left, right]));
}

function subjectIn(context: Context, scope: Scope): Field {
  const { random } = context;
  const subject = random.pick(scope.subjects);
  const missed =
    subject.expr.kind === "apply" &&
    !subject.expr.form.role &&
    scope.relations.length > 0 &&
    random.chance(0.3);
  return missed ? computed(nearMiss(context, scope, subject.expr), subject.values) : subject;
}

export function equality(context: Context, left: Expr, right: Expr): Expr {
  return apply(EQUALS, context.random.chance(0.3) ? [right, left] : [left, right]);
}

function keyIn({ random }: Context, scope: Scope): readonly Field[] | undefined {
  return random.pickIfAny(random.pickIfAny(scope.relations)?.keys ?? []);
}

/** Equalities on the first terms of an index and a test of the next; now and then without the first, as for a skip-scan. */
const indexProbe: MakePredicate = (context, scope, depth) => {
  const { random } = context;
  const key = keyIn(context, scope);
  if (!key) return undefined;
  const used = key
    .slice(key.length > 1 && random.chance(0.3) ? 1 : 0)
    .slice(0, random.between(1, key.length));
  const terms = used.map((field, at) =>
    at < used.length - 1 && random.chance(0.65)
      ? equality(context, field.expr, operandFor(context, scope, field, 0))
      : test(context, scope, field, depth - 1),
  );
  const last = used.at(-1);
  if (last && random.chance(0.3)) terms.push(test(context, scope, last, 0));
  return chain(AND, terms);
};

/** Several tests of one subject, which can be merged into a range or a list. */
function sameSubject(form: Form): MakePredicate {
  return (context, scope, depth) => {
    const { random } = context;
    const subject = subjectIn(context, scope);
    const equalities = form === OR && random.chance(0.5);
    const terms = random.several(random.few(2, 4), () => {
      if (form === OR) context.pivot += random.below(3);
      const side = random.chance(0.1) ? wrapped(context, scope, subject, 1, true) : subject;
      return equalities
        ? equality(context, side.expr, operandFor(context, scope, subject, depth))
        : test(context, scope, side, depth - 1);
    });
    return chain(form, terms);
  };
}

/** An equality, and tests that could be carried across it. */
const propagation: MakePredicate = (context, scope, depth) => {
  const { random } = context;
  const subject = subjectIn(context, scope);
  const partner = partnerFor(context, scope.fields, subject);
  const terms = [equality(context, subject.expr, constantFor(context, subject))];
  if (partner && random.chance(0.5)) {
    const link = random.chance(0.7)
      ? undefined
      : context.operator("test", subject.expr.family, scope.inSchema);
    const binary = link?.operands.join() === "T,T" ? link : EQUALS;
    const sides = [subject, partner].map(
      (side) => (random.chance(0.12) ? wrapped(context, scope, side, 1, true) : side).expr,
    );
    if (random.chance(0.4)) terms[0] = test(context, scope, subject, 0);
    terms.push(apply(binary, random.chance(0.5) ? sides : sides.reverse()));
  } else
    terms.push(
      (random.chance(0.6) && testThroughFunction(context, scope, subject)) ||
        test(context, scope, subject, depth),
    );
  return chain(AND, random.chance(0.5) ? terms : terms.reverse());
};

/** A condition from the schema or a join, or a part or a near miss of it. */
const schemaCondition: MakePredicate = (context, scope, depth) => {
  const { random } = context;
  let condition = random.pickIfAny(scope.conditions);
  if (!condition) return undefined;
  const part =
    condition.kind === "apply" && random.chance(0.3) ? random.pickIfAny(condition.args) : undefined;
  if (part && part.kind !== "literal" && part.family !== SYNTAX) {
    const values =
      scope.fields.find(({ expr }) => expr.kind === "column" && Bun.deepEquals(expr, part))
        ?.values ?? [];
    condition = part.family === BOOLEAN ? part : test(context, scope, computed(part, values), 0);
  } else if (random.chance(0.45)) condition = nearMiss(context, scope, condition);
  return random.chance(0.5)
    ? condition
    : apply(context.maybe("or", 0.2) ? OR : AND, [condition, predicate(context, scope, depth - 2)]);
};

const rowComparison: MakePredicate = (context, scope, depth) => {
  const { random } = context;
  const key = random.chance(0.6) ? keyIn(context, scope) : undefined;
  const fields = (key ?? []).slice(0, 3);
  while (fields.length < 2) fields.push(subjectIn(context, scope));
  const form = random.pickIfAny(context.grammar.syntax.rowComparisons);
  const sides = [
    fields.map(
      (field) => (random.chance(0.1) ? wrapped(context, scope, field, 1, true) : field).expr,
    ),
    fields.map((field) => operandFor(context, scope, field, depth - 1)),
  ].map((members) => apply(ROW, members, SYNTAX));
  return form && apply(form, random.chance(0.2) ? sides.reverse() : sides);
};

/** A test of the value of a condition, which makes NULL and false differ. */
const conditionAsValue: MakePredicate = (context, scope, depth) => {
  const family = context.grammar.looseness > 0 && context.random.chance(0.3) ? "wrap" : "test";
  const operator = context.operator(family, BOOLEAN, scope.inSchema);
  const inner = computed(predicate(context, scope, depth - 1), []);
  return operator && applyTo(context, scope, operator, inner, depth - 1);
};

function connective(form: Form): MakePredicate {
  return (context, scope, depth) => {
    const left = predicate(context, scope, depth - 1);
    if (form === NOT) return apply(NOT, [left]);
    if (form === OR) context.pivot += context.random.below(3);
    return apply(form, [left, predicate(context, scope, depth - 1)]);
  };
}

/** A term beside a copy or a near miss of itself, which may be taken to imply or to contradict it. */
function withTwin(context: Context, scope: Scope, term: Expr): Expr {
  const { random } = context;
  const [outer, inner] = context.maybe("or", 0.7) ? [OR, AND] : [AND, OR];
  const sides = [term, random.chance(0.4) ? term : nearMiss(context, scope, term)].map((side) =>
    context.maybe(inner.feature, 0.3) ? apply(inner, [side, predicate(context, scope, 0)]) : side,
  );
  return apply(outer, sides);
}

/** A new condition that builds on one that is known to keep some rows and drop others. */
export function variation(context: Context, scope: Scope, condition: Expr): Expr {
  const { random } = context;
  const roll = random.fraction();
  if (roll < 0.15 && context.has("not")) return apply(NOT, [condition]);
  if (roll < 0.3) return nearMiss(context, scope, condition);
  if (roll < 0.45) return withTwin(context, scope, condition);
  const tested = roll < 0.55 ? context.operator("test", BOOLEAN, false) : undefined;
  if (tested) return applyTo(context, scope, tested, computed(condition, []), 0);
  const terms = [condition, predicate(context, scope, random.below(2))];
  return apply(context.maybe("or", 0.45) ? OR : AND, random.chance(0.5) ? terms : terms.reverse());
}

/** A value as a condition, where the engine allows that. */
const bareValue: MakePredicate = (context, scope, depth) => {
  if (context.grammar.looseness === 0) return expression(context, scope, BOOLEAN, depth);
  const subject = subjectIn(context, scope);
  const roll = context.random.fraction();
  return roll < 0.5
    ? subject.expr
    : roll < 0.8
      ? wrapped(context, scope, subject, depth).expr
      : constantFor(context, subject);
};

const simpleTest: MakePredicate = (context, scope, depth) =>
  test(context, scope, subjectIn(context, scope), depth);

const SHAPES: readonly Production<MakePredicate>[] = [
  { feature: CORE, weight: 23, make: simpleTest },
  {
    feature: CORE,
    weight: 4,
    make: (context, scope) => testThroughFunction(context, scope, subjectIn(context, scope)),
  },
  { feature: "and", weight: 10, make: connective(AND) },
  { feature: "or", weight: 11, make: connective(OR) },
  { feature: "not", weight: 8, make: connective(NOT) },
  { feature: "and", weight: 12, make: indexProbe },
  { feature: "and", weight: 3, make: sameSubject(AND) },
  { feature: "or", weight: 7, make: sameSubject(OR) },
  { feature: "and", weight: 8, make: propagation },
  { feature: CORE, weight: 12, make: schemaCondition },
  {
    feature: "or",
    weight: 3,
    make: (context, scope) => withTwin(context, scope, predicate(context, scope, 0)),
  },
  { feature: "row-value", weight: 5, make: rowComparison },
  { feature: CORE, weight: 5, make: conditionAsValue },
  { feature: CORE, weight: 3, make: bareValue },
];

export function predicate(context: Context, scope: Scope, depth: number): Expr {
  const { random } = context;
  if (scope.nesting > 0 && depth >= 0 && random.chance(0.1)) {
    const condition = context.subqueryTest(context, scope, subjectIn(context, scope));
    if (condition) return condition;
  }
  const shaped = depth > 0 ? context.draw(SHAPES)?.make(context, scope, depth) : undefined;
  return (
    shaped ?? test(context, scope, subjectIn(context, scope), Math.max(depth, random.below(2)))
  );
}
