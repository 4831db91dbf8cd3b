/** The queries of views, derived tables and subqueries. Each has one right answer by construction. */

import { CORE, items, select } from "../sql/build.ts";
import { takesOnlyFromFirst } from "../sql/traits.ts";
import type { Arm, Expr, Select } from "../sql/tree.ts";
import { anyFamily, freshConstant } from "./constants.ts";
import type { Context, Production } from "./context.ts";
import { from, namedPart, type Subselect } from "./from.ts";
import {
  call,
  exactFields,
  grouping,
  mixedFields,
  orderings,
  ROW_COUNT,
  someFields,
} from "./outputs.ts";
import { predicate } from "./predicate.ts";
import { computed, type Field, type From, scopeOf } from "./scope.ts";

const ODDS = {
  sorted: 0.1,
  having: 0.3,
  offset: 0.3,
  leadingSortKeys: 0.3,
  otherColumnInArm: 0.8,
  filteredArm: 0.6,
  keyedCompound: 0.5,
  sortedCompound: 0.2,
  limitOnTop: 0.25,
  distinctOnTop: 0.1,
  filtered: 0.35,
};

const MOST_OUTPUTS = 3;

/** Builds on a FROM clause and its condition. `most` bounds the number of outputs. */
export type MakeSubselect = (
  context: Context,
  base: From,
  where: Expr | undefined,
  most: number,
) => Subselect | undefined;

export function returning(
  base: From,
  where: Expr | undefined,
  outputs: readonly Field[],
  rest?: Partial<Select>,
): Subselect {
  const query = select(items(outputs.map(({ expr }) => expr)), base.sources, where);
  return {
    query: rest ? { ...query, ...rest } : query,
    outputs,
    rows: base.scope.cost / (base.scope.outer?.cost ?? 1),
  };
}

export function optionalWhere(
  context: Context,
  { scope }: From,
  probability: number,
): Expr | undefined {
  return context.random.chance(probability)
    ? predicate(context, scope, context.random.below(2))
    : undefined;
}

const plain = (context: Context, base: From, where: Expr | undefined, most: number): Subselect => {
  const sorted = context.maybe("order-by", ODDS.sorted);
  const orderBy = sorted
    ? orderings(context, [context.random.pick(base.scope.fields).expr])
    : undefined;
  return returning(base, where, mixedFields(context, base.scope, most), orderBy && { orderBy });
};

const distinct: MakeSubselect = (context, base, where, most) => {
  const outputs = exactFields(context, base.scope, most);
  return outputs.length > 0 ? returning(base, where, outputs, { distinct: true }) : undefined;
};

export const grouped = (
  context: Context,
  base: From,
  where: Expr | undefined,
  most: number,
): Subselect => {
  const { keys, scope, testable } = grouping(context, base.scope);
  const having = context.random.chance(ODDS.having)
    ? predicate(context, testable, context.random.below(2))
    : undefined;
  return returning(base, where, scope.fields.slice(0, most), { groupBy: keys, having });
};

export const aggregated = (
  context: Context,
  base: From,
  where: Expr | undefined,
  most: number,
): Subselect => {
  const outputs = context.random.several(
    context.random.few(1, most),
    () => call(context, base.scope, "aggregate") ?? ROW_COUNT,
  );
  return returning(base, where, outputs);
};

const windowed: MakeSubselect = (context, base, where, most) => {
  const { random } = context;
  const calls = random
    .several(random.few(1, 2), () => call(context, base.scope, "window") ?? [])
    .flat();
  // Conditions on the columns that a window is partitioned by are those that can be pushed into it.
  const operands = base.scope.fields.filter(({ expr }) =>
    calls.some((c) => c.expr.kind === "apply" && c.expr.args.includes(expr)),
  );
  const columns = random.sample([...new Set([...operands, random.pick(base.scope.fields)])], most);
  return calls.length > 0
    ? returning(base, where, [...calls, ...columns].slice(0, most === 1 ? 1 : most + 1))
    : undefined;
};

/** All outputs must be exact. They are all sorted on, so rows that tie are identical. */
function firstRows(
  context: Context,
  leading: readonly Expr[],
  outputs: readonly Field[],
): Partial<Select> {
  const { random } = context;
  const orderBy = orderings(context, [...leading, ...outputs.map((_, at) => `c${at}`)]);
  return {
    orderBy,
    limit: random.between(1, 4),
    offset: random.chance(ODDS.offset) ? random.between(1, 2) : undefined,
  };
}

export const limited: MakeSubselect = (context, base, where, most) => {
  const { random } = context;
  const outputs = exactFields(context, base.scope, most);
  if (outputs.length === 0) return undefined;
  const leading = random.chance(ODDS.leadingSortKeys)
    ? someFields(context, base.scope, 2).map(({ expr }) => expr)
    : [];
  return returning(base, where, outputs, firstRows(context, leading, outputs));
};

