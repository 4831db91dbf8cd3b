/** The ways to take a condition out of the optimizer's reach, which the oracles combine. */

import type { Phrases } from "../generate/phrases.ts";
import { hasTotalOrder, sortsByAllOutputs } from "../sql/ambiguity.ts";
import {
  apply,
  BOOLEAN,
  CORE,
  column,
  derived,
  INTEGER,
  IS_TRUE,
  item,
  outputName,
  SYNTAX,
  select,
  TRUE,
} from "../sql/build.ts";
import type { Catalog } from "../sql/catalog.ts";
import { printExpr } from "../sql/print-query.ts";
import { hasOwn, isAggregate, isGrouped, isWindowed, returnsSet } from "../sql/roles.ts";
import type { Expr, Item, Ordering, Query, Select, Source } from "../sql/tree.ts";
import type { Pair } from "./oracle.ts";

const FENCED = "f";
export const KEEP = column(FENCED, "keep", BOOLEAN);

export function countTrue(condition: Expr, { countTrue: text }: Phrases): Expr {
  return apply(
    { text, feature: CORE, role: "aggregate", enclosesCall: true },
    [condition],
    INTEGER,
  );
}

/** NoREC itself: the number of rows for which the condition is true, evaluated on every row. */
export function countByScan(
  { from, where }: Pick<Select, "from" | "where">,
  phrases: Phrases,
): Select {
  return select([item(countTrue(where ?? TRUE, phrases), "c0")], from);
}

export function opaque(condition: Expr, { opaque: text }: Phrases): Expr {
  return apply({ text, feature: CORE }, [condition]);
}

/** The same joins with opaque conditions. */
export function opaqueJoins(sources: readonly Source[], phrases: Phrases): Source[] {
  return sources.map((source) => {
    const on =
      source.on && (source.join !== "full" || phrases.opaqueFullJoin)
        ? opaque(source.on, phrases)
        : source.on;
    const free = source.keywords ? { ...source, keywords: undefined } : source;
    return free.kind === "nested"
      ? { ...free, on, sources: opaqueJoins(free.sources, phrases) }
      : { ...free, on };
  });
}

/**
 * The same query over a subquery that the optimizer cannot look into. That subquery has no
 * condition: it returns every row, with the values that the query needs and, as `keep`, the truth
 * of the condition.
 */
export function overFence(query: Select, phrases: Phrases): Select {
  const inner: Item[] = [];
  const positions = new Map<string, number>();
  const lift = (expr: Expr): Expr => {
    if (expr.kind === "call") {
      const orderBy = expr.orderBy?.map(liftKey);
      return {
        ...expr,
        args: expr.args.map(lift),
        orderBy,
        filter: expr.filter && lift(expr.filter),
      };
    }
    if (isAggregate(expr)) return apply(expr.form, expr.args.map(lift), expr.family);
    const text = printExpr(expr);
    const at = positions.get(text) ?? inner.push(item(expr, outputName(inner.length))) - 1;
    positions.set(text, at);
    return column(FENCED, outputName(at), expr.family);
  };
  const liftKey = (key: Ordering): Ordering =>
    typeof key.by === "string" ? key : { ...key, by: lift(key.by) };
  const items = query.items.map(({ expr, name }) => item(lift(expr), name));
  const groupBy = query.groupBy?.map(lift);
  const { limit, offset, withTies, distinct } = query;
  const orderMatters = limit !== undefined || sortsByAllOutputs(query);
  const orderBy = orderMatters ? query.orderBy?.map(liftKey) : undefined;
  inner.push(item(apply(IS_TRUE, [query.where ?? TRUE]), KEEP.name));
  const from = [
    derived({ kind: "select", items: inner, from: query.from, fence: phrases.fence }, FENCED),
  ];
  return {
    kind: "select",
    distinct,
    items,
    from,
    where: KEEP,
    groupBy,
    orderBy,
    limit,
    offset,
    withTies,
  };
}

/**
 * Whether each output of a grouped query is a key or a bare call, which are what can be taken over
 * the fence.
 */
function showsOnlyKeysAndCalls({ items, groupBy = [], orderBy = [] }: Select): boolean {
  const keys = groupBy.map((key) => printExpr(key));
  const shown = [
    ...items.map(({ expr }) => expr),
    ...orderBy.flatMap(({ by }) => (typeof by === "string" ? [] : [by])),
  ];
  const hasSets = groupBy.some(({ family }) => family === SYNTAX);
  return !hasSets && shown.every((expr) => isAggregate(expr) || keys.includes(printExpr(expr)));
}

/** Whether `overFence` gives a query with the same rows. */
export function canFence(query: Select): boolean {
  const { items, having, arms, distinctOn, orderBy } = query;
  if (items.length === 0 || having || arms?.length || distinctOn?.length) return false;
  // A window sees only the rows that WHERE keeps.
  if (hasOwn([items, orderBy], (node) => isWindowed(node) || returnsSet(node))) return false;
  return !isGrouped(query) || showsOnlyKeysAndCalls(query);
}

/** The pair of a query and the same over a fence. */
export function fencedPair(query: Query, phrases: Phrases, catalog: Catalog): Pair | undefined {
  if (query.kind !== "select" || !canFence(query)) return undefined;
  return {
    optimized: query,
    reference: overFence(query, phrases),
    ordered: hasTotalOrder(query, catalog),
  };
}
