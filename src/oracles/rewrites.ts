/** The ways to take a condition out of the optimizer's reach, which the oracles combine. */

import type { Phrases } from "../generate/grammar.ts";
import { isAggregate } from "../sql/ambiguity.ts";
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
  select,
  TRUE,
} from "../sql/build.ts";
import { printExpr } from "../sql/print-query.ts";
import type { Expr, Item, Select, Source } from "../sql/tree.ts";
import { some } from "../sql/walk.ts";

const FENCED = "f";
export const KEEP = column(FENCED, "keep", BOOLEAN);

export function countTrue(condition: Expr, { countTrue: text }: Phrases): Expr {
  return apply({ text, feature: CORE }, [condition], INTEGER);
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
 * The same query over a subquery that the optimizer cannot look into. That subquery has no condition: it returns every
 * row, with the values that the query needs and, as `keep`, the truth of the condition.
 */
export function overFence(query: Select, phrases: Phrases): Select {
  const inner: Item[] = [];
  const positions = new Map<string, number>();
  const lift = (expr: Expr): Expr => {
    if (isAggregate(expr)) return apply(expr.form, expr.args.map(lift), expr.family);
    const text = printExpr(expr);
    const at = positions.get(text) ?? inner.push(item(expr, outputName(inner.length))) - 1;
    positions.set(text, at);
    return column(FENCED, outputName(at), expr.family);
  };
  const items = query.items.map(({ expr, name }) => item(lift(expr), name));
  const groupBy = query.groupBy?.map(lift);
  const { limit, offset, distinct } = query;
  const orderBy = query.orderBy?.map((key) =>
    typeof key.by === "string" || !limit ? key : { ...key, by: lift(key.by) },
  );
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
    orderBy: limit ? orderBy : undefined,
    limit,
    offset,
  };
}

/** Whether `overFence` gives a query with the same rows. */
export function canFence(query: Select): boolean {
  // A window sees only the rows that WHERE keeps.
  const windowed = query.items.some(
    ({ expr }) =>
      expr.kind === "apply" &&
      some(expr, (node) => node.kind === "apply" && node.form.role === "window"),
  );
  return query.items.length > 0 && !query.having && !query.arms?.length && !windowed;
}
