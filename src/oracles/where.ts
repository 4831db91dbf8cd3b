import { grouping, ROW_COUNT } from "../generate/aggregates.ts";
import { totalOrder } from "../generate/ordering.ts";
import { mixedFields, orderings, someFields, someKeys } from "../generate/outputs.ts";
import { returning } from "../generate/select-core.ts";
import { COUNT_ITEMS, select } from "../sql/build.ts";
import type { Expr, Select, Source } from "../sql/tree.ts";
import { some } from "../sql/walk.ts";
import type { BaseQuery, Check, Oracle } from "./oracle.ts";
import { countByScan, fencedPair } from "./rewrites.ts";

const ODDS = {
  testedColumns: 0.4,
  plainColumns: 0.7,
  sorted: 0.4,
  totalOrder: 0.7,
  grouped: 0.2,
};

/** The paper's check: the optimized side counts its rows or fetches them. */
export function plainCheck(
  from: readonly Source[],
  condition: Expr | undefined,
  comparison: "count" | "fetch",
): Check {
  return {
    oracle: where,
    query: select(comparison === "count" ? COUNT_ITEMS : [], from, condition),
    comparison,
  };
}

/** A query whose rows are compared, sorted or not. */
export function contentQuery({ context, from, where: condition }: BaseQuery): Select {
  const { scope } = from;
  // An optimizer may take the value of a column from the condition instead of the row.
  const tested = context.random.chance(ODDS.testedColumns)
    ? scope.fields.filter(({ expr }) => some(condition, (node) => node === expr))
    : [];
  const drawn = context.random.chance(ODDS.plainColumns) ? someFields : mixedFields;
  const outputs =
    tested.length > 0
      ? [...new Set([...tested.slice(0, 2), context.random.pick(scope.fields)])]
      : drawn(context, scope, 3);
  const keys = context.maybe("order-by", ODDS.sorted)
    ? someKeys(context, scope, 2).map(({ expr }) => expr)
    : undefined;
  const made = returning(context, from, condition, outputs);
  if (!keys) return made.query;
  const total = made.outputs.every(({ exact }) => exact) && context.random.chance(ODDS.totalOrder);
  return {
    ...made.query,
    ...(total ? totalOrder(context, made, keys) : { orderBy: orderings(context, keys) }),
  };
}

export const where: Oracle = {
  name: "where",
  weight: 7,

  propose(base) {
    const { context, from } = base;
    if (!context.maybe("group-by", ODDS.grouped))
      return { query: contentQuery(base), comparison: "rows" };
    const { keys, scope } = grouping(context, from.scope);
    const outputs = [...scope.fields.filter(({ expr }) => keys.includes(expr)), ROW_COUNT];
    return {
      query: returning(context, from, base.where, outputs, { groupBy: keys }).query,
      comparison: "rows",
    };
  },

  translate({ query, comparison }, phrases, catalog) {
    if (query.kind !== "select") return undefined;
    if (comparison === "rows") return fencedPair(query, phrases, catalog);
    const optimized = plainCheck(
      query.from,
      query.where,
      comparison === "count" ? "count" : "fetch",
    ).query;
    return { optimized, reference: countByScan(query, phrases) };
  },
};
