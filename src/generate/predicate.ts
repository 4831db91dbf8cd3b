/** Conditions of the kinds that optimizers look for, and near misses of them. */

import { AND, apply, BOOLEAN, CORE, chain, EQUALS, NOT, OR, SYNTAX } from "../sql/build.ts";
import type { Expr, Form } from "../sql/tree.ts";
import { comparison, testThroughFunction } from "./comparison.ts";
import { constantFor, freshConstant, lookAlike, nullOf } from "./constants.ts";
import type { Context, Production } from "./context.ts";
import {
  applyTo,
  expression,
  matchFor,
  operandFor,
  partnerFor,
  test,
  wrapped,
} from "./expression.ts";
import { nearMiss } from "./near-miss.ts";
import { testOfRow } from "./row-tests.ts";
import { computed, type Field, rowsOn, type Scope, scopeOf } from "./scope.ts";
import { wholeRow } from "./whole-rows.ts";

const ODDS = {
  missedSubject: 0.3,
  commutedEquality: 0.3,
  skipFirstKeyColumn: 0.3,
  keyEquality: 0.65,
  secondBound: 0.3,
  onlyEqualities: 0.5,
  wrappedSubject: 0.1,
  carriedToPartner: 0.5,
  carriedByEquality: 0.7,
  wrappedSide: 0.12,
  testRatherThanConstant: 0.4,
  throughFunction: 0.7,
  partOfCondition: 0.3,
  missedCondition: 0.45,
  conditionAlone: 0.5,
  conditionWithOr: 0.2,
  rowOfKey: 0.6,

  wrappedCondition: 0.3,
  twinWithOr: 0.7,
  exactTwin: 0.4,
  extendedTwin: 0.3,
  subquery: 0.1,
  subqueryInTheme: 0.3,
  hint: 0.1,
  disguisedAnchor: 0.35,
  anchoredChain: 0.4,
  besideAlternatives: 0.7,
};
const CONSTANT_CONDITIONS = { truth: 0.3, null: 0.1, comparison: 0.4, subquery: 0.2 };
const BARE_VALUES = { column: 0.5, expression: 0.3, constant: 0.2 };

export type MakePredicate = (context: Context, scope: Scope, depth: number) => Expr | undefined;

function subjectIn(context: Context, scope: Scope): Field {
  const { random } = context;
  const subject = random.pick(scope.subjects);
  const missed =
    subject.expr.kind === "apply" &&
    !subject.expr.form.role &&
    scope.relations.length > 0 &&
    random.chance(ODDS.missedSubject);
  return missed ? computed(nearMiss(context, scope, subject.expr), subject.values) : subject;
}

export function equality(context: Context, left: Expr, right: Expr): Expr {
  const { random } = context;
  const equal = apply(EQUALS, random.chance(ODDS.commutedEquality) ? [right, left] : [left, right]);
  const hint =
    random.chance(ODDS.hint * context.weightOf("hint")) && context.operator("hint", BOOLEAN, true);
  return hint ? apply(hint, [equal]) : equal;
}

function keyIn({ random }: Context, scope: Scope): readonly Field[] | undefined {
  return random.pickIfAny(random.pickIfAny(scope.relations)?.keys ?? []);
}

/**
 * Equalities on the first terms of an index and a test of the next; now and then without the first,
 * as for a skip-scan.
 */
const indexProbe: MakePredicate = (context, scope, depth) => {
  const { random } = context;
  const key = keyIn(context, scope);
  if (!key) return undefined;
  const used = key
    .slice(key.length > 1 && random.chance(ODDS.skipFirstKeyColumn) ? 1 : 0)
    .slice(0, random.between(1, key.length));
  const terms = used.map((field, at) =>
    at < used.length - 1 && random.chance(ODDS.keyEquality)
      ? equality(context, field.expr, operandFor(context, scope, field, 0))
      : test(context, scope, field, depth - 1),
  );
  const last = used.at(-1);
  if (last && random.chance(ODDS.secondBound)) terms.push(test(context, scope, last, 0));
  return chain(AND, terms);
};

/** Several tests of one subject, which can be merged into a range or a list. */
function sameSubject(form: Form): MakePredicate {
  return (context, scope, depth) => {
    const { random } = context;
    const subject = subjectIn(context, scope);
    const equalities = form === OR && random.chance(ODDS.onlyEqualities);
    const terms = random.several(random.few(2, 4), (at) => {
      const here = form === OR ? rowsOn(scope, at) : scope;
      const side = random.chance(ODDS.wrappedSubject)
        ? wrapped(context, scope, subject, 1, true)
        : subject;
      return equalities
        ? equality(context, side.expr, operandFor(context, here, subject, depth))
        : test(context, here, side, depth - 1);
    });
    return chain(form, terms);
  };
}

