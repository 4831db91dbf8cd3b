import { compound } from "../generate/compound.ts";
import { orderings, someKeys } from "../generate/outputs.ts";
import { returning } from "../generate/select-core.ts";
import { COUNT_ITEMS, derived, select } from "../sql/build.ts";
import type { Select } from "../sql/tree.ts";
import type { Oracle } from "./oracle.ts";
import { canFence, overFence } from "./rewrites.ts";

const ODDS = {
  filtered: 0.8,
  compound: 0.3,
  sorted: 0.25,
};

/**
 * DISTINCT and the set operators, against the same over fenced arms, where no index or constraint
 * can show that rows are distinct or sorted. Where equal values can be told apart, only the number
 * of rows is compared.
 */
export const distinct: Oracle = {
  name: "distinct",
  weight: 4,

  propose({ context, from, where }) {
    const { random } = context;
    const condition = random.chance(ODDS.filtered) ? where : undefined;
    const combined = context.maybe("compound", ODDS.compound)
      ? compound(context, from, condition, 2, { countOnly: true, plainly: true })
      : undefined;
    if (!combined && !context.has("distinct")) return undefined;
    const fields = someKeys(context, from.scope, 3);
    const orderBy = context.maybe("order-by", ODDS.sorted)
      ? orderings(context, [`c${random.below(fields.length)}`])
      : undefined;
    const { query, outputs } =
      combined ?? returning(context, from, condition, fields, { distinct: true, orderBy });
    return { query, comparison: outputs.every(({ exact }) => exact) ? "rows" : "fetch" };
  },

  translate({ query, comparison }, phrases) {
    if (query.kind !== "select" || comparison === "count") return undefined;
    const first: Select = { ...query, arms: undefined };
    if (query.arms?.length && query.limit !== undefined) return undefined;
    if (!canFence(first) || query.arms?.some((arm) => !canFence(arm.query))) return undefined;
    const arms = query.arms?.map((arm) => ({ ...arm, query: overFence(arm.query, phrases) }));
    const rows: Select = { ...overFence(first, phrases), arms };
    return {
      optimized: query,
      reference: comparison === "rows" ? rows : select(COUNT_ITEMS, [derived(rows, "g")]),
    };
  },
};
