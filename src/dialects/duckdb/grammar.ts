import type { Engine } from "../../engine/dialect.ts";
import type { FeatureTable, Grammar, QuerySyntax } from "../../generate/grammar.ts";
import { BASE_GRAMMAR, baseFeaturesWithout } from "../base.ts";
import { GROUPING_SETS, QUANTIFIERS_FOR_JOINS } from "../standard.ts";
import { expand, words } from "../tables.ts";
import { isExcluded } from "./exclusions.ts";
import { OPERATORS, TABLE_FUNCTIONS } from "./operators.ts";
import { otherPlans, PLANS, switches, tuning } from "./optimizations.ts";
import { ATTACHMENTS, COLUMN_RULES, INDEX_RULES, STATEMENT_RULES, TABLE_RULES } from "./schema.ts";
import { TYPE_SYSTEM, TYPES } from "./types.ts";
import { FAMILIES, toLiteral } from "./values.ts";

const FEATURES: FeatureTable = {
  decimal: { about: "DECIMAL", evidence: "typing" },
  enum: { about: "ENUM" },
  float: { about: "DOUBLE and FLOAT" },
  map: { about: "Maps", kind: "array" },
  quantile: { about: "Quantiles" },
  "row-groups": { about: "Tables of several row groups", evidence: "none" },
  struct: { about: "Structs, and lists of them", kind: "array" },
  unsigned: { about: "Unsigned integers", evidence: "typing" },
  vectors: { about: "Tables of several vectors", evidence: "none" },
};

/** MERGE is left out: it lets several rows match one, and which of them counts is open. */
const OWN_FEATURES = [
  "asof-join semi-join qualify parenthesized-arm distinct-on grouping-sets ordered-aggregate",
  "update-from delete-using returning computed-key nested-value plain-derived",
  "group-subquery filtered-constants",
].flatMap(words);

const BASE = BASE_GRAMMAR.syntax;
const SYNTAX: QuerySyntax = {
  ...BASE,
  // The parser has one namespace for the windows of all the queries in a statement.
  features: [...baseFeaturesWithout("row-subquery named-window"), ...OWN_FEATURES],
  strictJoins: false,
  excludes: isExcluded,
  setOperators: [...BASE.setOperators, "UNION ALL", ...expand("{INTERSECT|EXCEPT} ALL")],
  commonTables: expand("AS{| MATERIALIZED| NOT MATERIALIZED}"),
  quantifiers: QUANTIFIERS_FOR_JOINS,
  tableFunctions: TABLE_FUNCTIONS,
  groupingSets: GROUPING_SETS,
};

export function duckdbGrammar(engine: Engine): Grammar {
  return {
    ...BASE_GRAMMAR,
    features: FEATURES,
    families: FAMILIES,
    types: TYPES,
    operators: OPERATORS,
    typeSystem: TYPE_SYSTEM,
    syntax: SYNTAX,
    phrases: { ...BASE_GRAMMAR.phrases, opaqueFullJoin: true, filter: true },
    columnRules: COLUMN_RULES,
    tableRules: TABLE_RULES,
    indexRules: INDEX_RULES,
    statementRules: STATEMENT_RULES,
    attachments: ATTACHMENTS,
    tuning: tuning(engine),
    indexes: { expressions: true, partial: false },
    literal: toLiteral,
    plans: PLANS,
    switches: switches(engine),
    otherPlans: otherPlans(engine),
    pace: {
      rounds: 10,
      queries: 2,
      conditions: 5,
      tableConditions: 12,
      tunings: 3,
      retuning: 0.3,
      reindexing: 0.15,
      oracles: { plan: 6, twin: 1 },
      general: { plan: 6, steps: 4, twin: 0.5 },
      shareReferences: true,
      slowdowns: { vectors: 1.5, "row-groups": 5 },
    },
  };
}
