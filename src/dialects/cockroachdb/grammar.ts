import type { Engine } from "../../engine/dialect.ts";
import type { Grammar, Operator } from "../../generate/grammar.ts";
import type { Phrases } from "../../generate/phrases.ts";
import { BASE_GRAMMAR } from "../base.ts";
import { SHARED_STATEMENT_RULES, unvalidatedCheck } from "../postgres/history.ts";
import { SHARED_OPERATORS } from "../postgres/operators.ts";
import { SHARED_SYNTAX } from "../postgres/syntax.ts";
import { command, op, rule } from "../tables.ts";
import { FEATURES } from "./features.ts";
import { HINTS, PLANS, switches, tuning } from "./planner.ts";
import { COLUMN_RULES, INDEX_RULES, TABLE_RULES } from "./schema.ts";
import { COLLATED, COLLATION, FAMILIES, TYPES, toLiteral } from "./types.ts";

const OWN_SYNTAX = "own-syntax";

/** Decimals are never divided: the precision of a quotient may depend on the plan. */
const OPERATORS: readonly Operator[] = [
  ...SHARED_OPERATORS,
  ...op("arithmetic", "$1 / nullif($2, 0)", "float float -> float", { weight: 0.5 }),
  ...op(OWN_SYNTAX, "$1 // nullif($2, 0)", "integer integer -> integer"),
  ...op(OWN_SYNTAX, "IF($1, $2, $3)", "boolean T T -> T"),
  ...op(OWN_SYNTAX, "IFNULL($1, $2)", "T T -> T"),
  ...op(OWN_SYNTAX, "$1 IS {|NOT }NAN", "T -> boolean", {
    over: ["numeric", "float"],
    exact: true,
  }),
  ...op("collate", `$1 ${COLLATION}`, `text -> ${COLLATED}`, { weight: 0.5 }),
  ...op("collate", "CAST($1 AS STRING)", `${COLLATED} -> text`, { weight: 2, exact: true }),
];

const PHRASES: Phrases = {
  // No FILTER: the optimizer turns that of a lone aggregate back into a WHERE.
  ...BASE_GRAMMAR.phrases,
  opaqueFullJoin: true,
  // The optimizer drops OFFSET 0, but no condition can move below a LIMIT.
  fence: "LIMIT 1000000000000",
};

export function cockroachGrammar(engine: Engine): Grammar {
  return {
    ...BASE_GRAMMAR,
    features: FEATURES,
    families: FAMILIES,
    types: TYPES,
    operators: OPERATORS,
    syntax: { ...SHARED_SYNTAX, ...HINTS, strictJoins: false },
    phrases: PHRASES,
    opening: [command("time-zone", 0.2, "SET TIME ZONE {0|-8|5}")],
    columnRules: COLUMN_RULES,
    tableRules: TABLE_RULES,
    indexRules: INDEX_RULES,
    statementRules: SHARED_STATEMENT_RULES,
    maintenance: [command("analyze", 2, "ANALYZE @table"), rule("check", 0.5, unvalidatedCheck)],
    tuning: tuning(engine),
    literal: toLiteral,
    // Injected statistics can lead to a plan for rows that are not there.
    analyze: (table) => `ANALYZE ${table}`,
    plans: PLANS,
    switches: switches(engine),
    // Each change of a schema is a job of its own, so a database is kept for long and its indexes
    // rarely change.
    pace: {
      rounds: 50,
      conditions: 24,
      tunings: 4,
      retuning: 0.5,
      reindexing: 0.02,
      shareReferences: true,
    },
  };
}
