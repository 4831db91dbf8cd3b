import { CORE, clause } from "../sql/build.ts";
import type { Table } from "../sql/catalog.ts";
import type { Statement } from "../sql/tree.ts";
import type { SchemaBuilder } from "./builder.ts";
import type { Production } from "./context.ts";
import {
  createIndex,
  createTable,
  dropIndex,
  insert,
  plainColumn,
  remove,
  update,
} from "./statements.ts";

const MOST_UNREPEATED_ROWS = 6;
const ODDS = {
  unrepeatedValues: 0.15,
  dropColumn: 0.4,
  addedDefault: 0.7,
  largeTable: 0.04,
  emptyTable: 0.04,
  smallTable: 0.15,
};
const SMALL_TABLE_ROWS = [0, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3];
const MOST_ROWS_TO_JOIN = 4;

type Step = (builder: SchemaBuilder, table: Table) => readonly Statement[] | undefined;

function ifAlterable(step: Step): Step {
  return (builder, table) =>
    builder.context.grammar.abilities(table.definition).alterable
      ? step(builder, table)
      : undefined;
}

const index: Step = ifAlterable((builder, table) => [createIndex(builder, table)]);

const transaction: Step = (builder, table) => {
  const { random } = builder;
  const writes = random.several(random.between(1, 3), () =>
    random.pick([update, remove, insertFew])(builder, table),
  );
  return [
    clause("transaction", "BEGIN"),
    ...writes,
    clause("transaction", random.pick(["COMMIT", "ROLLBACK"])),
  ];
};

function insertFew(builder: SchemaBuilder, table: Table): Statement {
  return insert(builder, table, builder.random.few(1, 3));
}

const alter: Step = ifAlterable((builder, { name, definition: { columns } }) => {
  const { context, random } = builder;
  // An engine may not notice that a trigger names the column.
  const droppable = context.grammar.dropsColumns && !builder.catalog.commands.has("trigger");
  const dropped = columns.length > 2 && droppable ? random.pick(columns.slice(1)) : undefined;
  if (dropped && random.chance(ODDS.dropColumn))
    return [{ kind: "drop", what: "COLUMN", table: name, name: dropped.name }];
  // The name is one that the table never had, so that a smaller history cannot give an old column a
  // new meaning.
  const column = plainColumn(builder, `c${context.sizes.columns + 5 + Number(builder.fresh(""))}`);
  const clauses = random.chance(ODDS.addedDefault)
    ? [clause("default", "DEFAULT $1", builder.value(column))]
    : [];
  return [{ kind: "add-column", table: name, column: { ...column, clauses } }];
});

const drop: Step = (builder, table) => {
  const { random, catalog } = builder;
  const dropped = random.pickIfAny(table.indexes);
  if (dropped) return [dropIndex(builder, dropped)];
  return catalog.tables.size > 2 ? [{ kind: "drop", what: "TABLE", name: table.name }] : undefined;
};

const CHANGES: readonly Production<Step>[] = [
  { feature: CORE, weight: 2, make: (builder, table) => [insertFew(builder, table)] },
  { feature: "update", weight: 4, make: (builder, table) => [update(builder, table)] },
  { feature: "delete", weight: 1, make: (builder, table) => [remove(builder, table)] },
  { feature: "transaction", weight: 0.7, make: transaction },
  { feature: "alter", weight: 1, make: alter },
  { feature: "drop", weight: 0.3, make: drop },
  {
    feature: CORE,
    weight: 4,
    make: (builder, table) =>
      builder.context.draw(builder.context.grammar.maintenance)?.make(builder, table),
  },
];

function writableTables({ catalog, context }: SchemaBuilder): Table[] {
  return [...catalog.tables.values()].filter(
    ({ definition }) => context.grammar.abilities(definition).writable && !definition.head?.foreign,
  );
}

/** Statements that change plans but no data. */
export function tuning(builder: SchemaBuilder): readonly Statement[] {
  const table = builder.random.pickIfAny(writableTables(builder));
  return (
    (table && builder.context.draw(builder.context.grammar.tuning)?.make(builder, table)) ?? []
  );
}

function* indexes(builder: SchemaBuilder): Generator<readonly Statement[]> {
  for (const table of writableTables(builder)) {
    for (let count = builder.has("index") ? builder.random.few(0, 3) : 0; count > 0; count--)
      yield index(builder, table) ?? [];
  }
}

function rowCount({ context, random }: SchemaBuilder): number {
  const { rows } = context.sizes;
  const small =
    context.emphasises("small-tables") || context.maybe("small-tables", ODDS.smallTable);
  if (small) return Math.min(rows, random.pick(SMALL_TABLE_ROWS));
  const most = context.emphasises("right-join") ? Math.min(rows, MOST_ROWS_TO_JOIN) : rows;
  const draw = random.flip() ? random.few(2, most) : random.between(2, most);
  return random.chance(ODDS.emptyTable) ? 0 : Math.min(rows, draw);
}

function* rows(builder: SchemaBuilder): Generator<readonly Statement[]> {
  const { context, random } = builder;
  const { sizes } = context;
  for (const table of writableTables(builder)) {
    if (!context.emphasises("small-tables") && context.maybe("large-table", ODDS.largeTable))
      yield [insert(builder, table, random.between(sizes.largeRows >> 2, sizes.largeRows))];
    let left = rowCount(builder);
    if (left > 0 && context.maybe("unique-index", ODDS.unrepeatedValues)) {
      yield [insert(builder, table, Math.min(left, MOST_UNREPEATED_ROWS), true)];
      continue;
    }
    while (left > 0) {
      const count = random.between(1, left);
      yield [insert(builder, table, count)];
      left -= count;
    }
  }
}

/**
 * The statements that build a database, in groups. The caller runs each group and records it before
 * asking for more. What is `given` comes after the opening settings, and is then built on.
 */
export function* history(
  builder: SchemaBuilder,
  given: readonly Statement[] = [],
): Generator<readonly Statement[]> {
  const { context, random, catalog } = builder;
  const { grammar, sizes } = context;
  for (const { feature, weight, make } of grammar.opening) {
    if (builder.maybe(feature, weight)) yield make(builder, undefined) ?? [];
  }
  yield given;
  const wanted = sizes.tables - random.few(0, sizes.tables - 1);
  for (let attempts = 3 * wanted; attempts > 0 && catalog.tables.size < wanted; attempts--) {
    const table = createTable(builder);
    yield [table];
    if (catalog.tables.has(table.name)) yield grammar.afterTable?.(builder, table) ?? [];
  }
  yield* indexes(builder);
  yield* rows(builder);
  for (let count = random.few(0, 8); count > 0; count--) {
    const table = random.pickIfAny(writableTables(builder));
    if (table) yield context.draw(CHANGES)?.make(builder, table) ?? [];
  }
  yield* indexes(builder);
  for (const table of writableTables(builder)) {
    for (const { feature, weight, make } of grammar.attachments ?? []) {
      if (builder.maybe(feature, weight)) yield make(builder, table) ?? [];
    }
  }
  for (let count = random.below(grammar.pace.tunings + 1); count > 0; count--)
    yield tuning(builder);
}