/** An equality, and tests that could be carried across it. */
const propagation: MakePredicate = (context, scope, depth) => {
  const { random } = context;
  const subject = subjectIn(context, scope);
  const partner = partnerFor(context, scope.fields, subject);
  const constant = constantFor(context, scope, subject);
  // It may be equal to the column without being able to stand in for it.
  const anchor = random.chance(ODDS.disguisedAnchor) ? lookAlike(context, constant) : constant;
  const terms = [equality(context, subject.expr, anchor)];
  if (partner && random.chance(ODDS.carriedToPartner)) {
    const binary = random.chance(ODDS.carriedByEquality)
      ? EQUALS
      : comparison(context, scope, subject.expr.family);
    const sides = [subject, partner].map(
      (side) =>
        (random.chance(ODDS.wrappedSide) ? wrapped(context, scope, side, 1, true) : side).expr,
    );
    if (random.chance(ODDS.testRatherThanConstant)) terms[0] = test(context, scope, subject, 0);
    terms.push(apply(binary, random.flip() ? sides : sides.reverse()));
  } else
    terms.push(
      (random.chance(ODDS.throughFunction) && testThroughFunction(context, scope, subject)) ||
        test(context, scope, subject, depth),
    );
  return chain(AND, random.flip() ? terms : terms.reverse());
};

/** Equalities that share a value, from which others follow. */
const equalityChain: MakePredicate = (context, scope) => {
  const { random } = context;
  const shared = random.pick(scope.subjects);
  const terms = random.several(random.few(2, 3), () => {
    const partner = matchFor(context, scope.subjects, shared);
    return equality(context, shared.expr, partner?.expr ?? constantFor(context, scope, shared));
  });
  if (random.chance(ODDS.anchoredChain)) terms.push(test(context, scope, shared, 0));
  return chain(AND, terms);
};

/** Alternatives that an index each could serve, and often another condition that all must meet. */
const alternatives: MakePredicate = (context, scope, depth) => {
  const { random } = context;
  const { keys = [], columns = scope.fields } = random.pickIfAny(scope.relations) ?? {};
  const subjects = [...keys.flatMap((key) => key.slice(0, 1)), ...columns];
  const either = chain(
    OR,
    random.sample(subjects, random.few(2, 3)).map((subject, at) => {
      const here = rowsOn(scope, at);
      return random.flip()
        ? equality(context, subject.expr, operandFor(context, here, subject, 0))
        : test(context, here, subject, 0);
    }),
  );
  return context.maybe("and", ODDS.besideAlternatives)
    ? apply(AND, [either, predicate(context, scope, depth)])
    : either;
};

/** A condition from the schema or a join, or a part or a near miss of it. */
const schemaCondition: MakePredicate = (context, scope, depth) => {
  const { random } = context;
  let condition = random.pickIfAny(scope.conditions);
  if (!condition) return undefined;
  const part =
    condition.kind === "apply" && random.chance(ODDS.partOfCondition)
      ? random.pickIfAny(condition.args)
      : undefined;
  if (part && part.kind !== "literal" && part.family !== SYNTAX) {
    const values =
      scope.fields.find(({ expr }) => expr.kind === "column" && Bun.deepEquals(expr, part))
        ?.values ?? [];
    condition = part.family === BOOLEAN ? part : test(context, scope, computed(part, values), 0);
  } else if (random.chance(ODDS.missedCondition)) condition = nearMiss(context, scope, condition);
  return random.chance(ODDS.conditionAlone)
    ? condition
    : apply(context.maybe("or", ODDS.conditionWithOr) ? OR : AND, [
        condition,
        predicate(context, scope, depth - 2),
      ]);
};

const rowComparison: MakePredicate = (context, scope, depth) => {
  const { random } = context;
  const key = random.chance(ODDS.rowOfKey) ? keyIn(context, scope) : undefined;
  const fields = (key ?? []).slice(0, 3);
  while (fields.length < 2) fields.push(subjectIn(context, scope));
  return testOfRow(context, scope, fields, depth);
};

/** A test of the value of a condition, which makes NULL and false differ. */
const conditionAsValue: MakePredicate = (context, scope, depth) => {
  const family =
    context.grammar.looseness > 0 && context.random.chance(ODDS.wrappedCondition) ? "wrap" : "test";
  const operator = context.operator(family, BOOLEAN, scope.inSchema);
  const inner = computed(predicate(context, scope, depth - 1), []);
  return operator && applyTo(context, scope, operator, inner, depth - 1);
};

