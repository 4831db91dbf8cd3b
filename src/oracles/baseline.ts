import type { Oracle } from "./oracle.ts";
import { pairOf, showsOwnState } from "./whole-query.ts";

/** Any query, against the same on the campaign's baseline. It takes the queries of other checks. */
export const baseline: Oracle = {
  name: "baseline",
  weight: 0,
  general: 1,

  propose: () => undefined,

  translate(check, _phrases, catalog) {
    const { query } = check;
    if (query.kind !== "select" || showsOwnState(catalog)) return undefined;
    const pair = pairOf(check, query, query, catalog);
    return pair && { ...pair, staging: { onBaseline: true } };
  },
};
