/**
 * The registry of features: the names under which `--disable`, steering and signatures know SQL.
 */

import { CORE } from "../sql/build.ts";
import type { FeatureTable, Grammar, RegisteredFeature } from "./grammar.ts";

/** What the generator itself can write, in any dialect. */
const GENERATOR_FEATURES = {
  alter: { about: "ALTER TABLE" },
  and: { about: "AND", basic: true, evidence: "none" },
  "boundary-values": { about: "Extreme and odd values" },
  compound: { about: "UNION, INTERSECT, EXCEPT", theme: "derived" },
  cte: { about: "WITH", evidence: "none" },
  delete: { about: "DELETE" },
  derived: { about: "Subqueries in FROM", theme: "derived", evidence: "none" },
  distinct: { about: "SELECT DISTINCT", theme: "derived", kind: "grouping" },
  drop: { about: "DROP TABLE and DROP INDEX" },
  exists: { about: "EXISTS" },
  "expression-index": { about: "Indexes on expressions", evidence: "weak" },
  "group-by": { about: "GROUP BY", theme: "derived", kind: "grouping" },
  index: { about: "CREATE INDEX", basic: true, evidence: "weak" },
  join: { about: "Several sources", basic: true, evidence: "none" },
  "large-table": { about: "Tables large enough to change plans" },
  limit: { about: "LIMIT and OFFSET", theme: "derived" },
  "mixed-compound": { about: "Different set operators in one query", basic: true },
  "mixed-types": { about: "Values of other types", basic: true, theme: "mixed-types" },
  "multi-column-index": { about: "Indexes with several terms", basic: true, evidence: "none" },
  not: { about: "NOT", evidence: "none" },
  null: { about: "NULL as a value", basic: true, evidence: "weak" },
  or: { about: "OR", theme: "mixed-types" },
  "order-by": { about: "ORDER BY" },
  "partial-index": { about: "Partial indexes" },
  "row-value": { about: "Row values" },
  "scalar-subquery": { about: "Subqueries as values", evidence: "none" },
  "self-join": { about: "A table twice in one FROM", theme: "right-join" },
  "small-tables": { about: "Wide joins of tables with up to three rows", theme: "small-tables" },
  "star-join": { about: "Joins that look up several tables from one", share: 0.08 },
  transaction: { about: "BEGIN, COMMIT, ROLLBACK", evidence: "none" },
  "unique-index": { about: "CREATE UNIQUE INDEX", kind: "index", evidence: "weak" },
  update: { about: "UPDATE" },
  view: { about: "CREATE VIEW", theme: "derived", evidence: "none" },
} as const satisfies FeatureTable;

