import type { Engine } from "../../engine/dialect.ts";
import type { Builder, ColumnType, NewColumn, Rule } from "../../generate/grammar.ts";
import { apply, clause, refer, SYNTAX } from "../../sql/build.ts";
import { columnHas, tableHas } from "../../sql/catalog.ts";
import type { Clause, ColumnDefinition, CreateTable } from "../../sql/tree.ts";
import { atLeast, choose, rule, when } from "../tables.ts";
import { partitioned, partitionedAlike, partitionKey } from "./partitions.ts";

const ODDS = {
  alternativeRatherThanDenial: 0.5,
  narrowCheck: 0.3,
  checkOnChild: 0.4,
  caseInsensitiveTable: 0.3,
  caseInsensitiveColumn: 0.5,
};

/** The name of the nondeterministic collation, and the feature of the statement that creates it. */
export const NOCASE = { name: "nocase", feature: "nondeterministic-collation" };

export function storedColumns({ columns }: CreateTable): ColumnDefinition[] {
  return columns.filter((column) => !columnHas(column, "generated"));
}

export function withConstraint(table: CreateTable, constraint: Clause): CreateTable {
  return { ...table, constraints: [...table.constraints, constraint] };
}

/**
 * `kinds` may have alternatives. A value that does not fit a narrow type would fail whole inserts.
 */
export function generated(kinds: string): Rule<NewColumn, Clause> {
  return rule("generated", 0.15, (builder, { column, table }) => {
    const sources = storedColumns(table);
    const { name, family, holds, values } = column.type as ColumnType;
    if (sources.length === 0 || values || (holds && name !== "int")) return undefined;
    const text = choose(builder.random, `GENERATED ALWAYS AS ($1) ${kinds}`);
    return clause("generated", text, builder.expression(sources, family));
  });
}

function onStored(
  feature: string,
  weight: number,
  make: Rule<NewColumn, Clause>["make"],
): Rule<NewColumn, Clause> {
  return rule(feature, weight, (builder, subject) =>
    columnHas(subject.column, "generated") ? undefined : make(builder, subject),
  );
}

export const COLUMN_CONSTRAINTS: readonly Rule<NewColumn, Clause>[] = [
  onStored("primary-key", 0.15, (_, { table }) =>
    tableHas(table, "primary-key") ? undefined : clause("primary-key", "PRIMARY KEY"),
  ),
  onStored("unique", 0.15, () => clause("unique", "UNIQUE")),
  onStored("not-null", 0.2, () => clause("not-null", "NOT NULL")),
  onStored("default", 0.1, (builder, { column }) =>
    clause("default", "DEFAULT $1", builder.value(column)),
  ),
];

export function columnRules({ version }: Engine): Rule<NewColumn, Clause>[] {
  return [
    generated(atLeast(version, "18") ? "{STORED|VIRTUAL}" : "STORED"),
    // Keys let the planner remove joins.
    ...COLUMN_CONSTRAINTS.map((one) =>
      one.feature === "primary-key" ? { ...one, weight: 0.25 } : one,
    ),
  ];
}

const EQUAL_NULLS = "NULLS NOT DISTINCT";

/** A key of a partitioned table must include the columns that it is partitioned by. */
export function withKey(
  builder: Builder,
  table: CreateTable,
  feature: string,
  text: string,
): CreateTable | undefined {
  const needed = partitionKey(table);
  const isPrimary = feature === "primary-key";
  const collated = table.options.some(({ form }) => form.text.includes("COLLATE"));
  if (
    collated ||
    needed.some(({ kind }) => kind !== "column") ||
    (isPrimary && tableHas(table, feature))
  )
    return undefined;
  const others = builder.someColumns(storedColumns(table), 3);
  const key = [
    ...others,
    ...needed.filter((one) => !others.some((other) => Bun.deepEquals(one, other))),
  ];
  // The generator keeps NULL out of a column that says so itself.
  const columns = table.columns.map((column) =>
    isPrimary &&
    !columnHas(column, "not-null") &&
    key.some((term) => Bun.deepEquals(term, refer(column)))
      ? {
          ...column,
          clauses: [
            ...column.clauses.filter(({ args }) => args.length === 0),
            clause("not-null", "NOT NULL"),
          ],
        }
      : column,
  );
  const chosen = choose(builder.random, text);
  const form = { text: chosen, feature, equatesNulls: chosen.includes(EQUAL_NULLS) };
  return withConstraint({ ...table, columns }, apply(form, key, SYNTAX));
}

