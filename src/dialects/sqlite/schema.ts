import type { Engine } from "../../engine/dialect.ts";
import type { Builder, NewColumn, Rule } from "../../generate/grammar.ts";
import {
  apply,
  CORE,
  clause,
  decorated,
  INTEGER,
  refer,
  SYNTAX,
  withEnding,
} from "../../sql/build.ts";
import { columnHas, tableHas } from "../../sql/catalog.ts";
import type {
  Clause,
  ColumnDefinition,
  CreateIndex,
  CreateTable,
  IndexTerm,
} from "../../sql/tree.ts";
import { nodesOf } from "../../sql/walk.ts";
import { atLeast, choose, rule, when } from "../tables.ts";
import { COLLATIONS, STRICT_ANY, TYPES } from "./types.ts";
import { ROWID, virtualTableRules } from "./virtual-tables.ts";

const ODDS = {
  onConflict: 0.15,
  autoincrement: 0.2,
  keyCollation: 0.1,
  descendingKey: 0.2,
  repeatedTerm: 0.06,
};

const KEYS = ["primary-key", "unique"];
const COUNTER = " AUTOINCREMENT";

function onConflict({ random }: Builder): string {
  return random.chance(ODDS.onConflict) ? choose(random, " ON CONFLICT {IGNORE|REPLACE}") : "";
}

function primaryKey(builder: Builder, { column, table }: NewColumn): Clause | undefined {
  if (tableHas(table, "primary-key") || columnHas(column, "generated")) return undefined;
  const order = choose(builder.random, "{||| DESC}");
  const counter =
    column.type.name === "INTEGER" && !order && builder.random.chance(ODDS.autoincrement)
      ? COUNTER
      : "";
  const key = withEnding(clause("primary-key", "PRIMARY KEY"), order, "descending");
  return withEnding(withEnding(key, onConflict(builder)), counter);
}

const ACTIONS = "{CASCADE|CASCADE|SET NULL|SET DEFAULT|RESTRICT}";

/** A key of this table or an earlier one, and how the rows that refer to it are kept right. */
function reference(
  { random, catalog }: Builder,
  table: CreateTable,
): { text: string; name: string; width: number } | undefined {
  const parent = random.pick([table, ...[...catalog.tables.values()].map((one) => one.definition)]);
  const single = parent.columns.flatMap((column) =>
    column.clauses.map(({ form }) => ({ feature: form.feature, names: [column.name] })),
  );
  const compound = parent.constraints.map((constraint) => ({
    feature: constraint.form.feature,
    names: nodesOf(constraint, "column").map(({ name }) => name),
  }));
  const keys = [...single, ...compound].filter(({ feature }) => KEYS.includes(feature));
  const key = parent.head ? undefined : random.pickIfAny(keys);
  if (!key) return undefined;
  const implied = key.feature === "primary-key" && random.flip();
  const names = implied ? "" : `(${key.names.join(", ")})`;
  const actions = `{| ON DELETE ${ACTIONS}}{| ON UPDATE ${ACTIONS}}{||| DEFERRABLE INITIALLY DEFERRED}`;
  return {
    text: `REFERENCES ${parent.name}${names}${choose(random, actions)}`,
    name: parent.name,
    width: key.names.length,
  };
}

function withForeignKey(builder: Builder, table: CreateTable): CreateTable | undefined {
  const parent = reference(builder, table);
  const stored = table.columns.filter((column) => !columnHas(column, "generated"));
  if (!parent || stored.length < parent.width) return undefined;
  const columns = builder.random.sample(stored, parent.width).map(refer);
  const form = {
    text: `FOREIGN KEY($*) ${parent.text}`,
    feature: "foreign-key",
    references: parent.name,
  };
  return { ...table, constraints: [...table.constraints, apply(form, columns, SYNTAX)] };
}

export function columnRules({ version }: Engine): Rule<NewColumn, Clause>[] {
  return [
    ...when(atLeast(version, "3.31"), [
      rule<NewColumn, Clause>("generated", 0.15, (builder, { column, table }) => {
        if (table.columns.length === 0) return undefined;
        const value = builder.expression(table.columns, column.type.family);
        return withEnding(
          clause("generated", "AS ($1)", value),
          choose(builder.random, "{|| STORED}"),
        );
      }),
    ]),
    rule("primary-key", 0.15, primaryKey),
    rule("unique", 0.2, (builder) => withEnding(clause("unique", "UNIQUE"), onConflict(builder))),
    rule("not-null", 0.2, (builder) =>
      withEnding(clause("not-null", "NOT NULL"), onConflict(builder)),
    ),
    rule("default", 0.1, (builder, { column }) =>
      columnHas(column, "generated")
        ? undefined
        : clause("default", "DEFAULT $1", builder.value(column)),
    ),
  ];
}

/** A key may have a column twice, and under another collation the second is not redundant. */
function sometimesRepeated<Term>({ random }: Builder, terms: readonly Term[]): readonly Term[] {
  const again = random.chance(ODDS.repeatedTerm) ? random.pickIfAny(terms) : undefined;
  return again ? terms.toSpliced(random.between(0, terms.length), 0, again) : terms;
}

