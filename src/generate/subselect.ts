/**
 * Any query: for a view, a derived table, a subquery or a check. Each has one right answer by
 * construction.
 */

import { CORE, outputName } from "../sql/build.ts";
import type { Expr, Node } from "../sql/tree.ts";
import { some } from "../sql/walk.ts";
import { compound } from "./compound.ts";
import { constantRows } from "./constant-rows.ts";
import type { Context, FromOptions, Production } from "./context.ts";
import { correlation } from "./correlation.ts";
import { from } from "./from.ts";
import { firstRows, limited, someRows, sorted, totalOrder } from "./ordering.ts";
import { constantField, exactFields, orderings, someFields } from "./outputs.ts";
import type { From, Subselect } from "./scope.ts";
import {
  anyCore,
  type Core,
  optionalWhere,
  plain,
  returning,
  windowed,
  withClauses,
  withExactOutputs,
} from "./select-core.ts";

const ODDS = {
  limitOnTop: 0.12,
  sorted: 0.12,
  limitedOrder: 0.4,
  filtered: 0.35,
  correlated: 0.7,
  lateralWithoutFrom: 0.25,
};
const MOST_OUTPUTS = 3;

type MakeSubselect = (
  context: Context,
  base: From,
  where: Expr | undefined,
  most: number,
) => Subselect | undefined;

const distinctColumns: MakeSubselect = (context, base, where, most) => {
  const core = returning(context, base, where, exactFields(context, base.scope, most), {
    distinct: true,
  });
  return core.outputs.length > 0 ? withExactOutputs(context, core) : undefined;
};

const distinctCore: MakeSubselect = (context, base, where, most) => {
  const core = withExactOutputs(context, anyCore(context, base, where, most));
  return core && withClauses(core, { distinct: true });
};

/** One of the values that a core can be sorted by, unless it is a constant. */
function sortKeyOf({ random }: Context, { available }: Core): Expr | undefined {
  const key = random.pickIfAny(available)?.expr;
  return key && some(key, ({ kind }) => kind === "column") ? key : undefined;
}

const distinctOn: MakeSubselect = (context, base, where, most) => {
  const core = withExactOutputs(context, anyCore(context, base, where, most));
  const key = core && sortKeyOf(context, core);
  if (!core || !key) return undefined;
  return withClauses(core, { distinctOn: [key], ...totalOrder(context, core, [key]) });
};

const limitedCore: MakeSubselect = (context, base, where, most) => {
  const core = withExactOutputs(context, anyCore(context, base, where, most));
  return core && firstRows(context, core);
};

/** Its first sort key need not be an output, and may be an aggregate. */
const sortedCore: MakeSubselect = (context, base, where, most) => {
  const core = withExactOutputs(context, anyCore(context, base, where, most));
  const key = core && sortKeyOf(context, core);
  if (!core || !key) return undefined;
  const limit = context.maybe("limit", ODDS.limitedOrder) ? someRows(context) : {};
  return withClauses(core, { ...totalOrder(context, core, [key]), ...limit });
};

/** Its rows are all alike, so a LIMIT needs no ORDER BY, which would itself restrict the plan. */
const someConstants: MakeSubselect = (context, base, where) => {
  const constant = constantField(context, base.scope, context.random.pick(base.scope.fields));
  return withClauses(returning(context, base, where, [constant]), someRows(context));
};

const QUERIES: readonly Production<MakeSubselect>[] = [
  { feature: CORE, weight: 15, make: anyCore },
  { feature: "distinct", weight: 1.8, make: distinctColumns },
  { feature: "distinct", weight: 1, make: distinctCore },
  { feature: "distinct-on", weight: 1, make: distinctOn },
  { feature: "compound", weight: 5.5, make: compound },
  { feature: "order-by", weight: 3, make: sorted },
  { feature: "order-by", weight: 1.5, make: sortedCore },
  { feature: "limit", weight: 2, make: limited },
  { feature: "limit", weight: 1, make: limitedCore },
  { feature: "limit", weight: 0.8, make: someConstants },
];

/** One kind of query, and now and then ORDER BY or LIMIT on top of it. */
function drawQuery(context: Context, base: From, where: Expr | undefined, most: number): Subselect {
  const { random } = context;
  const made =
    context.draw(QUERIES)?.make(context, base, where, most) ?? plain(context, base, where, most);
  if (made.query.orderBy || made.query.limit !== undefined) return made;
  const exact = made.outputs.every((field) => field.exact);
  if (exact && context.maybe("limit", ODDS.limitOnTop)) return firstRows(context, made);
  if (!context.maybe("order-by", ODDS.sorted)) return made;
  return withClauses(made, {
    orderBy: orderings(context, [outputName(random.below(made.outputs.length))]),
  });
}

export function anyQuery(
  context: Context,
  base: From,
  where: Expr | undefined,
  most: number,
): Subselect {
  const made = context.random.apart(() => drawQuery(context, base, where, most));
  if (context.allows(made.query)) return made;
  return returning(context, base, where, someFields(context, base.scope, most));
}

/** With a FROM clause of its own. If there is an outer query, it mostly refers to it. */
export function subselect(context: Context, options: FromOptions): Subselect {
  const { outer } = options;
  if (outer && context.random.chance(ODDS.lateralWithoutFrom))
    return constantRows(context, options);
  const base = from(context, options);
  const where = outer
    ? correlation(context, base.scope, outer, ODDS.correlated)
    : optionalWhere(context, base, ODDS.filtered);
  const core = options.windowed ? windowed(context, base, where, MOST_OUTPUTS) : undefined;
  return core ?? (options.plainly ? plain : anyQuery)(context, base, where, MOST_OUTPUTS);
}

export function wholeJoin(context: Context, options: FromOptions): Subselect | undefined {
  const base = from(context, { ...options, outermost: true, wide: true });
  const reorders = (node: Node): boolean =>
    ("using" in node && !!node.using) || ("natural" in node && !!node.natural);
  const needsWith = (node: Node): boolean => node.kind === "derived" && !!node.cte;
  if (base.sources.length < 2 || base.sources[1]?.join === "comma") return undefined;
  if (some(base.sources, (node) => reorders(node) || needsWith(node))) return undefined;
  return returning(context, base, undefined, base.scope.fields);
}
