/** JSON paths, and the constructors and query functions of SQL/JSON. */

import type { Engine } from "../../engine/dialect.ts";
import type { Operator } from "../../generate/grammar.ts";
import { atLeast, op, when } from "../tables.ts";

const exact = true;
const queryOnly = true;

const MODE = "{|strict }";
const PLACE = "{$|$.a|$[*]|$.*|$.a[*]|$.**|$[0]}";
const TEST = '{== 1|== "a"|!= 1}';
const PATH = "{$|$.a|$[*]|strict $.a|$.b}";

/** The operators suppress the errors of a strict path, and the functions are told to. */
const PATHS: readonly Operator[] = [
  ...op("json", `$1 @? '${MODE}${PLACE}{| ? (@ == 1)| ? (@ == "a")}'`, "json -> boolean", {
    weight: 14,
    exact,
  }),
  ...op("json", `$1 @@ '${MODE}${PLACE} ${TEST}'`, "json -> boolean", { weight: 20, exact }),
  ...op(
    "json",
    `$1 @@ '${MODE}{exists($.b)|!($.a == 1)|$.a == 1 && $.b == 2}'`,
    "json -> boolean",
    {
      weight: 4,
      exact,
    },
  ),
  ...op("json", `jsonb_path_query_{first|array}($1, '${PATH}', '{}', true)`, "json -> json"),
  ...op("json", "{$1 - 'a'|jsonb_strip_nulls($1)|$1 #> ARRAY['a', '0']}", "json -> json"),
  ...op("json", "jsonb_build_{array(|object('a', }$1)", "T -> json", {
    over: ["integer", "boolean", "json"],
    queryOnly,
  }),
];

const VALUES = { over: ["integer", "text", "boolean", "numeric", "json"], queryOnly };
const NULLS = "{| NULL ON NULL| ABSENT ON NULL}";

const CONSTRUCTORS: readonly Operator[] = [
  ...op("sql-json", `JSON_ARRAY($1${NULLS} RETURNING jsonb)`, "T -> json", {
    ...VALUES,
    weight: 2,
  }),
  ...op("sql-json", `JSON_OBJECT('a': $1${NULLS} RETURNING jsonb)`, "T -> json", VALUES),
  ...op("sql-json", "{JSON_ARRAY(|JSON_OBJECT('a': }$1 RETURNING text)", "T -> text", VALUES),
  ...op("sql-json", "$1 IS {|NOT }JSON{| SCALAR| ARRAY| WITH UNIQUE KEYS}", "json -> boolean", {
    weight: 3,
    exact,
  }),
  ...op("sql-json", "CAST($1 AS text) IS JSON{| SCALAR}", "text -> boolean", {
    weight: 0.5,
    exact,
  }),
];

const FALLBACK = `{|| DEFAULT {'a'|lower('A')}{| COLLATE "default"} ON {EMPTY|ERROR}}`;

const QUERY_FUNCTIONS: readonly Operator[] = [
  ...op("sql-json", `JSON_EXISTS($1, '${PATH}'{| UNKNOWN ON ERROR})`, "json -> boolean", {
    weight: 4,
    exact,
  }),
  ...op(
    "sql-json",
    "JSON_EXISTS($2, '$.a ? (@ > $x)' PASSING $1 AS x)",
    "integer json -> boolean",
    {
      weight: 0.5,
      exact,
      queryOnly,
    },
  ),
  ...op(
    "sql-json",
    `JSON_VALUE($1, '${PATH}' RETURNING int{| DEFAULT 1 ON EMPTY| DEFAULT 2 ON ERROR})`,
    "json -> integer",
    { weight: 3, exact },
  ),
  ...op("sql-json", `JSON_VALUE($1, '${PATH}'${FALLBACK})`, "json -> text"),
  ...op(
    "sql-json",
    `JSON_QUERY($1, '${PATH}'{| WITH WRAPPER| OMIT QUOTES| EMPTY ARRAY ON EMPTY})`,
    "json -> json",
    { weight: 3 },
  ),
  ...op("sql-json", "CAST(JSON_SCALAR($1) AS jsonb)", "T -> json", { ...VALUES, weight: 0.5 }),
  ...op("sql-json", "JSON_SERIALIZE(CAST($1 AS json))", "json -> text", { weight: 0.3, queryOnly }),
];

export function jsonOperators({ version }: Engine): Operator[] {
  return [
    ...PATHS,
    ...when(atLeast(version, "14"), op("json", "($1)[{'a'|0}]", "json -> json")),
    ...when(atLeast(version, "16"), CONSTRUCTORS),
    ...when(atLeast(version, "17"), QUERY_FUNCTIONS),
  ];
}
