import type { Engine } from "../../engine/dialect.ts";
import type { Grammar } from "../../generate/grammar.ts";
import { BASE_GRAMMAR } from "../base.ts";
import { ATTACHMENTS, TRIGGER_FUNCTION } from "./attachments.ts";
import { FEATURES } from "./features.ts";
import { maintenance, STATEMENT_RULES } from "./history.ts";
import { indexRules, plainIndexes } from "./indexes.ts";
import { INTROSPECTION } from "./introspection.ts";
import { operators } from "./operators.ts";
import { otherPlans, PLANS, switches } from "./optimizations.ts";
import { partitionsOf } from "./partitions.ts";
import { opening, prologue, SLOWDOWNS, tuning } from "./planner.ts";
import { PROBE_RULES } from "./probes.ts";
import { columnRules, tableRules } from "./schema.ts";
import { PHRASES, syntax } from "./syntax.ts";
import { TYPE_SYSTEM } from "./type-system.ts";
import { types } from "./types.ts";
import { DEFINED_OPERATORS, DEFINED_TYPES, DEFINITIONS } from "./user-defined.ts";
import { FAMILIES, toLiteral } from "./values.ts";

export function postgresGrammar(engine: Engine): Grammar {
  return {
    ...BASE_GRAMMAR,
    features: FEATURES,
    families: FAMILIES,
    types: [...types(engine), ...DEFINED_TYPES],
    operators: [...operators(engine), ...DEFINED_OPERATORS],
    typeSystem: TYPE_SYSTEM,
    syntax: syntax(engine),
    phrases: PHRASES,
    prologue,
    opening: [...opening(engine), ...DEFINITIONS, TRIGGER_FUNCTION],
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
    attachments: ATTACHMENTS,
    probeRules: PROBE_RULES,
    literal: toLiteral,
    analyze: (table) => `ANALYZE ${table}`,
    introspection: INTROSPECTION,
    plans: PLANS,
    switches: switches(engine),
    otherPlans: otherPlans(engine),
    pace: {
      rounds: 16,
      queries: 2,
      conditions: 3,
      tableConditions: 14,
      reindexing: 0.25,
      oracles: {
        where: 3,
        on: 2,
        aggregate: 1.5,
        distinct: 1,
        subquery: 1,
        steps: 6,
        twin: 2,
        plan: 3,
        errors: 40,
      },
      general: { steps: 10, twin: 2, plan: 1.5, subquery: 0.5 },
      tunings: 6,
      retuning: 0.4,
      shareReferences: true,
      slowdowns: SLOWDOWNS,
    },
  };
}
