/**
 * The statements that build a database. The generator gives the plain form, and the grammar's rules
 * add to it.
 */

import { item, refer } from "../sql/build.ts";
import { columnHas, type Table } from "../sql/catalog.ts";
import type {
  ColumnDefinition,
  CreateIndex,
  CreateTable,
  IndexTerm,
  Statement,
} from "../sql/tree.ts";
import { some } from "../sql/walk.ts";
import type { SchemaBuilder } from "./builder.ts";

const ODDS = {
  otherNames: 0.4,
  copiedTable: 0.2,
  copiedColumn: 0.3,
  textCollation: 0.28,
  otherCollation: 0.05,
  expressionIndex: 0.22,
  uniqueIndex: 0.22,
  severalTerms: 0.85,
  partialIndex: 0.3,
  omittedColumn: 0.3,
  assignedConstant: 0.6,
  assignedColumn: 0.3,
  updateWhere: 0.9,
  wideTable: 0.03,
};

const FOCUS_DRAWS = 5;
/** An engine may keep sets of columns in the bits of a word, and treat the later ones alike. */
const MASK_WIDTHS = [32, 64, 64, 64];

export function plainColumn(builder: SchemaBuilder, name: string): ColumnDefinition {
  const { context, random } = builder;
  // Columns of one kind can be joined through an index and combined in a compound.
  const model = random.chance(ODDS.copiedColumn)
    ? random.pickIfAny(builder.plainColumns)
    : undefined;
  if (model) return { ...model, name };
  const drawn = random.several(
    builder.focus ? FOCUS_DRAWS : 1,
    () => context.draw(context.grammar.types) ?? random.pick(context.grammar.types),
  );
  const type = drawn.find(({ family }) => family === builder.focus) ?? random.pick(drawn);
  const collatable =
    type.collations &&
    context.maybe("collate", type.family === "text" ? ODDS.textCollation : ODDS.otherCollation);
  return {
    kind: "definition",
    name,
    type,
    collation: collatable ? random.pickIfAny(type.collations ?? []) : undefined,
    clauses: [],
  };
}

export function createTable(builder: SchemaBuilder): CreateTable {
  const { context, random } = builder;
  let table: CreateTable = {
    kind: "create-table",
    name: builder.fresh("t"),
    columns: [],
    constraints: [],
    options: [],
  };
  const width = Math.max(
    random.between(1, context.sizes.columns),
    random.between(1, Math.min(2, context.sizes.columns)),
  );
  // Where all tables have the same names, USING can follow only the first join.
  const start = context.maybe("natural-join", ODDS.otherNames) ? random.between(1, 3) : 0;
  const model = context.maybe("insert-select", ODDS.copiedTable)
    ? random.pickIfAny([...builder.catalog.tables.values()])
    : undefined;
  const copied =
    model?.definition.head || model?.definition.options.length
      ? undefined
      : model?.definition.columns;
  for (let at = 0; at < (copied?.length ?? width); at++) {
    const like = copied?.[at];
    let column = like ? { ...like, clauses: [] } : plainColumn(builder, `c${start + at}`);
    builder.plainColumns.push(column);
    for (const { feature, weight, make } of context.grammar.columnRules) {
      const clause = builder.maybe(feature, weight) ? make(builder, { column, table }) : undefined;
      if (clause) column = { ...column, clauses: [...column.clauses, clause] };
    }
    table = { ...table, columns: [...table.columns, column] };
  }
  const refined = builder.refine(context.grammar.tableRules, table);
  if (refined.head || !context.maybe("wide-table", ODDS.wideTable)) return refined;
  return { ...refined, padding: random.pick(MASK_WIDTHS) - random.between(0, 3) };
}

export function createIndex(
  builder: SchemaBuilder,
  { name, definition: { columns } }: Table,
): CreateIndex {
  const { context, random } = builder;
  const { expressions, partial } = context.grammar.indexes;
  const terms = builder
    .someColumns(columns, context.maybe("multi-column-index", ODDS.severalTerms) ? 3 : 1)
    .map((column): IndexTerm => {
      const expr =
        expressions && context.maybe("expression-index", ODDS.expressionIndex)
          ? builder.expression(columns)
          : column;
      return {
        kind: "term",
        expr: some(expr, (node) => node.kind === "column") ? expr : column,
        modifiers: [],
      };
    });
  const index: CreateIndex = {
    kind: "create-index",
    name: builder.fresh("i"),
    table: name,
    unique: context.maybe("unique-index", ODDS.uniqueIndex),
    terms,
    options: [],
    where:
      partial && context.maybe("partial-index", ODDS.partialIndex)
        ? builder.predicate(random.sample(columns, 2))
        : undefined,
  };
  return builder.refine(context.grammar.indexRules, index);
}

export function dropIndex({ context }: SchemaBuilder, { name, table }: CreateIndex): Statement {
  return {
    kind: "drop",
    what: "INDEX",
    name,
    table: context.grammar.indexes.ownedByTable ? table : undefined,
  };
}

export function writableColumns({ definition }: Table): ColumnDefinition[] {
  return definition.columns.filter((column) => !columnHas(column, "generated"));
}

/**
 * In a large insert the first column has few values and the others many, as in tables where plans
 * matter. With `unrepeated`, no value comes twice in a column, so a unique index can follow.
 */
export function insert(
  builder: SchemaBuilder,
  table: Table,
  count: number,
  unrepeated = false,
): Statement {
  const { context, random } = builder;
  const all = writableColumns(table);
  const optional = (column: ColumnDefinition): boolean =>
    columnHas(column, "default") && random.chance(ODDS.omittedColumn);
  const columns = all.filter((column, at) => at === 0 || !optional(column));
  const spreads = columns.map((_, at) =>
    count > context.sizes.rows && at > 0 ? random.pick([0, 0.9]) : 0.08,
  );
  const taken = unrepeated ? columns.map(() => new Set<string>()) : [];
  const rows = random.several(count, () =>
    columns.map((column, at) =>
      taken[at] ? builder.newValue(column, taken[at]) : builder.value(column, spreads[at]),
    ),
  );
  const statement: Statement = {
    kind: "insert",
    table: table.name,
    columns: columns.map(({ name }) => name),
    rows,
  };
  return builder.refine(context.grammar.statementRules, statement);
}

export function update(builder: SchemaBuilder, table: Table): Statement {
  const { context, random } = builder;
  const { columns } = table.definition;
  const assignments = random.sample(writableColumns(table), random.few(1, 2)).map((column) => {
    const twin = random.pick(columns.filter(({ type }) => type.family === column.type.family));
    if (random.chance(ODDS.assignedConstant)) return item(builder.value(column), column.name);
    if (random.chance(ODDS.assignedColumn)) return item(refer(twin), column.name);
    return item(builder.expression(columns, column.type.family), column.name);
  });
  const where = random.chance(ODDS.updateWhere) ? builder.predicate(columns) : undefined;
  return builder.refine<Statement>(context.grammar.statementRules, {
    kind: "update",
    table: table.name,
    assignments,
    where,
  });
}

export function remove(builder: SchemaBuilder, { name, definition }: Table): Statement {
  const statement: Statement = {
    kind: "delete",
    table: name,
    where: builder.predicate(definition.columns),
  };
  return builder.refine(builder.context.grammar.statementRules, statement);
}
