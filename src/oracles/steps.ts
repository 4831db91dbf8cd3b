import type { Oracle } from "./oracle.ts";
import { Translation } from "./stepwise/translation.ts";
import { stepwiseWrite } from "./stepwise/write.ts";
import { pairOf, proposeWhole, showsOwnState } from "./whole-query.ts";
import { hasSideEffects } from "./writes.ts";

/**
 * Any query or write, against the same with each subquery, view and join first computed into a
 * table.
 */
export const steps: Oracle = {
  name: "steps",
  weight: 4,
  writes: true,
  general: 4,

  propose: proposeWhole,

  translate(check, phrases, catalog) {
    const { query } = check;
    if (!catalog.typeSystem || showsOwnState(catalog)) return undefined;
    if (query.kind !== "select") {
      const sound = check.comparison === "rows" && !hasSideEffects(query, catalog);
      return sound ? stepwiseWrite(query, phrases, catalog) : undefined;
    }
    const translation = new Translation(phrases, catalog, query);
    const pair = pairOf(check, query, translation.query({ ...query, shadows: undefined }), catalog);
    return pair && { ...pair, staging: { fixtures: translation.fixtures.all } };
  },
};
