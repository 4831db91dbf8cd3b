import { AND, apply, EQUALS, ROW, SYNTAX } from "../sql/build.ts";
import { isVariadic } from "../sql/layout.ts";
import type { Expr, Form, Select } from "../sql/tree.ts";
import type { Context } from "./context.ts";
import { comparable, partnerFor } from "./expression.ts";
import { from } from "./from.ts";
import { someFields } from "./outputs.ts";
import { equality } from "./predicate.ts";
import type { Field, From, Scope } from "./scope.ts";
import { aggregated, anyQuery, limited, optionalWhere, returning, subselect } from "./subselect.ts";

const ODDS = {
  filterBesideCorrelation: 0.3,
  filterAlone: 0.4,
  correlatedIn: 0.2,
  rowIn: 0.25,
  plainIn: 0.6,
  correlatedScalar: 0.5,
  firstRowScalar: 0.3,
  subqueryOnTheLeft: 0.25,
  correlatedExists: 0.85,
  plainExists: 0.8,
};

/** The most rows that a subquery may go through, over all the rows of the queries around it. */
const WORK_LIMIT = 2500;

const EXISTS: readonly Form[] = ["EXISTS $1", "NOT EXISTS $1"].map((text) => ({
  text,
  feature: "exists",
  exact: true,
}));

function asSet(query: Select): Expr {
  return { kind: "subquery", use: "set", query, family: SYNTAX };
}

/** Often an equality with a column of the outer query, which can become a join. */
function correlation(
  context: Context,
  inner: From,
  outer: Scope,
  probability: number,
): Expr | undefined {
  const { random } = context;
  const subject = random.pick(inner.scope.subjects);
  const partner = random.chance(probability)
    ? partnerFor(context, outer.fields, subject)
    : undefined;
  const filter = optionalWhere(
    context,
    inner,
    partner ? ODDS.filterBesideCorrelation : ODDS.filterAlone,
  );
  const link = partner && equality(context, subject.expr, partner.expr);
  return link && filter ? apply(AND, [link, filter]) : (link ?? filter);
}

/** The subject, or another field that can be compared with what a subquery returns. */
function facing(
  context: Context,
  scope: Scope,
  subject: Field,
  output: Field | undefined,
): Expr | undefined {
  if (!output) return undefined;
  const fits =
    comparable(context, subject.expr.family, output.expr.family) ||
    context.random.chance(3 * context.looseness);
  return (fits ? subject : partnerFor(context, scope.fields, output))?.expr;
}

function membership(context: Context, scope: Scope, subject: Field, inner: From): Expr | undefined {
  const { random, grammar } = context;
  const form = random.pickIfAny(
    grammar.syntax.quantifiers.filter(({ feature }) => context.weightOf(feature) > 0),
  );
  const where = correlation(context, inner, scope, ODDS.correlatedIn);
  if (form?.feature === "in-subquery" && context.maybe("row-value", ODDS.rowIn)) {
    const subjects = [...someFields(context, scope, 3), subject].slice(0, random.between(2, 3));
    const outputs = subjects.flatMap(
      (field) => partnerFor(context, inner.scope.fields, field) ?? [],
    );
    if (outputs.length < subjects.length) return undefined;
    const row = apply(
      ROW,
      subjects.map(({ expr }) => expr),
      SYNTAX,
    );
    return apply(form, [row, asSet(returning(inner, where, outputs).query)]);
  }
  const partner = random.chance(ODDS.plainIn)
    ? partnerFor(context, inner.scope.fields, subject)
    : undefined;
  const { query, outputs } = partner
    ? returning(inner, where, [partner])
    : anyQuery(context, inner, where, 1);
  if (query.limit !== undefined && !context.has("limit-in-subquery")) return undefined;
  const left = facing(context, scope, subject, outputs[0]);
  return form && left && apply(form, [left, asSet(query)]);
}

function scalarComparison(
  context: Context,
  scope: Scope,
  subject: Field,
  inner: From,
): Expr | undefined {
  const where = correlation(context, inner, scope, ODDS.correlatedScalar);
  const first = context.maybe("limit", ODDS.firstRowScalar)
    ? limited(context, inner, where, 1)
    : undefined;
  const { query, outputs } = first ?? aggregated(context, inner, where, 1);
  const left = facing(context, scope, subject, outputs[0]);
  if (!left) return undefined;
  const family = outputs[0]?.expr.family ?? left.family;
  const right: Expr = {
    kind: "subquery",
    use: "scalar",
    query: first ? { ...query, limit: 1 } : query,
    family,
  };
  const operator = context.operator("test", left.family, false);
  // Some engines read a list of one subquery, IN ((SELECT …)), as the subquery's rows.
  const fits = operator?.operands.join() === "T,T" && !operator.over && !isVariadic(operator);
  const form = fits ? operator : EQUALS;
  return apply(form, context.random.chance(ODDS.subqueryOnTheLeft) ? [right, left] : [left, right]);
}

/** EXISTS, IN, ANY, ALL or a comparison with a subquery of at most one row. */
export function subqueryTest(context: Context, scope: Scope, subject: Field): Expr | undefined {
  const { random } = context;
  const budget = Math.min(WORK_LIMIT / scope.cost, 200);
  const kind = random.pick(["exists", "in-subquery", "in-subquery", "scalar-subquery"] as const);
  if (!context.has(kind) || !context.relations.some(({ rows }) => rows <= budget)) return undefined;
  const inner = from(context, {
    budget,
    nesting: scope.nesting - 1,
    outer: scope,
    derive: subselect,
  });
  if (kind === "in-subquery") return membership(context, scope, subject, inner);
  if (kind === "scalar-subquery") return scalarComparison(context, scope, subject, inner);
  const where = correlation(context, inner, scope, ODDS.correlatedExists);
  const { query } = random.chance(ODDS.plainExists)
    ? returning(inner, where, [])
    : anyQuery(context, inner, where, 1);
  return apply(random.pick(EXISTS), [asSet(query)]);
}
