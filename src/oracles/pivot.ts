import {
  AND,
  apply,
  CORE,
  COUNT_ITEMS,
  chain,
  EQUALS,
  IS_NULL,
  isNull,
  select,
} from "../sql/build.ts";
import type { Expr, Form } from "../sql/tree.ts";
import type { Oracle } from "./oracle.ts";
import { countByScan } from "./rewrites.ts";

/** The condition, and what singles out the pivot row. */
const AT_PIVOT: Form = { text: "$1 AND $2", feature: CORE };
const MOST_PINS = 2;

/**
 * A row for which the condition holds on its own must be in the result (PQS). The engine is the
 * interpreter: the reference looks the row up by its values and evaluates the condition there, so
 * it needs no full scan.
 */
export const pivot: Oracle = {
  name: "pivot",
  weight: 1,
  scanless: true,

  propose({ context: { random }, from, where }) {
    const { columns, keys } = random.pick(from.scope.relations);
    const fields = random.pickIfAny(keys) ?? random.sample(columns, MOST_PINS);
    const row = random.below(Math.max(...fields.map(({ values }) => values.length)));
    const pins = fields.slice(0, MOST_PINS).flatMap(({ expr, values }): Expr[] => {
      const value = values[row];
      if (!value) return [];
      return [isNull(value) ? apply(IS_NULL, [expr]) : apply(EQUALS, [expr, value])];
    });
    if (pins.length === 0) return undefined;
    const pinned = chain(AND, pins);
    return {
      query: select(COUNT_ITEMS, from.sources, apply(AT_PIVOT, [where, pinned])),
      comparison: "count",
    };
  },

  translate({ query, comparison }, phrases) {
    if (query.kind !== "select" || comparison !== "count") return undefined;
    const [condition, pinned] =
      query.where?.kind === "apply" && query.where.form === AT_PIVOT ? query.where.args : [];
    if (!condition || !pinned) return undefined;
    const { from } = query;
    return {
      optimized: { ...countByScan({ from, where: pinned }, phrases), where: condition },
      reference: { ...countByScan({ from, where: condition }, phrases), where: pinned },
    };
  },
};
