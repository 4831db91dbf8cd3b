import { groupingWithSets } from "../generate/aggregates.ts";
import { exactFields } from "../generate/outputs.ts";
import { predicate } from "../generate/predicate.ts";
import { plain, returning } from "../generate/select-core.ts";
import { apply, IS_NULL, NOT } from "../sql/build.ts";
import { hasOwn, isGrouped, isWindowed } from "../sql/roles.ts";
import type { Select } from "../sql/tree.ts";
import type { Oracle } from "./oracle.ts";

const ODDS = { having: 0.3, distinct: 0.2, filteredGroups: 0.3 };

/** The rows for which a condition is true, false and NULL make up the whole (TLP). */
export const partition: Oracle = {
  name: "partition",
  weight: 2.5,

  propose({ context, from, where }) {
    const { random } = context;
    if (context.maybe("group-by", ODDS.having)) {
      const { keys, scope, testable } = groupingWithSets(context, from.scope);
      const rest = { groupBy: keys, having: predicate(context, testable, random.below(3)) };
      const condition = random.chance(ODDS.filteredGroups) ? where : undefined;
      return {
        query: returning(context, from, condition, scope.fields, rest).query,
        comparison: "rows",
      };
    }
    const fields = context.maybe("distinct", ODDS.distinct)
      ? exactFields(context, from.scope, 3)
      : [];
    const distinct = returning(context, from, where, fields, { distinct: true });
    const exact = fields.length > 0 && distinct.outputs.every((field) => field.exact);
    return { query: (exact ? distinct : plain(context, from, where, 3)).query, comparison: "rows" };
  },

  translate({ query, comparison }) {
    if (query.kind !== "select" || comparison !== "rows" || hasOwn(query.items, isWindowed))
      return undefined;
    if (query.arms?.length || query.limit !== undefined || query.distinctOn?.length)
      return undefined;
    const clause = query.groupBy?.length ? "having" : "where";
    const condition = query[clause];
    if (!condition || (clause === "where" && isGrouped(query))) return undefined;
    const whole: Select = { ...query, orderBy: undefined, [clause]: undefined };
    const operator = query.distinct ? "UNION" : "UNION ALL";
    const arms = [NOT, IS_NULL].map((form) => ({
      kind: "arm" as const,
      operator,
      query: { ...whole, [clause]: apply(form, [condition]) },
    }));
    return { optimized: { ...whole, [clause]: condition, arms }, reference: whole, abridged: true };
  },
};