/** What the generator can write for the grammars that list it in `syntax.features`. */
const SYNTAX_FEATURES = {
  "left-join": { about: "LEFT JOIN", basic: true, theme: "right-join" },
  "right-join": { about: "RIGHT JOIN", theme: "right-join" },
  "full-join": { about: "FULL JOIN", theme: "right-join", kind: "right-join" },
  "nested-join": { about: "Joins in parentheses", evidence: "none" },
  "natural-join": { about: "NATURAL and USING" },
  "limit-in-subquery": { about: "LIMIT under IN, ANY and ALL" },
  "aggregate-filter": { about: "FILTER after an aggregate" },
  "aliased-join": { about: "Joins with an alias, for the errors oracle" },
  "asof-join": { about: "ASOF JOIN" },
  qualify: { about: "QUALIFY", theme: "window", kind: "window" },
  "semi-join": { about: "SEMI JOIN and ANTI JOIN" },
  "bare-column": { about: "Columns beside an aggregate, without GROUP BY" },
  "computed-key": { about: "Expressions as the keys of grouping and sorting", evidence: "none" },
  "correlated-derived": { about: "Subqueries in FROM that refer to an enclosing query" },
  "nested-value": { about: "Subqueries as operands of any function", evidence: "none" },
  "delete-using": { about: "DELETE with USING" },
  "distinct-on": { about: "DISTINCT ON" },
  "filtered-constants": { about: "WHERE without FROM" },
  "frame-exclusion": { about: "EXCLUDE in a window" },
  "group-subquery": { about: "Subqueries that refer to the keys of a group" },
  "grouping-sets": { about: "ROLLUP, CUBE and GROUPING SETS" },
  "groups-frame": { about: "GROUPS in a window", kind: "window" },
  "having-alone": { about: "HAVING without GROUP BY" },
  "huge-frame": { about: "Frames that reach billions of rows away", kind: "window" },
  "insert-select": { about: "INSERT from a query" },
  lateral: { about: "LATERAL", theme: "small-tables" },
  merge: { about: "MERGE" },
  "merge-by-source": { about: "MERGE with NOT MATCHED BY SOURCE or RETURNING" },
  "named-window": { about: "The WINDOW clause", evidence: "none" },
  "ordered-aggregate": { about: "ORDER BY in an aggregate" },
  "parenthesized-arm": { about: "Arms of a compound with ORDER BY and LIMIT" },
  parameters: { about: "Prepared statements with generic plans" },
  "plain-derived": { about: "More subqueries in FROM that can be merged", basic: true },
  "recursive-cte": { about: "WITH RECURSIVE" },
  returning: { about: "RETURNING" },
  "row-assignment": { about: "SET with a row of columns", evidence: "none" },
  "row-list": { about: "IN with a list of row values", kind: "in-list" },
  "row-range": { about: "BETWEEN on row values", kind: "row-value" },
  "row-subquery": { about: "Subqueries as row values" },
  shadowing: { about: "WITH that reuses the name of a table" },
  "sorted-recursion": { about: "ORDER BY in a recursive query" },
  "update-from": { about: "UPDATE with FROM" },
  values: { about: "VALUES as a query", evidence: "none" },
  "wide-table": { about: "Tables of 30 to 70 columns" },
  "window-frame": {
    about: "Any frame, and aggregates as window functions",
    basic: true,
    kind: "window",
  },
  "with-ties": { about: "FETCH FIRST … WITH TIES" },
} as const satisfies FeatureTable;

/** What several engines have. A grammar has those that its tables name. */
const SHARED_FEATURES = {
  analyze: { about: "Gathering statistics", evidence: "none" },
  "any-all": { about: "Comparisons with ANY and ALL" },
  arithmetic: { about: "Arithmetic", kind: "expression", evidence: "weak" },
  array: { about: "Arrays" },
  between: { about: "BETWEEN" },
  bit: { about: "Bit strings" },
  bitwise: { about: "Operations on bits", kind: "expression", evidence: "weak" },
  bytes: { about: "Byte strings" },
  case: { about: "CASE and its short forms", kind: "conditional" },
  cast: { about: "CAST", theme: "mixed-types", kind: "expression", evidence: "weak" },
  check: { about: "CHECK constraints" },
  coalesce: { about: "coalesce and ifnull", kind: "conditional" },
  collate: { about: "Collations", theme: "collate" },
  collect: { about: "Aggregates that collect their values" },
  concat: { about: "Concatenation", kind: "expression", evidence: "weak" },
  "conflict-clause": { about: "Writes that skip or replace rows", evidence: "none" },
  "cost-setting": { about: "The planner's costs", evidence: "none" },
  count: { about: "count", basic: true, evidence: "none" },
  "covering-index": { about: "Indexes with further columns" },
  date: { about: "Dates and their functions", kind: "expression", evidence: "weak" },
  default: { about: "DEFAULT", evidence: "none" },
  descending: { about: "Descending keys" },
  equality: { about: "=", basic: true, evidence: "weak" },
  "foreign-key": { about: "Foreign keys and their actions" },
  function: { about: "Scalar functions", kind: "expression", evidence: "weak" },
  generated: { about: "Generated columns" },
  "idle-trigger": { about: "Triggers that change nothing" },
  "in-list": { about: "IN with a list" },
  "in-subquery": { about: "IN with a subquery", theme: "collate" },
  "index-hint": { about: "Hints that choose an index", evidence: "none" },
  inequality: { about: "<>", evidence: "weak" },
  inet: { about: "Network addresses" },
  interval: { about: "Intervals" },
  is: { about: "Comparisons that take NULL for a value" },
  "join-setting": { about: "Settings that choose joins", evidence: "none" },
  json: { about: "JSON", kind: "expression", evidence: "weak" },
  like: { about: "LIKE and its relatives" },
  "materialized-view": { about: "Materialized views" },
  math: { about: "Mathematical functions", kind: "expression", evidence: "weak" },
  "min-max": { about: "min and max" },
  "not-null": { about: "NOT NULL" },
  "null-test": { about: "IS NULL", theme: "right-join", evidence: "weak" },
  partition: { about: "Partitioned tables" },
  "planner-setting": { about: "Other settings of the planner", evidence: "none" },
  "primary-key": { about: "PRIMARY KEY", kind: "index", evidence: "weak" },
  range: { about: "<, <=, >, >=", basic: true, evidence: "weak" },
  regex: { about: "Regular expressions" },
  reindex: { about: "REINDEX" },
  "scan-setting": { about: "Settings that choose scans", evidence: "none" },
  "set-function": { about: "Functions that return rows, in a select list" },
  "table-function": { about: "Functions that return rows, in FROM" },
  "writable-view": { about: "Writes through a view", needsSetup: true },
  "whole-row": { about: "References to a whole row" },
  volatile: { about: "Random numbers and the like, for the errors oracle" },
  statistics: { about: "Edited or extended statistics", evidence: "none" },
  storage: { about: "Storage parameters", evidence: "none" },
  sum: { about: "sum and avg", evidence: "none" },
  "time-zone": { about: "Other time zones" },
  trigger: { about: "Triggers" },
  "truth-test": { about: "IS TRUE and IS FALSE" },
  unique: { about: "UNIQUE constraints", theme: "collate", kind: "index", evidence: "weak" },
  upsert: { about: "Inserts that update on a conflict" },
  uuid: { about: "UUIDs" },
  vacuum: { about: "VACUUM" },
  window: { about: "Window functions", theme: "derived" },
} as const satisfies FeatureTable;