/** The columns of a key, with a collation and a direction now and then. */
function keyConstraint(
  builder: Builder,
  table: CreateTable,
  feature: string,
  keyword: string,
): CreateTable {
  const { random } = builder;
  const stored = table.columns.filter((column) => !columnHas(column, "generated"));
  const terms = sometimesRepeated(builder, builder.someColumns(stored, 3)).map((column) => {
    const collation = builder.maybe("collate", ODDS.keyCollation)
      ? random.pick(COLLATIONS).sql
      : undefined;
    const term = collation ? decorated("collate", column, collation) : column;
    return builder.maybe("descending", ODDS.descendingKey)
      ? decorated("descending", term, "DESC")
      : term;
  });
  const key = withEnding(clause(feature, `${keyword}($*)`, ...terms), onConflict(builder));
  return { ...table, constraints: [...table.constraints, key] };
}

function withPrimaryKey(builder: Builder, table: CreateTable): CreateTable {
  return tableHas(table, "primary-key")
    ? table
    : keyConstraint(builder, table, "primary-key", "PRIMARY KEY");
}

/** Its rows are then found by code of their own, which has no index to go through. */
function withRowidAlias(builder: Builder, table: CreateTable): CreateTable | undefined {
  const { random } = builder;
  const key = random.pickIfAny(
    table.columns.filter(({ type, clauses }) => type.family === INTEGER && clauses.length === 0),
  );
  const type = TYPES.find(({ name }) => name === "INTEGER");
  if (!key || !type || tableHas(table, "primary-key")) return undefined;
  const plain = withEnding(clause("primary-key", "PRIMARY KEY"), onConflict(builder));
  const counter = random.chance(ODDS.autoincrement) ? COUNTER : "";
  const alias = { ...key, type, clauses: [withEnding(plain, counter)] };
  return { ...table, columns: table.columns.map((column) => (column === key ? alias : column)) };
}

function withOption(table: CreateTable, feature: string, text: string): CreateTable {
  return { ...table, options: [...table.options, clause(feature, text)], separator: ", " };
}

function strictColumn(column: ColumnDefinition): ColumnDefinition {
  const { name, family, storage } = column.type;
  if (/^(INT|INTEGER|TEXT|REAL|BLOB)$/.test(name) && family === storage) return column;
  return { ...column, type: { ...STRICT_ANY, family } };
}

export function tableRules(engine: Engine): Rule<CreateTable, CreateTable>[] {
  return [
    rule(CORE, 1, (_, table) => ({ ...table, implicit: [ROWID] })),
    rule("primary-key", 0.22, withRowidAlias),
    rule("primary-key", 0.12, withPrimaryKey),
    rule("unique", 0.15, (builder, table) => keyConstraint(builder, table, "unique", "UNIQUE")),
    rule("foreign-key", 0.1, withForeignKey),
    rule("check", 0.06, (builder, table) => ({
      ...table,
      constraints: [
        ...table.constraints,
        clause("check", "CHECK ($1)", builder.predicate(table.columns)),
      ],
    })),
    rule("without-rowid", 0.2, (builder, table) => ({
      ...withOption(withPrimaryKey(builder, table), "without-rowid", "WITHOUT ROWID"),
      implicit: [],
    })),
    ...when(atLeast(engine.version, "3.37"), [
      rule<CreateTable, CreateTable>("strict", 0.08, (_, table) => ({
        ...withOption(table, "strict", "STRICT"),
        columns: table.columns.map(strictColumn),
      })),
    ]),
    ...virtualTableRules(engine),
  ];
}

function modifyTerms(
  feature: string,
  share: number,
  text: (builder: Builder) => string,
): Rule<CreateIndex, CreateIndex> {
  return rule(feature, 1, (builder, index) => ({
    ...index,
    terms: index.terms.map(
      (term): IndexTerm =>
        builder.maybe(feature, share)
          ? { ...term, modifiers: [...term.modifiers, clause(feature, text(builder))] }
          : term,
    ),
  }));
}

export const INDEX_RULES: readonly Rule<CreateIndex, CreateIndex>[] = [
  rule("multi-column-index", 1, (builder, index) => ({
    ...index,
    terms: sometimesRepeated(builder, index.terms),
  })),
  modifyTerms("collate", 0.15, ({ random }) => random.pick(COLLATIONS).sql),
  modifyTerms("descending", 0.22, () => "DESC"),
];

/** The column that holds the row id, or may. */
export function rowidAlias(table: CreateTable): ColumnDefinition | undefined {
  if (tableHas(table, "rtree")) return table.columns[0];
  const key = table.constraints.find(({ form }) => form.feature === "primary-key");
  let term = key?.args.length === 1 ? key.args[0] : undefined;
  while (term?.kind === "apply") term = term.args[0];
  const keyName = term?.kind === "column" ? term.name : undefined;
  return table.columns.find(
    (column) =>
      column.type.name === "INTEGER" &&
      (column.name === keyName || columnHas(column, "primary-key")),
  );
}

export function countsRowids({ clauses }: ColumnDefinition): boolean {
  return clauses.some(({ form }) => form.text.endsWith(COUNTER));
}