function connective(form: Form): MakePredicate {
  return (context, scope, depth) => {
    const left = predicate(context, scope, depth - 1);
    if (form === NOT) return apply(NOT, [left]);
    const other = form === OR ? rowsOn(scope, context.random.below(3)) : scope;
    return apply(form, [left, predicate(context, other, depth - 1)]);
  };
}

/**
 * A term beside a copy or a near miss of itself, which may be taken to imply or to contradict it.
 */
export function withTwin(context: Context, scope: Scope, term: Expr): Expr {
  const { random } = context;
  const [outer, inner] = context.maybe("or", ODDS.twinWithOr) ? [OR, AND] : [AND, OR];
  const sides = [term, random.chance(ODDS.exactTwin) ? term : nearMiss(context, scope, term)].map(
    (side) =>
      context.maybe(inner === OR ? "or" : "and", ODDS.extendedTwin)
        ? apply(inner, [side, predicate(context, scope, 0)])
        : side,
  );
  return apply(outer, sides);
}

/** A value as a condition, where the engine allows that. */
const bareValue: MakePredicate = (context, scope, depth) => {
  if (context.grammar.looseness === 0) return expression(context, scope, BOOLEAN, depth);
  const subject = subjectIn(context, scope);
  const kind = context.random.outcome(BARE_VALUES);
  if (kind === "column") return subject.expr;
  if (kind === "expression") return wrapped(context, scope, subject, depth).expr;
  return constantFor(context, scope, subject);
};

/** A condition without a column, which may be evaluated once or not at all. */
export function constantCondition(context: Context, scope: Scope): Expr {
  const { random } = context;
  const like = random.pick(scope.fields);
  const constant = computed(constantFor(context, scope, like, true), like.values);
  const nothing = {
    ...scopeOf([], { nesting: scope.nesting }),
    fields: [constant],
    subjects: [constant],
    cost: scope.cost,
    inSchema: scope.inSchema,
  };
  const kind = random.outcome(CONSTANT_CONDITIONS);
  if (kind === "truth") return freshConstant(context, BOOLEAN);
  if (kind === "null" && context.has("null")) return nullOf(context, BOOLEAN);
  const nested = kind === "subquery" ? context.nested.test(context, nothing, constant) : undefined;
  return nested ?? test(context, nothing, constant, 0);
}

const wholeRowTest: MakePredicate = (context, scope) => {
  const value = wholeRow(context, scope);
  return value && (value.expr.family === BOOLEAN ? value.expr : test(context, scope, value, 0));
};

const simpleTest: MakePredicate = (context, scope, depth) =>
  test(context, scope, subjectIn(context, scope), depth);

const CONDITIONS: readonly Production<MakePredicate>[] = [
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
  { feature: "and", weight: 9, make: propagation },
  { feature: "and", weight: 4, make: equalityChain },
  { feature: "or", weight: 5, make: alternatives },
  { feature: CORE, weight: 12, make: schemaCondition },
  {
    feature: "or",
    weight: 3,
    make: (context, scope) => withTwin(context, scope, predicate(context, scope, 0)),
  },
  { feature: "row-value", weight: 5, make: rowComparison },
  { feature: "whole-row", weight: 2.5, make: wholeRowTest },
  { feature: CORE, weight: 5, make: conditionAsValue },
  { feature: CORE, weight: 3, make: bareValue },
  { feature: CORE, weight: 1.5, make: constantCondition },
];

export function predicate(context: Context, scope: Scope, depth: number): Expr {
  return context.random.apart(() => anyCondition(context, scope, depth));
}

function anyCondition(context: Context, scope: Scope, depth: number): Expr {
  const { random } = context;
  // Subqueries in subqueries are no more frequent in their theme, since their number multiplies.
  const favoured = !scope.outer && context.emphasises("in-subquery");
  const odds = favoured ? ODDS.subqueryInTheme : ODDS.subquery;
  if (scope.nesting > 0 && depth >= 0 && random.chance(odds)) {
    const condition = context.nested.test(context, scope, subjectIn(context, scope));
    if (condition) return condition;
  }
  const drawn = depth > 0 ? context.draw(CONDITIONS)?.make(context, scope, depth) : undefined;
  return drawn ?? test(context, scope, subjectIn(context, scope), Math.max(depth, random.below(2)));
}
