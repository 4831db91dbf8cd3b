/** Subqueries in expressions. */

import { apply, CORE, ROW, SYNTAX } from "../sql/build.ts";
import { hasAtMostOneRow } from "../sql/roles.ts";
import type { Expr, Form, Select } from "../sql/tree.ts";
import { comparison } from "./comparison.ts";
import { compound } from "./compound.ts";
import { constantRows } from "./constant-rows.ts";
import type { Context, Nesting, Production } from "./context.ts";
import { correlation } from "./correlation.ts";
import { comparable, matchFor, partnerFor, wrapped } from "./expression.ts";
import { from } from "./from.ts";
import { limited, someRows, totalOrder } from "./ordering.ts";
import { someFields } from "./outputs.ts";
import { recursion } from "./recursive-query.ts";
import { inAnyOrder } from "./row-tests.ts";
import {
  computed,
  type Field,
  type From,
  flat,
  type Scope,
  type Subselect,
  scopeOf,
} from "./scope.ts";
import { aggregated, returning, withClauses, withExactOutputs } from "./select-core.ts";
import { anyQuery, subselect, wholeJoin } from "./subselect.ts";

const ODDS = {
  correlatedIn: 0.2,
  rowIn: 0.3,
  correlatedScalar: 0.45,
  subqueryOnTheLeft: 0.25,
  correlatedExists: 0.85,
  plainExists: 0.7,
  limitedExists: 0.12,
  wrappedOutput: 0.12,
};

/** The most rows that a subquery may go through, over all the rows of the queries around it. */
const WORK_LIMIT = 2500;
const MOST_ROWS = 200;

const EXISTS: readonly Form[] = ["EXISTS $1", "NOT EXISTS $1"].map((text) => ({
  text,
  feature: "exists",
  exact: true,
}));

const SEMI_JOINS: readonly Form[] = EXISTS.map((plainer) => ({
  ...plainer,
  plainer,
  optionalFeature: "semi-join",
  asJoin: plainer.text.startsWith("NOT") ? "ANTI JOIN" : "SEMI JOIN",
}));

/** A query with an output for each of the subjects, or of other fields. */
type MakeOperand = (
  context: Context,
  inner: From,
  where: Expr | undefined,
  subjects: readonly Field[],
) => Subselect | undefined;

function asSet(query: Select): Expr {
  return { kind: "subquery", use: "set", query, family: SYNTAX };
}

function asValue({ query, outputs }: Subselect): Expr {
  const family = outputs.length === 1 ? (outputs[0]?.expr.family ?? SYNTAX) : SYNTAX;
  return { kind: "subquery", use: "scalar", query, family };
}

function innerFrom(context: Context, scope: Scope): From | undefined {
  const budget = Math.min(WORK_LIMIT / scope.cost, MOST_ROWS);
  if (scope.nesting === 0 || !context.relations.some(({ rows }) => rows <= budget))
    return undefined;
  return from(context, {
    budget,
    nesting: scope.nesting - 1,
    outer: scope,
    commonTables: scope.commonTables,
    prefer: scope.written ? [scope.written] : undefined,
  });
}

/**
 * The subjects, or other fields that can be compared with what a subquery returns, as one value or
 * a row.
 */
function facing(
  context: Context,
  scope: Scope,
  subjects: readonly Field[],
  { outputs }: Subselect,
): Expr | undefined {
  const members = outputs.flatMap((output, at) => {
    const subject = subjects[at];
    const loose = context.random.chance(3 * context.looseness);
    const fits = subject && (loose || comparable(context, subject.expr.family, output.expr.family));
    return (fits ? subject : partnerFor(context, scope.fields, output))?.expr ?? [];
  });
  if (members.length < outputs.length) return undefined;
  return members.length === 1 ? members[0] : apply(ROW, members, SYNTAX);
}

const partners: MakeOperand = (context, inner, where, subjects) => {
  const fields = subjects.flatMap(
    (subject) => matchFor(context, inner.scope.fields, subject) ?? [],
  );
  const outputs = fields.map((field) =>
    context.random.chance(ODDS.wrappedOutput)
      ? wrapped(context, flat(inner.scope), field, 1, true)
      : field,
  );
  return outputs.length > 0 ? returning(context, inner, where, outputs) : undefined;
};

const constants: MakeOperand = (context, { scope }, _where, subjects) =>
  constantRows(context, { budget: 1, nesting: 0, outer: scope.outer }, subjects);

const anything: MakeOperand = (context, inner, where, { length }) => {
  const made = anyQuery(context, inner, where, length);
  return made.outputs.length <= length ? made : undefined;
};

const SETS: readonly Production<MakeOperand>[] = [
  { feature: CORE, weight: 15, make: partners },
  { feature: CORE, weight: 4, make: constants },
  { feature: CORE, weight: 7, make: anything },
];

function firstRow(context: Context, made: Subselect | undefined): Subselect | undefined {
  if (!made?.outputs.every(({ exact }) => exact)) return undefined;
  return withClauses(made, { ...totalOrder(context, made), limit: 1 });
}

/** Without a FROM clause, it only hands on values of the outer query. */
const outerValues: MakeOperand = (context, { scope }, where, subjects) => {
  const { outer } = scope;
  const fields = subjects.flatMap(
    (subject) => partnerFor(context, outer?.fields ?? [], subject) ?? [],
  );
  const base = { sources: [], scope: scopeOf([], scope) };
  return fields.length > 0 && !where ? returning(context, base, undefined, fields) : undefined;
};

const needlesslyDistinct: MakeOperand = (context, inner, where, { length }) => {
  const core = withExactOutputs(context, aggregated(context, inner, where, length));
  return core && withClauses(core, { distinct: context.has("distinct") });
};

