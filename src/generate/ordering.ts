/** The ORDER BY and LIMIT that may go on top of a query. */

import { outputName } from "../sql/build.ts";
import type { Expr, Select } from "../sql/tree.ts";
import type { Context } from "./context.ts";
import { exactFields, orderings, someKeys } from "./outputs.ts";
import type { Field, Scope, Subselect } from "./scope.ts";
import { type MakeCore, returning, withClauses } from "./select-core.ts";

const ODDS = {
  collatedOrder: 0.1,
  leadingSortKeys: 0.6,
  noRows: 0.04,
  offset: 0.4,
  wholeKey: 0.5,
  withTies: 0.25,
};

/** If all outputs are exact, rows that tie in this order are identical. */
export function totalOrder(
  context: Context,
  { outputs }: Subselect,
  leading: readonly Expr[] = [],
): Partial<Select> {
  const names = outputs.map((_, at) => outputName(at));
  const keys = leading.length > 0 ? names : context.random.sample(names, names.length);
  const orderBy = orderings(context, [...leading, ...keys]);
  const collated = leading.length === 0 && context.maybe("collate", ODDS.collatedOrder);
  const direction =
    collated && context.random.pickIfAny(context.grammar.syntax.collatedDirections ?? []);
  if (!direction) return { orderBy };
  const by = context.random.pick(names);
  return { orderBy: [{ kind: "ordering", by, direction, loose: true }, ...orderBy] };
}

export function someRows(context: Context): Partial<Select> {
  const { random } = context;
  const limit = random.chance(ODDS.noRows) ? 0 : random.between(1, 4);
  return { limit, offset: random.chance(ODDS.offset) ? random.between(1, 2) : undefined };
}

/** The first rows of a query whose outputs are all exact. */
export function firstRows<Given extends Subselect>(context: Context, given: Given): Given {
  if (!context.maybe("with-ties", ODDS.withTies))
    return withClauses(given, { ...totalOrder(context, given), ...someRows(context) });
  const orderBy = orderings(context, [outputName(context.random.below(given.outputs.length))]);
  return withClauses(given, { orderBy, limit: context.random.between(1, 2), withTies: true });
}

/** After a whole key, the later sort keys matter only among rows that it does not tell apart. */
function leadingKeys(context: Context, scope: Scope): readonly Field[] {
  const { random } = context;
  const keys = random.chance(ODDS.wholeKey) ? random.pickIfAny(scope.relations)?.keys : undefined;
  const computedKeys = keys?.filter((key) => key.some(({ expr }) => expr.kind !== "column"));
  const key = random.pickIfAny(computedKeys ?? []) ?? random.pickIfAny(keys ?? []);
  return key ?? someKeys(context, scope, 2);
}

/** Columns under a total order, in which an index may deliver them. */
export const sorted: MakeCore = (context, base, where, most) => {
  const fields = exactFields(context, base.scope, most);
  if (fields.length === 0) return undefined;
  const leads = context.random.chance(ODDS.leadingSortKeys);
  const leading = leads ? leadingKeys(context, base.scope).map(({ expr }) => expr) : [];
  const core = returning(context, base, where, fields);
  if (!core.outputs.every(({ exact }) => exact)) return undefined;
  return withClauses(core, totalOrder(context, core, leading));
};

export const limited: MakeCore = (context, base, where, most) => {
  const core = sorted(context, base, where, most);
  return core && withClauses(core, someRows(context));
};
