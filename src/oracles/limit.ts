import { limited } from "../generate/ordering.ts";
import type { Oracle } from "./oracle.ts";
import { fencedPair } from "./rewrites.ts";

const ODDS = {
  filtered: 0.85,
};

/**
 * The first rows under a total order, which an index may deliver, against the same after a full
 * sort.
 */
export const limit: Oracle = {
  name: "limit",
  weight: 2.5,

  propose({ context, from, where }) {
    const first = context.has("limit")
      ? limited(context, from, context.random.chance(ODDS.filtered) ? where : undefined, 3)
      : undefined;
    return first && { query: first.query, comparison: "rows" };
  },

  translate: ({ query }, phrases, catalog) => fencedPair(query, phrases, catalog),
};
