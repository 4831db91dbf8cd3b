/** What follows ON. */

import { AND, apply, BOOLEAN, CORE, chain, IS_NULL, OR, ROW, SYNTAX, TRUE } from "../sql/build.ts";
import { isVariadic } from "../sql/layout.ts";
import type { Expr } from "../sql/tree.ts";
import { nodesOf, qualify } from "../sql/walk.ts";
import { comparison } from "./comparison.ts";
import { constantFor } from "./constants.ts";
import type { Context, Production } from "./context.ts";
import { matchFor, test, wrapped } from "./expression.ts";
import { constantCondition, equality, predicate } from "./predicate.ts";
import { type Field, flat, type Scope, scopeOf } from "./scope.ts";

const ODDS = {
  wrappedSide: 0.1,
  otherCollation: 0.06,
  keyOnTheLeft: 0.5,
  secondTerm: 0.25,
  nextKeyColumn: 0.5,
  spoke: 0.7,
  columnInList: 0.7,
};

export interface JoinSides {
  readonly left: Scope;
  readonly right: Scope;
  /** Its conditions include those of the earlier joins. */
  readonly both: Scope;
}

type MakeCondition = (context: Context, sides: JoinSides) => Expr | undefined;

/** A value of each side, which are often keys. */
function linked(
  context: Context,
  { left, both }: JoinSides,
  subject: Field,
): [Expr, Expr] | undefined {
  const { random } = context;
  const fields = random.chance(ODDS.keyOnTheLeft) ? left.subjects : left.fields;
  const partner = matchFor(context, fields, subject);
  const side = (field: Field): Expr =>
    (random.chance(ODDS.wrappedSide) ? wrapped(context, both, field, 0, true) : field).expr;
  if (!partner) return undefined;
  // A key is unique only under its own collation.
  const { family } = partner.expr;
  const collation =
    context.maybe("collate", ODDS.otherCollation) && context.operator("collate", family, false);
  return [side(subject), collation ? apply(collation, [partner.expr], family) : side(partner)];
}

export const equalColumns: MakeCondition = (context, sides) => {
  const pair = linked(context, sides, context.random.pick(sides.right.subjects));
  return pair && equality(context, ...pair);
};

/** The equality that a full join may need: of bare columns whose values can be hashed. */
export const hashableEquality: MakeCondition = (context, { left, right }) => {
  const { random } = context;
  const pairs = right.fields.flatMap(({ expr }) =>
    context.family(expr.family).unhashable
      ? []
      : left.fields.flatMap((other) => (other.expr.family === expr.family ? { expr, other } : [])),
  );
  const pair = random.pickIfAny(pairs);
  return pair && equality(context, pair.expr, pair.other.expr);
};

/** A whole key of the right side against the same terms on the left, at best of the same table. */
const sameKey: MakeCondition = (context, sides) => {
  const { random } = context;
  const { left, right } = sides;
  const { keys, table } = random.pick(right.relations);
  const alike = left.relations.filter((one) => one.table?.name === table?.name);
  const { alias, columns } = random.pickIfAny(alike) ?? random.pick(left.relations);
  const terms = (random.pickIfAny(keys) ?? []).flatMap(({ expr }) => {
    const other = qualify(expr, alias);
    const known = nodesOf(other, "column").every((one) =>
      columns.some((field) => Bun.deepEquals(field.expr, one)),
    );
    return known ? equality(context, expr, other) : [];
  });
  return terms.length > 0 ? chain(AND, terms) : equalColumns(context, sides);
};

/** Each alternative may be looked up in an index of its own. */
const eitherColumn: MakeCondition = (context, sides) => {
  const terms = context.random
    .several(context.random.few(2, 3), () => context.draw(ALTERNATIVES)?.make(context, sides) ?? [])
    .flat();
  return terms.length > 1 ? chain(OR, terms) : undefined;
};