/** Another arm, whose columns have the types of the given ones. */
function arm(
  context: Context,
  base: From,
  outputs: readonly Field[],
  operator: string,
): { arm: Arm; rows: number } | undefined {
  const { random } = context;
  const { outer, cost } = base.scope;
  const fitting = context.relations.filter(
    ({ columns, rows }) =>
      rows <= Math.max(cost, 20) &&
      outputs.every(({ typing }) => columns.some((other) => other.typing === typing)),
  );
  const chosen = random.pickIfAny(fitting);
  if (!chosen) return undefined;
  const { source, relations } = namedPart(context, chosen, [], outer);
  const other: From = { sources: [source], scope: scopeOf(relations, 0, outer) };
  const fields = outputs.map(({ typing, expr }) => {
    const alike = other.scope.fields.filter((field) => field.typing === typing);
    const different = alike.filter((field) => !Bun.deepEquals(field.expr, expr));
    return random.pick(
      different.length > 0 && random.chance(ODDS.otherColumnInArm) ? different : alike,
    );
  });
  const { query, rows } = returning(other, optionalWhere(context, other, ODDS.filteredArm), fields);
  return { arm: { kind: "arm", operator, query }, rows };
}

/** With `countOnly`, values that are equal but can be told apart may be merged. */
export function compound(
  context: Context,
  base: From,
  where: Expr | undefined,
  most: number,
  countOnly = false,
): Subselect | undefined {
  const { random } = context;
  // Few columns can be merged under a loose collation without ambiguity, so those that can are favoured.
  const keyed = random.chance(ODDS.keyedCompound)
    ? random.pickIfAny(base.scope.fields.filter(({ onlyByKey }) => onlyByKey))
    : undefined;
  const outputs = keyed
    ? [keyed]
    : someFields(context, base.scope, most).filter(({ typing }) => typing !== "");
  if (outputs.length === 0) return undefined;
  const allowed = context.grammar.syntax.setOperators.filter(
    (one) =>
      one === "UNION ALL" ||
      countOnly ||
      outputs.every(({ exact, onlyByKey }) => exact && (!onlyByKey || takesOnlyFromFirst(one))),
  );
  // Engines disagree on whether INTERSECT binds more tightly, so one compound has one operator.
  const operator = random.pick(allowed);
  const arms = random
    .several(random.few(1, 2), () => arm(context, base, outputs, operator) ?? [])
    .flat();
  if (arms.length === 0) return undefined;
  const orderBy = context.maybe("order-by", ODDS.sortedCompound)
    ? orderings(context, ["c0"])
    : undefined;
  const mixed = takesOnlyFromFirst(operator)
    ? outputs
    : outputs.map((field) => (field.onlyByKey ? { ...field, exact: false } : field));
  const first = returning(base, where, mixed, { arms: arms.map((one) => one.arm), orderBy });
  return { ...first, rows: arms.reduce((sum, { rows }) => sum + rows, first.rows) };
}

/** One row of constants. */
const constants: MakeSubselect = (context, _base, _where, most) => {
  const values = context.random.several(context.random.between(1, most), () =>
    freshConstant(context, anyFamily(context)),
  );
  return {
    query: select(items(values), []),
    outputs: values.map((value) => computed(value, [value])),
    rows: 1,
  };
};

const QUERIES: readonly Production<MakeSubselect>[] = [
  { feature: CORE, weight: 8, make: plain },
  { feature: CORE, weight: 0.7, make: constants },
  { feature: "distinct", weight: 2, make: distinct },
  { feature: "group-by", weight: 3, make: grouped },
  { feature: "min-max", weight: 1, make: aggregated },
  { feature: "window", weight: 3, make: windowed },
  { feature: "compound", weight: 4, make: compound },
  { feature: "limit", weight: 2.5, make: limited },
];

/** One kind of query, and now and then DISTINCT or LIMIT on top of it. */
export function anyQuery(
  context: Context,
  base: From,
  where: Expr | undefined,
  most: number,
): Subselect {
  const made =
    context.draw(QUERIES)?.make(context, base, where, most) ?? plain(context, base, where, most);
  const { query, outputs } = made;
  if (query.orderBy || !outputs.every(({ exact }) => exact)) return made;
  if (context.maybe("limit", ODDS.limitOnTop))
    return { ...made, query: { ...query, ...firstRows(context, [], outputs) } };
  return !query.arms && context.maybe("distinct", ODDS.distinctOnTop)
    ? { ...made, query: { ...query, distinct: true } }
    : made;
}

/** A query that stands alone, for a view or a derived table. */
export function subselect(context: Context, nesting: number, budget: number): Subselect {
  const base = from(context, { budget, nesting, derive: subselect });
  return anyQuery(context, base, optionalWhere(context, base, ODDS.filtered), MOST_OUTPUTS);
}
