import { AND, apply, EQUALS, ROW, SYNTAX } from "../sql/build.ts";
import type { Expr, Form, Select } from "../sql/tree.ts";
import type { Context } from "./context.ts";
import { comparable, partnerFor } from "./expression.ts";
import { from } from "./from.ts";
import { someFields } from "./outputs.ts";
import { equality } from "./predicate.ts";
import type { Field, From, Scope } from "./scope.ts";
import { aggregated, anyShape, limited, optionalWhere, returning, subselect } from "./subselect.ts";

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
  const filter = optionalWhere(context, inner, partner ? 0.3 : 0.4);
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
    grammar.syntax.quantifiers.filter(({ feature }) => context.has(feature)),
  );
  const where = correlation(context, inner, scope, 0.2);
  if (form?.feature === "in-subquery" && context.maybe("row-value", 0.25)) {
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
  const partner = random.chance(0.6) ? partnerFor(context, inner.scope.fields, subject) : undefined;
  const { query, outputs } = partner
    ? returning(inner, where, [partner])
    : anyShape(context, inner, where, 1);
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
  const where = correlation(context, inner, scope, 0.5);
  const first = context.maybe("limit", 0.3) ? limited(context, inner, where, 1) : undefined;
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
  const form = operator?.operands.join() === "T,T" && !operator.over ? operator : EQUALS;
  return apply(form, context.random.chance(0.25) ? [right, left] : [left, right]);
}

/** EXISTS, IN, ANY, ALL or a comparison with a subquery of at most one row. */
export function subqueryTest(context: Context, scope: Scope, subject: Field): Expr | undefined {
  const { random } = context;
  const budget = Math.min(WORK_LIMIT / scope.cost, 200);
  const kind = random.pick(["exists", "in-subquery", "in-subquery", "scalar-subquery"]);
  if (!context.has(kind) || !context.relations.some(({ rows }) => rows <= budget)) return undefined;
  const inner = from(context, {
    budget,
    nesting: scope.nesting - 1,
    outer: scope,
    derive: subselect,
  });
  if (kind === "in-subquery") return membership(context, scope, subject, inner);
  if (kind === "scalar-subquery") return scalarComparison(context, scope, subject, inner);
  const where = correlation(context, inner, scope, 0.85);
  const { query } = random.chance(0.8)
    ? returning(inner, where, [])
    : anyShape(context, inner, where, 1);
  return apply(random.pick(EXISTS), [asSet(query)]);
}
