import { limited } from "../generate/subselect.ts";
import type { Oracle } from "./oracle.ts";
import { canFence, overFence } from "./rewrites.ts";

const ODDS = {
  filtered: 0.85,
};

/** The first rows under a total order, which an index may deliver, against the same after a full sort. */
export const limit: Oracle = {
  name: "limit",
  weight: 2.5,

  propose({ context, from, where }) {
    const first = context.has("limit")
      ? limited(context, from, context.random.chance(ODDS.filtered) ? where : undefined, 3)
      : undefined;
    return first && { query: first.query, comparison: "rows" };
  },

  translate: ({ query }, phrases) =>
    query.kind === "select" && canFence(query)
      ? { optimized: query, reference: overFence(query, phrases) }
      : undefined,
};
