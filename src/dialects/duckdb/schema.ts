/** Constraints, and tables that fill several vectors or row groups. */

import type { Builder, NewColumn, Rule } from "../../generate/grammar.ts";
import {
  apply,
  CORE,
  clause,
  column,
  INTEGER,
  items,
  literal,
  SYNTAX,
  select,
} from "../../sql/build.ts";
import { columnHas, type Table, tableHas } from "../../sql/catalog.ts";
import type {
  Clause,
  ColumnDefinition,
  CreateIndex,
  CreateTable,
  Expr,
  Statement,
} from "../../sql/tree.ts";
import { choose, rule } from "../tables.ts";
import { NESTED } from "./values.ts";

const ODDS = { counted: 0.5 };
const VECTOR_ROWS = 2048;
const ROW_GROUP_ROWS = 122_880;

function canBeKey({ type }: ColumnDefinition): boolean {
  return ![...NESTED, "map", "interval"].includes(type.family);
}

function ifKeyable(feature: string, weight: number, text: string): Rule<NewColumn, Clause> {
  return rule(feature, weight, (_, { column, table }) => {
    const isSecond = feature === "primary-key" && tableHas(table, feature);
    const fits = canBeKey(column) && column.clauses.length === 0 && !isSecond;
    return fits ? clause(feature, text) : undefined;
  });
}

export const COLUMN_RULES: readonly Rule<NewColumn, Clause>[] = [
  rule("generated", 0.06, (builder, { column, table }) =>
    table.columns.length === 0 || column.collation
      ? undefined
      : clause("generated", "AS ($1)", builder.expression(table.columns, column.type.family)),
  ),
  ifKeyable("primary-key", 0.08, "PRIMARY KEY"),
  ifKeyable("unique", 0.06, "UNIQUE"),
  rule("not-null", 0.15, (_, { column }) =>
    columnHas(column, "generated") ? undefined : clause("not-null", "NOT NULL"),
  ),
  rule("default", 0.08, (builder, { column }) =>
    columnHas(column, "generated")
      ? undefined
      : clause("default", "DEFAULT $1", builder.value(column)),
  ),
];

export const TABLE_RULES: readonly Rule<CreateTable, CreateTable>[] = [
  rule("primary-key", 0.08, (builder, table: CreateTable) => {
    const fitting = table.columns.filter((one) => canBeKey(one) && !columnHas(one, "generated"));
    if (fitting.length === 0 || tableHas(table, "primary-key")) return undefined;
    const key = clause("primary-key", "PRIMARY KEY($*)", ...builder.someColumns(fitting, 2));
    return { ...table, constraints: [key] };
  }),
];

export const INDEX_RULES: readonly Rule<CreateIndex, CreateIndex>[] = [
  rule(CORE, 1, (_, index: CreateIndex) => {
    const terms = index.terms.filter(({ expr }) => ![...NESTED, "map"].includes(expr.family));
    return terms.length > 0 ? { ...index, terms } : undefined;
  }),
];

function hasKey({ definition, indexes }: Table): boolean {
  return (
    definition.constraints.length > 0 ||
    definition.columns.some((one) => columnHas(one, "unique") || columnHas(one, "primary-key")) ||
    indexes.some(({ unique }) => unique)
  );
}

export const STATEMENT_RULES: readonly Rule<Statement, Statement>[] = [
  rule(CORE, 0.9, ({ catalog }, statement: Statement) => {
    const table = statement.kind === "insert" && catalog.tables.get(statement.table);
    if (!table || !hasKey(table)) return undefined;
    return { ...statement, head: { text: "INSERT OR IGNORE INTO $1", feature: "conflict-clause" } };
  }),
];

const NUMBER = column("r", "i", INTEGER);

/** Runs and stripes of values give each vector and row group statistics of its own. */
function filling(builder: Builder, definition: ColumnDefinition, rows: number): Expr {
  const { random } = builder;
  const { family, name } = definition.type;
  const number = (value: number): Expr => literal(String(value), INTEGER);
  if (family === INTEGER && /^(?:BIG|HUGE)?INT$/.test(name) && random.chance(ODDS.counted)) {
    const text = choose(random, "$1 {%|//} $2");
    const step = random.pick([1, 7, 100, VECTOR_ROWS]);
    return apply({ text, feature: "arithmetic" }, [NUMBER, number(step)], INTEGER);
  }
  const [text, bound] = random.flip()
    ? ["$1 % $2 = 0", random.pick([2, 100, VECTOR_ROWS])]
    : ["$1 < $2", random.pick([1, VECTOR_ROWS, rows - 5])];
  return apply(
    { text: `CASE WHEN ${text} THEN $3 ELSE $4 END`, feature: "case" },
    [NUMBER, number(bound), builder.value(definition), builder.value(definition)],
    family,
  );
}

/** The ANALYZE stands for the feature among the commands, by which slow databases are known. */
function bulk(feature: string, weight: number, least: number): Rule<Table, readonly Statement[]> {
  return rule(feature, weight, (builder, table: Table) => {
    const { name, definition } = table;
    const hasBulk = ["vectors", "row-groups"].some((one) => builder.catalog.commands.has(one));
    if (hasBulk || hasKey(table)) return undefined;
    const rows = least + builder.random.pick([0, 1, 10, VECTOR_ROWS + 1]);
    const columns = definition.columns.filter((one) => !columnHas(one, "generated"));
    const call = apply({ text: "range($1)", feature }, [literal(String(rows), INTEGER)], SYNTAX);
    const type = { name: "BIGINT", family: INTEGER, exact: true };
    const counter: ColumnDefinition = { kind: "definition", name: NUMBER.name, type, clauses: [] };
    const query = select(items(columns.map((one) => filling(builder, one, rows))), [
      {
        kind: "function",
        join: "comma",
        call,
        alias: "r",
        returns: { columns: [counter], listed: true },
      },
    ]);
    return [
      { kind: "insert", table: name, columns: columns.map((one) => one.name), rows: [], query },
      clause(feature, `ANALYZE ${name}`),
    ];
  });
}

export const ATTACHMENTS: readonly Rule<Table, readonly Statement[]>[] = [
  bulk("vectors", 0.08, VECTOR_ROWS),
  bulk("row-groups", 0.02, ROW_GROUP_ROWS),
];
