import type { Engine } from "../../engine/dialect.ts";
import type { Builder, NewColumn, Rule } from "../../generate/grammar.ts";
import { CORE, clause, decorated, refer, withEnding } from "../../sql/build.ts";
import { columnHas, tableHas } from "../../sql/catalog.ts";
import { printExpr } from "../../sql/print-query.ts";
import type {
  Clause,
  ColumnDefinition,
  CreateIndex,
  CreateTable,
  Expr,
  IndexTerm,
} from "../../sql/tree.ts";
import { choose, rule, when } from "../tables.ts";
import { partitioned } from "./partitions.ts";
import { DATES } from "./values.ts";

const ODDS = {
  prefix: 0.25,
  descendingKey: 0.15,
  descendingIndex: 0.2,
};

const isLong = ({ type }: ColumnDefinition): boolean => type.feature === "long-text";

/**
 * In WHERE, and only there, a zero date in a NOT NULL column counts as NULL. Storing NULL in one
 * can give that date.
 */
function canRefuseNull(column: ColumnDefinition): boolean {
  return !columnHas(column, "generated") && !DATES.includes(column.type.family);
}

export const COLUMN_RULES: readonly Rule<NewColumn, Clause>[] = [
  rule("generated", 0.12, (builder, { column, table }) => {
    if (table.columns.length === 0 || column.type.feature === "enum") return undefined;
    const value = builder.expression(table.columns, column.type.family);
    return withEnding(clause("generated", "AS ($1)", value), choose(builder.random, "{| STORED}"));
  }),
  rule("primary-key", 0.15, (_, { column, table }) =>
    canRefuseNull(column) && !isLong(column) && !tableHas(table, "primary-key")
      ? clause("primary-key", "PRIMARY KEY")
      : undefined,
  ),
  rule("not-null", 0.2, (_, { column }) =>
    canRefuseNull(column) ? clause("not-null", "NOT NULL") : undefined,
  ),
  rule("unique", 0.1, (_, { column }) =>
    columnHas(column, "primary-key") ? undefined : clause("unique", "UNIQUE"),
  ),
  rule("default", 0.1, (builder, { column }) =>
    columnHas(column, "generated")
      ? undefined
      : clause("default", "DEFAULT $1", builder.value(column)),
  ),
];

/** Of a long column an index must take a prefix, and of other strings it may. */
function prefixFor(builder: Builder, column: ColumnDefinition): string | undefined {
  const { family, feature } = column.type;
  const may =
    (family === "text" || family === "blob") && feature !== "enum" && builder.has("prefix-index");
  return isLong(column) || (may && builder.random.chance(ODDS.prefix))
    ? choose(builder.random, "({1|2})")
    : undefined;
}

/** A key that is declared with its table costs the server much less than CREATE INDEX. */
function withKey(feature: string, keyword: string): Rule<CreateTable, CreateTable>["make"] {
  return (builder, table) => {
    const primary = feature === "primary-key";
    const fitting = primary ? table.columns.filter(canRefuseNull) : table.columns;
    if (fitting.length === 0 || (primary && tableHas(table, feature))) return undefined;
    const columns = builder.random.sample(
      fitting,
      builder.random.between(1, builder.has("multi-column-index") ? 3 : 1),
    );
    const terms = columns.map((column): Expr => {
      const prefix = prefixFor(builder, column);
      const term = prefix ? decorated("prefix-index", refer(column), prefix) : refer(column);
      return !prefix && builder.has("descending") && builder.random.chance(ODDS.descendingKey)
        ? decorated("descending", term, "DESC")
        : term;
    });
    return {
      ...table,
      constraints: [...table.constraints, clause(feature, `${keyword}($*)`, ...terms)],
    };
  };
}

function withEngine(
  name: string,
  weight: number,
  { capabilities }: Engine,
): readonly Rule<CreateTable, CreateTable>[] {
  const feature = name.toLowerCase();
  const make = (_: Builder, table: CreateTable): CreateTable | undefined => {
    const fits = name !== "MEMORY" || !(table.columns.some(isLong) || tableHas(table, "generated"));
    return fits && table.options.length === 0
      ? { ...table, options: [clause(feature, `ENGINE = ${name}`)] }
      : undefined;
  };
  const other =
    capabilities.includes(`engine:${feature}`) &&
    !capabilities.includes(`default-engine:${feature}`);
  return when(other, [rule(feature, weight, make)]);
}

export function tableRules(
  engine: Engine,
  hasListPartitions = true,
): Rule<CreateTable, CreateTable>[] {
  return [
    rule("primary-key", 0.12, withKey("primary-key", "PRIMARY KEY")),
    rule("unique", 0.1, withKey("unique", "UNIQUE")),
    rule("index", 0.5, withKey("index", "KEY")),
    rule("index", 0.2, withKey("index", "KEY")),
    rule("check", 0.03, (builder, table) => ({
      ...table,
      constraints: [
        ...table.constraints,
        clause("check", "CHECK ($1)", builder.predicate(table.columns)),
      ],
    })),
    ...withEngine("InnoDB", 0.4, engine),
    ...withEngine("MyISAM", 0.4, engine),
    ...withEngine("Aria", 0.25, engine),
    ...withEngine("MEMORY", 0.25, engine),
    ...when(engine.capabilities.includes("engine:partition"), [
      rule("partition", 0.2, (builder, table: CreateTable) =>
        partitioned(builder, table, hasListPartitions),
      ),
    ]),
  ];
}

function modifyTerms(
  feature: string,
  modifier: (builder: Builder, column: ColumnDefinition) => Clause | undefined,
): Rule<CreateIndex, CreateIndex> {
  return rule(feature, 1, (builder, index) => {
    const columns = builder.catalog.tables.get(index.table)?.definition.columns ?? [];
    const terms = index.terms.map((term): IndexTerm => {
      const column = columns.find(
        ({ name }) => term.expr.kind === "column" && name === term.expr.name,
      );
      const added = column && modifier(builder, column);
      return added ? { ...term, modifiers: [...term.modifiers, added] } : term;
    });
    return { ...index, terms };
  });
}

function onTableWith(builder: Builder, index: CreateIndex, feature: string): boolean {
  const table = builder.catalog.tables.get(index.table);
  return table !== undefined && tableHas(table.definition, feature);
}

function withoutRepeats(terms: readonly IndexTerm[]): IndexTerm[] {
  const texts = terms.map(({ expr }) => printExpr(expr));
  return terms.filter((_, at) => texts.indexOf(texts[at] ?? "") === at);
}

export const INDEX_RULES: readonly Rule<CreateIndex, CreateIndex>[] = [
  rule(CORE, 1, (_, index) => ({ ...index, terms: withoutRepeats(index.terms) })),
  modifyTerms(CORE, (builder, column) => {
    const prefix = prefixFor(builder, column);
    return prefix ? clause("prefix-index", prefix) : undefined;
  }),
  modifyTerms("descending", ({ random }) =>
    random.chance(ODDS.descendingIndex) ? clause("descending", "DESC") : undefined,
  ),
  rule(CORE, 1, (builder, index) =>
    onTableWith(builder, index, "partition") ? { ...index, unique: false } : index,
  ),
  rule("index-method", 0.3, (builder, index) => {
    const hashed = index.unique ? "HASH" : undefined;
    const method = onTableWith(builder, index, "memory") ? "BTREE" : hashed;
    return method && { ...index, options: [clause("index-method", `USING ${method}`)] };
  }),
];