/** A list with values of the other side, which change from row to row. */
const listedColumns: MakeCondition = (context, sides) => {
  const { random } = context;
  const subject = random.pick(sides.right.subjects);
  const { family } = subject.expr;
  const form = context.operatorSuchThat("test", family, false, isVariadic);
  const members = random.several(random.few(2, 3), () => {
    const partner =
      random.chance(ODDS.columnInList) && matchFor(context, sides.left.fields, subject);
    return partner ? partner.expr : constantFor(context, sides.both, subject, true);
  });
  return form && apply(form, [subject.expr, ...members]);
};

const comparedRows: MakeCondition = (context, sides) => {
  const { random, grammar } = context;
  const key = random.pickIfAny(random.pick(sides.right.relations).keys) ?? [];
  const pairs = [...key, ...random.sample(sides.right.fields, 2)]
    .slice(0, 2)
    .flatMap((subject) => [linked(context, sides, subject)].filter((pair) => pair !== undefined));
  const form = random.pickIfAny(grammar.syntax.rowComparisons);
  if (pairs.length < 2 || !form) return undefined;
  const rows = [pairs.map(([own]) => own), pairs.map(([, other]) => other)];
  return apply(
    form,
    random.sample(rows, 2).map((members) => apply(ROW, members, SYNTAX)),
  );
};

const comparedColumns: MakeCondition = (context, sides) => {
  const pair = linked(context, sides, context.random.pick(sides.right.subjects));
  return pair && apply(comparison(context, sides.both, pair[0].family), pair);
};

/** NULL matches NULL here, so the rows that an outer join adds can meet it. */
const alikeColumns: MakeCondition = (context, sides) => {
  const pair = linked(context, sides, context.random.pick(sides.right.subjects));
  const form = pair && context.operator("match", pair[0].family, false);
  return form && apply(form, pair);
};

const unmatched: MakeCondition = ({ random }, { right }) =>
  apply(IS_NULL, [random.pick(right.subjects).expr]);

/** A lookup in an index of the right side: its first term from the left, and a test of the next. */
const indexLookup: MakeCondition = (context, sides) => {
  const { random } = context;
  const [first, second] = random.pickIfAny(random.pick(sides.right.relations).keys) ?? [];
  const pair = first && linked(context, sides, first);
  if (!pair || !second) return pair && equality(context, ...pair);
  const next = random.chance(ODDS.nextKeyColumn) ? linked(context, sides, second) : undefined;
  const term = next ? equality(context, ...next) : test(context, sides.both, second, 0);
  return apply(AND, [equality(context, ...pair), term]);
};

/** A lookup from the first relation, and a test that drops some of the rows that it finds. */
const spoke: MakeCondition = (context, { left, right, both }) => {
  const { random } = context;
  const hub = scopeOf(left.relations.slice(0, 1), left);
  const [key = random.pick(right.subjects)] =
    random.pickIfAny(random.pick(right.relations).keys) ?? [];
  const pair = linked(context, { left: hub, right, both }, key);
  const others = right.fields.filter((field) => field !== key);
  const filter = test(context, flat(right), random.pickIfAny(others) ?? key, 0);
  return pair && apply(AND, [equality(context, ...pair), filter]);
};

const bareColumn: MakeCondition = ({ random, grammar }, { both }) => {
  const fitting = both.fields.filter(
    ({ expr }) => expr.family === BOOLEAN || grammar.looseness > 0,
  );
  return random.pickIfAny(fitting)?.expr;
};

const pinnedColumn: MakeCondition = (context, { both }) => {
  const subject = context.random.pick(both.subjects);
  return equality(context, subject.expr, constantFor(context, both, subject));
};

const oneTest: MakeCondition = (context, { both }) =>
  test(context, both, context.random.pick(both.subjects), 1);
/** What a join's condition says of a column no longer holds once an outer join has made it NULL. */
const retested: MakeCondition = (context, { both }) => {
  const column = context.random.pickIfAny(nodesOf(both.conditions, "column"));
  const subject = both.fields.find(({ expr }) => Bun.deepEquals(expr, column));
  return subject && test(context, both, subject, 1);
};
const known: MakeCondition = ({ random }, { both }) => random.pickIfAny(both.conditions);
const constant: MakeCondition = (context, { both }) => constantCondition(context, both);
const anything: MakeCondition = (context, { both }) =>
  predicate(context, both, context.random.below(3));