/**
 * One row that breaks it fails a whole insert, so it is a wide condition: an alternative, or a
 * denial.
 */
export function check(builder: Builder, { columns }: CreateTable, ending = ""): Clause {
  const first = builder.predicate(columns);
  const second = builder.predicate(columns);
  const wide = builder.random.chance(ODDS.alternativeRatherThanDenial)
    ? { ...clause("or", "$1 OR $2", first, second), family: first.family }
    : { ...clause("not", "NOT $1", first), family: first.family };
  return clause(
    "check",
    `CHECK ($1)${ending}`,
    builder.random.chance(ODDS.narrowCheck) ? first : wide,
  );
}

/** The table takes the columns of an earlier one, without their keys, which are not inherited. */
function inheriting(builder: Builder, table: CreateTable): CreateTable | undefined {
  const candidates = [...builder.catalog.tables.values()].filter(
    ({ definition }) => !tableHas(definition, "partition"),
  );
  const parent = builder.random.pickIfAny(
    candidates.filter(({ definition }) => !tableHas(definition, "generated")),
  );
  if (!parent) return undefined;
  const columns = parent.definition.columns.map((column) => ({
    ...column,
    clauses:
      columnHas(column, "not-null") || columnHas(column, "primary-key")
        ? [clause("not-null", "NOT NULL")]
        : [],
  }));
  const inherits = {
    text: `INHERITS (${parent.name})`,
    feature: "inheritance",
    parent: parent.name,
  };
  const child = {
    ...table,
    columns,
    options: [apply(inherits, [], SYNTAX)],
  };
  return builder.has("check") && builder.random.chance(ODDS.checkOnChild)
    ? withConstraint(child, check(builder, child))
    : child;
}

function caseInsensitive(builder: Builder, table: CreateTable): CreateTable | undefined {
  const { random } = builder;
  if (!builder.maybe("collate", ODDS.caseInsensitiveTable)) return undefined;
  const collation = { sql: `COLLATE ${NOCASE.name}`, exact: false };
  const columns = table.columns.map((column) =>
    column.type.family === "text" && random.chance(ODDS.caseInsensitiveColumn)
      ? { ...column, collation }
      : column,
  );
  return { ...table, columns };
}

/** Strings of two collations other than the default cannot be compared, so one prevails. */
function alikeCollated({ catalog }: Builder, table: CreateTable): CreateTable {
  const earlier = [...catalog.tables.values()].flatMap(({ definition }) => definition.columns);
  const collations = [...earlier, ...table.columns].flatMap(({ collation }) => collation ?? []);
  const prevailing = collations.find(({ exact }) => !exact) ?? collations[0];
  const columns = table.columns.map((column) =>
    column.collation ? { ...column, collation: prevailing } : column,
  );
  return { ...table, columns };
}

export function tableRules({ version, capabilities }: Engine): Rule<CreateTable, CreateTable>[] {
  const unique = atLeast(version, "15") ? `UNIQUE{|| ${EQUAL_NULLS}} ($*)` : "UNIQUE ($*)";
  return [
    ...when(capabilities.includes("icu"), [rule(NOCASE.feature, 1, caseInsensitive)]),
    rule("collate", 0.9, alikeCollated),
    rule("inheritance", 0.15, inheriting),
    rule("partition", 0.4, partitioned),
    rule("partitionwise", 0.4, partitionedAlike),
    rule("primary-key", 0.1, (builder, table) =>
      withKey(builder, table, "primary-key", "PRIMARY KEY ($*)"),
    ),
    rule("unique", 0.15, (builder, table) => withKey(builder, table, "unique", unique)),
    rule("check", 0.07, (builder, table) => withConstraint(table, check(builder, table))),
    rule("storage", 0.1, ({ random }, table) => {
      const option = clause(
        "storage",
        choose(random, "WITH ({fillfactor = 10|parallel_workers = 2})"),
      );
      return tableHas(table, "partition")
        ? undefined
        : { ...table, options: [...table.options, option] };
    }),
  ];
}