const SINGLE_ROWS: readonly Production<MakeOperand>[] = [
  {
    feature: CORE,
    weight: 10,
    make: (context, inner, where, { length }) => aggregated(context, inner, where, length),
  },
  { feature: "nested-value", weight: 3, make: needlesslyDistinct },
  { feature: CORE, weight: 3, make: outerValues },
  {
    feature: "limit",
    weight: 5,
    make(context, inner, where, { length }) {
      const made = limited(context, inner, where, length);
      return made && withClauses(made, { limit: 1 });
    },
  },
  {
    feature: "limit",
    weight: 1.5,
    make(context, inner, where, subjects) {
      const core = returning(
        context,
        inner,
        where,
        someFields(context, inner.scope, subjects.length),
      );
      return firstRow(
        context,
        (context.has("compound") && compound(context, inner, where, subjects.length)) ||
          withExactOutputs(context, core),
      );
    },
  },
];

function singleRow(
  context: Context,
  scope: Scope,
  inner: From,
  subjects: readonly Field[],
): Subselect | undefined {
  const where = correlation(context, inner.scope, scope, ODDS.correlatedScalar);
  const made = context.draw(SINGLE_ROWS)?.make(context, inner, where, subjects);
  return made && made.outputs.length <= subjects.length && hasAtMostOneRow(made.query)
    ? made
    : undefined;
}

function rowOfSubjects(context: Context, scope: Scope, subject: Field): Field[] {
  const { random } = context;
  const others = random.flip() ? someFields(context, scope, 3) : random.sample(scope.subjects, 2);
  return [...others, subject].slice(0, random.few(2, 3));
}

type MakeTest = (context: Context, scope: Scope, subject: Field, inner: From) => Expr | undefined;

const membership: MakeTest = (context, scope, subject, inner) => {
  const forms = context.grammar.syntax.quantifiers.filter(
    ({ feature }) => context.weightOf(feature) > 0,
  );
  const form = context.random.pickIfAny(forms);
  const byRow = form?.membership && context.maybe("row-value", ODDS.rowIn);
  const subjects = byRow ? inAnyOrder(context, rowOfSubjects(context, scope, subject)) : [subject];
  const where = correlation(context, inner.scope, scope, ODDS.correlatedIn);
  const made = context.draw(SETS)?.make(context, inner, where, subjects);
  if (!form || !made || (made.query.limit !== undefined && !context.has("limit-in-subquery")))
    return undefined;
  if (form.over && !made.outputs.every(({ expr }) => form.over?.includes(expr.family)))
    return undefined;
  const left = facing(context, scope, subjects, made);
  return left && apply(form, [left, asSet(made.query)]);
};

const scalarComparison: MakeTest = (context, scope, subject, inner) => {
  const made = singleRow(context, scope, inner, [subject]);
  const left = made && facing(context, scope, [subject], made);
  if (!made || !left) return undefined;
  const sides = [left, asValue(made)];
  return apply(
    comparison(context, scope, left.family),
    context.random.chance(ODDS.subqueryOnTheLeft) ? sides.reverse() : sides,
  );
};

const rowComparison: MakeTest = (context, scope, subject, inner) => {
  const subjects = rowOfSubjects(context, scope, subject);
  const made =
    context.has("row-value") && context.has("scalar-subquery")
      ? singleRow(context, scope, inner, subjects)
      : undefined;
  const left = made && facing(context, scope, subjects, made);
  const form = context.random.pickIfAny(
    context.grammar.syntax.rowComparisons.filter(
      ({ comparator }) => comparator !== "is" || context.grammar.looseness > 0,
    ),
  );
  if (!made || !left || !form) return undefined;
  const sides = [left, asValue(made)];
  // A strictly typed engine takes a subquery for a row only on the right.
  const commuted = context.grammar.looseness > 0 && context.random.chance(ODDS.subqueryOnTheLeft);
  return apply(form, commuted ? sides.reverse() : sides);
};

const existence: MakeTest = (context, scope, _subject, inner) => {
  const { random } = context;
  const where = correlation(context, inner.scope, scope, ODDS.correlatedExists);
  const { query } = random.chance(ODDS.plainExists)
    ? returning(context, inner, where, [])
    : anyQuery(context, inner, where, 1);
  // Which rows a LIMIT leaves does not matter here.
  const cut = !query.withTies && context.maybe("limit", ODDS.limitedExists) && someRows(context);
  return apply(random.pick(EXISTS), [asSet({ ...query, ...cut })]);
};

const semiJoin: MakeTest = (context, scope, _subject, inner) => {
  const where = correlation(context, flat(inner.scope), scope, 1);
  const { query } = returning(context, inner, where, []);
  return apply(context.random.pick(SEMI_JOINS), [asSet(query)]);
};

const TESTS: readonly Production<MakeTest>[] = [
  { feature: "exists", weight: 5, make: existence },
  { feature: "in-subquery", weight: 10, make: membership },
  { feature: "scalar-subquery", weight: 4, make: scalarComparison },
  { feature: "row-subquery", weight: 1, make: rowComparison },
  { feature: "semi-join", weight: 7, make: semiJoin },
];

export const NESTING: Nesting = {
  test(context, scope, subject) {
    const make = context.draw(TESTS)?.make;
    const inner = make && innerFrom(context, scope);
    const made = inner && make(context, scope, subject, inner);
    return context.allows(made) ? made : undefined;
  },
  value(context, scope, like) {
    const inner = innerFrom(context, scope);
    const made = inner && singleRow(context, scope, inner, [like]);
    const field = made && computed(asValue(made), made.outputs[0]?.values ?? []);
    return context.allows(field?.expr) ? field : undefined;
  },
  query: subselect,
  join: wholeJoin,
  constants: constantRows,
  recursive: recursion,
};
