import type { Engine } from "../../engine/dialect.ts";
import type { Draft, Grammar, QuerySyntax } from "../../generate/grammar.ts";
import { clause } from "../../sql/build.ts";
import { tableHas } from "../../sql/catalog.ts";
import type { Row } from "../../sql/rows.ts";
import type { CreateTable } from "../../sql/tree.ts";
import { BASE_GRAMMAR, baseFeaturesWithout } from "../base.ts";
import { QUANTIFIERS_FOR_JOINS, SET_OPERATORS, STANDARD_ROW_COMPARISONS } from "../standard.ts";
import { choose, forms, keyword, rule, words } from "../tables.ts";
import { COLLATION } from "./address.ts";
import { ATTACHMENTS } from "./attachments.ts";
import { isExcluded } from "./exclusions.ts";
import { FEATURES } from "./features.ts";
import { type Flavor, MARIADB_FLAVOR } from "./flavor.ts";
import { MAINTENANCE, OPENING, STATEMENT_RULES, tuning } from "./history.ts";
import { INTROSPECTION } from "./introspection.ts";
import { jsonTables } from "./json.ts";
import { OPERATORS } from "./operators.ts";
import { otherPlans, PLANS, switches } from "./optimizations.ts";
import { prepared } from "./prepared.ts";
import { COLUMN_RULES, INDEX_RULES, tableRules } from "./schema.ts";
import { OTHER_SQL_MODE, STRICTLY } from "./sql-mode.ts";
import { typeSystem } from "./type-system.ts";
import { TYPES } from "./types.ts";
import { FAMILIES, toLiteral } from "./values.ts";

const SYNTAX: QuerySyntax = {
  ...BASE_GRAMMAR.syntax,
  features: [
    ...baseFeaturesWithout(
      "full-join lateral correlated-derived limit-in-subquery",
      "aggregate-filter groups-frame frame-exclusion",
    ),
    ...words("grouping-sets ordered-aggregate parenthesized-arm with-ties parameters row-list"),
    ...words("update-from delete-using returning"),
  ],
  strictHaving: true,
  strictCalls: true,
  listsTarget: true,
  excludes: isExcluded,
  groupingSets: [{ text: "$* WITH ROLLUP", feature: "grouping-sets", role: "grouping" }],
  tableFunctions: jsonTables("utf8mb4_nopad_bin"),
  setOperators: SET_OPERATORS,
  directions: ["ASC", "DESC", "DESC"],
  quantifiers: QUANTIFIERS_FOR_JOINS,
  rowComparisons: [...STANDARD_ROW_COMPARISONS, ...forms("row-value", "$1 {=|<=>} $2")],
  hints: [
    keyword("index-hint", 1, "USE INDEX ()"),
    rule("index-hint", 5, ({ random }, { indexes }) => {
      const names = random.sample(indexes, random.between(1, 2)).map(({ name }) => name);
      const hint = choose(random, `{FORCE|FORCE|FORCE|IGNORE} INDEX (${names.join(", ")})`);
      return names.length > 0 ? clause("index-hint", hint) : undefined;
    }),
  ],
  forceIndex: (index) => `FORCE INDEX (${index})`,
};

/**
 * The server waits for its disk several times for each ordinary table or index, and never for a
 * temporary one.
 */
const TEMPORARY_TABLES: Draft = {
  share: 0.8,
  without: ["view", "partition", "writable-view", "idle-trigger"],
  statements(setup) {
    if (setup.some((sql) => /^CREATE (ALGORITHM|VIEW|TRIGGER) /.test(sql))) return [...setup];
    return setup.map((sql) =>
      sql.replace(/^CREATE (?=TABLE t\d+\()(?!.* PARTITION BY )/, "CREATE TEMPORARY "),
    );
  },
};

/**
 * The columns of CHECK TABLE: Table, Op, Msg_type, Msg_text. Warnings are about values, not about
 * the table.
 */
function complaint(rows: readonly Row[]): string | undefined {
  const failed = rows.some(([, , type]) => type === "error");
  return failed ? String(rows.find(([, , type]) => type === "error")?.[3]) : undefined;
}

function rollsBack(table: CreateTable, { capabilities }: Engine): boolean {
  const other = table.options.some(({ form }) => /^ENGINE\b/i.test(form.text));
  return tableHas(table, "innodb") || (!other && capabilities.includes("default-engine:innodb"));
}

/** What MySQL has too, or starts from. */
export function sharedGrammar(engine: Engine, { sqlMode }: Flavor): Grammar {
  return {
    ...BASE_GRAMMAR,
    features: FEATURES,
    families: FAMILIES,
    types: TYPES,
    operators: OPERATORS,
    // Conversions come only from disguises and `comparesWith`, where their meaning is defined.
    coerces: true,
    typeSystem: typeSystem(engine),
    syntax: SYNTAX,
    phrases: {
      ...BASE_GRAMMAR.phrases,
      countTrue: "coalesce(sum($1 IS TRUE), 0)",
      opaque: "CASE WHEN $1 THEN 1 ELSE 0 END",
      fence: "LIMIT 18446744073709551615",
    },
    // A command-line client takes its character set from the locale.
    prologue: (statements) => [
      ...(statements.some((sql) => sql.includes("'"))
        ? [`SET NAMES utf8mb4 COLLATE ${COLLATION}`]
        : []),
      ...(engine.capabilities.includes(OTHER_SQL_MODE) ? [`SET sql_mode = '${sqlMode}'`] : []),
    ],
    columnRules: COLUMN_RULES,
    indexRules: INDEX_RULES,
    statementRules: STATEMENT_RULES,
    maintenance: MAINTENANCE,
    abilities: (table) => ({
      writable: true,
      alterable: true,
      rollsBack: rollsBack(table, engine),
    }),
    indexes: { expressions: false, partial: false, ownedByTable: true },
    integrity: {
      statements: ({ tables }) => [...tables.keys()].map((name) => `CHECK TABLE ${name} EXTENDED`),
      complaint,
    },
    literal: toLiteral,
    introspection: INTROSPECTION,
    plans: PLANS,
    pace: {
      rounds: 12,
      queries: 1,
      conditions: 24,
      tableConditions: 48,
      // `partition` alone meets conditions that are wrong in every place, and needs no tables.
      oracles: { steps: 3, partition: 5 },
      tunings: 3,
      retuning: 0.5,
      // To make and drop an index takes as long as a dozen queries.
      reindexing: 0.5,
      shareReferences: true,
    },
  };
}

export function mariadbGrammar(engine: Engine): Grammar {
  const shared = sharedGrammar(engine, MARIADB_FLAVOR);
  return {
    ...shared,
    phrases: {
      ...shared.phrases,
      strictUpdate: `${STRICTLY} UPDATE $1`,
      strictInsert: `${STRICTLY} INSERT INTO $1`,
      prepared,
    },
    opening: OPENING,
    tableRules: tableRules(engine),
    attachments: ATTACHMENTS,
    tuning: tuning(engine),
    switches: switches(engine),
    otherPlans: otherPlans(engine),
    draft: TEMPORARY_TABLES,
  };
}
