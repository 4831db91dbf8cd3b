/** What a SELECT returns and sorts by. */

import { apply, BOOLEAN, CORE } from "../sql/build.ts";
import { type Names, type Output, traitsOf } from "../sql/traits.ts";
import type { Expr, Ordering } from "../sql/tree.ts";
import { anyFamily, constantFor, freshConstant } from "./constants.ts";
import type { Context, Production } from "./context.ts";
import { exactField, unmarked, wrapped } from "./expression.ts";
import { predicate } from "./predicate.ts";
import { computed, type Field, flat, type Relation, type Scope } from "./scope.ts";
import { fieldOfRow, handedOn, wholeRow } from "./whole-rows.ts";

const ODDS = {
  keyColumns: 0.5,
  computedKeys: 0.1,
  subqueryAsKey: 0.4,
  skipFirstKeyColumn: 0.15,
  onlyExactColumns: 0.7,
  unrelatedConstant: 0.5,
  truthValue: 0.35,
  indexableKey: 0.2,
  direction: 0.5,
  sharedDirection: 0.5,
};

/** Often the first terms of an index, which can then deliver the rows in order. */
function someColumns({ random }: Context, scope: Scope, most: number): Field[] {
  const keyed = random.chance(ODDS.keyColumns);
  const key = keyed ? random.pickIfAny(random.pickIfAny(scope.relations)?.keys ?? []) : undefined;
  const count = random.between(1, most);
  if (!key) return random.sample(scope.fields, count);
  const skips = random.chance(ODDS.skipFirstKeyColumn) && key.length > 1;
  const fields = key.slice(skips ? 1 : 0).slice(0, count);
  const extra = random.pick(scope.fields);
  return fields.length < count && !fields.includes(extra) ? [...fields, extra] : fields;
}

/** Some columns, or now and then values that are computed from them. */
export function someFields(context: Context, scope: Scope, most: number): Field[] {
  const fields = someColumns(context, scope, most);
  if (!context.maybe("computed-key", ODDS.computedKeys)) return fields;
  return fields.map((field) => {
    const nests = context.ambiguous && context.maybe("scalar-subquery", ODDS.subqueryAsKey);
    const made =
      (nests && handedOn(context, scope, field)) || wrapped(context, flat(scope), field, 0);
    return context.ambiguous ? { ...made, exact: true } : made;
  });
}

/**
 * Keys to sort or group by. Now and then the first is an expression, which an index can be made
 * for.
 */
export function someKeys(context: Context, scope: Scope, most: number): Field[] {
  return someFields(context, scope, most).map((field, at) =>
    at === 0 && context.maybe("expression-index", ODDS.indexableKey)
      ? wrapped(context, flat(scope), field, 0)
      : field,
  );
}

/** May be none. */
export function exactFields(context: Context, scope: Scope, most: number): Field[] {
  const fields = someFields(context, scope, most);
  const plain = fields.filter(({ exact }) => exact);
  if (plain.length > 0 && context.random.chance(ODDS.onlyExactColumns)) return plain;
  return fields.flatMap((field) => exactField(context, field) ?? []);
}

type MakeOutput = (context: Context, scope: Scope, field: Field) => Field | undefined;

export function constantField(context: Context, scope: Scope, like: Field): Field {
  const { random } = context;
  const family = random.chance(ODDS.truthValue) ? BOOLEAN : anyFamily(context);
  const constant = random.chance(ODDS.unrelatedConstant)
    ? freshConstant(context, family)
    : constantFor(context, scope, like, true);
  return computed(constant, [constant]);
}

/** A value that needs both this query's row and that of the query around it. */
const withOuterColumn: MakeOutput = (context, { outer }, { expr, values }) => {
  const { random } = context;
  const { family } = expr;
  const other = random.pickIfAny(outer?.fields.filter((one) => one.expr.family === family) ?? []);
  const operator = other && context.operator("combine", family, false);
  if (!other || !operator) return undefined;
  return computed(apply(operator, random.sample([expr, other.expr], 2), family), values);
};