const ALTERNATIVES: readonly Production<MakeCondition>[] = [
  { feature: CORE, weight: 6, make: equalColumns },
  { feature: "and", weight: 2, make: indexLookup },
  { feature: CORE, weight: 1, make: comparedColumns },
  { feature: CORE, weight: 2, make: pinnedColumn },
  { feature: "null-test", weight: 1, make: unmatched },
];

const FIRST_TERMS: readonly Production<MakeCondition>[] = [
  { feature: CORE, weight: 28, make: equalColumns },
  { feature: "and", weight: 18, make: sameKey },
  { feature: "and", weight: 10, make: indexLookup },
  { feature: CORE, weight: 8, make: comparedColumns },
  { feature: "is", weight: 3, make: alikeColumns },
  { feature: "or", weight: 6, make: eitherColumn },
  { feature: "in-list", weight: 3, make: listedColumns },
  { feature: "row-value", weight: 3, make: comparedRows },
  { feature: CORE, weight: 12, make: () => TRUE },
  { feature: CORE, weight: 13, make: constant },
  { feature: CORE, weight: 5, make: bareColumn },
  { feature: CORE, weight: 6, make: pinnedColumn },
  { feature: CORE, weight: 6, make: oneTest },
  { feature: CORE, weight: 3, make: known },
  { feature: "partial-index", weight: 8, make: known },
  { feature: CORE, weight: 12, make: anything },
];

const FILTERS: readonly Production<MakeCondition>[] = [
  { feature: CORE, weight: 2, make: equalColumns },
  { feature: CORE, weight: 2, make: comparedColumns },
  { feature: "is", weight: 3.5, make: alikeColumns },
  { feature: "or", weight: 1.2, make: eitherColumn },
  { feature: "row-value", weight: 0.6, make: comparedRows },
  { feature: "null-test", weight: 1.5, make: unmatched },
  { feature: CORE, weight: 1.5, make: known },
  { feature: CORE, weight: 3, make: retested },
  { feature: CORE, weight: 1, make: bareColumn },
  { feature: CORE, weight: 9, make: anything },
];

const SECOND_TERMS: readonly Production<MakeCondition>[] = [
  { feature: CORE, weight: 5, make: pinnedColumn },
  { feature: CORE, weight: 5, make: oneTest },
  { feature: CORE, weight: 3, make: equalColumns },
  { feature: CORE, weight: 1, make: constant },
  { feature: "partial-index", weight: 3, make: known },
  { feature: CORE, weight: 5, make: anything },
];

/** A WHERE over a join: as ON would be, between any two parts of it. */
export function conditionAcross(context: Context, both: Scope): Expr {
  const { random } = context;
  const [one, ...others] = random.sample(both.relations, both.relations.length);
  if (!one || others.length === 0) return predicate(context, both, random.few(0, 2));
  const sides = { left: scopeOf(others, both), right: scopeOf([one], both), both };
  const make = context.draw(FILTERS)?.make;
  return make?.(context, sides) ?? predicate(context, both, random.few(0, 2));
}

export function joinCondition(context: Context, sides: JoinSides, needsEquality: boolean): Expr {
  const inStar = context.emphasises("star-join") && context.maybe("and", ODDS.spoke);
  const usual = inStar ? spoke : context.draw(FIRST_TERMS)?.make;
  const make = needsEquality ? hashableEquality : usual;
  const first = make?.(context, sides);
  if (!first) return (needsEquality ? undefined : anything(context, sides)) ?? TRUE;
  const second = context.maybe("and", ODDS.secondTerm)
    ? context.draw(SECOND_TERMS)?.make(context, sides)
    : undefined;
  return second ? apply(AND, [first, second]) : first;
}