export type FeatureName =
  keyof typeof GENERATOR_FEATURES | keyof typeof SYNTAX_FEATURES | keyof typeof SHARED_FEATURES;

const COMMON: FeatureTable = { ...GENERATOR_FEATURES, ...SYNTAX_FEATURES, ...SHARED_FEATURES };

/** The part of a grammar that describes features. */
export type FeatureSource = Pick<Grammar, "features" | "causes">;

/** What `Grammar.causes` says of a feature. */
function fromCauses(name: string, { causes }: FeatureSource): FeatureTable[string] {
  if (!causes) return {};
  const kind = Object.keys(causes.merged).find((one) => causes.merged[one]?.includes(name));
  const known = kind ?? COMMON[name]?.kind ?? name;
  const merged = kind ? { kind, evidence: undefined } : {};
  if (causes.incidental.includes(kind ?? name)) return { ...merged, evidence: "none" };
  if (causes.particular?.includes(known)) return { ...merged, evidence: "strong" };
  return causes.plain?.includes(known) ? { ...merged, evidence: "weak" } : merged;
}

export function describeFeature(name: string, grammar: FeatureSource): RegisteredFeature {
  return { name, ...COMMON[name], ...grammar.features?.[name], ...fromCauses(name, grammar) };
}

function collect(grammar: Grammar): RegisteredFeature[] {
  const { syntax } = grammar;
  const tables = [
    grammar.types,
    grammar.operators,
    syntax.quantifiers,
    syntax.hints,
    syntax.joinMethods ?? [],
    syntax.tableFunctions ?? [],
    syntax.wholeRow ?? [],
    grammar.opening,
    grammar.columnRules,
    grammar.tableRules,
    grammar.indexRules,
    grammar.statementRules,
    grammar.maintenance,
    grammar.tuning,
    grammar.attachments ?? [],
    grammar.probeRules ?? [],
  ];
  const tagged = tables.flatMap((table) => table.map(({ feature }) => feature ?? CORE));
  const names = new Set([...Object.keys(GENERATOR_FEATURES), ...syntax.features, ...tagged]);
  for (const name of [CORE, ...(grammar.lacks ?? [])]) names.delete(name);
  return [...names].sort().map((name) => describeFeature(name, grammar));
}

const registries = new WeakMap<Grammar, readonly RegisteredFeature[]>();

/** Every feature that a campaign can switch off, by name. */
export function featuresOf(grammar: Grammar): readonly RegisteredFeature[] {
  const features = registries.get(grammar) ?? collect(grammar);
  registries.set(grammar, features);
  return features;
}
