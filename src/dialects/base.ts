/**
 * What every grammar starts from: the clauses and phrases of standard SQL, without types or
 * functions.
 */

import type { Grammar } from "../generate/grammar.ts";
import { ANY_AND_ALL, STANDARD_QUANTIFIERS, STANDARD_ROW_COMPARISONS } from "./standard.ts";
import { expand, words } from "./tables.ts";

type Own = "families" | "types" | "operators" | "literal" | "plans" | "pace";

const FEATURES = [
  "left-join right-join full-join nested-join natural-join lateral",
  "correlated-derived limit-in-subquery row-subquery recursive-cte having-alone",
  "aggregate-filter window-frame groups-frame frame-exclusion named-window insert-select",
].flatMap(words);

/** The standard's clauses, less those named. */
export function baseFeaturesWithout(...lacking: readonly string[]): string[] {
  return FEATURES.filter((name) => !lacking.flatMap(words).includes(name));
}

export const BASE_GRAMMAR: Omit<Grammar, Own> = {
  looseness: 0,
  syntax: {
    features: FEATURES,
    strictJoins: true,
    setOperators: ["UNION ALL", "UNION ALL", "UNION", "INTERSECT", "EXCEPT"],
    commonTables: ["AS"],
    directions: ["ASC", "DESC", "DESC", ...expand("{ASC|DESC} NULLS {FIRST|LAST}")],
    quantifiers: [...STANDARD_QUANTIFIERS, ...ANY_AND_ALL],
    rowComparisons: STANDARD_ROW_COMPARISONS,
    hints: [],
  },
  phrases: {
    countTrue: "coalesce(sum(CASE WHEN $1 THEN 1 ELSE 0 END), 0)",
    opaque: "CASE WHEN $1 THEN 1 ELSE 0 END = 1",
    opaqueFullJoin: false,
    fence: "OFFSET 0",
    filter: false,
  },
  opening: [],
  columnRules: [],
  tableRules: [],
  indexRules: [],
  statementRules: [],
  maintenance: [],
  tuning: [],
  abilities: () => ({ writable: true, alterable: true, rollsBack: true }),
  indexes: { expressions: true, partial: true },
  // It may take the indexes on the column along.
  dropsColumns: false,
  switches: [],
};
