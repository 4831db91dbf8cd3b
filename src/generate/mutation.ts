/** Users' queries with one part changed, or crossed with a generated one. */

import { AND, apply, CORE, item } from "../sql/build.ts";
import { isGrouped } from "../sql/roles.ts";
import { leavesOf } from "../sql/traits.ts";
import type { Expr, JoinType, Query, Select } from "../sql/tree.ts";
import { nodesOf, replaced } from "../sql/walk.ts";
import { constantFor } from "./constants.ts";
import type { Context, Production } from "./context.ts";
import { wrapped } from "./expression.ts";
import { nearMiss } from "./near-miss.ts";
import { predicate } from "./predicate.ts";
import { computed, rowsOn, type Scope, scopeOf } from "./scope.ts";
import { aliased } from "./sources.ts";
import { variation } from "./variation.ts";

const JOINS: readonly { feature: string; weight: number; join: JoinType }[] = [
  { feature: "join", weight: 1, join: "inner" },
  { feature: "left-join", weight: 2, join: "left" },
  { feature: "right-join", weight: 1, join: "right" },
  { feature: "full-join", weight: 1, join: "full" },
];

/** `scope` has those sources of the SELECT that are tables. */
type Mutation = (context: Context, query: Select, scope: Scope) => Select | undefined;

const withTerm: Mutation = (context, query, scope) => {
  const term = predicate(context, scope, context.random.below(2));
  return { ...query, where: query.where ? apply(AND, [query.where, term]) : term };
};

const varied: Mutation = (context, query, scope) =>
  query.where && { ...query, where: variation(context, scope, query.where) };

const missed: Mutation = (context, query, scope) => {
  const conditions = [query.where, ...query.from.map(({ on }) => on)].filter(
    (one) => one !== undefined,
  );
  const condition = context.random.pickIfAny(conditions);
  return condition && replaced(query, condition, nearMiss(context, scope, condition));
};

/** A constant becomes one that the column beside it has. */
const aimed: Mutation = (context, query, scope) => {
  const { random } = context;
  const test = random.pickIfAny(nodesOf([query.where, query.from], "apply"));
  const constant = random.pickIfAny(test?.args.filter(({ kind }) => kind === "literal") ?? []);
  const columns: readonly Expr[] = nodesOf(test, "column");
  const field = scope.fields.find(({ expr }) =>
    columns.some((column) => Bun.deepEquals(column, expr)),
  );
  return constant && field && replaced(query, constant, constantFor(context, scope, field));
};

const otherJoin: Mutation = (context, query) => {
  const source = context.random.pickIfAny(query.from.filter(({ on }) => on));
  const join = context.draw(JOINS)?.join;
  return source && join && replaced(query, source, { ...source, join, keywords: undefined });
};

const otherOutput: Mutation = (context, query, scope) => {
  const output = context.random.pickIfAny(query.items);
  if (!output || query.arms) return undefined;
  const within = isGrouped(query) ? { ...scope, fields: [], subjects: [] } : scope;
  const { expr } = wrapped(context, { ...within, nesting: 0 }, computed(output.expr, []), 0, true);
  return replaced(query, output, item(expr, output.name));
};

const MUTATIONS: readonly Production<Mutation>[] = [
  { feature: "and", weight: 4, make: withTerm },
  { feature: CORE, weight: 3, make: varied },
  { feature: CORE, weight: 3, make: missed },
  { feature: CORE, weight: 4, make: aimed },
  { feature: CORE, weight: 2, make: otherJoin },
  { feature: CORE, weight: 1, make: otherOutput },
  {
    feature: "distinct",
    weight: 0.5,
    make: (_, query) => ({ ...query, distinct: !query.distinct }),
  },
];

function scopeIn({ relations, random }: Context, { from }: Select): Scope {
  const own = leavesOf(from).flatMap((leaf) => {
    const relation = relations.find(({ alias }) => leaf.kind === "named" && alias === leaf.name);
    return relation ? aliased(relation, leaf.alias) : [];
  });
  return rowsOn(scopeOf(own, { nesting: 1 }), random.below(100));
}

/** One SELECT in it is changed, if one reads a table. */
export function mutated(context: Context, query: Query): Query {
  const chosen = context.random.pickIfAny(nodesOf(query, "select"));
  const scope = chosen && scopeIn(context, chosen);
  if (!chosen || !scope || scope.fields.length === 0) return query;
  const changed = context.draw(MUTATIONS)?.make(context, chosen, scope);
  return changed ? replaced(query, chosen, changed) : query;
}
