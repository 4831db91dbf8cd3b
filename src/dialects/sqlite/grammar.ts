import type { Engine } from "../../engine/dialect.ts";
import type { Grammar, QuerySyntax } from "../../generate/grammar.ts";
import { clause } from "../../sql/build.ts";
import { tableHas } from "../../sql/catalog.ts";
import { BASE_GRAMMAR, baseFeaturesWithout } from "../base.ts";
import { STANDARD_QUANTIFIERS, STANDARD_ROW_COMPARISONS } from "../standard.ts";
import { atLeast, expand, forms, keyword, rule, when, words } from "../tables.ts";
import { ATTACHMENTS, needsTable } from "./attachments.ts";
import { FEATURES } from "./features.ts";
import { maintenance, OPENING, TUNING } from "./history.ts";
import { INTEGRITY } from "./integrity.ts";
import { INTROSPECTION } from "./introspection.ts";
import { TABLE_FUNCTIONS } from "./json.ts";
import { operators } from "./operators.ts";
import { otherPlans, PLANS, switches } from "./optimizations.ts";
import { columnRules, INDEX_RULES, rowidAlias, tableRules } from "./schema.ts";
import { TYPE_SYSTEM } from "./type-system.ts";
import { TYPES } from "./types.ts";
import { FAMILIES, hasTwins, toLiteral } from "./values.ts";
import { statementRules } from "./writes.ts";

function syntax({ version, capabilities }: Engine): QuerySyntax {
  return {
    features: [
      ...baseFeaturesWithout("lateral aggregate-filter right-join full-join having-alone"),
      ...words("values bare-column shadowing row-assignment row-range group-subquery"),
      ...words("filtered-constants sorted-recursion nested-value computed-key wide-table"),
      ...when(atLeast(version, "3.30"), ["aggregate-filter"]),
      ...when(atLeast(version, "3.33"), ["update-from"]),
      ...when(atLeast(version, "3.35"), ["returning"]),
      ...when(atLeast(version, "3.39"), ["right-join", "full-join", "having-alone", "row-list"]),
      ...when(atLeast(version, "3.44"), ["ordered-aggregate"]),
    ],
    strictJoins: false,
    onConflict: true,
    excludes: needsTable,
    setOperators: ["UNION ALL", "UNION ALL", "UNION", "INTERSECT", "EXCEPT", "EXCEPT"],
    commonTables: [
      "AS",
      ...when(atLeast(version, "3.35"), ["AS MATERIALIZED", "AS NOT MATERIALIZED"]),
    ],
    directions: [
      "ASC",
      "DESC",
      "DESC",
      ...when(atLeast(version, "3.30"), expand("{ASC|DESC} NULLS {FIRST|LAST}")),
    ],
    collatedDirections: expand("COLLATE {NOCASE|NOCASE|RTRIM|BINARY}{| DESC}"),
    quantifiers: STANDARD_QUANTIFIERS,
    rowComparisons: [...STANDARD_ROW_COMPARISONS, ...forms("row-value", "$1 {IS|IS NOT} $2")],
    joinMethods: [
      { feature: "join-order", weight: 1, name: "CROSS", joins: ["inner"], standsAlone: true },
    ],
    tableFunctions: when(capabilities.includes("json"), TABLE_FUNCTIONS),
    hints: [
      keyword("index-hint", 1, "NOT INDEXED"),
      rule("index-hint", 2, ({ random }, { indexes }) => {
        const index = random.pickIfAny(indexes.filter(({ where }) => !where));
        return index && clause("index-hint", `INDEXED BY ${index.name}`);
      }),
    ],
    forceIndex: (index) => `INDEXED BY ${index}`,
    backwardScans: "PRAGMA reverse_unordered_selects = ON",
  };
}

export function sqliteGrammar(engine: Engine): Grammar {
  return {
    ...BASE_GRAMMAR,
    features: FEATURES,
    families: FAMILIES,
    types: TYPES,
    operators: operators(engine),
    looseness: 0.15,
    typeSystem: TYPE_SYSTEM,
    syntax: syntax(engine),
    phrases: {
      countTrue: "coalesce(sum($1 IS TRUE), 0)",
      opaque: "CASE WHEN $1 THEN 1 ELSE 0 END + 0",
      opaqueFullJoin: true,
      fence: "LIMIT -1 OFFSET 0",
      filter: atLeast(engine.version, "3.30"),
      strictUpdate: "UPDATE OR ABORT $1",
      strictInsert: "INSERT OR ABORT INTO $1",
      plainFrame: "EXCLUDE NO OTHERS",
      defines: [
        "tests",
        "lists",
        "frames",
        ...when(atLeast(engine.version, "3.44"), ["sorted frames" as const]),
      ],
      lastChanges: "SELECT changes()",
    },
    opening: OPENING,
    columnRules: columnRules(engine),
    tableRules: tableRules(engine),
    indexRules: INDEX_RULES,
    statementRules: statementRules(engine),
    maintenance: maintenance(engine),
    attachments: ATTACHMENTS,
    tuning: TUNING,
    abilities: (table) => ({
      writable: table.head?.feature !== "dbstat",
      alterable: !table.head,
      rollsBack: table.head?.feature !== "dbstat",
      lacksView: tableHas(table, "without-rowid"),
      fillsKeys: rowidAlias(table) !== undefined,
    }),
    dropsColumns: atLeast(engine.version, "3.35"),
    integrity: INTEGRITY,
    literal: toLiteral,
    hasTwins,
    introspection: INTROSPECTION,
    plans: PLANS,
    switches: switches(engine),
    otherPlans: otherPlans(engine),
    pace: { rounds: 10, tunings: 1, retuning: 0.08, shareReferences: false },
  };
}
