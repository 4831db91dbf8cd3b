/** What queries may have. `SHARED_` tables also serve the other engines of this protocol. */

import type { Engine } from "../../engine/dialect.ts";
import type {
  GroupingSets,
  Operator,
  Phrases,
  Prepared,
  QuerySyntax,
} from "../../generate/grammar.ts";
import { BOOLEAN, INTEGER, splitString } from "../../sql/build.ts";
import type { Literal } from "../../sql/tree.ts";
import { ANY_AND_ALL, STANDARD_QUANTIFIERS, STANDARD_ROW_COMPARISONS } from "../standard.ts";
import { atLeast, expand, forms, keyword, op, when, words } from "../tables.ts";
import { tableFunctions } from "./table-functions.ts";
import { DEFINED_TABLE_FUNCTIONS } from "./user-defined.ts";

export const SHARED_SYNTAX: QuerySyntax = {
  features: words("left-join right-join full-join nested-join natural-join limit-in-subquery"),
  strictJoins: true,
  setOperators: [
    "UNION ALL",
    "UNION ALL",
    "UNION",
    "UNION",
    ...expand("{INTERSECT|EXCEPT}{| ALL}"),
  ],
  commonTables: ["AS", "AS MATERIALIZED", "AS NOT MATERIALIZED"],
  directions: ["ASC", "DESC", "DESC", ...expand("{ASC|DESC} NULLS {FIRST|LAST}")],
  // IN becomes a join, so it is as likely as all the others.
  quantifiers: [...Array.from({ length: 6 }, () => STANDARD_QUANTIFIERS).flat(), ...ANY_AND_ALL],
  rowComparisons: [
    ...STANDARD_ROW_COMPARISONS,
    ...forms("row-value", "$1 IS {|NOT }DISTINCT FROM $2"),
  ],
  hints: [],
};

const OWN_FEATURES = [
  "lateral correlated-derived values recursive-cte row-subquery parenthesized-arm aliased-join",
  "aggregate-filter ordered-aggregate grouping-sets having-alone distinct-on with-ties",
  "window-frame groups-frame frame-exclusion named-window huge-frame",
  "insert-select update-from delete-using returning parameters",
  "computed-key nested-value shadowing plain-derived",
].flatMap(words);

const WHOLE_ROW: readonly Operator[] = [
  ...op("whole-row", "CAST($1 AS text)", "any -> text", { weight: 2 }),
  ...op("whole-row", "to_jsonb($1)", "any -> json"),
  ...op("whole-row", "$1 IS {NULL|NOT NULL|DISTINCT FROM NULL}", "any -> boolean", {
    weight: 2,
    exact: true,
  }),
];

function groupingSets({ version }: Engine): GroupingSets[] {
  const form = (text: string): GroupingSets => ({
    text,
    feature: "grouping-sets",
    role: "grouping",
    hasGrouping: true,
    listsSets: text.startsWith("GROUPING"),
  });
  return [
    ...expand("{ROLLUP|ROLLUP|CUBE|GROUPING SETS|GROUPING SETS} ($*)"),
    "ROLLUP ($*), $1",
    ...when(atLeast(version, "14"), ["DISTINCT ROLLUP ($*), CUBE ($1)"]),
  ].map(form);
}

export function syntax(engine: Engine): QuerySyntax {
  const { version } = engine;
  return {
    ...SHARED_SYNTAX,
    features: [
      ...SHARED_SYNTAX.features,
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
    directions: [...SHARED_SYNTAX.directions, "USING >"],
    tableFunctions: [...tableFunctions(engine), ...DEFINED_TABLE_FUNCTIONS],
    groupingSets: groupingSets(engine),
    wholeRow: WHOLE_ROW,
    sameRow: [
      ...op("sql-function", "same($1)", "T -> T", { weight: 2 }),
      ...op("whole-row", "{coalesce($1)|CASE WHEN TRUE THEN $1 END}", "T -> T"),
    ],
    // A sample of all the rows is read by a scan of its own.
    hints: [keyword("table-sample", 1, "TABLESAMPLE {SYSTEM|BERNOULLI} (100)")],
  };
}

export const SHARED_PHRASES: Phrases = {
  countTrue: "count(*) FILTER (WHERE $1)",
  opaque: "CASE WHEN $1 THEN 1 ELSE 0 END = 1",
  opaqueFullJoin: false,
  fence: "OFFSET 0",
  filter: true,
};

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
  ...SHARED_PHRASES,
  // random() is below 1 and never below 0. Being volatile, this is neither folded nor moved.
  sealed: "CASE WHEN $1 THEN 1 ELSE 0 END > random()",
  prepared,
};
