import type { Engine } from "../../engine/dialect.ts";
import type { Grammar, Phrases, QuerySyntax } from "../../generate/grammar.ts";
import { ANY_AND_ALL, STANDARD_QUANTIFIERS, STANDARD_ROW_COMPARISONS } from "../standard.ts";
import { expand, forms } from "../tables.ts";
import { FEATURES } from "./features.ts";
import { maintenance, STATEMENT_RULES } from "./history.ts";
import { indexRules, plainIndexes } from "./indexes.ts";
import { operators } from "./operators.ts";
import { PLANS, switches } from "./optimizations.ts";
import { partitionsOf } from "./partitions.ts";
import { opening, prologue, SLOWDOWNS, tuning } from "./planner.ts";
import { columnRules, tableRules } from "./schema.ts";
import { TYPE_SYSTEM } from "./type-system.ts";
import { types } from "./types.ts";
import { FAMILIES, toLiteral } from "./values.ts";

export const SYNTAX: QuerySyntax = {
  features: [
    "left-join",
    "right-join",
    "full-join",
    "nested-join",
    "natural-join",
    "limit-in-subquery",
  ],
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

export const PHRASES: Phrases = {
  countTrue: "count(*) FILTER (WHERE $1)",
  opaque: "CASE WHEN $1 THEN 1 ELSE 0 END = 1",
  opaqueFullJoin: false,
  fence: "OFFSET 0",
  filter: true,
};

export function postgresGrammar(engine: Engine): Grammar {
  return {
    features: FEATURES,
    families: FAMILIES,
    types: types(engine),
    operators: operators(engine),
    looseness: 0,
    typeSystem: TYPE_SYSTEM,
    syntax: SYNTAX,
    phrases: PHRASES,
    prologue,
    opening: opening(engine),
    columnRules: columnRules(engine),
    tableRules: tableRules(engine),
    indexRules: indexRules(engine),
    statementRules: STATEMENT_RULES,
    afterTable: (builder, table) => [
      ...partitionsOf(builder, table),
      ...plainIndexes(builder, table),
    ],
    maintenance: maintenance(engine),
    tuning: tuning(engine),
    abilities: () => ({ writable: true, alterable: true, rollsBack: true }),
    indexes: { expressions: true, partial: true },
    // It takes the indexes on the column along.
    dropsColumns: false,
    literal: toLiteral,
    analyze: (table) => `ANALYZE ${table}`,
    plans: PLANS,
    switches: switches(engine),
    pace: {
      rounds: 12,
      conditions: 24,
      tunings: 6,
      retuning: 0.5,
      shareReferences: true,
      slowdowns: SLOWDOWNS,
    },
  };
}
