/** MariaDB's grammar, less what only that has and with what MySQL has gained since 8.0. */

import type { Engine } from "../../engine/dialect.ts";
import type { ColumnType, Grammar, Operator, QuerySyntax } from "../../generate/grammar.ts";
import { MYSQL_FLAVOR } from "../mariadb/flavor.ts";
import { sharedGrammar } from "../mariadb/grammar.ts";
import { JSON_OPERATORS, jsonTables } from "../mariadb/json.ts";
import { preparedWithConstants } from "../mariadb/prepared.ts";
import { tableRules } from "../mariadb/schema.ts";
import { typeSystem } from "../mariadb/type-system.ts";
import { atLeast, command, expand, op, when, words } from "../tables.ts";
import { isExcluded } from "./exclusions.ts";
import { otherPlans, PLANS, switches, tuning } from "./optimizations.ts";

const NO_PAD = "utf8mb4_0900_bin";

/** JSON is a type of its own here, so only plain values are taken from it. */
const JSON_TESTS: readonly Operator[] = [
  ...op("json", "json_contains(json_array($1), json_array($2))", "integer integer -> boolean", {
    weight: 0.4,
    exact: true,
  }),
  ...op("json", "json_length(json_array($1, $2))", "integer integer -> integer", {
    weight: 0.2,
    exact: true,
  }),
];

function types({ version }: Engine, shared: readonly ColumnType[]): ColumnType[] {
  return shared.flatMap((type) => {
    if (type.feature !== "no-pad") return type;
    const name = type.name.replace("utf8mb4_nopad_bin", NO_PAD);
    return when(atLeast(version, "8.0.17"), [{ ...type, name }]);
  });
}

function syntax({ version }: Engine, shared: QuerySyntax): QuerySyntax {
  const since = <T>(release: string, entries: readonly T[]): readonly T[] =>
    when(atLeast(version, release), entries);
  return {
    ...shared,
    features: [
      ...words("left-join right-join nested-join natural-join row-subquery grouping-sets"),
      ...words("having-alone ordered-aggregate insert-select update-from delete-using parameters"),
      ...since("8.0.2", words("recursive-cte window-frame named-window")),
      ...since("8.0.14", words("lateral correlated-derived")),
      ...since("8.0.31", ["parenthesized-arm"]),
    ],
    excludes: isExcluded,
    setOperators: [
      ...["UNION ALL", "UNION"],
      ...since("8.0.31", expand("{UNION|INTERSECT|EXCEPT}{| ALL}")),
    ],
    commonTables: since("8.0.2", ["AS"]),
    tableFunctions: since("8.0.17", jsonTables(NO_PAD)),
  };
}

export function mysqlGrammar(engine: Engine): Grammar {
  const shared = sharedGrammar(engine, MYSQL_FLAVOR);
  const operators = shared.operators.filter(
    ({ feature }) => !JSON_OPERATORS.some((one) => one.feature === feature),
  );
  return {
    ...shared,
    types: types(engine, shared.types),
    operators: [...operators, ...JSON_TESTS],
    syntax: syntax(engine, shared.syntax),
    typeSystem: typeSystem(engine, true),
    phrases: { ...shared.phrases, prepared: preparedWithConstants },
    // A checked write needs a strict mode, and no single statement can ask for one.
    opening: [
      command(
        "sql-mode",
        0.2,
        "SET sql_mode = 'STRICT_ALL_TABLES{|,NO_UNSIGNED_SUBTRACTION|,HIGH_NOT_PRECEDENCE}'",
      ),
    ],
    tableRules: tableRules(engine, false),
    tuning: tuning(engine),
    indexes: { ...shared.indexes, expressions: atLeast(engine.version, "8.0.13") },
    analyze: (table) => `ANALYZE TABLE ${table}`,
    plans: PLANS,
    switches: switches(engine),
    otherPlans: otherPlans(engine),
    // A query cannot read a temporary table twice, so databases are dear and are kept for longer.
    pace: { ...shared.pace, rounds: 24, reindexing: 0.1 },
  };
}
