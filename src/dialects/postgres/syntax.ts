/** What queries may have. `SHARED_` tables also serve the other engines of this protocol. */

import type { Engine } from "../../engine/dialect.ts";
import type { Operator, QuerySyntax } from "../../generate/grammar.ts";
import type { Phrases, Prepared } from "../../generate/phrases.ts";
import { BOOLEAN, INTEGER, splitString } from "../../sql/build.ts";
import type { Literal } from "../../sql/tree.ts";
import { BASE_GRAMMAR } from "../base.ts";
import {
  GROUPING_SETS,
  groupingSet,
  QUANTIFIERS_FOR_JOINS,
  SET_OPERATORS,
  STANDARD_ROW_COMPARISONS,
} from "../standard.ts";
import { atLeast, forms, keyword, op, when, words } from "../tables.ts";
import { tableFunctions } from "./table-functions.ts";
import { DEFINED_TABLE_FUNCTIONS } from "./user-defined.ts";

export const SHARED_SYNTAX: QuerySyntax = {
  ...BASE_GRAMMAR.syntax,
  features: words("left-join right-join full-join nested-join natural-join limit-in-subquery"),
  setOperators: SET_OPERATORS,
  commonTables: ["AS", "AS MATERIALIZED", "AS NOT MATERIALIZED"],
  quantifiers: QUANTIFIERS_FOR_JOINS,
  rowComparisons: [
    ...STANDARD_ROW_COMPARISONS,
    ...forms("row-value", "$1 IS {|NOT }DISTINCT FROM $2"),
  ],
};

const OWN_FEATURES = [
  "values parenthesized-arm aliased-join ordered-aggregate grouping-sets distinct-on with-ties",
  "huge-frame update-from delete-using returning parameters",
  "computed-key nested-value shadowing plain-derived group-subquery filtered-constants",
  "row-list row-range row-assignment",
].flatMap(words);

const WHOLE_ROW: readonly Operator[] = [
  ...op("whole-row", "CAST($1 AS text)", "any -> text", { weight: 2 }),
  ...op("whole-row", "to_jsonb($1)", "any -> json"),
  ...op("whole-row", "$1 IS {NULL|NOT NULL|DISTINCT FROM NULL}", "any -> boolean", {
    weight: 2,
    exact: true,
  }),
];

export function syntax(engine: Engine): QuerySyntax {
  const { version } = engine;
  return {
    ...SHARED_SYNTAX,
    features: [
      ...BASE_GRAMMAR.syntax.features,
      ...OWN_FEATURES,
      ...when(atLeast(version, "15"), ["merge"]),
      ...when(atLeast(version, "17"), ["merge-by-source"]),
    ],
    setOperators: ["UNION ALL", "UNION ALL", ...SHARED_SYNTAX.setOperators],
    quantifiers: [
      ...SHARED_SYNTAX.quantifiers,
      ...forms("array", "$1 {= ANY|<> ALL|< ANY} (ARRAY$2)").map((form) => ({
        ...form,
        over: words("integer numeric text boolean date"),
      })),
    ],
    onConflict: true,
    rowVersions: atLeast(version, "18"),
    directions: [...SHARED_SYNTAX.directions, "USING >"],
    tableFunctions: [...tableFunctions(engine), ...DEFINED_TABLE_FUNCTIONS],
    groupingSets: [
      ...GROUPING_SETS,
      ...when(atLeast(version, "14"), [groupingSet("DISTINCT ROLLUP ($*), CUBE ($1)")]),
    ],
    wholeRow: WHOLE_ROW,
    sameRow: [
      ...op("sql-function", "same($1)", "T -> T", { weight: 2 }),
      ...op("whole-row", "{coalesce($1)|CASE WHEN TRUE THEN $1 END}", "T -> T"),
    ],
    // A sample of all the rows is read by a scan of its own.
    hints: [keyword("table-sample", 1, "TABLESAMPLE {SYSTEM|BERNOULLI} (100)")],
  };
}

/** Nothing for a bare string, which takes its type from where it stands. */
function typeOf({ sql, family }: Literal): string | undefined {
  const quoted = splitString(sql);
  if (quoted) return quoted.suffix.startsWith("::") ? quoted.suffix.slice(2) : undefined;
  if (family === BOOLEAN) return BOOLEAN;
  if (family !== INTEGER) return "numeric";
  return Number(sql) === (Number(sql) | 0) ? "int" : "bigint";
}

/**
 * A bare string is a parameter only after a comparison, where its type follows as it would have.
 */
function prepared(name: string, sql: string, values: readonly Literal[]): Prepared | undefined {
  const parameters: Literal[] = [];
  const body = sql.replace(/( [=<>]=? )?\$(\d+)( COLLATE)?/g, (_, test = "", number, rest = "") => {
    const value = values[Number(number) - 1] as Literal;
    const typed = typeOf(value) !== undefined || (test !== "" && rest === "");
    return test + (typed ? `$${parameters.push(value)}` : value.sql) + rest;
  });
  if (parameters.length === 0) return undefined;
  const types = parameters.map((value) => typeOf(value) ?? "unknown").join(", ");
  return {
    create: ["SET plan_cache_mode = force_generic_plan", `PREPARE ${name}(${types}) AS ${body}`],
    execute: `EXECUTE ${name}(${parameters.map((value) => value.sql).join(", ")})`,
    drop: `DEALLOCATE ${name}`,
  };
}

export const PHRASES: Phrases = {
  ...BASE_GRAMMAR.phrases,
  countTrue: "count(*) FILTER (WHERE $1)",
  filter: true,
  // random() is below 1 and never below 0. Being volatile, this is neither folded nor moved.
  sealed: "CASE WHEN $1 THEN 1 ELSE 0 END > random()",
  // The members of a list get one type, so they do not convert as under `=`.
  defines: ["tests"],
  prepared,
};