const OUTPUTS: readonly Production<MakeOutput>[] = [
  { feature: CORE, weight: 50, make: (_context, _scope, field) => field },
  { feature: CORE, weight: 5, make: ({ random }, { subjects }) => random.pick(subjects) },
  {
    feature: CORE,
    weight: 20,
    make: (context, scope, field) => wrapped(context, flat(scope), field, 2),
  },
  {
    feature: CORE,
    weight: 7,
    make: (context, scope) => computed(predicate(context, scope, 1), []),
  },
  { feature: CORE, weight: 11, make: constantField },
  {
    feature: CORE,
    weight: 12,
    make: ({ random }, { outer }) => random.pickIfAny(outer?.fields ?? []),
  },
  {
    feature: "scalar-subquery",
    weight: 6,
    make: (context, scope, field) => context.nested.value(context, scope, field),
  },
  { feature: "lateral", weight: 18, make: withOuterColumn },
  { feature: "whole-row", weight: 5, make: wholeRow },
  { feature: "whole-row", weight: 2, make: fieldOfRow },
  { feature: "scalar-subquery", weight: 2, make: handedOn },
];

/** Columns, expressions over them, constants and subqueries. */
export function mixedFields(context: Context, scope: Scope, most: number): Field[] {
  return someFields(context, scope, most).map(
    (field) =>
      context.random.apart(() => context.draw(OUTPUTS)?.make(context, scope, field)) ?? field,
  );
}

const SELF_SUPPORTING: readonly Production<MakeOutput>[] = [
  { feature: CORE, weight: 4, make: constantField },
  {
    feature: "scalar-subquery",
    weight: 3,
    make: (context, scope, field) => context.nested.value(context, scope, field),
  },
  {
    feature: CORE,
    weight: 2,
    make: (context, scope, field) => wrapped(context, flat(scope), field, 1),
  },
  {
    feature: CORE,
    weight: 1,
    make: (context, scope) => computed(predicate(context, scope, 0), []),
  },
];

/**
 * A value that need not be NULL where all the columns are, as they are in a row that an outer join
 * adds.
 */
export function selfSupporting(context: Context, scope: Scope): Field {
  const field = context.random.pick(scope.fields);
  return (
    context.random.apart(() => context.draw(SELF_SUPPORTING)?.make(context, scope, field)) ?? field
  );
}

const outputsByRelation = new WeakMap<Relation, readonly Output[]>();

function outputsOfRelation(relation: Relation): readonly Output[] {
  let outputs = outputsByRelation.get(relation);
  outputs ??= relation.columns.flatMap(({ expr, exact, onlyByKey, typing }) =>
    expr.kind === "column" ? { name: expr.name, exact, onlyByKey, typing } : [],
  );
  outputsByRelation.set(relation, outputs);
  return outputs;
}

function namesIn({ relations, commonTables, outer }: Scope): Names {
  const byAlias = (list: readonly Relation[]): Names["sources"] =>
    new Map(list.map((relation) => [relation.alias, outputsOfRelation(relation)]));
  return {
    sources: byAlias(relations),
    commonTables: byAlias(commonTables),
    outer: outer && namesIn(outer),
  };
}

/** The field as another query may read it, with its traits. `scope` is that of the FROM clause. */
export function asOutput(context: Context, scope: Scope, field: Field): Field {
  if (field.expr.kind === "column" && field.expr.table !== undefined && field.typing !== "")
    return field;
  const { expr, values } = unmarked(context, field);
  const { exact, onlyByKey, typing } = traitsOf(expr, namesIn(scope), context.catalog);
  return {
    expr,
    values,
    exact: exact || context.ambiguous,
    onlyByKey: onlyByKey && !context.ambiguous,
    typing,
  };
}

export function orderings(
  { random, grammar }: Context,
  keys: readonly (Expr | string)[],
): Ordering[] {
  const draw = (): string | undefined =>
    random.chance(ODDS.direction) ? random.pickIfAny(grammar.syntax.directions) : undefined;
  const shared = random.chance(ODDS.sharedDirection) ? draw() : null;
  return keys.map((by) => ({ kind: "ordering", by, direction: shared === null ? draw() : shared }));
}
