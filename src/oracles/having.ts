import { grouping } from "../generate/aggregates.ts";
import { predicate } from "../generate/predicate.ts";
import { returning } from "../generate/select-core.ts";
import { apply, COUNT_ITEMS, derived, IS_TRUE, item, select } from "../sql/build.ts";
import { hasOwn, returnsSet } from "../sql/roles.ts";
import type { Select } from "../sql/tree.ts";
import type { Oracle } from "./oracle.ts";
import { countByScan, KEEP } from "./rewrites.ts";

const ODDS = {
  filtered: 0.3,
};

/** NoREC on groups: those that HAVING keeps, against those for which its condition is true. */
export const having: Oracle = {
  name: "having",
  weight: 2,

  propose({ context, from, where }) {
    if (!context.has("group-by")) return undefined;
    const { keys, scope, testable } = grouping(context, from.scope);
    const rest = { groupBy: keys, having: predicate(context, testable, context.random.below(3)) };
    return {
      query: returning(
        context,
        from,
        context.random.chance(ODDS.filtered) ? where : undefined,
        scope.fields,
        rest,
      ).query,
      comparison: "fetch",
    };
  },

  translate({ query }, phrases) {
    if (query.kind !== "select" || !query.having || !query.groupBy?.length) return undefined;
    const reshaped = query.distinct || query.distinctOn || query.arms || query.limit !== undefined;
    if (reshaped || hasOwn(query.items, returnsSet)) return undefined;
    const items = [item(apply(IS_TRUE, [query.having]), KEEP.name)];
    const groups: Select = {
      ...query,
      items,
      having: undefined,
      orderBy: undefined,
      fence: phrases.fence,
    };
    const from = [derived(groups, KEEP.table as string)];
    return {
      optimized: query,
      reference: countByScan({ from, where: KEEP }, phrases),
      abridged: true,
      population: select(COUNT_ITEMS, from),
    };
  },
};
